"""Time a stored or edited schedule against a shop, and list what it violates."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import networkx as nx

from pyomo_fuzzy.openshop.plan.schedule import Name, Schedule
from pyomo_fuzzy.openshop.plan.stated import Plan
from pyomo_fuzzy.openshop.problem.grid import NONE, Grid
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.support.tables import shown

_ROUNDING = 1e-9  # Relative, of a time that has been through a spreadsheet.


@dataclass(frozen=True)
class Review:
    """The outcome of :func:`check`."""

    #: The stored orders, timed against the shop. None if they cannot be carried out.
    schedule: Schedule | None
    #: Empty if the schedule can be followed as planned.
    violations: tuple[str, ...]
    #: Anything else that you should know.
    notes: tuple[str, ...] = ()


def _named(name: Name) -> str:
    return f"'{name[0]}' on '{name[1]}'"


def _is_before(early: float, late: float) -> bool:
    return early < late - _ROUNDING * abs(late)


def _mismatches(grid: Grid, plan: Plan) -> Iterator[str]:
    without_time = {(o.job, o.machine) for o in grid.shop.operations} - set(grid.names)
    listed = Counter((job, machine) for machine, jobs in plan.sequences.items() for job in jobs)
    for name, count in listed.items():
        if name not in grid.index and name not in without_time:
            yield f"{_named(name)} is in the schedule, but is no operation of the shop."
        elif count > 1:
            yield f"{_named(name)} is in the schedule {count} times."
    yield from (f"{_named(name)} is missing from the schedule." for name in grid.names if name not in listed)
    for job, machines in plan.routes.items():
        route = [machine for machine in grid.shop.routes.get(job, ()) if (job, machine) in grid.index]
        visited = [machine for machine in machines if machine in route]
        if visited != [machine for machine in route if machine in machines]:
            yield f"'{job}' goes {' > '.join(visited)}, but its route is {' > '.join(route)}."


def _stated_overlaps(plan: Plan) -> Iterator[str]:
    """New estimates cannot cause these, so the times were edited."""
    groups = defaultdict(list)
    for name in plan.times:
        groups["job", name[0]].append(name)
        groups["machine", name[1]].append(name)
    for names in groups.values():
        names.sort(key=lambda name: (sum(plan.times[name][0]), sum(plan.times[name][1])))
        for first, second in pairwise(names):
            if any(map(_is_before, plan.times[second][0], plan.times[first][1])):
                yield f"The stated times of {_named(first)} and {_named(second)} overlap."


def _window_changes(schedule: Schedule, plan: Plan) -> Iterator[str]:
    windows = defaultdict(list)
    for window in schedule.shop.unavailable:
        windows[window.machine].append(window)
    for block in schedule.operations:
        name = block.job, block.machine
        for window in windows[block.machine] if name in plan.times else ():
            start, end = plan.times[name]
            if not any(map(_is_before, start, window.end)):
                continue  # It was planned after the window.
            span = f"the window from {shown(window.start)} to {shown(window.end)}"
            if any(map(_is_before, window.start, end)):
                yield f"{_named(name)} is planned inside {span}."
            elif any(map(_is_before, window.start, block.end)):
                yield f"{_named(name)} no longer fits before {span}, and now starts after it, at {shown(block.start)}."


def _precedences(grid: Grid, plan: Plan) -> nx.DiGraph:
    """An arc for each step of the shop's routes and of the plan's orders."""
    graph = nx.DiGraph((i, k) for i, k in enumerate(grid.following) if k != NONE)
    graph.add_nodes_from(range(len(grid)))
    on_machines = [[(job, machine) for job in jobs] for machine, jobs in plan.sequences.items()]
    in_jobs = [[(job, machine) for machine in machines] for job, machines in plan.routes.items()]
    for names in on_machines + in_jobs:
        graph.add_edges_from(pairwise(grid.index[name] for name in names if name in grid.index))
    return graph


def _notes(timed: Schedule, plan: Plan) -> Iterator[str]:
    free = {job: route for job, route in timed.routes.items() if tuple(route) != timed.shop.routes.get(job)}
    if any(len(route) > 1 and set(route) - set(plan.routes.get(job, ())) for job, route in free.items()):
        yield "The file does not give every job's order, so an order that fits the sequences was chosen."
    moved = 0
    for block in timed.operations:
        if stated := plan.times.get((block.job, block.machine)):
            now_and_then = zip((*block.start, *block.end), (*stated[0], *stated[1]))
            moved += any(_is_before(*sorted(pair)) for pair in now_and_then)
    if moved:
        yield f"{moved} operation(s) now have other times than the file states. Its orders were kept."


def review(shop: Shop, plan: Plan) -> Review:
    grid = Grid(shop)
    mismatches, overlaps = list(_mismatches(grid, plan)), list(_stated_overlaps(plan))
    if mismatches:
        return Review(None, (*mismatches, *overlaps))
    graph = _precedences(grid, plan)
    place = {
        grid.index.get((job, machine)): position
        for machine, jobs in plan.sequences.items()
        for position, job in enumerate(jobs)
    }
    try:
        timed = Schedule(grid, list(nx.lexicographical_topological_sort(graph, key=place.get)))
    except nx.NetworkXUnfeasible:
        cycle = ", ".join(_named(grid.names[i]) for i, _ in nx.find_cycle(graph))
        deadlock = f"The orders are a deadlock: each of {cycle} must come before the next, in a ring."
        return Review(None, (deadlock, *overlaps))
    return Review(timed, (*overlaps, *_window_changes(timed, plan)), tuple(_notes(timed, plan)))
