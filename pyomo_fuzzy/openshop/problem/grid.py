"""A shop in whole numbers: operations by index, and times in exact ticks."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise

from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.support.arithmetic import exact

Ticks = tuple[int, int, int]  # One time in its three corners.
NO_TIME: Ticks = (0, 0, 0)
NONE = -1  # No operation.
CORNERS = range(3)
LOW, MODE, HIGH = CORNERS


class Grid:
    """Leaves out what cannot matter: operations that take no time, and their removals and windows."""

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        operations = [o for o in shop.operations if o.processing or o.setup]
        self.names = [(o.job, o.machine) for o in operations]
        self.index = {name: i for i, name in enumerate(self.names)}
        jobs = {job: j for j, job in enumerate(dict.fromkeys(o.job for o in operations))}
        machines = {machine: m for m, machine in enumerate(dict.fromkeys(o.machine for o in operations))}
        self.job = [jobs[o.job] for o in operations]
        self.machine = [machines[o.machine] for o in operations]
        self.of_job: list[list[int]] = [[] for _ in jobs]
        self.on_machine: list[list[int]] = [[] for _ in machines]
        for i in range(len(operations)):
            self.of_job[self.job[i]].append(i)
            self.on_machine[self.machine[i]].append(i)

        windows = [window for window in shop.unavailable if window.machine in machines]
        times = [time for o in operations for time in (o.setup, o.processing)] + [r.time for r in shop.removals]
        times += [time for window in windows for time in (window.start, window.end)]
        values = {value: exact(value) for value in {corner for time in times for corner in time.corners}}
        #: The length of a tick.
        self.unit = Fraction(1, math.lcm(*{value.denominator for value in values.values()}))
        counts = {value: int(fraction / self.unit) for value, fraction in values.items()}

        def ticks(time: TFN) -> Ticks:
            low, mode, high = time.corners
            return counts[low], counts[mode], counts[high]

        self.setup = [ticks(o.setup) for o in operations]
        self.processing = [ticks(o.processing) for o in operations]
        #: For each operation, its removal by the operation that follows, where that takes time.
        self.removal: list[dict[int, Ticks]] = [{} for _ in operations]
        for r in shop.removals:
            first, second = self.index.get((r.job, r.machine)), self.index.get((r.next_job, r.machine))
            if first is not None and second is not None and first != second and r.time:
                self.removal[first][second] = ticks(r.time)
        self.windows: list[list[tuple[Ticks, Ticks]]] = [[] for _ in machines]
        for start, end, m in sorted({(ticks(w.start), ticks(w.end), machines[w.machine]) for w in windows}):
            self.windows[m].append((start, end))

        #: The neighbours of each operation on its job's route, and its place there.
        self.previous, self.following, self.step = ([NONE] * len(operations) for _ in range(3))
        for job, route in shop.routes.items():
            chain = [self.index[job, machine] for machine in route if (job, machine) in self.index]
            for step, (first, second) in enumerate(pairwise(chain)):
                self.following[first], self.previous[second] = second, first
                self.step[first], self.step[second] = step, step + 1

    def __len__(self) -> int:
        return len(self.names)

    def number(self, ticks: Iterable[float]) -> TFN:
        return TFN(*(count / self.unit.denominator for count in ticks))

    def are_routed(self, first: int, second: int) -> bool:
        """Whether a route settles the order of two operations of one job."""
        return self.step[first] != NONE != self.step[second]

    def has_removals(self, machine: int) -> bool:
        return any(self.removal[i] for i in self.on_machine[machine])

    def times(self) -> Iterator[Ticks]:
        yield from self.setup
        yield from self.processing
        yield from (time for removals in self.removal for time in removals.values())
        yield from (time for windows in self.windows for window in windows for time in window)

    @cached_property
    def distinct_times(self) -> set[Ticks]:
        return set(self.times())

    @cached_property
    def grain(self) -> list[int]:
        """Every time of a corner, and so its makespan, is a multiple of this."""
        return [math.gcd(*(time[k] for time in self.distinct_times)) or 1 for k in CORNERS]

    @cached_property
    def twin(self) -> list[int]:
        """For each corner, the highest corner whose times are proportional to its own."""
        columns = [[time[k] // self.grain[k] for time in self.distinct_times] for k in CORNERS]
        return [max(other for other in CORNERS if columns[other] == columns[k]) for k in CORNERS]

    @cached_property
    def least_removal(self) -> list[Ticks]:
        """The least removal of each operation, unless it is the last on its machine."""
        least = []
        for i, removals in enumerate(self.removal):
            if removals and len(removals) == len(self.on_machine[self.machine[i]]) - 1:
                low, mode, high = map(min, zip(*removals.values()))
                least.append((low, mode, high))
            else:
                least.append(NO_TIME)
        return least

    @cached_property
    def pairs(self) -> int:
        """The pairs of operations whose order has to be chosen, which is the size of an exact model."""
        count = sum(len(group) * (len(group) - 1) for group in (*self.on_machine, *self.of_job))
        routed = (sum(self.step[i] != NONE for i in group) for group in self.of_job)
        return (count - sum(n * (n - 1) for n in routed)) // 2
