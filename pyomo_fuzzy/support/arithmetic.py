"""Plain numbers, and arithmetic on plain sequences of corners."""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, TypeVar

from pyomo_fuzzy.errors import FuzzyError

T = TypeVar("T")


def is_real(value: Any) -> bool:
    """Whether this is a plain number, NumPy's scalars and 0-d arrays included."""
    if isinstance(value, (float, Real, Decimal)):
        return not isinstance(value, bool)
    return hasattr(type(value), "dtype") and getattr(value, "shape", None) == () and value.dtype.kind in "iuf"


def native(value: Any) -> Any:
    """Python's own number or list for NumPy's or pandas's. Anything else stays as it is."""
    return value.tolist() if hasattr(type(value), "tolist") else value


def is_finite(value: Any) -> bool:
    try:
        return is_real(value) and math.isfinite(value)
    except (OverflowError, ValueError):
        return False


def exact(value: float) -> Fraction:
    """The decimal that a float was written as, so that 0.1 + 0.2 is 0.3."""
    return Fraction(value) if value.is_integer() else Fraction(repr(value))


def four(corners: Sequence[T]) -> Sequence[T]:
    """Three or four corners as those of a trapezoid."""
    return corners if len(corners) == 4 else (corners[0], corners[1], corners[1], corners[2])


def checked_level(level: Any, subject: str) -> float:
    if not (is_finite(level) and 0 <= level <= 1):
        raise FuzzyError(f"{subject} must be a number from 0 to 1, not {level!r}.")
    return float(level)


def _nested(combine: Any, left: Sequence[Any], right: Sequence[Any], least: Any = min, most: Any = max) -> list[Any]:
    """The extremes, over each nested interval, of an operation that is monotone in either argument."""
    corners = list(left)
    for inner in range((len(left) + 1) // 2):
        outer = len(left) - 1 - inner
        ends = [combine(a, b) for a in (left[inner], left[outer]) for b in (right[inner], right[outer])]
        corners[inner], corners[outer] = (least(ends), most(ends)) if inner < outer else (ends[0], ends[0])
    return corners


def product(left: Sequence[Any], right: Sequence[Any], least: Any = min, most: Any = max) -> list[Any]:
    """Multiply corners as nested intervals, which gives the paper's rule for a factor of one sign."""
    return _nested(operator.mul, left, right, least, most)


def sum_of(left: Sequence[float], right: Sequence[float]) -> list[float]:
    return [a + b for a, b in zip(left, right)]


def difference(left: Sequence[float], right: Sequence[float]) -> list[float]:
    return [a - b for a, b in zip(left, reversed(right))]


def quotient(left: Sequence[float], right: Sequence[float]) -> list[float]:
    if right[0] <= 0 <= right[-1]:
        raise FuzzyError(f"Cannot divide by {tuple(right)}, which can be zero. Keep a divisor to one sign.")
    if right[0] == right[-1]:
        return sorted(a / right[0] for a in left)
    return product(left, [1 / b for b in reversed(right)])


def power_of(base: Sequence[float], exponent: Sequence[float]) -> list[float]:
    low, high, power = base[0], base[-1], exponent[0]
    if power != exponent[-1] and low <= 0:
        problem = "a fuzzy exponent needs a positive base. Keep the base above zero"
    elif low < 0 and not power.is_integer():
        problem = "a negative number has no fractional power. Keep the base at zero or above"
    elif power < 0 and low <= 0 <= high:
        problem = "zero has no negative power. Keep the base to one sign"
    elif power > 0 and power % 2 == 0 and low < 0 < high:
        problem = "an even power falls and then rises around zero. Keep the base to one sign"
    else:
        try:
            return _nested(operator.pow, base, exponent)
        except OverflowError:
            problem = "the result is too large for a float. Scale the data"
    raise FuzzyError(f"Cannot raise {_shown(base)} to the power {_shown(exponent)}: {problem}.")


def _shown(corners: Sequence[float]) -> str:
    return f"{corners[0]:g}" if corners[0] == corners[-1] else "(" + ", ".join(f"{c:.10g}" for c in corners) + ")"
