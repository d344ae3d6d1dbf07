"""Shops whose removals go by families, against the same removals written out for each pair of jobs."""

from itertools import pairwise, permutations, product
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyomo_fuzzy import TFN, InputError, openshop
from pyomo_fuzzy.openshop import Job, Operation, Operator, Removal, Shop
from pyomo_fuzzy.openshop.problem.grid import Grid
from pyomo_fuzzy.openshop.search.bounds import LowerBounds
from pyomo_fuzzy.openshop.search.pool import Pool


def line(jobs, families, operators=()):
    random = Random(0)
    terms = [Job(f"J{number}", family=f"F{random.randrange(families)}") for number in range(jobs)]
    operations = [Operation(one.job, "line", random.randint(10, 40)) for one in terms]
    removals = [Removal("line", f"F{a}", f"F{b}", (25, 30, 40)) for a, b in permutations(range(families), 2)]
    return Shop(operations, removals=removals, terms=terms, operators=operators)


def changeovers(shop, sequence):
    families = {one.job: one.family for one in shop.terms}
    return sum(families[first] != families[second] for first, second in pairwise(sequence))


def test_a_line_is_sorted_by_family_and_proved():
    shop = line(1000, 5)
    result = openshop.solve(shop, time_limit=30)
    work = sum(o.processing for o in shop.operations)
    assert changeovers(shop, result.schedule.sequences["line"]) == 4
    assert (result.makespan, result.status) == (work + 4 * TFN(25, 30, 40), "optimal")


@pytest.mark.parametrize("operators", [(), [Operator("first", ["line"]), Operator("second", ["line"])]])
def test_the_first_schedule_finishes_a_family_before_it_changes_over(operators):
    shop = line(600, 12, operators)
    grid = Grid(shop)
    (order,) = Pool(grid, 0).front.values()
    assert changeovers(shop, [grid.rows[i].job for i in order]) == 11


def lines(jobs, count, in_series=False, operators=0):
    """Equal lines for five families, side by side or one after another, with a changeover of 240."""
    random = Random(3)
    machines = [f"line {number}" for number in range(count)]
    terms = [Job(f"J{number}", family=random.choice("ABCDE")) for number in range(jobs)]
    operations = []
    for one in terms:
        time = random.randint(4, 12)
        operations += [Operation(one.job, name, time, step=1 + in_series * k) for k, name in enumerate(machines)]
    removals = [Removal(machine, *pair, 240) for machine in machines for pair in permutations("ABCDE", 2)]
    staff = [Operator(f"operator {number}", machines) for number in range(operators)]
    return Shop(operations, removals=removals, terms=terms, operators=staff)


def least_dispatched(shop, noises):
    pool = Pool(Grid(shop), 0)
    for noise in noises:
        pool.dispatched(noise)
    return pool.least(lambda measures: measures[1])


@pytest.mark.parametrize(("count", "operators", "noises"), [(2, 0, ()), (3, 0, ()), (4, 0, ()), (3, 3, [0.05] * 3)])
def test_lines_side_by_side_share_out_the_families(count, operators, noises):
    shop = lines(600, count, operators=operators)
    work = sum(o.processing.mode for o in shop.operations) / count
    by_hand = (work + 4 * 240) / count  # Sorted by family, and cut into equal parts.
    assert least_dispatched(shop, noises) <= 1.03 * by_hand


def test_two_operators_keep_three_lines_in_series_going():
    shop = lines(1200, 3, in_series=True, operators=2)
    work = sum(o.processing.mode for o in shop.operations)
    assert least_dispatched(shop, ()) <= 1.1 * work / 2  # With the last line left for the end, it takes a third more.


def test_too_many_pairs_of_a_family_and_a_job_are_refused(monkeypatch):
    monkeypatch.setattr("pyomo_fuzzy.openshop.problem.removals._MOST_PAIRS", 399)
    with pytest.raises(InputError, match="removals: .* over 399 pairs.* Split the shop"):
        Grid(line(100, 5))
    Grid(line(99, 5))


def mixed_line(seed, jobs):
    """A line with removals between families, within them and for single jobs; and the time between any two jobs."""
    random = Random(seed)
    families = {f"J{number}": random.choice("AB") for number in range(jobs)}
    names = [*sorted(set(families.values())), "J0"]
    times = {pair: random.randint(0, 9) for pair in product(names, names) if pair != ("J0", "J0")}
    stated = {pair: time for pair, time in times.items() if random.random() < 0.8}

    def between(first, second):
        pairs = product((first, families[first]), (second, families[second]))
        return next((stated[pair] for pair in pairs if pair in stated), 0)

    operations = [Operation(job, "line", 5) for job in families]
    removals = [Removal("line", *pair, time) for pair, time in stated.items()]
    return Shop(operations, removals=removals, terms=[Job(j, family=f) for j, f in families.items()]), between


def least_makespan(shop, between):
    """By Held and Karp's recursion over the jobs that are done and the last of them."""
    least = {(frozenset([job]), job): 0 for job in shop.jobs}
    for _ in shop.jobs[1:]:
        grown = {}
        for (done, last), time in least.items():
            for job in set(shop.jobs) - done:
                key = done | {job}, job
                grown[key] = min(time + between(last, job), grown.get(key, float("inf")))
        least = grown
    return min(least.values()) + 5 * len(shop.jobs)


@settings(max_examples=40)
@given(st.integers(0, 10_000))
def test_the_bound_of_a_line_is_never_above_its_optimum(seed):
    shop, between = mixed_line(seed, 8)
    assert LowerBounds(Grid(shop)).corners[1] <= least_makespan(shop, between)


@pytest.mark.parametrize("solver", ["auto", "highs"])
@pytest.mark.parametrize("seed", range(4))
def test_a_line_with_removals_within_its_families_gets_its_optimum(seed, solver, without_local_search):
    shop, between = mixed_line(seed, 5)
    result = openshop.solve(shop, solver)
    assert (result.makespan.mode, result.status) == (least_makespan(shop, between), "optimal")
