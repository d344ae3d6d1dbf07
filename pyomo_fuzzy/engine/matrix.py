"""A linear problem on arrays, as the oracle of a search. The solver gets it once, and goes on from each solve.

Each request is

    minimise goal(m)    subject to    limits(m) <= 0,    m = M x,    x in the program,

for the measures m. The first solve is in the user's own units, and its solution gives the scaling for the others.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
from pyomo.core.base.component import ComponentData

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import InexactError, Request, Solution
from pyomo_fuzzy.engine.answering import SOLVED, SolverOracle
from pyomo_fuzzy.engine.branching import Case, Leak
from pyomo_fuzzy.engine.compiling import CompiledProblem
from pyomo_fuzzy.engine.goals import ScaledGoal, scaled_goal
from pyomo_fuzzy.engine.loaded import LoadedProgram, weights_of
from pyomo_fuzzy.engine.penalties import Penalties
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.solvers.proof import Outcome, Status
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.face import Face
from pyomo_fuzzy.solvers.warm.program import Forms, Program
from pyomo_fuzzy.solvers.warm.scaling import column_scales, first_unit, guessed_point, in_units, unit_at, with_totals
from pyomo_fuzzy.solvers.warm.session import Array, Entries
from pyomo_fuzzy.solvers.warm.substitution import Substitution
from pyomo_fuzzy.support.clock import Clock

_ACTIVE = 1e-6  # A row with less slack is at its side.
_UNPAID = 1e-9  # A smaller value of a column with a penalty is a solver's noise.


class MatrixOracle(SolverOracle):
    def __init__(self, compiled: CompiledProblem, solver: Solver) -> None:
        self._by_measure = compiled.measures.entries.by_row(len(compiled.senses))
        starts, _, coefficients = self._by_measure
        super().__init__(solver, [first_unit(coefficients[start:end]) for start, end in pairwise(starts)])
        width = len(compiled.program.lower)
        self._compiled = compiled
        self._scales = np.ones(width)
        self._program = in_units(compiled.program, self._scales)  # Its columns are in the user's units.
        self._point = np.zeros(width)
        self._loaded: LoadedProgram | None = None
        self._penalties: Penalties | None = None

    def __getstate__(self) -> dict[str, object]:
        """A worker needs only the arrays, and hands them to a solver of its own."""
        return {**vars(self), "_loaded": None, "_compiled": self._compiled.without_model()}

    def append(self, part: Program, sources: Sequence[ComponentData], originals: Array) -> None:
        """Add columns and rows, and keep the solver's basis. Each new column takes the unit of its original."""
        self._compiled = self._compiled.extended(part, sources)
        self._scales = np.append(self._scales, self._scales[originals])
        self._point = np.append(self._point, self._point[originals])
        self._program = in_units(self._compiled.program, np.ones(len(self._scales)))
        if self._penalties:
            self._penalties.add_columns(len(originals))
        if self._loaded is not None:
            self._loaded.grow_to(in_units(self._program, self._scales))

    def solution(self) -> Solution:
        measures = self._compiled.measures.at(self._point)
        tolerances = self._compiled.tolerances
        measures[self.count - tolerances.count :] = tolerances.shares(self._point)
        return self._solution(measures.tolist(), self._compiled.layout.plan(self._point))

    def restore(self, solution: Solution) -> None:
        self._point = solution.plan[self._compiled.layout.places_of_columns(len(self._point))]

    def terms(self) -> list[tuple[Array, Array]]:
        return self._terms_at(self._point, self._scales)

    def _terms_at(self, point: Array, scales: Array) -> list[tuple[Array, Array]]:
        starts, columns, coefficients = self._by_measure
        amounts = point[columns]
        first_share = starts[self.count - self._compiled.tolerances.count]
        amounts[first_share:] = 1 / coefficients[first_share:]  # The whole tolerance.
        coefficients = coefficients * scales[columns]
        amounts = amounts / scales[columns]
        return [(coefficients[start:end], amounts[start:end]) for start, end in pairwise(starts)]

    def plain_units(self) -> tuple[float, ...]:
        return self._units_at(self._point, np.ones(len(self._point)))

    def _units_at(self, point: Array, scales: Array) -> tuple[float, ...]:
        terms = self._terms_at(point, scales)
        return tuple(unit_at(costs, amounts) or first_unit(costs) for costs, amounts in terms)

    def capped(self) -> dict[int, float]:
        if not self._penalties:
            return {}
        factors = self._penalties.factors
        places = self._compiled.layout.places_of_columns(len(factors))
        return dict(zip(places[factors < 1].tolist(), factors[factors < 1].tolist()))

    def _calibrate(self) -> bool:
        entries = self._compiled.measures.entries
        costs = entries._replace(values=entries.values * self._compiled.senses[entries.rows])
        is_unused = (self._program.lower == 0) & (self._point == 0)
        self._penalties = Penalties(costs, self._point, is_unused) or None
        scales = column_scales(self._program, self._point)
        is_misscaled = bool((scales != self._scales).any())  # Then the solver's word for the optimum does not count.
        if is_misscaled:
            self._take_scales(scales, self._point)
        return is_misscaled or self._penalties is not None

    def _take_scales(self, scales: Array, point: Array) -> None:
        self._scales = scales
        self.units = self._units_at(point, scales)
        self._loaded = None

    def round_integers(self) -> bool:
        is_integer = self._program.is_integer
        self._point = np.where(is_integer, np.round(self._point) + 0.0, self._point)
        return bool(is_integer.any())

    def broken_row(self) -> str | None:
        row = self._program.broken_row(self._point, self._scales)
        return None if row is None else self._compiled.name_of(row)

    def leaks(self) -> bool:
        return bool(self._program.leaks(self._point).any())

    def worst_leak(self, case: Case) -> Leak | None:
        program = self._program
        is_free = program.is_integer & (program.lower < program.upper)
        is_free[[column for column, (lower, upper) in case.items() if lower == upper]] = False
        rows, columns, values = program.entries
        blame = program.leaks(self._point)[rows] * np.abs(values) * is_free[columns]
        if not blame.any():
            return None
        column = int(columns[blame.argmax()])
        return Leak(column, self._point[column], program.lower[column], program.upper[column])

    def run_within(self, case: Case, request: Request) -> Outcome:
        lower, upper = np.array(list(case.values()), float).T
        self._load().set_bounds(np.array(list(case)), lower, upper)
        try:
            return self.run(request.goal, request.limits, request.clock)
        finally:
            self.hold_integers(False)

    def hold_integers(self, held: bool) -> None:
        columns = np.flatnonzero(self._program.is_integer)
        lower = self._point if held else self._program.lower
        upper = self._point if held else self._program.upper
        self._load().set_bounds(columns, lower[columns], upper[columns])

    def run(
        self, goal: Goal, limits: Sequence[Affine], clock: Clock, warm: bool = False, faces: Sequence[Face] = ()
    ) -> Outcome:
        """A solver may fail on large quantities before any solution has shown their scale. Then that is guessed."""
        attempt = partial(self._run_capped, goal, limits, clock, warm, faces)
        try:
            outcome = attempt()
        except FuzzyError:
            guessed = self._at_guessed_scales(attempt, clock)
            if guessed is None:
                raise
            return guessed
        if outcome.status in SOLVED or outcome.was_interrupted:
            return outcome
        return self._at_guessed_scales(attempt, clock) or outcome

    def _at_guessed_scales(self, attempt: Callable[[], Outcome], clock: Clock) -> Outcome | None:
        """None unless it gives a solution of the program as it was written."""
        if self._is_calibrated or not clock.left():
            return None
        guess = with_totals(self._program, guessed_point(self._program))
        scales = column_scales(self._program, guess)
        if (scales == self._scales).all():
            return None
        before = (self._scales, self.units, self._point, self._loaded)
        self._take_scales(scales, guess)
        with suppress(FuzzyError):
            outcome = attempt()
            is_solved = outcome.status in SOLVED and self._program.broken_row(self._point, guess) is None
            if is_solved or outcome.was_interrupted:
                return outcome
        self._scales, self.units, self._point, self._loaded = before
        return None

    def _run_capped(
        self, goal: Goal, limits: Sequence[Affine], clock: Clock, warm: bool, faces: Sequence[Face]
    ) -> Outcome:
        """Solve with the penalties capped, and restore those that a solution pays, until one pays none.

        Only the request's own measures count. A copy of the second stage that it ignores may pay anything.
        """
        penalties = self._penalties
        if penalties and not limits and goal.form:
            weights = weights_of(goal.form, self.count) * self._compiled.senses
            if penalties.are_rewarded(weights):
                penalties.release(penalties.factors < 1)
        measures = [index for form in (*goal.forms(), *limits) for index, _ in form.weights]
        while True:
            outcome = self._run_once(scaled_goal(goal, limits, self.units), clock, warm, faces)
            is_endless = outcome.status in (Status.UNBOUNDED, Status.NO_OPTIMUM)
            if not penalties or not (outcome.status is Status.OPTIMAL or is_endless):
                return outcome
            is_used = self._point > _UNPAID * self._scales
            is_paid = penalties.capped_in(measures) & (is_used | is_endless)
            if not is_paid.any():
                self._point[(penalties.factors < 1) & ~is_used] = 0
                return outcome
            penalties.release(is_paid)
            warm = False

    def _run_once(self, goal: ScaledGoal, clock: Clock, warm: bool, faces: Sequence[Face]) -> Outcome:
        with self.solver.failing_plainly():
            if faces:
                outcome = self._run_on_face(Face.common(faces, self._program), goal, clock, warm)
                if outcome is not None:
                    return outcome
            return self._solve(self._load(), Substitution.none(len(self._point)), goal, clock, warm)

    def _run_on_face(self, face: Face, goal: ScaledGoal, clock: Clock, warm: bool) -> Outcome | None:
        """None if rounding has left the face without a solution. Where most rows are slack, it tries without them."""
        whole = self._load()
        before = self._point
        has_integers = bool(whole.program.is_integer.any())
        is_active = whole.program.slacks(before / self._scales) <= _ACTIVE
        selections = [np.ones(len(is_active), bool)]
        if not has_integers and 2 * is_active.sum() < len(is_active):
            selections.insert(0, is_active)
        for is_kept in selections:
            program, substitution, rows = face.restrict(whole.program, is_kept)
            loaded = LoadedProgram(program, substitution.forms(whole.measures), self.solver)
            outcome = self._solve(loaded, substitution, goal, clock, warm and has_integers)
            meets_the_rest = (whole.program.slacks(self._point / self._scales)[~is_kept] >= 0).all()
            if outcome.status is Status.OPTIMAL and meets_the_rest and self._is_solution(self._point, goal):
                return replace(outcome, face=outcome.face and face.narrowed(outcome.face, substitution.kept, rows))
            self._point = before
            if outcome.was_interrupted or not clock.left():
                return Outcome(Status.STOPPED, was_interrupted=outcome.was_interrupted)
        return None

    def _solve(
        self, loaded: LoadedProgram, substitution: Substitution, goal: ScaledGoal, clock: Clock, warm: bool
    ) -> Outcome:
        """One call of the solver, on the program or on what a substitution leaves of it."""

        def unscaled(point: Array) -> Array:
            return substitution.old_point(point) * self._scales

        start = (self._point / self._scales)[substitution.kept] if warm else None
        try:
            outcome, point = loaded.solve(goal, clock, start, lambda point: self._is_solution(unscaled(point), goal))
        except InputError as error:
            if not (self._is_calibrated and self.solver.adapter.keeps_integers and self._program.is_integer.any()):
                raise
            # It has taken the options and kept the integers of this program before, so the numbers are the cause.
            raise InexactError(
                f"Solver '{self.solver.name}' left an integer at a fraction, since the model's numbers are too far "
                "apart for it. Choose units that bring them nearer to 1, or try another solver."
            ) from error
        if point is not None:  # Within a solver's tolerance beyond a bound, a prohibitive cost would be a large gain.
            self._point = np.clip(unscaled(point), self._program.lower, self._program.upper)
        return outcome

    def _load(self) -> LoadedProgram:
        """The program in its session, with the measures in the present units."""
        rows, columns, values = self._compiled.measures.entries
        units = np.array(self.units)
        factors = self._scales * (self._penalties.factors if self._penalties else 1)
        entries = Entries(rows, columns, values * factors[columns] / units[rows])
        measures = Forms(entries, self._compiled.measures.constants / units)
        if self._loaded is None or not self._loaded.can_take(measures):
            self._loaded = LoadedProgram(in_units(self._program, self._scales), measures, self.solver)
        self._loaded.measures = measures
        return self._loaded

    def _is_solution(self, point: Array, goal: ScaledGoal) -> bool:
        measures = (self._compiled.measures.at(point) / self.units).tolist()
        sizes = [max(1.0, abs(measure)) for measure in measures]
        meets_limits = all(limit(measures) <= self.resolution * limit.magnitude(sizes) for limit in goal.limits)
        return meets_limits and self._program.is_solved_by(point)
