"""Estimate a plan's reliability: the share of draws in which it meets all the rows that count."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.engine.recourse import Stopped
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.reading.problem import FuzzyProblem, Row
from pyomo_fuzzy.reductions.rules.linear_rules import LinearRules
from pyomo_fuzzy.simulation.adapting import Adaptation
from pyomo_fuzzy.simulation.experiment import Experiment
from pyomo_fuzzy.simulation.serving import DrawnCosts, ServedDraws, costs_more
from pyomo_fuzzy.simulation.trials import upper_tails
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.session import Array
from pyomo_fuzzy.support.clock import Clock

_DRAWS = 20_000
_DRAWS_WITH_STAGES = 2000  # There each takes a solve.
_LEAST_SEARCHED = 1000  # Of those, for the search. The check takes all.
FEWEST_FAILURES = 20  # Among the draws. Fewer tell little of their share.
_APART = 2**64  # Between the seeds of the search, of its checks, and of the user's own simulations.


class OutOfTime(FuzzyError):
    """The time limit came before the last draw of an estimate."""


class Estimate(NamedTuple):
    """What the draws showed of one plan."""

    share: float  # Of the draws in which all rows hold.
    draws: int  # How many it took.
    has_rows: bool  # Whether any row that counts holds fuzzy data.
    tails: dict[str, list[Array]]  # For each side of a row, its greatest excesses, the worst first.
    rows_at_risk: int = 0  # Those that alone fail too often.
    costs: DrawnCosts | None = None  # Of a plan with stages that is reliable enough.


def counted_rows(problem: FuzzyProblem) -> list[Row]:
    """The rows that a reliability speaks of."""
    return [row for row in problem.rows if not row.has_own_rule and row not in problem.definitions]


class ReliabilityEstimator:
    """Tries the plan that a problem's variables hold. It raises ``OutOfTime`` rather than judge by too few draws."""

    def __init__(self, problem: FuzzyProblem, reliability: float, seed: int, solver: Solver) -> None:
        self.reliability = reliability
        #: How many draws a check takes, and the most that a trial of the search does.
        self.count = self.searched = _DRAWS
        if problem.stages:
            self.count = _DRAWS_WITH_STAGES
            self.searched = min(self.count, max(_LEAST_SEARCHED, math.ceil(FEWEST_FAILURES / (1 - reliability))))
        self._problem = problem
        self._seed = seed
        self._solver = solver
        self._turn = 0  # How many sets of fresh draws have been used up.
        self._served = ServedDraws(self.searched if problem.stages else 0)

    def standard_error(self, share: float) -> float:
        return math.sqrt(share * (1 - share) / self.count)

    def start_again(self) -> None:
        """After a check has failed: the next gets other draws, and the search takes nothing for granted."""
        self._turn += 1
        if self._problem.stages:
            self.searched = self.count
            self._served = ServedDraws(self.count)

    def tried(self, caution: float, wanted: float, clock: Clock, rules: LinearRules | None = None) -> Estimate:
        """The estimate on the search's own draws. Each row's tails cover the share of them that may fail.

        Levels that are fitted to those draws flatter each row by up to one draw, which adds up over many rows. So once
        a check has failed, its draws give the share.
        """
        seed = self._seed + _APART
        with self._within(clock):
            if not self._problem.stages:
                estimate = self._without_stages(seed, math.ceil((1 - self.reliability) * self.count) + 1, clock)
                if self._turn:
                    return estimate._replace(share=self._without_stages(seed + self._turn * _APART, 0, clock).share)
                return estimate
            costs = DrawnCosts(self._stage(rules), self.searched, seed)
            share, count = self._served.share(costs, caution, wanted, clock)
        return Estimate(share, count, True, {}, costs=costs if share >= wanted else None)

    def fresh(self, clock: Clock | None = None, rules: LinearRules | None = None) -> float:
        """The reliability on draws that the search has not seen."""
        seed, clock = self._seed + (2 + self._turn) * _APART, clock or Clock(None)
        with self._within(clock):
            if not self._problem.stages:
                return self._without_stages(seed, 0, clock).share
            stage = self._stage(rules)
            draws, first_stage_holds, _ = stage.drawn(self.count, seed)
            return float(np.isfinite(stage.costs(draws[first_stage_holds], clock)).sum() / self.count)

    def costs_more(self, plan: Estimate, rival: Estimate, clock: Clock) -> bool:
        """Of two plans with stages that are reliable enough."""
        assert plan.costs is not None and rival.costs is not None
        with self._within(clock):
            return costs_more(plan.costs, rival.costs, clock)

    @contextmanager
    def _within(self, clock: Clock) -> Iterator[None]:
        if not clock.left():
            raise self._stop(clock)
        try:
            with np.errstate(all="ignore"):
                yield
        except Stopped:
            raise self._stop(clock) from None

    def _stage(self, rules: LinearRules | None) -> Adaptation:
        stage = Adaptation(self._problem, self._solver.warm, rules)
        self._keep_counted_rows(stage.experiment)
        return stage

    def _without_stages(self, seed: int, kept: int, clock: Clock) -> Estimate:
        experiment = Experiment(self._problem)
        self._keep_counted_rows(experiment)
        sides = {name: experiment.sides[name] for name in experiment.excesses}
        nodes = [node for of_row in sides.values() for node in of_row]
        feasible, of_nodes = upper_tails(experiment, nodes, self.count, seed, kept, clock)
        if len(feasible) < self.count:
            raise Stopped
        tails = {}
        rows_at_risk = 0
        if kept:
            for name, of_row in sides.items():
                tails[name] = [of_nodes[node] for node in of_row]
                rows_at_risk += any(tail[-1] > 0 for tail in tails[name])
        return Estimate(float(feasible.mean()), self.count, bool(sides), tails, rows_at_risk)

    def _keep_counted_rows(self, experiment: Experiment) -> None:
        for row in self._problem.rows:
            if row.has_own_rule:
                experiment.excesses.pop(row.name, None)
        experiment.broken.clear()  # The plan is a solver's, and its crisp rows are no risk.

    def _stop(self, clock: Clock) -> BaseException:
        if clock.is_stopped:
            return KeyboardInterrupt()
        return OutOfTime(
            f"The time ran out before a plan that is reliable enough had been tried on {self.count:,} draws. "
            "Raise time_limit."
        )
