"""A schedule in one pass: whenever a machine is free, give it the operation that wastes least."""

from __future__ import annotations

import heapq
from itertools import islice
from random import Random

from pyomo_fuzzy.openshop.plan.timing import Windows, past_windows, plus
from pyomo_fuzzy.openshop.problem.grid import HIGH, NO_TIME, NONE, Grid

_CANDIDATES = 60  # Looking at more would make a pass quadratic in the jobs.
# The waiting that the longest job's urgency is worth, in mean processing times. No one value suits all shops.
_URGENCIES = (0.02, 0.1, 0.5)
_REMOVAL_MARGIN = 2  # Times the least removal. The next job is not chosen yet, and seldom has the least.


def dispatch(grid: Grid, k: int, random: Random, noise: float) -> list[int]:
    """An order of all operations, judged by corner ``k``. Jobs and machines with most work left go first."""
    job, setup, processing, removal = grid.job, grid.setup, grid.processing, grid.removal
    job_left = [sum(processing[i][k] for i in operations) for operations in grid.of_job]
    machine_left = [sum(setup[i][k] + processing[i][k] for i in operations) for operations in grid.on_machine]
    longest_job = max(job_left) or 1
    urgency = random.choice(_URGENCIES) * sum(job_left) / len(grid) / longest_job
    waiting = [{i: None for i in operations if grid.previous[i] == NONE} for operations in grid.on_machine]
    done, last = [NO_TIME] * len(waiting), [NONE] * len(waiting)
    ahead: list[Windows] = list(grid.windows)
    ready = [NO_TIME] * len(job_left)
    queued = [bool(operations) for operations in waiting]
    rand = random.random
    # Each machine that has work: when it is free, its priority, and its number.
    queue = sorted((0, -left * (1 + noise * rand()), m) for m, left in enumerate(machine_left) if queued[m])
    order: list[int] = []
    while queue:
        now, priority, m = heapq.heappop(queue)
        removals, end, windows = removal[last[m]] if last[m] != NONE else {}, done[m], ahead[m]
        opens, closes = windows[0] if windows else (NO_TIME, NO_TIME)
        best, chosen = float("inf"), NONE
        for i in islice(waiting[m], _CANDIDATES):
            change, arrives = removals.get(i, NO_TIME), ready[job[i]]
            waste = max(end[k] + change[k], arrives[k] - setup[i][k])
            if windows:
                free = end[HIGH] + change[HIGH]
                finished = max(free + setup[i][HIGH], arrives[HIGH]) + processing[i][HIGH]
                if free > opens[HIGH]:  # This removal would push the block before it past the window.
                    waste = max(waste, closes[k]) + processing[last[m]][k]
                elif finished + _REMOVAL_MARGIN * grid.least_removal[i][HIGH] > opens[HIGH]:
                    waste = max(waste, closes[k])
            score = waste - urgency * job_left[job[i]] * (1 + noise * rand())
            if score < best:
                best, chosen = score, i
        arrives = ready[job[chosen]]
        setup_begins = arrives[k] - setup[chosen][k]
        if setup_begins > now and queue and queue[0][0] < setup_begins:
            heapq.heappush(queue, (setup_begins, priority, m))  # Others may need the job first.
            continue
        own = plus(plus(end, removals.get(chosen, NO_TIME)), setup[chosen])
        start = max(own[0], arrives[0]), max(own[1], arrives[1]), max(own[2], arrives[2])
        if windows:
            rest = plus(processing[chosen], grid.least_removal[chosen])
            start, ahead[m] = past_windows(start, setup[chosen], rest, windows)
        done[m] = ready[job[chosen]] = plus(start, processing[chosen])
        last[m] = chosen
        order.append(chosen)
        del waiting[m][chosen]
        job_left[job[chosen]] -= processing[chosen][k]
        machine_left[m] -= setup[chosen][k] + processing[chosen][k]
        queued[m], woken = False, [m]
        if (following := grid.following[chosen]) != NONE:
            waiting[grid.machine[following]][following] = None
            woken.append(grid.machine[following])
        for other in woken:
            if waiting[other] and not queued[other]:
                queued[other] = True
                priority = -machine_left[other] * (1 + noise * rand())
                heapq.heappush(queue, (max(now, done[other][k]), priority, other))
    return order
