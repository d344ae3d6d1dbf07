"""The kernel's entry: go on with one walk from schedule to schedule."""

from __future__ import annotations

import math

from pyomo_fuzzy.openshop.search.tabu.arrays import (
    AGE,
    COST,
    ENERGY,
    IS_TIMED,
    LEAST,
    LENGTH,
    STALE,
    STEP,
    Layout,
    Price,
    State,
)
from pyomo_fuzzy.openshop.search.tabu.estimated import estimated_move
from pyomo_fuzzy.openshop.search.tabu.graph import (
    chance,
    cost,
    find_path,
    link_all,
    sort_by_time,
)
from pyomo_fuzzy.openshop.search.tabu.timed import energy, random_move, threshold, undo
from pyomo_fuzzy.openshop.search.tabu.timing import time_backwards, time_forwards

_RESORTS = 0.1  # Of the random moves that are kept. Sorting costs more than a move does.
_STEPS_A_SORT = 64  # Of an estimated walk. Sorted by time, rows are timed faster, since few wait for the last one.
_NOISE = 1e-12  # Relative. A smaller gain is a float's rounding.


def walk(shop: Layout, price: Price, state: State, steps: int) -> bool:
    """Take up to so many steps, and say whether the walk is over. A walk begins with an infinite least cost.

    An estimated walk is over after ``LENGTH`` steps without a gain, and a timed one after as many in all.
    """
    counts, costs, size = state.counts, state.costs, len(state.order)
    for _ in range(steps):
        # Each large function is called in one place, since the compiler copies it to every call.
        is_new = costs[LEAST] == math.inf
        is_trial = counts[IS_TIMED] != 0 and not is_new
        first, last, allowed = 0, size - 1, 0.0
        if is_new:
            link_all(shop, state)
            counts[AGE], counts[STALE] = 0, size
        elif is_trial:
            allowed = threshold(counts, costs)
            first, last = random_move(shop, state, allowed), -1
        else:
            first, last = estimated_move(shop, price, state)
        if first < size:
            time_forwards(shop, state, min(first, counts[STALE]))
            time_backwards(shop, state, last)
            reached = energy(shop, price, state) if is_trial or is_new else 0.0
            if is_trial and reached > costs[ENERGY] + allowed:
                undo(shop, state)
                counts[STALE] = first  # The ends from here on are those of the move that was undone.
            else:
                costs[ENERGY], costs[COST], counts[STALE] = reached, cost(price, state.now), size
                # An estimate takes an alternative's place with its operator from the order.
                if chance(counts) < _RESORTS if is_trial else counts[AGE] % _STEPS_A_SORT == 0 or shop.operators > 0:
                    sort_by_time(shop, state)
                if is_trial or is_new:
                    find_path(shop, price, state)
        counts[STEP] += 1
        counts[AGE] += 1
        if costs[COST] + _NOISE * abs(costs[COST]) < costs[LEAST]:
            costs[LEAST] = costs[COST]
            counts[AGE] *= counts[IS_TIMED]
            for place in range(size):
                state.best[place] = state.order[place]
        if counts[AGE] >= counts[LENGTH] or costs[LEAST] <= price.target:
            return True
    return False
