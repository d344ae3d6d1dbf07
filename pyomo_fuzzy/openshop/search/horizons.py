"""Times that no schedule which matters passes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import cache

from pyomo_fuzzy.openshop.problem.grid import CORNERS, Grid
from pyomo_fuzzy.openshop.problem.hours import Hours
from pyomo_fuzzy.openshop.problem.ticks import Ticks

_CAP_NOISE = 1e-14  # Relative. A whole cap that a float left just short must not be rounded down.


def _longest_path(grid: Grid, length: list[int]) -> int:
    """A bound on any chain of operations, where a time counts as its weighted corners."""
    low, mode, high = length

    def size(time: Ticks) -> int:
        return low * time[0] + mode * time[1] + high * time[2]

    @cache
    def in_shifts(hours: Hours, work: int) -> int:
        """An unattended row may wait for a shift twice: to start, and for its removal."""
        return hours.longest(work) + 3 * hours.longest(1)

    longest_removal = {i: max(map(size, grid.removal[i].values()), default=0) for i in set(grid.removal_class)}

    def block(i: int) -> int:
        work = size(grid.setup[i]) + size(grid.processing[i]) + longest_removal[grid.removal_class[i]]
        hours = grid.hours[i]
        return size(grid.wait[i]) + (in_shifts(hours, work) if hours else work)

    waits = [size(closes) for windows in (*grid.windows, *grid.absences) for _, closes in windows] + list(
        map(size, {*grid.release, *grid.opening, *grid.free, *grid.operator_free})
    )
    waits += [hours.regular_from for hours in set(grid.hours) if hours]
    return sum(max(map(block, rows)) for rows in grid.of_task) + max(waits)


class Horizons:
    """Times that no schedule passes when each operation starts as early as it can."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.grain = grid, grid.grain
        self.any_schedule = [_longest_path(grid, [int(k == h) for h in CORNERS]) for k in CORNERS]
        self._ratio: dict[tuple[int, int], Fraction] = {}
        self._excess: dict[tuple[int, int], int] = {}
        for k in () if any(grid.hours) else CORNERS:  # With hours, a path's length is no sum of its times.
            for h in set(CORNERS) - {k}:
                k_less_h = [(c == k) - (c == h) for c in CORNERS]
                self._excess[k, h] = _longest_path(grid, k_less_h) if k > h else 0
                times = [time for time in grid.distinct_times if time[k]]
                if times and all(time[h] for time in times):
                    self._ratio[k, h] = max(Fraction(time[k], time[h]) for time in times)

    def given(self, caps: Mapping[int, float]) -> list[int]:
        """For a schedule that is within ``caps`` in some of its measures.

        A corner's longest path is a path in every other corner too, and each time on it is within a known
        ratio and a known difference of its length there.
        """
        horizon = list(self.any_schedule)
        for measure, cap in caps.items():
            h, whole = measure % len(CORNERS), math.floor(cap * (1 + _CAP_NOISE))
            if measure != h:  # A tardiness holds back only the jobs that count in it.
                if not all(self.grid.weight):
                    continue
                whole = max(due + whole // weight for due, weight in zip(self.grid.due, self.grid.weight))
            for k in range(h + 1) if any(self.grid.hours) else CORNERS:
                horizon[k] = min(horizon[k], whole + self._excess.get((k, h), 0))
                if (k, h) in self._ratio:
                    horizon[k] = min(horizon[k], math.floor(whole * self._ratio[k, h]))
        return [ticks // grain * grain for ticks, grain in zip(horizon, self.grain)]
