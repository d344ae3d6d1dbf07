"""Try a plan whose second stage is solved again for each draw."""

from __future__ import annotations

import math
import pickle
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass

import cloudpickle
import numpy as np

from pyomo_fuzzy.components.evaluate import evaluate
from pyomo_fuzzy.data.table import MODE
from pyomo_fuzzy.engine.recourse import EXACT, PRINTED, RecourseSolver, Stopped
from pyomo_fuzzy.errors import FuzzyError, UnboundedError
from pyomo_fuzzy.reading.problem import FuzzyProblem
from pyomo_fuzzy.reading.recourse import read_recourse, widened
from pyomo_fuzzy.reductions.corners.expansion import crisp_bounds
from pyomo_fuzzy.reductions.rules.linear_rules import LinearRules
from pyomo_fuzzy.simulation.drivers import drivers_of
from pyomo_fuzzy.simulation.experiment import Experiment
from pyomo_fuzzy.simulation.following import Replanner, RuleFollower
from pyomo_fuzzy.simulation.graph import Form
from pyomo_fuzzy.simulation.trials import run
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.session import Array
from pyomo_fuzzy.support.clock import Clock
from pyomo_fuzzy.support.interrupts import interruptible

_DrawSolver = RecourseSolver | RuleFollower | Replanner
_BATCH = 50  # Draws that one worker takes at a time.


@dataclass
class _Totals:
    """The costs of some draws, and the sums of each atom's marginal cost over those that have one."""

    costs: list[float]
    slopes: Array
    squared_slopes: Array
    sloped_draws: int = 0

    @staticmethod
    def none(atom_count: int) -> _Totals:
        return _Totals([], np.zeros(atom_count), np.zeros(atom_count))

    def add(self, other: _Totals) -> None:
        self.costs += other.costs
        self.slopes += other.slopes
        self.squared_slopes += other.squared_slopes
        self.sloped_draws += other.sloped_draws


def _solve_draws(solver: _DrawSolver, first_stage: Array, draws: Array, clock: Clock) -> _Totals:
    """As many as there is time for. Each draw is a row of atoms' values."""
    totals = _Totals.none(draws.shape[1])
    with suppress(Stopped):
        for atom_values in draws:
            solution = solver.solve(first_stage, atom_values, clock)
            totals.costs.append(solution.cost)
            slopes = solver.slopes(solution, len(atom_values))
            if slopes is not None:
                totals.add(_Totals([], slopes, slopes**2, 1))
    return totals


def _solve_elsewhere(packed: bytes, draws: Array) -> _Totals:
    solver, first_stage, clock = pickle.loads(packed)
    return _solve_draws(solver, first_stage, draws, clock)


class Adaptation:
    """A problem with stages, at the first stage that its variables hold. ``done`` counts the draws so far.

    With periods it follows the rules, and without any it is planned again in each period.
    """

    def __init__(self, problem: FuzzyProblem, solver: Solver, rules: LinearRules | None = None) -> None:
        self._problem = problem
        self._rules = rules
        self.recourse = recourse = read_recourse(problem, crisp_bounds(problem))
        self.name = problem.objectives[0].source.name
        self.done = 0
        for variable in recourse.first_stage:
            if variable.value is None:
                raise FuzzyError(
                    f"Variable '{variable.name}' is decided now, but has no value. Solve the model, or give it one."
                )
        self.experiment = Experiment(problem.first_stage(), recourse.data.atoms)
        self._first_stage = np.array([1.0, *(variable.value for variable in recourse.first_stage)])
        self._nonlinear_cost = evaluate(recourse.nonlinear_cost)
        self._solver = solver
        self._draw_solver: _DrawSolver | None = None  # It keeps its basis from one batch to the next.

    def _recourse_solver(self, clock: Clock) -> _DrawSolver:
        """A first stage that misses the modes may come from a solver that prints few digits, and gets room for that."""
        if self._problem.periods:
            if self._rules is None:
                return Replanner(self.recourse, self._solver)
            return RuleFollower(self._problem, self.recourse, self._rules, self._solver)
        solver = RecourseSolver(self.recourse.form, self._solver, EXACT)
        modes = self.recourse.atom_values(np.full(len(self.recourse.data.members), MODE))
        with suppress(Stopped):
            if solver.solve(self._first_stage, modes, clock).cost == math.inf:
                return RecourseSolver(self.recourse.form, self._solver, PRINTED)
        return solver

    def _batches(self, draws: Array, executor: Executor | None, clock: Clock) -> Iterator[_Totals]:
        solver = self._draw_solver = self._draw_solver or self._recourse_solver(clock)
        batches = (draws[start : start + _BATCH] for start in range(0, len(draws), _BATCH))
        if executor is None:
            yield from (_solve_draws(solver, self._first_stage, batch, clock) for batch in batches)
            return
        packed = cloudpickle.dumps((solver, self._first_stage, clock))
        futures = [executor.submit(_solve_elsewhere, packed, batch) for batch in batches]
        try:
            yield from (future.result() for future in futures)
        finally:
            for future in futures:
                future.cancel()

    def _totals(self, draws: Array, executor: Executor | None, clock: Clock) -> _Totals:
        totals = _Totals.none(draws.shape[1])
        try:
            with interruptible(clock):
                for batch in self._batches(draws, executor, clock):
                    totals.add(batch)
                    self.done = len(totals.costs)
                    if len(batch.costs) < _BATCH:
                        break
        except KeyboardInterrupt:
            if not totals.costs:
                raise
        if -math.inf in totals.costs:
            raise UnboundedError("The second stage is unbounded in some draws. Bound its variables.")
        return totals

    def drawn(self, samples: int, seed: int) -> tuple[Array, Array, dict[str, float]]:
        """A row of atoms' values for each draw, whether the first stage's rows hold in it, and their violations."""
        values, first_stage_holds, violations = run(self.experiment, self.experiment.parts, samples, seed)
        return np.array(values).T, first_stage_holds, violations

    def costs(self, draws: Array, clock: Clock) -> Array:
        """What the plan minimises, in each draw. Raises ``Stopped`` after the time limit or Ctrl-C."""
        costs = self._totals(draws, None, clock).costs
        if len(costs) < len(draws):
            raise Stopped
        return np.array(costs) + self._nonlinear_cost

    def run(
        self, samples: int, seed: int, executor: Executor | None, clock: Clock
    ) -> tuple[Array, Array, dict[str, float], dict[str, float]]:
        """The objective, whether each draw is feasible, the violations and the drivers.

        After the time limit or Ctrl-C there are fewer draws than were asked for: the first ones.
        """
        experiment = self.experiment
        draws, first_stage_holds, violations = self.drawn(samples, seed)
        if experiment.table.observed:
            self.recourse = widened(self.recourse, draws)
        totals = self._totals(draws, executor, clock)
        if not totals.costs:
            raise FuzzyError("No draw was tried within the time limit. Raise time_limit.")
        costs = np.array(totals.costs)
        is_served = np.isfinite(costs)
        objective = np.where(is_served, self.recourse.sense * (costs + self._nonlinear_cost), np.nan)
        if totals.sloped_draws:  # The root mean square, since a datum that does harm either way has no mean slope.
            slopes = np.copysign(np.sqrt(totals.squared_slopes / totals.sloped_draws), totals.slopes)
        else:
            slopes = _regression(draws[: len(costs)][is_served], objective[is_served])
        linear = experiment.graph.node(Form(0.0, list(zip(slopes.tolist(), experiment.parts))))
        is_feasible = is_served & first_stage_holds[: len(costs)]
        return objective, is_feasible, violations, drivers_of(experiment, [linear])


def _regression(draws: Array, objective: Array) -> Array:
    """The objective's slope in each atom alone, for a stage that has no marginal costs."""
    if not len(objective):
        return np.zeros(draws.shape[1])
    centred = draws - draws.mean(axis=0)
    slopes = centred.T @ (objective - objective.mean()) / (centred**2).sum(axis=0)
    return np.nan_to_num(slopes, posinf=0, neginf=0)
