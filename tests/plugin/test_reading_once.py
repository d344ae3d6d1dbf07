"""A model is read once. Only a transformation changes it, in one step, and its own expressions stay crisp."""

import pickle

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from tests.calls import DOUBT, ctrl_c_at_call, small, transform_and_solve
from tests.models import NEED, SPREAD, needy, printed, two_goods


def test_a_block_is_not_judged_by_its_name():
    m = needy()
    m.fuzzy_signal = pyo.Block()
    m.fuzzy_signal.enough = pyo.Constraint(expr=m.buy >= m.need)
    pyo.TransformationFactory("fuzzy.rank").apply_to(m, uncertain=NEED, constraints=fz.Possibility(1))
    pyo.SolverFactory("highs").solve(m)
    assert fz.simulate(m).feasible == approx(0.25, abs=0.02)


def test_owners_postprocessing_after_transformation_and_solve():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(10, 20))
    m.fuel = pyo.Expression(expr=3 * m.x)
    m.cost = pyo.Objective(expr=m.fuel + 5)
    transform_and_solve(m, uncertain={"fuel": fz.Spread(0.1, 0.3)})
    assert pyo.value(m.fuel) == approx(30, rel=1e-4)


def changed_by_ctrl_c(name, **options):
    def apply(m):
        return pyo.TransformationFactory(name).apply_to(m, uncertain=DOUBT, **options)

    def parts(m):
        return [(c.name, c.active) for c in m.component_objects()]

    apply(small())
    m = small()
    calls, _ = ctrl_c_at_call(0, lambda: apply(m))
    changed = []
    for k in range(calls - 900, calls - 100, 40):
        m = small()
        if ctrl_c_at_call(k, lambda m=m: apply(m))[1] is not None and parts(m) != parts(small()):
            changed.append((k, sorted(set(parts(m)) - set(parts(small())))))
    return changed


def test_ctrl_c_late_in_a_transformation_leaves_the_model_as_it_was():
    assert changed_by_ctrl_c("fuzzy.compromise") == []


def test_the_report_follows_a_crisp_mutable_param():
    m = pyo.ConcreteModel()
    m.rent, m.x = pyo.Param(initialize=100, mutable=True), pyo.Var(bounds=(1, 8))
    m.goal = pyo.Objective(expr=3 * m.x + m.rent)
    pyo.TransformationFactory("fuzzy.rank").apply_to(m, uncertain={("goal", "x"): (2, 3, 5)})
    m.rent = 200
    pyo.SolverFactory("highs").solve(m)
    assert tuple(fz.report(m).objective) == pytest.approx((202, 203, 205))


def test_the_report_of_a_scaled_model_is_right_or_refused():
    m = two_goods()
    pyo.TransformationFactory("fuzzy.rank").apply_to(m, uncertain=SPREAD)
    m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.scaling_factor[m.buy[1]] = 10
    pyo.TransformationFactory("core.scale_model").apply_to(m, rename=False)
    pyo.SolverFactory("highs").solve(m)
    with pytest.raises(fz.FuzzyError, match="scaled"):
        fz.report(m)


def test_a_transformed_model_pickles_whatever_gave_its_doubt():
    m = two_goods()
    m.price = pyo.Param([1, 2], initialize={1: 3, 2: 4}, mutable=True)
    m.goal.expr = pyo.sum_product(m.price, m.buy)
    pyo.TransformationFactory("fuzzy.rank").apply_to(m, uncertain={"price": lambda index, value: fz.Spread(0.1, 0.2)})
    twin = pickle.loads(pickle.dumps(m))
    pyo.SolverFactory("highs").solve(twin)
    assert [fz.report(twin).objective, fz.value(twin.goal)] == [approx((28.8, 32, 38.4))] * 2


def test_crisp_parts_of_a_transformed_model_inside_another():
    top, m = pyo.ConcreteModel(), two_goods()
    pyo.TransformationFactory("fuzzy.expand").apply_to(m, uncertain={"need": (9, 10, 12)})
    rows = fz.crisp_parts(m.need)
    top.scenario = m
    assert fz.crisp_parts(m.need) == rows


def stocked():
    m = needy()
    m.stock, m.spare = pyo.Var(within=pyo.NonNegativeReals), pyo.Var(bounds=(0, m.need))
    m.balance = pyo.Constraint(expr=m.buy == m.need + m.stock)
    m.left = pyo.Expression(expr=m.buy - m.need)
    return m


@pytest.mark.parametrize("call", [fz.solve, fz.sweep, fz.simulate])
def test_the_model_is_as_written_while_a_call_works(call):
    m, seen = stocked(), []
    m.buy.value = 20

    def look(index, value):  # The user's own code, in the midst of the reading.
        seen.append(printed(m))
        return fz.Spread(0.1, 0.3)

    before = printed(m)
    call(m, uncertain={**NEED, "cost": look}, states=["stock"])
    assert seen == [before]


def test_a_named_param_keeps_its_class_and_value_and_a_change_is_noticed():
    m = stocked()
    transform_and_solve(m, uncertain=NEED, states=["stock"])
    assert (type(m.need).__name__, pyo.value(m.need), pyo.value(m.left), pyo.value(m.cost)) == (
        "ScalarParam",
        10,
        3,
        26,
    )
    assert fz.value(m.left) == approx((0, 3, 4))
    m.need = 11
    for call in (fz.report, fz.simulate):
        with pytest.raises(fz.FuzzyError, match="'need' has changed"):
            call(m)


def test_a_simulation_sees_a_row_that_was_added_after_the_transformation():
    m = stocked()
    transform_and_solve(m, uncertain=NEED, states=["stock"])
    assert fz.simulate(m).feasible == 1
    m.small = pyo.Constraint(expr=m.buy <= 1)
    assert fz.simulate(m).feasible == 0


def test_the_value_of_a_state_after_a_transformation():
    m = pyo.ConcreteModel()
    m.buy, m.stock = pyo.Var(bounds=(0, None)), pyo.Var(bounds=(0, None))
    m.balance = pyo.Constraint(expr=m.buy == 10 + m.stock)
    m.cost = pyo.Objective(expr=2 * m.buy + m.stock)
    pyo.TransformationFactory("fuzzy.rank").apply_to(m, uncertain={"balance": (8, 10, 13)}, states=["stock"])
    pyo.SolverFactory("highs").solve(m)
    assert [*fz.value(m.stock), *fz.value(m.cost)] == pytest.approx([0, 3, 5, 26, 29, 31])
