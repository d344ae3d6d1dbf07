"""Plans for a reliability, against the triangular distribution's own quantiles."""

import math
import re

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyomo.gdp import Disjunction
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.engine.recourse import RecourseSolver
from pyomo_fuzzy.simulation.reliability import ReliabilityEstimator
from tests.models import printed
from tests.stages.models import WAYS, capacity, farmer

DOUBTS = {"served": fz.Spread(0.1, 0.3)}


def share_below(x):
    """Of the triangle (0.9, 1, 1.3), above its mode."""
    return 1 - (1.3 - x) ** 2 / (0.4 * 0.3)


def demands(count=1, size=100, money=1, domain=pyo.NonNegativeReals):
    m = pyo.ConcreteModel()
    m.buy = pyo.Var(range(count), within=domain)
    m.served = pyo.Constraint(range(count), rule=lambda m, k: m.buy[k] >= size)
    m.cost = pyo.Objective(expr=money * sum(m.buy.values()))
    return m


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(("count", "size", "money"), [(1, 100, 1), (30, 100, 1e8), (5, 1e9, 1)])
def test_separate_demands(way, solver, count, size, money):
    m = demands(count, size, money)
    report = way(m, solver=solver, uncertain=DOUBTS, reliability=0.95)
    true = math.prod(share_below(one.value / size) for one in m.buy.values())
    assert true == approx(0.951, abs=0.005)
    assert report.reliability == approx(true, abs=0.005) and report.reliability >= 0.95 - 0.0031
    assert report.objective.mode / money / size / count == approx(1.3 - (0.12 * (1 - true ** (1 / count))) ** 0.5, 1e-3)


def least_cost(prices, reliability):
    """Of separate demands of 1, by Lagrange's method on a grid."""
    amounts = np.linspace(1, 1.3, 3001)
    low, high = 1e-6 * min(prices), 1e6 * max(prices)
    for _ in range(80):
        middle = math.sqrt(low * high)
        bought = amounts[np.argmin(np.outer(prices, amounts) - middle * np.log(share_below(amounts)), axis=1)]
        low, high = (middle, high) if share_below(bought).prod() < reliability else (low, middle)
    return float(np.dot(prices, bought))


def priced_demands(prices, sense=pyo.minimize, domain=pyo.NonNegativeReals):
    m = demands(len(prices), domain=domain)
    m.cost.set_value(int(sense) * sum(price * m.buy[k] for k, price in enumerate(prices)))
    m.cost.sense = sense
    return m


def excess_cost(m, prices):
    """Over the least for the plan's true reliability."""
    bought = np.array(list(m.buy[:].value)) / 100
    return np.dot(prices, bought) / least_cost(prices, share_below(np.minimum(bought, 1.3)).prod()) - 1


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("prices", "sense"),
    [([100] + [1] * 9, pyo.minimize), ([1e9] + [1e7] * 9, pyo.maximize), ([100] * 10 + [1] * 90, pyo.minimize)],
)
def test_the_dear_rows_take_the_risk(way, solver, prices, sense):
    m = priced_demands(prices, sense)
    report = way(m, solver=solver, uncertain=DOUBTS, reliability=0.9)
    assert report.reliability == approx(0.902, abs=0.008)
    assert excess_cost(m, prices) < 0.008


@pytest.mark.parametrize("way", WAYS)
def test_the_dear_rows_of_an_integer_model_take_the_risk(way):
    prices = [100] + [1] * 9
    m = priced_demands(prices, domain=pyo.NonNegativeIntegers)
    assert way(m, uncertain=DOUBTS, reliability=0.9).reliability >= 0.895
    assert m.buy[0].value <= 121 and excess_cost(m, prices) < 0.008


@settings(max_examples=10)
@given(st.lists(st.integers(1, 300), min_size=2, max_size=6), st.integers(60, 98))
def test_the_cost_is_near_the_least_at_any_prices(prices, percent):
    m = priced_demands(prices)
    fz.solve(m, uncertain=DOUBTS, reliability=percent / 100)
    assert excess_cost(m, prices) < 0.008


@pytest.mark.parametrize("way", WAYS)
def test_many_rows_that_each_fail_in_less_than_one_draw(way):
    m = demands(300)
    way(m, uncertain=DOUBTS, reliability=0.99, method="rank")
    assert math.prod(share_below(one.value / 100) for one in m.buy.values()) == approx(0.991, abs=0.003)


def test_a_cheap_row_that_cannot_be_protected_further_leaves_a_reliable_plan():
    m = priced_demands([100, 1, 1])
    m.buy[1].setub(125)
    fz.solve(m, uncertain=DOUBTS, reliability=0.9)
    assert math.prod(share_below(one.value / 100) for one in m.buy.values()) == approx(0.902, abs=0.007)


@pytest.mark.parametrize("way", WAYS)
def test_integers(way):
    m = demands(domain=pyo.NonNegativeIntegers, size=10)
    assert way(m, uncertain=DOUBTS, reliability=0.9).reliability == approx(share_below(1.2), abs=0.005)
    assert m.buy[0].value == 12


@pytest.mark.parametrize("way", WAYS)
def test_a_stock_needs_less_than_one_level_for_all_its_periods(way):
    m = pyo.ConcreteModel()
    m.make, m.stock = (pyo.Var(range(24), within=pyo.NonNegativeReals) for _ in range(2))
    m.served = pyo.Constraint(range(24), rule=lambda m, t: (m.stock[t - 1] if t else 0) + m.make[t] == 10 + m.stock[t])
    m.cost = pyo.Objective(expr=sum(m.make.values()) + 0.001 * sum(m.stock.values()))
    way(m, uncertain=DOUBTS, states=["stock"], reliability=0.95, method="rank")
    assert sum(m.make[:].value) == approx(256 + 1.645 * 0.85 * 24**0.5, abs=0.4)  # The quantile of the whole demand.
    assert fz.simulate(m).feasible == approx(0.951, abs=0.008)


@pytest.mark.parametrize("way", WAYS)
def test_a_group_is_one_risk(way):
    m = demands(30)
    way(m, uncertain=DOUBTS, together=["served"], reliability=0.9)
    assert share_below(min(m.buy[:].value) / 100) == approx(0.902, abs=0.007)


@pytest.mark.parametrize("way", WAYS)
def test_a_row_with_its_own_rule_keeps_it_and_does_not_count(way):
    m = demands(2)
    report = way(m, uncertain=DOUBTS, reliability=0.9, constraints={"served[0]": fz.Necessity(0.1)})
    assert (m.buy[0].value, share_below(m.buy[1].value / 100), report.reliability) == approx((103, 0.9, 0.9), abs=0.01)


@pytest.mark.parametrize("way", WAYS)
def test_a_disjunct_that_is_not_chosen_at_the_modes(way):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 200))
    m.way = Disjunction(expr=[[m.x >= fz.TFN(80, 90, 190)], [m.x >= fz.TFN(90, 100, 130)]])
    m.cost = pyo.Objective(expr=m.x)
    way(m, reliability=0.9)
    assert share_below(m.x.value / 100) == approx(0.902, abs=0.007)


@pytest.mark.thorough
@pytest.mark.parametrize("way", WAYS)
def test_stages(way):
    m, doubts = capacity(), {"demand": fz.Spread(0.1, 0.3)}
    report = way(m, uncertain=doubts, first_stage=["capacity"], together=["demand"], reliability=0.9, method="rank")
    assert share_below(sum(m.capacity[:].value) / 100) == approx(0.9, abs=0.02)
    assert report.reliability >= 0.9 - 0.0135


def test_the_search_with_stages_solves_few_draws_twice(monkeypatch):
    solves, solve = [], RecourseSolver.solve
    monkeypatch.setattr(RecourseSolver, "solve", lambda *arguments: solves.append(1) or solve(*arguments))
    m, doubts = capacity(), {"demand": fz.Spread(0.1, 0.3)}
    fz.solve(m, uncertain=doubts, first_stage=["capacity"], together=["demand"], reliability=0.9, method="rank")
    assert share_below(sum(m.capacity[:].value) / 100) == approx(0.9, abs=0.025)
    assert len(solves) < 4000  # Half of them check the plan.


@pytest.mark.thorough
def test_with_stages_a_reliability_out_of_reach_names_one_within_it():
    m, options = capacity(), {"uncertain": {"demand": fz.Spread(0.1, 0.3)}, "first_stage": ["capacity"]}
    m.room = pyo.Constraint(expr=sum(m.capacity.values()) <= 107)
    with pytest.raises(fz.InfeasibleError, match="the highest that was found is") as refusal:
        fz.solve(m, **options, together=["demand"], reliability=0.95, method="rank")
    named = float(re.search(r"found is (0\.\d+)", str(refusal.value))[1])
    assert named == approx(share_below(1.07), abs=0.04)
    assert fz.solve(m, **options, together=["demand"], reliability=named - 0.03, method="rank").reliability > 0.48


@pytest.mark.thorough
def test_a_second_stage_that_never_fails_still_looks_beyond_the_modes():
    m, doubts = farmer()
    report = fz.solve(m, uncertain=doubts, first_stage=["acres"], reliability=0.9, method="rank")
    assert report.reliability == 1 and report.objective.low < report.objective.mode


@settings(max_examples=10)
@given(st.integers(1, 6), st.integers(30, 95), st.integers(1, 4), st.integers(0, 9))
def test_more_reliability_never_costs_less(count, percent, more, seed):
    costs = [
        fz.solve(demands(count), uncertain=DOUBTS, reliability=share / 100, seed=seed).objective.mode
        for share in (percent, percent + more)
    ]
    assert costs[0] <= costs[1] + 1e-6


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reliability": 1}, "between 0 and 1"),
        ({"reliability": 95}, "between 0 and 1"),
        ({"reliability": 0}, "between 0 and 1"),
        ({"reliability": 0.9999}, "too near 1.*20,000 draws.*0.999"),
        ({"reliability": 0.9, "constraints": fz.Necessity(0.5)}, r"replaces the rule.*Necessity\(0.5\)"),
        ({"reliability": 0.9, "seed": -1}, "seed must be"),
        ({"seed": 1}, "seed is for"),
        ({"reliability": 0.95}, r"cannot reach reliability=0.95: the highest that was found is 0\.(91|90)"),
    ],
)
def test_refusals(way, options, words):
    m = demands()
    m.buy.setub(120)
    before = printed(m)
    with pytest.raises(fz.FuzzyError, match=words):
        way(m, uncertain=DOUBTS, **options)
    assert printed(m) == before


def test_a_balance_that_nothing_absorbs():
    with pytest.raises(fz.InfeasibleError, match="first_stage"):
        fz.solve(capacity(), uncertain={"demand": fz.Spread(0.1, 0.3)}, reliability=0.9)


@pytest.mark.parametrize("way", WAYS)
def test_other_rows_make_up_for_one_that_a_limit_holds_back(way):
    m = demands(3)
    m.buy[1].setub(120)
    way(m, uncertain=DOUBTS, reliability=0.9)
    assert math.prod(share_below(one.value / 100) for one in m.buy.values()) == approx(0.902, abs=0.007)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("unit", [1e-7, 1, 1e7])
def test_the_plan_does_not_depend_on_a_rows_units(way, unit):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(within=pyo.NonNegativeReals)
    m.need = pyo.Constraint(expr=unit * m.x >= fz.TFN(8 * unit, 10 * unit, 15 * unit))
    m.cost = pyo.Objective(expr=m.x)
    way(m, reliability=0.95)
    assert m.x.value == approx(15 - (0.05 * 35) ** 0.5, abs=0.1)


def test_the_plan_does_not_depend_on_the_variables_units():
    m = demands(size=1e-5)
    fz.solve(m, uncertain=DOUBTS, reliability=0.95)
    assert share_below(m.buy[0].value / 1e-5) == approx(0.951, abs=0.005)


def test_a_plan_that_keeps_falling_short_is_refused(monkeypatch):
    monkeypatch.setattr(ReliabilityEstimator, "fresh", lambda estimator, clock, rules: 0.5)
    m = demands()
    with pytest.raises(fz.FuzzyError, match=r"fell short.*0\.5.*Necessity\(1\)"):
        fz.solve(m, uncertain=DOUBTS, reliability=0.9)
    assert m.buy[0].value is None
    fz.solve(m, uncertain=DOUBTS, constraints=fz.Necessity(1))
    assert fz.simulate(m).feasible == 1
