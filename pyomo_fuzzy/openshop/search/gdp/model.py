"""The shop as a generalised disjunctive program.

The variable is the start of processing, and every row has sums only, since subtraction reverses corners.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import combinations, permutations
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp import Disjunct, Disjunction

from pyomo_fuzzy.components import FuzzyParam, FuzzyVar
from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.plan.timing import plus
from pyomo_fuzzy.openshop.problem.grid import NO_TIME, NONE, Grid
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.openshop.search.bounds import Horizons, LowerBounds
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.record import notes
from pyomo_fuzzy.support.arithmetic import is_finite

_MOST_FOR_TRIPLES = 8  # The rows against 3-cycles grow with the cube of a machine's operations.


def build_model(shop: Shop, horizon: float | None = None) -> Any:
    """The GDP model of a shop, to which you can add constraints before you transform and solve it.

    ``horizon`` bounds every time. The default is long enough for any order of the operations; raise it if
    your own constraints make them wait.
    """
    if horizon is not None and not (is_finite(horizon) and horizon > 0):
        raise InputError(f"horizon must be a positive time, not {horizon!r}.")
    grid = Grid(shop)
    ticks = Horizons(grid).any_schedule[2] if horizon is None else horizon * grid.unit.denominator
    model = ShopModel(grid, LowerBounds(grid), ticks, grid.unit.denominator).model
    notes(model)["shop"] = (shop, [*model.component_objects((pyo.Constraint, pyo.Objective), descend_into=BLOCKS)])
    return model


def before(model: Any, grid: Grid, first: int, second: int) -> Any:
    """The disjunct that puts one operation before another of its machine or of its job."""
    (job, machine), (other_job, other_machine) = grid.names[first], grid.names[second]
    if machine == other_machine:
        return model.job_before[machine, job, other_job]
    return model.machine_before[job, machine, other_machine]


def free_pairs(grid: Grid) -> Iterator[tuple[int, int]]:
    """The pairs on a machine, and those in a job whose order no route settles."""
    for operations in grid.on_machine:
        yield from combinations(operations, 2)
    for operations in grid.of_job:
        yield from (pair for pair in combinations(operations, 2) if not grid.are_routed(*pair))


def sides(grid: Grid) -> Iterator[tuple[int, int]]:
    """Each operation with each window of its machine."""
    return ((i, w) for i in range(len(grid)) for w in range(len(grid.windows[grid.machine[i]])))


class ShopModel:
    """Builds the model, with ``scale`` ticks to its unit of time. With ``corner``, it is that corner alone."""

    def __init__(self, grid: Grid, lower: LowerBounds, horizon: float, scale: float, corner: int | None = None):
        self.grid, self.lower, self.horizon, self.scale, self.corner = grid, lower, horizon, scale, corner
        self.model = m = pyo.ConcreteModel("open shop")
        variable: Any = FuzzyVar if corner is None else pyo.Var
        m.operations = pyo.Set(initialize=grid.names, dimen=2)
        m.setup = FuzzyParam(m.operations, initialize=dict(zip(grid.names, map(self.time, grid.setup))))
        m.processing = FuzzyParam(m.operations, initialize=dict(zip(grid.names, map(self.time, grid.processing))))
        m.start = variable(m.operations, bounds=(0, horizon / scale))
        m.makespan = variable(bounds=(0, horizon / scale))
        m.objective = pyo.Objective(expr=m.makespan)
        self.start = [m.start[name] for name in grid.names]
        self.setup = [m.setup[name] for name in grid.names]
        self.end = [m.start[name] + m.processing[name] for name in grid.names]
        self._declare_choices()
        self.removal = [self._removal(i) for i in range(len(grid))]
        m.removed = variable(
            [name for name, times in zip(grid.names, grid.removal) if times], bounds=(0, horizon / scale)
        )
        self.block_end = [m.removed[name] if grid.removal[i] else self.end[i] for i, name in enumerate(grid.names)]
        for family in (
            self.setup_comes_first,
            self.removal_follows_processing,
            self.routes_are_kept,
            self.makespan_is_the_latest_end,
            self.next_jobs_form_one_chain,
            self.loads_fit_in_the_makespan,
            self.work_before_and_after_an_operation_fits,
            self.blocks_fit_around_windows,
            self.orders_agree_with_window_sides,
            self.orders_have_no_cycle_of_three,
        ):
            rows = pyo.ConstraintList()
            m.add_component(family.__name__, rows)
            for row in family():
                rows.add(row)
        self.one_at_a_time()
        self.one_job_is_next()
        self.blocks_avoid_windows()

    def time(self, ticks: Sequence[int]) -> Any:
        # All times past the horizon are alike, and a window that ends "never" would ruin the numerics.
        corners = [min(count, 2 * self.horizon) / self.scale for count in ticks]
        return TFN(*corners) if self.corner is None else corners[self.corner]

    def _declare_choices(self) -> None:
        grid, m = self.grid, self.model
        ordered = [(*grid.names[i], *grid.names[k]) for a, b in free_pairs(grid) for i, k in ((a, b), (b, a))]
        m.job_before = Disjunct([(machine, job, other) for job, machine, other, at in ordered if machine == at])
        m.machine_before = Disjunct([(job, machine, at) for job, machine, _, at in ordered if machine != at])
        self.chained = [ops for machine, ops in enumerate(grid.on_machine) if grid.has_removals(machine)]
        neighbours = [(*grid.names[i][::-1], grid.names[k][0]) for ops in self.chained for i, k in permutations(ops, 2)]
        m.next_job = Disjunct(neighbours)
        m.last_job = Disjunct([grid.names[i][::-1] for operations in self.chained for i in operations])
        m.before_window = Disjunct([(*grid.names[i], w) for i, w in sides(grid)])
        m.after_window = Disjunct(list(m.before_window))

    def is_before(self, first: int, second: int) -> Any:
        grid = self.grid
        if grid.job[first] == grid.job[second] and grid.are_routed(first, second):
            return int(grid.step[first] < grid.step[second])
        return before(self.model, grid, first, second).binary_indicator_var

    def next_job(self, first: int, second: int) -> Any:
        return self.model.next_job[(*self.grid.names[first][::-1], self.grid.names[second][0])]

    def is_after_window(self, i: int, w: int) -> Any:
        return self.model.after_window[(*self.grid.names[i], w)].binary_indicator_var

    def _removal(self, i: int) -> Any:
        return sum(
            self.time(time) * self.next_job(i, k).binary_indicator_var for k, time in self.grid.removal[i].items()
        )

    # The disjunctions.

    def one_at_a_time(self) -> None:
        """A machine holds one block at a time, and a job is in one processing at a time."""
        grid, m = self.grid, self.model
        m.machine_order, m.job_order = Disjunction(pyo.Any), Disjunction(pyo.Any)
        for pair in free_pairs(grid):
            on_machine = grid.machine[pair[0]] == grid.machine[pair[1]]
            both = [before(m, grid, *pair), before(m, grid, *pair[::-1])]
            for disjunct, (i, k) in zip(both, (pair, pair[::-1])):
                ready = self.block_end[i] + self.setup[k] if on_machine else self.end[i]
                disjunct.waits = pyo.Constraint(expr=ready <= self.start[k])
            (m.machine_order if on_machine else m.job_order)[both[0].index()] = both

    def one_job_is_next(self) -> None:
        m = self.model
        m.successor = Disjunction(pyo.Any)
        for operations in self.chained:
            for i in operations:
                others = [k for k in operations if k != i]
                for k in others:
                    self.next_job(i, k).is_later = pyo.Constraint(expr=self.is_before(i, k) >= 1)
                last = m.last_job[self.grid.names[i][::-1]]
                m.successor[last.index()] = [*(self.next_job(i, k) for k in others), last]

    def blocks_avoid_windows(self) -> None:
        m = self.model
        m.window_side = Disjunction(pyo.Any)
        for i, w in sides(self.grid):
            opens, closes = map(self.time, self.grid.windows[self.grid.machine[i]][w])
            key = (*self.grid.names[i], w)
            m.before_window[key].ends = pyo.Constraint(expr=self.block_end[i] <= opens)
            m.after_window[key].waits = pyo.Constraint(expr=self.start[i] >= closes + self.setup[i])
            m.window_side[key] = [m.before_window[key], m.after_window[key]]

    # The rows that define a schedule.

    def setup_comes_first(self) -> Iterator[Any]:
        return (start >= setup for start, setup in zip(self.start, self.setup))

    def removal_follows_processing(self) -> Iterator[Any]:
        with_removal = (i for i, times in enumerate(self.grid.removal) if times)
        return (self.end[i] + self.removal[i] <= self.block_end[i] for i in with_removal)

    def routes_are_kept(self) -> Iterator[Any]:
        return (self.end[i] <= self.start[k] for i, k in enumerate(self.grid.following) if k != NONE)

    def makespan_is_the_latest_end(self) -> Iterator[Any]:
        return (end <= self.model.makespan for end in self.end)

    def next_jobs_form_one_chain(self) -> Iterator[Any]:
        for operations in self.chained:
            yield (sum(self.model.last_job[self.grid.names[i][::-1]].binary_indicator_var for i in operations) == 1)
            for k in operations:
                yield sum(self.next_job(i, k).binary_indicator_var for i in operations if i != k) <= 1

    # Rows that cut off no schedule, and spare the solver most of its search.

    def _work(self, i: int, removal: bool = False) -> Any:
        grid = self.grid
        return self.time(plus(plus(grid.setup[i], grid.processing[i]), grid.least_removal[i] if removal else NO_TIME))

    def _load(self, operations: list[int]) -> Any:
        return sum(self._work(i) + self.removal[i] for i in operations)

    def loads_fit_in_the_makespan(self) -> Iterator[Any]:
        yield self.model.makespan >= self.time(self.lower.corners)
        yield from (self._load(operations) <= self.model.makespan for operations in self.chained)

    def work_before_and_after_an_operation_fits(self) -> Iterator[Any]:
        grid, makespan = self.grid, self.model.makespan
        for i in range(len(grid)):
            others = [k for k in grid.on_machine[grid.machine[i]] if k != i]
            if len(others) > 1:
                yield (self.setup[i] + sum(self._work(k, True) * self.is_before(k, i) for k in others) <= self.start[i])
                yield (self.block_end[i] + sum(self._work(k) * self.is_before(i, k) for k in others) <= makespan)
            times = {k: self.time(grid.processing[k]) for k in grid.of_job[grid.job[i]] if k != i}
            if len(times) > 1:
                yield sum(time * self.is_before(k, i) for k, time in times.items()) <= self.start[i]
                yield self.end[i] + sum(time * self.is_before(i, k) for k, time in times.items()) <= makespan

    def blocks_fit_around_windows(self) -> Iterator[Any]:
        makespan = self.model.makespan
        for operations, windows in zip(self.grid.on_machine, self.grid.windows):
            for w, window in enumerate(windows):
                opens, closes = map(self.time, window)
                after = [self.is_after_window(i, w) for i in operations]
                early = [self.model.before_window[(*self.grid.names[i], w)].binary_indicator_var for i in operations]
                yield sum(self._work(i) * is_early for i, is_early in zip(operations, early)) <= opens
                later = sum(self._work(i) * is_after for i, is_after in zip(operations, after))
                for is_after in after:
                    yield closes * is_after + later <= makespan
                    yield self._load(operations) + closes * is_after <= makespan + opens * is_after

    def orders_agree_with_window_sides(self) -> Iterator[Any]:
        for operations, windows in zip(self.grid.on_machine, self.grid.windows):
            for w in range(len(windows)):
                for i, k in permutations(operations, 2):
                    yield self.is_before(i, k) + self.is_after_window(i, w) <= 1 + self.is_after_window(k, w)

    def orders_have_no_cycle_of_three(self) -> Iterator[Any]:
        for operations in self.grid.on_machine:
            for a, b, c in combinations(operations, 3) if len(operations) <= _MOST_FOR_TRIPLES else ():
                yield (1, self.is_before(a, b) + self.is_before(b, c) + self.is_before(c, a), 2)
