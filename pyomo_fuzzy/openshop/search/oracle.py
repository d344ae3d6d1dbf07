"""A shop as the oracle of a search: bounds first, then the heuristic, and the solver only if a gap is left."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cache

from pyomo_fuzzy.compromise.criteria import MINIMISE, Aim
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Answer, Request, Solution, log
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.openshop.plan.timing import makespan
from pyomo_fuzzy.openshop.problem.grid import CORNERS, Grid, Ticks
from pyomo_fuzzy.openshop.search.backend import Backend
from pyomo_fuzzy.openshop.search.bounds import Horizons, LowerBounds
from pyomo_fuzzy.openshop.search.front import Box, is_within
from pyomo_fuzzy.openshop.search.local_search import Cost, Heuristic
from pyomo_fuzzy.support.tables import shown

_EXACT = 1e-13  # Ticks are whole, so only the last bits of a float are noise.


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
        return scale * goal(ticks) + 2 * sum(max(0, limit(ticks)) for limit in request.limits)

    return cost, scale * request.bound * (1 + _EXACT)


class ShopOracle:
    count = 3
    backend: Backend

    def __init__(self, grid: Grid) -> None:
        self.grid, self.lower, self.horizons = grid, LowerBounds(grid), Horizons(grid)
        self.heuristic = Heuristic(grid)
        self.precision, self.resolution = _EXACT, 0.0
        self.was_too_large = False
        self.explored: Box | None = None  # No makespan in it beats the known ones.

    def solutions(self) -> list[Solution]:
        return [Solution(tuple(map(float, ticks)), order) for ticks, order in self.heuristic.front.items()]

    def horizon_of_payoff_table(self) -> list[int]:
        """Each row is at least as good as the best known schedule in its own corner."""
        rows = [self.horizons.given({k: min(ticks[k] for ticks in self.heuristic.front)}) for k in CORNERS]
        return [max(row[k] for row in rows) for k in CORNERS]

    def horizon(self, goal: Goal, limits: list[Affine], lowest: list[float]) -> list[int]:
        """For schedules within the limits that are as good as the best known one."""
        best = self._best(goal, limits)
        if goal.form and best:
            limits = [*limits, goal.form - goal(best.measures)]
        caps: dict[int, float] = {}
        for limit in limits:
            for k, weight in limit.weights:
                cap = lowest[k] - limit(lowest) / weight
                caps[k] = min(cap + 1e-9, caps.get(k, math.inf))
        return self.horizons.given(caps)

    def box(self, limits: list[Affine]) -> Box:
        """The most that the limits on single corners allow, for one of each set of proportional corners."""
        box = dict.fromkeys(sorted(set(self.grid.twin)), math.inf)
        for limit in limits:
            if len(limit.weights) == 1:
                ((k, weight),), grain = limit.weights, self.grid.grain
                box[k] = min(box[k], (-limit.constant / weight / grain[k] + 1e-3) // 1 * grain[k])
        return box

    def _best(self, goal: Goal, limits: list[Affine]) -> Solution | None:
        within = (s for s in self.solutions() if all(limit(s.measures) <= 0 for limit in limits))
        return min(within, key=lambda solution: goal(solution.measures), default=None)

    def _bound(self, request: Request) -> float:
        """The makespan is at least one point of each machine's front, and the goal grows with it."""
        bound = request.bound
        for front in self.lower.fronts:
            points = [list(map(max, point, request.lowest)) for point in front]
            within = (point for point in points if all(limit(point) <= 0 for limit in request.limits))
            bound = max(bound, min(map(request.goal, within), default=-math.inf))
        return bound

    def minimise(self, request: Request) -> Answer:
        forms = (*request.goal.forms(), *request.limits)
        if any(weight < 0 for form in forms for _, weight in form.weights):
            return self._minimise_padded(request)
        if self.explored and is_within(self.box(request.limits), self.explored) and request.start is not None:
            return Answer(self.solutions(), proved=True)
        request = replace(request, bound=self._bound(request))
        goal, bound = request.goal, request.bound
        hopeless = self.backend.is_hopeless(request.clock.left())
        self._log(request, "by local search")
        self._search(request, hopeless)

        def reaches(bound: float) -> bool:
            best = self._best(goal, request.limits)
            return best is not None and goal(best.measures) <= bound + (_EXACT * abs(bound) if goal.form else 1e-9)

        if reaches(bound) or hopeless or not request.clock.left():
            self.was_too_large |= hopeless and not reaches(bound) and request.clock.deadline > 0
            return Answer(self.solutions(), reaches(bound), bound)
        start = self._best(goal, request.limits)
        horizon = self.horizon(goal, request.limits, request.lowest)
        self._log(request, f"with {self.backend.name}")
        verdict = self.backend.improve(replace(request, start=start), horizon, self.heuristic.keep)
        # A solver's tolerances can let blocks overlap. Its proof counts only if the exact times reach its bound.
        step = min(self.grid.grain) / 4 if goal.form else math.inf
        size = max(1.0, abs(verdict.bound)) if math.isfinite(verdict.bound) else 0
        leeway = min(0.5 * step, 1e-5 * size) if step > 1e-11 * size else 1e-7 * size  # Or the times are no decimals.
        if self.backend.name == "cpsat" and not goal.form:
            leeway = 1e-6
        proved = verdict.proved and reaches(verdict.bound + leeway)
        return Answer(self.solutions(), proved, max(bound, verdict.bound - leeway))

    def _log(self, request: Request, how: str) -> None:
        best = self._best(request.goal, request.limits)
        so_far = f"; so far {shown(self.grid.number(best.measures))}" if best else ""
        log.info("Looking for %s %s%s", request.label, how, so_far)

    def _search(self, request: Request, alone: bool) -> None:
        """Run the heuristic for all the time if it is ``alone``, and else for a small part of the solver's."""
        (cost, target), grid = _cost(request), self.grid
        forms = (*request.goal.forms(), *request.limits)
        corners = sorted({k for form in forms for k, _ in form.weights}) or [1]
        if alone:
            passes, steps = 200, 300 * len(grid) ** 2
        elif self.backend.name != "cpsat":
            passes, steps = 30, 30 * len(grid) ** 2
        else:  # CP-SAT is the better search, except at sequencing many removals.
            passes, steps = 20, 10 * len(grid) ** 2 * (any(grid.removal) and len(grid) > 20)
        clock = request.clock.part(1 if alone else 0.4)
        self.heuristic.restart(cost, target, corners[len(corners) // 2], passes, clock.part(0.2))
        self.heuristic.anneal(cost, target, corners, steps, clock)

    def _minimise_padded(self, request: Request) -> Answer:
        """Spreads reward a makespan that is longer than the schedule, which only the model's variable can be."""
        if self.backend.is_hopeless(request.clock.left()) or not request.clock.left():
            return Answer()
        verdict = self.backend.improve(request, self.horizons.any_schedule, self.heuristic.keep)
        if verdict.order is None:
            if verdict.is_infeasible:
                raise InfeasibleError
            return Answer()
        true = makespan(self.grid, verdict.order)
        survives = all(ticks <= claimed * (1 + 1e-5) + 1e-6 for ticks, claimed in zip(true, verdict.measures))
        return Answer(
            [Solution(tuple(map(max, map(float, true), verdict.measures)), verdict.order)], verdict.proved and survives
        )
