"""The search without a solver on shops with operators, hours, waits and assemblies, against enumeration."""

import json
from pathlib import Path
from random import Random

import pytest

from pyomo_fuzzy import openshop
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.openshop import Calendar, Job, Machine, Operation, Operator, Schedule, Shift, Shop
from pyomo_fuzzy.openshop.files.plan_output import Handout
from pyomo_fuzzy.openshop.files.stored_schedule import read_plan
from pyomo_fuzzy.openshop.plan.previous import Previous
from pyomo_fuzzy.openshop.plan.timing import earliest, measures
from pyomo_fuzzy.openshop.problem.grid import Grid
from pyomo_fuzzy.openshop.search import enumeration
from pyomo_fuzzy.openshop.search.bounds import LowerBounds, beats, front
from pyomo_fuzzy.openshop.search.enumeration import all_schedules
from pyomo_fuzzy.openshop.search.horizons import Horizons
from pyomo_fuzzy.openshop.search.pool import Pool
from pyomo_fuzzy.openshop.search.stability import Steady
from pyomo_fuzzy.openshop.search.tabu import arrays, engine, graph, timing
from pyomo_fuzzy.openshop.search.tabu.team import Team
from pyomo_fuzzy.support.clock import Clock
from tests.openshop.floors import floor_outcomes, random_floor, random_order

CASES = json.loads((Path(__file__).parents[2] / "data" / "floor.json").read_text())
WITH_HOURS = [case for case in CASES if "hours" in Grid(openshop.from_dict(case["instance"])).features]
DAY_SHIFT = [Shift(["Mon", "Tue", "Wed", "Thu", "Fri"], "08:00", "16:00")]


def outcomes(grid):
    return {measures(grid, earliest(grid, order)[1]) for order in all_schedules(grid)}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_the_walks_alone_find_the_reference_makespan(case):
    grid = Grid(openshop.from_dict(case["instance"]))
    goal, pool = Goal.linear(Affine(((0, 0.5), (1, 1.0), (2, 0.5)))), Pool(grid, 0)
    least = 2 * case["expected_makespan"] / grid.unit
    Team(pool, engine.PLAIN, 4).search(goal, least, 4, Clock(None))
    assert pool.least(goal) == least


@pytest.mark.parametrize("case", WITH_HOURS, ids=lambda case: case["id"])
def test_a_tiny_shop_with_own_hours_is_proved(case):
    result = openshop.solve(openshop.from_dict(case["instance"]), method="expected")
    assert (result.status, result.makespan.expected, result.gap) == ("optimal", case["expected_makespan"], 0)


def test_a_shop_with_too_many_schedules_is_not_called_optimal(monkeypatch):
    monkeypatch.setattr(enumeration, "_MOST_BEGINNINGS", 5)
    case = WITH_HOURS[0]
    result = openshop.solve(openshop.from_dict(case["instance"]), method="expected", time_limit=0.3)
    assert result.lower_bound.expected < case["expected_makespan"] <= result.makespan.expected
    assert result.status == "feasible"


def test_the_listed_schedules_hold_the_best_of_a_count_by_hours():
    for seed in range(25):
        grid = Grid(shop := random_floor(seed, 4))
        listed = {tuple(grid.number(makespan)) for makespan in outcomes(grid)}
        assert front(listed) == front(six[:3] for six in floor_outcomes(shop)), seed


@pytest.mark.parametrize("hours", [False, True])
def test_no_schedule_passes_a_bound_or_a_horizon(hours):
    for seed in range(120):
        grid = Grid(random_floor(seed, 4, hours=hours), "tardiness")
        lower, horizons = LowerBounds(grid), Horizons(grid)
        for six in outcomes(grid):
            assert beats(lower.corners, six), seed
            assert all(any(beats(point, six) for point in points) for points in lower.fronts), seed
            assert all(beats(six, horizons.given({measure: cap})) for measure, cap in enumerate(six)), seed


def test_a_new_plan_keeps_its_operators_where_nothing_has_changed():
    operations = [
        Operation(f"job {j}", f"machine {m}", 3 + (j + 2 * m) % 5, step=m) for j in range(5) for m in range(3)
    ]
    machines = ["machine 0", "machine 1", "machine 2"]
    crew = [Operator(name, machines, DAY_SHIFT) for name in ("first", "second")]
    shop = Shop(operations, calendar=Calendar("2027-01-11 00:00", "hours", DAY_SHIFT), operators=crew)
    old = openshop.solve(shop, time_limit=0.3)
    new = openshop.solve(shop, previous=old, slack=10, time_limit=0.3, seed=1)
    staffed = [{(b.job, b.machine): b.operator for b in one.schedule.operations} for one in (old, new)]
    assert staffed[0] == staffed[1]
    assert new.changes.moved == ()


def test_the_kernel_counts_moves_between_operators_as_the_exact_measure_does():
    operations = [
        Operation(f"job {j}", f"machine {m}", 3 + (j + 2 * m) % 5, step=m) for j in range(4) for m in range(2)
    ]
    shop = Shop(operations, operators=[Operator(name, ["machine 0", "machine 1"]) for name in ("first", "second")])
    grid = Grid(shop)
    old = read_plan(Handout.of(Schedule(grid, Pool(grid, 0).dispatched(1))).to_dict(), None)
    steady = Steady(Previous(grid, old), 0, 0)
    layout, state = arrays.layout_of(grid, arrays.as_list, steady.ranks), arrays.state_of(grid, arrays.as_list)
    counts = set()
    for seed in range(30):
        state.order[:] = order = random_order(grid, Random(seed))
        graph.link_all(layout, state)
        counts.add(count := timing.moved(layout, state))
        assert count == steady.measures(order)[arrays.MOVED]
    assert len(counts) > 2


def test_the_bound_counts_the_load_of_operators():
    operations = [Operation(f"job {n}", f"machine {n}", 10, 2) for n in range(6)]
    machines = [o.machine for o in operations]
    shop = Shop(operations, operators=[Operator("first", machines), Operator("second", machines)])
    assert LowerBounds(Grid(shop)).corners == [36] * 3


def test_the_bound_counts_an_operators_nights():
    operations = [Operation(f"job {n}", f"machine {n}", 5, operator="fitter") for n in range(4)]
    calendar = Calendar("2027-01-11 00:00", "hours", DAY_SHIFT)
    shop = Shop(operations, calendar=calendar, operators=[Operator("fitter", shifts=DAY_SHIFT)])
    assert LowerBounds(Grid(shop)).corners == [2 * 24 + 12] * 3  # Twenty hours end on Wednesday at noon.


def test_the_bound_counts_chains_through_assemblies_and_waits():
    parts = [Operation(part, "mill", 10, wait=5) for part in ("shaft", "case")]
    pump = Operation("pump", "rig", 7, 3, wait=100)
    terms, rig = [Job("pump", after=["shaft", "case"])], Machine("rig", setup_needs_job=True)
    assert LowerBounds(Grid(Shop([*parts, pump], terms=terms, capacities=[rig]))).corners == [10 + 10 + 5 + 3 + 7] * 3
