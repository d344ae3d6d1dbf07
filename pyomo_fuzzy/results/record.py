"""What the package keeps on a model: what was made fuzzy, its transformation, and its last solve."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import pyomo.environ as pyo
from pyomo.core.base.component import ComponentData

from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.reading.checks import require_model
from pyomo_fuzzy.reading.problem import FuzzyProblem, Uncertainty
from pyomo_fuzzy.reading.statement import Statement
from pyomo_fuzzy.reductions.reduction import Reduction
from pyomo_fuzzy.support.identity import ById


class Method(Protocol):
    """What ``fuzzy.compromise`` or ``fuzzy.rank`` adds to the expansion."""

    block: pyo.Block  # Its objective and its limits.


@dataclass
class Transformed:
    """What a transformation read, and what it attached."""

    problem: FuzzyProblem
    reduction: Reduction
    parts: ById[tuple[Any, ...]]  # The new constraints of each constraint, or of a variable for its bounds.
    applied: Method | None = None  # None after fuzzy.expand.

    @cached_property
    def sources(self) -> ById[ComponentData]:
        """For each new constraint and each corner, what it was made from. One that is shared gives the first."""
        pairs = [*self.parts.pairs(), *self.reduction.corners.pairs()]
        return ById((part, source) for source, parts in reversed(pairs) for part in parts)


@dataclass
class Record:
    """Our data on a model. It survives ``clone`` and ``pickle``."""

    fuzzified: Uncertainty = field(default_factory=Uncertainty)
    transformed: Transformed | None = None
    report: object = None  # The Report of the last solve.
    statement: Statement = field(default_factory=Statement)  # Of the last solve, by names.
    shop: tuple[Any, str, list[Any]] | None = None  # Of a shop's model: the shop, its objective, and its own rows.


def record_of(model: pyo.Block) -> Record:
    return model.private_data("pyomo_fuzzy").setdefault("record", Record())


def require_untransformed(model: pyo.Block) -> Record:
    require_model(model)
    if record_of(model).transformed is not None:
        raise FuzzyError(
            f"A fuzzy transformation was already applied to model '{model.name}'. Apply just one, to the model "
            "as it was written; create_using() and pyomo_fuzzy.solve() leave it that way."
        )
    return record_of(model)
