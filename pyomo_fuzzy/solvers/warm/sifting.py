"""Solve a linear program with far more columns than rows on a part of its columns.

Most of them stay at zero in every solve. So the solver gets only those that have ever been worth their price, and
the others are priced here, all at once.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pyomo_fuzzy.solvers.proof import Claim, Status
from pyomo_fuzzy.solvers.warm.session import Array, Entries, Result, Run, Session

_LEAST_COLUMNS = 2000  # With fewer, a solve is over before sifting could pay.
_COLUMNS_A_ROW = 8  # With fewer, most columns are needed sooner or later.
_FIRST_A_ROW = 4  # The cheapest columns of each row that the first solve gets.
_WORTHWHILE = 1e-8  # A reduced cost below minus this. It is stricter than the solvers' own tolerance.


def pays(lower: Array, upper: Array, rows: int) -> bool:
    candidates = int(np.count_nonzero((lower == 0) & (upper >= 0)))
    return candidates > max(_LEAST_COLUMNS, _COLUMNS_A_ROW * rows)


class Sifted(Session):
    def __init__(self, inner: Session) -> None:
        self._inner, self._entries, self._rows = inner, Entries.none(), 0
        self._lower, self._upper, self._costs = np.zeros(0), np.zeros(0), np.zeros(0)
        self._place = np.zeros(0, np.int64)  # Of each column in the inner session, or -1.
        self._taken = np.zeros(0, np.int64)  # The columns there, in their order.
        self._depth = 0  # How many of each row's cheapest columns have been taken.

    def add_columns(self, lower: Array, upper: Array, is_integer: Array, entries: Entries) -> None:
        first = len(self._lower)
        self._lower, self._upper = np.concatenate([self._lower, lower]), np.concatenate([self._upper, upper])
        self._costs = np.concatenate([self._costs, np.zeros(len(lower))])
        self._place = np.concatenate([self._place, np.full(len(lower), -1)])
        self._entries = self._entries.joined(entries._replace(columns=entries.columns + first))
        self._take(first + np.flatnonzero((lower != 0) | (upper < 0)))

    def add_rows(self, lower: Array, upper: Array, entries: Entries) -> None:
        known = entries.where(self._place[entries.columns] >= 0)
        self._inner.add_rows(lower, upper, known._replace(columns=self._place[known.columns]))
        self._entries = self._entries.joined(entries._replace(rows=entries.rows + self._rows))
        self._rows += len(lower)

    def set_costs(self, costs: Array) -> None:
        self._costs = costs

    def set_uppers(self, rows: Array, upper: Array) -> None:
        self._inner.set_uppers(rows, upper)

    def set_bounds(self, columns: Array, lower: Array, upper: Array) -> None:
        self._take(columns)
        self._lower[columns], self._upper[columns] = lower, upper
        self._inner.set_bounds(self._place[columns], lower, upper)

    def _take(self, columns: Array) -> None:
        columns = np.unique(columns[self._place[columns] < 0])
        if len(columns):
            first = len(self._taken)
            self._place[columns] = first + np.arange(len(columns))
            self._taken = np.concatenate([self._taken, columns])
            new = self._entries.where(self._place[self._entries.columns] >= first)
            entries = new._replace(columns=self._place[new.columns] - first)
            self._inner.add_columns(self._lower[columns], self._upper[columns], np.zeros(len(columns), bool), entries)

    def _take_cheapest(self) -> None:
        """Several times as many of each row as before, which in the end is all."""
        self._depth = max(_FIRST_A_ROW, 4 * self._depth)
        rows, columns, values = self._entries
        order = np.lexsort((self._costs[columns] / np.abs(values), rows))
        rank = np.arange(len(order)) - np.searchsorted(rows[order], rows[order])
        is_last = not len(rank) or self._depth > rank.max()
        self._take(np.arange(len(self._place)) if is_last else columns[order[rank < self._depth]])

    def solve(self, run: Run) -> Result:
        if not self._depth:
            self._take_cheapest()
        if run.start is not None:
            self._take(np.flatnonzero(run.start))
        found = None
        while True:
            self._inner.set_costs(self._costs[self._taken])
            result = self._inner.solve(replace(run, start=None))
            is_whole = len(self._taken) == len(self._place)
            if result.claim.status in (Status.INFEASIBLE, Status.NO_OPTIMUM) and not is_whole:
                self._take_cheapest()
                continue
            if result.point is None:  # Where time ran out, the round before still has a solution.
                is_stopped = result.claim.status is Status.STOPPED
                return replace(result, claim=found.claim, point=found.point) if found and is_stopped else result
            point = np.zeros(len(self._place))
            point[self._taken] = result.point
            found = replace(result, claim=Claim(Status.STOPPED, result.claim.value), point=point, duals=None)
            if result.duals is None:
                return found
            entering = self._entering(result.duals)
            if not len(entering):
                return replace(result, point=point)
            if run.is_stopped():
                return found
            self._take(entering)

    def _entering(self, duals: Array) -> Array:
        """The columns that would lower the cost: the best of them, at most as many as there are rows."""
        rows, columns, values = self._entries
        reduced = self._costs - np.bincount(columns, values * duals[rows], len(self._costs))
        entering = np.flatnonzero((reduced < -_WORTHWHILE) & (self._place < 0))
        return entering[np.argsort(reduced[entering], kind="stable")[: max(1, self._rows)]]
