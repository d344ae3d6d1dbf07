"""A program in a solver's session, to which goals and limits over its measures are put.

Beside the program's own, the session has

    a column m[k] with the row m[k] = M[k] x,    for each measure that a limit needs,
    a column t for each epigraph of a goal,
    a short row over those for each limit, and for each form of an epigraph.

A row that a solve does not need is only switched off, and the program may grow, so the solver keeps its basis.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.compromise.linear import Affine, total
from pyomo_fuzzy.engine.goals import ScaledGoal
from pyomo_fuzzy.solvers.proof import Outcome, Status
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.face import Face
from pyomo_fuzzy.solvers.warm.program import Forms, Program
from pyomo_fuzzy.solvers.warm.relaxation import RelaxedFirst
from pyomo_fuzzy.solvers.warm.session import Array, Entries, Session
from pyomo_fuzzy.solvers.warm.sifting import Sifted, pays
from pyomo_fuzzy.support.clock import Clock

ShortRow = tuple[tuple[int, float], ...]  # Columns of the session, with their coefficients.


def weights_of(form: Affine, count: int) -> Array:
    """Its weight on each of so many measures."""
    weights = np.zeros(count)
    for index, weight in form.weights:
        weights[index] = weight
    return weights


def _session_for(program: Program, solver: Solver) -> Session:
    session = solver.new_session()
    if solver.has_session and program.is_integer.any():
        return RelaxedFirst(session, solver.new_session())
    if solver.has_session and pays(program.lower, program.upper, len(program.row_lower)):
        return Sifted(session)
    return session


class LoadedProgram:
    """Points and columns are the program's, in all that goes in or out."""

    def __init__(self, program: Program, measures: Forms, solver: Solver) -> None:
        self.measures = measures
        self._solver = solver
        self._session = _session_for(program, solver)
        # All that the session holds:
        self._width = 0
        self._height = 0
        self._entries = Entries.none()
        # Where it has what:
        self._columns = np.zeros(0, np.int64)
        self._rows = np.zeros(0, np.int64)
        self._measure_columns: dict[int, int] = {}
        self._epigraph_columns: list[int] = []
        self._short_rows: dict[ShortRow, int] = {}
        self._uppers: dict[int, float] = {}  # Of the short rows that are switched on.
        self.grow_to(program)

    def grow_to(self, program: Program) -> None:
        """Take a program that goes on from the present one."""
        part = program.after(len(self._columns), len(self._rows))
        columns = self._add_columns(part.lower, part.upper, part.is_integer)
        self._columns = np.append(self._columns, columns)
        rows = self._add_rows(part.row_lower, part.row_upper, part.entries.in_columns(self._columns))
        self._rows = np.append(self._rows, rows)
        self.program = program

    def can_take(self, measures: Forms) -> bool:
        """Whether these may replace its measures, which they may until a limit has needed one."""
        return not self._measure_columns or np.array_equal(self.measures.entries.values, measures.entries.values)

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        self._session.set_bounds(self._columns[columns], lower, upper)

    def solve(
        self, goal: ScaledGoal, clock: Clock, start: Array | None, is_solution: Callable[[Array], bool]
    ) -> tuple[Outcome, Array | None]:
        """The outcome, whose bound is on the unscaled goal, and the solution if there is one."""
        is_simplex = self._solver.has_session and not self.program.is_integer.any()
        if is_simplex and goal.epigraphs and not self._measure_columns:
            approach = self._approach(goal, clock)
            if approach.was_interrupted:
                return Outcome(Status.STOPPED, was_interrupted=True), None
        self._hold(self._rows_of(goal))
        costs = self._costs_of(goal)
        self._session.set_costs(costs)
        start = None if start is None else self._completed(start, goal)
        outcome, point = self._solver.solve_warm(
            self._session, clock, start, lambda point: is_solution(point[self._columns])
        )
        constant = float(goal.linear(self.measures.constants.tolist()))
        outcome = replace(outcome, bound=(outcome.bound + constant) / goal.factor)
        if point is None:
            return outcome, None
        point = point[self._columns]
        if outcome.duals is not None and outcome.status is Status.OPTIMAL and not goal.epigraphs:
            places = (self._rows, self._columns)
            face = Face.of(self.program, point, self._entries, places, costs, outcome.duals, outcome.gap)
            outcome = replace(outcome, face=face)
        return outcome, point

    def _approach(self, goal: ScaledGoal, clock: Clock) -> Outcome:
        """Get a basis near the optimum before there are dense rows, which make each pivot many times as dear.

        It is that of the goal with the mean of each epigraph's forms in place of their greatest.
        """
        means = [total(epigraph.forms) * (epigraph.cost / len(epigraph.forms)) for epigraph in goal.epigraphs]
        self._session.set_costs(self._costs_of(replace(goal, linear=total([goal.linear, *means]), epigraphs=())))
        return self._solver.solve_warm(self._session, clock, None, lambda point: False)[0]

    def _rows_of(self, goal: ScaledGoal) -> dict[ShortRow, float]:
        """The short rows that a goal needs, each with its upper side. It adds the columns that they need."""
        forms = [*goal.limits, *(form for epigraph in goal.epigraphs for form in epigraph.forms)]
        self._add_measures({index for form in forms for index, _ in form.weights})
        missing = len(goal.epigraphs) - len(self._epigraph_columns)
        if missing > 0:
            self._epigraph_columns += self._add_free_columns(missing).tolist()
        rows: dict[ShortRow, float] = {}

        def require(form: Affine, *more: tuple[int, float]) -> None:
            terms = [(self._measure_columns[index], weight) for index, weight in form.weights]
            row = (*terms, *more)
            rows[row] = min(-form.constant, rows.get(row, math.inf))

        for limit in goal.limits:
            require(limit)
        for column, epigraph in zip(self._epigraph_columns, goal.epigraphs):
            for form in epigraph.forms:
                require(form.normalised(), (column, -1 / form.size))
        return rows

    def _costs_of(self, goal: ScaledGoal) -> Array:
        """Of all the session's columns."""
        rows, columns, values = self.measures.entries
        weights = weights_of(goal.linear, len(self.measures.constants))
        costs = np.bincount(self._columns[columns], values * weights[rows], self._width).astype(float)
        for column, epigraph in zip(self._epigraph_columns, goal.epigraphs):
            costs[column] = epigraph.cost
        return costs

    def _completed(self, point: Array, goal: ScaledGoal) -> Array:
        """A point of the program as one of the session."""
        measures = self.measures.at(point).tolist()
        completed = np.zeros(self._width)
        completed[self._columns] = point
        for index, column in self._measure_columns.items():
            completed[column] = measures[index]
        for column, epigraph in zip(self._epigraph_columns, goal.epigraphs):
            completed[column] = max(form(measures) for form in epigraph.forms)
        return completed

    def _add_columns(self, lower: Array, upper: Array, is_integer: Array) -> Array:
        self._session.add_columns(lower, upper, is_integer, Entries.none())
        self._width += len(lower)
        return np.arange(self._width - len(lower), self._width)

    def _add_free_columns(self, count: int) -> Array:
        return self._add_columns(np.full(count, -math.inf), np.full(count, math.inf), np.zeros(count, bool))

    def _add_rows(self, lower: Array, upper: Array, entries: Entries) -> Array:
        self._session.add_rows(lower, upper, entries)
        self._entries = self._entries.joined(entries._replace(rows=entries.rows + self._height))
        self._height += len(lower)
        return np.arange(self._height - len(lower), self._height)

    def _add_measures(self, wanted: set[int]) -> None:
        new = sorted(wanted - self._measure_columns.keys())
        if not new:
            return
        columns = self._add_free_columns(len(new))
        self._measure_columns.update(zip(new, columns.tolist()))
        terms = self.measures.entries.where(np.isin(self.measures.entries.rows, new))
        terms = Entries(np.searchsorted(new, terms.rows), self._columns[terms.columns], terms.values)
        own = Entries(np.arange(len(new)), columns, np.full(len(new), -1.0))
        sides = -self.measures.constants[new]
        self._add_rows(sides, sides, terms.joined(own))

    def _hold(self, rows: dict[ShortRow, float]) -> None:
        """Switch on just these short rows, each with its upper side."""
        new = [row for row in rows if row not in self._short_rows]
        if new:
            cells = [(number, column, value) for number, row in enumerate(new) for column, value in row]
            entries = Entries(*map(np.array, zip(*cells))) if cells else Entries.none()
            endless = np.full(len(new), math.inf)
            self._short_rows.update(zip(new, self._add_rows(-endless, endless, entries).tolist()))
        uppers = {self._short_rows[row]: upper for row, upper in rows.items()}
        changes = dict.fromkeys(self._uppers.keys() - uppers.keys(), math.inf)
        changes.update(uppers.items() - self._uppers.items())
        if changes:
            self._session.set_uppers(np.array(list(changes)), np.array(list(changes.values())))
        self._uppers = uppers
