"""A schedule in one pass for any shop: of the tasks whose turn it is, add the row that can start soonest.

A row that is urgent gets a lead. For the makespan, that is one with much work left after it or on its machine. For
tardiness, it is one whose job is due soon, or is part of a job that is.
"""

from __future__ import annotations

import math
from bisect import bisect_left, insort
from collections import defaultdict
from graphlib import TopologicalSorter
from itertools import chain
from random import Random

from pyomo_fuzzy.openshop.plan.timing import Timetable
from pyomo_fuzzy.openshop.problem.grid import NONE, Grid
from pyomo_fuzzy.openshop.problem.ticks import NO_TIME
from pyomo_fuzzy.openshop.search.assignment import by_families, keeps_families, work_of

_LOOKS = 100_000  # At rows in a whole pass, about. Only the most urgent tasks are looked at.
_FEWEST_CANDIDATES = 8
_IDLE_MACHINES = 4  # Those that are free soonest each add a candidate, however little it presses.
_LEADS = (0.1, 0.5, 2)  # Of the most urgent row, in mean processing times. No one value suits all shops.


def _urgencies(grid: Grid, k: int, greatest_load: float) -> list[float]:
    """For each task, from 0 to 1. It is greater where the task's latest start is sooner.

    For the makespan, it stays small if no job's work comes near the ``greatest_load`` of a machine.
    """
    if any(grid.weight):
        never = max(grid.due) + sum(time[k] for time in grid.shortest)
        dues = [due if weight else never for due, weight in zip(grid.due, grid.weight)]
    else:
        dues = [0] * len(grid.jobs)
    latest = [0] * len(grid.of_task)
    for task in TopologicalSorter(dict(enumerate(grid.later))).static_order():
        i = grid.of_task[task][0]
        ends = [dues[grid.job[i]], *(latest[other] - grid.wait[i][k] for other in grid.later[task])]
        latest[task] = min(ends) - grid.shortest[task][k]
    if any(grid.weight):  # By rank, since one far date would leave all others alike.
        ranks = {time: rank for rank, time in enumerate(sorted(set(latest)))}
        latest = [ranks[time] for time in latest]
    first, last = min(latest), max(latest)
    span = last - first if any(grid.weight) else max(last - first, greatest_load)
    return [(last - time) / (span or 1) for time in latest]


def _allowed_rows(grid: Grid, k: int, random: Random, noise: float) -> list[list[int]]:
    """For each task. Where families are kept together, its machine is settled in advance.

    That overlooks operators and shifts, so the pass without noise, which may be the only one, keeps every choice.
    """
    if not noise or not keeps_families(grid, random, noise):
        return grid.of_task
    machines = [grid.machine[i] for i in by_families(grid, k, random, noise)]
    return [[i for i in rows if grid.machine[i] == machine] for rows, machine in zip(grid.of_task, machines)]


def list_schedule(grid: Grid, k: int, random: Random, noise: float) -> list[int]:
    """An order of one row of each task, judged by corner ``k``."""
    mean_time = sum(time[k] for time in grid.shortest) / len(grid.of_task)
    for_jobs, for_machines = (mean_time * random.choice(_LEADS) for _ in range(2))
    of_task = _allowed_rows(grid, k, random, noise)
    shares = {i: work_of(grid, i, k) / len(rows) for rows in of_task for i in rows}
    loads = [sum(shares.get(i, 0) for i in rows) for rows in grid.on_machine]
    leads = [for_jobs * urgency + mean_time * noise * random.random() for urgency in _urgencies(grid, k, max(loads))]
    for_load = 0.0 if any(grid.weight) else for_machines / (max(loads) or 1)

    table, unmet = Timetable(grid), list(map(len, grid.earlier))
    machine_free, operator_free = [time[k] for time in grid.free], [time[k] for time in grid.operator_free]
    removals = list(grid.first_removal)
    job_ready: dict[int, int] = {}
    waiting: list[tuple[float, int]] = []  # The most urgent first.
    alike: dict[int, dict[int, None]] = defaultdict(dict)  # The same tasks, by the classes of their rows.
    queues: list[dict[int, None]] = [{} for _ in loads]  # And by their machines.
    set_up_for = [NONE] * len(loads)  # The class of each machine's last row.
    candidates = max(_FEWEST_CANDIDATES, _LOOKS // len(grid))

    def release(task: int) -> None:
        insort(waiting, (-leads[task], task))
        for i in of_task[task]:
            alike[grid.removal_class[i]][task] = queues[grid.machine[i]][task] = None

    def most_pressing() -> int:
        """Windows are left to the search."""
        least, chosen = math.inf, NONE
        urgent = (task for _, task in waiting[:candidates])
        idle = sorted((m for m, queue in enumerate(queues) if queue), key=machine_free.__getitem__)
        at_hand = (next(iter(alike[set_up_for[m]] or queues[m])) for m in idle[:_IDLE_MACHINES])
        for task in chain(urgent, at_hand):
            rows = of_task[task]
            if (job := grid.job[rows[0]]) not in job_ready:
                job_ready[job] = table.ready_for(rows[0])[k]
            for i in rows:
                m, operator, hours = grid.machine[i], grid.operator[i], grid.hours[i]
                start = machine_free[m] + removals[m].get(i, NO_TIME)[k]
                start = max(start, job_ready[job] - (0 if grid.needs_job[i] else grid.setup[i][k]))
                if operator != NONE:
                    start = max(start, operator_free[operator])
                handicap = grid.processing[i][k] - grid.shortest[task][k] - leads[task] - for_load * loads[m]
                if hours and start + handicap < least:
                    start = hours.next_open(start)
                if start + handicap < least:
                    least, chosen = start + handicap, i
        return chosen

    for task in sorted((task for task, count in enumerate(unmet) if not count), key=lambda task: -leads[task]):
        release(task)
    order = []
    while waiting:
        order.append(i := most_pressing())
        table.add(i)
        task, m = grid.task[i], grid.machine[i]
        machine_free[m], removals[m], job_ready[grid.job[i]] = table.ends[i][k], grid.removal[i], table.ready_for(i)[k]
        if grid.operator[i] != NONE:
            operator_free[grid.operator[i]] = (table.starts if grid.is_unattended[i] else table.ends)[i][k]
        for row in of_task[task]:
            loads[grid.machine[row]] -= shares[row]
            alike[grid.removal_class[row]].pop(task, None)
            queues[grid.machine[row]].pop(task, None)
        set_up_for[m] = grid.removal_class[i]
        del waiting[bisect_left(waiting, (-leads[task], task))]
        for other in grid.later[task]:
            unmet[other] -= 1
            if not unmet[other]:
                release(other)
    return order
