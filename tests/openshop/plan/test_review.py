from dataclasses import replace

import pytest

from pyomo_fuzzy import TFN, openshop
from pyomo_fuzzy.openshop import Operation, Shop, Window

SHOP = Shop(
    [
        Operation("a", "saw", (1, 2, 3)),
        Operation("a", "drill", 4),
        Operation("b", "saw", 5),
        Operation("b", "drill", 1),
    ],
    unavailable=[Window("saw", 8, 20)],
    routes={"a": ["saw", "drill"]},
)


@pytest.fixture
def plan():
    stored = openshop.solve(SHOP).to_dict()
    assert (stored["sequences"], stored["makespan"]) == ({"saw": ["a", "b"], "drill": ["b", "a"]}, [6, 7, 8])
    return stored


def test_new_estimates_are_timed_and_a_lost_window_side_is_a_violation(plan):
    shorter = replace(SHOP, operations=[Operation("a", "saw", 1), *SHOP.operations[1:]])
    review = openshop.check(shorter, plan)
    assert (review.schedule.makespan, review.violations, len(review.notes)) == (6, (), 1)
    longer = replace(SHOP, operations=[Operation("a", "saw", (1, 2, 4)), *SHOP.operations[1:]])
    review = openshop.check(longer, plan)
    assert review.schedule.makespan == 25
    assert review.violations == (
        "'b' on 'saw' no longer fits before the window from 8 to 20, and now starts after it, at 20.",
    )


def test_edited_sequences_are_timed(plan):
    review = openshop.check(SHOP, {"sequences": {"saw": ["b", "a"], "drill": ["b", "a"]}})
    assert (review.schedule.makespan, review.violations) == (TFN(10, 11, 12), ())


@pytest.mark.parametrize(
    ("edit", "violation"),
    [
        (lambda plan: plan["sequences"]["saw"].pop(), "'b' on 'saw' is missing"),
        (lambda plan: plan["sequences"]["saw"].append("a"), "2 times"),
        (lambda plan: plan["sequences"]["saw"].append("c"), "no operation of the shop"),
        (lambda plan: plan["routes"]["a"].reverse(), "its route is saw > drill"),
        (lambda plan: [order.reverse() for order in plan["sequences"].values()], "deadlock"),
        (lambda plan: plan["operations"][1].update(start=1), "overlap"),
        (lambda plan: plan["operations"][1].update(start=10, end=15), "inside the window"),
    ],
)
def test_each_kind_of_violation_is_listed(plan, edit, violation):
    edit(plan)
    assert violation in " ".join(openshop.check(SHOP, plan).violations)
