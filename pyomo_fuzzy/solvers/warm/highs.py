"""HiGHS through ``highspy``."""

from __future__ import annotations

import math
from typing import Any

import highspy
import numpy as np

from pyomo_fuzzy.solvers.proof import Claim, Status
from pyomo_fuzzy.solvers.warm.session import Array, BadOption, Entries, Result, Run, Session

_ENDINGS = highspy.HighsModelStatus
_CLAIMS = {
    _ENDINGS.kOptimal: Status.OPTIMAL,
    _ENDINGS.kInfeasible: Status.INFEASIBLE,
    _ENDINGS.kUnbounded: Status.UNBOUNDED,
    _ENDINGS.kUnboundedOrInfeasible: Status.NO_OPTIMUM,
}
_UNCLEAR = (_ENDINGS.kUnknown, _ENDINGS.kSolveError, _ENDINGS.kNotset)
_FEASIBLE = 2  # A solution's status.
_MOSTLY = 0.5  # Of an objective's columns. If more had no cost so far, as in another scenario, it is solved afresh.
_DEVEX = 1  # Steepest edges take a solve with the basis for each row, whenever a row is added.


class HighsSession(Session):
    def __init__(self) -> None:
        self._highs: Any = highspy.Highs()
        self._highs.silent()
        self._is_integer = self._has_run = self._has_basis = False
        self._is_costed = np.zeros(0, bool)  # In any solve that has led to the basis.

    def add_columns(self, lower: Array, upper: Array, is_integer: Array, entries: Entries) -> None:
        highs, count, first = self._highs, len(lower), self._highs.getNumCol()
        starts, rows, values = entries.by_column(count)
        self._check(highs.addCols(count, np.zeros(count), lower, upper, len(values), starts[:-1], rows, values))
        if is_integer.any():
            self._is_integer = True
            columns = (first + np.flatnonzero(is_integer)).astype(np.int32)
            highs.changeColsIntegrality(len(columns), columns, np.ones(len(columns), np.uint8))

    def add_rows(self, lower: Array, upper: Array, entries: Entries) -> None:
        starts, columns, values = entries.by_row(len(lower))
        self._check(self._highs.addRows(len(lower), lower, upper, len(values), starts[:-1], columns, values))

    @staticmethod
    def _check(status: Any) -> None:
        if status == highspy.HighsStatus.kError:
            raise ValueError("a coefficient or a bound is not a number, or is too large (from 1e15 on)")

    def set_costs(self, costs: Array) -> None:
        """A column that was added after the last solve, such as an epigraph's, is no reason to give up the basis."""
        had_no_cost = np.flatnonzero(~self._is_costed)
        if self._has_basis and np.count_nonzero(costs[had_no_cost]) > _MOSTLY * np.count_nonzero(costs):
            self._highs.clearSolver()  # The basis says nothing of these columns, and without one presolve runs.
            self._has_basis = False
        is_costed = costs != 0
        if self._has_basis:
            is_costed[: len(self._is_costed)] |= self._is_costed
        self._is_costed = is_costed
        self._check(self._highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))

    def set_hessian(self, lower_triangle: Entries) -> None:
        """Add x'Qx / 2 to the objective."""
        count = self._highs.getNumCol()
        starts, rows, values = lower_triangle.by_column(count)
        triangular = highspy.HessianFormat.kTriangular
        self._check(self._highs.passHessian(count, len(values), triangular, starts, rows, values))

    def set_uppers(self, rows: Array, upper: Array) -> None:
        for row, most in zip(rows.tolist(), upper.tolist()):
            self._highs.changeRowBounds(row, -math.inf, most)

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), lower, upper)

    def solve(self, run: Run) -> Result:
        highs = self._highs
        if run.start is not None and self._is_integer:
            highs.setSolution(len(run.start), np.arange(len(run.start), dtype=np.int32), run.start)
        ending = self._run(run)
        if ending in _UNCLEAR and self._has_basis:  # An old basis can be too ill-conditioned to go on from.
            highs.clearSolver()
            ending = self._run(run)
        if ending == _ENDINGS.kInfeasible and str(dict(run.options()).get("solver")).startswith("ip"):
            ending = self._run(run, solver="simplex")  # The interior point method says so of a thin region too.
        self._has_run = self._has_basis = True
        status, word, info = _CLAIMS.get(ending, Status.STOPPED), highs.modelStatusToString(ending), highs.getInfo()
        has_point = status is Status.OPTIMAL or (status is Status.STOPPED and info.primal_solution_status == _FEASIBLE)
        if not has_point:
            return Result(Claim(status), word)
        value, solution = info.objective_function_value, highs.getSolution()
        if self._is_integer:
            return Result(Claim(status, value, info.mip_dual_bound), word, np.array(solution.col_value))
        if status is Status.STOPPED:
            return Result(Claim(status, value), word, np.array(solution.col_value))
        return Result(Claim(status, value, value), word, np.array(solution.col_value), np.array(solution.row_dual))

    def _run(self, run: Run, **instead: Any) -> Any:
        highs, options = self._highs, dict(run.options()) | instead
        ours: dict[str, Any] = {"time_limit": math.inf}
        if self._has_basis and not self._is_integer:
            ours["simplex_dual_edge_weight_strategy"] = _DEVEX
        if "log_file" in options:
            ours |= {"log_to_console": False, "output_flag": True}
        options = {**ours, **options}
        if not self._is_integer:  # The simplex method reads the clock of all its runs together.
            options["time_limit"] = float(options["time_limit"]) + highs.getRunTime()
        for name, value in options.items():
            is_set = name == "log_file" and self._has_run  # Setting it again would empty the file.
            if not is_set and highs.setOptionValue(name, value) == highspy.HighsStatus.kError:
                raise BadOption(name)

        def check(event: Any) -> None:
            event.interrupt(run.is_stopped())

        hooks = [highs.cbMipInterrupt] if self._is_integer else [highs.cbSimplexInterrupt, highs.cbIpmInterrupt]
        for hook in hooks:
            hook.subscribe(check)
        try:
            if highs.run() == highspy.HighsStatus.kError and "threads" in options:
                highspy.Highs.resetGlobalScheduler(True)  # It keeps the number of threads of its first solve.
                highs.run()
        finally:
            for hook in hooks:
                hook.unsubscribe(check)
        return highs.getModelStatus()
