"""The options of a compromise or a ranking, checked before anything is solved."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.rewrite.assignment import REWRITING, Rules, Tolerances, by_name, read_rules, read_tolerances
from pyomo_fuzzy.support.arithmetic import checked_level, is_finite, is_real, native

TENTHS = tuple(step / 10 for step in range(11))
_CHOICES = {
    "criteria": ("spreads", "corners"),
    "region": ("efficient", "all"),
    "nis": ("payoff", "exact"),
    "aggregation": ("torabi_hassini", "max_min", "weighted_sum", "selim_ozkarahan", "two_phase"),
}
_UNUSED = {"max_min": ("gamma", "theta"), "weighted_sum": ("gamma",), "two_phase": ("gamma",)}
_RANKINGS = {
    "expected": (0.25, 0.25, 0.25, 0.25),
    "low": (1.0, 0.0, 0.0, 0.0),
    "mode": (0.0, 0.5, 0.5, 0.0),
    "high": (0.0, 0.0, 0.0, 1.0),
}
_SHARED = {
    **REWRITING,
    "tolerances": "Maps soft constraints to a tolerance, or to a pair (below, above).",
    "solver": "A solver's name or a solver object.",
    "solver_options": "Passed to the solver.",
    "time_limit": "Seconds, for all the solves.",
}
DESCRIPTIONS = {
    "compromise": {
        "gamma": "The weight of the least membership, from 0 to 1.",
        "theta": "The weights of the criteria; equal by default.",
        "criteria": "'spreads' or 'corners'.",
        "region": "'efficient' or 'all'.",
        "nis": "'payoff' or 'exact': where a criterion's worst value comes from.",
        "ideals": "A (best, worst) per criterion, or a mapping from objectives to theirs.",
        "aggregation": "How memberships are joined.",
        **_SHARED,
    },
    "rank": {
        "ranking": "'expected', 'low', 'mode', 'high', weights over the corners, or a list of these.",
        "level": "The membership at which every soft constraint is held.",
        **_SHARED,
    },
}


def listed(given: Any, option: str) -> list[Any]:
    given = native(given)
    if isinstance(given, (str, Mapping)) or not isinstance(given, Iterable):
        raise InputError(f"{option} must be a list, not {given!r}.")
    return list(given)


def _weights(given: Any) -> tuple[float, ...]:
    weights = listed(given, "theta")
    if not all(is_finite(weight) and weight >= 0 for weight in weights):
        raise InputError(f"theta must hold numbers that are not negative, not {given!r}.")
    return tuple(map(float, weights))


def _theta(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return _weights(given)
    named = by_name(given, "theta")
    return {name: _weights([w])[0] if is_real(w) else _weights(w) for name, w in named.items()}


def _pairs(given: Any) -> list[tuple[float | None, float | None]]:
    items = listed(given, "ideals")
    if len(items) == 2 and all(item is None or is_real(item) for item in items):
        items = [items]
    pairs = [[None, None] if item is None else listed(item, "Each entry of ideals") for item in items]
    if not all(len(pair) == 2 and all(end is None or is_finite(end) for end in pair) for pair in pairs):
        raise InputError(f"ideals must hold pairs (best, worst) of numbers or None, not {given!r}.")
    return [(None if a is None else float(a), None if b is None else float(b)) for a, b in pairs]


def _ideals(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return _pairs(given)
    return {name: _pairs(pairs) for name, pairs in by_name(given, "ideals").items()}


def _ranking(given: Any) -> tuple[tuple[str, tuple[float, ...]], ...]:
    items = [given] if isinstance(given, str) else listed(given, "ranking")
    rankings = []
    for item in [items] if all(map(is_real, items)) else items:
        weights = _RANKINGS.get(item, ()) if isinstance(item, str) else tuple(listed(item, "Each ranking"))
        if len(weights) not in (3, 4) or not all(map(is_finite, weights)) or not any(weights):
            raise InputError(
                f"ranking has {item!r}. Use {', '.join(map(repr, _RANKINGS))}, or three or four weights "
                "over the corners that are not all zero."
            )
        name = item if isinstance(item, str) else "(" + ", ".join(f"{weight:g}" for weight in weights) + ")"
        if len(weights) == 3:
            weights = (weights[0], weights[1] / 2, weights[1] / 2, weights[2])
        rankings.append((name, tuple(map(float, weights))))
    return tuple(rankings)


def _time_limit(given: Any) -> float:
    if not (is_real(given) and given > 0):
        raise InputError(f"time_limit must be a positive number of seconds, not {given!r}.")
    return float(given)


def _solver_options(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"solver_options must be a dict of the solver's own options, not {given!r}.")
    return {name: native(value) for name, value in given.items()}


def _uncertain(given: Any) -> Any:
    from pyomo_fuzzy.rewrite.fuzzify.doubt import read_doubts  # It imports all of Pyomo, which a shop may not need.

    return read_doubts(given, "uncertain")


def _states(given: Any) -> Any:
    from pyomo_fuzzy.rewrite.fuzzify.uncertain import read_variables

    return read_variables(given, "states")


_READERS: dict[str, Any] = {
    "gamma": lambda given: checked_level(given, "gamma"),
    "level": lambda given: checked_level(given, "level"),
    "theta": _theta,
    "ideals": _ideals,
    "ranking": _ranking,
    "constraints": read_rules,
    "tolerances": read_tolerances,
    "uncertain": _uncertain,
    "states": _states,
    "time_limit": _time_limit,
    "solver_options": _solver_options,
}


@dataclass(frozen=True)
class Options:
    """The method's setting, with how the model is rewritten and solved."""

    setting: Setting
    constraints: Rules = field(default_factory=lambda: read_rules(None))
    tolerances: Tolerances = field(default_factory=dict)
    uncertain: Sequence[tuple[Any, Any]] = ()
    states: Sequence[Any] = ()
    solver: Any = "highs"
    solver_options: Any = None
    time_limit: float | None = None


def uses(setting: Setting, option: str) -> bool:
    return option in DESCRIPTIONS[setting.method] and option not in _UNUSED.get(setting.aggregation, ())


def read_options(method: str, given: Mapping[str, Any]) -> Options:
    """An option that is None counts as not given."""
    if not isinstance(method, str) or method not in DESCRIPTIONS:
        raise InputError(f"method must be 'compromise' or 'rank', not {method!r}.")
    values = {}
    for name, value in given.items():
        other = next((other for other, names in DESCRIPTIONS.items() if name in names), None)
        if other is None:
            raise InputError(f"'{name}' is no option. The options are: {', '.join(DESCRIPTIONS[method])}.")
        if value is None:
            continue
        if name not in DESCRIPTIONS[method]:
            raise InputError(
                f"{name} does not go together with fuzzy.{method}. Leave it out, or use method='{other}' "
                f"(the transformation fuzzy.{other})."
            )
        if name in _CHOICES and not (isinstance(value, str) and value in _CHOICES[name]):
            raise InputError(f"{name} must be one of {', '.join(map(repr, _CHOICES[name]))}, not {value!r}.")
        try:
            values[name] = _READERS.get(name, lambda same: same)(value)
        except FuzzyError as error:
            raise InputError(str(error)) from None
    own = {one.name for one in fields(Setting)}
    setting = Setting(method, **{name: value for name, value in values.items() if name in own})
    options = Options(setting, **{name: value for name, value in values.items() if name not in own})
    for name in values:
        if not uses(setting, name):
            raise InputError(f"{name} does not go together with aggregation='{setting.aggregation}'. Leave it out.")
    if method == "rank" and bool(options.tolerances) != (setting.level is not None):
        raise InputError(
            "With fuzzy.rank, tolerances and level only go together: level says how far the soft constraints "
            "hold. Give both, or let fuzzy.compromise find the level."
        )
    return options


def read_settings(method: str, options: dict[str, Any], executor: Any, **series: Any) -> list[Options]:
    """Every combination of the values in ``series``, which maps options to lists; the last varies fastest."""
    if executor is not None and not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures.Executor, not {executor!r}.")
    combinations = [options]
    for name, values in series.items():
        if values is not None:
            if options.get(name) is not None:
                raise InputError(f"{name} does not go together with {name}s. Give one of them.")
            values = listed(values, f"{name}s")
            if not values:
                raise InputError(f"{name}s is empty. Give at least one value.")
            combinations = [{**earlier, name: value} for earlier in combinations for value in values]
    return [read_options(method, combination) for combination in combinations]
