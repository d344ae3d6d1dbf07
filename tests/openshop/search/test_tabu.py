"""The tabu search: its moves as properties, judged by the exact timing and the independent check."""

import math
from random import Random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from pyomo_fuzzy import InputError, openshop
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.openshop.plan.schedule import Schedule
from pyomo_fuzzy.openshop.plan.timing import earliest, measures
from pyomo_fuzzy.openshop.problem.grid import NONE, Grid
from pyomo_fuzzy.openshop.search.pool import Pool
from pyomo_fuzzy.openshop.search.tabu import arrays, engine, graph, moves, shifts
from pyomo_fuzzy.openshop.search.tabu.elite import Elite, blend
from pyomo_fuzzy.openshop.search.tabu.team import Team
from pyomo_fuzzy.support.clock import Clock
from tests.openshop.floors import floors, random_floor
from tests.openshop.real_shops import all_outcomes, real_shops

SEEDS = st.integers(0, 1000)


def expected_goal(grid):
    return Goal.linear(Affine(tuple(zip(grid.criteria, (1.0, 2.0, 1.0)))))


def begun(grid, seed, is_timed=False, using=engine.PLAIN):
    layout, state = arrays.layout_of(grid, using.make), arrays.state_of(grid, using.make)
    price = arrays.price_of(expected_goal(grid), -math.inf, using.make)
    state.order[:] = Pool(grid, seed).dispatched(1)
    state.counts[arrays.RANDOM], state.counts[arrays.IS_TIMED], state.counts[arrays.LENGTH] = seed + 1, is_timed, 10**6
    state.costs[arrays.LEAST], state.costs[arrays.HEAT] = math.inf, layout.mean_time
    using.walk(layout, price, state, 1)
    return layout, price, state


def rings(grid, state, kind):
    found = []
    for anchor in range(len(grid), len(state.place)):
        found.append([])
        node = state.following[arrays.KINDS * anchor + kind]
        while node != anchor:
            found[-1].append(node)
            node = state.following[arrays.KINDS * node + kind]
    return [ring for ring in found if ring]


def assert_sound(grid, state):
    """The order is a schedule that passes the independent check, and the links say the same."""
    order = list(state.order)
    Schedule(grid, order)
    assert all(state.place[i] == place for place, i in enumerate(order))
    places = {grid.task[i]: place for place, i in enumerate(order)}
    assert all(places[first] < places[second] for first, second in grid.arcs)
    for kind, groups in enumerate((grid.machine, grid.job, grid.operator)):
        assert rings(grid, state, kind) == [
            [i for i in order if groups[i] == g] for g in sorted({groups[i] for i in order} - {NONE})
        ]


@settings(max_examples=60)
@given(real_shops(most=10), SEEDS)
def test_every_move_leaves_a_schedule_and_changes_only_what_it_should(shop, seed):
    grid, random = Grid(shop), Random(seed)
    layout, _, state = begun(grid, seed)
    for _ in range(10):
        i, kind = random.choice(state.order), random.choice([arrays.MACHINE, arrays.JOB])
        ring, others = next(ring for ring in rings(grid, state, kind) if i in ring), rings(grid, state, 1 - kind)
        if (other := random.choice(ring)) != i:
            wanted = [row for row in ring if row != i]
            wanted.insert(ring.index(other), i)
            assert (wanted if moves.pass_over(layout, state, kind, i, other) else ring) in rings(grid, state, kind)
            assert rings(grid, state, 1 - kind) == others
        assert_sound(grid, state)
        there = random.randrange(len(state.order))
        assert not moves.jump(layout, state, i, there) or state.order[there] == i
        moves.replace(layout, state, i, random.choice(grid.of_task[grid.task[i]]))
        assert_sound(grid, state)


@settings(max_examples=80)
@given(real_shops(most=10), SEEDS, st.sampled_from([("makespan", False), ("makespan", True), ("tardiness", True)]))
def test_each_step_has_the_cost_that_the_exact_timing_gives(shop, seed, way):
    grid = Grid(shop, way[0])
    layout, price, state = begun(grid, seed, is_timed=way[1])
    for _ in range(40):
        engine.PLAIN.walk(layout, price, state, 1)
        for order, cost in ((state.order, arrays.COST), (state.best, arrays.LEAST)):
            assert state.costs[cost] == expected_goal(grid)(measures(grid, earliest(grid, order)[1]))
    assert_sound(grid, state)


@settings(max_examples=100)
@given(floors(10, jobs="abcd"), SEEDS)
def test_every_move_on_a_floor_leaves_a_schedule(shop, seed):
    grid, random = Grid(shop), Random(seed)
    layout, _, state = begun(grid, seed)
    for _ in range(10):
        i = random.choice(state.order)
        kind = random.randrange(graph.kinds_of(layout, i))
        ring = next(ring for ring in rings(grid, state, kind) if i in ring)
        if (other := random.choice(ring)) != i:
            wanted = [row for row in ring if row != i]
            wanted.insert(ring.index(other), i)
            assert (wanted if moves.pass_over(layout, state, kind, i, other) else ring) in rings(grid, state, kind)
        moves.jump(layout, state, i, random.randrange(len(state.order)))
        moves.replace(layout, state, i, random.choice(grid.of_task[grid.task[i]]))
        assert_sound(grid, state)


@pytest.mark.parametrize(("objective", "is_timed"), [("makespan", False), ("makespan", True), ("tardiness", True)])
def test_each_step_on_a_floor_has_the_cost_that_the_exact_timing_gives(objective, is_timed):
    features = set()
    for seed in range(80):
        grid = Grid(random_floor(seed, 9, jobs="abcd"), objective)
        features |= grid.features
        layout, price, state = begun(grid, seed, is_timed)
        for _ in range(30):
            engine.PLAIN.walk(layout, price, state, 1)
            exact = expected_goal(grid)(measures(grid, earliest(grid, state.order)[1]))
            assert state.costs[arrays.COST] == exact, seed
        assert_sound(grid, state)
    assert features == {"operators", "hours", "waits", "setup_needs_job", "arcs"}


def test_the_kernels_shifts_repeat_beyond_their_table():
    for seed in range(20):
        grid, random = Grid(random_floor(seed, hours=True)), Random(seed)
        layout = arrays.layout_of(grid, arrays.as_list)
        for i, hours in enumerate(grid.hours):
            table = layout.traits[arrays.TRAITS * i + arrays.HOURS]
            for ticks in random.sample(range(20 * hours.longest(1)), 60) if hours else ():
                assert shifts.worked(layout.shifts, table, ticks) == hours.worked(ticks)
                assert shifts.first_time(layout.shifts, table, ticks) == hours.first_time(ticks)


@given(real_shops(most=10) | floors(8), SEEDS, st.floats(0, 1))
def test_a_blend_is_a_schedule_that_keeps_what_both_share(shop, seed, share):
    pool = Pool(grid := Grid(shop), seed)
    parents = pool.dispatched(1), pool.dispatched(1)
    Schedule(grid, child := blend(grid, *parents, share, pool.random))
    first, second, third = ([grid.task[i] for i in order] for order in (*parents, child))
    for a in first:
        assert set(first[first.index(a) :]) & set(second[second.index(a) :]) <= set(third[third.index(a) :])


def test_a_schedule_near_a_member_of_the_elite_takes_its_place_unless_it_is_worse(monkeypatch):
    monkeypatch.setattr("pyomo_fuzzy.openshop.search.tabu.elite._SIZE", 2)
    elite = Elite(Grid(openshop.generate(10, 1, removals=False)))
    first, near, far = list(range(10)), [1, 0, *range(2, 10)], list(range(10))[::-1]
    for measure, order in ((5, first), (9, far), (6, near)):
        elite.offer((measure,), order, sum, 0)
    assert [member.order for member in elite.members] == [first, far]
    elite.offer((4,), near, sum, 0)
    assert [member.order for member in elite.members] == [near, far]
    elite.offer((5,), first, sum, 1)  # At the end of a run, one swap is far enough.
    assert [member.order for member in elite.members] == [near, first]


@given(st.lists(st.integers(0, 50), min_size=6, max_size=6))
def test_the_kernel_prices_a_compromise_as_the_goal_does(point):
    shortfalls = [(Affine.measure(k) - 10) * (1 / (5 + k)) for k in (3, 4, 5)]
    goal = Goal(((0.4, (Affine(), *shortfalls)), *((0.2, (Affine(), form)) for form in shortfalls)))
    assert graph.cost(arrays.price_of(goal, 0, engine.PLAIN.make), point) == pytest.approx(goal(point))


@settings(max_examples=15, phases=[Phase.generate])  # Shrinking would take minutes.
@given(real_shops(), st.sampled_from(["makespan", "tardiness"]))
def test_it_finds_the_optimum_of_a_tiny_shop_alone(shop, objective):
    grid = Grid(shop, objective)
    goal, pool = expected_goal(grid), Pool(grid, 0)
    least = min(map(goal, all_outcomes(shop))) / float(grid.objective_unit) + 1e-9
    Team(pool, engine.PLAIN, 4).search(goal, least, 4, Clock(None))
    assert pool.least(goal) == pytest.approx(least, abs=1e-6)


@pytest.mark.thorough
@pytest.mark.parametrize(("objective", "is_timed"), [("makespan", False), ("makespan", True), ("tardiness", True)])
def test_numba_takes_the_same_steps_as_plain_python(compiled, objective, is_timed):
    shop = openshop.generate(6, 4, seed=2, routes=0.5, alternatives=0.4, revisits=0.3, due_dates=1.3)
    walked = []
    for using in (engine.PLAIN, compiled):
        layout, price, state = begun(Grid(shop, objective), 1, is_timed, using)
        first = state.costs[arrays.LEAST]
        using.walk(layout, price, state, 500)
        assert state.costs[arrays.LEAST] < first
        walked.append((list(state.order), list(state.best), list(state.costs)))
    assert walked[0] == walked[1]


@pytest.mark.thorough
@pytest.mark.parametrize("is_timed", [False, True])
def test_numba_takes_the_same_steps_on_a_floor(compiled, is_timed):
    for seed in range(20):
        grid, walked = Grid(random_floor(seed, 12, jobs="abcd")), []
        for using in (engine.PLAIN, compiled):
            layout, price, state = begun(grid, seed, is_timed, using)
            using.walk(layout, price, state, 100)
            walked.append((list(state.order), list(state.best), list(state.costs)))
        assert walked[0] == walked[1], seed


@pytest.mark.thorough
@pytest.mark.parametrize("size", [(5, 3), (7, 7)])
def test_a_proved_result_is_repeatable(compiled, size):
    shop = openshop.generate(*size, seed=4, removals=size[0] < 7, windows=0)
    first, *others = (openshop.solve(shop, seed=3, time_limit=limit).to_dict() for limit in (300, 300, 400))
    assert (first["status"], others) == ("optimal", [first, first])


def test_the_seed_changes_the_search():
    shop = openshop.generate(6, 6, removals=False)
    assert len({str(Pool(Grid(shop), seed).dispatched(1)) for seed in (0, 0, 1)}) == 2
    with pytest.raises(InputError, match="seed"):
        openshop.solve(shop, seed=-1)


@pytest.mark.thorough
def test_an_unproved_compromise_is_beaten_by_nothing_that_was_found(compiled, monkeypatch):
    found, keep = [], Pool.keep
    monkeypatch.setattr(Pool, "keep", lambda pool, order: found.append(reached := keep(pool, order)) or reached)
    result = openshop.solve(openshop.generate(40, 8), time_limit=3)
    assert result.status == "feasible"
    assert [best for best, _ in result.report.ideals] == list(map(min, zip(*found)))
    assert {one for one in found if all(a <= b for a, b in zip(one, result.makespan))} == {tuple(result.makespan)}
