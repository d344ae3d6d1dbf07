"""A step for the makespan: estimate each move on a critical path from heads and tails, and take the best.

The moves are Zhang's N7, on machines, for operators and in a job's free order, and Mastrolilli and Gambardella's
reassignment, to another machine or operator. In a simple shop, a quick bound rules out most moves before that.
"""

from __future__ import annotations

import math

from pyomo_fuzzy.openshop.search.tabu.arrays import (
    BETWEEN_JOBS,
    CORNER,
    COST,
    JOB,
    KINDS,
    LEAST,
    MACHINE,
    OPERATOR,
    PATH_SIZE,
    STEP,
    TABU_SIZE,
    Layout,
    Price,
    State,
)
from pyomo_fuzzy.openshop.search.tabu.estimates import estimate, is_safe, least_estimate
from pyomo_fuzzy.openshop.search.tabu.graph import (
    below,
    chance,
    cost,
    find_path,
    kinds_of,
)
from pyomo_fuzzy.openshop.search.tabu.moves import keeps_route, pass_over, replace

_REASSIGN = -1  # A kind of move, beside those along a ring.
_REASSIGNED = 20  # With operators, nearly every row has alternatives. About so many of a path's rows are tried.
_LEAST_TENURE, _TENURE_SPREAD = 3, 5  # Steps, beside one for each job to a machine.
_ROWS_A_TENURE, _MOST_FOR_THE_PATH = 8, 6  # A longer path has more moves, and gets a further step for so many rows.
_WHOLE_BLOCK = 12  # Rows. Of a longer block's moves only some are tried, since each costs its length.
_MARGIN = 0.1  # Mean processing times: how much more a move may gain in the other corners than in the path's.
_LOAD = 0.5  # What a longer alternative costs beyond its path, for each tick that it adds to the shop's work.
_FORBIDDEN = 1e6  # Mean processing times. If every move is tabu, a random one is taken.
_HASH = 40503


def _pair(first: int, second: int) -> int:
    return (first * _HASH + second) % TABU_SIZE


def _forbidden(shop: Layout, state: State, score: float) -> float:
    return score + _FORBIDDEN * shop.mean_time * (1 + chance(state.counts))


def _score(shop: Layout, price: Price, state: State, critical: int, is_tabu: bool) -> float:
    """``critical`` has a bit for each corner in which the move touches a critical row. The others cannot gain."""
    for k in range(3):
        if not critical >> k & 1:
            state.guess[k] = max(state.guess[k], state.now[k])
    value = cost(price, state.guess)
    if is_tabu and value >= state.costs[LEAST]:
        return _forbidden(shop, state, value)
    return value


def _critical(shop: Layout, state: State, i: int) -> int:
    bits = 1 << state.counts[CORNER]
    for k in range(3):
        if state.end[3 * i + k] - shop.processing[3 * i + k] + state.tail[3 * i + k] >= state.now[k]:
            bits |= 1 << k
    return bits


def _score_of_passing(
    shop: Layout, price: Price, state: State, kind: int, here: int, there: int, least: float
) -> float:
    """Of the row at ``here`` on the path passing the one at ``there``, which is known to be at least ``least``."""
    path, is_later = state.path, there < here  # The path runs against time.
    i, first, last = path[here], max(here, there), min(here, there)
    if kind == JOB and shop.step[i] and not keeps_route(shop, state, i, state.place[path[there]]):
        return math.inf
    if not is_safe(shop, state, kind, i, path[there], is_later):
        return math.inf
    size, is_tabu = 0 if is_later else 1, False
    for n in range(first - is_later, last - is_later, -1):
        state.stretch[size] = row = path[n]
        size += 1
        is_tabu |= state.tabu[_pair(row, i) if is_later else _pair(i, row)] > state.counts[STEP]
    if is_tabu and least >= state.costs[LEAST]:
        return _forbidden(shop, state, least)
    state.stretch[size if is_later else 0] = i
    before, after = state.previous[KINDS * path[first] + kind], state.following[KINDS * path[last] + kind]
    estimate(shop, state, kind, first - last + 1, before, after)
    critical = _critical(shop, state, i) | _critical(shop, state, path[there])
    return _score(shop, price, state, critical, is_tabu)


def _list_moves(shop: Layout, state: State) -> int:
    """Put the moves within the path's blocks into ``moves``, each as the places ``here`` and ``there``.

    A row goes to either end of its block, or one at an end goes into the block. Returns how many entries there are.
    """
    moves, counts, size = state.moves, state.counts, state.counts[PATH_SIZE]
    count = last = 0
    while last < size - 1:
        kind, first = int(state.arcs[last]), last + 1
        is_free = not shop.step[state.path[last]] or not shop.step[state.path[first]]
        while first < size - 1 and state.arcs[first] == kind:
            first += 1
            is_free |= not shop.step[state.path[first]]
        if kind == BETWEEN_JOBS or (kind == JOB and shop.is_simple and not is_free):
            last = first
            continue
        share = (_WHOLE_BLOCK / (first - last)) ** 2
        for distance in range(1, first - last + 1):
            is_inwards_too = distance < first - last and (distance > 1 or kind == JOB)  # Else it is the same swap.
            is_tried = share >= 1 or distance <= 2
            for end, inner in ((last, last + distance), (first, first - distance)):
                moves[count], moves[count + 1] = inner, end
                count += 2 * (is_tried or chance(counts) < share)
                moves[count], moves[count + 1] = end, inner
                count += 2 * (is_inwards_too and (is_tried or chance(counts) < share))
        last = first
    return count


def _ring_that_changes(shop: Layout, i: int, alternative: int) -> int:
    """Where both do, the machine's."""
    keeps_machine = shop.anchor[KINDS * i] == shop.anchor[KINDS * alternative]
    return OPERATOR if keeps_machine and kinds_of(shop, alternative) == KINDS else MACHINE


def _lend_links(shop: Layout, state: State, i: int, alternative: int, changing: int) -> None:
    """Give an alternative the neighbours that it would have in the place of row i. They do not link back."""
    state.place[alternative] = state.place[i]
    for kind in range(KINDS):
        if kind == changing or (kind == OPERATOR and kinds_of(shop, alternative) < KINDS):
            continue
        before, after = state.previous[KINDS * i + kind], state.following[KINDS * i + kind]
        if shop.anchor[KINDS * alternative + kind] != shop.anchor[KINDS * i + kind]:
            before = shop.anchor[KINDS * alternative + kind]
            after = state.following[KINDS * before + kind]
            while after < shop.rows and state.place[after] < state.place[i]:
                before, after = after, state.following[KINDS * after + kind]
        state.previous[KINDS * alternative + kind], state.following[KINDS * alternative + kind] = before, after


def _best_reassignment(shop: Layout, price: Price, state: State, i: int, alternative: int) -> tuple[float, int]:
    """The score, and the row or anchor that the alternative should follow in the ring that changes."""
    end, tail, processing, k = state.end, state.tail, shop.processing, state.counts[CORNER]
    kind = _ring_that_changes(shop, i, alternative)
    _lend_links(shop, state, i, alternative, kind)
    ready = rest = 0.0
    for ring in range(KINDS):
        if ring != kind and (ring != OPERATOR or shop.operators):
            ready = max(ready, end[3 * state.previous[KINDS * alternative + ring] + k])
            rest = max(rest, tail[3 * state.following[KINDS * alternative + ring] + k])
    is_tabu, critical = state.tabu[_pair(alternative, alternative)] > state.counts[STEP], _critical(shop, state, i)
    best, chosen = math.inf, int(shop.anchor[KINDS * alternative + kind])
    before = chosen
    while True:
        after = int(state.following[KINDS * before + kind])
        # A row that ends before the others let the alternative start, with a longer tail, had better stay before it.
        if after >= shop.rows or end[3 * after + k] > ready:
            state.stretch[0] = alternative
            estimate(shop, state, kind, 1, before, after)
            score = _score(shop, price, state, critical, is_tabu)
            if score < best:
                best, chosen = score, before
            if after >= shop.rows or tail[3 * after + k] <= rest:
                break
        before = after
    return best + _LOAD * (processing[3 * alternative + k] - processing[3 * i + k]), chosen


def _make(shop: Layout, state: State, kind: int, here: int, there: int, before: int) -> tuple[int, int]:
    """Make the move, and forbid its reversal for a while."""
    i, counts = int(state.path[here]), state.counts
    until = counts[STEP] + _LEAST_TENURE + below(counts, _TENURE_SPREAD)
    until += shop.jobs // shop.machines + min(counts[PATH_SIZE] // _ROWS_A_TENURE, _MOST_FOR_THE_PATH)
    first, last = 0, len(state.order) - 1
    if kind == _REASSIGN:
        state.tabu[_pair(i, i)] = until + counts[PATH_SIZE] // 2
        kind = _ring_that_changes(shop, i, there)
        replace(shop, state, i, there)
        i = other = there
        if state.previous[KINDS * i + kind] != before:
            is_later = before < shop.rows and state.place[before] > state.place[i]
            other = before if is_later else int(state.following[KINDS * before + kind])
    else:
        other = int(state.path[there])
        last = int(max(state.place[i], state.place[other]))
        if not len(shop.windows):  # With them, the row before has another removal, and may no longer fit.
            first = int(min(state.place[i], state.place[other]))
        for n in range(min(here, there), max(here, there) + 1):
            if n != here:
                state.tabu[_pair(i, state.path[n]) if there < here else _pair(state.path[n], i)] = until
    if i != other and other < shop.rows and not pass_over(shop, state, kind, i, other) and not shop.is_simple:
        state.tabu[_pair(i, other)] = state.tabu[_pair(other, i)] = until  # Or the next step would try it again.
    return first, last


def estimated_move(shop: Layout, price: Price, state: State) -> tuple[int, int]:
    """Returns the first place in the order whose end may have changed, and the last whose tail may have."""
    find_path(shop, price, state)
    counts, size = state.counts, state.counts[PATH_SIZE]
    best, ties, move = math.inf, 0, (MACHINE, 0, 0, 0)
    # From a score to the makespan in the path's corner above which a move hardly has a better one.
    offset = state.now[counts[CORNER]] - state.costs[COST] + _MARGIN * shop.mean_time
    for entry in range(0, _list_moves(shop, state), 2):
        here, there = int(state.moves[entry]), int(state.moves[entry + 1])
        kind = int(state.arcs[min(here, there)])
        least = least_estimate(shop, state, kind, here, there) - offset if shop.is_simple else -math.inf
        if least > best:
            continue
        score = _score_of_passing(shop, price, state, kind, here, there, least)
        ties = 1 if score < best else ties + (score == best)
        if score < best or (score == best and chance(counts) * ties < 1):
            best, move = score, (kind, here, there, 0)
    for here in range(size if len(state.order) < shop.rows else 0):
        if shop.operators and chance(counts) * size > _REASSIGNED:
            continue
        i = state.path[here]
        for choice in range(shop.first_choice[shop.task[i]], shop.first_choice[shop.task[i] + 1]):
            if shop.choices[choice] != i:
                score, before = _best_reassignment(shop, price, state, i, shop.choices[choice])
                ties = 1 if score < best else ties + (score == best)
                if score < best or (score == best and chance(counts) * ties < 1):
                    best, move = score, (_REASSIGN, here, int(shop.choices[choice]), before)
    if best == math.inf:
        return len(state.order), -1
    return _make(shop, state, move[0], move[1], move[2], move[3])
