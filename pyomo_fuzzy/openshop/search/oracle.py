"""A shop as the oracle of a search: bounds first, then the heuristic, and the solver only if a gap is left."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

from pyomo_fuzzy.compromise.criteria import MINIMISE, Aim
from pyomo_fuzzy.compromise.linear import Affine
from pyomo_fuzzy.compromise.search import Answer, Request, Solution, log
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.openshop.plan.timing import makespan
from pyomo_fuzzy.openshop.problem.grid import CORNERS, HIGH, MODE, Grid, Ticks
from pyomo_fuzzy.openshop.search.backend import Backend, Effort, Reach, Verdict
from pyomo_fuzzy.openshop.search.front import Box, is_within
from pyomo_fuzzy.openshop.search.knowledge import Knowledge, Scope
from pyomo_fuzzy.openshop.search.local_search import Cost
from pyomo_fuzzy.support.tables import shown

_EXACT = 1e-13  # Ticks are whole, so only the last bits of a float are noise.
_SATISFACTION_NOISE = 1e-9  # Absolute, since a loss of satisfaction lies between 0 and 1.
_GRAIN_NOISE = 1e-3  # Grains. A limit that falls short of a possible makespan by less still allows it.
# A padded makespan is a solver's variable and no count of ticks, so it has a solver's noise.
_PADDED_PRECISION = 1e-7  # Relative.
_PADDED_RESOLUTION = 1e-6  # Of the high corner's lower bound.
_OVERRUN, _OVERRUN_TICKS = 1e-5, 1e-6  # Relative and absolute: tolerances let the true makespan pass it by this.

_PENALTY = 2  # For each tick beyond a limit. Above 1, so that breaking a limit costs more than it gains.
_EFFORT_ALONE = Effort(passes=200, sweeps=300)  # With no solver to follow; on a large shop the clock ends it first.
_HEAD_START_SHARE = 0.4  # Of a request's time, so that the solver keeps most of it.
_DISPATCH_SHARE = 0.2  # Of the local search's time. Dispatching only has to give the annealing a start.


def makespan_aim(grid: Grid, padded: bool) -> Aim:
    """Proportional corners are one measure, and so are solved once."""
    twins = CORNERS if padded else grid.twin
    scales = [float(grid.unit * grid.grain[k] / grid.grain[twin]) for k, twin in zip(CORNERS, twins)]
    return Aim("makespan", MINIMISE, tuple(Affine.measure(twin) * scale for twin, scale in zip(twins, scales)))


def _cost(request: Request) -> tuple[Cost, float]:
    """The goal in ticks, with a penalty beyond the limits; and the cost of a schedule that meets the bound."""
    goal = request.goal
    slopes = (sum(weight for _, weight in form.weights) for form in goal.forms() if form.weights)
    scale = 1 / max(slopes, default=1)

    @cache
    def cost(ticks: Ticks) -> float:
        excess = sum(max(0, limit(ticks)) for limit in request.limits)
        return scale * goal(ticks) + _PENALTY * excess

    return cost, scale * request.bound * (1 + _EXACT)


def _weights(request: Request) -> list[tuple[int, float]]:
    """Each corner that the goal or a limit weighs, with that weight."""
    return [pair for form in (*request.goal.forms(), *request.limits) for pair in form.weights]


class ShopOracle:
    count = len(CORNERS)

    def __init__(self, known: Knowledge, backend: Backend, scope: Scope, padded: bool) -> None:
        self.grid, self.known, self.backend, self.scope = known.grid, known, backend, scope
        self.precision = _PADDED_PRECISION if padded else _EXACT
        self.resolution = _PADDED_RESOLUTION * known.lower.corners[HIGH] if padded else 0.0
        self.was_too_large = False
        self.explored: Box | None = None  # No makespan in it beats the known ones.

    def box(self, limits: list[Affine]) -> Box:
        """The most that the limits on single corners allow, for one of each set of proportional corners."""
        box = dict.fromkeys(sorted(set(self.grid.twin)), math.inf)
        for limit in limits:
            if len(limit.weights) == 1:
                ((k, weight),) = limit.weights
                most, grain = -limit.constant / weight, self.grid.grain[k]
                whole_grains = (most / grain + _GRAIN_NOISE) // 1
                box[k] = min(box[k], whole_grains * grain)
        return box

    def minimise(self, request: Request) -> Answer:
        known = self.known
        if any(weight < 0 for _, weight in _weights(request)):
            return self._minimise_padded(request)
        if self.explored and is_within(self.box(request.limits), self.explored) and request.start is not None:
            return Answer(known.solutions(), proved=True)
        request = replace(request, bound=self._bound(request))
        is_hopeless = self.backend.is_hopeless(request.clock.left())
        self._search_locally(request, alone=is_hopeless)
        if self._reaches(request, request.bound):
            return Answer(known.solutions(), True, request.bound)
        if is_hopeless or not request.clock.left():
            self.was_too_large |= is_hopeless and request.clock.deadline > 0 and not self.backend.caveats()
            return Answer(known.solutions(), False, request.bound)
        return self._close_gap(request)

    def _bound(self, request: Request) -> float:
        """The makespan is at least one point of each machine's front, and the goal grows with it."""
        bound = request.bound
        for front in self.known.lower.fronts:
            points = [list(map(max, point, request.lowest)) for point in front]
            within = (point for point in points if all(limit(point) <= 0 for limit in request.limits))
            bound = max(bound, min(map(request.goal, within), default=-math.inf))
        return bound

    def _reaches(self, request: Request, bound: float) -> bool:
        """Whether a known schedule within the limits is as good as the bound."""
        best = self.known.best(request.goal, request.limits)
        noise = _EXACT * abs(bound) if request.goal.form else _SATISFACTION_NOISE
        return best is not None and request.goal(best.measures) <= bound + noise

    def _search_locally(self, request: Request, alone: bool) -> None:
        """Run the heuristic for all the time if it is ``alone``, and else for a small part of the solver's."""
        self._log(request, "by local search")
        cost, target = _cost(request)
        corners = sorted({k for k, _ in _weights(request)}) or [MODE]
        middle_corner = corners[len(corners) // 2]
        effort = _EFFORT_ALONE if alone else self.backend.head_start
        clock = request.clock.part(1 if alone else _HEAD_START_SHARE)
        self.known.heuristic.restart(cost, target, middle_corner, effort.passes, clock.part(_DISPATCH_SHARE))
        self.known.heuristic.anneal(cost, target, corners, effort.sweeps * len(self.grid) ** 2, clock)

    def _close_gap(self, request: Request) -> Answer:
        start = self.known.best(request.goal, request.limits)
        horizon = self.known.horizon_of_solve(request.goal, request.limits, request.lowest)
        self._log(request, f"with {self.backend.name}")
        verdict = self._ask_backend(replace(request, start=start), horizon)
        # A solver's tolerances can let blocks overlap. Its proof counts only if the exact times reach its bound.
        leeway = self.backend.leeway(request.goal, verdict.bound)
        proved = verdict.proved and self._reaches(request, verdict.bound + leeway)
        return Answer(self.known.solutions(), proved, max(request.bound, verdict.bound - leeway))

    def _minimise_padded(self, request: Request) -> Answer:
        """Spreads reward a makespan that is longer than the schedule, which only the model's variable can be."""
        if self.backend.is_hopeless(request.clock.left()) or not request.clock.left():
            return Answer()
        verdict = self._ask_backend(request, self.known.horizons.any_schedule)
        if verdict.order is None:
            if verdict.is_infeasible:
                raise InfeasibleError
            return Answer()
        true, claimed = makespan(self.grid, verdict.order), verdict.measures
        survives = all(ticks <= most * (1 + _OVERRUN) + _OVERRUN_TICKS for ticks, most in zip(true, claimed))
        measures = tuple(max(float(ticks), most) for ticks, most in zip(true, claimed))
        return Answer([Solution(measures, verdict.order)], verdict.proved and survives)

    def _ask_backend(self, request: Request, horizon: list[int]) -> Verdict:
        """Whatever the solver found is kept, even if Ctrl-C stopped it."""
        verdict = self.backend.improve(request, Reach(horizon, self.known.horizon_of_run(self.scope)))
        if verdict.order is not None:
            self.known.heuristic.keep(verdict.order)
        if verdict.was_interrupted:
            raise KeyboardInterrupt
        return verdict

    def _log(self, request: Request, how: str) -> None:
        best = self.known.best(request.goal, request.limits)
        so_far = f"; so far {shown(self.grid.number(best.measures))}" if best else ""
        log.info("Looking for %s %s%s", request.label, how, so_far)
