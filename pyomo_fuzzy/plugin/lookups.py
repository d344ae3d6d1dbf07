"""``value``, ``crisp_parts`` and ``fuzzy_source``: the lookups between a model's fuzzy and crisp parts."""

from __future__ import annotations

from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import NumericValue

from pyomo_fuzzy.components.evaluate import evaluate
from pyomo_fuzzy.components.names import entries, owners
from pyomo_fuzzy.components.traversal import leaves
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import FuzzyNumber, from_corners, fuzzy
from pyomo_fuzzy.results.record import Transformed, record_of
from pyomo_fuzzy.support.arithmetic import is_real


def _transformed_around(component: Any) -> Transformed | None:
    """The model that was transformed may have become a block of another since."""
    blocks = (owner for owner in owners(component) if hasattr(owner, "private_data"))
    return next(filter(None, (record_of(block).transformed for block in blocks)), None)


def _require_transformed(component: Any) -> Transformed:
    transformed = _transformed_around(component)
    if transformed is None:
        raise FuzzyError(f"The model of '{component.name}' is not expanded. Apply 'fuzzy.expand' first.")
    return transformed


def value(expr: Any) -> FuzzyNumber:
    """The fuzzy value of a component or an expression. A crisp ``x`` gives ``TFN(x, x, x)``.

    After a transformation, the numbers that ``uncertain`` named count as fuzzy here.
    """
    if hasattr(expr, "is_indexed") and expr.is_indexed():
        raise FuzzyError(f"'{expr.name}' is indexed. Ask for one entry, as in value({expr.name}[i]).")
    if not (isinstance(expr, (NumericValue, FuzzyNumber, tuple)) or is_real(expr)):
        raise FuzzyError(f"'{expr}' has no fuzzy value. Pass a variable, a parameter or an expression.")
    parts = (part for parts in ([expr], leaves(expr)) for part in parts if hasattr(part, "ctype"))
    transformed = _transformed_around(next(parts, None))
    if transformed is None:
        return fuzzy(evaluate(expr))
    problem, reduction = transformed.problem, transformed.reduction
    if problem.stages and any(id(leaf) in problem.stages.later for leaf in leaves(expr)):
        raise FuzzyError(
            f"'{expr}' depends on variables that wait for the data, and the model holds them only at the modes. "
            "Use pyomo_fuzzy.report(model).value() for its corners."
        )
    stand_ins = {**problem.uncertainty.stand_ins, **reduction.collected}
    states = {id(state.variable) for state in problem.states if state.has_corners_of_its_own}

    def stand_in(part: Any) -> Any:
        corners = [one.value for one in reduction.corners[id(part)]] if id(part) in states else [None]
        return stand_ins.get(id(part), part) if None in corners else from_corners(sorted(corners))

    return fuzzy(evaluate(expr, stand_in))


def crisp_parts(component: Any) -> tuple[Any, ...]:
    """What a transformation made of a fuzzy component, or of one entry of it.

    These are the corner variables of a ``FuzzyVar`` or a state, the rows of a constraint or the corner expressions of
    an objective, from low to high. A component that had nothing fuzzy is its own only part.
    """
    transformed = _require_transformed(component)
    made = transformed.reduction.corners
    if component.ctype is pyo.Constraint:
        made = transformed.parts
    return tuple(part for entry in entries(component) for part in made.get(id(entry)) or [entry])


def fuzzy_source(part: Any) -> Any:
    """The ``FuzzyVar`` entry or the constraint that a crisp variable or row was made from.

    The row of a fuzzy bound gives its variable.
    """
    source = _require_transformed(part).sources.get(id(part))
    if source is None:
        raise FuzzyError(f"'{part.name}' was not made from a fuzzy component. Pass one part from crisp_parts().")
    return source
