"""What an expansion leaves on the model, and the lookups between fuzzy and crisp parts."""

from __future__ import annotations

from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.rewrite.names import BLOCKS, entries, owners


@dataclass
class SoftRow:
    """A constraint with a tolerance. ``used`` runs from 0 to the larger tolerance, in the row's own units."""

    source: Any
    used: Any
    sides: list[tuple[Any, float]] = field(default_factory=list)  # (excess, tolerance)

    def share_used(self) -> float:
        """From the rows themselves, since a solver may leave ``used`` higher than it need be."""
        if not is_in_force(self.source):
            return 0.0
        return min(1.0, max([0.0, *(pyo.value(excess) / tolerance for excess, tolerance in self.sides)]))


@dataclass
class Expansion:
    block: Any  # Holds the corner variables, their order and the rows for fuzzy bounds.
    count: int  # Of corners.
    rows: dict[Any, tuple[Any, ...]] = field(default_factory=dict)
    relations: dict[Any, Any] = field(default_factory=dict)  # Each rewritten row's fuzzy relation.
    no_holding: set[Any] = field(default_factory=set)  # Definitions, and rows that are only soft.
    states: list[Any] = field(default_factory=list)
    state_corners: list[tuple[Any, tuple[Any, ...]]] = field(default_factory=list)  # Of each Var that is fuzzy now.
    data: set[int] = field(default_factory=set)  # The identities of the fuzzy numbers that were met.
    warnings: list[str] = field(default_factory=list)
    bounds: dict[Any, tuple[Any, str]] = field(default_factory=dict)  # Row to (variable, side).
    objectives: list[tuple[Any, tuple[Any, ...] | None]] = field(default_factory=list)
    soft: list[SoftRow] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # For the report.

    def name(self, constraint: Any) -> str:
        if constraint in self.bounds:
            variable, side = self.bounds[constraint]
            return f"{variable.name}.{side}"
        return str(constraint.name)

    def fuzzy_constraints(self) -> list[Any]:
        return [source for source in self.rows if source not in self.no_holding]


@dataclass
class Uncertainty:
    """What was made fuzzy from outside."""

    counts: dict[str, int] = field(default_factory=dict)  # Of the numbers that each key reached.
    made: dict[str, list[Any]] = field(default_factory=dict)  # By key, its parameters or its numbers.
    required: list[str] = field(default_factory=list)  # The keys that the model has to use.
    states: list[Any] = field(default_factory=list)
    fixed: list[tuple[Any, Any]] = field(default_factory=list)  # Variables, and the numbers that stand for them.
    remarks: list[str] = field(default_factory=list)


def notes(model: Any) -> dict[str, Any]:
    """Our own data on a model. It survives ``clone`` and ``pickle``."""
    return model.private_data("pyomo_fuzzy")


def keep_note(model: Any, name: str, value: Any, undo: ExitStack) -> None:
    known = notes(model)
    undo.callback(*((known.__setitem__, name, known[name]) if name in known else (known.pop, name)))
    known[name] = value


def uncertainty_of(model: Any) -> Uncertainty:
    return notes(model).get("uncertainty") or Uncertainty()


def expansion_of(component: Any) -> Expansion:
    expansion = notes(component.model()).get("expansion")
    if expansion is None:
        raise FuzzyError(f"The model of '{component.name}' is not expanded. Apply 'fuzzy.expand' first.")
    return expansion


def disjuncts_around(entry: Any) -> list[Any]:
    return [block for block in owners(entry) if block.ctype is Disjunct and not block.is_indexed()]


def is_in_force(constraint: Any) -> bool:
    """False inside a ``Disjunct`` that the solution does not choose."""
    return all((disjunct.binary_indicator_var.value or 0) > 0.5 for disjunct in disjuncts_around(constraint))


def crisp_parts(component: Any) -> tuple[Any, ...]:
    """What a transformation made of a fuzzy component, or of one entry of it.

    These are the corner variables of a ``FuzzyVar`` or a state, the rows of a constraint or the corner expressions of
    an objective, from low to high. A component that had nothing fuzzy is its own only part.
    """
    expansion = expansion_of(component)
    parts: list[Any] = []
    states = {id(state): corners for state, corners in expansion.state_corners} if component.ctype is pyo.Var else {}
    for entry in entries(component):
        if isinstance(entry, FuzzyVarData):
            parts += entry._corners
        elif entry.ctype is pyo.Constraint:
            parts += expansion.rows.get(entry, [entry])
        elif entry.ctype is pyo.Var:
            parts += states.get(id(entry), [entry])
        else:
            found = [corners for objective, corners in expansion.objectives if objective is entry and corners]
            parts += found[0] if found else [entry]
    return tuple(parts)


def fuzzy_source(part: Any) -> Any:
    """The ``FuzzyVar`` entry or the constraint that a crisp variable or row was made from.

    The row of a fuzzy bound gives its variable.
    """
    expansion = expansion_of(part)
    for source, rows in expansion.rows.items():
        if any(row is part for row in rows):
            return expansion.bounds.get(source, [source])[0]
    for entry in part.model().component_data_objects(pyo.Expression, descend_into=BLOCKS):
        if isinstance(entry, FuzzyVarData) and any(corner is part for corner in entry._corners):
            return entry
    for state, corners in expansion.state_corners:
        if any(corner is part for corner in corners):
            return state
    raise FuzzyError(f"'{part.name}' was not made from a fuzzy component. Pass one part from crisp_parts().")
