"""A linear model as arrays, as the oracle of a search. The solver gets it once, and each solve goes on from the last.

Beside the model's columns, there is one for each measure that a limit needs, and one for each term of a goal that is
the greatest of some forms. Limits are short rows over those. A row that a solve does not need is only switched off.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Solution
from pyomo_fuzzy.plugin.answering import SolverOracle, stretch
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.rewrite.record import disjuncts_around
from pyomo_fuzzy.solvers.linear_terms import NotLinear
from pyomo_fuzzy.solvers.proof import Outcome
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.program import Columns, Program, holds_only_rows, read_rows
from pyomo_fuzzy.solvers.warm.relaxation import RelaxedFirst
from pyomo_fuzzy.solvers.warm.session import Array, Entries, Session
from pyomo_fuzzy.solvers.warm.sifting import Sifted, pays
from pyomo_fuzzy.support.clock import Clock

Terms = tuple[tuple[int, float], ...]  # Columns with their coefficients.


class _Loaded:
    """A session that holds the program, with the columns and rows that have been added since."""

    def __init__(self, program: Program, solver: Solver) -> None:
        self.session: Session = solver.new_session()
        if not program.is_integer.any() and pays(program.lower, program.upper, len(program.row_lower)):
            self.session = Sifted(self.session)
        elif program.is_integer.any():
            self.session = RelaxedFirst(self.session, solver.new_session())
        self.session.add_columns(program.lower, program.upper, program.is_integer, Entries.none())
        self.session.add_rows(program.row_lower, program.row_upper, program.entries)
        self.width, self.height = len(program.lower), len(program.row_lower)
        self.measures: dict[int, int] = {}  # The column of each.
        self.helpers: list[int] = []
        self._rows: dict[Terms, int] = {}
        self._uppers: dict[int, float] = {}  # Of the rows that are switched on.

    def new_columns(self, count: int) -> list[int]:
        self.session.add_columns(
            np.full(count, -math.inf), np.full(count, math.inf), np.zeros(count, bool), Entries.none()
        )
        self.width += count
        return list(range(self.width - count, self.width))

    def add_measures(self, wanted: set[int], forms: Entries, constants: Array) -> None:
        if new := sorted(wanted - self.measures.keys()):
            columns, count = self.new_columns(len(new)), len(new)
            self.measures.update(zip(new, columns))
            own = forms.where(np.isin(forms.rows, new))
            entries = own._replace(rows=np.searchsorted(new, own.rows))
            entries = entries.joined(Entries(np.arange(count), np.array(columns), np.full(count, -1.0)))
            self.session.add_rows(-constants[new], -constants[new], entries)
            self.height += count

    def hold(self, rows: dict[Terms, float]) -> None:
        """Switch on just these rows, each with its upper side."""
        if new := [terms for terms in rows if terms not in self._rows]:
            cells = [(row, column, value) for row, terms in enumerate(new) for column, value in terms]
            entries = Entries(*map(np.array, zip(*cells))) if cells else Entries.none()
            self.session.add_rows(np.full(len(new), -math.inf), np.full(len(new), math.inf), entries)
            self._rows.update(zip(new, range(self.height, self.height + len(new))))
            self.height += len(new)
        uppers = {self._rows[terms]: most for terms, most in rows.items()}
        changes = dict.fromkeys(self._uppers.keys() - uppers.keys(), math.inf) | dict(
            uppers.items() - self._uppers.items()
        )
        if changes:
            self.session.set_uppers(np.array(list(changes)), np.array(list(changes.values())))
        self._uppers = uppers


class MatrixOracle(SolverOracle):
    """A plan has a value for each of ``variables``, with NaN for none. It raises ``NotLinear`` for any other model."""

    def __init__(self, model: Any, measures: Measures, solver: Solver, variables: Sequence[Any]) -> None:
        super().__init__(solver, len(measures.exprs))
        if not holds_only_rows(model):
            raise NotLinear
        columns = Columns(variables)
        lower, upper, is_integer, values = columns.bounds()
        self._sources, row_lower, row_upper, entries = read_rows(model, columns)
        self._measures = columns.of(measures.exprs)
        self._read_soft_rows(measures, columns)
        parts = (entries, self._measures.entries, self._excesses.entries, self._chosen.entries)
        self._used = np.unique(np.concatenate([part.columns for part in parts]))
        is_fixed = np.array([variables[k].fixed for k in self._used[np.isnan(values[self._used])]], bool)
        if not len(self._used) or is_fixed.any() or (row_upper == -math.inf).any():
            raise NotLinear  # Pyomo's own interface has the words for these.
        # A variable in no row keeps its starting value, if that is allowed.
        is_allowed = (lower <= values) & (values <= upper) & ~(is_integer & (values % 1 != 0))
        self._places = columns.places
        self._idle = np.where(is_allowed, values, np.nan)
        for forms in (self._measures, self._excesses, self._chosen):
            forms.entries = self._renumbered(forms.entries)
        used = self._used
        self._program = Program(
            lower[used], upper[used], is_integer[used], row_lower, row_upper, self._renumbered(entries)
        )
        self._point = np.zeros(len(used))
        self._loaded: _Loaded | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs only the arrays, and hands them to a solver of its own."""
        names = [getattr(source, "name", source) for source in self._sources]
        return {**vars(self), "_loaded": None, "_sources": names}

    def _renumbered(self, entries: Entries) -> Entries:
        return entries._replace(columns=np.searchsorted(self._used, entries.columns))

    def _read_soft_rows(self, measures: Measures, columns: Columns) -> None:
        first = self.count - len(measures.soft)
        sides = [(first + k, *side) for k, row in enumerate(measures.soft) for side in row.sides]
        switches = [(first + k, d) for k, row in enumerate(measures.soft) for d in disjuncts_around(row.source)]
        self._first_soft = first
        self._excesses = columns.of([excess * (1 / tolerance) for _, excess, tolerance in sides])
        self._chosen = columns.of([disjunct.binary_indicator_var for _, disjunct in switches])
        self._excess_of, self._switch_of = (np.array([one[0] for one in part], int) for part in (sides, switches))

    def solution(self) -> Solution:
        """The share of a tolerance comes from the rows, since a solver may leave its column higher than it need be."""
        measures = self._measures.at(self._point)
        measures[self._first_soft :] = 0
        np.maximum.at(measures, self._excess_of, np.minimum(1, self._excesses.at(self._point)))
        measures[self._switch_of[self._chosen.at(self._point) < 0.5]] = 0
        plan = self._idle.copy()
        plan[self._used] = self._point
        return Solution(tuple(measures.tolist()), plan[self._places])

    def restore(self, solution: Solution) -> None:
        self._point = solution.plan[self._used]

    def round_integers(self) -> bool:
        is_integer = self._program.is_integer
        self._point = np.where(is_integer, np.round(self._point) + 0.0, self._point)
        return bool(is_integer.any())

    def broken_row(self) -> str | None:
        row = self._program.broken_row(self._point)
        return None if row is None else str(getattr(self._sources[row], "name", self._sources[row]))

    def hold_integers(self, held: bool) -> None:
        assert self._loaded is not None
        program, columns = self._program, np.flatnonzero(self._program.is_integer)
        lower, upper = (self._point, self._point) if held else (program.lower, program.upper)
        self._loaded.session.set_bounds(columns, lower[columns], upper[columns])

    def run(self, goal: Goal, limits: Sequence[Affine], clock: Clock, warm: bool = False) -> Outcome:
        scale, size = stretch(goal), len(self._point)
        with self.solver.failing_plainly():
            self._loaded = loaded = self._loaded or _Loaded(self._program, self.solver)
            constant = self._pose(loaded, goal, limits, scale)
            start = self._with_extras(loaded, goal) if warm else None
            outcome, point = self.solver.solve_warm(
                loaded.session, clock, start, lambda point: self._is_solution(point[:size], limits)
            )
        if point is not None:
            self._point = point[:size]
        return replace(outcome, bound=outcome.bound / scale + constant)

    def _is_solution(self, point: Array, limits: Sequence[Affine]) -> bool:
        measures = self._measures.at(point).tolist()
        is_held = all(limit(measures) <= self.resolution * limit.magnitude(measures) for limit in limits)
        return is_held and self._program.is_solved_by(point)

    def _pose(self, loaded: _Loaded, goal: Goal, limits: Sequence[Affine], scale: float) -> float:
        """Give the session the goal and the limits. Returns the goal's constant, which it does not get."""
        greatest = [(weight, forms) for weight, forms in goal.terms if len(forms) > 1]
        held = [*limits, *(form for _, forms in greatest for form in forms)]
        forms = self._measures
        loaded.add_measures({index for form in held for index, _ in form.weights}, forms.entries, forms.constants)
        if len(greatest) > len(loaded.helpers):
            loaded.helpers += loaded.new_columns(len(greatest) - len(loaded.helpers))
        rows: dict[Terms, float] = {}

        def hold(form: Affine, *more: tuple[int, float]) -> None:
            form = form.normalised()
            terms = (*((loaded.measures[index], weight) for index, weight in form.weights), *more)
            rows[terms] = min(-form.constant, rows.get(terms, math.inf))

        for limit in limits:
            hold(limit)
        costs, weights, constant = np.zeros(loaded.width), np.zeros(self.count), 0.0
        for helper, (weight, its_forms) in zip(loaded.helpers, greatest):
            costs[helper] = weight  # The helper is stretched too, which keeps its rows' coefficients near 1.
            for form in its_forms:
                hold(form * scale, (helper, -1 / (form * scale).size))
        for weight, (form, *others) in goal.terms:
            if not others:
                constant += weight * form.constant
                for index, own in form.weights:
                    weights[index] += weight * own
        entries = forms.entries
        costs[: len(self._point)] = scale * np.bincount(
            entries.columns, entries.values * weights[entries.rows], len(self._point)
        )
        loaded.hold(rows)
        loaded.session.set_costs(costs)
        return constant + float(weights @ forms.constants)

    def _with_extras(self, loaded: _Loaded, goal: Goal) -> Array:
        """The present point, with values for the columns that were added."""
        start, measures = np.zeros(loaded.width), self._measures.at(self._point)
        start[: len(self._point)] = self._point
        start[list(loaded.measures.values())] = measures[list(loaded.measures)]
        greatest = (forms for _, forms in goal.terms if len(forms) > 1)
        for helper, forms in zip(loaded.helpers, greatest):
            start[helper] = stretch(goal) * max(form(measures.tolist()) for form in forms)
        return start
