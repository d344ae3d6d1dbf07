"""A linear model as arrays, as the oracle of a search. The solver gets it once, and each solve goes on from the last.

Beside the model's columns, there is one for each measure that a limit needs, and one for each term of a goal that is
the greatest of some forms. Limits are short rows over those. A row that a solve does not need is only switched off.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Solution
from pyomo_fuzzy.plugin.answering import SolverOracle
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.penalties import Penalties
from pyomo_fuzzy.plugin.scaling import Scaled, first_unit, scaled, unit_at
from pyomo_fuzzy.solvers.linear_terms import NotLinear
from pyomo_fuzzy.solvers.proof import Outcome, Status
from pyomo_fuzzy.solvers.refusals import refuse_variable
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.equilibration import column_scales, in_units, with_visible_rows
from pyomo_fuzzy.solvers.warm.program import Columns, Program, holds_only_rows, read_rows
from pyomo_fuzzy.solvers.warm.relaxation import RelaxedFirst
from pyomo_fuzzy.solvers.warm.session import Array, Entries, Session
from pyomo_fuzzy.solvers.warm.sifting import Sifted, pays
from pyomo_fuzzy.support.clock import Clock

Terms = tuple[tuple[int, float], ...]  # Columns with their coefficients.
_UNPAID = 1e-9  # A smaller value of a column with a penalty is a solver's noise.


class _Loaded:
    """A session that holds the program, with the columns and rows that have been added since."""

    def __init__(self, program: Program, solver: Solver) -> None:
        self.session: Session = solver.new_session()
        self.forms = Entries.none()  # Of the measures.
        if solver.has_session and program.is_integer.any():
            self.session = RelaxedFirst(self.session, solver.new_session())
        elif solver.has_session and pays(program.lower, program.upper, len(program.row_lower)):
            self.session = Sifted(self.session)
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

    def add_measures(self, wanted: set[int]) -> None:
        if new := sorted(wanted - self.measures.keys()):
            columns, count = self.new_columns(len(new)), len(new)
            self.measures.update(zip(new, columns))
            own = self.forms.where(np.isin(self.forms.rows, new))
            entries = own._replace(rows=np.searchsorted(new, own.rows))
            entries = entries.joined(Entries(np.arange(count), np.array(columns), np.full(count, -1.0)))
            self.session.add_rows(np.zeros(count), np.zeros(count), entries)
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
    """An oracle on arrays. It raises ``NotLinear`` for a model that they cannot hold.

    A plan has a value for each of ``variables``, with NaN for none. ``bounds`` take the place of some variables' own.
    """

    def __init__(
        self,
        model: Any,
        relations: Iterable[tuple[Any, Any]],
        measures: Measures,
        solver: Solver,
        variables: Sequence[Any],
        bounds: Mapping[int, Any],
    ) -> None:
        super().__init__(solver, measures.first_units())
        if not holds_only_rows(model) or any(terms.others for terms in measures.terms):
            raise NotLinear
        columns = Columns(variables)
        lower, upper, is_integer, values = columns.bounds(bounds)
        self._sources, row_lower, row_upper, entries = read_rows(relations, columns)
        self._measures = columns.of_terms([(terms.variables, terms.coefficients) for terms in measures.terms])
        self._read_soft_rows(measures, columns)
        parts = (entries, self._measures.entries, self._excesses.entries, self._chosen.entries)
        self._used = np.unique(np.concatenate([part.columns for part in parts]))
        if not len(self._used):
            raise NotLinear  # Pyomo's own interface has the words for it.
        for place in self._used[~(lower[self._used] <= upper[self._used]) | np.isinf(values[self._used])]:
            if id(variables[place]) not in bounds:
                refuse_variable(model, variables[place])
        for place in self._used[is_integer[self._used] & (lower[self._used] < upper[self._used])][:1]:
            solver.refuse_discrete(f"'{variables[place].name}'")
        # A variable in no row keeps its starting value, if that is allowed.
        is_allowed = (lower <= values) & (values <= upper) & ~(is_integer & (values % 1 != 0))
        self._places = columns.places
        self._idle = np.where(is_allowed, values, np.nan)
        for forms in (self._measures, self._excesses, self._chosen):
            forms.entries = self._renumbered(forms.entries)
        used, self._by_measure = self._used, self._measures.entries.by_row(self.count)
        program = Program(lower[used], upper[used], is_integer[used], row_lower, row_upper, self._renumbered(entries))
        self._program, self._scales = with_visible_rows(program), np.ones(len(used))
        self._point = np.zeros(len(used))
        self._loaded: _Loaded | None = None
        self._penalties: Penalties | None = None
        self._senses = np.ones(self.count)
        for aim in measures.problem.aims:
            self._senses[[index for corner in aim.corners for index, _ in corner.weights]] = aim.sense

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs only the arrays, and hands them to a solver of its own."""
        names = [getattr(source, "name", source) for source in self._sources]
        return {**vars(self), "_loaded": None, "_sources": names}

    def _renumbered(self, entries: Entries) -> Entries:
        return entries._replace(columns=np.searchsorted(self._used, entries.columns))

    def _read_soft_rows(self, measures: Measures, columns: Columns) -> None:
        first = self.count - len(measures.soft)
        sides = [(first + k, *side) for k, row in enumerate(measures.soft) for side in row.sides]
        switches = [(first + k, d) for k, row in enumerate(measures.soft) for d in row.row.disjuncts]
        self._first_soft = first
        self._excesses = columns.of([excess * (1 / tolerance) for _, excess, tolerance in sides])
        self._chosen = columns.of([disjunct.binary_indicator_var for _, disjunct in switches])
        self._excess_of, self._switch_of = (np.array([one[0] for one in part], np.int64) for part in (sides, switches))

    def solution(self) -> Solution:
        """The share of a tolerance comes from the rows, since a solver may leave its column higher than it need be."""
        measures = self._measures.at(self._point)
        measures[self._first_soft :] = 0
        np.maximum.at(measures, self._excess_of, np.minimum(1, self._excesses.at(self._point)))
        measures[self._switch_of[self._chosen.at(self._point) < 0.5]] = 0
        plan = self._idle.copy()
        plan[self._used] = self._point
        return self._solution(measures.tolist(), plan[self._places])

    def terms(self, is_scaled: bool = True) -> list[tuple[Array, Array]]:
        starts, columns, values = self._by_measure
        amounts = self._point[columns]
        amounts[starts[self._first_soft] :] = 1 / values[starts[self._first_soft] :]  # The whole tolerance.
        scales = self._scales[columns] if is_scaled else 1
        values, amounts = values * scales, amounts / scales
        return [(values[start:end], amounts[start:end]) for start, end in pairwise(starts)]

    def plain_units(self) -> tuple[float, ...]:
        return tuple(unit_at(*terms) or first_unit(terms[0]) for terms in self.terms(is_scaled=False))

    def capped(self) -> dict[int, float]:
        factors = self._penalties.factors if self._penalties else np.ones(0)
        return {int(self._used[k]): float(factors[k]) for k in np.flatnonzero(factors < 1)}

    def _calibrate(self) -> bool:
        scales, entries = column_scales(self._program, self._point), self._measures.entries
        costs = entries._replace(values=entries.values * self._senses[entries.rows])
        self._penalties = Penalties(costs, self._point, (self._program.lower == 0) & (self._point == 0)) or None
        if (scales != 1).any():
            self._scales, self._loaded = scales, None
            self.units = tuple(unit_at(*terms) or first_unit(terms[0]) for terms in self.terms())
        return self._penalties is not None

    def restore(self, solution: Solution) -> None:
        self._point = solution.plan[self._used]

    def round_integers(self) -> bool:
        is_integer = self._program.is_integer
        self._point = np.where(is_integer, np.round(self._point) + 0.0, self._point)
        return bool(is_integer.any())

    def broken_row(self) -> str | None:
        row = self._program.broken_row(self._point, self._scales)
        return None if row is None else str(getattr(self._sources[row], "name", self._sources[row]))

    def hold_integers(self, held: bool) -> None:
        program, columns = self._program, np.flatnonzero(self._program.is_integer)
        lower, upper = (self._point, self._point) if held else (program.lower, program.upper)
        self._load().session.set_bounds(columns, lower[columns], upper[columns])

    def run(self, goal: Goal, limits: Sequence[Affine], clock: Clock, warm: bool = False) -> Outcome:
        penalties = self._penalties
        if penalties and not limits and goal.form and penalties.are_rewarded(self._weights(goal.form) * self._senses):
            penalties.release()
        while True:
            outcome = self._run(scaled(goal, limits, self.units), clock, warm)
            is_endless = outcome.status in (Status.UNBOUNDED, Status.NO_OPTIMUM)
            if not penalties or not (outcome.status is Status.OPTIMAL or is_endless):
                return outcome
            if not penalties.release(None if is_endless else np.where(self._point > _UNPAID * self._scales, 1, 0)):
                self._point[penalties.factors < 1] = 0
                return outcome
            warm = False

    def _weights(self, form: Affine) -> Array:
        weights = np.zeros(self.count)
        for index, weight in form.weights:
            weights[index] = weight
        return weights

    def _run(self, solve: Scaled, clock: Clock, warm: bool) -> Outcome:
        size = len(self._point)
        with self.solver.failing_plainly():
            loaded = self._load()
            self._pose(loaded, solve)
            start = self._with_extras(loaded, solve) if warm else None
            outcome, point = self.solver.solve_warm(
                loaded.session, clock, start, lambda point: self._is_solution(point[:size] * self._scales, solve)
            )
        if point is not None:  # Within a solver's tolerance beyond a bound, a prohibitive cost would be a large gain.
            self._point = np.clip(point[:size] * self._scales, self._program.lower, self._program.upper)
        return replace(outcome, bound=(outcome.bound + solve.linear.constant) / solve.factor)

    def _load(self) -> _Loaded:
        """The session, with the measures in the present units."""
        rows, columns, values = self._measures.entries
        factors = self._scales * (self._penalties.factors if self._penalties else 1)
        forms = Entries(rows, columns, values * factors[columns] / np.array(self.units)[rows])
        if self._loaded is None or (
            self._loaded.measures and not np.array_equal(self._loaded.forms.values, forms.values)
        ):
            self._loaded = _Loaded(in_units(self._program, self._scales), self.solver)
        self._loaded.forms = forms
        return self._loaded

    def _in_units(self, point: Array) -> list[float]:
        return (self._measures.at(point) / self.units).tolist()

    def _is_solution(self, point: Array, solve: Scaled) -> bool:
        measures = self._in_units(point)
        sizes = [max(1.0, abs(measure)) for measure in measures]
        is_held = all(limit(measures) <= self.resolution * limit.magnitude(sizes) for limit in solve.limits)
        return is_held and self._program.is_solved_by(point)

    def _pose(self, loaded: _Loaded, solve: Scaled) -> None:
        """Give the session the limits, and the objective without its constant."""
        held = [*solve.limits, *(form for helper in solve.helpers for form in helper.forms)]
        loaded.add_measures({index for form in held for index, _ in form.weights})
        if len(solve.helpers) > len(loaded.helpers):
            loaded.helpers += loaded.new_columns(len(solve.helpers) - len(loaded.helpers))
        rows: dict[Terms, float] = {}

        def hold(form: Affine, *more: tuple[int, float]) -> None:
            terms = (*((loaded.measures[index], weight) for index, weight in form.weights), *more)
            rows[terms] = min(-form.constant, rows.get(terms, math.inf))

        for limit in solve.limits:
            hold(limit)
        costs, weights, entries = np.zeros(loaded.width), self._weights(solve.linear), loaded.forms
        for column, helper in zip(loaded.helpers, solve.helpers):
            costs[column] = helper.cost
            for form in helper.forms:
                hold(form.normalised(), (column, -1 / form.size))
        size = len(self._point)
        costs[:size] = np.bincount(entries.columns, entries.values * weights[entries.rows], size)
        loaded.hold(rows)
        loaded.session.set_costs(costs)

    def _with_extras(self, loaded: _Loaded, solve: Scaled) -> Array:
        """The present point, with values for the columns that were added."""
        start, measures = np.zeros(loaded.width), self._in_units(self._point)
        start[: len(self._point)] = self._point / self._scales
        start[list(loaded.measures.values())] = [measures[index] for index in loaded.measures]
        for column, helper in zip(loaded.helpers, solve.helpers):
            start[column] = max(form(measures) for form in helper.forms)
        return start
