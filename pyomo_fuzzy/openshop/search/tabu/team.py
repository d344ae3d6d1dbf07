"""Walks on every core, each from a blend of two good schedules.

The walks meet after a fixed number of steps, so that what they find does not depend on the clock.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from pyomo_fuzzy.compromise.linear import Goal
from pyomo_fuzzy.openshop.problem.grid import CORNERS, NONE
from pyomo_fuzzy.openshop.search.pool import NOISES, Pool
from pyomo_fuzzy.openshop.search.tabu import arrays
from pyomo_fuzzy.openshop.search.tabu.arrays import HEAT, IS_TIMED, LEAST, LENGTH, RANDOM, State
from pyomo_fuzzy.openshop.search.tabu.elite import Elite
from pyomo_fuzzy.openshop.search.tabu.engine import PLAIN, Engine
from pyomo_fuzzy.support.clock import Clock

_ROWS_A_SECOND = 400_000  # That plain Python times, roughly. It turns seconds into steps, alike on any machine.
_ROWS_A_STEP = 60  # What a step costs beside its timing.
_TIMED_SPEED = 4  # A timed step weighs one move, and an estimated one many.
_SPEED_WITH_FEATURES = 1 / 4  # Of an estimate in three rings, and of timing in shifts.
_MEETINGS_A_SECOND = 25
_WORK_A_SECOND = 2.5  # In such seconds: a little less than the compiled kernel does of estimated walks.
_LONGEST_PLAN = 600  # Seconds, for a run with a longer time limit or none.
_PATIENCE = 10  # Steps without a gain that end an estimated walk, for each task.
_FIRST_LENGTH, _GROWTH = 200, 1.5  # A timed walk's steps for each task, and by how much each is longer than the last.
# A timed walk's first threshold, in mean processing times. A large shop cannot afford to wander as far.
_HEAT, _HEAT_FOR_TARDINESS, _TASKS_TO_HALVE_IT = 0.2, 1.0, 500
_HEAT_SPREAD = 0.5  # Of its logarithm, between walks.
_REHEAT, _MOST_REHEATS = 1.5, 8  # Each walk without a gain makes the next one hotter, to leave a deep valley.
_MEMORY, _LEAST_GAIN = 0.7, 0.03  # How long a way's gains count, and what keeps a way without any in use.


def _counts_tardiness(cost: Goal) -> bool:
    return any(measure not in CORNERS for form in cost.forms() for measure, _ in form.weights)


class Team:
    """``seconds`` is about how long the run will search."""

    def __init__(self, pool: Pool, engine: Engine, seconds: float) -> None:
        self.pool, self.engine, self.grid, self.random = pool, engine, pool.grid, pool.random
        self.layout = arrays.layout_of(self.grid, engine.make, pool.ranks)
        self.states = [arrays.state_of(self.grid, engine.make) for _ in range(engine.threads)]
        for state in self.states:
            state.counts[RANDOM] = self.random.randrange(1, arrays.MODULUS)
        self.elite = Elite(self.grid)
        self.work_done = 0.0
        self.work_planned = max(1.0, min(seconds, _LONGEST_PLAN)) * (1 if engine is PLAIN else _WORK_A_SECOND)
        self.cost: Goal | None = None
        self.timed_walks = self.fruitless_walks = 0
        self.gains = [1.0, 1.0]  # How often estimated and timed walks have lately gained.

    def search(self, cost: Goal, target: float, seconds: float, clock: Clock) -> float:
        """Do up to so many seconds' work, and return how much. With the same cost as before, the walks go on."""
        done = 0.0
        price = arrays.price_of(cost, target, self.engine.make)
        if cost != self.cost:
            self.cost, self.timed_walks, self.fruitless_walks = cost, 0, 0
            for state in self.states:
                self._begin(state, cost, self.pool.best(cost))
        steps = self.engine.speed * _ROWS_A_SECOND / (len(self.grid.of_task) + _ROWS_A_STEP) / _MEETINGS_A_SECOND
        speeds = (  # Of estimated and timed steps.
            _SPEED_WITH_FEATURES if self.grid.features else 1,
            _TIMED_SPEED * (_SPEED_WITH_FEATURES if "hours" in self.grid.features else 1),
        )

        def go_on(state: State) -> bool:
            speed = speeds[int(state.counts[IS_TIMED])]
            return self.engine.walk(self.layout, price, state, math.ceil(steps * speed))

        try:
            with ThreadPoolExecutor(len(self.states)) as threads:
                each: Callable[..., Any] = threads.map if len(self.states) > 1 else map
                while done < seconds and clock.left() and self.pool.least(cost) > target:
                    done += 1 / _MEETINGS_A_SECOND
                    self.work_done += 1 / _MEETINGS_A_SECOND
                    for state, is_over in zip(self.states, list(each(go_on, self.states))):
                        if is_over:
                            self._end(state, cost)
                            self._begin(state, cost)
        finally:
            for state in self.states:
                if state.costs[LEAST] < math.inf:
                    self.pool.keep(list(map(int, state.best)))
        return done

    def _end(self, state: State, cost: Goal) -> None:
        order, least = list(map(int, state.best)), self.pool.least(cost)
        measures = self.pool.keep(order)
        self.elite.offer(measures, order, cost, min(1.0, self.work_done / self.work_planned))
        way, has_gained = int(state.counts[IS_TIMED]), cost(measures) < least
        self.gains[way] = _MEMORY * self.gains[way] + has_gained + _LEAST_GAIN
        self.fruitless_walks = 0 if has_gained else self.fruitless_walks + way

    def _is_timed(self, cost: Goal) -> bool:
        """Estimates suit the makespan of routed jobs. Where they are rough, the way that gains is taken more."""
        grid = self.grid
        if _counts_tardiness(cost) or "hours" in grid.features or 2 * grid.step.count(NONE) > len(grid.step):
            return True
        are_rough = bool(grid.features) or any(grid.windows) or any(grid.removal)
        return are_rough and self.random.random() * sum(self.gains) < self.gains[True]

    def _begin(self, state: State, cost: Goal, order: list[int] | None = None) -> None:
        random, is_timed = self.random, self._is_timed(cost)
        length: float = _PATIENCE
        if is_timed:
            order, length = self.pool.best(cost), _FIRST_LENGTH * _GROWTH ** (self.timed_walks / len(self.states))
            self.timed_walks += 1
        elif order is None:
            order = self.elite.child(random) if self.elite.is_full else self.pool.dispatched(random.choice(NOISES))
        state.order[:] = order
        state.counts[IS_TIMED], state.counts[LENGTH] = is_timed, int(min(length * len(order), arrays.MODULUS))
        state.costs[LEAST] = math.inf
        heat = (_HEAT_FOR_TARDINESS if _counts_tardiness(cost) else _HEAT) / (1 + len(order) / _TASKS_TO_HALVE_IT)
        heat *= _REHEAT ** (self.fruitless_walks // len(self.states) % _MOST_REHEATS)
        state.costs[HEAT] = self.layout.mean_time * heat * random.lognormvariate(0, _HEAT_SPREAD)
