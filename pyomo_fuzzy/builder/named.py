"""Build a model, and give each parameter the doubts that name it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzy.builder.building import fuzzy_building
from pyomo_fuzzy.builder.convert import assign, make_fuzzy
from pyomo_fuzzy.builder.doubt import Doubt
from pyomo_fuzzy.components.names import find, is_named, looked_up, specificity, split_index
from pyomo_fuzzy.errors import InputError


def built_fuzzy(build: Callable[[], Any], doubts: list[Doubt]) -> tuple[Any, list[Doubt]]:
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
        taken: set[Any] = set()
        for doubt in applied[-1]:
            make_fuzzy(param)
            name = param.getname(fully_qualified=False) + split_index(doubt.name)[1]
            for target in find(param.parent_block(), name, "params", (pyo.Param,)):
                assign(target, doubt, taken)

    with fuzzy_building(on_param):
        model = build()
    return model, params, applied
