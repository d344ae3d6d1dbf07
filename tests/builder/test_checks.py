"""A model's own checks and warnings go on working while it is built fuzzy."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from tests.models import NEED, needy


def test_a_builder_keeps_pyomos_warnings(caplog):
    def build():
        m = needy()
        m.enough = pyo.Constraint(expr=m.buy >= m.need)
        m.enough = pyo.Constraint(expr=m.buy >= m.need - 5)
        return m

    fz.fuzzify(build, NEED)
    assert "replacing" in caplog.text


def test_framework_that_checks_its_params_while_building():

    def build():
        m = pyo.ConcreteModel()
        m.price = pyo.Param([1, 2], initialize={1: 3, 2: 4})
        m.complete = pyo.BuildCheck(rule=lambda m: type(m.price).__name__ == "IndexedParam")
        m.x = pyo.Var([1, 2], bounds=(1, 2))
        m.cost = pyo.Objective(expr=pyo.sum_product(m.price, m.x))
        return m

    assert tuple(fz.solve(fz.fuzzify(build, {"price": fz.Spread(0.1, 0.3)})).objective) == approx((6.3, 7, 9.1))


@pytest.mark.parametrize("indexes", [(), ([1, 2],)])
def test_checks_get_plain_numbers(indexes):
    seen = []

    def build():
        m = pyo.ConcreteModel()
        m.price = pyo.Param(*indexes, initialize=4, validate=lambda m, v, *_: seen.append(v) or float(v) > 0)
        m.positive = pyo.BuildCheck(rule=lambda m: all(pyo.value(m.price[k]) == 4 for k in m.price))
        return m

    m = fz.fuzzify(build, {"price": (3, 4, 6)})
    assert set(seen) == {3, 4, 6} and {fz.value(m.price[k]) for k in m.price} == {fz.TFN(3, 4, 6)}
    with pytest.raises(fz.FuzzyError, match="'price.*validate"):
        fz.fuzzify(build, {"price": (0, 4, 6)})
