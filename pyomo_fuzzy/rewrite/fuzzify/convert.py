"""Turn a ``Param`` into a ``FuzzyParam`` and a ``Var`` into a ``FuzzyVar``, on a model that is ours to change."""

from collections.abc import Mapping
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
from pyomo_fuzzy.rewrite.names import BLOCKS, awaits_points, discretise_first, entries, owners
from pyomo_fuzzy.spread import Spread
from pyomo_fuzzy.support import internals
from pyomo_fuzzy.support.arithmetic import is_real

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


def _by_index(name: str, given: Any) -> Any:
    """A mapping for a pandas Series or DataFrame; anything else as it is."""
    if hasattr(given, "itertuples"):
        columns = [str(column).strip().lower() for column in given.columns]
        if {"low", "mode", "high"} <= set(columns):
            given = given.iloc[:, [columns.index(corner) for corner in ("low", "mode", "high")]]
        if len(given.columns) not in (3, 4):
            raise FuzzyError(f"The table for '{name}' has the columns {columns}. Give it low, mode and high.")
        values = list(given.itertuples(index=False, name=None))
    elif hasattr(given, "to_dict"):
        values = list(given)
    else:
        return given
    if not given.index.is_unique:
        raise FuzzyError(f"The table for '{name}' lists {given.index[given.index.duplicated()][0]!r} twice. Keep one.")
    return dict(zip(given.index, values))


def is_function(given: Any) -> bool:
    return callable(given) and not isinstance(given, FuzzyNumber)


def _new_value(entry: Any, index: Any, given: Any) -> Any:
    present = entry.value
    if is_function(given):
        given = given(index, present)
    if not isinstance(given, Spread):
        return present if given is None else given
    if isinstance(present, FuzzyNumber):
        raise FuzzyError(f"'{entry.name}' is fuzzy already, as {present}. Give it corners, or leave it out.")
    if not is_real(present):
        raise FuzzyError(f"'{entry.name}' is {present!r}, and a Spread needs a number. Give it corners or data.")
    return present if abs(present) == float("inf") else given.around(present)


def _widen(given: Any, entry: Any) -> None:
    new = _new_value(entry, entry.index(), given)
    if new is not None:
        entry.set_value(new)


def assign(target: Any, given: Any) -> None:
    """Make a parameter, or one entry of it, fuzzy as ``fuzzify`` describes."""
    param = target.parent_component()
    if awaits_points(param.parent_block()):
        raise discretise_first(f"Param '{param.name}' is declared anew for each point in time")
    make_fuzzy(param)
    given = _by_index(param.name, given)
    if isinstance(given, Mapping):
        for index, one in given.items():
            try:
                entry = param[index]
            except KeyError:
                raise FuzzyError(f"'{param.name}' has no index {index!r}. Use those of {param.index_set()}.") from None
            _widen(one, entry)
    elif target is param and param.is_indexed():
        is_finite = param.index_set().isfinite()
        indexes = list(param if is_finite else internals.present(param))
        if is_finite and not indexes and not isinstance(given, Spread) and not is_function(given):
            indexes = list(param.index_set())
        for entry in [param[index] for index in indexes]:
            _widen(given, entry)
        param._widen = partial(_widen, given)  # For the entries that the default gives later.
    else:
        _widen(given, param[target.index()])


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
