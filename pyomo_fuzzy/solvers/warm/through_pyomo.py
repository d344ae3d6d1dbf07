"""Any other solver: the arrays as a Pyomo model of our own, which goes through its interface for each solve."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression

from pyomo_fuzzy.solvers.warm.session import Array, Entries, Result, Run, Session


def _side(value: float) -> float | None:
    return None if math.isinf(value) else value


class PyomoSession(Session):
    """``solve_model`` solves a model, and leaves a solution in it if the result claims a value."""

    def __init__(self, solve_model: Callable[[Any, Run], Result]) -> None:
        self._solve_model = solve_model
        self._model = model = pyo.ConcreteModel()
        # Some interfaces refuse a row or an objective without a variable, and some solvers a model without a row.
        # These come first, since Pyomo loses CBC's solution if the first row or column is off by a rounding.
        model.zero = pyo.Var(bounds=(0, 1))
        model.is_zero, model.goal = pyo.Constraint(expr=model.zero == 0), pyo.Objective(expr=model.zero)
        model.columns, model.rows = pyo.VarList(), pyo.ConstraintList()
        self._columns: list[Any] = []
        self._rows: list[tuple[Any, Any]] = []  # Each with its body.

    def add_columns(self, lower: Array, upper: Array, is_integer: Array, entries: Entries) -> None:
        assert not len(entries.values), "only sifting adds columns to rows, and it needs duals"
        for least, most, is_whole in zip(lower.tolist(), upper.tolist(), is_integer.tolist()):
            column = self._model.columns.add()
            if is_whole:  # GLPK refuses an integer with a fractional bound.
                column.domain, least, most = pyo.Integers, float(np.ceil(least - 1e-9)), float(np.floor(most + 1e-9))
            column.bounds = _side(least), _side(most)
            self._columns.append(column)

    def _sum(self, values: list[float], places: list[int]) -> Any:
        terms = list(map(MonomialTermExpression, zip(values, map(self._columns.__getitem__, places))))
        return LinearExpression(terms or [self._model.zero])

    def add_rows(self, lower: Array, upper: Array, entries: Entries) -> None:
        starts, places, values = (part.tolist() for part in entries.by_row(len(lower)))
        for least, most, (start, end) in zip(lower.tolist(), upper.tolist(), pairwise(starts)):
            body = self._sum(values[start:end], places[start:end])
            is_free = math.isinf(least) and math.isinf(most)
            row = self._model.rows.add(
                body == most
                if least == most
                else body >= least
                if math.isfinite(least)
                else body <= (0 if is_free else most)
            )
            self._rows.append((row, body))
            if is_free:
                row.deactivate()

    def set_costs(self, costs: Array) -> None:
        places = np.flatnonzero(costs)
        self._model.goal.expr = self._model.zero + self._sum(costs[places].tolist(), places.tolist())

    def set_uppers(self, rows: Array, upper: Array) -> None:
        for place, most in zip(rows.tolist(), upper.tolist()):
            row, body = self._rows[place]
            if math.isinf(most):
                row.deactivate()
            else:
                row.set_value(body <= most)
                row.activate()

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        for place, least, most in zip(columns.tolist(), lower.tolist(), upper.tolist()):
            self._columns[place].bounds = _side(least), _side(most)

    def solve(self, run: Run) -> Result:
        start = [None] * len(self._columns) if run.start is None else run.start.tolist()
        for column, value in zip(self._columns, start):
            column.set_value(value, skip_validation=True)
        self._model.zero.set_value(0)
        result = self._solve_model(self._model, run)
        if result.claim.value is None:
            return result
        point = np.array([_nearest_zero(one) if one.value is None else one.value for one in self._columns], float)
        return Result(result.claim, result.word, point, trust=result.trust)


def _nearest_zero(column: Any) -> float:
    """For a column that is in no row of this solve."""
    lower, upper = column.bounds
    return min(max(0.0, -math.inf if lower is None else lower), math.inf if upper is None else upper)
