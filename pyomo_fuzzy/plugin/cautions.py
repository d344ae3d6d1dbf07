"""Find the least caution at which a plan is reliable enough.

One number, the caution of ``simulation.levels``, sets every row's necessity. A *trial* solves the problem at a caution
and estimates the plan's reliability, always on the same draws. The trials close in between a caution whose plan fails
too often and one whose plan does not, or that has no plan.

For a share s, log(-log s) is nearly linear in the logarithm of a row's risk. So the next caution is guessed from the
secant through two trials, and the bracket is halved only where that guess fails.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.plugin.loading import holding
from pyomo_fuzzy.plugin.task import Task
from pyomo_fuzzy.plugin.work import Work
from pyomo_fuzzy.reading.problem import Row
from pyomo_fuzzy.reading.rules import Necessity
from pyomo_fuzzy.results.findings import excesses_of
from pyomo_fuzzy.results.report import Report, valuation_of
from pyomo_fuzzy.simulation.levels import Levels, Tail
from pyomo_fuzzy.simulation.reliability import Estimate, ReliabilityEstimator

_MOST_TRIALS = 16
_NEAR = 0.04  # Of the share that may fail. A plan that is safer by less ends the search.
_NEAR_WITH_STAGES = 1.5  # Standard errors, for the same. A closer aim would be lost in the noise of the few draws.
_FIRST_MISS = 0.1  # With stages, the first plans aim this much too low. The draws that they serve need no more solves.
_SLOPES = (0.25, 4.0)  # The least and the greatest of a secant.
_NARROW = 0.002  # Of the range of cautions. A narrower bracket ends the search too.
_MOST_CAPS = 8  # Rows whose highest level is looked for. Any others that are at fault stay where they are.


class TriedPlan(NamedTuple):
    caution: float
    work: Work
    report: Report
    estimate: Estimate
    tails: dict[Row, Tail]


class Trial(NamedTuple):
    caution: float
    plan: TriedPlan | None  # None if the problem is infeasible there.

    @property
    def share(self) -> float:
        return self.plan.estimate.share if self.plan else -1.0


def _log_hazard(share: float, count: int) -> float:
    """log(-log s), with a share of 0 or 1 moved by half a draw."""
    return math.log(-math.log(min(max(share, 0.5 / count), 1 - 0.5 / count)))


class CautionSearch:
    """The trials for one task. ``wanted`` is the share that a plan needs on the search's own draws."""

    def __init__(self, task: Task, estimator: ReliabilityEstimator) -> None:
        self.wanted = estimator.reliability
        self.trials: list[Trial] = []
        self.levels = Levels(task.problem, estimator.count)
        #: The error that names a row which no level above 0 can meet.
        self.obstacle = ""
        self._task = task
        self._problem = task.problem
        self._clock = task.clock
        self._estimator = estimator

    def reliable_plan(self) -> TriedPlan | None:
        """The least cautious of the plans that are reliable enough."""
        plans = [trial.plan for trial in self.trials if trial.plan and trial.share >= self.wanted]
        return min(plans, key=lambda plan: plan.caution, default=None)

    def trial_at(self, caution: float) -> Trial:
        """A problem that is infeasible at the modes is an error."""
        work = None
        try:
            work = self._work(self.levels.at(caution))
            report = work.solve(explains=not caution)
        except InfeasibleError as error:
            if not caution:
                raise
            if work is None:
                self.obstacle = str(error)
            return Trial(caution, None)
        with holding(report):
            estimate = self._estimator.tried(caution, self.wanted, self._clock, report._rules)
        self._learn_tails(work, report, estimate)
        return Trial(caution, TriedPlan(caution, work, report, estimate, dict(self.levels.tails)))

    def close_in(self) -> None:
        """Add trials, until one is near the wanted share or none is left to make."""
        for caution in islice(self._cautions(), _MOST_TRIALS):
            if not self._clock.left():
                return
            known_before, levels = len(self.levels.tails), self.levels.at(caution)
            self.trials.append(self.trial_at(caution))
            # The levels were those of the plan for the modes, or a guess for rows that were not in force.
            was_a_guess = (len(self.trials) == 2 and not self.levels.weights) or len(self.levels.tails) > known_before
            if was_a_guess and any(abs(new - levels[row]) > _NARROW for row, new in self.levels.at(caution).items()):
                self.trials[-1] = self.trial_at(caution)

    def _work(self, levels: dict[Row, float]) -> Work:
        rules = {row: Necessity(level) for row, level in levels.items()}
        return Work(self._task.on(self._problem.with_rules(rules)))

    def _learn_tails(self, work: Work, report: Report, estimate: Estimate) -> None:
        originals = dict(zip(work.problem.rows, self._problem.rows))
        for row, relation in work.reduction.graded.items():
            drawn = estimate.tails.get(row.name)
            if drawn is not None and row not in work.problem.definitions:
                self.levels.learn(originals[row], excesses_of(relation, valuation_of(report)), drawn)

    @property
    def _near(self) -> float:
        if self._problem.stages:
            return _NEAR_WITH_STAGES * self._estimator.standard_error(self.wanted)
        return _NEAR * (1 - self._estimator.reliability)

    def _cautions(self) -> Iterator[float]:
        """The cautions to try, each chosen after the last one's trial."""
        while True:
            too_high = [trial.caution for trial in self.trials if trial.plan is None or trial.share >= self.wanted]
            high = min(too_high, default=math.inf)
            low = max((trial.caution for trial in self.trials if trial.caution < high), default=0.0)
            is_near = any(0 <= trial.share - self.wanted <= self._near for trial in self.trials)
            if is_near or not high or low == 1 or high - low < _NARROW:
                return
            guess = self._guess()
            is_nearly_certain = low > 0.95 and (guess is None or guess > 1 - _NARROW)
            if high > 1 and (is_nearly_certain or len(self.trials) >= _MOST_TRIALS - 1):
                yield 1.0
                continue
            high = min(1, high)
            yield guess if guess is not None and low < guess < high else (low + high) / 2

    def _guess(self) -> float | None:
        """From the last trial, along a secant. The first takes each row's risk to count in full."""
        last, levels = self.trials[-1].plan, self.levels
        if last is None or last.caution == 1 or len(self.trials) >= _MOST_TRIALS / 2:
            return None
        risk = 1 - self.wanted - self._near / 2
        if not self._problem.stages and not last.caution:
            return levels.caution_at(math.log(risk / max(1, last.estimate.rows_at_risk)))
        plans = [trial.plan for trial in self.trials if trial.plan and trial.caution < 1]
        if self._problem.stages and all(plan.estimate.draws < self._estimator.searched for plan in plans):
            risk = min(risk + _FIRST_MISS, (1 + risk) / 2)
        log_risk, log_hazard = self._point(last)
        missing = _log_hazard(1 - risk, self._estimator.count) - log_hazard
        return levels.caution_at(log_risk + missing / self._slope(last, plans))

    def _slope(self, last: TriedPlan, plans: list[TriedPlan]) -> float:
        """Of the secant to the nearest plan on the other side of the wanted share, or else on the same side."""
        others = [plan for plan in plans if plan.caution not in (0, last.caution) and 0 < plan.estimate.share < 1]
        if not others or not 0 < last.estimate.share < 1:
            return 1.0
        is_reliable = last.estimate.share >= self.wanted
        opposite = [plan for plan in others if (plan.estimate.share >= self.wanted) != is_reliable]
        other = min(opposite or others, key=lambda plan: abs(plan.caution - last.caution))
        (x0, y0), (x1, y1) = self._point(other), self._point(last)
        return min(max((y1 - y0) / (x1 - x0), _SLOPES[0]), _SLOPES[1])

    def _point(self, plan: TriedPlan) -> tuple[float, float]:
        return self.levels.log_risk(plan.caution), _log_hazard(plan.estimate.share, plan.estimate.draws)

    def find_caps(self) -> None:
        """Find by halving the rows that cannot be made safe, so that the others can make up for them."""
        levels = self.levels
        if self.obstacle or not levels.tails:
            return
        base = levels.at(max(trial.caution for trial in self.trials if trial.plan))
        pending = [list(levels.tails)]
        while pending and len(levels.caps) < _MOST_CAPS and self._clock.left():
            rows = pending.pop()
            if self._is_feasible(base | dict.fromkeys(rows, 1.0)):
                continue
            if len(rows) > 1:
                half = len(rows) // 2
                pending += [rows[:half], rows[half:]]
            else:
                levels.caps[rows[0]] = self._highest_level(rows[0], base)
        for rows in pending:
            levels.caps.update((row, base[row]) for row in rows)

    def _highest_level(self, row: Row, base: dict[Row, float]) -> float:
        low, high = base[row], 1.0
        while high - low > _NARROW:
            middle = (low + high) / 2
            if self._is_feasible(base | {row: middle}):
                low = middle
            else:
                high = middle
        return low

    def _is_feasible(self, levels: dict[Row, float]) -> bool:
        try:
            self._work(levels).search.optimise(Goal.linear(Affine()), [], "the rows that hold the reliability back")
        except InfeasibleError:
            return False
        return True
