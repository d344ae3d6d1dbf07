"""Make a concrete model uncertain in place: its parameters, then its places, and name its states."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzy.components import FuzzyVar
from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.rewrite.fuzzify.doubt import Doubt
from pyomo_fuzzy.rewrite.fuzzify.finished import require_mutable, widen_params
from pyomo_fuzzy.rewrite.fuzzify.places import Places, Wishes
from pyomo_fuzzy.rewrite.names import awaits_points, discretise_first, entries, name_of, owners, resolve, specificity
from pyomo_fuzzy.rewrite.record import Uncertainty, keep_note, notes
from pyomo_fuzzy.rewrite.remarks import warn_of

_ROWS = (pyo.Objective, pyo.Expression, pyo.Constraint)
_KINDS = (pyo.Param, *_ROWS, pyo.Var)


def is_variable_component(part: Any) -> bool:
    return part.ctype is pyo.Var or isinstance(part.parent_component(), FuzzyVar)


def read_variables(given: Any, option: str) -> list[Any]:
    """One variable or name, or any number of them."""
    if isinstance(given, str) or hasattr(given, "ctype"):
        return [given]
    if not isinstance(given, Iterable):
        raise InputError(f"{option} must list variables or their names, not be {given!r}.")
    return list(given)


def variables_named(model: Any, key: Any, option: str) -> list[Any]:
    found = resolve(model, key, option, (pyo.Var, pyo.Expression))
    if not all(map(is_variable_component, found)):
        raise InputError(f"{option} names '{name_of(key, option)}', which is no variable. Name a Var.")
    return found


def _is_active(entry: Any) -> bool:
    return all(getattr(owner, "active", True) for owner in owners(entry))


def _sort_places(model: Any, doubts: list[Doubt], places: Places) -> dict[int, tuple[Any, list[Doubt]]]:
    """Give each row its wishes. Returns the doubts about each variable's bounds."""
    bounds: dict[int, tuple[Any, list[Doubt]]] = {}
    for doubt in sorted(doubts):
        targets = resolve(model, doubt.parts[0], doubt.option, _ROWS if doubt.is_pair else _KINDS)
        variables = variables_named(model, doubt.parts[1], doubt.option) if doubt.is_pair else []
        doubt.by_row = len(targets) > 1 or targets[0].is_indexed()
        doubt.by_entry = len(variables) > 1 or any(variable.is_indexed() for variable in variables)
        for target in filter(_is_active, targets):
            if awaits_points(target):
                raise discretise_first(f"'{target.name}' is indexed by time")
            is_variable = is_variable_component(target)
            for entry in entries(target):
                if is_variable:
                    bounds.setdefault(id(entry), (entry, []))[1].append(doubt)
                elif getattr(entry, "active", True):
                    wishes = places.wishes.get(id(entry)) or places.wishes.setdefault(id(entry), Wishes(entry))
                    wishes.whole += [] if doubt.is_pair else [doubt]
                    for variable in variables:
                        wishes.pairs.setdefault(id(variable), []).append(doubt)
    return bounds


def _reaches_nothing(model: Any, doubt: Doubt, is_nonlinear: bool) -> InputError:
    if is_nonlinear:
        return InputError(
            f"{doubt.option} names '{doubt.name}', which reaches no number: its terms are nonlinear, and a place "
            "reaches linear ones. Put the coefficient into a Param, and name that."
        )
    target = resolve(model, doubt.parts[0], doubt.option, _KINDS)[0]
    if doubt.is_pair:
        meaning, way_out = f"the coefficients of '{doubt.names[1]}' there", "Name a variable that it holds linearly"
    elif target.ctype is pyo.Param:
        meaning, way_out = "", "Give it a value for some entry"
    elif is_variable_component(target):
        meaning, way_out = "the variable's bounds", f"For its coefficients, name a pair (row, {doubt.name!r})"
    elif target.ctype is pyo.Constraint:
        meaning, way_out = "the row's constants", f"For its coefficients, name a pair ({doubt.name!r}, variable)"
    else:
        meaning, way_out = "its linear coefficients", "For a nonlinear term, use a mutable Param"
    subject = f"is no Param, so it means {meaning}, but that " if meaning else ""
    return InputError(
        f"{doubt.option} names '{doubt.name}', which {subject}reaches no number: each is absent, zero, deactivated, "
        f"or fuzzy already through another key. {way_out}, or leave it out."
    )


def make_uncertain(
    model: Any,
    doubts: list[Doubt],
    states: Iterable[Any],
    undo: ExitStack,
    *,
    lasting: bool,
    built: list[Doubt] | None = None,
) -> None:
    """Every change is put on ``undo``. ``built`` holds the doubts about parameters that were built fuzzy.

    ``lasting`` is for a model that the user goes on to change: there a Param need not be used yet.
    """
    states = [variable for key in states for variable in variables_named(model, key, "states")]
    if not (doubts or states or built):
        return
    params: dict[Doubt, list[Any]] = defaultdict(list)
    for doubt in doubts:
        doubt.specificity = tuple(map(specificity, reversed(doubt.names)))
        doubt.specificity = (sum(doubt.specificity), *doubt.specificity)
        if not doubt.is_pair:
            require_mutable(model, doubt.names[0])
            params[doubt] = [
                one for one in resolve(model, doubt.parts[0], doubt.option, _KINDS) if one.ctype is pyo.Param
            ]
        if not (doubt.takes_bare_numbers and params.get(doubt)):
            doubt.refuse_bare_numbers()
    warnings = widen_params(model, [(target, doubt) for doubt in sorted(params) for target in params[doubt]], undo)
    places = Places(undo, lasting)
    in_places = [doubt for doubt in doubts if not params.get(doubt)]
    for variable, its_doubts in _sort_places(model, in_places, places).values():
        places.widen_bounds(variable, its_doubts)
    places.replace_fixed(model)
    places.rewrite_all()
    for doubt in doubts:
        if not params.get(doubt):
            doubt.refuse_unknown_indexes()
        if doubt.count == doubt.crisp and not (lasting and params.get(doubt)):
            raise _reaches_nothing(model, doubt, doubt.name in places.nonlinear)
    before = notes(model).get("uncertainty", Uncertainty())
    made = {doubt.name: params.get(doubt) or doubt.numbers for doubt in doubts if doubt.count > doubt.crisp}
    every = (*(built or ()), *doubts)
    uncertainty = Uncertainty(
        counts=before.counts | {doubt.name: doubt.count for doubt in every},
        made=before.made | made,
        required=[] if lasting else list(made),
        states=[*before.states, *states],
        fixed=[*before.fixed, *places.fixed],
        remarks=[
            *before.remarks,
            *(text for doubt in every for text in doubt.remarks()),
            *places.remarks.values(),
            *warnings,
        ],
    )
    warn_of(warnings)
    keep_note(model, "uncertainty", uncertainty, undo)
