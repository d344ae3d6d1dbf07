"""The shop as a CP-SAT model, in just the corners that one solve needs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, permutations
from typing import Any

from ortools.sat.python import cp_model

from pyomo_fuzzy.openshop.plan.timing import earliest, ends_of_blocks, latest_of, successors
from pyomo_fuzzy.openshop.problem.grid import NO_TIME, NONE, Grid, Ticks
from pyomo_fuzzy.openshop.search.bounds import beats


class CpModel:
    """Corner ``k`` counts time in ``units[k]`` ticks, rounded if need be. The corners share the literals."""

    def __init__(self, grid: Grid, units: dict[int, int], lowest: Sequence[float], horizon: Sequence[int]) -> None:
        self.grid, self.units, self.horizon = grid, units, horizon
        self.model: Any = cp_model.CpModel()
        self.start: dict[int, list[Any]] = {}
        self.block_end: dict[int, list[Any]] = {}
        self.makespan: dict[int, Any] = {}
        self.before: dict[tuple[int, int], Any] = {}
        self.next: dict[tuple[int, int], Any] = {}
        self.after_window: dict[tuple[int, int], Any] = {}
        self.removal: dict[tuple[int, int], Any] = {}
        self.next_jobs_form_one_chain()
        for k, unit in units.items():
            self.declare_times(k, int(lowest[k]) // unit, horizon[k] // unit)
            self.nothing_overlaps(k)
            self.routes_are_kept(k)
            self.removals_follow_the_chain(k)
            self.blocks_avoid_windows(k)
        if len(units) > 1:
            self.corners_share_their_orders()

    def time(self, ticks: Ticks, k: int) -> int:
        beyond = 2 * (self.horizon[k] + self.units[k])  # All times past the horizon are alike, and could overflow.
        return (2 * min(ticks[k], beyond) + self.units[k]) // (2 * self.units[k])

    def end(self, i: int, k: int) -> Any:
        return self.start[k][i] + self.time(self.grid.processing[i], k)

    def block_start(self, i: int, k: int) -> Any:
        return self.start[k][i] - self.time(self.grid.setup[i], k)

    def declare_times(self, k: int, lowest: int, horizon: int) -> None:
        grid, model = self.grid, self.model
        self.makespan[k] = model.new_int_var(lowest, max(lowest, horizon), "")
        self.start[k], self.block_end[k] = [], []
        for i in range(len(grid)):
            first = self.time(grid.setup[i], k)
            self.start[k].append(model.new_int_var(first, max(first, horizon - self.time(grid.processing[i], k)), ""))
            self.block_end[k].append(model.new_int_var(0, horizon, "") if grid.removal[i] else self.end(i, k))
            if grid.removal[i]:
                times = {0, *(self.time(time, k) for time in grid.removal[i].values())}
                self.removal[i, k] = model.new_int_var(0, max(times), "")
            if grid.following[i] == NONE:
                model.add(self.end(i, k) <= self.makespan[k])

    def nothing_overlaps(self, k: int) -> None:
        grid, model = self.grid, self.model
        for operations in grid.of_job:
            if any(grid.step[i] == NONE for i in operations):
                sizes = [(self.start[k][i], self.time(grid.processing[i], k)) for i in operations]
                model.add_no_overlap([model.new_fixed_size_interval_var(start, size, "") for start, size in sizes])
        for operations, windows in zip(grid.on_machine, grid.windows):
            blocks = []
            for i in operations:
                size = self.time(grid.setup[i], k) + self.time(grid.processing[i], k) + self.removal.get((i, k), 0)
                blocks.append(model.new_interval_var(self.block_start(i, k), size, self.block_end[k][i], ""))
            reached = 0
            for opens, closes in sorted((self.time(opens, k), self.time(closes, k)) for opens, closes in windows):
                opens, reached = max(opens, reached), max(closes, reached)  # Windows may overlap each other.
                if opens < closes:
                    blocks.append(model.new_fixed_size_interval_var(opens, closes - opens, ""))
            model.add_no_overlap(blocks)

    def routes_are_kept(self, k: int) -> None:
        for i, following in enumerate(self.grid.following):
            if following != NONE:
                self.model.add(self.end(i, k) <= self.start[k][following])

    def next_jobs_form_one_chain(self) -> None:
        for machine, operations in enumerate(self.grid.on_machine):
            if self.grid.has_removals(machine):
                nodes = {i: node for node, i in enumerate([NONE, *operations])}
                arcs = {pair: self.model.new_bool_var("") for pair in permutations(nodes, 2)}
                self.model.add_circuit([(nodes[i], nodes[n], literal) for (i, n), literal in arcs.items()])
                self.next |= {(i if i != NONE else -2 - machine, n): literal for (i, n), literal in arcs.items()}

    def removals_follow_the_chain(self, k: int) -> None:
        grid, model = self.grid, self.model
        for (i, n), literal in self.next.items():
            if i >= 0 and n >= 0:
                removal = self.time(grid.removal[i].get(n, NO_TIME), k)
                model.add(self.end(i, k) + removal <= self.block_start(n, k)).only_enforce_if(literal)
        for machine, operations in enumerate(grid.on_machine):
            for i in operations:
                if grid.removal[i]:
                    times = [self.time(time, k) for time in grid.removal[i].values()]
                    literals = [self.next[i, n] for n in grid.removal[i]]
                    model.add(self.removal[i, k] == cp_model.LinearExpr.weighted_sum(literals, times))
            if grid.has_removals(machine):
                work = sum(self.time(grid.setup[i], k) + self.time(grid.processing[i], k) for i in operations)
                model.add(work + sum(self.removal.get((i, k), 0) for i in operations) <= self.makespan[k])

    def blocks_avoid_windows(self, k: int) -> None:
        grid, model = self.grid, self.model
        for i, machine in enumerate(grid.machine):
            for w, (opens, closes) in enumerate(grid.windows[machine]):
                if (i, w) not in self.after_window:
                    self.after_window[i, w] = model.new_bool_var("")
                after = self.after_window[i, w]
                model.add(self.block_start(i, k) >= self.time(closes, k)).only_enforce_if(after)
                model.add(self.block_end[k][i] <= self.time(opens, k)).only_enforce_if(~after)

    def corners_share_their_orders(self) -> None:
        grid, model = self.grid, self.model
        for operations in (*grid.on_machine, *grid.of_job):
            for a, b in combinations(operations, 2):
                on_machine = grid.machine[a] == grid.machine[b]
                if not on_machine and grid.are_routed(a, b):
                    continue
                self.before[a, b] = first = model.new_bool_var("")
                for i, n, literal in ((a, b, first), (b, a, ~first)):
                    if (i, n) in self.next:
                        model.add_implication(self.next[i, n], literal)
                    for k in self.units:
                        row = (
                            self.block_end[k][i] <= self.block_start(n, k)
                            if on_machine
                            else self.end(i, k) <= self.start[k][n]
                        )
                        model.add(row).only_enforce_if(literal)

    def hint(self, order: list[int]) -> None:
        grid, add = self.grid, self.model.add_hint
        (starts, ends), following = earliest(grid, order), successors(grid, order)
        place = {i: position for position, i in enumerate(order)}
        firsts = {grid.machine[i]: i for i in reversed(order)}
        block_ends = ends_of_blocks(grid, starts, following)
        for k in self.units:
            add(self.makespan[k], self.time(latest_of(ends), k))
            for i, start in enumerate(starts):
                add(self.start[k][i], self.time(start, k))
                if grid.removal[i]:
                    add(self.removal[i, k], self.time(grid.removal[i].get(following[i], NO_TIME), k))
                    add(self.block_end[k][i], self.time(block_ends[i], k))
        for (a, b), literal in self.before.items():
            add(literal, place[a] < place[b])
        for (i, n), literal in self.next.items():
            add(literal, n == (following[i] if i >= 0 else firsts[-2 - i]))
        for (i, w), literal in self.after_window.items():
            add(literal, not beats(block_ends[i], grid.windows[grid.machine[i]][w][0]))

    def order(self, solver: Any) -> list[int]:
        """By start, then end. Only operations without processing can tie in both, and their route decides."""

        def key(i: int) -> tuple[int, int, int]:
            start = sum(solver.value(self.start[k][i]) for k in self.units)
            return start, sum(self.time(self.grid.processing[i], k) for k in self.units), self.grid.step[i]

        return sorted(range(len(self.grid)), key=key)
