"""Choose each task's row before a pass of dispatching orders the rows.

The *balanced* choice gives a task to the machine with the least load. That spreads each family over all the machines
that can do it, and each then pays every changeover. The choice *by families* fills one machine with a family up to its
balanced load, and only then goes on to the next, as McNaughton's rule does with preemptive jobs.
"""

from __future__ import annotations

from collections import Counter
from random import Random
from statistics import fmean

from pyomo_fuzzy.openshop.problem.grid import NONE, Grid

_OWN_TIME = 4  # A longer alternative also delays its job, so its time counts this many times a load.
_BY_FAMILIES = 0.7  # Of the passes with noise. Where changeovers are short, the balanced choice may be better.


def work_of(grid: Grid, i: int, k: int) -> int:
    """How long a row holds its machine in corner ``k``, without the removal."""
    return grid.setup[i][k] + grid.processing[i][k]


def _machines_of(grid: Grid, i: int) -> set[int]:
    """Those that can do a row's task."""
    return {grid.machine[other] for other in grid.of_task[grid.task[i]]}


def keeps_families(grid: Grid, random: Random, noise: float) -> bool:
    """Whether a pass should choose by families. That needs a family whose jobs have a choice of machines."""
    in_a_family = (i for i, own in enumerate(grid.removal_class) if grid.removal[i] and grid.job[own] != grid.job[i])
    has_a_choice = any(len(_machines_of(grid, i)) > 1 for i in in_a_family)
    return has_a_choice and (not noise or random.random() < _BY_FAMILIES)


def balanced(grid: Grid, k: int, random: Random, noise: float) -> list[int]:
    """A row for each task, judged by corner ``k``. The tasks with few alternatives choose first."""
    load = [free[k] for free in grid.free]
    chosen = [NONE] * len(grid.of_task)

    def burden(i: int) -> float:
        return load[grid.machine[i]] + _OWN_TIME * work_of(grid, i, k) * (1 + noise * random.random())

    for task, rows in sorted(enumerate(grid.of_task), key=lambda item: len(item[1])):
        chosen[task] = i = min(rows, key=burden) if len(rows) > 1 else rows[0]
        load[grid.machine[i]] += work_of(grid, i, k)
    return chosen


def by_families(grid: Grid, k: int, random: Random, noise: float) -> list[int]:
    """A row for each task, with each family on few machines."""
    changeovers = {i: fmean([time[k] for time in grid.removal[i].values()] or [0]) for i in set(grid.removal_class)}
    fair_loads = _fair_loads(grid, k, balanced(grid, k, random, noise), changeovers)
    load: list[float] = [free[k] for free in grid.free]
    classes: list[set[int]] = [set() for _ in load]  # Those that each machine has so far.
    chosen = [NONE] * len(grid.of_task)

    def added(i: int) -> float:
        present, own = classes[grid.machine[i]], grid.removal_class[i]
        return work_of(grid, i, k) + (changeovers[own] if present and own not in present else 0)

    def burden(i: int) -> tuple[float, bool, float]:
        """A load within the fair one is free. Ties go to a machine that has the class, and then to the emptiest."""
        machine = grid.machine[i]
        excess = load[machine] + added(i) - fair_loads[machine]
        is_new = grid.removal_class[i] not in classes[machine]
        return max(0, excess) + _OWN_TIME * work_of(grid, i, k), is_new, excess

    class_ranks = {own: noise * random.random() for own in changeovers}

    def rank(task: int) -> tuple[int, float, int]:
        """The tasks with few alternatives choose first, one class after another."""
        own = grid.removal_class[grid.of_task[task][0]]
        return len(grid.of_task[task]), class_ranks[own], own

    for task in sorted(range(len(chosen)), key=rank):
        chosen[task] = i = min(grid.of_task[task], key=burden)
        load[grid.machine[i]] += added(i)
        classes[grid.machine[i]].add(grid.removal_class[i])
    return chosen


def _fair_loads(grid: Grid, k: int, rows: list[int], changeovers: dict[int, float]) -> list[float]:
    """Each machine's load with these rows, and its share of one changeover for each class but the first."""
    loads: list[float] = [free[k] for free in grid.free]
    for i in rows:
        loads[grid.machine[i]] += work_of(grid, i, k)
    counts = Counter(grid.machine[own] for own in changeovers)
    for own, changeover in changeovers.items():
        machine = grid.machine[own]
        loads[machine] += changeover * (1 - 1 / counts[machine]) / len(_machines_of(grid, own))
    return loads
