"""A timed schedule, with its graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import networkx as nx

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.plan.timing import earliest, latest_of, plus, successors
from pyomo_fuzzy.openshop.plan.verify import verify
from pyomo_fuzzy.openshop.problem.grid import NO_TIME, Grid, Ticks

CORNER_NAMES = ("low", "mode", "high")
Name = tuple[str, str]  # (job, machine)


@dataclass(frozen=True)
class Block:
    """An operation in time. In each corner the setup ends at ``start`` and the removal begins at ``end``."""

    job: str
    machine: str
    start: TFN
    end: TFN
    setup: TFN
    removal: TFN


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
        #: A networkx graph of ``(job, machine)`` nodes, with an arc to the next on the machine and in the job.
        self.graph = nx.DiGraph()
        self._ticks = {grid.names[i]: (starts[i], plus(starts[i], grid.processing[i])) for i in order}
        self._gaps: dict[tuple[Name, Name], Ticks] = {}
        blocks = {}
        for i in order:
            name = job, machine = grid.names[i]
            start, end = self._ticks[name]
            removal = grid.removal[i].get(following[i], NO_TIME)
            blocks[name] = Block(job, machine, *map(grid.number, (start, end, grid.setup[i], removal)))
            self.graph.add_node(name, block=blocks[name])
            self.sequences[machine].append(job)
            self.routes[job].append(machine)
            if following[i] >= 0:
                self._gaps[name, grid.names[following[i]]] = plus(removal, grid.setup[following[i]])
        self.graph.add_edges_from(self._gaps, resource="machine")
        for job, machines in self.routes.items():
            self.graph.add_edges_from((((job, a), (job, b)) for a, b in pairwise(machines)), resource="job")
        #: Every operation as a :class:`Block`, machine by machine.
        self.operations = tuple(blocks[job, machine] for machine, jobs in self.sequences.items() for job in jobs)
        verify(self.shop, self.operations, self.sequences, self.routes, self.makespan)

    def critical_path(self, corner: str = "mode") -> list[Name]:
        """The ``(job, machine)`` chain that sets the makespan in ``'low'``, ``'mode'`` or ``'high'``.

        It starts at time zero, or with an operation that waits for a window.
        """
        if corner not in CORNER_NAMES:
            raise InputError(f"corner must be 'low', 'mode' or 'high', not {corner!r}.")
        k, path = CORNER_NAMES.index(corner), []
        name: Name | None = max(self.graph, key=lambda name: self._ticks[name][1][k])
        while name is not None:
            path.append(name)
            start = self._ticks[name][0][k]
            waits = {n: self._ticks[n][1][k] + self._gaps.get((n, name), NO_TIME)[k] for n in self.graph.pred[name]}
            name = next((before for before, until in waits.items() if until == start), None)
        return path[::-1]


def order_of(graph: nx.DiGraph, key: Mapping[int, Any]) -> list[int]:
    """The operations in an order that follows the graph. Zero durations allow cycles, which ``key`` opens."""
    groups = nx.condensation(graph)
    members = (groups.nodes[group]["members"] for group in nx.topological_sort(groups))
    return [i for group in members for i in sorted(group, key=key.__getitem__)]
