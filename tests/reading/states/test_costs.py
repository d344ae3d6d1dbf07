"""A variable that only adds up costs is a state, and a named state may be whole."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from tests.calls import solved_both_ways

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_fuzzy.FuzzyWarning")


POS = pyo.NonNegativeReals


def test_a_rule_for_all_rows_keeps_cost_definitions_as_states():
    m = pyo.ConcreteModel()
    m.burn, m.shed, m.bill = pyo.Var(within=POS), pyo.Var(within=POS), pyo.Var()
    m.serve = pyo.Constraint(expr=m.burn + m.shed >= 100)
    m.billing = pyo.Constraint(expr=m.bill == 2 * m.burn + 50 * m.shed)
    m.cost = pyo.Objective(expr=m.bill)
    doubts = {("billing", "burn"): (1.8, 2, 2.6), "serve": (90, 100, 110)}
    report = fz.solve(m, uncertain=doubts, constraints=fz.Necessity(0.8))
    assert (m.burn.value, report.objective.mode) == approx((108, 216))


def test_cost_definition_written_as_difference_equal_to_zero():
    m = pyo.ConcreteModel()
    m.run, m.bill = pyo.Var(bounds=(10, 20)), pyo.Var()
    m.billing = pyo.Constraint(expr=3 * m.run - m.bill == 0)
    m.cost = pyo.Objective(expr=m.bill)
    assert tuple(fz.solve(m, uncertain={("billing", "run"): (2, 3, 5)}).objective) == approx((20, 30, 50))


def test_stock_declared_integer_can_follow_demand():
    m = pyo.ConcreteModel()
    m.make, m.stock = pyo.Var(within=pyo.NonNegativeIntegers), pyo.Var(within=pyo.NonNegativeIntegers)
    m.flow = pyo.Constraint(expr=m.make == 10 + m.stock)
    m.cost = pyo.Objective(expr=2 * m.make + m.stock)
    fz.solve(m, uncertain={"flow": (8, 10, 13)}, states=["stock"])
    assert m.make.value == approx(13)


PRICE, FEE = fz.TFN(2, 3, 5), fz.TFN(0, 1, 2)
DEFINITIONS = {
    "a difference": lambda m: [PRICE * m.run - m.bill == 0],
    "scaled": lambda m: [1000 * m.bill == 1000 * PRICE * m.run],
    "with a constant": lambda m: [m.bill + 7 == PRICE * m.run + 7],
    "repeated": lambda m: [m.bill == PRICE * m.run, m.bill == PRICE * m.run],
    "repeated in another form": lambda m: [m.bill - PRICE * m.run == 0, 2 * PRICE * m.run == 2 * m.bill],
    "through a part": lambda m: [m.bill - 2 * m.part == 0, PRICE * m.run - 2 * m.part == 0],
    "as a range": lambda m: [pyo.inequality(0, m.bill - PRICE * m.run, 0)],
    "with a budget": lambda m: [m.bill == PRICE * m.run, m.bill <= 1e13],
    "by a repeated alias": lambda m: [m.part == PRICE * m.run, m.part == m.bill, m.bill == m.part],
    "also reported": lambda m: [PRICE * m.run - m.bill == 0, m.part == m.bill / 2],
}


def plant(definition, scale=1):
    m = pyo.ConcreteModel()
    m.run, m.bill, m.part = pyo.Var(bounds=(10 * scale, 20 * scale)), pyo.Var(within=POS), pyo.Var()
    m.rows = pyo.ConstraintList()
    for row in definition(m):
        m.rows.add(row)
    m.cost = pyo.Objective(expr=m.bill)
    return m


@pytest.mark.parametrize("scale", [1, 1e9])
@pytest.mark.parametrize("rule", [None, fz.Necessity(0.8), fz.Jimenez(0.8)], ids=str)
@pytest.mark.parametrize("form", DEFINITIONS)
def test_a_bill_follows_the_price_however_it_is_defined(form, rule, scale):
    for _, report in solved_both_ways(lambda: plant(DEFINITIONS[form], scale), constraints=rule):
        assert report.objective == approx(PRICE * 10 * scale, rel=1e-5) and "bill" in report.states


def test_an_objective_that_a_rough_equality_leaves_crisp_is_noted():
    report = fz.solve(plant(DEFINITIONS["a difference"]), constraints={"rows": fz.Jimenez(0.5)})
    assert report.objective.low == report.objective.high and "'cost' is crisp" in report.notes[0]


def test_a_bill_follows_a_fee():
    assert fz.solve(plant(lambda m: [3 * m.run + FEE - m.bill == 0])).objective == approx((30, 31, 32))


def test_a_whole_state_stays_whole_at_its_mode():
    def build():
        m = pyo.ConcreteModel()
        m.make, m.stock = pyo.Var(within=POS), pyo.Var(within=pyo.NonNegativeIntegers)
        m.flow, m.cost = pyo.Constraint(expr=m.make == 10 + m.stock), pyo.Objective(expr=2 * m.make + m.stock)
        return m

    for m, _ in solved_both_ways(
        build, uncertain={"flow": (8, 10, 13)}, states=["stock"], constraints=fz.Necessity(0.5)
    ):
        assert (m.make.value, m.stock.value) == approx((12, 2))
