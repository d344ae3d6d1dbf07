"""Good schedules without a solver: dispatching, then the tabu search on the fastest engine that is at hand."""

from __future__ import annotations

import sys
from typing import Any

from pyomo_fuzzy.compromise.linear import Goal
from pyomo_fuzzy.openshop.plan.result import PLAIN_SEARCH
from pyomo_fuzzy.openshop.search.pool import NOISES, Pool
from pyomo_fuzzy.openshop.search.tabu import engine
from pyomo_fuzzy.openshop.search.tabu.arrays import removal_entries
from pyomo_fuzzy.openshop.search.tabu.team import Team
from pyomo_fuzzy.support.clock import Clock

_SECONDS_IN_PLAIN = 0.15  # A turn that is no longer than this is not worth loading Numba for.
_SECONDS_TO_LOAD = 1.5  # Numba and the compiled kernel, on a slow machine.
_SECONDS_BETWEEN_LOOKS = 0.25  # For the compiled kernel, while it is being built.
_SECONDS_TO_HOLD_ON = 2.0  # A turn this long only begins to count once a build that is under way has ended.
_PLAIN_SHARE = 1 / 3  # Of the search. If less of it was plain Python, that made little difference.
_MOST_REMOVAL_ENTRIES = 10**7  # The kernel holds each machine's removals as a full table.


class LocalSearch:
    def __init__(self, pool: Pool, run: Clock) -> None:
        self.pool, self._run = pool, run
        self._team: Team | None = None
        self._seconds = self._seconds_in_plain = 0.0  # Of the turns that were worth the compiled kernel.
        self._obstacle = ""

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as a sweep's executor gets, starts its own walks."""
        return {**vars(self), "_team": None}

    def notes(self, beyond: float) -> list[str]:
        """That the search ran as plain Python, if that was for much of it and for more than ``beyond`` seconds."""
        if self._seconds_in_plain <= max(beyond, _PLAIN_SHARE * self._seconds):
            return []
        return [f"{PLAIN_SEARCH}, which is about a hundred times as slow, since {self._obstacle}."]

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
        is_long, holds_on = seconds > _SECONDS_IN_PLAIN, seconds >= _SECONDS_TO_HOLD_ON
        while seconds > 0 and clock.left() and self.pool.least(cost) > target:
            if self._team is None or self._team.engine is engine.PLAIN:
                fast = self._compiled() if is_long else None
                if fast or self._team is None:
                    self._team = Team(self.pool, fast or engine.PLAIN, self._run.seconds)
            is_plain = self._team.engine is engine.PLAIN
            spell = min(seconds, _SECONDS_BETWEEN_LOOKS) if is_plain else seconds
            done = is_long * self._team.search(cost, target, spell, clock)
            self._seconds += done
            self._seconds_in_plain += is_plain * done
            if not (is_plain and holds_on and engine.LOADER.is_building):
                seconds -= spell

    def _compiled(self) -> engine.Engine | None:
        if "numba" not in sys.modules and self._run.left() <= _SECONDS_TO_LOAD and engine.is_installed():
            self._obstacle = "too little time was left to load Numba. Raise the time limit by a few seconds"
            return None
        fast = engine.LOADER.compiled()
        self._obstacle = engine.LOADER.obstacle or self._obstacle
        return fast
