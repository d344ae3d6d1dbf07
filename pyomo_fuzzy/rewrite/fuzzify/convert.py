"""Turn a ``Param`` into a ``FuzzyParam`` and a ``Var`` into a ``FuzzyVar``, on a model that is ours to change."""

from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.param import ParamData
from pyomo.core.expr.visitor import ExpressionReplacementVisitor

from pyomo_fuzzy.components import FuzzyParam, FuzzyParamData, FuzzyVar
from pyomo_fuzzy.components.evaluate import leaves
from pyomo_fuzzy.components.param import IndexedFuzzyParam, ScalarFuzzyParam
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import FuzzyNumber, from_corners
from pyomo_fuzzy.rewrite.checks import unhandled_expressions
from pyomo_fuzzy.rewrite.fuzzify.doubt import Doubt, is_function
from pyomo_fuzzy.rewrite.names import BLOCKS, awaits_points, discretise_first, entries, owners
from pyomo_fuzzy.spread import Spread
from pyomo_fuzzy.support import internals
from pyomo_fuzzy.support.arithmetic import is_finite, is_real

# The corners around a whole number need not be whole.
_CONTINUOUS = {
    "Any": pyo.Any,
    "Integers": pyo.Reals,
    "PositiveIntegers": pyo.PositiveReals,
    "NonNegativeIntegers": pyo.NonNegativeReals,
    "NegativeIntegers": pyo.NegativeReals,
    "NonPositiveIntegers": pyo.NonPositiveReals,
    "Binary": pyo.UnitInterval,
    "Boolean": pyo.UnitInterval,
}


def make_fuzzy(param: Any) -> None:
    """Change the class in place, so that every expression that uses the parameter follows."""
    if isinstance(param, FuzzyParam):
        return
    param.__class__ = IndexedFuzzyParam if param.is_indexed() else ScalarFuzzyParam
    internals.make_mutable(param)
    param.domain = _CONTINUOUS.get(str(param.domain), param.domain)
    if param.is_indexed():
        for index, entry in list(internals.present(param).items()):
            if isinstance(entry, ParamData):
                entry.__class__ = FuzzyParamData
            else:
                internals.store(param._new_entry(index), entry)


class Snapshot:
    """A mutable parameter as it is now, to be put back later."""

    def __init__(self, param: Any) -> None:
        self.param, self.kind, self.settings = param, type(param), dict(vars(param))
        if self.settings.get("_formulas"):
            self.settings["_formulas"] = dict(param._formulas)
        self.entries = dict(internals.present(param))
        holders = list(self.entries.values()) if param.is_indexed() else [param]
        self.holders = holders, list(map(type, holders)), list(map(internals.stored, holders))

    def restore(self) -> None:
        param = self.param
        param.__class__ = self.kind
        vars(param).clear()
        vars(param).update(self.settings)
        internals.present(param).clear()
        internals.present(param).update(self.entries)
        for holder, kind, value in zip(*self.holders):
            holder.__class__ = kind
            internals.store(holder, value)


def _widen(given: Any, entry: Any, doubt: Doubt | None = None) -> bool:
    """Whether it gave the entry a value. A number that is fuzzy already is not spread again."""
    present = entry.value
    if is_function(given):
        given = given(entry.index(), present)
    if isinstance(given, Spread):
        if not isinstance(present, FuzzyNumber) and not is_real(present) and internals.stored(entry) is not None:
            raise FuzzyError(f"'{entry.name}' is {present!r}, and a Spread needs a number. Give it corners or data.")
        given, doubt = given.around(present) if is_finite(present) else None, None
    if given is not None:
        if doubt is not None and not doubt.takes_bare_numbers:
            doubt.refuse_bare(given, entry.index())
        entry.set_value(given)
        if doubt is not None:
            doubt.on_assigned(entry, present, entry.value)
    return given is not None


def assign(target: Any, doubt: Doubt, taken: set[int]) -> None:
    """Make a parameter, or one entry of it, fuzzy. The entries in ``taken`` belong to more specific keys."""
    param, given = target.parent_component(), doubt.given
    if awaits_points(param.parent_block()):
        raise discretise_first(f"Param '{param.name}' is declared anew for each point in time")
    make_fuzzy(param)
    is_whole = target is param and param.is_indexed()
    if doubt.is_mapping:
        wanted = [(_entry(param, index), one) for index, one in given.items()]
    elif is_whole:
        is_listed = param.index_set().isfinite()
        indexes = list(param if is_listed else internals.present(param))
        if is_listed and not indexes and doubt.states_a_number(None):
            indexes = list(param.index_set())
        wanted = [(_entry(param, index), given) for index in indexes]
        param._widen = partial(_widen, given)  # For the entries that the default gives later.
    else:
        wanted = [(param[target.index()], given)]
    wanted = [(entry, one) for entry, one in wanted if id(entry) not in taken]
    if wanted and all(isinstance(one, Spread) and isinstance(entry.value, FuzzyNumber) for entry, one in wanted):
        entry = wanted[0][0]
        raise FuzzyError(f"'{entry.name}' is fuzzy already, as {entry.value}. Give it corners, or leave it out.")
    taken.update(id(entry) for entry, _ in wanted)
    doubt.count += sum(_widen(one, entry, doubt) for entry, one in wanted)


def _entry(param: Any, index: Any) -> Any:
    try:
        entry = param[index]
        return entry if isinstance(entry, ParamData) else internals.present(param)[index]
    except KeyError:
        raise FuzzyError(f"'{param.name}' has no index {index!r}. Use those of {param.index_set()}.") from None


def make_fuzzy_variable(model: Any, variable: Any) -> None:
    name = variable.name
    if variable is not variable.parent_component() or variable.is_reference():
        raise FuzzyError(f"variables names '{name}', which is part of a Var. Name a whole Var.")
    ids = {id(entry) for entry in entries(variable)}
    users = [(entry, leaves(expr)) for entry, expr in unhandled_expressions(model)]
    for component in model.component_objects(descend_into=BLOCKS):
        if component.ctype is pyo.Var and component.is_reference():
            users.append((component, component.values()))
        elif component.ctype is pyo.Constraint and any(isinstance(b, pyo.Piecewise) for b in owners(component)):
            users += [(component.parent_block(), leaves(row.expr)) for row in component.values()]
    for user, used in users:
        if any(id(leaf) in ids for leaf in used):
            raise FuzzyError(f"'{user.name}' needs '{name}' to be crisp. Take '{name}' out of variables.")
    indexes = [variable.index_set()] if variable.is_indexed() else []
    new = FuzzyVar(*indexes, dense=False, units=variable.get_units(), doc=variable.doc)
    old = list(variable.items())
    internals.replace_component(variable, new)
    for index, entry in old:
        new[index].domain, new[index].bounds = entry.domain, internals.written_bounds(entry)
        new[index].set_value(None if entry.value is None else from_corners([entry.value] * 3))
        new[index].fixed = entry.fixed
    replace = ExpressionReplacementVisitor(
        {id(entry): new[index] for index, entry in old},
        descend_into_named_expressions=False,
        remove_named_expressions=False,
    )
    for user in model.component_data_objects((pyo.Expression, pyo.Constraint, pyo.Objective), descend_into=BLOCKS):
        if not isinstance(user.parent_component(), FuzzyVar) and user.expr is not None:
            expr = replace.walk_expression(user.expr)
            if expr is not user.expr:
                user.set_value(expr)
                # It may hold the old variable, which cannot be cloned.
                internals.forget_rule(user.parent_component())
    for suffix in model.component_objects(pyo.Suffix, descend_into=BLOCKS):
        for key in (variable, *(entry for _, entry in old)):
            suffix.pop(key, None)
