"""Bounds on the objective from below."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import le

from pyomo_fuzzy.openshop.plan.timing import start_of
from pyomo_fuzzy.openshop.problem.grid import CORNERS, HIGH, Grid
from pyomo_fuzzy.openshop.problem.hours import end_of_work
from pyomo_fuzzy.openshop.problem.ticks import NO_TIME, Ticks, latest_of, least_of, plus
from pyomo_fuzzy.openshop.search.chains import Chains, certain

_ENUMERATED = 7  # Up to this many operations on a machine, its sequences are tried in some milliseconds.
_MOST_MACHINES, _MOST_WINDOWS = 30, 100  # With more, those milliseconds would add up to a part of the time limit.
_LAST_WINDOWS = 3  # Of those that a machine's work reaches. The last ones bound best.


def beats(left: Sequence[int], right: Sequence[int]) -> bool:
    return all(map(le, left, right))


def front(points: Iterable[Ticks]) -> list[Ticks]:
    """The points that no other beats."""
    kept: list[Ticks] = []
    for point in sorted(set(points)):
        if not any(beats(other, point) for other in kept):
            kept.append(point)
    return kept


def _end_of_block(grid: Grid, i: int, free: Ticks, removal: Ticks) -> Ticks:
    start, _ = start_of(grid, i, free, NO_TIME, removal, grid.windows[grid.machine[i]])
    return plus(plus(start, grid.processing[i]), removal)


def machine_front(grid: Grid, machine: int) -> list[Ticks]:
    """Points of which the makespan is at least one, if this machine never waited for a job."""
    operations = grid.on_machine[machine]
    if (
        len(operations) > _ENUMERATED
        or operations != certain(grid, machine)
        or not (grid.windows[machine] or grid.has_removals(machine))
    ):
        return [_machine_bound(grid, machine)]
    # From the set that is begun and the last of it, to when the machine can be free for that last one.
    states = {(frozenset([i]), i): [grid.opening[i]] for i in operations}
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
    return int(end_of_work(start, work, None, sorted((opens[k], closes[k]) for opens, closes in grid.windows[machine])))


def _open_time(grid: Grid, machine: int, k: int, until: int) -> int:
    """From when the machine is first free."""
    closed, reached = 0, grid.free[machine][k]
    for opens, closes in sorted((opens[k], closes[k]) for opens, closes in grid.windows[machine]):
        closed += max(0, min(closes, until) - max(opens, reached))
        reached = max(reached, closes)
    return max(0, until - grid.free[machine][k] - closed)


def _least_removals(grid: Grid, machine: int, k: int) -> int:
    """Each operation but the last is followed by one, and each class but the first is entered from another."""
    operations = certain(grid, machine)
    if not grid.has_removals(machine):
        return 0
    out = {i: grid.least_removal[i][k] for i in operations}
    leaving = sum(out.values()) - max(out.values())
    classes = {grid.removal_class[i] for i in operations}
    most_take_no_time = sum(len(grid.removal[i]) for i in classes) < len(classes) ** 2 / 2
    if most_take_no_time or len(classes) == 1 or operations != grid.on_machine[machine]:
        return leaving
    # What entering each class costs beyond the least that is counted for leaving the operation before.
    into = [min(grid.removal[i].get(n, NO_TIME)[k] - out[i] for i in classes if i != n) for n in classes]
    return leaving + sum(into) - max(into)


def _densest_first(blocks: list[Ticks], k: int) -> list[Ticks]:
    """By the share of the high corner that corner ``k`` has. At this scale, whole numbers keep unequal shares apart."""
    scale = max(block[HIGH] for block in blocks) ** 2
    return sorted(blocks, key=lambda block: -(block[k] * scale // block[HIGH]))


def _most_before(grid: Grid, machine: int, k: int, blocks: list[Ticks], opens: Ticks) -> int:
    """The most work of corner ``k`` before a window. It must fit in the high corner, which leaves the others idle.

    That is a fractional knapsack, so the blocks come densest first.
    """
    room, work = _open_time(grid, machine, HIGH, opens[HIGH]), 0
    for block in blocks:
        taken = min(room, block[HIGH])
        work += taken * block[k] // block[HIGH]
        room -= taken
    return min(work, _open_time(grid, machine, k, opens[k]))


def _machine_bound(grid: Grid, machine: int) -> Ticks:
    operations = certain(grid, machine)
    work = [sum(grid.setup[i][k] + grid.processing[i][k] for i in operations) for k in CORNERS]
    bound = [
        _finish(grid, machine, k, grid.free[machine][k], work[k] + _least_removals(grid, machine, k)) for k in CORNERS
    ]
    crossed = [(opens, closes) for opens, closes in grid.windows[machine] if any(bound[k] > opens[k] for k in CORNERS)]
    if not crossed:
        return bound[0], bound[1], bound[2]
    blocks = [plus(plus(grid.setup[i], grid.processing[i]), grid.least_removal[i]) for i in operations]
    for k in CORNERS:
        spared = max(grid.least_removal[i][k] for i in operations)  # The last block has no removal.
        load = sum(block[k] for block in blocks) - spared
        blocks = _densest_first(blocks, k)
        for opens, closes in crossed[-_LAST_WINDOWS:]:
            after = load - _most_before(grid, machine, k, blocks, opens)
            end = _finish(grid, machine, k, closes[k], after) if after > 0 else closes[k]
            bound[k] = max(bound[k], end)
    return bound[0], bound[1], bound[2]


def _job_bound(grid: Grid, chains: Chains, job: int) -> Ticks:
    """Its tasks one after another, each as soon as a machine could take it."""
    rows = (i for task in grid.of_job[job] for i in grid.of_task[task])
    ends = {i: _end_of_block(grid, i, grid.free[grid.machine[i]], NO_TIME) for i in rows}
    bound = [0, 0, 0]
    for k in CORNERS:
        tasks = []
        for task in grid.of_job[job]:
            taken = min(ends[i][k] - grid.processing[i][k] for i in grid.of_task[task])
            tasks.append((max(taken, chains.head[task][k]), grid.shortest[task][k]))
        for ready, time in sorted(tasks):
            bound[k] = max(bound[k], ready) + time
    return latest_of([(bound[0], bound[1], bound[2]), chains.end[job]])


def _rounded_up(ticks: int, grain: int) -> int:
    return -(-ticks // grain) * grain


class LowerBounds:
    """``corners`` bounds each measure alone. Each of ``fronts`` has a point that the makespan is at least."""

    def __init__(self, grid: Grid) -> None:
        shared = [windows for rows, windows in zip(grid.on_machine, grid.windows) if len(rows) > 1]
        few = len(shared) <= _MOST_MACHINES and sum(map(len, shared)) <= _MOST_WINDOWS
        machines, chains = [m for m in range(len(grid.on_machine)) if certain(grid, m)], Chains(grid)
        self.fronts = [machine_front(grid, m) if few else [_machine_bound(grid, m)] for m in machines]
        of_jobs = [_job_bound(grid, chains, job) for job in range(len(grid.of_job))]
        of_parts = latest_of([*map(least_of, self.fronts), *of_jobs])
        objectives = [[max(of_parts[k], chains.makespan_bound(k)) for k in CORNERS]]
        if grid.first_measure:
            objectives.append([chains.tardiness_bound(k, [end[k] for end in of_jobs]) for k in CORNERS])
        self.corners = [
            _rounded_up(bound, grain)
            for three in objectives
            for bound, grain in zip(accumulate(three, max), grid.grain)
        ]
