"""What to tell the user of an equality that fuzzy data make hard or impossible to meet."""

from __future__ import annotations

from collections import Counter
from typing import Any

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.evaluate import evaluate, fuzzy_constant, leaves
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import fuzzy
from pyomo_fuzzy.rewrite.names import entries
from pyomo_fuzzy.rewrite.rules import Rule
from pyomo_fuzzy.rewrite.states.equality import Equality, variables_in
from pyomo_fuzzy.rewrite.states.matching import Matcher, is_continuous

_TRIES = 3  # Of variables as states. Each try reads all the equalities.
_DIGITS = 9  # To which two relative spreads have to agree to be the same.


def state_to_offer(row: Any, matcher: Matcher, named: list[Any]) -> str | None:
    """The name of a variable that this equality would define, if it were a state.

    A stock occurs twice, for two periods; a profit stands alone; and a surplus has the sign of the demand.
    """
    equality = Equality(row)
    demand = fuzzy(evaluate(sum(equality.fuzzy_constants))).expected
    free = [v for v in equality.variables.values() if is_continuous(v) and not v.fixed and equality.can_define(v)]
    counts = Counter(id(variable.parent_component()) for variable in free)
    alone = {id(variable) for variable, is_weighted in equality.alone if is_weighted}

    def likelihood(variable: Any) -> tuple[Any, ...]:
        coefficient = fuzzy(evaluate(sum(equality.coefficients[id(variable)]))).expected
        return id(variable) in alone, counts[id(variable.parent_component())] == 2, coefficient * demand > 0

    components = {id(v.parent_component()): v.parent_component() for v in sorted(free, key=likelihood, reverse=True)}
    for component in list(components.values())[:_TRIES]:
        try:
            found = matcher.states([*named, *entries(component)])
        except FuzzyError:
            continue
        if any(one.row is row for definition in found.definitions for one in definition.equalities):
            return str(component.name)
    return None


def ways_out(row: Any, state: str | None) -> str:
    rule = f"constraints={{{row.parent_component().name!r}: Jimenez(0.8)}}"
    if state is None:
        return f"Let it hold roughly, with {rule}; or let a FuzzyVar, or a variable named in states, absorb the spread."
    return (
        f"If '{state}' follows from the rest, pass states=[{state!r}]. Or make '{state}' a FuzzyVar, or let the "
        f"row hold roughly, with {rule}."
    )


def needs_zeros(relation: Any, rule: Rule, states: set[int]) -> bool:
    """Whether an equality of crisp variables holds only while its fuzzy terms are zero."""
    shapes = []
    for side in relation.args:
        variables = variables_in(side)
        if any(isinstance(variable, FuzzyVarData) and id(variable) not in states for variable in variables):
            return False
        numbers = [n for n in map(fuzzy_constant, leaves(side)) if n is not None and n.low < n.high]
        own: set[Any] = {round((n.mode - n.low) / (n.high - n.low), _DIGITS) for n in numbers}
        shapes.append(own | ({"state"} if any(id(variable) in states for variable in variables) else set()))
    weights = rule._weights(True)
    if weights is not None:  # Then the two directions clash if they lean towards the unfavourable corners.
        return any(shapes) and weights[3] > weights[0]
    if all(shapes) and any("state" in shape for shape in shapes):
        return False
    return any(shapes) and shapes[0].isdisjoint(shapes[1])  # Sides of the same shape can balance each other.
