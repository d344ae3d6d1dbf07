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
from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.problem.grid import CORNERS, HIGH, LOW, Grid
from pyomo_fuzzy.openshop.search.backend import Effort, Reach, Verdict, usual_leeway, whole_weights
from pyomo_fuzzy.openshop.search.cpsat.model import CpModel
from pyomo_fuzzy.solvers.proof import Claim, Status, Trust, judge

_MOST_UNITS = 10**9  # In the horizon. Finer times are rounded.
_FINENESS = 2**22  # Of a satisfaction, for each unit of a criterion's range.
_SECONDS_A_PAIR = 0.0002  # To build the rows of one pair in one corner, and to load them.
_SECONDS_TO_LOAD = _SECONDS_A_PAIR / 20  # For each pair. This part is outside the solver's own limit.
_ROUNDED_UNITS = _MOST_UNITS // 100  # In the horizon, once times are rounded anyway. It leaves room for weights.
_MOST_WEIGHT = 10**8  # Times the horizon, a larger one could overflow 64 bits.
_STEP_NOISE = 1e-6  # A bound that passes a whole step by less is not raised to the next.
_SATISFACTION_LEEWAY = 1e-6  # A few parts in _FINENESS, which rounding the objective's weights can lose.
_LARGEST_TERM = 4  # In satisfactions. A term is about 1 at most, and its pieces are rounded up.
_PAIRS_IN_ONE_CORNER = 1 / 10  # One corner needs no literal for a pair, so a pair costs only this share.
_FEW_ARCS = 1000  # With more, and less than a second for each, the local search sequences removals better.
_FULL_WORKERS = 8  # From this many on, CP-SAT's own mix of searches suits a shop.
_SECONDS_TO_NOTICE, _SECONDS_TO_STOP = 0.1, 0.02  # Between looks for Ctrl-C, and between requests to stop.

# CP-SAT is the better search, except at sequencing removals in a shop that is not small.
_SMALL_SHOP = 20  # Operations.
_HEAD_START = Effort(passes=20, sweeps=0)
_HEAD_START_ON_REMOVALS = Effort(passes=20, sweeps=10)


def _solve(solver: Any, model: Any) -> tuple[Any, bool]:
    """The status, and whether Ctrl-C stopped the solver. It works in a thread, so that Ctrl-C reaches Python."""
    was_interrupted = False
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        try:
            while not wait([solving], _SECONDS_TO_NOTICE).done:
                pass
        except KeyboardInterrupt:
            was_interrupted = True
        finally:
            while not solving.done():
                solver.stop_search()
                wait([solving], _SECONDS_TO_STOP)
    return solving.result(), was_interrupted


class CpSatBackend:
    name = "cpsat"

    def __init__(self, grid: Grid, horizon: list[int], options: Mapping[str, Any] | None) -> None:
        self.grid, self.options = grid, dict(options or {})
        self.rounds = any(ticks // grain > _MOST_UNITS for ticks, grain in zip(horizon, grid.grain))
        self.units = [max(1, ticks // _ROUNDED_UNITS) for ticks in horizon] if self.rounds else grid.grain
        self.head_start = _HEAD_START_ON_REMOVALS if any(grid.removal) and len(grid) > _SMALL_SHOP else _HEAD_START
        self._failure = ""
        self._solver(1)  # A bad option should be refused before any work is done.

    def is_hopeless(self, seconds: float) -> bool:
        grid = self.grid
        arcs = sum(len(operations) ** 2 for m, operations in enumerate(grid.on_machine) if grid.has_removals(m))
        if len(set(grid.twin)) > 1:
            size: float = len(CORNERS) * (grid.pairs + arcs)
        else:
            size = arcs + _PAIRS_IN_ONE_CORNER * grid.pairs
        return bool(self._failure) or size * _SECONDS_A_PAIR > seconds or arcs > max(_FEW_ARCS, seconds)

    def leeway(self, goal: Goal, bound: float) -> float:
        return usual_leeway(goal, bound, self.grid.grain) if goal.form else _SATISFACTION_LEEWAY

    def caveats(self) -> list[str]:
        if self._failure or not self.rounds:
            return [*filter(None, [self._failure])]
        return ["The times have too many digits for CP-SAT, so it worked on rounded ones. The times shown are exact."]

    def advice(self) -> list[str]:
        return []

    def _corners(self, request: Request) -> list[int]:
        grid = self.grid
        corners = {k for form in (*request.goal.forms(), *request.limits) for k, _ in form.weights}
        for opens, _ in (window for windows in grid.windows for window in windows):
            # What fits before a crisp window in the high corner fits in the others.
            corners |= {HIGH} if opens[LOW] == opens[HIGH] else set(grid.twin)
        if any(time[HIGH] and not any(time[k] for k in corners) for time in grid.processing):
            corners.add(HIGH)  # Else the starts would not show such an operation's place.
        return sorted(corners)

    def _solver(self, seconds: float) -> Any:
        solver = cp_model.CpSolver()
        own_workers = self.options.get("num_workers") or self.options.get("num_search_workers")  # The older name.
        workers = own_workers or min(_FULL_WORKERS, os.cpu_count() or 1)
        settings: dict[str, Any] = {"catch_sigint_signal": False, **({} if own_workers else {"num_workers": workers})}
        if isinstance(workers, int) and 1 < workers < _FULL_WORKERS and "subsolvers" not in self.options:
            # With few workers CP-SAT would lead with its LP, which is of little use on a shop.
            settings |= {"subsolvers": ["no_lp", "quick_restart_no_lp"], "num_full_subsolvers": 2}
        for name, value in {**settings, "max_time_in_seconds": seconds, **self.options}.items():
            try:
                if isinstance(value, (list, tuple)):
                    getattr(solver.parameters, name).extend(value)
                else:
                    setattr(solver.parameters, name, value)
            except (AttributeError, TypeError, ValueError):
                raise InputError(f"CP-SAT has no option {name}={value!r}. See its sat_parameters.proto.") from None
        solver.parameters.max_time_in_seconds = min(seconds, solver.parameters.max_time_in_seconds)
        return solver

    def improve(self, request: Request, reach: Reach) -> Verdict:
        shop, step = self._model(request, reach.of_solve)
        solver = self._solver(max(0.0, request.clock.left() - self.grid.pairs * _SECONDS_TO_LOAD))
        status, was_interrupted = _solve(solver, shop.model)
        order = shop.order(solver) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
        if was_interrupted:
            return Verdict(order=order, was_interrupted=True)
        if status == cp_model.MODEL_INVALID:
            self._failure = f"CP-SAT refused the model or its options: {solver.solution_info()}. Try solver 'highs'."
        if self.rounds or order is None:  # A bound on rounded times is none on the true ones.
            return Verdict(order=order)
        bound, value = solver.best_objective_bound, solver.objective_value
        # Within a gap of the user's, CP-SAT says optimal too. Its bound is exact, so a single unit short counts.
        claimed = Status.OPTIMAL if status == cp_model.OPTIMAL else Status.STOPPED
        outcome = judge(Claim(claimed, value - bound, 0.0), Trust())
        return Verdict(bound * step, order, proved=outcome.status is Status.OPTIMAL)

    def _model(self, request: Request, horizon: list[int]) -> tuple[CpModel, float]:
        """The model of one request, and the size of one unit of its objective."""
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
            shop.model.add(objective >= math.ceil(request.bound / step - _STEP_NOISE))
        if request.start is not None:
            shop.hint(request.start.plan)
        return shop, step

    def _linear(self, shop: CpModel, form: Affine) -> tuple[Any, float]:
        weights, step = whole_weights(form, self.units)
        if max(map(abs, weights.values())) > _MOST_WEIGHT:  # Only rounded times give such weights.
            step = max(abs(weight) * self.units[k] for k, weight in form.weights) / _MOST_WEIGHT
            weights = {k: round(weight * self.units[k] / step) for k, weight in form.weights}
        return sum(weight * shop.makespan[k] for k, weight in weights.items()), step

    def _per_unit(self, form: Affine) -> float:
        """By how much a form of one corner grows with one of that corner's units."""
        ((k, slope),) = form.weights
        return abs(slope) * self.units[k]

    def _objective(self, shop: CpModel, goal: Goal) -> tuple[Any, float]:
        """The goal in whole numbers, and the size of one of them."""
        if goal.form:
            return self._linear(shop, goal.form)
        # Each form is one corner's distance from its best, divided by its range.
        sloped = [form for form in goal.forms() if form.weights]
        widest_range = max(math.ceil(1 / self._per_unit(form)) for form in sloped)
        whole = _FINENESS * widest_range  # A satisfaction of 1.
        distances = {}
        for form in dict.fromkeys(sloped):
            ((k, slope),) = form.weights
            best = round(-form.constant / slope / self.units[k])
            span = math.ceil(1 / slope / self.units[k])
            distances[form] = shop.model.new_int_var(0, span, "")
            shop.model.add(distances[form] >= shop.makespan[k] - best)
        objective = 0
        for weight, forms in goal.terms:
            pieces = [round(whole * weight * self._per_unit(form)) * distances[form] for form in forms if form.weights]
            if len(pieces) > 1:
                greatest = shop.model.new_int_var(0, _LARGEST_TERM * whole, "")
                shop.model.add_max_equality(greatest, pieces)
                pieces = [greatest]
            objective += sum(pieces)
        return objective, 1 / whole
