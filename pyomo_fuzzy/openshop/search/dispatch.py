"""A schedule in one pass: whenever a machine is free, give it the operation that wastes least."""

from __future__ import annotations

import heapq
from itertools import islice
from random import Random

from pyomo_fuzzy.openshop.plan.timing import Windows, past_windows, plus
from pyomo_fuzzy.openshop.problem.grid import NO_TIME, NONE, Grid

_CANDIDATES = 60  # Looking at more would make a pass quadratic in the jobs.


def dispatch(grid: Grid, k: int, random: Random, noise: float) -> list[int]:
    """An order of all operations, judged by corner ``k``. Jobs and machines with most work left go first."""
    job, setup, processing, removal = grid.job, grid.setup, grid.processing, grid.removal
    job_left = [sum(processing[i][k] for i in operations) for operations in grid.of_job]
    machine_left = [sum(setup[i][k] + processing[i][k] for i in operations) for operations in grid.on_machine]
    # How much waiting a job's urgency is worth; more where waiting cannot be avoided by other means.
    urgency = random.choice((0.02, 0.1, 0.5)) * sum(job_left) / len(grid) / (max(job_left) or 1)
    waiting = [{i: None for i in operations if grid.previous[i] == NONE} for operations in grid.on_machine]
    done, last = [NO_TIME] * len(waiting), [NONE] * len(waiting)
    ahead: list[Windows] = list(grid.windows)
    ready = [NO_TIME] * len(job_left)
    queued = [bool(operations) for operations in waiting]
    rand = random.random
    queue = sorted((0, -left * (1 + noise * rand()), m) for m, left in enumerate(machine_left) if queued[m])
    order: list[int] = []
    while queue:
        now, priority, m = heapq.heappop(queue)
        removals, end, windows = removal[last[m]] if last[m] != NONE else {}, done[m], ahead[m]
        room = windows[0][0][2] if windows else 0
        best, chosen = float("inf"), NONE
        for i in islice(waiting[m], _CANDIDATES):
            change, arrives = removals.get(i, NO_TIME), ready[job[i]]
            waste = max(end[k] + change[k], arrives[k] - setup[i][k])
            if windows:
                high = max(end[2] + change[2] + setup[i][2], arrives[2]) + processing[i][2]
                if end[2] + change[2] > room:  # This removal would push the block before it past the window.
                    waste = max(waste, windows[0][1][k]) + processing[last[m]][k]
                elif high + 2 * grid.least_removal[i][2] > room:
                    waste = max(waste, windows[0][1][k])
            score = waste - urgency * job_left[job[i]] * (1 + noise * rand())
            if score < best:
                best, chosen = score, i
        arrives = ready[job[chosen]]
        if arrives[k] - setup[chosen][k] > now and queue and queue[0][0] < arrives[k] - setup[chosen][k]:
            heapq.heappush(queue, (arrives[k] - setup[chosen][k], priority, m))  # Others may need the job first.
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
                heapq.heappush(queue, (max(now, done[other][k]), -machine_left[other] * (1 + noise * rand()), other))
    return order
