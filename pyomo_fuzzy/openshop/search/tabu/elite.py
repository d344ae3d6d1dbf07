"""The good schedules that walks start from. They are kept apart, or all would soon lie in one valley."""

from __future__ import annotations

from collections.abc import Sequence
from operator import sub
from random import Random
from typing import NamedTuple

from pyomo_fuzzy.openshop.problem.grid import Grid
from pyomo_fuzzy.openshop.search.pool import Cost, Measures

_SIZE = 14
_APART = 0.4  # The least distance between two, in places on a machine, for each task.


class _Member(NamedTuple):
    measures: Measures
    order: list[int]
    places: list[int]  # Of each task, on its machine.


def blend(grid: Grid, first: Sequence[int], second: Sequence[int], share: float, random: Random) -> list[int]:
    """A schedule on the way from one to another. Every order that both have is kept, and so is each route."""
    places: dict[int, float] = {grid.task[i]: (1 - share) * place for place, i in enumerate(first)}
    rows = {grid.task[i]: i for i in first}
    for place, i in enumerate(second):
        places[grid.task[i]] += share * place
        if grid.is_optional[i] and random.random() < share:
            rows[grid.task[i]] = i
    return [rows[task] for task in sorted(places, key=places.__getitem__)]


class Elite:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.members: list[_Member] = []

    @property
    def is_full(self) -> bool:
        return len(self.members) >= _SIZE

    def offer(self, measures: Measures, order: list[int], cost: Cost) -> None:
        """A schedule that is near a member takes its place, unless it is worse."""
        grid = self.grid
        places, counts = [0] * len(order), [0] * len(grid.on_machine)
        for i in order:
            places[grid.task[i]] = counts[grid.machine[i]] = counts[grid.machine[i]] + 1
        distances = [sum(map(abs, map(sub, places, member.places))) for member in self.members]
        if distances and min(distances) < _APART * len(order):
            nearest = distances.index(min(distances))
            if cost(self.members[nearest].measures) < cost(measures):
                return
            del self.members[nearest]
        members = [_Member(measures, order, places), *self.members]
        self.members = sorted(members, key=lambda member: cost(member.measures))[:_SIZE]

    def child(self, random: Random) -> list[int]:
        first, second = random.sample(self.members, 2)
        return blend(self.grid, first.order, second.order, random.uniform(0.3, 0.5), random)
