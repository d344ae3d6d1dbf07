"""Find a cheap plan that meets all its rows at once, in a given share of the draws.

1. ``plugin.cautions`` finds a plan that is just reliable enough, with the risk shared evenly among the rows.
2. Without stages, the risk is shared anew by the rows' shadow prices, for as long as that gives a cheaper plan. With
   stages, a narrow level also hides dear scenarios from the objective, so the plan for all the data may cost less.
3. Fresh draws check the plan. If it falls short by more than two standard errors, the search aims higher.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from pyomo_fuzzy.compromise.linear import Affine, total
from pyomo_fuzzy.compromise.search import NoSolutionYet
from pyomo_fuzzy.engine.prices import shadow_prices
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError, InputError
from pyomo_fuzzy.number import fuzzy
from pyomo_fuzzy.plugin.cautions import CautionSearch, TriedPlan
from pyomo_fuzzy.plugin.loading import holding
from pyomo_fuzzy.plugin.task import Task
from pyomo_fuzzy.plugin.work import Work
from pyomo_fuzzy.reading.rules import Necessity
from pyomo_fuzzy.results.report import Report, amended
from pyomo_fuzzy.simulation.reliability import FEWEST_FAILURES, OutOfTime, ReliabilityEstimator
from pyomo_fuzzy.support.arithmetic import four
from pyomo_fuzzy.support.interrupts import interruptible
from pyomo_fuzzy.support.progress import progress

_RETRIES = 3  # After fresh draws have shown a plan to fall short.
_HIGHER = 0.1  # Of the share that may fail. With stages, each retry asks for so much less of it.
_MOST_SHARINGS = 3
_WORTHWHILE = 0.006  # Of the objective. For a smaller saving, the risk is not shared anew.


class Reliable(NamedTuple):
    """A plan that has the reliability that was asked for."""

    work: Work  # On the problem with the necessities that were found.
    report: Report
    draws: ReliabilityEstimator  # Those that measure a plan's reliability.
    notes: list[str]  # On the search, and so true of any plan for these necessities.
    is_finished: bool


def made_reliable(task: Task) -> Reliable:
    """The cheapest plan that was found to reach the task's reliability."""
    search = _Search(task)
    with progress(lambda: f"Trial {len(search.cautions.trials) + 1} of the reliability"):
        plan, share = search.checked_plan()
    is_finished = share is not None and task.clock.left() > 0
    notes = []
    if not is_finished:
        notes.append("The search for the reliability did not finish, so a cheaper plan may reach it too.")
    if task.problem.stages and plan.caution < 1:
        notes.append(f"The corners cover only the data that {Necessity(round(plan.caution, 3))} plans for.")
    if not plan.estimate.has_rows:
        notes = [
            "The reliability asks nothing here: no row in force holds fuzzy data, but those with a rule of their own."
        ]
    own_notes = list(plan.report.notes) + notes
    if share is None and plan.estimate.has_rows:
        own_notes.append("No time was left for fresh draws, so the reliability is that on the search's own.")
    report = amended(
        plan.report,
        reliability=plan.estimate.share if share is None else share,
        notes=tuple(own_notes),
        status=plan.report.status if is_finished else "feasible",
    )
    return Reliable(plan.work, report, search.estimator, notes, is_finished)


class _Search:
    """The three steps for one task."""

    def __init__(self, task: Task) -> None:
        reliability = task.options.reliability
        assert reliability is not None
        self.estimator = ReliabilityEstimator(task.problem, reliability, task.options.seed, task.solver)
        _require_measurable(reliability, self.estimator.count)
        self.cautions = CautionSearch(task, self.estimator)
        self._task = task
        self._clock = task.clock
        self._reliability = reliability

    def checked_plan(self) -> tuple[TriedPlan, float | None]:
        """The best plan, with its reliability on fresh draws, or None if no time was left for those."""
        self.cautions.trials.append(self.cautions.trial_at(0))
        least_share = self._reliability - 2 * self.estimator.standard_error(self._reliability)
        for retries in range(_RETRIES + 1):
            plan = self._reliable_plan()
            plan = self._or_for_all_data(plan) if self._task.problem.stages else self._shared_by_price(plan)
            try:
                share = self._fresh_share(plan)
            except (OutOfTime, KeyboardInterrupt):
                return plan, None
            if share >= least_share:
                return plan, share
            if retries < _RETRIES:
                self._aim_higher(plan)
        raise FuzzyError(
            f"The plans for reliability={self._reliability:g} fell short on fresh draws, the last with {share:g}. "
            "Give another seed=, or plan for all the data with constraints=Necessity(1) in its place."
        )

    def _aim_higher(self, failed: TriedPlan) -> None:
        """Without stages, the draws that the plan failed now give the shares, so the trials so far no longer count."""
        cautions = self.cautions
        self.estimator.start_again()
        if self._task.problem.stages:
            cautions.wanted = failed.estimate.share + _HIGHER * (1 - failed.estimate.share)
        else:
            cautions.trials = [cautions.trial_at(0)]

    def _fresh_share(self, plan: TriedPlan) -> float:
        with holding(plan.report):
            return self.estimator.fresh(self._clock, plan.report._rules)

    @contextmanager
    def _until_stopped(self) -> Iterator[None]:
        """The time limit and Ctrl-C end the search, and are an error only while there is no reliable plan."""
        had_plan = self.cautions.reliable_plan() is not None
        try:
            with interruptible(self._clock):
                yield
        except (KeyboardInterrupt, NoSolutionYet, OutOfTime):
            self._clock.deadline = 0
            if not had_plan and self.cautions.reliable_plan() is None:
                raise

    def _reliable_plan(self, safest: TriedPlan | None = None) -> TriedPlan:
        """``safest`` is the most reliable plan of the trials before any rows were capped."""
        cautions = self.cautions
        with self._until_stopped():
            cautions.close_in()
        if plan := cautions.reliable_plan():
            return plan
        plans = filter(None, [safest, *(trial.plan for trial in reversed(cautions.trials))])
        safest = max(plans, key=lambda plan: plan.estimate.share)
        if not cautions.levels.caps and any(trial.plan is None for trial in cautions.trials):
            cautions.find_caps()
            if cautions.levels.caps:
                del cautions.trials[1:]
                return self._reliable_plan(safest)
        raise self._out_of_reach(safest)

    def _out_of_reach(self, safest: TriedPlan) -> FuzzyError:
        if not self._clock.left():
            return FuzzyError(
                f"The search stopped at a reliability of {_down(safest.estimate.share):g}. Raise time_limit."
            )
        share = safest.estimate.share
        if safest.estimate.draws < self.estimator.searched:  # Few draws showed that it falls short, but not how far.
            share = min(self._fresh_share(safest), self._reliability)
        way_out = self.cautions.obstacle or "Ask for a little less than that, or relax the limits that hold it back."
        return InfeasibleError(
            f"Model '{self._task.problem.model.name}' cannot reach reliability={self._reliability:g}: the highest that "
            f"was found is {_down(share):g}. {way_out}"
        )

    def _or_for_all_data(self, plan: TriedPlan) -> TriedPlan:
        """The corners of two plans with stages cover different data, so their costs are compared on draws."""
        if plan.caution == 1 or not self._clock.left():
            return plan
        with self._until_stopped():
            rival = self.cautions.trial_at(1).plan
            is_reliable = rival is not None and rival.estimate.share >= self.cautions.wanted
            if rival and is_reliable and not self.estimator.costs_more(rival.estimate, plan.estimate, self._clock):
                return rival
        return plan

    def _shared_by_price(self, plan: TriedPlan) -> TriedPlan:
        """A row's tolerance is part of what a plan costs, but has no price, so such a problem stays as it is."""
        cautions, levels = self.cautions, self.cautions.levels
        if not 0 < plan.caution < 1 or len(plan.tails) < 2 or plan.work.aims.soft:
            return plan
        for _ in range(_MOST_SHARINGS):
            before = levels.weights, cautions.trials
            with self._until_stopped():
                work = plan.work
                prices = shadow_prices(
                    work.inventory, work.measures, _relative_cost(plan), work.solver.warm, self._clock
                )
                sharing = levels.shared_by_price(plan.caution, plan.tails, prices)
                if sharing.saving < _WORTHWHILE:
                    break
                levels.weights = sharing.weights
                cautions.trials = [cautions.trials[0], cautions.trial_at(plan.caution)]
                cautions.close_in()
            rival = cautions.reliable_plan()
            if cautions.trials is before[1] or rival is None or not _is_cheaper(rival, plan):
                levels.weights, cautions.trials = before
                break
            plan = rival
        return plan


def _down(share: float) -> float:
    return math.floor(1000 * share) / 1000


def _ranked(plan: TriedPlan) -> list[float]:
    """Each objective as a cost: by the first ranking, which for a compromise is the expected value."""
    _, weights = plan.work.options.setting.ranking[0]
    costs = []
    for aim in plan.work.aims.aims:
        corners = four(fuzzy(plan.report.objectives[aim.name]).corners)
        costs.append(aim.sense * sum(weight * corner for weight, corner in zip(weights, corners)))
    return costs


def _is_cheaper(plan: TriedPlan, other: TriedPlan) -> bool:
    """In every objective."""
    return all(own <= others for own, others in zip(_ranked(plan), _ranked(other)))


def _relative_cost(plan: TriedPlan) -> Affine:
    """The sum of those costs over the measures, each divided by its size at the plan."""
    _, weights = plan.work.options.setting.ranking[0]
    terms = []
    for aim, cost in zip(plan.work.aims.aims, _ranked(plan)):
        scale = aim.sense / (abs(cost) or 1)
        corners = four(aim.corners) if aim.is_fuzzy else aim.corners * len(weights)
        terms += [corner * (weight * scale) for weight, corner in zip(weights, corners)]
    return total(terms)


def _require_measurable(reliability: float, count: int) -> None:
    if (1 - reliability) * count < FEWEST_FAILURES * (1 - 1e-9):
        raise InputError(
            f"reliability={reliability:g} is too near 1 to be measured on {count:,} draws. Ask for at "
            f"most {1 - FEWEST_FAILURES / count:g}, or for all the data with constraints=Necessity(1)."
        )
