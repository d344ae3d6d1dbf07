"""The rows of a shop as the exact models see them: a choice of machine, and then a choice of operator.

A *visit* is an operation on one lane. Its rows differ only in their operator, and its first row stands for it.
So a machine's order and removals are modelled once, however many people can work that machine.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from graphlib import TopologicalSorter
from itertools import combinations
from math import comb

from pyomo_fuzzy.openshop.plan.timing import earliest, ends_of_blocks, is_by, successors
from pyomo_fuzzy.openshop.problem.grid import NONE, Grid
from pyomo_fuzzy.openshop.problem.ticks import NO_TIME, Ticks, plus

Pair = tuple[int, int]


class Visits:
    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        firsts: dict[Pair, int] = {}
        #: The visit of each row.
        self.of_row = [firsts.setdefault((id(o), grid.machine[i]), i) for i, o in enumerate(grid.rows)]
        #: The rows of each visit.
        self.rows: dict[int, list[int]] = {i: [] for i in firsts.values()}
        for row, i in enumerate(self.of_row):
            self.rows[i].append(row)
        #: The visits of each machine, and of each task.
        self.on_machine = list(map(self._among, grid.on_machine))
        self.of_task = list(map(self._among, grid.of_task))

    def _among(self, rows: Iterable[int]) -> list[int]:
        return [i for i in rows if i in self.rows]

    def __iter__(self) -> Iterator[int]:
        return iter(self.rows)

    def is_optional(self, i: int) -> bool:
        """Whether a row's task may go to another lane."""
        return len(self.of_task[self.grid.task[i]]) > 1

    def has_choice_of_operator(self, row: int) -> bool:
        return len(self.rows[self.of_row[row]]) > 1

    def held_setup(self, i: int) -> Ticks:
        """For how long the job has to be there before its processing starts."""
        return self.grid.setup[i] if self.grid.needs_job[i] else NO_TIME

    def attended(self, row: int) -> Ticks:
        """For how long the operator stays after the processing starts."""
        return NO_TIME if self.grid.is_unattended[row] else self.grid.processing[row]

    def operator_time(self, row: int) -> Ticks:
        return plus(self.grid.setup[row], self.attended(row))

    @cached_property
    def removal(self) -> dict[int, dict[int, Ticks]]:
        """For each visit, its removal by the visit that follows, where that takes time."""
        removal = self.grid.removal
        return {i: {k: time for k, time in removal[i].items() if k != i and k in self.rows} for i in self}

    @cached_property
    def names(self) -> list[tuple[str, str]]:
        """Each row's visit as (job, machine). A job that has the machine in another visit too gets a count."""
        labels: dict[tuple[str, str], deque[tuple[str, str]]] = defaultdict(deque)
        for o, name in zip(self.grid.rows, self.grid.names):
            labels[o.job, o.machine].append(name)
        names = {i: labels[self.grid.rows[i].job, self.grid.rows[i].machine].popleft() for i in self}
        return [names[i] for i in self.of_row]

    @cached_property
    def rank(self) -> list[int]:
        """For each task, its place on its route, raised so that it grows along every arc."""
        grid, rank = self.grid, list(self.grid.step)
        for task in TopologicalSorter(dict(enumerate(grid.earlier))).static_order():
            rank[task] = max([rank[task], *(rank[other] + 1 for other in grid.earlier[task])])
        return rank

    def machine_pairs(self) -> Iterator[Pair]:
        for visits in self.on_machine:
            yield from combinations(visits, 2)

    def task_pairs(self) -> Iterator[Pair]:
        """The pairs in a job whose order no route settles."""
        for tasks in self.grid.of_job:
            yield from (pair for pair in combinations(tasks, 2) if not self.grid.are_routed(*pair))

    def operator_pairs(self) -> Iterator[Pair]:
        """The pairs of an operator's rows that need an order of their own.

        An operator works only while the row holds its lane and its job, so the order of either serves too.
        """
        grid = self.grid
        for rows in grid.of_operator:
            for a, b in combinations(rows, 2):
                if grid.machine[a] != grid.machine[b] and grid.job[a] != grid.job[b]:
                    yield a, b

    def windows(self) -> Iterator[Pair]:
        """Each visit with the number of each window of its machine."""
        for i in self:
            yield from ((i, w) for w in range(len(self.grid.windows[self.grid.machine[i]])))

    def absences(self) -> Iterator[Pair]:
        """Each row with the number of each window of its operator."""
        for row, operator in enumerate(self.grid.operator):
            if operator != NONE:
                yield from ((row, w) for w in range(len(self.grid.absences[operator])))

    @cached_property
    def pairs(self) -> int:
        """About how many orders of two have to be chosen, which is the size of an exact model."""
        grid = self.grid
        of_twins = sum(comb(len(rows), 2) - comb(len(own), 2) for rows, own in zip(grid.on_machine, self.on_machine))
        shared = Counter(pair for pair in zip(grid.operator, grid.machine) if pair[0] != NONE)
        return grid.pairs - of_twins - sum(comb(count, 2) for count in shared.values())


class Placement:
    """A schedule in these terms, with its earliest times. A solver starts from it."""

    def __init__(self, visits: Visits, order: Sequence[int]) -> None:
        self.visits, grid = visits, visits.grid
        starts, self.job_ends = earliest(grid, order)
        next_rows = successors(grid, order)
        block_ends = ends_of_blocks(grid, starts, next_rows)
        #: The rows and the visits that are chosen.
        self.taken, self.done = set(order), {visits.of_row[row] for row in order}
        #: By task.
        self.row = {grid.task[row]: row for row in order}
        self.place = {task: place for place, task in enumerate(self.row)}
        self.start = {task: starts[row] for task, row in self.row.items()}
        self.block_end = {task: block_ends[row] for task, row in self.row.items()}
        #: The first visit of each machine that is used, and the visit or NONE after each that is done.
        self.first = {grid.machine[row]: visits.of_row[row] for row in reversed(order)}
        self.following = {visits.of_row[row]: NONE for row in order}
        self.following |= {visits.of_row[row]: visits.of_row[next_rows[row]] for row in order if next_rows[row] != NONE}

    def is_before(self, row: int, other: int) -> bool:
        task = self.visits.grid.task
        return self.place[task[row]] < self.place[task[other]]

    def is_after_window(self, i: int, w: int) -> bool:
        grid = self.visits.grid
        opens, _ = grid.windows[grid.machine[i]][w]
        return i in self.done and not is_by(self.block_end[grid.task[i]], opens)

    def is_after_absence(self, row: int, w: int) -> bool:
        grid = self.visits.grid
        opens, _ = grid.absences[grid.operator[row]][w]
        released = plus(self.start[grid.task[row]], self.visits.attended(row))
        return row in self.taken and not is_by(released, opens)
