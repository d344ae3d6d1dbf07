"""``fuzzy.expand``, and what the fuzzy transformations share."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import ExitStack
from typing import Any

import pyomo.environ  # noqa: F401  (It registers the transformations and solvers that a rewritten model needs.)
from pyomo.common.config import ConfigDict, ConfigValue
from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.rewrite.assignment import REWRITING, Rules, Tolerances, read_rules
from pyomo_fuzzy.rewrite.checks import refuse_unused, require_model
from pyomo_fuzzy.rewrite.expand import expand
from pyomo_fuzzy.rewrite.fuzzify.doubt import Doubt, read_doubts
from pyomo_fuzzy.rewrite.fuzzify.uncertain import make_uncertain, read_variables
from pyomo_fuzzy.rewrite.record import Expansion
from pyomo_fuzzy.rewrite.remarks import warn_of
from pyomo_fuzzy.support.internals import OwnTransformation
from pyomo_fuzzy.support.lazy import registered
from pyomo_fuzzy.support.quiet import cloned


def with_doubts(model: Any, uncertain: Iterable[tuple[Any, Any]], states: Iterable[Any], undo: ExitStack) -> None:
    require_model(model)
    make_uncertain(model, [Doubt(key, given, "uncertain") for key, given in uncertain], states, undo, lasting=False)


def rewrite(
    model: Any,
    uncertain: Iterable[tuple[Any, Any]],
    states: Iterable[Any],
    rules: Rules,
    tolerances: Tolerances,
    undo: ExitStack,
) -> Expansion:
    """Make the model uncertain and expand it, in place. Every change is put on ``undo``."""
    with PauseGC():
        with_doubts(model, uncertain, states, undo)
        record = expand(model, rules, tolerances, undo)
    refuse_unused(model, record)
    warn_of(record.warnings)
    return record


def config_of(name: str, descriptions: dict[str, str], defaults: dict[str, Any]) -> ConfigDict:
    config = ConfigDict(name)
    for option, description in descriptions.items():
        config.declare(option, ConfigValue(default=defaults.get(option), description=description))
    return config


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
        return cloned(model)


@registered("fuzzy.expand")
class Expand(FuzzyTransformation):
    """Fuzzy variables and constraints become crisp ones. It solves nothing and leaves the objective alone."""

    CONFIG = config_of("fuzzy.expand", REWRITING, {})

    def _transform(self, model: Any, options: dict[str, Any]) -> None:
        given = {name: value for name, value in self._options(options).items() if value is not None}
        uncertain = read_doubts(given.get("uncertain", {}), "uncertain")
        states = read_variables(given.get("states", ()), "states")
        with ExitStack() as undo:
            rewrite(model, uncertain, states, read_rules(given.get("constraints")), {}, undo)
            undo.pop_all()
        make_displayable(model)
