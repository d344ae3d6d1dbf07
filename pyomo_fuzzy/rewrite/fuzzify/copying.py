"""Make an existing model fuzzy from outside."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.rewrite.checks import require_model
from pyomo_fuzzy.rewrite.fuzzify.building import fuzzy_building
from pyomo_fuzzy.rewrite.fuzzify.convert import assign, make_fuzzy, make_fuzzy_variable
from pyomo_fuzzy.rewrite.fuzzify.finished import mutable_params, widen_params
from pyomo_fuzzy.rewrite.names import by_name, find, is_named, name_of, split_index
from pyomo_fuzzy.rewrite.record import notes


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
        for variable in find(copy, name, "variables", (pyo.Var,)):
            make_fuzzy_variable(copy, variable)
    make_displayable(copy)
    return copy


def _from_abstract(model: Any, wanted: dict[str | None, Any], data: Any) -> Any:
    if isinstance(data, (str, os.PathLike)):
        data = os.fspath(data)
        if not os.path.isfile(data):
            raise InputError(f"The data file '{data}' does not exist. Check its path.")
    elif isinstance(data, Mapping) and data and None not in data:
        raise InputError("Pyomo expects a dict of data inside a namespace. Pass data={None: your_dict}.")
    pending = set(wanted)

    def on_param(param: Any) -> None:
        for name in [name for name in wanted if name and is_named(param, name)]:
            make_fuzzy(param)
            for target in find(param.model(), param.name + split_index(name)[1], "params", (pyo.Param,)):
                assign(target, wanted[name])
            pending.discard(name)

    with fuzzy_building(on_param):
        copy = model.create_instance(data=data)
    for name in pending:
        find(copy, name, "params", (pyo.Param,))
        raise InputError(f"Param '{name}' was built before fuzzify could reach it. Declare it with a rule.")
    return copy


def _from_concrete(model: Any, wanted: dict[str | None, Any]) -> Any:
    require_model(model)
    copy = model.clone()
    notes(copy).clear()
    targets = [(target, wanted[name]) for name in wanted for target in mutable_params(copy, name)]
    with ExitStack() as undo:
        widen_params(copy, targets, undo)
        undo.pop_all()
    return copy
