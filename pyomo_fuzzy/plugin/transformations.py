"""``fuzzy.compromise`` and ``fuzzy.rank``, which leave the last solve to the user, and ``report`` after it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.common.config import ConfigDict
from pyomo.common.modeling import unique_component_name

from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.compromise.aggregation import phases
from pyomo_fuzzy.compromise.choice import best_ranked, hold_least_membership, hold_level, maximise, rankings
from pyomo_fuzzy.compromise.criteria import Criterion, Problem
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.membership import Range
from pyomo_fuzzy.compromise.payoff import Ideals
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.plugin.findings import report_at, with_model
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.options import DESCRIPTIONS, Options, read_options
from pyomo_fuzzy.plugin.report import Report
from pyomo_fuzzy.plugin.valuation import Inventory, Valuation
from pyomo_fuzzy.plugin.work import Work, lock_of
from pyomo_fuzzy.rewrite.record import notes
from pyomo_fuzzy.rewrite.registration import FuzzyTransformation, config_of
from pyomo_fuzzy.support.arithmetic import four
from pyomo_fuzzy.support.lazy import registered

_SLACK = 1e-6  # Relative. With less, GLPK and CBC call some held optima infeasible, and the user cannot retry.
_UNNOTICED = 1e-4  # Of a criterion's range: the most slack that leaves its membership as it is printed.
# A solution that passes a limit by this much, in typical coefficients and relatively, came from no solver.
_FAR_OUT, _RELATIVELY_FAR_OUT = 1e-3, 1e-5


@dataclass
class _Applied:
    block: Any
    measures: Measures
    setting: Setting
    ideals: Ideals | None
    limits: list[Affine]


def _config(method: str) -> ConfigDict:
    defaults = {**vars(Setting()), "ranking": "expected", "solver": Options.solver}
    return config_of(f"fuzzy.{method}", DESCRIPTIONS[method], defaults)


def _loosened(limit: Affine, width: float = 0.0) -> Affine:
    """With room for the solver's error, but never a noticeable part of the criterion's range."""
    slack = _SLACK * max(abs(limit.constant), limit.size)
    return limit - (min(slack, _UNNOTICED * width) if width else slack)


def _is_plain(problem: Problem, setting: Setting) -> bool:
    """One crisp objective, with nothing to weigh it against."""
    return len(problem.aims) == 1 and not problem.aims[0].is_fuzzy and not problem.soft and not setting.ideals


@contextmanager
def _working(model: Any, options: Options) -> Iterator[Work]:
    """The model stays expanded, unless anything fails."""
    with lock_of(model), ExitStack() as undo:
        yield Work(model, options, undo)
        undo.pop_all()
    make_displayable(model)


def _finish(work: Work, name: str, ideals: Ideals | None, goal: Goal, limits: list[Affine]) -> tuple[Any, Any]:
    """Returns the new block and the goal's expression."""
    model, block = work.model, pyo.Block(concrete=True)
    model.add_component(unique_component_name(model, name), block)
    notes(model)["applied"] = _Applied(block, work.measures, work.options.setting, ideals, limits)
    return block, work.measures.write(block, goal, limits)


def _replace_objectives(model: Any, block: Any, name: str, expr: Any, sense: int) -> None:
    for objective, _ in notes(model)["expansion"].objectives:
        objective.deactivate()
    block.add_component(name, pyo.Objective(expr=expr, sense=sense))


@registered("fuzzy.compromise")
class Compromise(FuzzyTransformation):
    """Expands, finds the ideals on a copy, and replaces the objectives by the satisfaction."""

    CONFIG = _config("compromise")

    def _transform(self, model: Any, given: dict[str, Any]) -> None:
        with _working(model, read_options("compromise", self._options(given))) as work:
            self._add_satisfaction(work)

    def _add_satisfaction(self, work: Work) -> None:
        model, options = work.model, work.options
        if _is_plain(work.problem, options.setting):
            _finish(work, "fuzzy_compromise", None, Goal(()), [])
            return
        with work.explaining():
            ideals = work.ideals([options.setting])
            assert ideals is not None
            *earlier, blend = phases(work.problem, options.setting)
            ranges = (*ideals.region, *ideals.ranges)
            limits = [_loosened(one.limit, abs(one.ideals[1] - one.best)) for one in ranges]
            for first in earlier:
                solution = maximise(work.search, ideals, first, [], 1)
                limits += [_loosened(limit, 1) for limit in hold_least_membership(ideals, solution)]
        block, loss = _finish(work, "fuzzy_compromise", ideals, blend.loss(ideals.ranges), limits)
        full = (blend.least + blend.mean) * block.solved  # Not a bare constant, which some solvers refuse.
        _replace_objectives(model, block, "satisfaction", full - loss, pyo.maximize)


@registered("fuzzy.rank")
class Rank(FuzzyTransformation):
    """Expands, and replaces the objective by its ranking. Of a list of rankings, it solves all but the last."""

    CONFIG = _config("rank")

    def _transform(self, model: Any, given: dict[str, Any]) -> None:
        with _working(model, read_options("rank", self._options(given))) as work:
            self._add_ranking(work)

    def _add_ranking(self, work: Work) -> None:
        model, options = work.model, work.options
        *earlier, last = rankings(work.problem, options.setting)
        limits = hold_level(work.problem, options.setting)
        if earlier:
            with work.explaining():
                solution = best_ranked(work.search, earlier, limits, 1 / len(earlier))
            limits += [_loosened(one.cost - one.cost(solution.measures)) for one in earlier]
        block, _ = _finish(work, "fuzzy_rank", None, Goal(()), limits)
        corners = notes(model)["expansion"].objectives[0][1]
        if corners is not None:
            ranking = sum(w * corner for w, corner in zip(options.setting.ranking[-1][1], four(corners)) if w)
            _replace_objectives(model, block, "ranking", ranking, last.sense)


def _at_optimum(criterion: Criterion, measures: tuple[float, ...]) -> Ideals:
    value = criterion.form(measures)
    return Ideals((Range(criterion, value, value, True),), payoff=((value,),))


def report(model: Any) -> Report:
    """The :class:`Report` of a model that was transformed and solved, or of its last :func:`solve`."""
    known = notes(model) if hasattr(model, "private_data") else {}
    applied = known.get("applied")
    if applied is None and "report" in known and "expansion" not in known:
        return known["report"]
    if applied is None:
        raise FuzzyError(
            f"Model '{getattr(model, 'name', model)}' has no report. Call pyomo_fuzzy.solve(), or apply "
            "'fuzzy.compromise' or 'fuzzy.rank' and solve it."
        )
    if applied.block.solved.value is None:
        raise FuzzyError(f"Model '{model.name}' has no solution yet. Solve it first, and check how the solver ended.")
    measures, problem, ideals = applied.measures.read(), applied.measures.problem, applied.ideals
    room = [_FAR_OUT * limit.size + _RELATIVELY_FAR_OUT * limit.magnitude(measures) for limit in applied.limits]
    if any(limit(measures) > most for limit, most in zip(applied.limits, room)):
        raise FuzzyError(
            f"The values in model '{model.name}' are worse than the worst that was allowed, so they are no "
            "solution. Check how the solver ended; if data has changed, transform the original model again."
        )
    if ideals is None and applied.setting.method == "compromise":
        ideals = _at_optimum(problem.criteria("corners")[0], measures)
    inventory = Inventory(model, known["expansion"])
    valuation = Valuation(inventory, [variable.value for variable in inventory.variables])
    return with_model(report_at(measures, problem, ideals, applied.setting), valuation)
