"""Good schedules without a solver: dispatching, then simulated annealing along the critical path."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from random import Random

from pyomo_fuzzy.openshop.plan.timing import earliest, latest_of
from pyomo_fuzzy.openshop.problem.grid import CORNERS, HIGH, MODE, NONE, Grid, Ticks
from pyomo_fuzzy.openshop.search.bounds import beats
from pyomo_fuzzy.openshop.search.dispatch import dispatch
from pyomo_fuzzy.support.clock import Clock

Cost = Callable[[Ticks], float]  # Of a makespan, in ticks.
_BALANCE = 0.1  # The weight of the machines' mean end, which gives a slope where the makespan is flat.
_NOISES = (0.05, 0.2, 1)  # On the priorities of dispatching, from nearly greedy to nearly random.
# The first temperature, in mean processing times. Small shops can afford to wander; large ones only go downhill.
_MOST_HEAT, _HEAT_TO_SHARE = 0.6, 8  # The second is divided among the operations.
_COOLING = 0.1  # The last temperature as a share of the first, at which hardly a worse move is taken.
_STEPS_A_PATH = 20  # Finding the critical path costs as much as a step, and a neutral move seldom changes it.
_LARGE_SHOP = 30  # Operations. In a larger shop, most moves off the critical path change nothing.
_ON_PATH_IF_LARGE, _ON_PATH_IF_SMALL = 0.8, 0.5  # The share of moves that take a critical operation.
_ON_MACHINE = 0.6  # The share of moves within a machine, whose order also sets the removals; the rest are in a job.
_FAR, _NEAREST_OF = 0.5, 4  # This share of moves goes anywhere. The rest go to the nearest of a few, and upset less.
_SWAPS = 0.45  # The share of moves that swap. The rest insert, which keeps more neighbours together.


class Heuristic:
    """Keeps every schedule that no other beats in all corners."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.random = grid, Random(0)
        self.front: dict[Ticks, list[int]] = {}
        self.keep(dispatch(grid, MODE, self.random, 0))

    def keep(self, order: list[int], makespan: Ticks | None = None) -> Ticks:
        makespan = makespan or latest_of(earliest(self.grid, order)[1])
        if not any(beats(other, makespan) for other in self.front):
            kept = {other: known for other, known in self.front.items() if not beats(makespan, other)}
            self.front = {**kept, makespan: order}
        return makespan

    def restart(self, cost: Cost, target: float, k: int, passes: int, clock: Clock) -> None:
        """Dispatch with random priorities, until a schedule costs no more than ``target``."""
        for _ in range(passes):
            if not clock.left() or min(map(cost, self.front)) <= target:
                return
            self.keep(dispatch(self.grid, k, self.random, self.random.choice(_NOISES)))

    def anneal(self, cost: Cost, target: float, corners: Sequence[int], steps: float, clock: Clock) -> None:
        """Cool from the best known schedule, within both the steps and the time."""
        grid, random, seconds = self.grid, self.random, clock.left()
        best = min(self.front, key=cost)
        order, least = self.front[best], cost(best)
        starts, ends = earliest(grid, order)
        balance = _BALANCE / (len(CORNERS) * len(ends))
        energy = least + balance * sum(map(sum, ends))
        mean_time = sum(time[MODE] or time[HIGH] for time in grid.processing) / len(grid)
        hottest = mean_time * min(_MOST_HEAT, _HEAT_TO_SHARE / len(grid))
        on_path = _ON_PATH_IF_LARGE if len(grid) > _LARGE_SHOP else _ON_PATH_IF_SMALL
        step = 0
        path: list[int] = []
        while step < steps and least > target and (left := clock.left()):
            progress = max(step / steps, 1 - left / seconds if seconds < math.inf else 0)
            step += 1
            if not path or step % _STEPS_A_PATH == 0:
                k = random.choice(corners)
                order = sorted(order, key=lambda i: sum(starts[i]))  # The same schedule, with the list in time.
                path = self._critical(order, starts, k)
            moved = self._moved(order, random.choice(path if random.random() < on_path else order))
            if moved is None:
                continue
            new_starts, ends = earliest(grid, moved)
            makespan = latest_of(ends)
            new = cost(makespan) + balance * sum(map(sum, ends))
            temperature = hottest * _COOLING**progress
            if new <= energy - temperature * math.log(1 - random.random()):
                self.keep(moved, makespan)
                path = path if new == energy else []
                order, starts, energy, least = moved, new_starts, new, min(least, cost(makespan))

    def _critical(self, order: list[int], starts: list[Ticks], k: int) -> list[int]:
        """A chain that sets the makespan. Behind a window it goes on with the blocks before the window."""
        grid = self.grid
        on_machine, in_job = [NONE] * len(grid), [NONE] * len(grid)
        last_on, last_in = [NONE] * len(grid.on_machine), [NONE] * len(grid.of_job)
        for i in order:
            on_machine[i], last_on[grid.machine[i]] = last_on[grid.machine[i]], i
            in_job[i], last_in[grid.job[i]] = last_in[grid.job[i]], i
        ends = [start[k] + time[k] for start, time in zip(starts, grid.processing)]
        i, path = max(last_on, key=ends.__getitem__), []
        while i != NONE:
            path.append(i)
            i = in_job[i] if in_job[i] != NONE and ends[in_job[i]] == starts[i][k] else on_machine[i]
        return path

    def _moved(self, order: list[int], i: int) -> list[int] | None:
        """The order with ``i`` put beside, or swapped with, another operation of its machine or job."""
        grid, random = self.grid, self.random
        group = grid.on_machine[grid.machine[i]] if random.random() < _ON_MACHINE else grid.of_job[grid.job[i]]
        here = order.index(i)
        draws = 1 if random.random() < _FAR else _NEAREST_OF
        places = [order.index(other) for other in random.choices(group, k=draws) if other != i]
        if not places:
            return None
        there = min(places, key=lambda place: abs(place - here))
        moved, other = list(order), order[there]
        if random.random() < _SWAPS:
            moved[here], moved[there] = other, i
        else:
            moved.insert(there, moved.pop(here))
        for one in (i, other):
            before, after = grid.previous[one], grid.following[one]
            if before != NONE and moved.index(before) > moved.index(one):
                return None
            if after != NONE and moved.index(after) < moved.index(one):
                return None
        return moved
