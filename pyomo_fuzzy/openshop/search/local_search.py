"""Good schedules without a solver: dispatching, then the tabu search on the fastest engine that is at hand."""

from __future__ import annotations

import sys
from typing import Any

from pyomo_fuzzy.compromise.linear import Goal
from pyomo_fuzzy.openshop.search.pool import NOISES, Pool
from pyomo_fuzzy.openshop.search.tabu import engine
from pyomo_fuzzy.openshop.search.tabu.arrays import removal_entries
from pyomo_fuzzy.openshop.search.tabu.team import Team
from pyomo_fuzzy.support.clock import Clock

_SECONDS_IN_PLAIN = 0.15  # A turn that is no longer than this is not worth loading Numba for.
_SECONDS_TO_LOAD = 1.5  # Numba and the compiled kernel, on a slow machine.
_SECONDS_BETWEEN_LOOKS = 1.0  # For the compiled kernel, while it is being built.
_MOST_REMOVAL_ENTRIES = 10**7  # The kernel holds each machine's removals as a full table.


class LocalSearch:
    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._team: Team | None = None

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as a sweep's executor gets, starts its own walks."""
        return {**vars(self), "_team": None}

    @property
    def ran_plain(self) -> bool:
        return self._team is not None and self._team.engine is engine.PLAIN

    def restart(self, cost: Goal, target: float, k: int, passes: int, clock: Clock) -> None:
        """Dispatch with random priorities, until a schedule costs no more than ``target``."""
        for _ in range(passes):
            if not clock.left() or self.pool.least(cost) <= target:
                return
            self.pool.dispatched(self.pool.random.choice(NOISES), k)

    def walk(self, cost: Goal, target: float, seconds: float, clock: Clock) -> None:
        """About so many seconds of tabu search, until a schedule costs no more than ``target``."""
        if removal_entries(self.pool.grid) > _MOST_REMOVAL_ENTRIES:
            return self.restart(cost, target, 1, int(seconds), clock)
        is_long = seconds > _SECONDS_IN_PLAIN
        while seconds > 0 and clock.left() and self.pool.least(cost) > target:
            if self._team is None or self.ran_plain:
                can_load = is_long and ("numba" in sys.modules or clock.left() > _SECONDS_TO_LOAD)
                fast = engine.compiled() if can_load else None
                self._team = Team(self.pool, fast) if fast else self._team or Team(self.pool, engine.PLAIN)
            spell = min(seconds, _SECONDS_BETWEEN_LOOKS) if self.ran_plain else seconds
            self._team.search(cost, target, spell, clock)
            seconds -= spell
