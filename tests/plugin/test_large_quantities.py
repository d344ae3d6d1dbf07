"""Integer models with quantities in the billions, against enumeration and the same model in small units."""

import itertools
import math
import random

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from tests.calls import transform_and_solve

PERIODS = range(8)
SAFE = {"states": ["stock"], "constraints": fz.Necessity(0.8)}
COMPROMISE_SEEDS = [0, *(pytest.param(seed, marks=pytest.mark.thorough) for seed in (1, 2))]


def data(seed):
    """Each period's demand, cost of a setup, and cost per piece."""
    draw = random.Random(seed)

    def fuzzy(mode):
        return fz.TFN(mode * (1 - draw.uniform(0, 0.3)), mode, mode * (1 + draw.uniform(0, 0.5)))

    return [[fuzzy(draw.uniform(*between)) for _ in PERIODS] for between in ((20, 90), (80, 400), (2, 6))]


def lot_sizing(seed, unit=1, most=1200):
    (demand, setup, price), m = data(seed), pyo.ConcreteModel()
    m.make, m.stock = (pyo.Var(PERIODS, within=pyo.NonNegativeReals) for _ in range(2))
    m.runs = pyo.Var(PERIODS, within=pyo.Binary)
    m.balance = pyo.Constraint(
        PERIODS, rule=lambda m, t: (m.stock[t - 1] if t else 0) + m.make[t] == demand[t] * unit + m.stock[t]
    )
    m.needs_setup = pyo.Constraint(PERIODS, rule=lambda m, t: m.make[t] <= most * unit * m.runs[t])
    m.cost = pyo.Objective(expr=sum(setup[t] * unit * m.runs[t] + price[t] * m.make[t] + m.stock[t] for t in PERIODS))
    return m


def least_expected_cost(seed):
    """Over all choices of setups. A period's safe demand is made in the earlier run where it is cheapest."""
    demand, setup, price = data(seed)
    safe = [one.mode + 0.8 * (one.high - one.mode) for one in demand]

    def cost(runs):
        making = sum(safe[t] * min(price[s].expected + t - s for s in runs if s <= t) for t in PERIODS)
        return making + sum(setup[s].expected for s in runs)

    spare = sum((safe[t] - demand[t].expected) * (len(PERIODS) - t) for t in PERIODS)
    return spare + min(cost((0, *rest)) for size in PERIODS for rest in itertools.combinations(PERIODS[1:], size))


@pytest.mark.parametrize("unit", [1, 5e7, 1e10])
@pytest.mark.parametrize("seed", range(3))
def test_the_best_ranked_lot_sizes_are_those_of_enumeration(solver, seed, unit):
    report = fz.solve(lot_sizing(seed, unit), solver, method="rank", **SAFE)
    assert (report.status, report.objective.expected / unit) == ("optimal", approx(least_expected_cost(seed), 1e-5))


@pytest.mark.parametrize("unit", [5e7, 1e10])
@pytest.mark.parametrize("seed", COMPROMISE_SEEDS)
def test_the_compromise_of_lot_sizes_does_not_depend_on_their_unit(solver, seed, unit):
    small, large = (fz.solve(lot_sizing(seed, one), solver, **SAFE) for one in (1, unit))
    assert (large.status, large.satisfaction) == ("optimal", approx(small.satisfaction, abs=1e-3))
    assert large.objective.mode / unit == approx(small.objective.mode, 1e-4)


@pytest.mark.parametrize("unit", [1, 1e10])
def test_a_guessed_scale_does_not_hide_a_small_row_that_cannot_hold(solver, unit):
    m = lot_sizing(0, unit)
    m.trial = pyo.Var(bounds=(0, 1))
    m.in_first_run = pyo.Constraint(expr=m.trial <= m.make[0])
    m.enough = pyo.Constraint(expr=m.trial >= 1.01 * m.runs[0])
    with pytest.raises(fz.InfeasibleError):
        fz.solve(m, solver, **SAFE)


@pytest.mark.parametrize("unit", [1, 1e10])
def test_lots_that_are_too_small_are_infeasible_in_any_unit(solver, unit):
    with pytest.raises(fz.InfeasibleError):
        fz.solve(lot_sizing(0, unit, most=15), solver, **SAFE)


@pytest.mark.parametrize("seed", COMPROMISE_SEEDS)
def test_an_own_solve_finds_the_compromise_of_lots_in_the_millions(solver, seed):
    m, expected = lot_sizing(seed, 1e5), fz.solve(lot_sizing(seed), **SAFE)
    report = transform_and_solve(m, solver, **SAFE)
    assert (report.satisfaction, report.notes) == (approx(expected.satisfaction, abs=1e-3), ())


@pytest.mark.parametrize("name", ["fuzzy.compromise", "fuzzy.rank"])
def test_a_transformation_refuses_a_big_m_in_the_billions(name):
    m = lot_sizing(0, 1e10)
    with pytest.raises(fz.FuzzyError, match=r"'needs_setup\[0\]', the integer 'runs\[0\]' has .* of 1.2e\+13"):
        pyo.TransformationFactory(name).apply_to(m, **SAFE)
    assert fz.solve(m, method="rank", **SAFE).objective.expected / 1e10 == approx(least_expected_cost(0), 1e-5)


def test_a_large_weight_among_large_ones_is_no_big_m():
    m = lot_sizing(0)
    m.budget = pyo.Constraint(expr=3e9 * sum(m.runs.values()) + 1e6 * m.make[0] <= 2e10)
    m.crews = pyo.Constraint(expr=3e9 * sum(m.runs.values()) <= 2e10)
    pyo.TransformationFactory("fuzzy.rank").apply_to(m, **SAFE)
    pyo.SolverFactory("highs").solve(m)
    assert fz.report(m).objective.expected == approx(least_expected_cost(0), 1e-4)


@pytest.mark.parametrize("money", [1, 1e5, 1e7])
def test_a_total_in_the_billions_over_small_integers(solver, money):
    draw = random.Random(1)
    prices = [money * 10 ** draw.uniform(1, 4.5) for _ in range(20)]
    needs = [draw.randint(50, 150) for _ in prices]
    m = pyo.ConcreteModel()
    m.packs = pyo.Var(range(20), within=pyo.NonNegativeIntegers)
    m.total = pyo.Var()
    m.need = pyo.Constraint(range(20), rule=lambda m, i: 5 * m.packs[i] >= needs[i])
    m.adding = pyo.Constraint(expr=m.total == sum(price * m.packs[i] for i, price in enumerate(prices)))
    m.cost = pyo.Objective(expr=m.total)
    report = fz.solve(m, solver, uncertain={"need": fz.Spread(0.2, 0.5)})
    least = sum(price * math.ceil(1.5 * need / 5) for price, need in zip(prices, needs))
    assert report.objective.mode == approx(least, 1e-6)
