"""Bounds on the makespan, from below and from above."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import accumulate

from pyomo_fuzzy.openshop.plan.timing import latest_of, past_windows, plus
from pyomo_fuzzy.openshop.problem.grid import CORNERS, HIGH, NO_TIME, Grid, Ticks

_ENUMERATED = 7  # Up to this many operations on a machine, its sequences are tried in some milliseconds.
_MOST_MACHINES, _MOST_WINDOWS = 30, 100  # With more, those milliseconds would add up to a part of the time limit.
_LAST_WINDOWS = 3  # Of those that a machine's work reaches. Each costs a sort, and the last ones bound best.
_CAP_NOISE = 1e-14  # Relative. A whole cap that a float left just short must not be rounded down.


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
    leaving = sum(out.values()) - max(out.values())
    most_take_no_time = sum(len(grid.removal[i]) for i in operations) < len(operations) ** 2 / 2
    if most_take_no_time:
        return leaving
    # What entering each operation costs beyond the least that is counted for leaving the one before.
    into = [min(grid.removal[i].get(n, NO_TIME)[k] - out[i] for i in operations if i != n) for n in operations]
    return leaving + sum(into) - max(into)


def _most_before(grid: Grid, machine: int, k: int, blocks: list[Ticks], opens: Ticks) -> int:
    """The most work of corner ``k`` before a window. It must fit in the high corner, which leaves the others idle."""
    room, work = _open_time(grid, machine, HIGH, opens[HIGH]), 0
    for block in sorted(blocks, key=lambda block: Fraction(-block[k], block[HIGH])):  # A fractional knapsack.
        taken = min(room, block[HIGH])
        work += taken * block[k] // block[HIGH]
        room -= taken
    return min(work, _open_time(grid, machine, k, opens[k]))


def _machine_bound(grid: Grid, machine: int) -> Ticks:
    operations = grid.on_machine[machine]
    work = [sum(grid.setup[i][k] + grid.processing[i][k] for i in operations) for k in CORNERS]
    bound = [_finish(grid, machine, k, 0, work[k] + _least_removals(grid, machine, k)) for k in CORNERS]
    crossed = [(opens, closes) for opens, closes in grid.windows[machine] if any(bound[k] > opens[k] for k in CORNERS)]
    blocks = [plus(plus(grid.setup[i], grid.processing[i]), grid.least_removal[i]) for i in operations]
    for opens, closes in crossed[-_LAST_WINDOWS:]:
        for k in CORNERS:
            spared = max(grid.least_removal[i][k] for i in operations)  # The last block has no removal.
            load = sum(block[k] for block in blocks) - spared
            after = load - _most_before(grid, machine, k, blocks, opens)
            end = _finish(grid, machine, k, closes[k], after) if after > 0 else closes[k]
            bound[k] = max(bound[k], end)
    return bound[0], bound[1], bound[2]


def _job_bound(grid: Grid, job: int) -> Ticks:
    """Its operations one after another, each as soon as its machine could take it."""
    operations = grid.of_job[job]
    ends = [_end_of_block(grid, i, NO_TIME, NO_TIME) for i in operations]
    bound = [0, 0, 0]
    for k in CORNERS:
        times = [grid.processing[i][k] for i in operations]
        starts = [end[k] - time for end, time in zip(ends, times)]
        for ready, time in sorted(zip(starts, times)):
            bound[k] = max(bound[k], ready) + time
    return bound[0], bound[1], bound[2]


def _least_of(points: list[Ticks]) -> Ticks:
    low, mode, high = map(min, zip(*points))
    return low, mode, high


def _rounded_up(ticks: int, grain: int) -> int:
    return -(-ticks // grain) * grain


class LowerBounds:
    """``corners`` bounds each corner alone. Each of ``fronts`` has a point that the makespan is at least."""

    def __init__(self, grid: Grid) -> None:
        few = len(grid.on_machine) <= _MOST_MACHINES and sum(map(len, grid.windows)) <= _MOST_WINDOWS
        machines = range(len(grid.on_machine))
        self.fronts = [machine_front(grid, m) if few else [_machine_bound(grid, m)] for m in machines]
        of_machines = [_least_of(points) for points in self.fronts]
        of_jobs = [_job_bound(grid, job) for job in range(len(grid.of_job))]
        in_order = accumulate(latest_of([*of_machines, *of_jobs]), max)
        self.corners = [_rounded_up(bound, grain) for bound, grain in zip(in_order, grid.grain)]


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
                k_less_h = [(c == k) - (c == h) for c in CORNERS]
                self._excess[k, h] = _longest_path(grid, k_less_h) if k > h else 0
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
            whole = math.floor(cap * (1 + _CAP_NOISE))
            for k in CORNERS:
                horizon[k] = min(horizon[k], whole + self._excess.get((k, h), 0))
                if (k, h) in self._ratio:
                    horizon[k] = min(horizon[k], math.floor(whole * self._ratio[k, h]))
        return [ticks // grain * grain for ticks, grain in zip(horizon, self.grain)]
