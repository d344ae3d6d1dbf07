"""A step for the makespan: estimate each move on a critical path from heads and tails, and take the best.

The moves are Zhang's N7, on machines and in a job's free order, and Mastrolilli and Gambardella's reassignment.
"""

from __future__ import annotations

import math

from pyomo_fuzzy.openshop.search.tabu.arrays import (
    CORNER,
    JOB,
    LEAST,
    MACHINE,
    PATH_SIZE,
    STEP,
    TABU_SIZE,
    Layout,
    Price,
    State,
)
from pyomo_fuzzy.openshop.search.tabu.graph import (
    below,
    chance,
    cost,
    find_path,
    time_backwards,
    time_forwards,
    wait_for_windows,
)
from pyomo_fuzzy.openshop.search.tabu.moves import pass_over, replace

_REASSIGN = 2  # A kind of move, beside MACHINE and JOB.
_LEAST_TENURE, _TENURE_SPREAD = 3, 5  # Steps, beside the jobs to a machine.
_WHOLE_BLOCK = 12  # Rows. Of a longer block's moves only some are tried, since each costs its length.
_LOAD = 0.5  # What a longer alternative costs beyond its path, for each tick that it adds to the shop's work.
_FORBIDDEN = 1e6  # Mean processing times. If every move is tabu, a random one is taken.
_HASH = 40503


def _pair(first: int, second: int) -> int:
    return (first * _HASH + second) % TABU_SIZE


def _is_safe(shop: Layout, state: State, kind: int, i: int, other: int, is_later: bool) -> bool:
    """Balas and Vazacopoulos's test, in any corner: a row can pass another that does not depend on it."""
    near = (state.following if is_later else state.previous)[2 * i + 1 - kind]
    if near >= shop.rows:
        return True
    times = state.tail if is_later else state.end
    for k in range(3):
        if times[3 * near + k] - shop.processing[3 * near + k] < times[3 * other + k]:
            return near != other
    return False


def _estimate(shop: Layout, state: State, kind: int, size: int, before: int, after: int, old: int) -> None:
    """Guess the makespan with ``stretch`` between two rows of a machine or job. ``old`` gives a lone row its job."""
    end, tail, clear, heads, guess = state.end, state.tail, state.clear, state.heads, state.guess
    setup, removals, last = shop.setup, shop.removals, before
    for k in range(3):
        heads[k], guess[k] = end[3 * before + k], 0.0
    for n in range(size):
        i = state.stretch[n]
        own = i if size > 1 else old
        behind, ahead = state.previous[2 * own + 1 - kind], state.following[2 * own + 1 - kind]
        entry = 3 * (shop.line[last] + shop.column[i])
        for k in range(3):
            if kind == MACHINE:
                start = max(heads[k] + removals[entry + k] + setup[3 * i + k], end[3 * behind + k])
            else:
                start = max(heads[k], end[3 * behind + k] + clear[3 * behind + k] + setup[3 * i + k])
            heads[k] = start + shop.processing[3 * i + k]
        if len(shop.windows):
            next_row = ahead if kind == JOB else state.stretch[n + 1] if n + 1 < size else after
            wait_for_windows(shop, heads, 0, i, removals, 3 * (shop.line[i] + shop.column[next_row]))
        for k in range(3):
            gap = 0.0 if kind == MACHINE else clear[3 * i + k] + setup[3 * ahead + k]
            guess[k] = max(guess[k], heads[k] + gap + tail[3 * ahead + k])
        last = i
    entry = 3 * (shop.line[last] + shop.column[after])
    for k in range(3):
        gap = removals[entry + k] + setup[3 * after + k] if kind == MACHINE else 0.0
        guess[k] = max(guess[k], heads[k] + gap + tail[3 * after + k])


def _score(shop: Layout, price: Price, state: State, critical: int, is_tabu: bool) -> float:
    """``critical`` has a bit for each corner in which the move touches a critical row. The others cannot gain."""
    for k in range(3):
        if not critical >> k & 1:
            state.guess[k] = max(state.guess[k], state.now[k])
    value = cost(price, state.guess)
    if is_tabu and value >= state.costs[LEAST]:
        return value + _FORBIDDEN * shop.mean_time * (1 + chance(state.counts))
    return value


def _critical(shop: Layout, state: State, i: int) -> int:
    bits = 1 << state.counts[CORNER]
    for k in range(3):
        if state.end[3 * i + k] - shop.processing[3 * i + k] + state.tail[3 * i + k] >= state.now[k]:
            bits |= 1 << k
    return bits


def _score_of_passing(shop: Layout, price: Price, state: State, kind: int, here: int, there: int) -> float:
    """Of the row at ``here`` on the path passing the one at ``there``. The path runs against time."""
    path, is_later = state.path, there < here
    i, first, last = path[here], max(here, there), min(here, there)
    if (kind == JOB and shop.step[i]) or not _is_safe(shop, state, kind, i, path[there], is_later):
        return math.inf
    size, is_tabu, critical = 0 if is_later else 1, False, _critical(shop, state, i)
    for n in range(first, last - 1, -1):
        if n != here:
            state.stretch[size] = row = path[n]
            size += 1
            is_tabu |= state.tabu[_pair(row, i) if is_later else _pair(i, row)] > state.counts[STEP]
    critical |= _critical(shop, state, path[there])
    state.stretch[size if is_later else 0] = i
    before, after = state.previous[2 * path[first] + kind], state.following[2 * path[last] + kind]
    _estimate(shop, state, kind, first - last + 1, before, after, i)
    return _score(shop, price, state, critical, is_tabu)


def _best_reassignment(shop: Layout, price: Price, state: State, i: int, alternative: int) -> tuple[float, int]:
    """The score, and the row or anchor that the alternative should follow on its machine."""
    end, processing, k = state.end, shop.processing, state.counts[CORNER]
    behind, ahead = state.previous[2 * i + JOB], state.following[2 * i + JOB]
    is_tabu, critical = state.tabu[_pair(alternative, alternative)] > state.counts[STEP], _critical(shop, state, i)
    best, chosen = math.inf, int(shop.anchor[2 * alternative])
    before = chosen
    while True:
        after = int(state.following[2 * before])
        # A row that ends before the job is ready, with a longer tail, had better stay before it.
        if after >= shop.rows or end[3 * after + k] > end[3 * behind + k]:
            state.stretch[0] = alternative
            _estimate(shop, state, MACHINE, 1, before, after, i)
            score = _score(shop, price, state, critical, is_tabu)
            if score < best:
                best, chosen = score, before
            if after >= shop.rows or after == ahead:
                break
            if state.tail[3 * after + k] <= state.tail[3 * ahead + k]:
                break
        before = after
    return best + _LOAD * (processing[3 * alternative + k] - processing[3 * i + k]), chosen


def _make(shop: Layout, state: State, kind: int, here: int, there: int, before: int) -> None:
    """Make the move, forbid its reversal for a while, and time the schedule."""
    i, counts = state.path[here], state.counts
    until = counts[STEP] + _LEAST_TENURE + shop.jobs // shop.machines + below(counts, _TENURE_SPREAD)
    if kind == _REASSIGN:
        first, last = 0, len(state.order) - 1
        state.tabu[_pair(i, i)] = until + counts[PATH_SIZE] // 2
        replace(shop, state, i, there)
        if state.previous[2 * there] != before:
            is_later = before < shop.rows and state.place[before] > state.place[there]
            pass_over(shop, state, MACHINE, there, before if is_later else state.following[2 * before])
    else:
        other = state.path[there]
        first, last = int(min(state.place[i], state.place[other])), int(max(state.place[i], state.place[other]))
        for n in range(min(here, there), max(here, there) + 1):
            if n != here:
                state.tabu[_pair(i, state.path[n]) if there < here else _pair(state.path[n], i)] = until
        pass_over(shop, state, kind, i, other)
        if len(shop.windows):  # The row before has another removal, and may no longer fit.
            first = 0
    time_forwards(shop, state, first)
    time_backwards(shop, state, last)


def estimated_step(shop: Layout, price: Price, state: State) -> None:
    find_path(shop, price, state)
    counts, size = state.counts, state.counts[PATH_SIZE]
    best, ties, move = math.inf, 0, (MACHINE, 0, 0, 0)
    last = 0
    while last < size - 1:
        kind, first = int(state.arcs[last]), last + 1
        while first < size - 1 and state.arcs[first] == kind:
            first += 1
        share = (_WHOLE_BLOCK / (first - last)) ** 2
        for n in range(last, first + 1):
            for here, there in ((n, last), (n, first), (last, n), (first, n)):
                is_repeated = here != n and (n in (first, last) or (kind == MACHINE and abs(here - there) == 1))
                if here == there or is_repeated or (share < 1 and abs(here - there) > 2 and chance(counts) > share):
                    continue
                score = _score_of_passing(shop, price, state, kind, here, there)
                ties = 1 if score < best else ties + (score == best)
                if score < best or (score == best and chance(counts) * ties < 1):
                    best, move = score, (kind, here, there, 0)
        last = first
    for here in range(size if len(state.order) < shop.rows else 0):
        i = state.path[here]
        for choice in range(shop.first_choice[shop.task[i]], shop.first_choice[shop.task[i] + 1]):
            if shop.choices[choice] != i:
                score, before = _best_reassignment(shop, price, state, i, shop.choices[choice])
                ties = 1 if score < best else ties + (score == best)
                if score < best or (score == best and chance(counts) * ties < 1):
                    best, move = score, (_REASSIGN, here, int(shop.choices[choice]), before)
    if best < math.inf:
        _make(shop, state, move[0], move[1], move[2], move[3])
