"""A shop, a goal and a search's state as flat sequences: lists for plain Python, and arrays for Numba.

A node is a row or an anchor. The rows of each machine, job and operator form a ring, in their order, which its anchor
closes. An anchor ends when its machine or operator is first free, or its job ready. After the rows come the anchors of
the machines, the operators and the jobs, and last ``nobody``, the neighbour of each row that has no operator.
Arcs join the anchors of jobs that come after each other.

A time is at ``3 * node + corner``, a link at ``KINDS * node + kind``, and a trait at ``TRAITS * node + trait``.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate, chain
from typing import Any, NamedTuple, TypeAlias

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.openshop.problem.grid import HIGH, MODE, NONE, Grid
from pyomo_fuzzy.openshop.problem.hours import Hours
from pyomo_fuzzy.openshop.problem.ticks import NO_TIME

MACHINE, JOB, OPERATOR, KINDS = range(4)  # Of ring.
BETWEEN_JOBS = KINDS  # On a path, an arc that is in no ring.
NEEDS_JOB, IS_UNATTENDED, HOURS, MACHINE_HOURS, TRAITS = range(5)  # Hours are a place in Layout.shifts, or 0 for all.
# After the corners of the makespan and the tardiness: the count of moved operations, and the jobs' likely ends summed.
MOVED, FLOW, MEASURES = 6, 7, 8
ADDED, ELSEWHERE = 0, -1  # The rank of a row whose task is not in the old plan, or is on another machine there.
TABU_SIZE = 2**16  # Pairs are hashed into this many entries. A collision only forbids a harmless move.
MODULUS = 2**31 - 1  # Of Lehmer's generator, whose products fit in 64 bits.
# The entries of State.counts and State.costs.
RANDOM, STEP, AGE, LENGTH, IS_TIMED, PATH_SIZE, STALE, CORNER = range(8)
# Then the last random move: the rows that it took out and put in, and the part of the order that is saved in spare.
TAKEN, OTHER_TAKEN, PUT, OTHER_PUT, FIRST_SAVED, LAST_SAVED, COUNTS = range(8, 15)
COST, LEAST, ENERGY, HEAT = range(4)
_PADDING = 32  # Entries, which take 128 bytes or more.
_PENALTY = 2  # For each tick beyond a limit. Above 1, so that breaking a limit costs more than it gains.
_PENALTY_FOR_TARDINESS = 1e4  # A barrier, where the goal is the makespan: a tick's delay of one job can save many.

Make = Callable[[Sequence[Any], str], Any]  # From values and a NumPy type's name to a list or an array.
INDEX, WHOLE, TIME = "uint32", "int64", "float64"  # An unsigned index spares Numba its test for a negative one.
# Lists or arrays of WHOLE and of TIME. The kernel's annotations give Numba its types.
Counts: TypeAlias = Any
Times: TypeAlias = Any


def as_list(values: Sequence[Any], kind: str) -> list[Any]:
    return list(map(float, values)) if kind == TIME else list(values)


def as_array(values: Sequence[Any], kind: str) -> Any:
    """It has unused entries on both sides. Or two threads' small arrays would share a cache line, and slow both."""
    import numpy

    padded = numpy.zeros(len(values) + 2 * _PADDING, dtype=kind)
    array = padded[_PADDING:-_PADDING]
    array[:] = values
    return array


class Layout(NamedTuple):
    rows: int
    machines: int
    operators: int
    jobs: int
    first_job: int  # Its anchor.
    nobody: int
    is_simple: bool  # Whether it has only machines, windows and routes, which are timed faster.
    has_gaps: bool  # Whether it has setups or removals.
    mean_time: float
    anchor: Any  # Of a row's machine, job and operator, placed like links.
    task: Any
    step: Any  # Of a row on its route, from 1. It is 0 for a row that is free.
    first_choice: Any  # Where a task's rows begin in choices.
    choices: Any
    setup: Any
    processing: Any
    wait: Any
    traits: Any
    shifts: Any  # Tables, as shifts.py reads them.
    first_arc: Any  # Where the jobs before job j begin in arcs, at 2 * j, and then those after it.
    arcs: Any
    release: Any
    removals: Any  # At 3 * (line[node] + column[next node]).
    line: Any
    column: Any
    first_window: Any  # Where an anchor's windows begin in windows.
    windows: Any  # Three corners of the start, then three of the end.
    due: Any
    weight: Any
    rank: Any  # Of a row in its machine's old order, from 1, or ADDED or ELSEWHERE. Empty without an old plan.


class Price(NamedTuple):
    """A weighted sum of terms, each the greatest of some forms over the measures."""

    first_form: Any
    first_entry: Any
    constant: Any
    measure: Any
    factor: Any
    corner_shares: Any  # How often to follow each measure's critical path, cumulated.
    target: float  # No schedule costs less.


class State(NamedTuple):
    order: Any  # The rows that are done, in an order that follows all links.
    best: Any
    spare: Any
    place: Any
    previous: Any
    following: Any
    end: Any  # Of processing.
    clear: Any  # The removal after a row.
    gap: Any  # The removal before a row, and its setup.
    tail: Any  # From the start of processing to the makespan, without windows.
    marks: Any
    path: Any
    arcs: Any  # The kind of link between a row on the path and the one before it in time.
    work: Any  # The processing on the path up to each place, in the path's corner.
    moves: Any
    stretch: Any
    heads: Any
    piles: Any
    now: Any  # The measures.
    guess: Any
    tabu: Any
    counts: Any
    costs: Any


def _classes_on(grid: Grid, machine: int) -> list[int]:
    return [i for i in grid.on_machine[machine] if grid.removal_class[i] == i]


def removal_entries(grid: Grid) -> int:
    on_machines = (_classes_on(grid, machine) for machine in range(len(grid.on_machine)))
    return sum(len(classes) + 1 for classes in on_machines for i in classes if grid.removal[i])


def _removal_tables(grid: Grid, nodes: int) -> tuple[list[int], list[int], list[int]]:
    """``removals``, ``line`` and ``column``. Each class has a line and a column, and those at 0 take no time."""
    on_machines = [_classes_on(grid, machine) for machine in range(len(grid.on_machine))]
    removals, line, column = [*NO_TIME] * (max(map(len, on_machines)) + 1), [0] * nodes, [0] * nodes
    for machine, classes in enumerate(on_machines):
        for place, i in enumerate(classes, 1):
            column[i] = place
        lines = [(i, grid.removal[i]) for i in classes]
        for node, times in (*lines, (len(grid) + machine, grid.first_removal[machine])):
            if times:
                line[node] = len(removals) // 3
                removals += chain(NO_TIME, *(times.get(i, NO_TIME) for i in classes))
    for i, first in enumerate(grid.removal_class):
        line[i], column[i] = line[first], column[first]
    return removals, line, column


def mean_time(grid: Grid) -> float:
    return sum(time[MODE] or time[HIGH] for time in grid.shortest) / len(grid.of_task) or 1.0


def _table(hours: Hours) -> list[int]:
    week, since = hours.longest(1), hours.regular_from
    hours.cover(since + 2 * week)
    spells = list(zip(hours.opens, hours.closes, hours.done))
    return [week, hours.worked(since + week) - hours.worked(since), len(spells), *chain(*spells)]


def _traits_and_shifts(grid: Grid) -> tuple[list[int], list[int]]:
    places: dict[Hours | None, int] = {None: 0}
    shifts = [0]
    for hours in (*grid.hours, *grid.machine_hours):
        if hours is not None and hours not in places:
            places[hours] = len(shifts)
            shifts += _table(hours)
    of_rows = (places[hours] for hours in grid.hours)
    of_machines = (places[grid.machine_hours[m]] for m in grid.machine)
    return list(map(int, chain(*zip(grid.needs_job, grid.is_unattended, of_rows, of_machines)))), shifts


def _arcs(grid: Grid, first_job: int) -> list[list[int]]:
    """For each job, the anchors of the jobs before it, and then of those after it."""
    arcs: list[list[int]] = [[] for _ in range(2 * len(grid.jobs))]
    for job, others in enumerate(grid.jobs_before):
        for other in others:
            arcs[2 * job].append(first_job + other)
            arcs[2 * other + 1].append(first_job + job)
    return arcs


def layout_of(grid: Grid, make: Make, ranks: Sequence[int] = ()) -> Layout:
    rows, machines, operators, jobs = len(grid), len(grid.on_machine), len(grid.operators), len(grid.of_job)
    first_job = rows + machines + operators
    nobody = first_job + jobs
    anchors = [0] * (nobody + 1 - rows)
    anchors_of_rows = []
    for m, j, p in zip(grid.machine, grid.job, grid.operator):
        anchors_of_rows += [rows + m, first_job + j, nobody if p == NONE else rows + machines + p]
    traits, shifts = _traits_and_shifts(grid)
    arcs = _arcs(grid, first_job)
    windows = [*grid.windows, *grid.absences, *[[]] * (jobs + 1)]
    removals, line, column = _removal_tables(grid, nobody + 1)
    return Layout(
        rows,
        machines,
        operators,
        jobs,
        first_job,
        nobody,
        not grid.features,
        any(removals) or any(map(any, grid.setup)),
        mean_time(grid),
        make(anchors_of_rows, INDEX),
        make(grid.task, INDEX),
        make([grid.step[task] - NONE for task in grid.task], INDEX),
        make(list(accumulate(map(len, grid.of_task), initial=0)), INDEX),
        make(list(chain(*grid.of_task)), INDEX),
        make([*chain(*grid.setup), *anchors * 3], TIME),
        make([*chain(*grid.processing), *anchors * 3], TIME),
        make([*chain(*grid.wait), *anchors * 3], TIME),
        make(traits + anchors * TRAITS, INDEX),
        make(shifts, TIME),
        make(list(accumulate(map(len, arcs), initial=0)), INDEX),
        make(list(chain(*arcs)), INDEX),
        make(list(chain(*grid.release)), TIME),
        make(removals, TIME),
        make(line, INDEX),
        make(column, INDEX),
        make(list(accumulate(map(len, windows), initial=0)), INDEX),
        make([ticks for own in windows for opens, closes in own for ticks in (*opens, *closes)], TIME),
        make(grid.due, TIME),
        make(grid.weight, TIME),
        make(ranks, WHOLE),
    )


def state_of(grid: Grid, make: Make) -> State:
    ends = [0] * 3 * len(grid) + list(chain(*grid.free, *grid.operator_free, *grid.release, (0, 0, 0)))
    tasks, nodes = len(grid.of_task), len(ends) // 3
    sizes = dict.fromkeys(("order", "best", "spare", "path", "arcs", "stretch", "piles"), (tasks, INDEX))
    sizes |= {"place": (nodes, INDEX), "marks": (nodes, INDEX), "tabu": (TABU_SIZE, INDEX)}
    sizes |= dict.fromkeys(("clear", "gap", "tail", "heads"), (3 * nodes, TIME))
    sizes |= dict.fromkeys(("now", "guess", "costs"), (MEASURES, TIME)) | {"counts": (COUNTS, WHOLE)}
    sizes |= {"work": (tasks + 1, TIME), "moves": (8 * tasks, INDEX)}
    zeros = {name: make([0] * size, kind) for name, (size, kind) in sizes.items()}
    links = [nodes - 1] * KINDS * nodes
    return State(end=make(ends, TIME), previous=make(links, INDEX), following=make(links, INDEX), **zeros)


def _is_of_makespan(forms: Iterable[Affine]) -> bool:
    measures = {m for form in forms for m, _ in form.weights}
    return bool(measures) and max(measures) < 3


def cost_of(grid: Grid, goal: Goal, limits: Sequence[Affine]) -> tuple[Goal, float]:
    """The goal in ticks, with a penalty beyond the limits; and what the goal is multiplied by."""
    mean_weight = sum(grid.weight) / (sum(map(bool, grid.weight)) or 1)

    def slope(form: Affine) -> float:
        return sum(weight * (1 if m < 3 else mean_weight or 1) for m, weight in form.weights)

    scale = 1 / max((slope(form) for form in goal.forms() if form.weights), default=1)
    terms = [(weight * scale, forms) for weight, forms in goal.terms]
    penalty = _PENALTY_FOR_TARDINESS if grid.first_measure and _is_of_makespan(goal.forms()) else _PENALTY
    return Goal((*terms, *((penalty / (slope(limit) or 1), (Affine(), limit)) for limit in limits))), scale


def price_of(cost: Goal, target: float, make: Make) -> Price:
    forms = [form * weight for weight, own in cost.terms for form in own]
    shares = [sum(dict(form.weights).get(m, 0.0) for form in forms) for m in range(MOVED)]
    if cost.terms and _is_of_makespan(cost.terms[0][1]):  # A tardiness is then only held, so its paths gain nothing.
        shares[3:] = [0.0] * (MOVED - 3)
    return Price(
        make(list(accumulate((len(own) for _, own in cost.terms), initial=0)), INDEX),
        make(list(accumulate((len(form.weights) for form in forms), initial=0)), INDEX),
        make([form.constant for form in forms], TIME),
        make([m for form in forms for m, _ in form.weights], INDEX),
        make([weight for form in forms for _, weight in form.weights], TIME),
        make([share / (sum(shares) or 1) for share in accumulate(shares)], TIME),
        float(target),
    )
