"""A model as its user stated it, whichever transformations have rewritten it since."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.relational_expr import EqualityExpression
from pyomo.gdp import Disjunct, GDP_Error
from pyomo.gdp.util import get_src_constraint

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.rewrite.assignment import Rules, Tolerances
from pyomo_fuzzy.rewrite.names import BLOCKS, Assigned, entries
from pyomo_fuzzy.rewrite.record import Expansion, SoftRow, disjuncts_around, notes, uncertainty_of
from pyomo_fuzzy.rewrite.rows import comparisons
from pyomo_fuzzy.rewrite.states.equality import Equality
from pyomo_fuzzy.rewrite.states.matching import Matcher, treatment_of
from pyomo_fuzzy.rewrite.terms import terms_of
from pyomo_fuzzy.support.internals import written_bounds

Bound = tuple[Any, str, Any]  # A variable, 'lb' or 'ub', and the limit.


@dataclass
class Statement:
    objectives: list[Any]
    definitions: list[tuple[Any, Equality]]  # Each state, after those that it needs.
    rows: list[Any]  # Those in force that define no state.
    idle: list[Any]  # The rows of disjuncts that are not chosen.
    bounds: list[Bound]
    tolerances: dict[Any, tuple[float, float]]  # Below and above, by row.


class _Choice:
    """Which disjuncts the plan chooses."""

    def __init__(self) -> None:
        self._blocks: dict[int, bool] = {}

    def holds(self, row: Any) -> bool:
        key = id(row.parent_block())
        if key not in self._blocks:
            self._blocks[key] = all(map(self._is_chosen, reversed(disjuncts_around(row))))
        return self._blocks[key]

    def _is_chosen(self, disjunct: Any) -> bool:
        value = disjunct.binary_indicator_var.value
        if value is None:
            raise FuzzyError(
                f"The plan does not say whether Disjunct '{disjunct.name}' is chosen. Solve the model first, or set "
                "its indicator_var."
            )
        return bool(value > 0.5)


def _inside(blocks: list[Any], kind: Any) -> Iterator[Any]:
    return (one for block in blocks for one in block.component_data_objects(kind, descend_into=BLOCKS))


def _reformulations(model: Any) -> list[Any]:
    """The blocks that ``gdp`` transformations have added."""
    made = (disjunct.transformation_block for disjunct in _inside([model], Disjunct))
    return list({id(one.parent_block()): one.parent_block() for one in made if one is not None}.values())


def _own_rows(model: Any, reformulations: list[Any]) -> list[Any]:
    """The active rows, with a disjunct's own in place of their reformulation."""
    made, rows = set(_inside(reformulations, pyo.Constraint)), dict[Any, None]()
    for row in model.component_data_objects(pyo.Constraint, active=True, descend_into=BLOCKS):
        try:
            while row in made:
                row = get_src_constraint(row)
        except GDP_Error:  # It only links the indicators or the copies of a variable.
            continue
        rows[row] = None
    return list(rows)


def _bounds_of(variable: Any) -> Iterator[Bound]:
    written = variable._bounds if isinstance(variable, FuzzyVarData) else written_bounds(variable)
    for side, own, outer in zip(("lb", "ub"), written, variable.domain.bounds()):
        yield from ((variable, side, limit) for limit in (own, outer) if limit is not None)


def _variables(model: Any, helpers: list[Any]) -> list[Any]:
    made = set(map(id, _inside(helpers, pyo.Var)))
    return [variable for variable in _inside([model], pyo.Var) if id(variable) not in made]


def as_written(model: Any, rules: Rules, tolerances: Tolerances) -> Statement:
    """Of a model that no fuzzy transformation has rewritten."""
    helpers, choice = _reformulations(model), _Choice()
    rows = _own_rows(model, helpers)
    soft = Assigned(model, tolerances, "tolerances", (pyo.Constraint,))
    ruled = Assigned(model, rules, "constraints", (pyo.Constraint, pyo.Var, pyo.Expression, *BLOCKS))
    named = [entry for state in uncertainty_of(model).states for entry in entries(state)]
    definitions, defining, undefined = [], set[Any](), set[int]()
    for definition in Matcher(model, rows, treatment_of(ruled, soft)).states(named).definitions:
        defining.update(one.row for one in definition.equalities)
        chosen = next((one for one in definition.equalities if choice.holds(one.row)), None)
        if chosen is None:
            undefined.add(id(definition.variable))
        else:
            definitions.append((definition.variable, chosen))
    variables = [*_variables(model, helpers), *(one for one, _ in definitions if isinstance(one, FuzzyVarData))]
    return Statement(
        objectives=list(model.component_data_objects(pyo.Objective, active=True)),
        definitions=definitions,
        rows=[row for row in rows if row not in defining and choice.holds(row)],
        idle=[row for row in rows if not choice.holds(row)],
        bounds=[bound for one in variables if id(one) not in undefined for bound in _bounds_of(one)],
        tolerances={row: soft[row] for row in rows if soft[row]},
    )


def _tolerance_in(soft: SoftRow, record: Expansion) -> tuple[float, float]:
    """The crisp rows come side by side, and each holds its tolerance as the coefficient of ``used``."""
    rows, found = record.rows[soft.source], {"lb": 0.0, "ub": 0.0}
    for (side, _, _), row in zip(comparisons(soft.source.expr), (*rows[:1], *rows[-1:])):
        found[side] = soft.used.ub * sum(
            weight for weight, one in terms_of(row.expr.args[1]).linear if one is soft.used
        )
    return found["lb"], found["ub"]


def _definitions_in(record: Expansion, rows: list[Any]) -> list[tuple[Any, Equality]]:
    """The first crisp row of a definition starts with the state's low corner. A lone ``FuzzyVar`` has no such row."""
    soft = {one.source for one in record.soft}
    by_corner, alone = {}, defaultdict(list)
    for row in rows:
        if row in record.rows and row not in soft and row.expr.__class__ is EqualityExpression:
            equality = Equality(row)
            if row in record.no_holding:
                by_corner[id(record.rows[row][0].expr.args[0])] = equality
            else:
                for variable, _ in equality.alone:
                    alone[id(variable)].append(equality)
    low = {id(state): corners[0] for state, corners in record.state_corners}
    later, definitions = set(map(id, record.states)), []
    for state in record.states:
        later.discard(id(state))
        if isinstance(state, FuzzyVarData):
            ready = (one for one in alone[id(state)] if later.isdisjoint(one.variables))
            found = by_corner.get(id(state._corners[0])) or next(ready, None)
        else:
            found = by_corner.get(id(low.get(id(state))))
        definitions += [(state, found)] if found else []
    return definitions


def as_recorded(model: Any, record: Expansion, tolerances: Tolerances | None) -> Statement:
    """Of a model that was rewritten in place. ``tolerances`` replace those of the transformation."""
    choice, reformulations, applied = _Choice(), _reformulations(model), notes(model).get("applied")
    helpers = [record.block, *([applied.block] if applied else [])]
    helpers += [block for block in _inside([model], pyo.Block) if block.local_name.startswith("fuzzy_sign")]
    made = {*_inside(helpers, pyo.Constraint), *(row for rows in record.rows.values() for row in rows)}
    every = [row for row in dict.fromkeys([*record.rows, *_own_rows(model, reformulations)]) if row not in made]
    rows = list(filter(choice.holds, every))
    definitions = _definitions_in(record, rows)
    defined, defining = {id(state) for state, _ in definitions}, {one.row for _, one in definitions}
    states = {id(state) for state, _ in record.state_corners}
    variables = [one for one in _variables(model, [*helpers, *reformulations]) if id(one) not in states]
    bounds = [bound for variable in variables for bound in _bounds_of(variable)]
    for row, (variable, side) in record.bounds.items():
        if id(variable) in defined or not (id(variable) in states or isinstance(variable, FuzzyVarData)):
            bounds += [(variable, side, limit) for limit in row.expr.args if limit is not variable]
    for state, equality in definitions:
        if equality.row not in record.no_holding:  # Its bounds are still its own.
            bounds += _bounds_of(state)
    if tolerances is None:
        by_row = {one.source: _tolerance_in(one, record) for one in record.soft}
    else:
        soft = Assigned(model, tolerances, "tolerances", (pyo.Constraint,))
        by_row = {row: soft[row] for row in rows if soft[row]}
    return Statement(
        objectives=[objective for objective, _ in record.objectives],
        definitions=definitions,
        rows=[row for row in rows if row not in defining],
        idle=[row for row in every if not choice.holds(row)],
        bounds=bounds,
        tolerances=by_row,
    )
