"""What no solver would get as the user wrote it. Pyomo's interfaces pass over some of it in silence."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.visitor import identify_variables
from pyomo.gdp import Disjunct, Disjunction

from pyomo_fuzzy.errors import FuzzyError, InfeasibleError

INFINITE = 1e20  # Solvers read a bound or a side from here on as none.
TOO_LARGE = 1e15  # Solvers refuse a coefficient from here on.
PASSIVE = {pyo.Var, pyo.Param, pyo.Set, pyo.RangeSet, pyo.SetOf, pyo.Expression, pyo.Objective, pyo.BooleanVar}
PASSIVE |= {pyo.Block, pyo.Constraint, pyo.BuildAction, pyo.BuildCheck, pyo.Suffix}
_TAKEN = PASSIVE | {Disjunct, Disjunction, pyo.LogicalConstraint, pyo.SOSConstraint}
_WAYS_OUT = {
    "Arc": "Apply 'network.expand_arcs' first",
    "Complementarity": "Apply 'mpec.simple_disjunction' or 'mpec.simple_nonlinear' first",
    "DerivativeVar": "Discretise the model first",
    "Integral": "Discretise the model first",
}


def active_components(model: Any) -> Iterator[Any]:
    """Those that could hold something for a solver."""
    for block in model.block_data_objects(active=True, descend_into=(pyo.Block, Disjunct)):
        for component in block.component_objects(active=True, descend_into=False):
            is_switchable = component.ctype not in PASSIVE and hasattr(component, "deactivate")
            if not is_switchable or any(getattr(entry, "active", True) for entry in component.values()):
                yield component


def refuse_unsolvable(model: Any) -> None:
    for component in active_components(model):
        kind = component.ctype.__name__
        is_unknown = component.ctype not in _TAKEN and hasattr(component, "deactivate")
        if kind in _WAYS_OUT or (is_unknown and kind != "ExternalGreyBoxBlock"):
            way_out = _WAYS_OUT.get(kind, "Turn it into constraints first, or deactivate it")
            raise FuzzyError(f"{kind} '{component.name}' would not reach the solver as it is. {way_out}.")


def _is_used(model: Any, variable: Any) -> bool:
    owners = model.component_data_objects((pyo.Constraint, pyo.Objective), True, descend_into=(pyo.Block, Disjunct))
    return any(one is variable for owner in owners for one in identify_variables(owner.expr))


def refuse_variable(model: Any, variable: Any) -> None:
    """Raise if it is in use, and its value, domain or bounds are none that a solver takes."""
    if variable.fixed:
        problem = None if variable.value is not None and math.isfinite(variable.value) else "value"
    elif (variable.domain.get_interval() or (None,) * 3)[2] != 0 and not variable.is_integer():
        problem = "domain"
    else:
        try:
            lower, upper = variable.bounds
        except ValueError:  # Pyomo's word for NaN, or for an infinity on the wrong side.
            lower = upper = math.nan
        is_crossed = lower is not None and upper is not None and lower > upper
        problem = "crossed" if is_crossed else None if (lower or 0) < INFINITE and (upper or 0) > -INFINITE else "bound"
    if problem is None or not _is_used(model, variable):
        return
    name = variable.name
    if problem == "crossed":
        raise InfeasibleError(
            f"Variable '{name}' has the lower bound {lower:g}, above its upper bound {upper:g}. Correct them."
        )
    raise FuzzyError(
        {
            "value": f"Variable '{name}' is fixed at {variable.value}. Fix it at a finite number, or free it.",
            "bound": f"Variable '{name}' has a bound that is NaN or beyond any value. Give a number or None.",
            "domain": f"Variable '{name}' has a domain that is no interval of real or whole numbers, which a solver "
            "would take for one. Give it plain bounds, and state the gaps with binary variables or a Disjunction.",
        }[problem]
    )


def bad_number(owner: Any, number: float, variable: Any = None) -> FuzzyError:
    what = f"the constant {number:g}" if variable is None else f"the coefficient {number:g} for '{variable.name}'"
    if math.isnan(number):
        way_out = "Look for a missing value in its data"
    else:
        way_out = "Correct its data" if variable is None else "To forbid a variable, fix it at 0; else use larger units"
    return FuzzyError(f"{owner.ctype.__name__} '{owner.name}' has {what}, which no solver takes. {way_out}.")
