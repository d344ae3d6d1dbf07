"""What was written opens again, whole."""

import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings

from pyomo_fuzzy import openshop
from tests.openshop.shops import AWKWARD_NAMES, shops

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_fuzzy.openshop.files.text.FileWarning")


@settings(max_examples=30)
@given(shops(AWKWARD_NAMES, units=(1, 0.125, 1 / 3, 1001)))
def test_writing_and_reading_lose_nothing(shop):
    with tempfile.TemporaryDirectory() as folder:
        for name in ("shop.json", "shop.xlsx", "shop"):
            openshop.write(shop, Path(folder, name))
            assert openshop.read(Path(folder, name)) == shop
        result = openshop.solve(shop, time_limit=1e-6)
        for name in ("plan.json", "plan.xlsx", "plan.csv"):
            openshop.write(result, Path(folder, name))
            review = openshop.check(shop, Path(folder, name))
            assert (review.violations, review.notes, review.schedule.operations) == ((), (), result.schedule.operations)


def test_files_of_format_version_1_open_whole():
    stored = Path(__file__).parents[2] / "data" / "version_1"
    for name in ("shop.json", "shop.xlsx", "shop"):
        assert (
            openshop.to_dict(openshop.read(stored / name))["operations"]
            == json.loads((stored / "shop.json").read_text())["operations"]
        )
        for plan in ("plan.json", "plan.csv", "plan.xlsx"):
            review = openshop.check(openshop.read(stored / name), stored / plan)
            assert (review.violations, review.notes) == ((), ())
            assert list(review.schedule.makespan) == json.loads((stored / "plan.json").read_text())["makespan"]
