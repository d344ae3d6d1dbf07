"""The GDP model on any Pyomo solver. It is built and reformulated once, when first needed."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzy.compromise.criteria import Problem
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Request
from pyomo_fuzzy.openshop.problem.grid import CORNERS, Grid
from pyomo_fuzzy.openshop.search.backend import Keep, Verdict, whole_weights
from pyomo_fuzzy.openshop.search.bounds import LowerBounds
from pyomo_fuzzy.openshop.search.gdp.model import ShopModel
from pyomo_fuzzy.openshop.search.gdp.solution import chosen_order, offer
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.oracle import ModelOracle
from pyomo_fuzzy.rewrite.expand import expand, read_rules
from pyomo_fuzzy.rewrite.record import crisp_parts
from pyomo_fuzzy.solvers.solver import Solver, Status
from pyomo_fuzzy.support.clock import Clock

BEYOND_A_MILP = 150  # Pairs. A 6 x 3 shop has 63, and a 6 x 6 shop has 180.
_SECONDS_A_CHOICE = 0.004  # To build, reformulate and hand over one disjunction, on a slow machine.


class GdpBackend:
    """With ``padded``, the model's makespan is the result, so all three corners are modelled."""

    def __init__(self, grid: Grid, lower: LowerBounds, solver: Solver, padded: bool, horizon: Callable[[], list[int]]):
        self.grid, self.lower, self.solver, self.name = grid, lower, solver, solver.name
        self.padded, self._horizon = padded, horizon
        # Tolerances are absolute, so the model's times are brought near 100 whatever the user's unit.
        self.scale = 2.0 ** round(math.log2(lower.corners[2] / 128))

    def is_hopeless(self, seconds: float) -> bool:
        grid = self.grid
        choices = grid.pairs + sum(
            len(operations) * (len(windows) + len(operations) * (grid.has_removals(m) + len(windows) / 4))
            for m, (operations, windows) in enumerate(zip(grid.on_machine, grid.windows))
        )
        too_slow = "_oracle" not in vars(self) and choices * _SECONDS_A_CHOICE > seconds
        return too_slow or (grid.pairs > 10 * BEYOND_A_MILP and seconds < math.inf)

    @cached_property
    def _oracle(self) -> ModelOracle:
        grid, horizon = self.grid, self._horizon()
        corner = 2 if set(grid.twin) == {2} and not self.padded else None
        with PauseGC():
            model = ShopModel(grid, self.lower, horizon[2], self.scale, corner).model
            expand(model, read_rules(None))
            # Bounds per corner give each row its own big-M.
            for i, name in enumerate(grid.names):
                latest = [ticks - time for ticks, time in zip(horizon, grid.processing[i])]
                self._bound(model.start[name], grid.setup[i], latest)
                if grid.removal[i]:
                    self._bound(model.removed[name], grid.processing[i], horizon)
            self._bound(model.makespan, self.lower.corners, horizon)
            makespan = crisp_parts(model.makespan)
            oracle = ModelOracle(model, Measures(Problem(()), list(makespan * (3 // len(makespan)))), self.solver)
            oracle.prepare()
        return oracle

    def _bound(self, variable: Any, lower: Any, upper: Any) -> None:
        for part, k in zip(crisp_parts(variable)[::-1], CORNERS[::-1]):
            part.bounds = lower[k] / self.scale, upper[k] / self.scale

    def _in_model_units(self, form: Affine) -> Affine:
        return Affine(tuple((k, weight * self.scale) for k, weight in form.weights), form.constant)

    def improve(self, request: Request, horizon: list[int], keep: Keep) -> Verdict:
        oracle, start, form = self._oracle, request.start, request.goal.form
        exact = not self.padded
        limits = [self._with_room(limit) if exact else limit for limit in request.limits]
        # A makespan moves in whole steps, so asking for nearly a step less turns the proof into an infeasibility.
        step = whole_weights(form, self.grid.grain)[1] if exact and form and start else 0
        cut_off = step > 1e-3 * self.scale
        if cut_off:
            assert form is not None and start is not None
            limits.append(form - (form(start.measures) - 0.9 * step))
        elif start is not None:
            offer(oracle.model, self.grid, start.plan, self.scale)
        factor = 1 / self.scale if form else 1.0
        goal = Goal(
            tuple((weight * factor, tuple(map(self._in_model_units, forms))) for weight, forms in request.goal.terms)
        )
        # Handing the model over and reading the answer is not in the solver's own limit.
        clock = Clock(request.clock.left() - self.grid.pairs * _SECONDS_A_CHOICE / 4)
        outcome = oracle.run(goal, list(map(self._in_model_units, limits)), clock, start is not None and not cut_off)
        if outcome.status in (Status.INFEASIBLE, Status.NO_OPTIMUM):
            proved = cut_off and self.solver.is_strict
            return Verdict(math.inf if proved else -math.inf, proved=proved, is_infeasible=True)
        if outcome.status not in (Status.OPTIMAL, Status.FEASIBLE):
            return Verdict(outcome.bound / factor)
        order = chosen_order(oracle.model, self.grid)
        keep(order)
        measures = tuple(corner * self.scale for corner in oracle.measures.read())
        proved = outcome.status is Status.OPTIMAL
        return Verdict(request.goal(measures) if proved else outcome.bound / factor, order, measures, proved)

    def _with_room(self, limit: Affine) -> Affine:
        """A limit just short of the next makespan that can occur is as strict, and easier on the solver."""
        step = whole_weights(limit, self.grid.grain)[1]
        return Affine(limit.weights, -(math.floor(-limit.constant / step) + 0.05) * step)


def tuned_solver(solver: Any, options: Mapping[str, Any] | None) -> Solver:
    """The local search has found good schedules already, so the solver's effort goes into the proof."""
    heuristics = ("rins", "rens", "root_reduced_cost", "feasibility_jump")
    tuning: dict[str, dict[str, Any]] = {
        "highs": {"mip_heuristic_effort": 0, **{f"mip_heuristic_run_{name}": False for name in heuristics}},
        "glpk": {"pcost": None},
    }
    return Solver(solver, {**tuning.get(solver if isinstance(solver, str) else "", {}), **(options or {})})
