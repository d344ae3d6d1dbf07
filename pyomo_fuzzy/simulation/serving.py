"""Judge plans with stages on few solves, since each draw takes one.

The plans of one search meet the same draws. Three things spare solves:

- A share that is clearly above or far below the wanted one need not be exact, so the draws come in growing batches.
- A draw that was served at some caution is taken as served at any higher one, and one that was not as unserved at any
  lower one. That may be wrong, but only steers the search: fresh draws check its result.
- Two plans' costs are compared draw by draw, until the mean difference is clear.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from pyomo_fuzzy.simulation.adapting import Adaptation
from pyomo_fuzzy.solvers.warm.session import Array
from pyomo_fuzzy.support.clock import Clock

_FIRST_BATCH = 50
_CLEAR = 3  # Standard errors.
_FAR_BELOW = 0.25  # Nearer below the wanted share, few solves are lost: higher cautions inherit the served draws.
_SAME_COST = 1e-7  # Relative.


def _batches(count: int) -> Iterator[Array]:
    """The numbers of the first draws, each time twice as many, and at last of all."""
    size = _FIRST_BATCH
    while size < count:
        yield np.arange(size)
        size *= 2
    yield np.arange(count)


class DrawnCosts:
    """One plan's cost in each of some draws. A draw is solved when it is first asked for."""

    def __init__(self, stage: Adaptation, count: int, seed: int) -> None:
        self.count = count
        self._stage = stage
        self._draws, self.first_stage_holds, _ = stage.drawn(count, seed)
        self._costs = np.full(count, math.nan)

    def of(self, numbers: Array, clock: Clock) -> Array:
        """Infinite where a draw has no second stage. Raises ``Stopped`` if the time runs out."""
        unsolved = numbers[np.isnan(self._costs[numbers])]
        if len(unsolved):
            self._costs[unsolved] = self._stage.costs(self._draws[unsolved], clock)
        return self._costs[numbers]


class ServedDraws:
    """For each draw, the least caution at which it had a second stage, and the greatest at which it had none."""

    def __init__(self, count: int) -> None:
        self._served_from = np.full(count, math.inf)
        self._unserved_up_to = np.full(count, -math.inf)

    def share(self, costs: DrawnCosts, caution: float, wanted: float, clock: Clock) -> tuple[float, int]:
        """The share of the draws in which the plan at this caution holds, and how many it took to tell."""
        for numbers in _batches(costs.count):
            is_open = (self._unserved_up_to[numbers] < caution) & (caution < self._served_from[numbers])
            asked = numbers[is_open & costs.first_stage_holds[numbers]]
            is_served = np.isfinite(costs.of(asked, clock))
            self._served_from[asked[is_served]] = caution
            self._unserved_up_to[asked[~is_served]] = caution
            share = float(np.mean((self._served_from[numbers] <= caution) & costs.first_stage_holds[numbers]))
            clear = _CLEAR * math.sqrt(max(share * (1 - share), wanted * (1 - wanted)) / len(numbers))
            if not wanted - max(clear, _FAR_BELOW) <= share <= wanted + clear:
                break
        return share, len(numbers)


def costs_more(plan: DrawnCosts, rival: DrawnCosts, clock: Clock) -> bool:
    """Whether a plan's mean cost is above its rival's, over the draws that both serve."""
    excess = 0.0
    for numbers in _batches(min(plan.count, rival.count)):
        own, others = plan.of(numbers, clock), rival.of(numbers, clock)
        is_served = np.isfinite(own) & np.isfinite(others)
        if is_served.sum() < _FIRST_BATCH / 2:
            continue
        differences = own[is_served] - others[is_served]
        excess = differences.mean() - _SAME_COST * np.abs(own[is_served]).mean()
        if abs(excess) >= _CLEAR * differences.std() / math.sqrt(len(differences)):
            break
    return bool(excess > 0)
