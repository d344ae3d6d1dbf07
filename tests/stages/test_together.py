"""Data that move together, without stages."""

from itertools import product

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from tests.models import transform
from tests.stages.models import WAYS

PRICES = [30, 10, 50, 20, 60, 40]


def battery(money=1):
    m = pyo.ConcreteModel()
    m.price = pyo.Param(range(6), initialize=lambda m, t: money * PRICES[t], mutable=True)
    m.sell, m.buy = pyo.Var(range(6), bounds=(0, 1)), pyo.Var(range(6), bounds=(0, 1))
    m.level = pyo.Constraint(range(6), rule=lambda m, t: (0, sum(m.buy[k] - m.sell[k] for k in range(t + 1)), 1))
    m.profit = pyo.Objective(expr=sum(m.price[t] * (m.sell[t] - m.buy[t]) for t in range(6)), sense=pyo.maximize)
    return m


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("money", [1, 1e8])
def test_prices_that_move_together_scale_the_profit(way, solver, money):
    report = way(battery(money), solver=solver, uncertain={"price": fz.Spread(0.2, 0.5)}, together=["price"])
    assert [corner / money for corner in report.objective] == approx([64, 80, 120], rel=1e-5)


def test_a_group_takes_one_split():
    def binaries(**options):
        m = transform("fuzzy.expand", battery(), uncertain={"price": fz.Spread(0.2, 0.5)}, **options)
        return sum(variable.is_binary() for variable in m.component_data_objects(pyo.Var))

    assert (binaries(), binaries(together=["price"])) == (6, 1)


@pytest.mark.parametrize("way", WAYS)
def test_a_group_of_unlike_numbers_against_enumeration(way):
    triangles = [(price - 3 * t, price, price + 25 - 5 * t) for t, price in enumerate(PRICES)]
    m = battery()
    m.sell.domain = m.buy.domain = pyo.Binary
    report = way(m, uncertain={"price": dict(enumerate(triangles))}, together=["price"], method="rank")

    def corners(trades):
        sums = [sum(triangle[k] * trade for triangle, trade in zip(triangles, trades)) for k in range(3)]
        return min(sums), sums[1], max(sums)

    plans = [plan for plan in product((-1, 0, 1), repeat=6) if all(sum(plan[:t]) in (-1, 0) for t in range(7))]
    assert report.objective == approx(corners([m.sell[t].value - m.buy[t].value for t in range(6)]))
    assert sum(report.objective) + report.objective.mode == approx(
        max(a + 2 * b + c for a, b, c in map(corners, plans))
    )


@pytest.mark.parametrize("way", WAYS)
def test_two_keys_in_one_row(way):
    def spare(**options):
        m = pyo.ConcreteModel()
        m.heat, m.sun, m.x = fz.FuzzyParam(initialize=(8, 10, 15)), fz.FuzzyParam(initialize=(1, 2, 6)), pyo.Var()
        m.cool = pyo.Constraint(expr=m.x + m.sun >= m.heat)
        m.cost = pyo.Objective(expr=m.x)
        return way(m, constraints=fz.Necessity(1), **options).objective.mode

    assert (spare(), spare(together=[["heat", "sun"]])) == approx((15 - 1, 15 - 6))


def test_a_group_is_one_datum_in_the_draws():
    m, doubts = battery(), {"price": fz.Spread(0.2, 0.5)}
    fz.solve(m, uncertain=doubts, together=["price"])
    tried = fz.simulate(m, uncertain=doubts, samples=4000)
    assert 64 <= min(tried.objective) < 66 and 116 < max(tried.objective) <= 120
    assert tried.objective.mean() == approx(88, rel=0.01)
    assert tried.drivers == approx({"price": 1})
