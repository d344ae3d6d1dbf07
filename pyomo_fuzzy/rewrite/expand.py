"""Rewrite a model in place: fuzzy variables, states and constraints become crisp ones."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack
from itertools import groupby, pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from pyomo.gdp import Disjunct

from pyomo_fuzzy.components import FuzzyParam, FuzzyVar, FuzzyVarData
from pyomo_fuzzy.components.evaluate import fuzzy_leaf
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError
from pyomo_fuzzy.rewrite.assignment import Rules, Tolerances
from pyomo_fuzzy.rewrite.checks import refuse_unhandled, require_model
from pyomo_fuzzy.rewrite.corners import NeedsFourCorners, Walker
from pyomo_fuzzy.rewrite.factors import Corners, Factors
from pyomo_fuzzy.rewrite.implied import ImpliedBounds
from pyomo_fuzzy.rewrite.names import BLOCKS, Assigned, entries, owners
from pyomo_fuzzy.rewrite.record import Expansion, SoftRow, keep_note, uncertainty_of
from pyomo_fuzzy.rewrite.remarks import Remarks
from pyomo_fuzzy.rewrite.rows import CORNER_NAMES, Rows, Side, crisp_rows, pairs_spreads, unmatched_value
from pyomo_fuzzy.rewrite.rules import Rule
from pyomo_fuzzy.rewrite.states.advice import needs_zeros, states_to_offer, ways_out
from pyomo_fuzzy.rewrite.states.corners import StateCorners
from pyomo_fuzzy.rewrite.states.equality import scope_of, variables_in
from pyomo_fuzzy.rewrite.states.matching import Matcher, treatment_of
from pyomo_fuzzy.support.internals import row_adder, write_bounds, written_bounds

_PLAIN_BOUNDS = {type(None), int, float}


def _keyed(index: Any, label: str) -> Any:
    return label if index is None else (*index, label) if index.__class__ is tuple else (index, label)


class _Expander:
    """One attempt at rewriting a model. Every change is put on ``undo`` as it is made."""

    def __init__(self, model: Any, count: int, rules: Rules, tolerances: Tolerances, undo: ExitStack) -> None:
        self.model, self.undo = model, undo
        self.rules = Assigned(model, rules, "constraints", (pyo.Constraint, pyo.Var, pyo.Expression, *BLOCKS))
        self.tolerances = Assigned(model, tolerances, "tolerances", (pyo.Constraint,))
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True, descend_into=BLOCKS))
        self.taken: dict[tuple[int, str], int] = {}
        self.active_blocks = {id(block) for block in model.block_data_objects(active=True, descend_into=BLOCKS)}
        self.matcher = Matcher(model, self.constraints, treatment_of(self.rules, self.tolerances))
        self.named = [entry for state in uncertainty_of(model).states for entry in entries(state)]
        self.states = self.matcher.states(self.named)
        implied = ImpliedBounds(self._hard_rows, lambda variable: self.walker.corners_of_variable(variable))
        self.walker = Walker(count, Factors(lambda block: self._add(self.home, "fuzzy_sign", block), implied))
        self.home = self.block = self._add(model, "fuzzy_expansion", pyo.Block(concrete=True))
        self.record = Expansion(self.block, count)
        self.remarks = Remarks(self.record)
        self.corners = StateCorners(self.states, self.rules, self.walker, self.record, undo)

    def run(self) -> Expansion:
        model, record = self.model, self.record
        variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS))
        self.block.bounds = pyo.ConstraintList()
        self.block.used = pyo.VarList(bounds=(0, None))
        for component in list(model.component_objects(pyo.Expression, descend_into=BLOCKS)):
            if isinstance(component, FuzzyVar):
                self._add_corner_variables(component)
        for variable in variables:
            lower, upper = written = written_bounds(variable)
            if lower.__class__ not in _PLAIN_BOUNDS or upper.__class__ not in _PLAIN_BOUNDS:
                self.undo.callback(write_bounds, variable, written)
                write_bounds(variable, self._crisp_bounds(variable, written))
        self.corners.add()
        self.remarks.on_unnamed_states([one for one in self.states.unnamed if not isinstance(one, FuzzyVarData)])
        self.undo.callback(lambda: [source.activate() for source in record.rows])
        for _, group in groupby([*self.constraints, *record.bounds], lambda c: id(c.parent_component())):
            self._rewrite(list(group))
        self._move_to(self.block)
        for objective in model.component_data_objects(pyo.Objective, active=True):
            record.objectives.append((objective, self._corners("Objective", objective, objective.expr)))
            self._note_data(objective, [objective.expr], None)
        if any(block.ctype is Disjunct for block in model.block_data_objects(active=True, descend_into=BLOCKS)):
            self.corners.tighten()
        self.remarks.on_assumed_signs(self.walker.factors.assumed)
        return record

    def _hard_rows(self) -> Iterator[tuple[Any, bool]]:
        for row in self.constraints:
            if not self.tolerances[row] and scope_of(row) is None:
                yield row.expr, row in self.corners.defined or self.rules[row]._weights(False) is None

    def _note_data(self, owner: Any, sides: Any, rule: Rule | None) -> None:
        met = self.walker.data_met
        if met:
            distinct = set(met)
            self.record.data |= distinct
            if len(distinct) < len(met):
                self.remarks.on_repeated_data(owner, sides, rule)
            met.clear()

    def _add(self, block: Any, name: str, component: Any) -> Any:
        unique = name
        while hasattr(block, unique):
            number = self.taken[id(block), name] = self.taken.get((id(block), name), 1) + 1
            unique = f"{name}_{number}"
        block.add_component(unique, component)
        self.undo.callback(block.del_component, component)
        return component

    def _move_to(self, block: Any) -> None:
        if block is not self.home:
            self.walker.forget_helpers()
        self.home = block

    def _corners(self, kind: str, owner: Any, expr: Any) -> Corners | None:
        try:
            return self.walker.corners(expr)
        except FuzzyError as error:
            raise FuzzyError(f"{kind} '{owner.name}': {error}") from None

    def _add_corner_variables(self, component: Any) -> None:
        # At the top of the model, so that the corners are in order whichever disjuncts are chosen.
        names = CORNER_NAMES[self.record.count]
        corners = pyo.Var(pyo.Any, dense=False, units=component._unit)
        self._add(self.block, component.local_name, corners)
        order = self._add(self.block, f"{component.local_name}_order", pyo.Constraint(pyo.Any))
        for index, entry in component.items():
            self.undo.callback(setattr, entry, "_corners", ())
            value, fixed, bounds = entry.value, entry.fixed, self._crisp_bounds(entry, entry._bounds)
            if fixed and value is None:
                raise FuzzyError(f"FuzzyVar '{entry.name}' is fixed but has no value. Call fix() with one.")
            if value is not None and len(value) > len(names):
                raise NeedsFourCorners
            entry._corners = tuple(corners[_keyed(index, name)] for name in names)
            for corner in entry._corners:
                corner.domain, corner.bounds, corner.fixed = entry.domain, bounds, fixed
            if value is not None:
                entry.set_value(value)
            for name, pair in zip(names, pairwise(entry._corners)):
                order[_keyed(index, name)] = InequalityExpression(pair, False)

    def _crisp_bounds(self, variable: Any, bounds: tuple[Any, Any]) -> tuple[Any, Any]:
        """Turn fuzzy bounds into constraints, and keep the ends of their supports, which no rule passes."""
        crisp = list(bounds)
        for side, bound in enumerate(bounds):
            if bound is not None and bound.__class__ not in native_numeric_types and fuzzy_leaf(bound) is not None:
                corners = self._corners("A bound of", variable, bound)
                assert corners is not None
                crisp[side] = corners[-side]
                row = self.block.bounds.add(variable <= bound if side else variable >= bound)
                self.record.bounds[row] = variable, ("lb", "ub")[side]
        return crisp[0], crisp[1]

    def _rewrite(self, constraints: list[Any]) -> None:
        """Rewrite entries of one component, into one component beside it."""
        component, record, target = constraints[0].parent_component(), self.record, None
        block = component.parent_block()
        self._move_to(block if id(block) in self.active_blocks else self.block)
        big_ms = [s for b in owners(block) if not b.is_indexed() and isinstance(s := b.component("BigM"), pyo.Suffix)]
        for source in constraints:
            rows = self._definition(source) if source in self.corners.defined else self._rows(source)
            if rows is None:
                continue
            if target is None:
                target = self._add(self.home, f"{component.local_name}_crisp", pyo.Constraint(pyo.Any))
            index = source.index()
            add = row_adder(target)
            record.rows[source] = tuple([add(_keyed(index, label), row) for label, row in rows])
            source.deactivate()
            for suffix in big_ms:
                self._carry_big_m(suffix, source)

    def _definition(self, source: Any) -> Rows:
        variable, expr = self.corners.defined[source]
        count = self.record.count
        corners = self._corners("Constraint", source, expr) or (expr,) * count
        self._note_data(source, [expr], None)
        self.record.no_holding.add(source)
        pairs = zip(self.walker.corners_of_variable(variable), corners)
        return [(name, EqualityExpression(pair)) for name, pair in zip(CORNER_NAMES[count], pairs)]

    def _rows(self, source: Any) -> Rows | None:
        """None for a row that stays as it is."""
        record, walker, expr = self.record, self.walker, source.expr
        variables_met, states_met = walker.fuzzy_variables_met, walker.states_met
        sides = [(side, self._corners("Constraint", source, side)) for side in expr.args]
        is_fuzzy, tolerance, soft = any(corners for _, corners in sides), self.tolerances[source], None
        if tolerance and any(tolerance):
            record.soft.append(SoftRow(source, self.block.used.add()))
            record.soft[-1].used.setub(max(tolerance))
            soft = (record.soft[-1], tolerance[0], tolerance[1])
            if not is_fuzzy:
                record.no_holding.add(source)
        elif not is_fuzzy:
            return None
        owner = record.bounds[source][0] if source in record.bounds else source
        rule = self.corners.rules.get(id(owner)) or self.rules[owner]
        record.relations[source] = expr
        self._note_data(source, expr.args, rule)
        if variables_met != walker.fuzzy_variables_met:
            if any(isinstance(one, FuzzyVarData) and id(one) not in self.corners.rules for one in self._in(expr, rule)):
                self.remarks.on_fuzzy_variable(source, rule)
        elif not soft and expr.__class__ is EqualityExpression:
            self._check_equality(source, sides, rule, states_met != walker.states_met)
        elif pairs_spreads(expr, sides, rule):
            self.remarks.on_both_sides(source)
        try:
            return crisp_rows(expr, sides, rule, soft)
        except FuzzyError as error:
            raise FuzzyError(f"Constraint '{source.name}': {error}") from None

    def _in(self, expr: Any, rule: Rule) -> list[Any]:
        """The variables of a row, if they could still be worth a remark."""
        return variables_in(expr) if self.remarks.is_new("luck") and rule._credits_luck() else []

    def _check_equality(self, source: Any, sides: list[Side], rule: Rule, holds_states: bool) -> None:
        def advice() -> str:
            return ways_out(source, states_to_offer(source, self.matcher, self.named))

        value = None if holds_states else unmatched_value(sides, rule)
        if value is not None:
            raise InfeasibleError(
                f"Constraint '{source.name}' equates crisp variables with the fuzzy value {value}, which no solution "
                f"can meet. {advice()}"
            )
        if self.remarks.is_new("zeros", source) and needs_zeros(source.expr, rule, self.states.wide):
            self.remarks.on_zeros(source, rule, advice())

    def _carry_big_m(self, suffix: Any, source: Any) -> None:
        big_m = suffix.get(source, suffix.get(source.parent_component()))
        if big_m is not None:
            if isinstance(big_m, tuple):  # A row need not face the way that its source did.
                big_m = max(abs(side) for side in big_m if side is not None)
            for row in self.record.rows[source]:
                suffix[row] = big_m
                self.undo.callback(suffix.pop, row, None)


def expand(model: Any, rules: Rules, tolerances: Tolerances | None = None, undo: ExitStack | None = None) -> Expansion:
    """Rewrite the model in place, or raise and leave it as it was. Closing ``undo`` takes the changes back."""
    require_model(model)
    refuse_unhandled(model)

    def attempt(count: int) -> Expansion:
        with PauseGC(), ExitStack() as changes:
            record = _Expander(model, count, rules, tolerances or {}, changes).run()
            for param in model.component_objects(pyo.Param, descend_into=BLOCKS):
                if isinstance(param, FuzzyParam):
                    param._expanded = True
                    changes.callback(setattr, param, "_expanded", False)
            keep_note(model, "expansion", record, changes)
            kept = changes.pop_all()
        if undo is not None:
            undo.push(kept)
        return record

    try:
        return attempt(3)
    except NeedsFourCorners:
        return attempt(4)
