"""Multiply corners by a factor, whose sign decides which corners meet."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import MonomialTermExpression, NPV_MaxExpression, NPV_MinExpression

from pyomo_fuzzy.components.evaluate import FuzzyLeaf
from pyomo_fuzzy.components.terms import terms_of
from pyomo_fuzzy.components.traversal import leaves
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.reductions.corners.signs import (
    Implied,
    Intervals,
    Parts,
    is_non_negative,
    parts_of_constant,
    parts_of_factor,
    unknown_sign,
)
from pyomo_fuzzy.reductions.reduction import Corners
from pyomo_fuzzy.support.arithmetic import product

VARIABLES = {VarData, ScalarVar}


def times(factor: Any, expr: Any) -> Any:
    if factor.__class__ in native_numeric_types and expr.__class__ in VARIABLES:
        return MonomialTermExpression((factor, expr))
    return factor * expr


def _by_sign(parts: Parts, same: Any, opposite: Any) -> Any:
    positive, negative = parts
    if negative is None:
        return times(positive, same)
    if positive is None:
        return times(negative, opposite)
    return positive * same + negative * opposite


def scaled(corners: Corners, parts: Parts) -> Corners:
    return tuple(_by_sign(parts, same, opposite) for same, opposite in zip(corners, reversed(corners)))


def all_equal(corners: Corners) -> bool:
    return all(corner.__class__ in native_numeric_types and corner == corners[0] for corner in corners)


def constant_product(left: Corners, right: Corners) -> Corners:
    if all(corner.__class__ in native_numeric_types for corner in left + right):
        return tuple(product(left, right))
    return tuple(product(left, right, NPV_MinExpression, NPV_MaxExpression))


class Factors:
    """Splits factors by their signs. ``adopt`` takes the helper block of one that can have either."""

    def __init__(self, adopt: Callable[[Any], None], intervals: Intervals, implied: Implied) -> None:
        self._adopt, self.intervals, self._implied = adopt, intervals, implied
        self._parts: dict[int, tuple[Any, Parts]] = {}
        self.non_negative: set[int] = set()  # The low corners of the states that are declared as not negative.
        self.assumed: list[Any] = []  # The factors whose sign had to be taken from that.

    def forget(self) -> bool:
        """Returns whether any factor had a helper block."""
        had_helpers = any(None not in parts for _, parts in self._parts.values())
        self._parts.clear()
        return had_helpers

    def parts_of(self, factor: Any) -> Parts:
        if id(factor) not in self._parts:  # The entry keeps the factor alive, and so its id unique.
            self._parts[id(factor)] = factor, parts_of_factor(factor, self._adopt, self.intervals, self._implied)
        return self._parts[id(factor)][1]

    def parts_of_sum(self, factor: Any) -> Parts:
        return parts_of_constant(factor) if factor.__class__ in native_numeric_types else self.parts_of(factor)

    def has_one_sign(self, factor: Any) -> bool:
        return is_non_negative((factor,), self.intervals, self._implied) is not None

    def fuzzy_product(self, coefficient: Corners, factor: Corners, source: Any) -> Corners:
        sign = True if all_equal(coefficient) else is_non_negative(factor, self.intervals, self._implied)
        if sign is None:
            low, high = pyo.value(coefficient[0]), pyo.value(coefficient[-1])
            if low * high < 0 or any(isinstance(leaf, FuzzyLeaf) for leaf in leaves(source)):
                raise unknown_sign(source)
            try:  # Of states alone, whose corners are exact: each is split by its own sign.
                parts = [self.parts_of(corner) for corner in (factor if low >= 0 else factor[::-1])]
                return tuple(map(_by_sign, parts, coefficient, reversed(coefficient)))
            except FuzzyError:
                if not self._is_declared_non_negative(factor[0]):
                    raise unknown_sign(source) from None
                self.assumed.append(source)
                sign = True
        return tuple(
            _by_sign(parts_of_constant(corner), same, opposite)
            for corner, same, opposite in zip(coefficient if sign else coefficient[::-1], factor, reversed(factor))
        )

    def _is_declared_non_negative(self, low: Any) -> bool:
        """Whether a low corner would not be negative if the states kept their bounds in every corner."""
        terms = terms_of(low)
        numbers = [*terms.constants, *(coefficient for coefficient, _ in terms.linear)]
        is_upwards = (id(v) in self.non_negative or self.intervals(v)[0] >= 0 for _, v in terms.linear)
        return not terms.rest and all(is_upwards) and all(pyo.value(number) >= 0 for number in numbers)
