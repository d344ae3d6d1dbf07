"""What a move would do to the makespan, guessed from the heads and tails of the rows that it leaves in place.

The guess is the longest path through the rows that move. It knows nothing of shifts, nor of an operator's windows.
"""

from __future__ import annotations

from pyomo_fuzzy.openshop.search.tabu.arrays import CORNER, JOB, KINDS, MACHINE, Layout, State
from pyomo_fuzzy.openshop.search.tabu.timing import lag, wait_for_windows


def is_safe(shop: Layout, state: State, kind: int, i: int, other: int, is_later: bool) -> bool:
    """Balas and Vazacopoulos's test, in any corner: a row can pass another that does not depend on it."""
    links = state.following if is_later else state.previous
    times = state.tail if is_later else state.end
    for ring in range(KINDS):
        near = links[KINDS * i + ring]
        if ring == kind or near >= shop.rows:
            continue
        if ring != JOB and not shop.is_simple and shop.anchor[KINDS * near + kind] == shop.anchor[KINDS * i + kind]:
            continue  # It is passed in both rings.
        for k in range(3):
            if near != other and times[3 * near + k] - shop.processing[3 * near + k] < times[3 * other + k]:
                break
        else:
            return False
    return True


def least_estimate(shop: Layout, state: State, kind: int, here: int, there: int) -> float:
    """In a simple shop, a bound on the guess for the row at ``here`` on the path passing the one at ``there``.

    It is the path through all the rows that move, in the path's own corner, and so takes no loop over them.
    """
    path, k = state.path, state.counts[CORNER]
    first, last = max(here, there), min(here, there)  # The path runs against time.
    new_first = path[here - 1 if there < here else here]
    new_last = path[here if there < here else here + 1]
    before, behind = state.previous[KINDS * path[first] + kind], state.previous[KINDS * new_first + 1 - kind]
    after, ahead = state.following[KINDS * path[last] + kind], state.following[KINDS * new_last + 1 - kind]
    head = max(state.end[3 * before + k], state.end[3 * behind + k])
    tail = max(state.tail[3 * after + k], state.tail[3 * ahead + k])
    return head + state.work[first + 1] - state.work[last] + tail


def _estimate_simply(shop: Layout, state: State, kind: int, size: int, before: int, after: int) -> None:
    """The same, faster, in a simple shop."""
    end, tail, clear, heads, guess = state.end, state.tail, state.clear, state.heads, state.guess
    setup, removals, last = shop.setup, shop.removals, before
    for k in range(3):
        heads[k], guess[k] = end[3 * before + k], 0.0
    for n in range(size):
        i = state.stretch[n]
        behind, ahead = state.previous[KINDS * i + 1 - kind], state.following[KINDS * i + 1 - kind]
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


def _estimate_in_all_rings(shop: Layout, state: State, kind: int, size: int, before: int, after: int) -> None:
    end, tail, heads, guess, place = state.end, state.tail, state.heads, state.guess, state.place
    first = last = place[state.stretch[0]]
    for n in range(size):
        first, last = min(first, place[state.stretch[n]]), max(last, place[state.stretch[n]])
    for k in range(3):
        heads[k], guess[k] = end[3 * before + k], 0.0
    for n in range(size):
        i = int(state.stretch[n])
        anchor = shop.anchor[KINDS * i + kind]
        for k in range(3):
            heads[k] += lag(shop, kind, before, i, k)
            heads[3 + k] = lag(shop, kind, i, after, k) + tail[3 * after + k] if n == size - 1 else 0.0
        for ring in range(KINDS):
            if ring == kind:
                continue
            # Rows of the stretch may share this ring too, and their old times no longer hold.
            behind, ahead = int(state.previous[KINDS * i + ring]), int(state.following[KINDS * i + ring])
            while behind < shop.rows and place[behind] >= first and shop.anchor[KINDS * behind + kind] == anchor:
                behind = int(state.previous[KINDS * behind + ring])
            while ahead < shop.rows and place[ahead] <= last and shop.anchor[KINDS * ahead + kind] == anchor:
                ahead = int(state.following[KINDS * ahead + ring])
            for k in range(3):
                heads[k] = max(heads[k], end[3 * behind + k] + lag(shop, ring, behind, i, k))
                heads[3 + k] = max(heads[3 + k], lag(shop, ring, i, ahead, k) + tail[3 * ahead + k])
        for k in range(3):
            heads[k] += shop.processing[3 * i + k]
        if len(shop.windows):
            wait_for_windows(shop, heads, 0, i, state.clear, 3 * i)
        for k in range(3):
            guess[k] = max(guess[k], heads[k] + heads[3 + k])
        before = i


def estimate(shop: Layout, state: State, kind: int, size: int, before: int, after: int) -> None:
    """Guess the makespan with ``stretch`` between two nodes of a ring. In its other rings, each row keeps its links."""
    if shop.is_simple:
        _estimate_simply(shop, state, kind, size, before, after)
    else:
        _estimate_in_all_rings(shop, state, kind, size, before, after)
