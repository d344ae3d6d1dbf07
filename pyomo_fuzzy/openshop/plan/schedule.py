"""A timed schedule, with its graph."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import TYPE_CHECKING

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.plan.timing import earliest, latest_of, plus, successors
from pyomo_fuzzy.openshop.plan.verify import verify
from pyomo_fuzzy.openshop.problem.grid import CORNERS, NO_TIME, NONE, Grid, Ticks
from pyomo_fuzzy.openshop.problem.parts import Job
from pyomo_fuzzy.support.arithmetic import exact

if TYPE_CHECKING:
    import networkx

CORNER_NAMES = ("low", "mode", "high")
Name = tuple[str, str]  # (job, machine)
Node = tuple[str, str] | tuple[str, str, int]  # With the number of the visit, from the second on.


@dataclass(frozen=True)
class Block:
    """An operation in time. In each corner the setup ends at ``start`` and the removal begins at ``end``."""

    job: str
    machine: str
    start: TFN
    end: TFN
    setup: TFN
    removal: TFN
    step: float | None = None
    choice: str | None = None


@dataclass(frozen=True)
class JobOutcome:
    """When a job ends. Without a due date, the rest is None."""

    job: str
    end: TFN
    due: float | None = None
    #: By how much it is late, before its weight.
    tardiness: TFN | None = None
    #: Of being on time.
    possibility: float | None = None
    necessity: float | None = None


class Schedule:
    """Orders for all three corners, with each operation as early as it can go in each.

    A schedule has passed an independent check against its shop. Get one from :func:`solve`,
    :func:`read_schedule` or :func:`check`.
    """

    def __init__(self, grid: Grid, order: Sequence[int], not_before: Mapping[int, Ticks] | None = None) -> None:
        starts, ends = earliest(grid, order, not_before)
        following = successors(grid, order)
        #: The shop that is scheduled.
        self.shop = grid.shop
        #: The true makespan.
        self.makespan = grid.number(latest_of(ends))
        #: Each machine's jobs, in order.
        self.sequences: dict[str, list[str]] = {machine: [] for machine in self.shop.machines}
        #: Each job's machines, in order.
        self.routes: dict[str, list[str]] = {job: [] for job in self.shop.jobs}
        #: ``'makespan'`` or ``'tardiness'``: what it was made for.
        self.objective = grid.objective
        self._grid, self._order = grid, list(order)
        self._blocks: dict[Node, Block] = {}
        self._arcs: dict[tuple[Node, Node], str] = {}  # With the resource that each is on.
        self._ticks: dict[Node, tuple[Ticks, Ticks]] = {}
        self._gaps: dict[tuple[Node, Node], Ticks] = {}
        self._add_blocks(grid, starts, following)
        on_machines = sorted(self._blocks, key=partial(_place_of_machine, {m: k for k, m in enumerate(self.sequences)}))
        #: Every operation that is done as a :class:`Block`, machine by machine.
        self.operations: tuple[Block, ...] = tuple(self._blocks[node] for node in on_machines)
        terms = {one.job: one for one in self.shop.terms}
        #: A :class:`JobOutcome` for each job, by its name.
        self.jobs = {job: _outcome(job, grid.number(end), terms.get(job)) for job, end in zip(grid.jobs, ends)}
        weighted = [(terms[job].weight, one.tardiness) for job, one in self.jobs.items() if one.tardiness is not None]
        #: The sum of each job's weight times its tardiness. None without due dates.
        self.tardiness = _weighted_sum(weighted) if weighted else None
        verify(self.shop, self.operations, self.sequences, self.routes, self.makespan)

    def _add_blocks(self, grid: Grid, starts: Sequence[Ticks], following: Sequence[int]) -> None:
        nodes: dict[int, Node] = {}
        visits = Counter[Name]()
        in_jobs: dict[str, list[Node]] = defaultdict(list)
        for i in self._order:
            row = grid.rows[i]
            name = job, machine = row.job, row.machine
            visits[name] += 1
            node = nodes[i] = name if visits[name] == 1 else (job, machine, visits[name])
            start, end = self._ticks[node] = starts[i], plus(starts[i], grid.processing[i])
            removal = grid.removal[i].get(following[i], NO_TIME)
            begins, ends, setup, clears = map(grid.number, (start, end, grid.setup[i], removal))
            self._blocks[node] = Block(job, machine, begins, ends, setup, clears, row.step, row.choice)
            self.sequences[machine].append(job)
            self.routes[job].append(machine)
            in_jobs[job].append(node)
        self._arcs |= {pair: "job" for own in in_jobs.values() for pair in pairwise(own)}
        for i in self._order:
            if (after := following[i]) != NONE:
                self._gaps[nodes[i], nodes[after]] = plus(grid.removal[i].get(after, NO_TIME), grid.setup[after])
        self._arcs |= dict.fromkeys(self._gaps, "machine")

    @cached_property
    def graph(self) -> networkx.DiGraph:
        """A networkx graph of ``(job, machine)`` nodes, with an arc to the next on the machine and in the job.

        A job's second visit to a machine is ``(job, machine, 2)``. Each node has its ``block``.
        """
        import networkx  # It takes longer to import than many shops take to solve.

        graph = networkx.DiGraph()
        graph.add_nodes_from((node, {"block": block}) for node, block in self._blocks.items())
        graph.add_edges_from((*pair, {"resource": resource}) for pair, resource in self._arcs.items())
        return graph

    def critical_path(self, corner: str = "mode") -> list[Name]:
        """The ``(job, machine)`` chain that sets the makespan in ``'low'``, ``'mode'`` or ``'high'``.

        It starts at time zero, or with an operation that waits for a window or for its release.
        """
        return [(block.job, block.machine) for block in self._critical_blocks(corner)]

    def _critical_blocks(self, corner: str) -> list[Block]:
        if corner not in CORNER_NAMES:
            raise InputError(f"corner must be 'low', 'mode' or 'high', not {corner!r}.")
        k, path = CORNER_NAMES.index(corner), []
        earlier = defaultdict(list)
        for first, second in self._arcs:
            earlier[second].append(first)
        node: Node | None = max(self._blocks, key=lambda node: self._ticks[node][1][k])
        while node is not None:
            path.append(self._blocks[node])
            start = self._ticks[node][0][k]
            waits = {n: self._ticks[n][1][k] + self._gaps.get((n, node), NO_TIME)[k] for n in earlier[node]}
            node = next((before for before, until in waits.items() if until == start), None)
        return path[::-1]


def _place_of_machine(places: dict[str, int], node: Node) -> int:
    return places[node[1]]


def _outcome(job: str, end: TFN, terms: Job | None) -> JobOutcome:
    if terms is None or terms.due is None:
        return JobOutcome(job, end)
    late = TFN(*(max(0.0, float(exact(corner) - exact(terms.due))) for corner in end))
    return JobOutcome(job, end, terms.due, late, end.possibility(terms.due), end.necessity(terms.due))


def _weighted_sum(weighted: list[tuple[float, TFN]]) -> TFN:
    return TFN(*(float(sum(exact(weight) * exact(late[k]) for weight, late in weighted)) for k in CORNERS))
