"""Give each fuzzy state its corner variables, and the bounds that these are sure to keep."""

from __future__ import annotations

from contextlib import ExitStack
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.rewrite.corners import Walker
from pyomo_fuzzy.rewrite.names import Assigned
from pyomo_fuzzy.rewrite.record import Expansion
from pyomo_fuzzy.rewrite.rules import Rule
from pyomo_fuzzy.rewrite.signs import bounds
from pyomo_fuzzy.rewrite.states.matching import States
from pyomo_fuzzy.support.internals import write_bounds, written_bounds


def _kept_corners(rule: Rule, count: int) -> tuple[range, range]:
    """The corners that a row under this rule keeps above a lower bound, and those that it keeps below an upper."""
    weights = rule._weights(False)
    if weights is None:
        return range(count), range(count)
    # The corners of a row's excess rise, and one is at most zero if no lower one has any weight.
    first = next(k for k, weight in enumerate(weights) if weight)
    safe = 1 + (first if count == 4 or first < 2 else first - 1)
    return range(count - safe, count), range(safe)


def _tighten(corners: tuple[Any, ...], definitions: list[tuple[Any, ...]]) -> None:
    """Bound each corner by what its definitions can reach, which a big-M needs."""
    for corner, ways in zip(corners, zip(*definitions)):
        lowers, uppers = zip(*map(bounds, ways))
        own = bounds(corner)
        if max(own[0], min(lowers)) <= min(own[1], max(uppers)):
            corner.bounds = max(own[0], min(lowers)), min(own[1], max(uppers))


class StateCorners:
    """Every change to the user's own components is put on ``undo``."""

    def __init__(self, states: States, given: Assigned, walker: Walker, record: Expansion, undo: ExitStack) -> None:
        self.states, self.given, self.walker, self.record, self.undo = states, given, walker, record, undo
        self.defined: dict[Any, tuple[Any, Any]] = {}  # From a row to its state, and what that equals.
        self.rules: dict[int, Rule] = {}  # A state's own, or else that of its definition.

    def add(self) -> None:
        states, record = self.states, self.record
        record.states = [definition.variable for definition in states.definitions]
        unnamed = {id(variable) for variable in states.unnamed}
        fuzzy_sides = {(id(variable), side) for variable, side in record.bounds.values()}
        for definition in states.definitions:
            variable, first = definition.variable, definition.equalities[0].row
            is_fuzzy_var = isinstance(variable, FuzzyVarData)
            # A FuzzyVar that stands alone is defined corner by corner as it is.
            if id(variable) not in unnamed if is_fuzzy_var else id(variable) in states.fuzzy:
                rule = self.rules[id(variable)] = self.given[variable if self.given.names(variable) else first]
                corners = variable._corners if is_fuzzy_var else self._corners(variable)
                self._bounds(variable, corners, rule, fuzzy_sides)
                self.defined |= {one.row: (variable, one.solved_for(variable)) for one in definition.equalities}

    def _corners(self, variable: Any) -> tuple[Any, ...]:
        """The variable itself is the mode."""
        block, count = self.record.block, self.record.count
        if block.component("corners") is None:
            block.corners, block.modes = pyo.VarList(), pyo.ConstraintList()
        corners = [block.corners.add() for _ in range(2 if count == 3 else 4)]
        if count == 3:
            corners.insert(1, variable)
        else:
            block.modes.add(2 * variable == corners[1] + corners[2])
        self.walker.states[id(variable)] = tuple(corners)
        self.record.state_corners.append((variable, tuple(corners)))
        return tuple(corners)

    def _bounds(self, variable: Any, corners: tuple[Any, ...], rule: Rule, fuzzy: set[tuple[int, str]]) -> None:
        """Its bounds and domain become rows, and each corner keeps as bounds only those that the rows imply."""
        holder = corners[0] if isinstance(variable, FuzzyVarData) else variable
        lower, upper = both = holder.lower, holder.upper
        if lower is None and upper is None:
            return
        if holder.lb is not None and holder.lb >= 0:
            self.walker.factors.leanings.add(id(corners[0]))
        for side, bound in zip(("lb", "ub"), both):
            if bound is not None and (id(variable), side) not in fuzzy:
                row = self.record.block.bounds.add(variable <= bound if side == "ub" else variable >= bound)
                self.record.bounds[row] = variable, side
        if holder is variable:
            self.undo.callback(write_bounds, variable, written_bounds(variable))
            self.undo.callback(setattr, variable, "domain", variable.domain)
        above, below = _kept_corners(rule, len(corners))
        if holder is variable and len(corners) == 4:  # The mode follows from the inner corners.
            variable.domain, variable.bounds = pyo.Reals, (None, None)
        for k, corner in enumerate(corners):
            if k not in above or k not in below or corner is not variable:
                corner.domain = pyo.Integers if corner is variable and corner.is_integer() else pyo.Reals
                corner.bounds = lower if k in above else None, upper if k in below else None

    def tighten(self) -> None:
        """Call once the definitions are rewritten."""
        for definition in self.states.definitions:
            if (corners := self.walker.corners_of_variable(definition.variable)) and len(corners) > 1:
                rows = [self.record.rows.get(one.row, ()) for one in definition.equalities]
                if all(one.row in self.defined for one in definition.equalities):
                    for corner in corners:
                        self.undo.callback(write_bounds, corner, written_bounds(corner))
                    _tighten(corners, [tuple(row.expr.args[1] for row in own) for own in rows])
