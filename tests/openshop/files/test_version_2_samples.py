"""Stored files of format version 2, which every later release must open."""

import json
from pathlib import Path

import pytest

from pyomo_fuzzy import openshop

STORED = Path(__file__).parents[2] / "data" / "version_2"


@pytest.mark.parametrize("name", ["shop.json", "shop.xlsx", "shop"])
def test_a_stored_shop_opens_whole(name):
    shop = openshop.read(STORED / name)
    assert openshop.to_dict(shop) == json.loads((STORED / "shop.json").read_text())
    # In hours from Thursday 06:00. A day has 16, and the Friday is a holiday.
    assert [(terms.release / 60, terms.due / 60) for terms in shop.terms] == [(0, 22), (0, 12), (6, 48)]


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_stored_schedule_opens_whole(name):
    review = openshop.check(openshop.read(STORED / "shop.json"), STORED / name)
    stored = json.loads((STORED / "plan.json").read_text())
    assert review.violations == ()
    assert list(review.schedule.makespan) == stored["makespan"]
    assert list(review.schedule.tardiness) == stored["tardiness"]
