import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy import TFN, Trapezoid
from tests.models import transform
from tests.test_number import trapezoids, triangles


def measures(number):
    """The possibility and necessity of ``number <= 0``, from their definitions as suprema."""
    a, *middle, d = number
    points = np.concatenate([np.arange(-45, 45, 0.01).round(2), [1e-9], list(number)])
    rising = np.clip((points - a) / (middle[0] - a), 0, 1) if middle[0] > a else points >= a
    falling = np.clip((d - points) / (d - middle[-1]), 0, 1) if d > middle[-1] else points <= d
    membership = np.minimum(rising, falling).astype(float)
    return membership[points <= 0].max(), 1 - membership[points > 0].max()


@given(triangles | trapezoids, triangles | trapezoids, st.sampled_from([0.013, 0.293, 0.491, 0.507, 0.811, 0.997]))
def test_rows_and_report_follow_the_definitions(left, right, level):
    possibility, necessity = measures(left - right)
    degrees = {fz.Possibility: possibility, fz.Necessity: necessity, fz.Credibility: (possibility + necessity) / 2}
    for rule, degree in degrees.items():
        m = pyo.ConcreteModel()
        m.x = pyo.Var(bounds=(1, 1), initialize=1)
        m.row = pyo.Constraint(expr=left * m.x <= right)
        (row,) = fz.crisp_parts(transform("fuzzy.expand", m, constraints=rule(level)).row)
        assert (row.slack() >= 0) == (degree >= level)
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 1))
    m.row = pyo.Constraint(expr=left * m.x <= right)
    m.goal = pyo.Objective(expr=m.x)
    assert fz.solve(m, tolerances={"row": 99}, method="rank", level=0).constraints["row"] == approx(
        (possibility, necessity), abs=1e-6
    )


@pytest.mark.parametrize(
    ("rule", "number", "least", "most"),
    [
        (fz.Jimenez(0.8), TFN(90, 100, 120), 101, 104),
        (fz.Possibility(0.5), TFN(90, 100, 120), 95, 110),
        (fz.Possibility(1), Trapezoid(1, 2, 5, 9), 2, 5),
        (fz.WeightedAverage(0.5), Trapezoid(0, 6, 12, 30), 10, 10),
        (fz.Necessity(0), TFN(90, 100, 120), 100, 100),
    ],
)
def test_an_equality_is_both_inequalities(rule, number, least, most):
    for sense, expected in ((pyo.minimize, least), (pyo.maximize, most)):
        m = pyo.ConcreteModel()
        m.x = pyo.Var()
        m.row = pyo.Constraint(expr=m.x == number)
        m.goal = pyo.Objective(expr=m.x, sense=sense)
        assert fz.solve(m, constraints=rule).objective.mode == approx(expected)


def demands():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(4), bounds=(0, 99))
    m.part = pyo.Block()
    m.part.need = pyo.Constraint(range(2), rule=lambda b, i: m.x[i] >= TFN(0, 10, 20))
    m.part.other = pyo.Constraint(expr=m.x[2] >= TFN(0, 10, 20))
    m.rest = pyo.Constraint(expr=m.x[3] >= TFN(0, 10, 20))
    m.goal = pyo.Objective(expr=sum(m.x.values()))
    return m


def test_the_most_specific_rule_wins():
    m = demands()
    rules = {m.part: fz.Possibility(0.1), "part.need": fz.Possibility(0.2), m.part.need[1]: fz.Necessity(0.3)}
    report = fz.solve(m, constraints={**rules, None: fz.Necessity(0.4)})
    assert [x.value for x in m.x.values()] == approx([2, 13, 1, 14])
    assert report.constraints["part.need[1]"] == approx((1, 0.3))
    fz.solve(m, constraints=pyo.ComponentMap(rules.items()))
    assert m.x[3].value == approx(20)


def test_bad_rules_are_refused():
    with pytest.raises(fz.FuzzyError, match="from 0 to 1"):
        fz.Necessity(80)
    with pytest.raises(fz.FuzzyError, match="'rset'.*'rest'"):
        fz.solve(demands(), constraints={"rset": fz.Necessity(1)})
    with pytest.raises(fz.FuzzyError, match="takes rules"):
        fz.solve(demands(), constraints=fz.Necessity)
