"""A shop as the oracle of a search: bounds first, then the local search, and the solver if a gap is left."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from pyomo_fuzzy.compromise.criteria import MINIMISE, Aim
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Answer, Request, Solution, log
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.openshop.plan.timing import makespan
from pyomo_fuzzy.openshop.problem.grid import CORNERS, HIGH, MODE, Grid
from pyomo_fuzzy.openshop.search.backend import Backend, Reach, Turn, Verdict
from pyomo_fuzzy.openshop.search.chains import longest_job
from pyomo_fuzzy.openshop.search.enumeration import all_schedules
from pyomo_fuzzy.openshop.search.knowledge import Knowledge, Scope
from pyomo_fuzzy.openshop.search.local_search import LocalSearch
from pyomo_fuzzy.openshop.search.tabu.arrays import cost_of
from pyomo_fuzzy.openshop.search.turns import FEW_TASKS, FIRST_TURN, LONGEST_TURN, Turns
from pyomo_fuzzy.support.clock import Clock
from pyomo_fuzzy.support.printing import shown

Box = dict[int, float]  # The most that each corner may be.
_EXACT = 1e-13  # Ticks are whole, so only the last bits of a float are noise.
_SATISFACTION_NOISE = 1e-9  # Absolute, since a loss of satisfaction lies between 0 and 1.
_GRAIN_NOISE = 1e-3  # Grains. A limit that falls short of a possible makespan by less still allows it.
# A padded makespan is a solver's variable and no count of ticks, so it has a solver's noise.
_PADDED_PRECISION = 1e-7  # Relative.
_PADDED_RESOLUTION = 1e-6  # Of the high corner's lower bound.
_OVERRUN, _OVERRUN_TICKS = 1e-5, 1e-6  # Relative and absolute: tolerances let the true makespan pass it by this.

_PASSES = 20  # Of dispatching, before the first turn.
_DISPATCH_SHARE = 0.05  # Of a request's time. Dispatching only has to give the tabu search a start.
_ENUMERATION_SHARE = 0.7  # Of a request's time. If that is too little, the local search has the rest.
_HEAD_START_SHARE = 0.4  # Of a request's time, so that a solver that does not take turns keeps most of it.


def aim_of(grid: Grid, objective: str, padded: bool) -> Aim:
    """Proportional corners are one measure, and so are solved once."""
    twins = CORNERS if padded else grid.twin
    first, unit = (grid.first_measure, grid.objective_unit) if objective == grid.objective else (0, grid.unit)
    scales = [float(unit * grid.grain[k] / grid.grain[twin]) for k, twin in zip(CORNERS, twins)]
    return Aim(objective, MINIMISE, tuple(Affine.measure(first + twin) * scale for twin, scale in zip(twins, scales)))


def _weights(request: Request) -> list[tuple[int, float]]:
    """Each corner that the goal or a limit weighs, with that weight."""
    return [pair for form in (*request.goal.forms(), *request.limits) for pair in form.weights]


class ShopOracle:
    def __init__(self, known: Knowledge, backend: Backend, scope: Scope, padded: bool, time_limit: float) -> None:
        self.grid, self.known, self.backend, self.scope = known.grid, known, backend, scope
        self.count = self.grid.criteria.stop
        self.precision = _PADDED_PRECISION if padded else _EXACT
        self.resolution = _PADDED_RESOLUTION * known.lower.corners[HIGH] if padded else 0.0
        self.local, self.was_too_large = LocalSearch(known.pool, Clock(time_limit)), False
        self.turns = Turns(backend, len(self.grid.of_task), time_limit)
        self.explored: Box | None = None  # No makespan in it beats the known ones.
        #: In a tiny shop that the back end declines, the schedules that the pool has not yet been offered.
        self._untried = all_schedules(self.grid) if self.grid.features and backend.is_hopeless(math.inf) else None

    def _is_explored(self, limits: list[Affine]) -> bool:
        box = self.box(limits)
        return self.explored is not None and all(box[k] <= most for k, most in self.explored.items())

    def box(self, limits: list[Affine]) -> Box:
        """The most that the limits on single corners allow, for one of each set of proportional corners."""
        box = {self.grid.first_measure + twin: math.inf for twin in sorted(set(self.grid.twin))}
        for limit in limits:
            if len(limit.weights) == 1 and limit.weights[0][0] in box:
                ((k, weight),) = limit.weights
                most, grain = -limit.constant / weight, self.grid.measure_grain[k]
                whole_grains = (most / grain + _GRAIN_NOISE) // 1
                box[k] = min(box[k], whole_grains * grain)
        return box

    def minimise(self, request: Request) -> Answer:
        known = self.known
        if any(weight < 0 for _, weight in _weights(request)):
            return self._minimise_padded(request)
        is_on_objective = all(k in self.grid.criteria for k, _ in _weights(request))
        if is_on_objective and request.start and self._is_explored(request.limits):
            return Answer(known.solutions(), proved=True)
        return self._in_turns(replace(request, bound=self._bound(request)))

    def _in_turns(self, request: Request) -> Answer:
        backend, pool, clock = self.backend, self.known.pool, request.clock
        cost, scale = cost_of(self.grid, request.goal, request.limits)
        corners = sorted({k % len(CORNERS) for k, _ in _weights(request)}) or [MODE]
        self._log(request, "by local search")
        target = scale * request.bound * (1 + _EXACT)
        self.local.restart(cost, target, corners[len(corners) // 2], _PASSES, clock.part(_DISPATCH_SHARE))
        self.local.walk(cost, target, backend.head_start, clock.part(_HEAD_START_SHARE))
        if not self._reaches(request, request.bound) and self._tries_every_schedule(clock.part(_ENUMERATION_SHARE)):
            return Answer(self.known.solutions(), proved=True)
        turns = self.turns
        turns.begin()
        while not (proved := self._reaches(request, request.bound)) and clock.left():
            self.was_too_large |= turns.is_first and backend.is_hopeless(clock.left()) and not backend.caveats()
            if turn := turns.of_solver(self._gap(request), clock.left()):
                answer = self._close_gap(request, turn)
                if answer.proved or (clock.left() == math.inf and not backend.is_hopeless(math.inf)):
                    return answer
                request = replace(request, bound=answer.bound)
            elif clock.left() == math.inf and turns.has_stalled:
                break
            before = pool.least(cost)
            self._log(request, "by local search")
            self.local.walk(cost, scale * request.bound * (1 + _EXACT), turns.local, clock)
            turns.after_local_turn(pool.least(cost) < before)
        return Answer(self.known.solutions(), proved, request.bound)

    def _tries_every_schedule(self, clock: Clock) -> bool:
        """Go on through the schedules of a tiny shop, and say whether the pool has now seen them all."""
        while self._untried and clock.left():
            self.known.pool.keep(self._untried[-1])
            self._untried.pop()
        return self._untried == []

    def _gap(self, request: Request) -> float:
        """A loss of satisfaction has no size to compare with, so there it is the gap of the measures."""
        best = self.known.best(request.goal, request.limits)
        if best is None:
            return math.inf
        reached, elapsed = best.measures, self.grid.elapsed
        if (goal := request.goal).form:
            return (goal(reached) - request.bound) / (goal(reached) - goal(elapsed) or 1)
        gaps = ((reached[k] - request.lowest[k]) / (reached[k] - elapsed[k] or 1) for k, _ in _weights(request))
        return max(gaps, default=0)

    def explore(self, goal: Goal, clock: Clock) -> None:
        """In a shop that is beyond a proof, one long search for a balanced goal serves all the later ones."""
        if clock.left() < math.inf and (len(self.grid.of_task) > FEW_TASKS or self.backend.is_hopeless(clock.left())):
            cost, scale = cost_of(self.grid, goal, [])
            target, seconds = scale * goal(self.known.lower.corners) * (1 + _EXACT), FIRST_TURN
            log.info("Looking for a good schedule by local search")
            self.local.restart(cost, target, MODE, _PASSES, clock.part(_DISPATCH_SHARE))
            while clock.left() and (before := self.known.pool.least(cost)) > target:
                self.local.walk(cost, target, seconds, clock)
                if seconds >= LONGEST_TURN / 2 and self.known.pool.least(cost) == before:
                    return
                seconds *= 2

    def _bound(self, request: Request) -> float:
        """The makespan is at least one point of each machine's front, and the goal grows with it."""
        bound = request.bound
        if (form := request.goal.form) and all(k in CORNERS for k, _ in form.weights):
            bound = max(bound, longest_job(self.grid, form))
        for front in self.known.lower.fronts:
            points = [[*map(max, point, request.lowest), *request.lowest[len(point) :]] for point in front]
            within = (point for point in points if all(limit(point) <= 0 for limit in request.limits))
            bound = max(bound, min(map(request.goal, within), default=-math.inf))
        return bound

    def _reaches(self, request: Request, bound: float) -> bool:
        """Whether a known schedule within the limits is as good as the bound."""
        best = self.known.best(request.goal, request.limits)
        noise = _EXACT * abs(bound) if request.goal.form else _SATISFACTION_NOISE
        return best is not None and request.goal(best.measures) <= bound + noise

    def _close_gap(self, request: Request, turn: Turn) -> Answer:
        start = self.known.best(request.goal, request.limits)
        horizon = self.known.horizon_of_solve(request.goal, request.limits, request.lowest)
        self._log(request, f"with {self.backend.name}")
        began = time.monotonic()
        verdict = self._ask_backend(replace(request, start=start), horizon, turn)
        seconds = time.monotonic() - began
        # A solver's tolerances can let blocks overlap. Its proof counts only if the exact times reach its bound.
        leeway = self.backend.leeway(request.goal, verdict.bound)
        proved = verdict.proved and self._reaches(request, verdict.bound + leeway)
        if not proved:
            self.turns.after_solver_turn(turn, seconds, verdict.cpu_seconds)
        return Answer(self.known.solutions(), proved, max(request.bound, verdict.bound - leeway))

    def _minimise_padded(self, request: Request) -> Answer:
        """Spreads reward a makespan that is longer than the schedule, which only the model's variable can be."""
        if self.backend.is_hopeless(request.clock.left()) or not request.clock.left():
            return Answer()
        verdict = self._ask_backend(request, self.known.horizons.any_schedule, Turn())
        if verdict.order is None:
            if verdict.is_infeasible:
                raise InfeasibleError
            return Answer()
        true, claimed = makespan(self.grid, verdict.order), verdict.measures
        survives = all(ticks <= most * (1 + _OVERRUN) + _OVERRUN_TICKS for ticks, most in zip(true, claimed))
        measures = tuple(max(float(ticks), most) for ticks, most in zip(true, claimed))
        return Answer([Solution(measures, verdict.order)], verdict.proved and survives)

    def _ask_backend(self, request: Request, horizon: list[int], turn: Turn) -> Verdict:
        """Whatever the solver found is kept, even if Ctrl-C stopped it."""
        verdict = self.backend.improve(request, Reach(horizon, self.known.horizon_of_run(self.scope)), turn)
        if verdict.order is not None:
            self.known.pool.keep(verdict.order)
        if verdict.was_interrupted:
            raise KeyboardInterrupt
        return verdict

    def _log(self, request: Request, how: str) -> None:
        best = self.known.best(request.goal, request.limits)
        so_far = f"; so far {shown(self.grid.objective_number(best.measures[-len(CORNERS) :]))}" if best else ""
        log.info("Looking for %s %s%s", request.label, how, so_far)
