"""``solve`` and ``sweep``: everything in one call, on a copy of the model."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.compromise.aggregation import phases
from pyomo_fuzzy.compromise.choice import Choice, compromise, rank
from pyomo_fuzzy.compromise.payoff import GoalsOutOfReach, Ideals, find_ideals
from pyomo_fuzzy.compromise.search import Search
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.compromise.sweep import choose_all
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.plugin.diagnosis import explain_infeasibility
from pyomo_fuzzy.plugin.findings import report_of, with_constraints
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.options import TENTHS, Options, read_options, read_settings, uses
from pyomo_fuzzy.plugin.oracle import ModelOracle
from pyomo_fuzzy.plugin.report import Report, Sweep
from pyomo_fuzzy.rewrite.checks import require_model
from pyomo_fuzzy.rewrite.expand import expand
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.record import notes
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.support.clock import Clock


class WorkingCopy:
    """An expanded copy of the user's model, with a search over it."""

    def __init__(self, model: Any, options: Options) -> None:
        self.model, self.options, self.clock = model, options, Clock(options.time_limit)
        require_model(model)
        self.solver = Solver(options.solver, options.solver_options)
        self._copies: dict[Any, Any] = {}
        copy = model.clone(self._copies)
        self.record = expand(copy, options.constraints, options.tolerances)
        measures = Measures.of(self.record)
        self.problem = measures.problem
        self.oracle = ModelOracle(copy, measures, self.solver)
        self.search = Search(self.oracle, self.clock)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except GoalsOutOfReach as error:
            raise InfeasibleError(str(error)) from None
        except InfeasibleError:
            raise explain_infeasibility(self.model, self.options, self.solver, self.clock) from None

    def ideals(self, settings: Iterable[Setting]) -> Ideals | None:
        if self.options.setting.method == "rank":
            return None
        for setting in settings:
            phases(self.problem, setting)  # A bad theta should not cost a payoff table.
        return find_ideals(self.search, self.problem, self.options.setting)

    def report(self, choice: Choice, ideals: Ideals | None, setting: Setting) -> Report:
        self.oracle.restore(choice.solution)
        report = with_constraints(report_of(choice, self.problem, ideals, setting), self.record)
        return report if choice.proved else replace(report, notes=(*report.notes, *self.solver.notes))

    def load_into_model(self) -> None:
        for suffix in self.model.component_objects(pyo.Suffix, descend_into=BLOCKS):
            if suffix.import_enabled():  # What an earlier solve imported does not belong to this plan.
                suffix.clear()
        make_displayable(self.model)
        kinds = (pyo.Var, pyo.Expression, pyo.BooleanVar)
        for entry in self.model.component_data_objects(kinds, descend_into=BLOCKS):
            ours = self._copies.get(id(entry))
            if ours is None or getattr(entry, "fixed", True):
                continue
            if entry.ctype is pyo.BooleanVar:
                binary = ours.get_associated_binary()
                if binary is not None and binary.value is not None:
                    entry.set_value(binary.value > 0.5)
            elif isinstance(entry, FuzzyVarData):
                entry.set_value(ours.value)
            elif ours.value is not None:
                entry.set_value(ours.value, skip_validation=True)


def solve(model: Any, solver: Any = "highs", *, method: str = "compromise", **options: Any) -> Report:
    """Solve a fuzzy model on a copy, load the values into its variables and return the :class:`Report`.

    ``method`` is ``'compromise'`` or ``'rank'``; the options are those of the transformation of that name.
    Disjunctions are reformulated with ``gdp.bigm``.
    """
    work = WorkingCopy(model, read_options(method, {**options, "solver": solver}))
    setting = work.options.setting
    with work.explaining():
        ideals = work.ideals([setting])
        if ideals is None:
            choice = rank(work.search, work.problem, setting)
        else:
            choice = compromise(work.search, work.problem, ideals, setting)
    report = notes(model)["report"] = work.report(choice, ideals, setting)
    work.load_into_model()
    return report


def sweep(
    model: Any,
    gammas: Iterable[float] | None = None,
    thetas: Iterable[Any] | None = None,
    *,
    levels: Iterable[float] | None = None,
    executor: Executor | None = None,
    method: str | None = None,
    **options: Any,
) -> Sweep:
    """One :class:`Report` for each theta and, within it, each gamma, from one payoff table.

    ``gammas`` defaults to 0, 0.1, ..., 1. ``levels`` sweeps the ``level`` of ``method='rank'`` instead.
    ``executor`` runs the solves elsewhere. The options are those of :func:`solve`. The model is not changed.
    """
    method = method or ("compromise" if levels is None else "rank")
    if method == "rank" and levels is None and options.get("level") is None:
        levels = TENTHS
    if method == "compromise" and gammas is None and options.get("gamma") is None:
        gammas = TENTHS if uses(read_options(method, options).setting, "gamma") else None
    series = read_settings(method, options, executor, theta=thetas, gamma=gammas, level=levels)
    work, settings = WorkingCopy(model, series[0]), [one.setting for one in series]
    with work.explaining():
        ideals = work.ideals(settings)
        choices = choose_all(work.search, work.problem, ideals, settings, executor)
    return Sweep(
        Report(status="infeasible", level=setting.level) if choice is None else work.report(choice, ideals, setting)
        for choice, setting in zip(choices, settings)
    )
