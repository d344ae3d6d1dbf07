"""``fuzzy.compromise`` and ``fuzzy.rank``, which leave the last solve to the user, and ``report`` after it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.config import ConfigDict
from pyomo.common.modeling import unique_component_name

from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.compromise.aggregation import phases
from pyomo_fuzzy.compromise.choice import Choice, best_ranked, compromise, hold_least_membership, hold_level, rankings
from pyomo_fuzzy.compromise.criteria import Criterion, Problem
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.membership import Range
from pyomo_fuzzy.compromise.payoff import Ideals
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.plugin.findings import beaten_by, report_at, report_of, with_model
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.options import DESCRIPTIONS, Options, read_options
from pyomo_fuzzy.plugin.report import Report
from pyomo_fuzzy.plugin.scaling import scaled
from pyomo_fuzzy.plugin.valuation import Inventory, Valuation
from pyomo_fuzzy.plugin.work import Work, lock_of
from pyomo_fuzzy.rewrite.record import notes
from pyomo_fuzzy.rewrite.registration import FuzzyTransformation, config_of
from pyomo_fuzzy.rewrite.remarks import warn_of
from pyomo_fuzzy.support.arithmetic import four
from pyomo_fuzzy.support.lazy import registered

_SLACK = 1e-6  # Relative. With less, GLPK and CBC call some held optima infeasible, and the user cannot retry.
_UNNOTICED = 1e-4  # Of a criterion's range: the most slack that leaves its membership as it is printed.
_PLAIN_FACTOR = 256  # A satisfaction that needs no more than this is left to the solver as it is.
_SHORT = 1e-3  # Of satisfaction. Solvers stop at a relative gap of 1e-4 by default.
# A solution that passes a limit by this much, in its measures' units and relatively, came from no solver.
_FAR_OUT, _RELATIVELY_FAR_OUT = 1e-3, 1e-5


@dataclass
class _Applied:
    block: Any
    measures: Measures
    setting: Setting
    ideals: Ideals | None
    limits: tuple[Affine, ...]  # In the units.
    units: tuple[float, ...]
    notes: list[str]
    found: Choice | None  # By the transformation's own solves.


def _config(method: str) -> ConfigDict:
    defaults = {**vars(Setting()), "ranking": "expected", "solver": Options.solver}
    return config_of(f"fuzzy.{method}", DESCRIPTIONS[method], defaults)


def _loosened(work: Work, limit: Affine, width: float = 0.0) -> Affine:
    """With room for the solver's error, but never a noticeable part of the criterion's range."""
    known = work.search.pool[-1].sizes if work.has_solved else work.measures.first_units()
    slack = _SLACK * max(abs(limit.constant), limit.magnitude(known))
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


def _finish(
    work: Work, name: str, ideals: Ideals | None, goal: Goal, limits: list[Affine], found: Choice | None = None
) -> tuple[Any, Any, float]:
    """Returns the new block, the goal's expression, and the factor that this has."""
    units = work.oracle.plain_units() if work.has_solved else tuple(work.measures.first_units())
    model, block, solve = work.model, pyo.Block(concrete=True), scaled(goal, limits, units)
    if any(work.measures.terms[index].others for limit in limits for index, _ in limit.weights):
        work.warn(
            "The objective is nonlinear, and this transformation puts it into rows, which HiGHS and some other "
            "solvers refuse. Use fuzzy.rank with one ranking, which keeps it an objective, or solve with Ipopt or SCIP."
        )
    model.add_component(unique_component_name(model, name), block)
    setting = work.options.setting
    notes(model)["applied"] = _Applied(
        block, work.measures, setting, ideals, solve.limits, units, work.notes, _bare(found)
    )
    return block, work.measures.write(block, solve, units), solve.factor


def _bare(choice: Choice | None) -> Choice | None:
    """Without its plans, which the model need not carry."""
    if choice is None:
        return None
    solution, rival = (one and replace(one, plan=None) for one in (choice.solution, choice.dominated_by))
    assert solution is not None
    return replace(choice, solution=solution, dominated_by=rival)


def _replace_objectives(model: Any, block: Any, name: str, expr: Any, sense: int) -> None:
    for objective, _ in notes(model)["expansion"].objectives:
        objective.deactivate()
    block.add_component(name, pyo.Objective(expr=expr, sense=sense))


@registered("fuzzy.compromise")
class Compromise(FuzzyTransformation):
    """Expands, finds the ideals and the compromise, and replaces the objectives by the satisfaction."""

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
            found = None
            if work.has_solved or earlier:  # With all ideals stated, it needs no solver.
                found = compromise(work.search, work.problem, ideals, options.setting)
            ranges = (*ideals.region, *ideals.ranges)
            limits = [_loosened(work, one.limit, abs(one.ideals[1] - one.best)) for one in ranges]
            if earlier and found:
                limits += [_loosened(work, limit, 1) for limit in hold_least_membership(ideals, found.solution)]
        if found and found.dominated_by is not None:
            warn_of([beaten_by(work.problem, found.dominated_by)])
        block, loss, factor = _finish(work, "fuzzy_compromise", ideals, blend.loss(ideals.ranges), limits, found)
        full = (blend.least + blend.mean) * block.solved  # Not a bare constant, which some solvers refuse.
        _replace_objectives(model, block, "satisfaction", full - loss * (1 / factor), pyo.maximize)
        if factor > _PLAIN_FACTOR:
            block.satisfaction.deactivate()
            block.scaled_loss = pyo.Objective(expr=loss)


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
            limits += [_loosened(work, one.cost - one.cost(solution.measures)) for one in earlier]
        block, *_ = _finish(work, "fuzzy_rank", None, Goal(()), limits)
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
    in_units = [measure / unit for measure, unit in zip(measures, applied.units)]
    sizes = [max(1.0, abs(measure)) for measure in in_units]
    if any(limit(in_units) > _FAR_OUT + _RELATIVELY_FAR_OUT * limit.magnitude(sizes) for limit in applied.limits):
        raise FuzzyError(
            f"The values in model '{model.name}' are worse than the worst that was allowed, so they are no "
            "solution. Check how the solver ended; if data has changed, transform the original model again."
        )
    if ideals is None and applied.setting.method == "compromise":
        ideals = _at_optimum(problem.criteria("corners")[0], measures)
    inventory = Inventory(model, known["expansion"])
    valuation = Valuation(inventory, [variable.value for variable in inventory.variables])
    own = report_at(measures, problem, ideals, applied.setting)
    own = replace(own, notes=(*applied.notes, *own.notes))
    if applied.found is not None:
        own = _beside(own, report_of(applied.found, problem, ideals, applied.setting), applied)
    return with_model(own, valuation)


def _beside(own: Report, best: Report, applied: _Applied) -> Report:
    """The report of the user's solve, with what the transformation's own compromise tells of it."""
    assert own.satisfaction is not None and best.satisfaction is not None and applied.found is not None
    if own.satisfaction < best.satisfaction - _SHORT:
        text = (
            f"The solve fell short: its satisfaction is {own.satisfaction:.4g}, where the transformation found "
            f"{best.satisfaction:.4g}. Unless the model has changed since, check the solver's gap and limits, or call "
            "pyomo_fuzzy.solve() on the original model."
        )
        warn_of([text])
        return replace(own, notes=(*own.notes, text))
    rival = applied.found.dominated_by
    if rival is None or any(abs(a - b) > _SHORT for a, b in zip(own.memberships, best.memberships)):
        return own
    return replace(own, dominated_by=best.dominated_by, notes=(*own.notes, beaten_by(applied.measures.problem, rival)))
