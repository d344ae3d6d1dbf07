"""The earliest times of a schedule.

A schedule is one list of the operations that are done: it gives each machine's sequence and each job's order.
The sides of the windows follow, since a block that fits before a window is earlier there in every corner.
"""

from collections.abc import Mapping, Sequence

from pyomo_fuzzy.openshop.problem.grid import NO_TIME, NONE, Grid, Ticks

Windows = Sequence[tuple[Ticks, Ticks]]


def successors(grid: Grid, order: Sequence[int]) -> list[int]:
    """The next operation on each operation's machine."""
    following, last, machine = [NONE] * len(grid), [NONE] * len(grid.on_machine), grid.machine
    for i in reversed(order):
        following[i], last[machine[i]] = last[machine[i]], i
    return following


def past_windows(start: Ticks, setup: Ticks, rest: Ticks, windows: Windows) -> tuple[Ticks, Windows]:
    """The earliest start of processing at which a block is clear, and the windows that are still ahead."""
    low, mode, high = start
    place = 0
    while place < len(windows):
        opens, closes = windows[place]
        if high + rest[2] <= opens[2] and mode + rest[1] <= opens[1] and low + rest[0] <= opens[0]:
            place += 1
        else:
            low, mode = max(low, closes[0] + setup[0]), max(mode, closes[1] + setup[1])
            high = max(high, closes[2] + setup[2])
            windows, place = [*windows[:place], *windows[place + 1 :]], 0
    return (low, mode, high), windows


def earliest(
    grid: Grid, order: Sequence[int], not_before: Mapping[int, Ticks] | None = None
) -> tuple[list[Ticks], list[Ticks]]:
    """The start of each operation's processing, and the end of each job."""
    # The corners are written out, since the local search spends its time here.
    job, machine, setups, processings, removals = (grid.job, grid.machine, grid.setup, grid.processing, grid.removal)
    following = successors(grid, order) if any(removals) else None
    free, ready = [NO_TIME] * len(grid.on_machine), [(time, time, time) for time in grid.release]
    ahead: list[Windows] = list(grid.windows)
    starts = [NO_TIME] * len(grid)
    r0 = r1 = r2 = 0
    for i in order:
        m, j = machine[i], job[i]
        (a, b, c), (x, y, z), (s0, s1, s2), (p0, p1, p2) = free[m], ready[j], setups[i], processings[i]
        a += s0
        b += s1
        c += s2
        if x > a:
            a = x
        if y > b:
            b = y
        if z > c:
            c = z
        if not_before and i in not_before:
            a, b, c = map(max, (a, b, c), not_before[i])
        if following:
            r0, r1, r2 = removals[i].get(following[i], NO_TIME)
        for (o0, o1, o2), _ in ahead[m]:
            if c + p2 + r2 > o2 or b + p1 + r1 > o1 or a + p0 + r0 > o0:
                (a, b, c), ahead[m] = past_windows((a, b, c), setups[i], (p0 + r0, p1 + r1, p2 + r2), ahead[m])
                break
        starts[i] = (a, b, c)
        ready[j] = end = (a + p0, b + p1, c + p2)
        free[m] = (a + p0 + r0, b + p1 + r1, c + p2 + r2) if r2 else end
    return starts, ready


def ends_of_blocks(grid: Grid, starts: Sequence[Ticks], following: Sequence[int]) -> list[Ticks]:
    removals = (times.get(next_one, NO_TIME) for times, next_one in zip(grid.removal, following))
    return list(map(plus, map(plus, starts, grid.processing), removals))


def latest_of(ends: Sequence[Ticks]) -> Ticks:
    low, mode, high = map(max, zip(*ends))
    return low, mode, high


def measures(grid: Grid, ends: Sequence[Ticks]) -> tuple[int, ...]:
    """From the jobs' ends: the makespan's corners, and the weighted tardiness's if that is the objective."""
    if not grid.first_measure:
        return latest_of(ends)
    late = [(end, due, weight) for end, due, weight in zip(ends, grid.due, grid.weight) if weight and end[2] > due]
    return *latest_of(ends), *(sum(weight * max(0, end[k] - due) for end, due, weight in late) for k in range(3))


def makespan(grid: Grid, order: Sequence[int]) -> Ticks:
    return latest_of(earliest(grid, order)[1])


def plus(left: Ticks, right: Ticks) -> Ticks:
    return left[0] + right[0], left[1] + right[1], left[2] + right[2]
