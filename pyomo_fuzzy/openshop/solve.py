"""Solve a shop, or sweep its settings."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from itertools import accumulate
from typing import Any

from pyomo_fuzzy.compromise.aggregation import phases
from pyomo_fuzzy.compromise.choice import Choice, compromise
from pyomo_fuzzy.compromise.criteria import Problem
from pyomo_fuzzy.compromise.linear import Affine, Goal, total
from pyomo_fuzzy.compromise.payoff import Ideals, find_ideals
from pyomo_fuzzy.compromise.search import Search
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.compromise.sweep import choose_all
from pyomo_fuzzy.errors import InputError, some_of
from pyomo_fuzzy.number import TFN, from_corners
from pyomo_fuzzy.openshop.plan.result import Result
from pyomo_fuzzy.openshop.plan.schedule import Schedule
from pyomo_fuzzy.openshop.problem.grid import CORNERS, Grid
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.openshop.search.backend import Backend
from pyomo_fuzzy.openshop.search.front import complete_front
from pyomo_fuzzy.openshop.search.gdp.backend import BEYOND_A_MILP, GdpBackend, tuned_solver
from pyomo_fuzzy.openshop.search.oracle import ShopOracle, makespan_aim
from pyomo_fuzzy.plugin.findings import report_of
from pyomo_fuzzy.plugin.options import TENTHS, Options, read_settings
from pyomo_fuzzy.support.arithmetic import four
from pyomo_fuzzy.support.clock import Clock

_SECONDS_AN_OPERATION = 1e-4  # Kept back from the time limit, to time and check the schedule.
_COUNTABLE = 1e9  # Ticks. Beyond it, a single tick is lost in a float's noise.


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped the search. ``results`` holds the best that was found, one for each setting."""

    def __init__(self, results: list[Result]) -> None:
        super().__init__()
        self.results = results


def _cpsat_problem() -> str | None:
    if importlib.util.find_spec("ortools") is None:
        return "CP-SAT is not installed"
    try:
        importlib.import_module("ortools.sat.python.cp_model")
    except ImportError as error:
        return f"CP-SAT cannot be imported ({error}); highspy 1.15 is known to clash with it"
    return None


class _Run:
    def __init__(self, shop: Shop, method: str, options: Options) -> None:
        if not isinstance(shop, Shop):
            raise InputError(f"Expected a Shop, not {type(shop).__name__}. Get one from read() or from_dict().")
        self.clock = Clock(options.time_limit)
        self.clock.deadline -= len(shop.operations) * _SECONDS_AN_OPERATION
        self.method, self.padded, self.grid = method, options.setting.criteria == "spreads", Grid(shop)
        self.problem = Problem((makespan_aim(self.grid, self.padded),))
        self.expected = total(four(self.problem.aims[0].corners)) * 0.25
        self.oracle = ShopOracle(self.grid)
        self.options = self._without_exact_nis(options.setting)
        self.oracle.backend = self._backend(options)
        self.search = Search(self.oracle, self.clock)
        for k in CORNERS:
            self.search.know(Goal.linear(Affine.measure(k)), [], self.oracle.lower.corners[k])

    def _without_exact_nis(self, options: Setting) -> Setting:
        """A makespan can be padded at will, so its exact worst is the edge of the region, or else the horizon."""
        if self.padded or options.nis != "exact":
            return options
        worsts = [(None, corner) for corner in self.grid.number(tuple(self.oracle.horizons.any_schedule))]
        return replace(options, nis="payoff", ideals=worsts if options.region == "all" else None)

    def _backend(self, options: Options) -> Backend:
        solver = options.solver
        if solver == "auto":
            solver = "highs" if self.padded or _cpsat_problem() else "cpsat"
        if solver != "cpsat":
            milp = tuned_solver(solver, options.solver_options)
            if self.padded:
                self.oracle.precision, self.oracle.resolution = 1e-7, 1e-6 * self.oracle.lower.corners[2]
            return GdpBackend(self.grid, self.oracle.lower, milp, self.padded, self._horizon)
        if self.padded:
            raise InputError("CP-SAT does not go together with criteria='spreads'. Use 'corners', or solver 'highs'.")
        if problem := _cpsat_problem():
            raise InputError(f"{problem}. Install pyomo-fuzzy[cpsat], or use solver 'highs'.")
        from pyomo_fuzzy.openshop.search.cpsat.backend import CpSatBackend

        return CpSatBackend(self.grid, self._horizon(), options.solver_options)

    def _horizon(self) -> list[int]:
        """One that serves all the solves of this run."""
        if self.method == "expected":
            return self.oracle.horizon(Goal.linear(self.expected), [], [*self.oracle.lower.corners])
        if self.options.region == "all" and (self.padded or self.options.ideals):
            return self.oracle.horizons.any_schedule
        return self.oracle.horizon_of_payoff_table()

    def results(self, settings: list[Setting], choose: Callable[[Ideals], list[Any]]) -> list[Result]:
        for setting in settings:
            phases(self.problem, setting)  # A bad theta should not cost a payoff table.

        def attempt(*notes: str) -> list[Result]:
            self.search.pool += self.oracle.solutions()
            self.search.unproved = 0
            if self.method == "expected":
                best = self.search.optimise(Goal.linear(self.expected), [], "the least expected makespan", 1)
                return [self._result(Choice(best, not self.search.unproved), None, settings[0], notes)]
            ideals = find_ideals(self.search, self.problem, self.options)
            return [self._result(choice, ideals, setting, notes) for choice, setting in zip(choose(ideals), settings)]

        try:
            allowed, results = self.clock.left(), attempt()
            # Each solve had only its share of the time, and some of them needed none.
            if allowed / 10 < self.clock.left() < math.inf and any(r.status != "optimal" for r in results):
                self.search.try_again()
                results = attempt()
            return results
        except KeyboardInterrupt:
            self.clock.deadline = 0  # The same steps now choose among what has been found.
            raise Interrupted(attempt("Interrupted: this is the best schedule so far.")) from None

    def sweep(self, ideals: Ideals, settings: list[Setting], executor: Executor | None) -> list[Any]:
        if ideals.proved and not self.padded:
            box = self.oracle.box(ideals.limits)
            solves = len(settings) // 3  # About what the settings would take one by one.
            if max(box.values()) < _COUNTABLE and complete_front(self.search, box, self.grid.grain, solves):
                self.oracle.explored = box
        return choose_all(self.search, self.problem, ideals, settings, executor if self.clock.left() else None)

    def _result(self, choice: Choice, ideals: Ideals | None, setting: Setting, notes: tuple[str, ...]) -> Result:
        schedule, aim = Schedule(self.grid, choice.solution.plan), self.problem.aims[0]
        report = report_of(choice, self.problem, ideals, setting) if ideals else None
        if report is not None and not self.padded:
            report = replace(report, objectives={aim.name: schedule.makespan})
        lowest = self.search.ranges([])[0]
        ticks = [
            -(-(lowest[twin] - 1e-3) // self.grid.grain[twin]) * self.grid.grain[k]
            for k, twin in enumerate(self.grid.twin)
        ]
        lower = TFN(*map(min, self.grid.number(tuple(accumulate(map(int, ticks), max))), schedule.makespan))
        least = max(lower.expected, self.search.bound(Goal.linear(self.expected), []) * self.expected.size)
        return Result(
            status="optimal" if choice.proved else "feasible",
            solver=self.oracle.backend.name,
            schedule=schedule,
            lower_bound=lower,
            gap=max(0.0, round(1 - least / schedule.makespan.expected, 9)),
            report=report,
            model_makespan=from_corners(aim.corners_at(choice.solution.measures)) if self.padded else None,
            notes=(*notes, *(report.notes if report else ()), *self._hints(choice.proved or bool(notes))),
        )

    def _hints(self, is_content: bool) -> Iterable[str]:
        shop, backend = self.grid.shop, self.oracle.backend
        idle = sorted({window.machine for window in shop.unavailable} - set(shop.machines))
        if idle:
            yield f"No operation uses {some_of(idle)}, so the windows there change nothing. Check the spelling."
        if is_content:
            return
        if getattr(backend, "rounds", False):
            yield "The times have too many digits for CP-SAT, so it worked on rounded ones. The times shown are exact."
        if self.oracle.was_too_large:
            yield f"The local search took over where the time was too short for {backend.name} on a shop of this size."
        if backend.name != "cpsat" and self.grid.pairs > BEYOND_A_MILP:
            yield "This shop is beyond a MILP solver. CP-SAT (pyomo-fuzzy[cpsat], criteria 'corners') goes further."


def solve(
    shop: Shop,
    solver: Any = "auto",
    *,
    method: str = "compromise",
    gamma: float | None = None,
    theta: Iterable[float] | None = None,
    criteria: str | None = None,
    region: str | None = None,
    nis: str | None = None,
    time_limit: float | None = None,
    solver_options: dict[str, Any] | None = None,
) -> Result:
    """The best schedule of a shop.

    ``solver`` is ``'auto'``, ``'cpsat'`` or any Pyomo solver. ``method='expected'`` minimises the expected
    makespan. The other options are those of ``fuzzy.compromise``, but ``criteria`` defaults to ``'corners'``.
    Ctrl-C raises :class:`Interrupted`, which holds the best schedule so far.
    """
    given: dict[str, Any] = {"gamma": gamma, "theta": theta, "criteria": criteria, "region": region, "nis": nis}
    if method not in ("compromise", "expected"):
        raise InputError(f"method must be 'compromise' or 'expected', not {method!r}.")
    for name, value in given.items():
        if method == "expected" and value is not None:
            raise InputError(f"{name} does not go together with method 'expected', which weighs nothing. Leave it out.")
    given |= {
        "criteria": criteria or "corners",
        "solver": solver,
        "time_limit": time_limit,
        "solver_options": solver_options,
    }
    (options,) = read_settings("compromise", given, None)
    run, setting = _Run(shop, method, options), options.setting
    return run.results([setting], lambda ideals: [compromise(run.search, run.problem, ideals, setting)])[0]


def sweep(
    shop: Shop,
    gammas: Iterable[float] | None = None,
    thetas: Iterable[Iterable[float]] | None = None,
    *,
    solver: Any = "auto",
    criteria: str = "corners",
    region: str | None = None,
    nis: str | None = None,
    time_limit: float | None = None,
    solver_options: dict[str, Any] | None = None,
    executor: Executor | None = None,
) -> list[Result]:
    """One :class:`Result` for each theta and, within it, each gamma, from one payoff table.

    ``gammas`` defaults to 0, 0.1, ..., 1. ``executor`` runs the solves after the payoff table.
    """
    given: dict[str, Any] = {"criteria": criteria, "region": region, "nis": nis}
    given |= {"solver": solver, "time_limit": time_limit, "solver_options": solver_options}
    series = read_settings("compromise", given, executor, theta=thetas, gamma=TENTHS if gammas is None else gammas)
    run = _Run(shop, "compromise", series[0])
    settings = [one.setting for one in series]
    return run.results(settings, lambda ideals: run.sweep(ideals, settings, executor))
