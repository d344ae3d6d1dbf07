"""FICO Xpress through its package ``xpress``."""

from __future__ import annotations

import signal
import threading
import warnings
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
import xpress

from pyomo_fuzzy.solvers.proof import Claim, Status
from pyomo_fuzzy.solvers.warm.session import Array, BadOption, Entries, Result, Run, Session

_CLAIMS = {
    xpress.SolStatus.OPTIMAL: Status.OPTIMAL,
    xpress.SolStatus.INFEASIBLE: Status.INFEASIBLE,
    xpress.SolStatus.UNBOUNDED: Status.UNBOUNDED,
}
_WITH_POINT = (xpress.SolStatus.OPTIMAL, xpress.SolStatus.FEASIBLE)
_WITHOUT_BOUND = (xpress.MIPStatus.NOT_LOADED, xpress.MIPStatus.LP_NOT_OPTIMAL)
_WHOLE = 1e-9  # A bound of an integer that is this near to a whole number is that number.
_PRIMAL = 3  # Of the control 'defaultalg'.


def _finite(values: Array) -> Array:
    return np.clip(values, -xpress.infinity, xpress.infinity).astype(float)


def _converted(value: Any, kind: type) -> Any:
    if kind is str or (kind is int and type(value) is int):
        return value
    number = float(value)
    if kind is float:
        return min(number, xpress.infinity)
    if not number.is_integer():
        raise ValueError(value)
    return int(number)


class XpressSession(Session):
    def __init__(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", xpress.LicenseWarning)  # It announces the licence of its package.
            self._problem: Any = xpress.problem()
        weakref.finalize(self, self._problem.reset).atexit = False  # By then, the library may be closed.
        self._problem.setOutputEnabled(False)
        self._before: dict[str, Any] = {}  # What the controls were that the last solve set.
        self._costs = np.zeros(0)
        self._is_integer = self._has_run = self._has_new_costs = False

    def add_columns(self, lower: Array, upper: Array, is_integer: Array, entries: Entries) -> None:
        problem, count, first = self._problem, len(lower), self._problem.attributes.cols
        problem.addCols(np.zeros(count), *entries.by_column(count), _finite(lower), _finite(upper))
        if is_integer.any():
            self._is_integer = True
            columns = np.flatnonzero(is_integer)
            problem.chgColType(first + columns, ["I"] * len(columns))
            self.set_bounds(first + columns, np.ceil(lower[columns] - _WHOLE), np.floor(upper[columns] + _WHOLE))

    def add_rows(self, lower: Array, upper: Array, entries: Entries) -> None:
        kinds = np.select([lower == upper, lower > -np.inf, upper < np.inf], ["E", "G", "L"], "N")
        sides = np.select([lower > -np.inf, upper < np.inf], [lower, upper], 0.0)
        self._problem.addRows(kinds.tolist(), sides, None, *entries.by_row(len(lower)))

    def set_costs(self, costs: Array) -> None:
        if not np.array_equal(costs, self._costs):
            self._problem.chgObj(np.arange(len(costs)), costs)
            self._costs, self._has_new_costs = costs.copy(), True

    def set_uppers(self, rows: Array, upper: Array) -> None:
        binds = upper < np.inf
        self._problem.chgRowType(rows, np.where(binds, "L", "N").tolist())
        self._problem.chgRHS(rows, np.where(binds, upper, 0.0))

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        kinds = ["L"] * len(columns) + ["U"] * len(columns)
        self._problem.chgBounds(np.tile(columns, 2), kinds, _finite(np.concatenate([lower, upper])))

    def solve(self, run: Run) -> Result:
        problem = self._problem
        self._configure(run.options())
        if run.start is not None and self._is_integer:
            problem.addMipSol(run.start)
        progress, found = self._optimise(run)
        self._has_run, self._has_new_costs = True, False
        result = self._result(progress, found)
        problem.postSolve()  # A solve that was stopped leaves it presolved, and the next would only resume.
        return result

    def _optimise(self, run: Run) -> Any:
        """While Xpress solves, Ctrl-C would end the process. So its first callback puts Python's handler back."""
        handler = signal.getsignal(signal.SIGINT)

        def check(running: Any, data: Any) -> None:
            nonlocal handler
            if handler is not None and threading.current_thread() is threading.main_thread():
                signal.signal(signal.SIGINT, handler)
                handler = None
            if run.is_stopped():
                running.interrupt(xpress.StopType.CTRLC)

        self._problem.addCheckTimeCallback(check)
        try:
            return self._problem.optimize()
        finally:
            self._problem.removeCheckTimeCallback(check)

    def _result(self, progress: Any, found: Any) -> Result:
        problem, facts = self._problem, self._problem.attributes
        is_complete, cause = progress == xpress.SolveStatus.COMPLETED, xpress.StopType(facts.stopstatus)
        status = _CLAIMS.get(found, Status.STOPPED) if is_complete else Status.STOPPED
        word = found.name if is_complete else f"{progress.name}: {cause.name}"
        value = bound = point = duals = None
        if status in (Status.OPTIMAL, Status.STOPPED):
            if found in _WITH_POINT:
                value, point = facts.objval, np.array(problem.getSolution())
            if not self._is_integer and status is Status.OPTIMAL:
                bound, duals = value, np.array(problem.getDuals() if facts.rows else [])
            elif self._is_integer and facts.mipstatus not in _WITHOUT_BOUND:
                bound = facts.bestbound
        return Result(Claim(status, value, bound), word.lower(), point, duals, cause == xpress.StopType.CTRLC)

    def _configure(self, options: Mapping[str, Any]) -> None:
        problem = self._problem
        while self._before:
            problem.setControl(*self._before.popitem())
        problem.setOutputEnabled(False)
        if self._has_run and self._has_new_costs and not self._is_integer:
            self._set("defaultalg", _PRIMAL)
        for key, value in options.items():
            # Pyomo's 'mipgap' is meant to be the only gap.
            pairs = {"miprelstop": value, "miprelcutoff": 0, "mipaddcutoff": 0} if key == "mipgap" else {key: value}
            try:
                for name, number in pairs.items():
                    self._set(str(name).lower().removeprefix("xprs_"), number)
            except (xpress.ModelError, xpress.SolverError, xpress.InterfaceError, TypeError, ValueError, OverflowError):
                raise BadOption(key) from None
        problem.setOutputEnabled("outputlog" in self._before)

    def _set(self, name: str, value: Any) -> None:
        before = self._problem.getControl(name)
        kind = next(kind for kind in (int, float, str) if isinstance(before, kind))
        self._problem.setControl(name, _converted(value, kind))
        self._before.setdefault(name, before)
