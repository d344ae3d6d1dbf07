import io
import pickle
import subprocess
import sys

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy import TFN
from tests.models import printed, purchase, transform


def test_a_parameter_takes_every_form_of_value():
    m = pyo.ConcreteModel()
    m.scalar = fz.FuzzyParam(initialize=(1, 2, 3))
    m.same = fz.FuzzyParam([0, 1, 2], initialize=(1, 2, 3))
    m.rule = fz.FuzzyParam([1, 2], initialize=lambda m, i: i * m.scalar + 1)
    m.sparse = fz.FuzzyParam([1, 2], initialize={1: 5}, default=TFN(0, 1, 2))
    m.lazy = fz.FuzzyParam(default=(4, 5, 6))
    m.later = fz.FuzzyParam([1])
    m.later[1] = [7, 8, 9]
    m.scalar = (2, 3, 4)
    found = [m.scalar, m.same[0], m.rule[2], m.sparse[1], m.sparse[2], m.lazy, m.later[1]]
    assert [tuple(fz.value(p)) for p in found] == [
        (2, 3, 4),
        (1, 2, 3),
        (3, 5, 7),
        (5, 5, 5),
        (0, 1, 2),
        (4, 5, 6),
        (7, 8, 9),
    ]
    m.same.store_values({0: (0, 0, 1)}, check=False)
    assert m.same.extract_values()[0] == TFN(0, 0, 1)


def test_a_bad_value_names_the_entry_and_changes_nothing():
    m = pyo.ConcreteModel()
    m.p = fz.FuzzyParam(["a"], initialize=(1, 2, 3), within=pyo.NonNegativeReals, validate=lambda m, v, i: v <= 10)
    for bad in [(3, 2, 1), (-1, 0, 1), (1, 2, 11), (1, 2), "text", float("nan")]:
        with pytest.raises(fz.FuzzyError, match=r"p\[a\]"):
            m.p["a"] = bad
        assert m.p["a"].value == TFN(1, 2, 3)


def test_an_abstract_model_reads_a_dat_file(tmp_path):
    m = pyo.AbstractModel()
    m.goods = pyo.Set()
    m.cost = fz.FuzzyParam(m.goods)
    m.need = fz.FuzzyParam()
    m.buy = fz.FuzzyVar(m.goods, within=pyo.NonNegativeReals)
    m.enough = pyo.Constraint(rule=lambda m: sum(m.buy[i] for i in m.goods) >= m.need)
    m.total = pyo.Objective(rule=lambda m: pyo.sum_product(m.cost, m.buy))
    data = tmp_path / "d.dat"
    data.write_text("set goods := a b;\nparam cost := a (1,2,3) b 7;\nparam need := (4,5,6);\n")
    assert fz.solve(m.create_instance(str(data))).objective == approx((4, 10, 18))
    data.write_text("set goods := a;\nparam cost := a (3,2,1);\n")
    with pytest.raises(fz.FuzzyError, match=r"cost\[a\].*out of order"):
        m.create_instance(str(data))


@pytest.mark.parametrize("domain", [pyo.Integers, pyo.Binary, pyo.NonNegativeIntegers])
def test_an_integer_domain_is_refused_with_advice(domain):
    with pytest.raises(fz.FuzzyError, match="declare it with Var"):
        pyo.ConcreteModel().x = fz.FuzzyVar([1], within=domain)


def test_a_variable_can_be_fixed_and_bounded_before_and_after_expansion():
    m = purchase()
    m.buy["b"].fix((1, 2, 3))
    fz.solve(m)
    assert (fz.value(m.buy["b"]), m.buy["a"].value) == (TFN(1, 2, 3), approx((7, 8, 10)))
    transform("fuzzy.expand", m)
    assert [(v.value, v.fixed) for v in fz.crisp_parts(m.buy["b"])] == [(1, True), (2, True), (3, True)]
    m.buy.unfix()
    m.buy["b"].setub(9)
    assert [(v.bounds, v.fixed) for v in fz.crisp_parts(m.buy["b"])] == [((0, 9), False)] * 3


@pytest.mark.parametrize("copy", [lambda m: m.clone(), lambda m: pickle.loads(pickle.dumps(m))])
def test_copies_are_independent_before_and_after_the_transformation(copy):
    m = purchase()
    expected = fz.solve(copy(m)).satisfaction
    assert m.buy["a"].value is None
    twin = copy(transform("fuzzy.compromise", m))
    pyo.SolverFactory("highs").solve(twin)
    assert fz.report(twin).satisfaction == approx(expected, abs=1e-4)
    assert m.buy["a"].value is None


def test_pprint_and_display_show_fuzzy_values():
    m = purchase()
    assert "(2, 3, 5)" in printed(m) and "TFN(8, 10, 13)" in printed(m)
    m.buy["a"] = (1, 2, 4)
    text = io.StringIO()
    for component in (m.buy, m.cost):
        component.display(ostream=text)
    assert "(1, 2, 4)" in text.getvalue() and "(1, 4, 4.5)" in text.getvalue()


def untransformed(where):
    m = pyo.ConcreteModel()
    m.p = fz.FuzzyParam(initialize=(1, 2, 3))
    m.x = pyo.Var(bounds=(0, {"bound": m.p, "literal bound": TFN(1, 2, 3)}.get(where, 9)))
    m.y = fz.FuzzyVar(bounds=(0, 9), initialize=1)
    if where == "fixed":
        m.y.fix()
    rows = {
        "literal": m.x <= TFN(1, 2, 3),
        "param": m.x <= m.p,
        "coefficient": m.p * m.x <= 4,
        "var": m.x <= m.y,
        "fixed": m.x <= m.y,
    }
    m.row = pyo.Constraint(expr=rows.get(where, m.x <= 8))
    m.goal = pyo.Objective(expr=m.p * m.x if where == "objective" else m.x, sense=pyo.maximize)
    return m


PLACES = ["literal", "param", "coefficient", "var", "fixed", "objective", "bound", "literal bound"]


@pytest.mark.parametrize("where", PLACES)
@pytest.mark.parametrize(
    "interface", ["highs", "appsi_highs", "glpk", "cbc", "direct", "lp", "nl", "mps", "gms", "bar"]
)
def test_an_untransformed_model_fails_loudly(where, interface, tmp_path):
    m = untransformed(where)
    if interface in ("lp", "nl", "mps", "gms", "bar"):
        attempt = lambda: m.write(str(tmp_path / f"m.{interface}"))  # noqa: E731
    else:
        solver = Highs() if interface == "direct" else pyo.SolverFactory(interface)
        if not solver.available(*[False][: interface != "direct"]):
            pytest.skip(f"{interface} is not installed")
        attempt = lambda: solver.solve(m)  # noqa: E731
    with pytest.raises(Exception, match="(?i)fuzzy|TFN" if interface not in ("gms", "bar") else None):
        attempt()
    assert m.x.value is None


def test_importing_the_plugin_leaves_heavy_packages_alone():
    code = (
        "import sys, pyomo_fuzzy, pyomo_fuzzy.cli; print([m for m in ('matplotlib', 'ortools', 'openpyxl') if m "
        "in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_pyomo_never_takes_a_fuzzy_number_for_a_plain_one():
    from pyomo.common.numeric_types import check_if_numeric_type

    assert not check_if_numeric_type(TFN(1, 2, 3)) and not check_if_numeric_type(fz.Trapezoid(1, 2, 3, 4))
