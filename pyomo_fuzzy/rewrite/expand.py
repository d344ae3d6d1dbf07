"""``fuzzy.expand``: fuzzy variables and constraints become crisp ones."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from itertools import groupby, pairwise
from typing import Any

import pyomo.environ as pyo
from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.common.gc_manager import PauseGC
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression
from pyomo.gdp import Disjunct

from pyomo_fuzzy.components import FuzzyParam, FuzzyVar
from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.components.evaluate import fuzzy_leaf
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.rewrite.checks import refuse_unhandled, require_model
from pyomo_fuzzy.rewrite.corners import Corners, NeedsFourCorners, Walker
from pyomo_fuzzy.rewrite.implied import ImpliedBounds
from pyomo_fuzzy.rewrite.names import BLOCKS, Assigned, by_name, owners
from pyomo_fuzzy.rewrite.opposed import opposed_datum
from pyomo_fuzzy.rewrite.record import Expansion, SoftRow, notes
from pyomo_fuzzy.rewrite.rows import CORNER_NAMES, crisp_rows, refuse_impossible_equality
from pyomo_fuzzy.rewrite.rules import Componentwise, Rule
from pyomo_fuzzy.support.arithmetic import is_finite, native
from pyomo_fuzzy.support.internals import OwnTransformation, row_adder, write_bounds, written_bounds

Rules = dict[str | None, Rule]
Tolerances = dict[str | None, tuple[float, float]]


def read_rules(given: Any) -> Rules:
    rules = by_name(given, "constraints") if isinstance(given, Mapping) else {}
    if not isinstance(given, Mapping) and given is not None:
        rules[None] = given
    for rule in rules.values():
        if not isinstance(rule, Rule):
            raise InputError(f"constraints takes rules such as Necessity(0.8) or Componentwise(), not {rule!r}.")
    return {None: Componentwise(), **rules}


def read_tolerances(given: Any) -> Tolerances:
    tolerances: Tolerances = {}
    for name, tolerance in by_name({} if given is None else given, "tolerances").items():
        tolerance = native(tolerance)
        pair = tuple(tolerance) if isinstance(tolerance, (tuple, list)) else (tolerance, tolerance)
        if name is None or len(pair) != 2 or not all(is_finite(side) and side >= 0 for side in pair):
            raise InputError(
                f"tolerances gives {name!r} the value {tolerance!r}. Name a constraint, and give it a number "
                "that is not negative, or a pair (below, above)."
            )
        tolerances[name] = (float(pair[0]), float(pair[1]))
    return tolerances


def _keyed(index: Any, label: str) -> Any:
    return label if index is None else (*index, label) if index.__class__ is tuple else (index, label)


class _Expander:
    """One attempt at rewriting a model. Every change is put on ``undo`` as it is made."""

    def __init__(self, model: Any, count: int, rules: Rules, tolerances: Tolerances, undo: ExitStack) -> None:
        self.model, self.undo = model, undo
        self.rules = Assigned(model, rules, "constraints", (pyo.Constraint, pyo.Var, pyo.Expression, *BLOCKS))
        self.tolerances = Assigned(model, tolerances, "tolerances", (pyo.Constraint,))
        self.walker = Walker(
            count, lambda block: self._add(self.home, "fuzzy_sign", block), ImpliedBounds(self._hard_rows)
        )
        self.constraints = list(model.component_data_objects(pyo.Constraint, active=True, descend_into=BLOCKS))
        self.remarked: set[Any] = set()
        self.taken: dict[tuple[int, str], int] = {}
        self.active_blocks = {id(block) for block in model.block_data_objects(active=True, descend_into=BLOCKS)}
        self.home = self.block = self._add(model, "fuzzy_expansion", pyo.Block(concrete=True))
        self.record = Expansion(self.block, count)

    def run(self) -> Expansion:
        model = self.model
        variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS))
        self.block.bounds = pyo.ConstraintList()
        self.block.used = pyo.VarList(bounds=(0, 1))
        for component in list(model.component_objects(pyo.Expression, descend_into=BLOCKS)):
            if isinstance(component, FuzzyVar):
                self._add_corner_variables(component)
        for variable in variables:
            if not all(b is None or b.__class__ in native_numeric_types for b in written_bounds(variable)):
                self.undo.callback(write_bounds, variable, written_bounds(variable))
                write_bounds(variable, self._crisp_bounds(variable, written_bounds(variable)))
        self.undo.callback(lambda: [source.activate() for source in self.record.rows])
        for _, group in groupby([*self.constraints, *self.record.bounds], lambda c: id(c.parent_component())):
            self._rewrite(list(group))
        self._move_to(self.block)
        for objective in model.component_data_objects(pyo.Objective, active=True):
            self.record.objectives.append((objective, self._corners("Objective", objective, objective.expr)))
            self._remark_on_opposed(objective, [[(1, objective.expr)]])
        return self.record

    def _hard_rows(self) -> Iterator[tuple[Any, bool]]:
        for row in self.constraints:
            if not self.tolerances[row] and not any(block.ctype is Disjunct for block in owners(row)):
                yield row.expr, self.rules[row]._weights(False) is None

    def _remark_on_opposed(self, owner: Any, sums: list[list[tuple[int, Any]]]) -> None:
        met = self.walker.data_met
        for parts in sums if len(set(met)) < len(met) and id(owner.parent_component()) not in self.remarked else ():
            if (datum := opposed_datum(parts)) is not None:
                self.remarked.add(id(owner.parent_component()))
                self.record.remarks.append(
                    f"'{datum}' both raises and lowers '{owner.name}', so its spread counts twice: it is taken as "
                    "high in one term and as low in another. Write it once, as in p * (x - y)."
                )
                break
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
            expr, met = source.expr, self.walker.fuzzy_variables_met
            sides = [(side, self._corners("Constraint", source, side)) for side in expr.args]
            is_fuzzy, tolerance, soft = any(corners for _, corners in sides), self.tolerances[source], None
            if tolerance and any(tolerance):
                record.soft.append(SoftRow(source, self.block.used.add()))
                soft = (record.soft[-1], tolerance[0], tolerance[1])
                if not is_fuzzy:
                    record.crisp_sources.add(source)
            elif not is_fuzzy:
                continue
            rule = self.rules[record.bounds[source][0] if source in record.bounds else source]
            if rule._weights(False) is None:  # Corner by corner, the sides do not meet.
                self._remark_on_opposed(source, [[(1, side)] for side in expr.args])
            else:
                self._remark_on_opposed(source, [[(1, small), (-1, large)] for small, large in pairwise(expr.args)])
            if met == self.walker.fuzzy_variables_met:
                if not soft and expr.__class__ is EqualityExpression:
                    refuse_impossible_equality(source.name, sides, rule)
            elif "luck" not in self.remarked and rule._credits_luck():
                self.remarked.add("luck")
                record.remarks.append(
                    f"Constraint '{record.name(source)}' holds a FuzzyVar under {rule}, which the solver can meet by "
                    "making the variable vaguer. Give such rows Componentwise() or Necessity, or use a Var."
                )
            try:
                rows = crisp_rows(expr, sides, rule, soft)
            except FuzzyError as error:
                raise FuzzyError(f"Constraint '{source.name}': {error}") from None
            if target is None:
                target = self._add(self.home, f"{component.local_name}_crisp", pyo.Constraint(pyo.Any))
            index = source.index()
            add = row_adder(target)
            record.rows[source] = tuple([add(_keyed(index, label), row) for label, row in rows])
            source.deactivate()
            for suffix in big_ms:
                self._carry_big_m(suffix, source)

    def _carry_big_m(self, suffix: Any, source: Any) -> None:
        big_m = suffix.get(source, suffix.get(source.parent_component()))
        if big_m is not None:
            if isinstance(big_m, tuple):  # A row need not face the way that its source did.
                big_m = max(abs(side) for side in big_m if side is not None)
            for row in self.record.rows[source]:
                suffix[row] = big_m
                self.undo.callback(suffix.pop, row)


def expand(model: Any, rules: Rules, tolerances: Tolerances | None = None) -> Expansion:
    """Rewrite the model in place, or raise and leave it as it was."""
    require_model(model)
    refuse_unhandled(model)

    def attempt(count: int) -> Expansion:
        with PauseGC(), ExitStack() as undo:
            record = _Expander(model, count, rules, tolerances or {}, undo).run()
            undo.pop_all()
        return record

    try:
        record = attempt(3)
    except NeedsFourCorners:
        record = attempt(4)
    for param in model.component_objects(pyo.Param, descend_into=BLOCKS):
        if isinstance(param, FuzzyParam):
            param._expanded = True
    notes(model)["expansion"] = record
    make_displayable(model)
    return record


class FuzzyTransformation(OwnTransformation):
    """What the fuzzy transformations share."""

    CONFIG: ConfigDict

    def _options(self, given: dict[str, Any]) -> dict[str, Any]:
        """The options that the user set, by keyword or on ``CONFIG``."""
        given = {**given.pop("options", {}), **given}
        unknown = [name for name in given if name not in self.CONFIG]
        if unknown:
            raise InputError(f"'{unknown[0]}' is no option here. The options are: {', '.join(self.CONFIG)}.")
        return {**{entry.name(): entry.value() for entry in self.CONFIG.user_values()}, **given}

    def _copy(self, model: Any) -> Any:
        require_model(model)
        return model.clone()


@pyo.TransformationFactory.register("fuzzy.expand", doc="Make fuzzy variables and constraints crisp.")
class Expand(FuzzyTransformation):
    """Fuzzy variables and constraints become crisp ones. It solves nothing and leaves the objective alone."""

    CONFIG = ConfigDict("fuzzy.expand")
    CONFIG.declare("constraints", ConfigValue(description="A rule, or a mapping from constraints to rules."))

    def _transform(self, model: Any, options: dict[str, Any]) -> None:
        expand(model, read_rules(self._options(options).get("constraints")))
