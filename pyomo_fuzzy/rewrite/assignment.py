"""The options that assign rules and tolerances to rows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.rewrite.rules import Componentwise, Rule
from pyomo_fuzzy.support.arithmetic import is_finite, native

Rules = dict[str | None, Rule]
Tolerances = dict[str | None, tuple[float, float]]
REWRITING = {
    "constraints": "A rule, or a mapping from constraints to rules.",
    "uncertain": "Maps parameters and places to how uncertain their numbers are.",
    "states": "The variables that equalities define from decisions and data.",
}


def by_name(mapping: Any, option: str) -> dict[str | None, Any]:
    from pyomo_fuzzy.rewrite import names  # It imports pyomo.gdp, for which a shop's options should not wait.

    return names.by_name(mapping, option)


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
