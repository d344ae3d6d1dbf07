"""``fuzzify``: a fuzzy copy of a model, of an abstract model, or of what a function builds."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import partial
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.rewrite.checks import refuse_kernel, require_model
from pyomo_fuzzy.rewrite.fuzzify.building import fuzzy_building
from pyomo_fuzzy.rewrite.fuzzify.convert import assign, make_fuzzy, make_fuzzy_variable
from pyomo_fuzzy.rewrite.fuzzify.doubt import Doubt, read_doubts
from pyomo_fuzzy.rewrite.fuzzify.uncertain import make_uncertain, read_variables
from pyomo_fuzzy.rewrite.names import find, is_named, looked_up, name_of, specificity, split_index
from pyomo_fuzzy.rewrite.record import notes
from pyomo_fuzzy.rewrite.remarks import warn_of
from pyomo_fuzzy.support.quiet import cloned


def fuzzify(
    model: Any,
    params: Mapping[Any, Any],
    *,
    variables: Iterable[Any] = (),
    data: Any = None,
    states: Iterable[Any] = (),
) -> Any:
    """A new concrete model in which some numbers and variables are fuzzy. The original is left alone.

    Parameters
    ----------
    model
        A concrete model, an ``AbstractModel``, or a function without arguments that returns a concrete model.
        In a finished concrete model, the named ``Param`` s must be mutable.
    params
        Maps parameters and places, or their names, to one of: a fuzzy number; a :class:`Spread`; a function of
        index and present value; a mapping or pandas Series of these by index, where other entries stay crisp;
        a DataFrame of corners.
    variables
        Continuous ``Var`` s, or their names, that become :class:`FuzzyVar` s.
    data
        For an abstract model: the path of a ``.dat`` file, a dict or a ``DataPortal``.
    states
        Continuous variables, or their names, that equalities define from decisions and data.
    """
    refuse_kernel(model)
    if not isinstance(model, BlockData) and not callable(model):
        raise InputError(f"fuzzify expects a Pyomo model, or a function that builds one, not {type(model).__name__}.")
    doubts = [Doubt(key, given, "params") for key, given in read_doubts(params, "params")]
    names = [name_of(variable, "variables") for variable in read_variables(variables, "variables")]
    built: list[Doubt] = []
    if isinstance(model, BlockData) and not model.is_constructed():
        copy, built = _built(partial(model.create_instance, data=_checked_data(data)), doubts)
    elif data is not None:
        raise InputError("data is for an abstract model, and this one has its data already. Leave out data.")
    elif isinstance(model, BlockData):
        require_model(model)
        copy = cloned(model)
        for stale in notes(copy).keys() - {"uncertainty"}:
            del notes(copy)[stale]
    else:
        copy, built = _built(model, doubts)
    for name in dict.fromkeys(names):
        for variable in find(copy, name, "variables", (pyo.Var,)):
            make_fuzzy_variable(copy, variable)
    with ExitStack() as undo:
        rest = [doubt for doubt in doubts if doubt not in built]
        make_uncertain(copy, rest, read_variables(states or (), "states"), undo, lasting=True, built=built)
        undo.pop_all()
    make_displayable(copy)
    warn_of([text for doubt in doubts for text in doubt.warnings()])
    return copy


def _checked_data(data: Any) -> Any:
    if isinstance(data, (str, os.PathLike)):
        data = os.fspath(data)
        if not os.path.isfile(data):
            raise InputError(f"The data file '{data}' does not exist. Check its path.")
    elif isinstance(data, Mapping) and data and None not in data:
        raise InputError("Pyomo expects a dict of data inside a namespace. Pass data={None: your_dict}.")
    return data


def _built(build: Callable[[], Any], doubts: list[Doubt]) -> tuple[Any, list[Doubt]]:
    """The model, with the named parameters built fuzzy; and the doubts that were about parameters."""
    singles = sorted((doubt for doubt in doubts if not doubt.is_pair), key=lambda doubt: -specificity(doubt.name))

    def about(param: Any) -> list[Doubt]:
        return [doubt for doubt in singles if is_named(param, doubt.name)]

    model, params, applied = _build_once(build, lambda _, param: about(param))
    wanted = [about(param) if param.model() is model else [] for param in params]
    if wanted != applied:
        # A block that is filled before it joins the model gives its parameters their full names only then.
        for doubt in singles:
            doubt.forget()
        model, params, applied = _build_once(build, lambda place, _: wanted[place] if place < len(wanted) else [])
    done = [doubt for doubt in singles if any(doubt in some for some in applied)]
    for doubt in singles:
        found = looked_up(model, split_index(doubt.name)[0])
        if doubt not in done and any(one.ctype is pyo.Param and not one.is_reference() for one in found):
            raise InputError(f"Param '{doubt.name}' was built before fuzzify could reach it. Declare it with a rule.")
    return model, [doubt for doubt in doubts if doubt in done]


def _build_once(
    build: Callable[[], Any], about: Callable[[int, Any], list[Doubt]]
) -> tuple[Any, list[Any], list[list[Doubt]]]:
    """The model, its parameters in the order in which they were built, and the doubts that each of them got."""
    params: list[Any] = []
    applied: list[list[Doubt]] = []

    def on_param(param: Any) -> None:
        applied.append(about(len(params), param))
        params.append(param)
        taken: set[int] = set()
        for doubt in applied[-1]:
            make_fuzzy(param)
            name = param.getname(fully_qualified=False) + split_index(doubt.name)[1]
            for target in find(param.parent_block(), name, "params", (pyo.Param,)):
                assign(target, doubt, taken)

    with fuzzy_building(on_param):
        model = build()
    refuse_kernel(model)
    if not isinstance(model, BlockData) or not model.is_constructed():
        raise InputError(f"The function must return a concrete Pyomo model, not {type(model).__name__}.")
    return model, params, applied
