"""Make an existing model fuzzy from outside."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.block import BlockData
from pyomo.core.base.param import ParamData
from pyomo.core.expr.numeric_expr import NumericValue
from pyomo.core.expr.visitor import replace_expressions

from pyomo_fuzzy.components import FuzzyParam
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.evaluate import evaluate, fuzzy_leaf, leaves
from pyomo_fuzzy.rewrite.building import explain, fuzzy_building, wrap
from pyomo_fuzzy.rewrite.checks import require_model
from pyomo_fuzzy.rewrite.convert import assign, make_fuzzy, make_fuzzy_variable
from pyomo_fuzzy.rewrite.names import by_name, find, name_of
from pyomo_fuzzy.rewrite.record import BLOCKS, notes
from pyomo_fuzzy.solvers import quiet


def fuzzify(model: Any, params: Mapping[Any, Any], *, variables: Iterable[Any] = (), data: Any = None) -> Any:
    """A new concrete model in which some parameters and variables are fuzzy. The original is left alone.

    Parameters
    ----------
    model
        An ``AbstractModel``, or a concrete model whose named ``Param`` s are mutable.
    params
        Maps parameters or their names to one of: a fuzzy number; a :class:`Spread`; a function of index and
        present value; a mapping or pandas Series of these by index, where other entries stay crisp; a
        DataFrame of corners.
    variables
        Continuous ``Var`` s, or their names, that become :class:`FuzzyVar` s.
    data
        For an abstract model: the path of a ``.dat`` file, a dict or a ``DataPortal``.
    """
    if not isinstance(model, BlockData):
        raise InputError(f"fuzzify expects a Pyomo model, not {type(model).__name__}.")
    wanted = by_name(params, "params")
    if isinstance(variables, str) or hasattr(variables, "ctype"):
        variables = [variables]
    names = [name_of(variable, "variables") for variable in variables]
    if not model.is_constructed():
        copy = _from_abstract(model, wanted, data)
    elif data is None:
        copy = _from_concrete(model, wanted)
    else:
        raise InputError(f"Model '{model.name}' is concrete and has its data already. Leave out data.")
    for name in dict.fromkeys(names):
        make_fuzzy_variable(copy, find(copy, name, "variables", (pyo.Var,)))
    return copy


def _from_abstract(model: Any, wanted: dict[str | None, Any], data: Any) -> Any:
    if isinstance(data, (str, os.PathLike)):
        data = os.fspath(data)
        if not os.path.isfile(data):
            raise InputError(f"The data file '{data}' does not exist. Check its path.")
    elif isinstance(data, Mapping) and data and None not in data:
        raise InputError("Pyomo expects a dict of data inside a namespace. Pass data={None: your_dict}.")
    pending = dict(wanted)

    def on_param(param: Any) -> None:
        for name in [name for name in pending if name and (name + "[").startswith(param.name + "[")]:
            make_fuzzy(param)
            assign(find(param.model(), name, "params", (pyo.Param,)), pending.pop(name))

    with fuzzy_building(on_param):
        copy = model.create_instance(data=data)
    for name in pending:
        find(copy, name, "params", (pyo.Param,))
        raise InputError(f"Param '{name}' was built before fuzzify could reach it. Declare it with a rule.")
    return copy


def _require_mutable(param: Any, reason: str) -> None:
    if not param.mutable:
        raise FuzzyError(
            f"Param '{param.name}' {reason}, but it is immutable, so this concrete model holds only copies of "
            "its numbers. Declare it as Param(..., mutable=True), or pass an AbstractModel."
        )


def _from_concrete(model: Any, wanted: dict[str | None, Any]) -> Any:
    require_model(model)
    copies: dict[Any, Any] = {}
    copy = model.clone(copies)
    notes(copy).clear()
    targets = ComponentMap()
    for name, given in wanted.items():
        component = copy.find_component(name.rpartition("[")[0]) if name and name.endswith("]") else None
        if getattr(component, "ctype", None) is pyo.Param:
            _require_mutable(component, "is to be fuzzy")
        target = find(copy, name, "params", (pyo.Param,))
        _require_mutable(target.parent_component(), "is to be fuzzy")
        targets[target] = given
    with quiet():
        formulas = list(_formulas(copy, copies))
        for target, given in targets.items():
            assign(target, given)
        for param, index, formula in formulas:
            leaf = fuzzy_leaf(formula)
            if leaf is not None and fuzzy_leaf(param[index]) is None:
                _require_mutable(param, f"is derived from '{leaf}'")
                make_fuzzy(param)
                param[index] = formula
        _refuse_lost_fuzziness(copy, copies)
    return copy


def _rules(component: Any) -> Iterator[tuple[Any, Any]]:
    """The rules that made a component's entries, with each index."""
    if component.ctype in (pyo.Param, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Var):
        rule = getattr(component, "_rule_bounds" if component.ctype is pyo.Var else "_rule", None)
        if rule is None and component.ctype is pyo.Param:
            rule = component._default
        if rule is not None and not component.is_reference():
            yield from ((rule, index) for index in list(component))


def _formulas(copy: Any, copies: dict[Any, Any]) -> Iterator[tuple[Any, Any, Any]]:
    """The expressions that parameters were computed from. Pyomo keeps their values, but also their rules."""
    for param in copy.component_objects(pyo.Param, descend_into=BLOCKS):
        for rule, index in _rules(param) if not isinstance(param, FuzzyParam) else ():
            with suppress(Exception):  # A rule need not be able to run twice.
                formula = rule(param.parent_block(), index)
                if isinstance(formula, NumericValue):
                    # A rule may name the original model rather than its argument.
                    ours = {
                        id(p): copies[id(p)] for p in leaves(formula) if isinstance(p, ParamData) and id(p) in copies
                    }
                    formula = replace_expressions(formula, ours)
                    if evaluate(formula) == evaluate(param[index]):  # Else the user has set it since.
                        yield param, index, formula


def _refuse_lost_fuzziness(copy: Any, copies: dict[Any, Any]) -> None:
    """Run the rules again: one that took the value of what is now fuzzy raises."""

    def value_of_copy(original: Any, entry: Any, *args: Any, **kwargs: Any) -> Any:
        ours: Any = copies.get(id(entry))
        return ours() if fuzzy_leaf(ours) is not None else original(entry, *args, **kwargs)

    with ExitStack() as stack:
        wrap(stack, ParamData, "__call__", value_of_copy)
        for component in list(copy.component_objects(active=True, descend_into=BLOCKS)):
            for rule, index in _rules(component):
                try:
                    rule(component.parent_block(), index)
                except Exception as error:
                    better = explain(error, component)
                    if better is not None:
                        raise better from None
