"""``solve`` and ``sweep``: everything in one call, which leaves the model as it was written."""

from __future__ import annotations

from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import ExitStack
from typing import Any

from pyomo_fuzzy.compromise.choice import Choice, compromise, rank
from pyomo_fuzzy.compromise.payoff import Ideals
from pyomo_fuzzy.compromise.sweep import choose_all
from pyomo_fuzzy.plugin.findings import beaten_by
from pyomo_fuzzy.plugin.options import TENTHS, Options, read_options, read_settings, uses
from pyomo_fuzzy.plugin.report import Report, Sweep
from pyomo_fuzzy.plugin.work import Work, lock_of
from pyomo_fuzzy.rewrite.record import notes
from pyomo_fuzzy.rewrite.remarks import warn_of


def _prepared(model: Any, options: Options) -> Work:
    """With a search of its own, and the model as it was."""
    with lock_of(model), ExitStack() as undo:
        work = Work(model, options, undo)
        work.search  # noqa: B018
    return work


def solve(model: Any, solver: Any = "highs", *, method: str = "compromise", **options: Any) -> Report:
    """Solve a model, load the values into its variables and return the :class:`Report`.

    ``method`` is ``'compromise'`` or ``'rank'``; the options are those of the transformation of that name.
    Disjunctions are reformulated with ``gdp.bigm``. Nothing else in the model changes: with ``uncertain``, it
    stays crisp. Ctrl-C, like ``time_limit``, ends it with the best plan so far and the status ``'feasible'``.
    """
    work = _prepared(model, read_options(method, {**options, "solver": solver}))
    setting = work.options.setting

    def choose(ideals: Ideals | None) -> Choice:
        if ideals is None:
            return rank(work.search, work.problem, setting)
        return compromise(work.search, work.problem, ideals, setting)

    ideals, choice = work.choices([setting], choose)
    if choice.dominated_by is not None:
        warn_of([beaten_by(work.problem, choice.dominated_by)])
    with lock_of(model):
        report = notes(model)["report"] = work.report(choice, ideals, setting)
        work.load(choice)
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
    work, settings = _prepared(model, series[0]), [one.setting for one in series]

    def choose(ideals: Ideals | None) -> list[Choice | None]:
        return choose_all(work.search, work.problem, ideals, settings, executor if work.clock.left() else None)

    ideals, choices = work.choices(settings, choose)
    return Sweep(
        Report(status="infeasible", level=setting.level) if choice is None else work.report(choice, ideals, setting)
        for choice, setting in zip(choices, settings)
    )
