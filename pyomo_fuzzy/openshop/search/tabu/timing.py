"""The kernel's times: the ends that ``plan/timing.py`` states, the measures, and the tails.

Without shifts and windows, a row's processing starts at the greatest ``end + lag`` of the nodes before it in its
rings. A job's anchor ends when the jobs before it are over, and its tail is the longest of the jobs after it.
"""

from __future__ import annotations

import math

from pyomo_fuzzy.openshop.search.tabu.arrays import (
    ADDED,
    FLOW,
    HOURS,
    IS_UNATTENDED,
    JOB,
    KINDS,
    MACHINE,
    MACHINE_HOURS,
    MEASURES,
    MOVED,
    NEEDS_JOB,
    OPERATOR,
    TRAITS,
    Layout,
    State,
    Times,
)
from pyomo_fuzzy.openshop.search.tabu.shifts import first_time, worked


def lag(shop: Layout, kind: int, first: int, second: int, k: int) -> float:
    """The least time from the end of one node's processing to the start of the next one's, in a ring."""
    setup = shop.setup[3 * second + k]
    if kind == MACHINE:
        return shop.removals[3 * (shop.line[first] + shop.column[second]) + k] + setup
    if kind == JOB:
        return shop.wait[3 * first + k] + (setup if shop.traits[TRAITS * second + NEEDS_JOB] else 0.0)
    return setup - (shop.processing[3 * first + k] if shop.traits[TRAITS * first + IS_UNATTENDED] else 0.0)


def wait_for_windows(shop: Layout, ends: Times, at: int, i: int, removals: Times, entry: int) -> None:
    """Delay the end of row i, which is in ``ends[at:]``, until its block is on one side of each window."""
    machine, windows = shop.anchor[KINDS * i] - shop.rows, shop.windows
    w = first = int(shop.first_window[machine])
    while w < shop.first_window[machine + 1]:
        fits, has_moved = True, False
        for k in range(3):
            fits &= ends[at + k] + removals[entry + k] <= windows[6 * w + k]
        if not fits:
            for k in range(3):
                end = windows[6 * w + 3 + k] + shop.setup[3 * i + k] + shop.processing[3 * i + k]
                if end > ends[at + k]:
                    ends[at + k], has_moved = end, True
        w = first if has_moved else w + 1


def _end_of_row(shop: Layout, i: int, k: int, free: float, ready: float) -> float:
    """In one corner, if its machine and operator are both ``free`` and no window is in the way."""
    setup, processing, table = shop.setup[3 * i + k], shop.processing[3 * i + k], shop.traits[TRAITS * i + HOURS]
    opens = max(free, ready) if shop.traits[TRAITS * i + NEEDS_JOB] else free
    if not table:
        return max(opens + setup, ready) + processing
    done = worked(shop.shifts, table, opens) + setup
    if shop.traits[TRAITS * i + IS_UNATTENDED]:
        tick = 0.0 if setup else 1.0  # Without a setup, it starts where a first tick of work would.
        return first_time(shop.shifts, table, done + tick) - tick + processing
    if ready > opens:
        done = max(done, worked(shop.shifts, table, ready))
    return max(opens, ready, first_time(shop.shifts, table, done + processing))


def _freed(shop: Layout, state: State, kind: int, node: int, k: int) -> float:
    """When a node gives up its machine or its operator."""
    end, removal = state.end[3 * node + k], state.clear[3 * node + k]
    if kind == OPERATOR:
        return end - shop.processing[3 * node + k] if shop.traits[TRAITS * node + IS_UNATTENDED] else end
    table = shop.traits[TRAITS * node + MACHINE_HOURS]
    if table and removal:
        return first_time(shop.shifts, table, worked(shop.shifts, table, end) + removal)
    return end + removal


def _passes_windows(shop: Layout, state: State, i: int) -> bool:
    """Put off ``heads``, from when row i has its resources, to the close of each window that it runs into."""
    heads, windows, has_moved = state.heads, shop.windows, False
    for kind in range(MACHINE, KINDS, OPERATOR - MACHINE):
        resource = shop.anchor[KINDS * i + kind] - shop.rows
        for k in range(3):
            heads[3 + k] = _freed(shop, state, kind, i, k)
        for w in range(shop.first_window[resource], shop.first_window[resource + 1]):
            if heads[3] > windows[6 * w] or heads[4] > windows[6 * w + 1] or heads[5] > windows[6 * w + 2]:
                for k in range(3):
                    if windows[6 * w + 3 + k] > heads[k]:
                        heads[k], has_moved = windows[6 * w + 3 + k], True
    return has_moved


def _ends_with_features(shop: Layout, state: State, first: int) -> None:
    """From a place in the order on. A job's first row also renews the job's anchor."""
    previous, end, free = state.previous, state.end, state.heads
    for place in range(first, len(state.order)):
        i = state.order[place]
        in_job = previous[KINDS * i + JOB]
        if in_job >= shop.rows and len(shop.arcs):
            job = in_job - shop.first_job
            for k in range(3):
                ready = shop.release[3 * job + k]
                for arc in range(shop.first_arc[2 * job], shop.first_arc[2 * job + 1]):
                    last = 3 * previous[KINDS * shop.arcs[arc] + JOB] + k
                    ready = max(ready, end[last] + shop.wait[last])
                end[3 * in_job + k] = ready
        for k in range(3):
            staffed = _freed(shop, state, OPERATOR, previous[KINDS * i + OPERATOR], k)
            free[k] = max(_freed(shop, state, MACHINE, previous[KINDS * i], k), staffed)
        while True:
            for k in range(3):
                end[3 * i + k] = _end_of_row(shop, i, k, free[k], end[3 * in_job + k] + shop.wait[3 * in_job + k])
            if not (len(shop.windows) and _passes_windows(shop, state, i)):
                break


def moved(shop: Layout, state: State) -> int:
    """The old plan's operations outside the longest rising run of ranks on each machine, by patience sorting."""
    count, piles = 0, state.piles
    for anchor in range(shop.rows, shop.rows + shop.machines):
        size, i = 0, state.following[KINDS * anchor]
        while i < shop.rows:
            count += shop.rank[i] != ADDED
            if shop.rank[i] > 0:
                pile = size
                while pile and piles[pile - 1] > shop.rank[i]:
                    pile -= 1
                piles[pile], size = shop.rank[i], max(size, pile + 1)
            i = state.following[KINDS * i]
        count -= size
    return count


def time_forwards(shop: Layout, state: State, first: int) -> None:
    """Renew the ends from a place in the order on, and then the measures."""
    order, previous, end, clear = state.order, state.previous, state.end, state.clear
    gap, processing, has_windows = state.gap, shop.processing, len(shop.windows) > 0
    if shop.is_simple:
        for place in range(first, len(order)):
            i = order[place]
            own, on_machine, in_job = 3 * i, 3 * previous[KINDS * i], 3 * previous[KINDS * i + JOB]
            for k in range(3):
                free, ready = end[on_machine + k], end[in_job + k]
                if shop.has_gaps:
                    free += gap[own + k]
                end[own + k] = (free if free > ready else ready) + processing[own + k]
            if has_windows:
                wait_for_windows(shop, end, own, i, clear, own)
    else:
        _ends_with_features(shop, state, first)
    now = state.now
    for measure in range(MEASURES):
        now[measure] = 0.0
    for job in range(shop.jobs):
        last = 3 * previous[KINDS * (shop.first_job + job) + JOB]
        now[FLOW] += end[last + 1]
        for k in range(3):
            now[k] = max(now[k], end[last + k])
            now[3 + k] += shop.weight[job] * max(0.0, end[last + k] - shop.due[job])
    if len(shop.rank):
        now[MOVED] = moved(shop, state)


def _tail_of_job(shop: Layout, state: State, anchor: int) -> None:
    """Without a job after it, the last wait does not count."""
    arcs = 2 * (anchor - shop.first_job) + 1
    for k in range(3):
        longest = -math.inf
        for arc in range(shop.first_arc[arcs], shop.first_arc[arcs + 1]):
            first = state.following[KINDS * shop.arcs[arc] + JOB]
            longest = max(longest, lag(shop, JOB, anchor, first, k) + state.tail[3 * first + k])
        state.tail[3 * anchor + k] = longest


def time_backwards(shop: Layout, state: State, last: int) -> None:
    """Renew the tails from a place in the order back."""
    order, following, tail, gap, processing = state.order, state.following, state.tail, state.gap, shop.processing
    if shop.is_simple:
        for place in range(last, -1, -1):
            i = order[place]
            own, on_machine, in_job = 3 * i, 3 * following[KINDS * i], 3 * following[KINDS * i + JOB]
            for k in range(3):
                machines, jobs = tail[on_machine + k], tail[in_job + k]
                if shop.has_gaps:
                    machines += gap[on_machine + k]
                tail[own + k] = (machines if machines > jobs else jobs) + processing[own + k]
        return
    for place in range(last, -1, -1):
        i = order[place]
        if following[KINDS * i + JOB] >= shop.rows:
            _tail_of_job(shop, state, following[KINDS * i + JOB])
        for k in range(3):
            longest = 0.0
            for kind in range(KINDS):
                after = following[KINDS * i + kind]
                longest = max(longest, lag(shop, kind, i, after, k) + tail[3 * after + k])
            tail[3 * i + k] = longest + processing[3 * i + k]
