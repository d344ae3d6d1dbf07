"""CP-SAT as the exact solver of a shop."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Request
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.openshop.problem.grid import Grid
from pyomo_fuzzy.openshop.search.backend import Keep, Verdict, whole_weights
from pyomo_fuzzy.openshop.search.cpsat.model import CpModel

_MOST_UNITS = 10**9  # In the horizon. Finer times are rounded.
_FINENESS = 2**22  # Of a satisfaction, for each unit of a criterion's range.
_SECONDS_A_PAIR = 0.0002  # To build the rows of one pair in one corner, and to load them.


class CpSatBackend:
    name = "cpsat"

    def __init__(self, grid: Grid, horizon: list[int], options: Mapping[str, Any] | None) -> None:
        self.grid, self.options = grid, dict(options or {})
        self.rounds = any(ticks // grain > _MOST_UNITS for ticks, grain in zip(horizon, grid.grain))
        self.units = [max(1, ticks // (_MOST_UNITS // 100)) for ticks in horizon] if self.rounds else grid.grain
        self._solver(1)

    def is_hopeless(self, seconds: float) -> bool:
        grid = self.grid
        arcs = sum(len(operations) ** 2 for m, operations in enumerate(grid.on_machine) if grid.has_removals(m))
        size = 3 * (grid.pairs + arcs) if len(set(grid.twin)) > 1 else arcs + grid.pairs / 10
        return size * _SECONDS_A_PAIR > seconds or arcs > max(1000, seconds)

    def _corners(self, request: Request) -> list[int]:
        grid = self.grid
        corners = {k for form in (*request.goal.forms(), *request.limits) for k, _ in form.weights}
        for opens, _ in (window for windows in grid.windows for window in windows):
            # What fits before a crisp window in the high corner fits in the others.
            corners |= {2} if opens[0] == opens[2] else set(grid.twin)
        if any(time[2] and not any(time[k] for k in corners) for time in grid.processing):
            corners.add(2)  # Else the starts would not show such an operation's place.
        return sorted(corners)

    def _solver(self, seconds: float) -> Any:
        solver = cp_model.CpSolver()
        workers = self.options.get("num_workers") or min(8, os.cpu_count() or 1)
        settings: dict[str, Any] = {"num_workers": workers, "catch_sigint_signal": False}
        if 1 < workers < 8:
            # With few workers CP-SAT would lead with its LP, which is of little use on a shop.
            settings |= {"subsolvers": ["no_lp", "quick_restart_no_lp"], "num_full_subsolvers": 2}
        for name, value in {**settings, **self.options, "max_time_in_seconds": seconds}.items():
            try:
                if isinstance(value, (list, tuple)):
                    getattr(solver.parameters, name).extend(value)
                else:
                    setattr(solver.parameters, name, value)
            except (AttributeError, TypeError, ValueError):
                raise InputError(f"CP-SAT has no option {name}={value!r}. See its sat_parameters.proto.") from None
        return solver

    def improve(self, request: Request, horizon: list[int], keep: Keep) -> Verdict:
        units = {k: self.units[k] for k in self._corners(request)}
        # Rounding moves a path by up to half a unit for each time on it.
        room = [2 * len(self.grid) * unit * self.rounds for unit in self.units]
        lowest = [max(0, ticks - extra) for ticks, extra in zip(request.lowest, room)]
        shop = CpModel(self.grid, units, lowest, [ticks + extra for ticks, extra in zip(horizon, room)])
        for limit in request.limits:
            expr, step = self._linear(shop, limit)
            shop.model.add(expr <= math.floor(-limit.constant / step))
        objective, step = self._objective(shop, request.goal)
        shop.model.minimize(objective)
        if request.goal.form and not self.rounds:
            shop.model.add(objective >= math.ceil(request.bound / step - 1e-6))
        if request.start is not None:
            shop.hint(request.start.plan)
        solver = self._solver(max(0.0, request.clock.left() - self.grid.pairs * _SECONDS_A_PAIR / 20))
        # In a thread, so that Ctrl-C reaches Python while the solver works.
        with ThreadPoolExecutor(1) as pool:
            solving = pool.submit(solver.solve, shop.model)
            try:
                while not wait([solving], 0.1).done:
                    pass
            finally:
                while not solving.done():
                    solver.stop_search()
                    wait([solving], 0.02)
                if solving.result() in (cp_model.OPTIMAL, cp_model.FEASIBLE):
                    keep(shop.order(solver))
        if solving.result() == cp_model.MODEL_INVALID:
            raise FuzzyError(f"CP-SAT refused the model: {solver.solution_info()}. Use solver='highs'.")
        if self.rounds or solving.result() not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Verdict()
        bound = solver.best_objective_bound
        return Verdict(bound * step, proved=bound >= solver.objective_value)

    def _linear(self, shop: CpModel, form: Affine) -> tuple[Any, float]:
        weights, step = whole_weights(form, self.units)
        if max(map(abs, weights.values())) > 10**8:  # They would overflow, and only rounded times give them.
            step = max(abs(weight) * self.units[k] for k, weight in form.weights) / 10**8
            weights = {k: round(weight * self.units[k] / step) for k, weight in form.weights}
        return sum(weight * shop.makespan[k] for k, weight in weights.items()), step

    def _objective(self, shop: CpModel, goal: Goal) -> tuple[Any, float]:
        """The goal in whole numbers, and the size of one of them."""
        if goal.form:
            return self._linear(shop, goal.form)
        # Each form is one corner's distance from its best, divided by its range.
        sloped = [form for form in goal.forms() if form.weights]
        whole = _FINENESS * max(math.ceil(1 / (form.size * self.units[form.weights[0][0]])) for form in sloped)
        distances = {}
        for form in dict.fromkeys(sloped):
            ((k, slope),) = form.weights
            distances[form] = shop.model.new_int_var(0, math.ceil(1 / slope / self.units[k]), "")
            shop.model.add(distances[form] >= shop.makespan[k] - round(-form.constant / slope / self.units[k]))
        objective = 0
        for weight, forms in goal.terms:
            pieces = [
                round(whole * weight * form.size * self.units[form.weights[0][0]]) * distances[form]
                for form in forms
                if form.weights
            ]
            if len(pieces) > 1:
                greatest = shop.model.new_int_var(0, 4 * whole, "")
                shop.model.add_max_equality(greatest, pieces)
                pieces = [greatest]
            objective += sum(pieces)
        return objective, 1 / whole
