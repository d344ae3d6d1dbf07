import runpy

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz
from tests import shown_code

EXAMPLES = shown_code.ROOT / "examples"
RULES = [fz.Possibility, fz.Necessity, fz.Credibility, fz.Jimenez, fz.WeightedAverage]


@pytest.mark.thorough
@pytest.mark.parametrize("path", shown_code.EXAMPLES, ids=lambda path: path.stem)
def test_the_example_runs(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shown_code.run(path)


def crisp_optimum(example):
    model = example["crisp_model"]().create_instance(example.get("DATA"))
    pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})
    return pyo.value(model.cost)


@pytest.mark.parametrize("name", ["diet", "transport", "lot_sizing", "facility_location"])
def test_zero_spreads_give_the_crisp_optimum_under_every_rule(name):
    example = runpy.run_path(str(EXAMPLES / f"{name}.py"))
    optimum = crisp_optimum(example)
    for rule in [fz.Componentwise(), *(rule(level) for rule in RULES for level in (0.3, 0.8))]:
        assert fz.solve(example["fuzzy_model"](0), constraints=rule).objective == approx([optimum] * 3, rel=1e-5), rule


def test_uncertain_prices_leave_the_diet_at_its_optimum(solver):
    diet = runpy.run_path(str(EXAMPLES / "diet.py"))
    report = fz.solve(fz.fuzzify(diet["crisp_model"](), {"price": fz.Spread(0.1, 0.1)}), solver)
    assert (report.objective.mode, report.satisfaction) == approx((crisp_optimum(diet), 1), rel=1e-5)


def test_a_rule_that_a_fuzzy_variable_can_game_gets_a_note():
    example = runpy.run_path(str(EXAMPLES / "lot_sizing.py"))
    model, optimum = example["fuzzy_model"](0, ["stock"]), crisp_optimum(example)
    for rule in (fz.Componentwise(), fz.Necessity(0.8)):
        report = fz.solve(model, constraints=rule)
        assert (report.objective, report.notes) == (approx([optimum] * 3), ())
    report = fz.solve(model, constraints=fz.Possibility(0.3))
    assert report.objective.mode < optimum and "'balance[1]' holds a FuzzyVar" in report.notes[0]
