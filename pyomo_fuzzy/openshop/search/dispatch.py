"""A schedule in one pass: whenever a machine is free, give it the operation that wastes least.

This is for a shop without ``features``. Any other needs ``list_scheduling.py``.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from itertools import chain, islice
from random import Random

from pyomo_fuzzy.openshop.plan.timing import start_of
from pyomo_fuzzy.openshop.problem.grid import HIGH, NONE, Grid
from pyomo_fuzzy.openshop.problem.ticks import NO_TIME, Windows, plus
from pyomo_fuzzy.openshop.search.assignment import balanced, by_families, keeps_families, work_of

_CANDIDATES = 60  # Looking at more would make a pass quadratic in the jobs.
_ALIKE = 4  # Further candidates, from the class that the machine is set up for.
# The waiting that the longest job's urgency is worth, in mean processing times. No one value suits all shops.
_URGENCIES = (0.02, 0.1, 0.5)
_URGENCIES_OF_BARE_JOBS = (1, 2, 3)  # For the makespan, without setups, removals or windows.
_DUE_DATE_URGENCY = 5  # Times that. A late job costs at once, and an idle machine only perhaps.
_REMOVAL_MARGIN = 2  # Times the least removal. The next job is not chosen yet, and seldom has the least.


def _urgency(grid: Grid, random: Random, noise: float) -> float:
    if any(grid.weight):
        return random.choice(_URGENCIES)
    if any(grid.removal) and not noise:  # It may be the only pass, and should spare even a short removal.
        return min(_URGENCIES)
    is_bare = not (any(grid.removal) or any(grid.windows) or any(map(any, grid.setup)))
    return random.choice(_URGENCIES_OF_BARE_JOBS if is_bare else _URGENCIES)


def dispatch(grid: Grid, k: int, random: Random, noise: float) -> list[int]:
    """An order of one row of each task, judged by corner ``k``.

    Machines with most work left go first, and so do jobs. For tardiness, jobs go by their weighted modified due
    date: the time to the due date, or the work left if that is more, divided by the weight.
    """
    assign = by_families if keeps_families(grid, random, noise) else balanced
    row = assign(grid, k, random, noise)
    on_machine = [[i for i in rows if row[grid.task[i]] == i] for rows in grid.on_machine]
    job, setup, processing, removal = grid.job, grid.setup, grid.processing, grid.removal
    job_left = [sum(processing[row[task]][k] for task in tasks) for tasks in grid.of_job]
    machine_left = [sum(work_of(grid, i, k) for i in operations) for operations in on_machine]
    longest_job = max(job_left) or 1
    urgency = _urgency(grid, random, noise) * sum(job_left) / len(row) / longest_job
    by_due_date, lightest = any(grid.weight), min(filter(None, grid.weight), default=1)
    never = max(grid.due) + sum(job_left)
    waiting = [{i: None for i in operations if grid.previous[grid.task[i]] == NONE} for operations in on_machine]
    if by_due_date:  # Only the first in a queue are looked at.
        waiting = [
            dict.fromkeys(sorted(own, key=lambda i: grid.due[job[i]] if grid.weight[job[i]] else never))
            for own in waiting
        ]
    alike: dict[int, dict[int, None]] = defaultdict(dict)  # The same rows, by their class.
    for i in chain(*waiting):
        alike[grid.removal_class[i]][i] = None
    done, last = list(grid.free), [NONE] * len(waiting)
    ahead: list[Windows] = list(grid.windows)
    ready = list(grid.release)
    queued = [bool(operations) for operations in waiting]
    rand = random.random
    # Each machine that has work: when it is free, its priority, and its number.
    queue = sorted((done[m][k], -left * (1 + noise * rand()), m) for m, left in enumerate(machine_left) if queued[m])
    order: list[int] = []
    while queue:
        now, priority, m = heapq.heappop(queue)
        removals, end, windows = removal[last[m]] if last[m] != NONE else grid.first_removal[m], done[m], ahead[m]
        opens, closes = windows[0] if windows else (NO_TIME, NO_TIME)
        best, chosen = float("inf"), NONE
        candidates = list(islice(waiting[m], _CANDIDATES))
        if removals and last[m] != NONE and len(waiting[m]) > _CANDIDATES:
            candidates += islice(alike[grid.removal_class[last[m]]], _ALIKE)
        for i in candidates:
            change, arrives = removals.get(i, NO_TIME), ready[job[i]]
            waste = max(end[k] + change[k], arrives[k] - setup[i][k])
            if windows:
                free = end[HIGH] + change[HIGH]
                finished = max(free + setup[i][HIGH], arrives[HIGH]) + processing[i][HIGH]
                if free > opens[HIGH]:  # This removal would push the block before it past the window.
                    waste = max(waste, closes[k]) + processing[last[m]][k] * (last[m] != NONE)
                elif finished + _REMOVAL_MARGIN * grid.least_removal[i][HIGH] > opens[HIGH]:
                    waste = max(waste, closes[k])
            j = job[i]
            need: float = job_left[j]
            if by_due_date:
                slack = max(need, grid.due[j] - now) * lightest / grid.weight[j] if grid.weight[j] else never
                need = -_DUE_DATE_URGENCY * slack
            score = waste - urgency * need * (1 + noise * rand())
            if score < best:
                best, chosen = score, i
        arrives = ready[job[chosen]]
        setup_begins = arrives[k] - setup[chosen][k]
        if setup_begins > now and queue and queue[0][0] < setup_begins:
            heapq.heappush(queue, (setup_begins, priority, m))  # Others may need the job first.
            continue
        free_for_it = plus(end, removals.get(chosen, NO_TIME))
        start, ahead[m] = start_of(grid, chosen, free_for_it, arrives, grid.least_removal[chosen], windows)
        done[m] = ready[job[chosen]] = plus(start, processing[chosen])
        last[m] = chosen
        order.append(chosen)
        del waiting[m][chosen], alike[grid.removal_class[chosen]][chosen]
        job_left[job[chosen]] -= processing[chosen][k]
        machine_left[m] -= work_of(grid, chosen, k)
        queued[m], woken = False, [m]
        if (task := grid.following[grid.task[chosen]]) != NONE:
            following = row[task]
            waiting[grid.machine[following]][following] = alike[grid.removal_class[following]][following] = None
            woken.append(grid.machine[following])
        for other in woken:
            if waiting[other] and not queued[other]:
                queued[other] = True
                priority = -machine_left[other] * (1 + noise * rand())
                heapq.heappush(queue, (max(now, done[other][k]), priority, other))
    return order
