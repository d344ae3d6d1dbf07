"""Bounds on the makespan, from below and from above."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction

from pyomo_fuzzy.openshop.plan.timing import latest_of, past_windows, plus
from pyomo_fuzzy.openshop.problem.grid import CORNERS, NO_TIME, Grid, Ticks

_ENUMERATED = 7  # Up to this many operations on a machine, its sequences are tried in some milliseconds.


def beats(left: Ticks, right: Ticks) -> bool:
    return left[0] <= right[0] and left[1] <= right[1] and left[2] <= right[2]


def front(points: Iterable[Ticks]) -> list[Ticks]:
    """The points that no other beats."""
    kept: list[Ticks] = []
    for point in sorted(set(points)):
        if not any(beats(other, point) for other in kept):
            kept.append(point)
    return kept


def _end_of_block(grid: Grid, i: int, free: Ticks, removal: Ticks) -> Ticks:
    rest = plus(grid.processing[i], removal)
    start, _ = past_windows(plus(free, grid.setup[i]), grid.setup[i], rest, grid.windows[grid.machine[i]])
    return plus(start, rest)


def machine_front(grid: Grid, machine: int) -> list[Ticks]:
    """Points of which the makespan is at least one, if this machine never waited for a job."""
    operations = grid.on_machine[machine]
    if len(operations) > _ENUMERATED or not (grid.windows[machine] or grid.has_removals(machine)):
        return [_machine_bound(grid, machine)]
    # From the set that is begun and the last of it, to when the machine can be free for that last one.
    states: dict[tuple[frozenset[int], int], list[Ticks]] = {(frozenset([i]), i): [NO_TIME] for i in operations}
    for _ in operations[1:]:
        grown: dict[tuple[frozenset[int], int], list[Ticks]] = {}
        for (begun, last), frees in states.items():
            for i in set(operations) - begun:
                removal = grid.removal[last].get(i, NO_TIME)
                grown.setdefault((begun | {i}, i), []).extend(_end_of_block(grid, last, f, removal) for f in frees)
        states = {state: front(frees) for state, frees in grown.items()}
    return front(_end_of_block(grid, last, free, NO_TIME) for (_, last), frees in states.items() for free in frees)


def _finish(grid: Grid, machine: int, k: int, start: int, work: int) -> int:
    """When work would end if it could pause for the windows."""
    for opens, closes in sorted((opens[k], closes[k]) for opens, closes in grid.windows[machine]):
        if start + work <= opens:
            break
        work -= max(0, opens - start)
        start = max(start, closes)
    return start + work


def _open_time(grid: Grid, machine: int, k: int, until: int) -> int:
    closed, reached = 0, 0
    for opens, closes in sorted((opens[k], closes[k]) for opens, closes in grid.windows[machine]):
        closed += max(0, min(closes, until) - max(opens, reached))
        reached = max(reached, closes)
    return until - closed


def _least_removals(grid: Grid, machine: int, k: int) -> int:
    """Each operation but the last is followed by one, and each but the first follows one."""
    operations = grid.on_machine[machine]
    if not grid.has_removals(machine):
        return 0
    out = {i: grid.least_removal[i][k] for i in operations}
    if sum(len(grid.removal[i]) for i in operations) < len(operations) ** 2 / 2:  # Most take no time.
        return sum(out.values()) - max(out.values())
    into = [min(grid.removal[i].get(n, NO_TIME)[k] - out[i] for i in operations if i != n) for n in operations]
    return sum(out.values()) - max(out.values()) + sum(into) - max(into)


def _machine_bound(grid: Grid, machine: int) -> Ticks:
    operations = grid.on_machine[machine]
    work = [sum(grid.setup[i][k] + grid.processing[i][k] for i in operations) for k in CORNERS]
    bound = [_finish(grid, machine, k, 0, work[k] + _least_removals(grid, machine, k)) for k in CORNERS]
    crossed = [window for window in grid.windows[machine] if any(bound[k] > window[0][k] for k in CORNERS)]
    blocks = [plus(plus(grid.setup[i], grid.processing[i]), grid.least_removal[i]) for i in operations]
    for opens, closes in crossed[-3:]:
        # What lies before a window must fit there in the high corner, which leaves the others idle.
        for k in CORNERS:
            room, before = _open_time(grid, machine, 2, opens[2]), 0
            for block in sorted(blocks, key=lambda block: Fraction(-block[k], block[2])):
                taken = min(room, block[2])
                before, room = before + taken * block[k] // block[2], room - taken
            before = min(before, _open_time(grid, machine, k, opens[k]))
            after = sum(block[k] for block in blocks) - before - max(grid.least_removal[i][k] for i in operations)
            bound[k] = max(bound[k], _finish(grid, machine, k, closes[k], after) if after > 0 else closes[k])
    return bound[0], bound[1], bound[2]


def _job_bound(grid: Grid, job: int) -> Ticks:
    """Its operations one after another, each as soon as its machine could take it."""
    operations = grid.of_job[job]
    ends = [_end_of_block(grid, i, NO_TIME, NO_TIME) for i in operations]
    bound = [0, 0, 0]
    for k in CORNERS:
        for ready, time in sorted(
            (end[k] - grid.processing[i][k], grid.processing[i][k]) for i, end in zip(operations, ends)
        ):
            bound[k] = max(bound[k], ready) + time
    return bound[0], bound[1], bound[2]


class LowerBounds:
    """``corners`` bounds each corner alone. Each of ``fronts`` has a point that the makespan is at least."""

    def __init__(self, grid: Grid) -> None:
        few = len(grid.on_machine) <= 30 and sum(map(len, grid.windows)) <= 100
        machines = range(len(grid.on_machine))
        self.fronts = [machine_front(grid, m) if few else [_machine_bound(grid, m)] for m in machines]
        least = [(min(p[0] for p in f), min(p[1] for p in f), min(p[2] for p in f)) for f in self.fronts]
        low, mode, high = latest_of([*least, *(_job_bound(grid, job) for job in range(len(grid.of_job)))])
        self.corners = [low, max(low, mode), max(low, mode, high)]
        self.corners = [-(-bound // grain) * grain for bound, grain in zip(self.corners, grid.grain)]


def _longest_path(grid: Grid, length: list[int]) -> int:
    """A bound on any chain of operations, where a time counts as its weighted corners."""

    def size(time: Ticks) -> int:
        return sum(weight * ticks for weight, ticks in zip(length, time))

    total = sum(map(size, grid.setup)) + sum(map(size, grid.processing))
    total += sum(max(map(size, removals.values()), default=0) for removals in grid.removal)
    return total + max((size(closes) for windows in grid.windows for _, closes in windows), default=0)


class Horizons:
    """Times that no schedule passes when each operation starts as early as it can."""

    def __init__(self, grid: Grid) -> None:
        self.grain = grid.grain
        self.any_schedule = [_longest_path(grid, [int(k == h) for h in CORNERS]) for k in CORNERS]
        self._ratio: dict[tuple[int, int], Fraction] = {}
        self._excess: dict[tuple[int, int], int] = {}
        for k in CORNERS:
            for h in set(CORNERS) - {k}:
                self._excess[k, h] = _longest_path(grid, [(c == k) - (c == h) for c in CORNERS]) if k > h else 0
                times = [time for time in grid.distinct_times if time[k]]
                if times and all(time[h] for time in times):
                    self._ratio[k, h] = max(Fraction(time[k], time[h]) for time in times)

    def given(self, caps: Mapping[int, float]) -> list[int]:
        """For a schedule whose makespan is within ``caps`` in some corners.

        A corner's longest path is a path in every other corner too, and each time on it is within a known
        ratio and a known difference of its length there.
        """
        horizon = list(self.any_schedule)
        for h, cap in caps.items():
            whole = math.floor(cap * (1 + 1e-14))
            for k in CORNERS:
                horizon[k] = min(horizon[k], whole + self._excess.get((k, h), 0))
                if (k, h) in self._ratio:
                    horizon[k] = min(horizon[k], math.floor(whole * self._ratio[k, h]))
        return [ticks // grain * grain for ticks, grain in zip(horizon, self.grain)]
