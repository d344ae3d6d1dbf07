"""The good schedules that walks start from. They are kept apart, or all would soon lie in one valley.

The least distance between two shrinks during a run, so that it first explores, and ends in its best valley.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import sub
from random import Random
from typing import NamedTuple

from pyomo_fuzzy.openshop.problem.grid import Grid
from pyomo_fuzzy.openshop.search.pool import Cost, Measures

_SIZE = 14
_APART_AT_FIRST, _APART_AT_LAST = 0.8, 0.05  # The least distance between two, in places on a machine, for each task.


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

    def offer(self, measures: Measures, order: list[int], cost: Cost, progress: float) -> None:
        """A schedule that is near some members takes the place of the nearest, unless one of them is better.

        ``progress`` runs from 0 to 1 during the run. Until the elite is full, it takes any schedule.
        """
        grid = self.grid
        places, counts = [0] * len(order), [0] * len(grid.on_machine)
        for i in order:
            places[grid.task[i]] = counts[grid.machine[i]] = counts[grid.machine[i]] + 1
        if self.is_full:
            apart = len(order) * (_APART_AT_FIRST + progress * (_APART_AT_LAST - _APART_AT_FIRST))
            distances = [sum(map(abs, map(sub, places, member.places))) for member in self.members]
            near = [member for member, distance in zip(self.members, distances) if distance < apart]
            if any(cost(member.measures) < cost(measures) for member in near):
                return
            if near:
                del self.members[distances.index(min(distances))]
        members = [_Member(measures, order, places), *self.members]
        self.members = sorted(members, key=lambda member: cost(member.measures))[:_SIZE]

    def child(self, random: Random) -> list[int]:
        first, second = random.sample(self.members, 2)
        return blend(self.grid, first.order, second.order, random.uniform(0.3, 0.5), random)
