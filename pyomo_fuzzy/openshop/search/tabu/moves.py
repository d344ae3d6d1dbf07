"""The kernel's changes to a schedule. Each keeps the order in step with the links, and so makes no cycle."""

from __future__ import annotations

from pyomo_fuzzy.openshop.search.tabu.arrays import JOB, Layout, State
from pyomo_fuzzy.openshop.search.tabu.graph import link, unlink


def put(state: State, i: int, place: int) -> None:
    state.order[place] = i
    state.place[i] = place


def keeps_route(shop: Layout, state: State, i: int, there: int) -> bool:
    """Whether row i can go to a place in the order without passing another step of its route."""
    if not shop.step[i]:
        return True
    is_later = there > state.place[i]
    links = state.following if is_later else state.previous
    other = links[2 * i + JOB]
    while other < shop.rows and (state.place[other] <= there if is_later else state.place[other] >= there):
        if shop.step[other]:
            return False
        other = links[2 * other + JOB]
    return True


def jump(shop: Layout, state: State, i: int, there: int) -> bool:
    """Take a row to another place in the order, both on its machine and in its job."""
    if not keeps_route(shop, state, i, there):
        return False
    here = int(state.place[i])
    way = 1 if there > here else -1
    for place in range(here, there, way):
        put(state, state.order[place + way], place)
    put(state, i, there)
    unlink(shop, state, i)
    link(shop, state, i)
    return True


def pass_over(shop: Layout, state: State, kind: int, i: int, other: int) -> bool:
    """Take a row just past another, on their machine or in their job alone. False if that would be a deadlock.

    What depends on the row is dragged along in the order.
    """
    here, there = int(state.place[i]), int(state.place[other])
    if kind == JOB and not keeps_route(shop, state, i, there):
        return False
    order, marks, dragged = state.order, state.marks, state.stretch
    way, links = (1, state.previous) if there > here else (-1, state.following)
    anchor, count, is_free = shop.anchor[2 * i + kind], 0, True
    for place in range(here + way, there + way, way):
        row = order[place]
        if links[2 * row + 1 - kind] == i or marks[links[2 * row]] or marks[links[2 * row + JOB]]:
            marks[row], dragged[count] = 1, row
            count += 1
            if shop.anchor[2 * row + kind] == anchor:
                is_free = False
                break
    if is_free:
        free = here
        for place in range(here + way, there + way, way):
            if not marks[order[place]]:
                put(state, order[place], free)
                free += way
        put(state, i, free)
        for n in range(count):
            put(state, dragged[n], free + way * (n + 1))
        unlink(shop, state, i)
        link(shop, state, i)
    for n in range(count):
        marks[dragged[n]] = 0
    return is_free


def replace(shop: Layout, state: State, i: int, alternative: int) -> None:
    unlink(shop, state, i)
    put(state, alternative, state.place[i])
    link(shop, state, alternative)
