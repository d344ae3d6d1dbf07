"""The crisp rows of one constraint."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr.numvalue import is_potentially_variable
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression, RangedExpression
from pyomo.repn import generate_standard_repn

from pyomo_fuzzy.components.evaluate import evaluate
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import FuzzyNumber, from_corners
from pyomo_fuzzy.rewrite.factors import Corners
from pyomo_fuzzy.rewrite.record import SoftRow
from pyomo_fuzzy.rewrite.rules import Rule
from pyomo_fuzzy.support.arithmetic import four

CORNER_NAMES = {3: ("low", "mode", "high"), 4: ("low", "mode_low", "mode_high", "high")}
_NO_MISFIT = 1e-9  # Relative to the spreads. Less is a float's rounding.
Side = tuple[Any, Corners | None]  # As written, and its corners unless it is crisp.
Rows = list[tuple[str, Any]]


def _is_absent(bound: Any) -> bool:
    return bound is None or (bound.__class__ in native_numeric_types and math.isinf(bound) and bound != 0)


def comparisons(expr: Any) -> list[tuple[str, int, int]]:
    """A relation as inequalities ``args[small] <= args[large]``, each with the side of the body it bounds."""
    arguments = expr.args
    if isinstance(expr, RangedExpression):
        found = [("lb", 0, 1), ("ub", 1, 2)]
    elif isinstance(expr, EqualityExpression):
        body = int(is_potentially_variable(arguments[1]) and not is_potentially_variable(arguments[0]))
        return [("lb", 1 - body, body), ("ub", body, 1 - body)]
    else:
        found = [("ub" if is_potentially_variable(arguments[0]) else "lb", 0, 1)]
    return [
        (side, small, large)
        for side, small, large in found
        if not (_is_absent(arguments[small]) and (arguments[small] or -1) < 0)
        and not (_is_absent(arguments[large]) and (arguments[large] or 1) > 0)
    ]


def _weighted(side: Side, weights: Sequence[float]) -> Any:
    written, corners = side
    if corners is None:
        return written
    if len(corners) == 3:
        weights = (weights[0], weights[1] + weights[2], weights[3])
    return sum(weight * corner for weight, corner in zip(weights, corners) if weight)


def _pairs(small: Side, large: Side, weights: Sequence[float] | None) -> Iterator[tuple[str, Any, Any]]:
    count = len(small[1] or large[1] or ())
    if count and weights is None:
        return zip(CORNER_NAMES[count], small[1] or (small[0],) * count, large[1] or (large[0],) * count)
    # A corner of small - large takes the opposite corner of large.
    return iter([("row", _weighted(small, weights or ()), _weighted(large, (weights or ())[::-1]))])


def crisp_rows(expr: Any, sides: list[Side], rule: Rule, soft: tuple[SoftRow, float, float] | None) -> Rows:
    """The labelled rows of a relation. ``soft`` holds the tolerances below and above."""
    equality = isinstance(expr, EqualityExpression)
    weights = rule._weights(equality)
    if equality and weights is None and soft is None:
        return [(name, EqualityExpression((a, b))) for name, a, b in _pairs(sides[0], sides[1], None)]
    found = comparisons(expr)
    if soft and soft[1] != soft[2] and len(found) == 1 and all(map(is_potentially_variable, expr.args)):
        raise FuzzyError("it has variables on both sides and only one direction. Give it one tolerance, not two.")
    rows = []
    for side, small, large in found:
        for name, a, b in _pairs(sides[small], sides[large], weights):
            tolerance = (soft[1] if side == "lb" else soft[2]) if soft else 0.0
            if soft and tolerance:
                soft[0].sides.append((a - b, tolerance))
                b = b + tolerance / soft[0].used.ub * soft[0].used
            rows.append((f"{side}_{name}" if len(found) > 1 else name, InequalityExpression((a, b), False)))
    return rows


def pairs_spreads(expr: Any, sides: list[Side], rule: Rule) -> bool:
    """Whether the rule sets the corners of one fuzzy side against the same corners of another."""
    if sum(corners is not None for _, corners in sides) < 2 or rule._weights(False) is not None:
        return False
    return any(sides[small][1] and sides[large][1] for _, small, large in comparisons(expr))


def unmatched_value(sides: list[Side], rule: Rule) -> FuzzyNumber | None:
    """Crisp variables cannot follow a spread, so some rules can never hold for them. This is the value at fault."""
    count = len(sides[0][1] or sides[1][1] or ())
    left, right = (corners or (written,) * count for written, corners in sides)
    spreads = []
    for corners in (left, right):
        repns = [generate_standard_repn(corner - corners[0], quadratic=False) for corner in corners[1:]]
        if not all(repn.is_constant() for repn in repns):
            return None
        spreads.append(four([0.0, *(repn.constant for repn in repns)]))
    weights = rule._weights(True)
    if weights is None:
        misfit = max(abs(a - b) for a, b in zip(*spreads))
    else:
        both = [a + b for a, b in zip(*spreads)]
        misfit = sum(weight * (a - b) for weight, a, b in zip(weights, both, reversed(both)))
    if misfit <= _NO_MISFIT * max(1.0, spreads[0][-1], spreads[1][-1]):
        return None
    written = sides[0][0] if spreads[0][-1] > spreads[1][-1] else sides[1][0]
    corners = left if written is sides[0][0] else right
    return from_corners(sorted(evaluate(generate_standard_repn(corner).constant) for corner in corners))
