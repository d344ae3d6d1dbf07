"""Soft constraints, goals, several objectives and rankings."""

from itertools import product

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy import TFN
from tests.models import purchase
from tests.plugin.test_reference import by_transformation

POINTS = np.array(list(product(range(5), repeat=3)))
vectors = st.lists(st.integers(1, 9), min_size=3, max_size=3).map(np.array)


def knapsack(weights, capacity):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=pyo.Integers, bounds=(0, 4))
    m.capacity = pyo.Constraint(expr=dot(weights, m) <= capacity)
    return m


def dot(coefficients, m):
    return sum((c if isinstance(c, TFN) else int(c)) * m.x[i] for i, c in enumerate(coefficients))


def aggregated(aggregation, mu, theta, gamma):
    """Each point's value, straight from the definitions."""
    least, mean = mu.min(axis=1), mu @ theta
    if aggregation == "selim_ozkarahan":
        return np.max(
            [gamma * level + (1 - gamma) * ((mu - level[:, None]) @ theta) for level in (0 * least, least)], axis=0
        )
    return {"torabi_hassini": gamma * least + (1 - gamma) * mean, "weighted_sum": mean}.get(aggregation, least)


@settings(max_examples=8)
@pytest.mark.parametrize("aggregation", ["torabi_hassini", "max_min", "weighted_sum", "selim_ozkarahan", "two_phase"])
@given(vectors, vectors, vectors, vectors, st.integers(8, 30), st.sampled_from([0.2, 0.8]), st.booleans())
def test_aggregations_agree_with_enumeration(aggregation, profit, waste, weights, theta, capacity, gamma, goals):
    m = knapsack(weights, capacity)
    m.profit = pyo.Objective(expr=dot(profit, m), sense=pyo.maximize)
    m.waste = pyo.Objective(expr=dot(waste, m))
    costs = np.column_stack([-POINTS @ profit, POINTS @ waste, np.maximum(0, POINTS @ weights - capacity) / 6])
    costs = costs[costs[:, 2] <= 1]
    rows = [
        min(table.tolist(), key=lambda c: (c[h], c[0], c[1]))
        for table in (costs, costs[costs[:, 2] == 0])
        for h in (0, 1)
    ]
    best, worst = np.min(rows, axis=0), np.max(rows, axis=0)
    best[2], worst[2] = 0, 1
    if goals:
        best[0] = (best[0] + worst[0]) / 2
    assume((best < worst).all())
    costs = costs[(costs <= worst).all(axis=1)]
    mu = np.minimum(1, (worst - costs) / (worst - best))
    options = {
        "aggregation": aggregation,
        "tolerances": {"capacity": 6},
        "ideals": {"profit": (-best[0], None)} if goals else None,
    }
    if aggregation in ("torabi_hassini", "selim_ozkarahan"):
        options["gamma"] = gamma
    if aggregation != "max_min":
        options["theta"] = dict(zip(["profit", "waste", "capacity"], theta))
    theta = theta / theta.sum()
    values = aggregated(aggregation, mu, theta, gamma)

    report, transformed = fz.solve(m, **options), by_transformation(m.clone(), "highs", **options)
    assert (report.satisfaction, transformed.satisfaction) == approx([values.max()] * 2, abs=2e-4)
    if aggregation == "two_phase":
        second = (mu @ theta)[values > values.max() - 1e-9].max()
        assert [theta @ r.memberships for r in (report, transformed)] == approx([second] * 2, abs=2e-4)
    ours = np.array(report.criteria) * (-1, 1, 1)
    assert not ((costs <= ours + 1e-6).all(axis=1) & (costs < ours - 1e-6).any(axis=1)).any()
    assert [value.mode for value in report.objectives.values()] == approx([pyo.value(m.profit), pyo.value(m.waste)])


@settings(max_examples=30)
@given(
    vectors,
    vectors,
    vectors,
    vectors,
    st.sampled_from([0, 0.5, 1]),
    st.lists(st.sampled_from(["expected", "low", "mode", "high", (1, 0, -1)]), min_size=1, max_size=3),
)
def test_rankings_at_a_level_agree_with_enumeration(mode, below, above, weights, level, ranking):
    m = knapsack(weights, 15)
    m.profit = pyo.Objective(expr=dot(map(TFN, mode - below, mode, mode + above), m), sense=pyo.maximize)
    named = {"expected": (0.25, 0.5, 0.25), "low": (1, 0, 0), "mode": (0, 1, 0), "high": (0, 0, 1)}
    corners = POINTS[POINTS @ weights <= 15 + 6 * (1 - level)] @ np.column_stack([mode - below, mode, mode + above])
    expected = max((corners @ np.array([named.get(one, one) for one in ranking]).T).tolist())
    options = {"ranking": ranking, "tolerances": {m.capacity: 6}, "level": level}
    for report in (fz.solve(m, method="rank", **options), by_transformation(m, "highs", "rank", **options)):
        assert report.criteria[:-1] == approx(expected, abs=1e-4)


def one_variable(row, sense):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-99, 99))
    m.row = pyo.Constraint(expr=row(m.x))
    m.goal = pyo.Objective(expr=m.x, sense=sense)
    return m


@pytest.mark.parametrize(
    ("row", "sense", "expected"),
    [
        (lambda x: x == 10, pyo.maximize, 12),
        (lambda x: x == 10, pyo.minimize, 9),
        (lambda x: x >= 10, pyo.minimize, 9),
        (lambda x: x <= 10, pyo.maximize, 12),
        (lambda x: (5, x, 10), pyo.minimize, 4),
        (lambda x: (5, x, 10), pyo.maximize, 12),
        (lambda x: x <= TFN(10, 11, 12), pyo.maximize, 12),
    ],
)
def test_a_tolerance_is_honoured_on_each_side_equalities_included(solver, row, sense, expected):
    m = one_variable(row, sense)
    report = fz.solve(m, solver, tolerances={"row": (2, 4)}, aggregation="max_min")
    assert (m.x.value, *report.memberships) == approx((expected, 0.5, 0.5), abs=1e-4)


def test_objectives_that_share_an_optimum_give_it_with_satisfaction_one(solver):
    m = one_variable(lambda x: x <= 10, pyo.maximize)
    m.other = pyo.Objective(expr=TFN(-3, -2, -1) * m.x)
    report = fz.solve(m, solver, criteria="corners")
    assert (m.x.value, report.satisfaction) == approx((10, 1))
    assert report.objective is None and report.objectives["other"] == approx((-30, -20, -10))


def test_a_goal_that_is_met_is_still_bettered(solver):
    m = one_variable(lambda x: x <= 10, pyo.maximize)
    assert fz.solve(m, solver, ideals={"goal": (5, 0)}).memberships == (1,)
    assert m.x.value == approx(10)


def test_a_worst_value_that_needs_the_tolerances_must_be_stated():
    m = one_variable(lambda x: x >= 100, pyo.minimize)
    with pytest.raises(fz.InfeasibleError, match="needs the tolerances of 'row'"):
        fz.solve(m, tolerances={"row": 4})
    assert fz.solve(m, tolerances={"row": 4}, ideals={"goal": (None, 100)}, gamma=1).satisfaction == approx(0.5)
    with pytest.raises(fz.InfeasibleError, match="the best it can be is 96"):
        fz.solve(m, tolerances={"row": 4}, ideals={"goal": (None, 90)})


@pytest.mark.parametrize(
    "options",
    [
        {"ranking": "low"},
        {"level": 0.5, "tolerances": {"need": 1}},
        {"method": "rank", "gamma": 0.5},
        {"method": "rank", "level": 0.5},
        {"method": "rank", "tolerances": {"need": 1}},
        {"aggregation": "max_min", "theta": (1, 1, 1)},
    ],
)
def test_options_that_do_not_go_together_say_so(options):
    with pytest.raises(fz.FuzzyError, match="go together"):
        fz.solve(purchase(), **options)


def test_a_sweep_over_levels_gives_a_table_and_a_picture():
    m = one_variable(lambda x: x >= 100, pyo.minimize)
    reports = fz.sweep(m, levels=[0, 0.5, 1], tolerances={"row": 4})
    frame = reports.to_dataframe()
    assert list(frame["status"]) == ["optimal", "optimal", "infeasible"]
    assert list(frame["goal: mode"][:2]) == approx([96, 98])
    assert fz.plot(reports).lines[0].get_xydata().ravel() == approx([0, 96, 0.5, 98])
    assert "infeasible" in str(reports)


def test_pictures_and_notebook_tables_keep_names_as_text():
    m = one_variable(lambda x: x <= 10, pyo.maximize)
    m.add_component("<b>$\\x$", pyo.Objective(expr=m.x))
    report = fz.solve(m)
    assert "&lt;b&gt;" in report._repr_html_() and "<b>" not in report._repr_html_()
    assert [bar.get_width() for bar in fz.plot(report).patches] == list(report.memberships)
    for subject in (report, fz.sweep(m, [0, 1])):
        fz.plot(subject).figure.canvas.draw()  # Mathematics with an unknown command would raise.
    assert fz.plot(TFN(1, 2, 4)).lines[0].get_xydata().tolist() == [[1, 0], [2, 1], [2, 1], [4, 0]]
