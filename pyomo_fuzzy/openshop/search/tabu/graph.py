"""The kernel's schedule: its links, its cost and its critical paths."""

from __future__ import annotations

import math

from pyomo_fuzzy.openshop.search.tabu.arrays import (
    BETWEEN_JOBS,
    CORNER,
    JOB,
    KINDS,
    MACHINE,
    MODULUS,
    MOVED,
    OPERATOR,
    PATH_SIZE,
    RANDOM,
    Counts,
    Layout,
    Price,
    State,
    Times,
)
from pyomo_fuzzy.openshop.search.tabu.timing import lag

_MULTIPLIER = 48271


def chance(counts: Counts) -> float:
    """A random number above 0 and below 1."""
    counts[RANDOM] = counts[RANDOM] * _MULTIPLIER % MODULUS
    return counts[RANDOM] / MODULUS


def below(counts: Counts, count: int) -> int:
    return int(chance(counts) * count)


def kinds_of(shop: Layout, i: int) -> int:
    """How many rings a row is in. Its operator's is the last."""
    return OPERATOR if shop.anchor[KINDS * i + OPERATOR] == shop.nobody else KINDS


def join(shop: Layout, state: State, kind: int, first: int, second: int) -> None:
    state.following[KINDS * first + kind] = second
    state.previous[KINDS * second + kind] = first
    if kind == MACHINE:
        entry = 3 * (shop.line[first] + shop.column[second])
        for k in range(3):
            state.clear[3 * first + k] = shop.removals[entry + k]
            state.gap[3 * second + k] = shop.removals[entry + k] + shop.setup[3 * second + k]


def unlink(shop: Layout, state: State, i: int) -> None:
    for kind in range(KINDS):
        if kind == OPERATOR and not shop.operators:
            break
        join(shop, state, kind, state.previous[KINDS * i + kind], state.following[KINDS * i + kind])


def link(shop: Layout, state: State, i: int) -> None:
    """Put a row in each of its rings, where its place in the order says."""
    following, place = state.following, state.place
    for kind in range(KINDS):
        before = anchor = shop.anchor[KINDS * i + kind]
        if kind == OPERATOR and anchor == shop.nobody:
            break
        after = following[KINDS * anchor + kind]
        while after != anchor and place[after] < place[i]:
            before, after = after, following[KINDS * after + kind]
        join(shop, state, kind, before, i)
        join(shop, state, kind, i, after)


def link_all(shop: Layout, state: State) -> None:
    for anchor in range(shop.rows, len(state.place)):
        for kind in range(KINDS):
            join(shop, state, kind, anchor, anchor)
    for place in range(len(state.order)):
        i = state.order[place]
        state.place[i] = place
        for kind in range(kinds_of(shop, i)):
            anchor = shop.anchor[KINDS * i + kind]
            join(shop, state, kind, state.previous[KINDS * anchor + kind], i)
            join(shop, state, kind, i, anchor)


def start_sum(shop: Layout, state: State, i: int) -> float:
    total = 0.0
    for k in range(3):
        total += state.end[3 * i + k] - shop.processing[3 * i + k]
    return total


def sort_by_time(shop: Layout, state: State) -> None:
    """The same schedule, with the order in time. It is nearly so already, which suits an insertion sort."""
    order, key = state.order, state.heads
    for place in range(len(order)):
        i, there = order[place], place
        # Rounding must not take a row past one that it follows.
        key[i] = start_sum(shop, state, i)
        for kind in range(KINDS):
            if state.previous[KINDS * i + kind] < shop.rows:
                key[i] = max(key[i], key[state.previous[KINDS * i + kind]])
        if len(shop.arcs):
            arcs = 2 * (shop.anchor[KINDS * i + JOB] - shop.first_job)
            for arc in range(shop.first_arc[arcs], shop.first_arc[arcs + 1]):
                key[i] = max(key[i], key[state.previous[KINDS * shop.arcs[arc] + JOB]])
        while there and key[order[there - 1]] > key[i]:
            order[there] = order[there - 1]
            there -= 1
        order[there] = i
    for place in range(len(order)):
        state.place[order[place]] = place


def cost(price: Price, measures: Times) -> float:
    total = 0.0
    for term in range(len(price.first_form) - 1):
        greatest = -math.inf
        for form in range(price.first_form[term], price.first_form[term + 1]):
            value = price.constant[form]
            for entry in range(price.first_entry[form], price.first_entry[form + 1]):
                value += price.factor[entry] * measures[price.measure[entry]]
            greatest = max(greatest, value)
        total += greatest
    return total


def _last_of_a_critical_job(shop: Layout, state: State, measure: int) -> int:
    k, total = measure % 3, 0.0
    is_late = measure >= 3 and state.now[measure] > 0
    i = state.order[len(state.order) - 1]
    for job in range(shop.jobs):
        last = state.previous[KINDS * (shop.first_job + job) + JOB]
        end = state.end[3 * last + k]
        if (shop.weight[job] > 0 and end > shop.due[job]) if is_late else end == state.now[k]:
            total += 1
            if chance(state.counts) * total < 1:
                i = last
    return i


def _part_that_is_awaited(shop: Layout, state: State, anchor: int, k: int) -> int:
    """The row of another job whose end and wait set when a job is ready. The job's anchor if there is none."""
    arcs = 2 * (anchor - shop.first_job)
    for arc in range(shop.first_arc[arcs], shop.first_arc[arcs + 1]):
        last = int(state.previous[KINDS * shop.arcs[arc] + JOB])
        if state.end[3 * last + k] + shop.wait[3 * last + k] == state.end[3 * anchor + k]:
            return last
    return anchor


def find_path(shop: Layout, price: Price, state: State) -> None:
    """A random chain that sets a random measure, from its end back. At a window it goes on along the machine."""
    counts, end, previous = state.counts, state.end, state.previous
    measure, drawn = 0, chance(counts)
    while measure < MOVED - 1 and price.corner_shares[measure] < drawn:
        measure += 1
    k, size = measure % 3, 0
    i = int(_last_of_a_critical_job(shop, state, measure))
    while i < shop.rows:
        own, on_machine, in_job = 3 * i + k, 3 * previous[KINDS * i] + k, 3 * previous[KINDS * i + JOB] + k
        free, ready, resource = end[on_machine] + state.clear[on_machine] + shop.setup[own], end[in_job], MACHINE
        if not shop.is_simple:
            ready += lag(shop, JOB, previous[KINDS * i + JOB], i, k)
            by_operator = int(previous[KINDS * i + OPERATOR])
            staffed = end[3 * by_operator + k] + lag(shop, OPERATOR, by_operator, i, k)
            if by_operator < shop.rows and (staffed > free or (staffed == free and chance(counts) < 0.5)):
                free, resource = staffed, OPERATOR
        has_waited = end[own] > max(free, ready) + shop.processing[own]
        kind = JOB if ready > free or (ready == free and chance(counts) < 0.5) else resource
        if has_waited and len(shop.windows) > 0 and chance(counts) < 0.5:
            kind = resource
        state.path[size] = i
        state.work[size + 1] = state.work[size] + shop.processing[own]
        i = int(previous[KINDS * i + kind])
        if kind == JOB and i >= shop.rows:
            i, kind = _part_that_is_awaited(shop, state, i, k), BETWEEN_JOBS
        state.arcs[size] = kind
        size += 1
    counts[PATH_SIZE], counts[CORNER] = size, k
