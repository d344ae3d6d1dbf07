import copy
import math
import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pyomo_fuzzy import TFN, FuzzyError, Spread, Trapezoid
from pyomo_fuzzy.number import monotone

triangles = st.lists(st.integers(-20, 20), min_size=3, max_size=3).map(lambda corners: TFN(*sorted(corners)))
trapezoids = st.lists(st.integers(-20, 20), min_size=4, max_size=4).map(lambda corners: Trapezoid(*sorted(corners)))


@pytest.mark.parametrize(
    ("result", "corners"),
    [
        (TFN(1, 2, 3) + TFN(2, 4, 8), (3, 6, 11)),
        (-TFN(1, 2, 4), (-4, -2, -1)),
        (TFN(1, 2, 4) - TFN(1, 2, 4), (-3, 0, 3)),
        (10 - TFN(1, 2, 4), (6, 8, 9)),
        (TFN(1, 2, 3) * TFN(2, 3, 4), (2, 6, 12)),
        (TFN(-1, 2, 3) * TFN(2, 3, 4), (-4, 6, 12)),
        (TFN(-3, -2, -1) * TFN(1, 2, 3), (-9, -4, -1)),
        (TFN(1, 2, 4) / -2, (-2, -1, -0.5)),
        (8 / TFN(1, 2, 4), (2, 4, 8)),
        (np.float64(2) * TFN(np.int64(1), np.float32(2), 3), (2, 4, 6)),
        (TFN(1, 2, 3) + Trapezoid(0, 1, 2, 3), (1, 3, 4, 6)),
    ],
)
def test_arithmetic_follows_the_paper(result, corners):
    assert tuple(result) == corners


@given(triangles | trapezoids, triangles | trapezoids, st.sampled_from([0, 1]))
def test_a_product_spans_all_products_of_its_cuts(a, b, level):
    (a0, a1), (b0, b1) = a.cut(level), b.cut(level)
    products = [x * y for x in range(int(a0), int(a1) + 1) for y in range(int(b0), int(b1) + 1)]
    assert (a * b).cut(level) == (min(products), max(products))


def test_cuts_membership_and_expected_value():
    number = TFN(2, 4, 10)
    assert number.cut(0.5) == (3, 7)
    assert [number.membership(x) for x in (1, 2, 3, 4, 7, 10, 11)] == [0, 0, 0.5, 1, 0.5, 0, 0]
    assert number.expected == 5
    assert TFN(3, 3, 3).membership(3) == 1
    assert (Trapezoid(0, 2, 4, 10).mode, Trapezoid(0, 2, 4, 10).expected) == (3, 4)
    assert (number.possibility(3), number.necessity(3), number.necessity(7)) == (0.5, 0, 0.5)


@pytest.mark.parametrize(
    "corners", [(3, 2, 1), (1, math.nan, 3), (1.0, 2.0, math.inf), ("1", 2, 3), (None, 1, 2), (0, 1, 10**400)]
)
def test_bad_corners_are_refused(corners):
    with pytest.raises(FuzzyError, match="corners"):
        TFN(*corners)


def test_corners_out_of_order_by_rounding_are_put_in_order():
    low, mode, _ = TFN(0.1 + 0.2, 0.3, 1)
    assert low == mode == approx(0.3)


def test_a_number_is_an_immutable_value():
    number = TFN(1, 2, 3)
    with pytest.raises(AttributeError):
        number.low = 0
    with pytest.raises(TypeError):
        float(number)
    assert pickle.loads(pickle.dumps(number)) == copy.copy(number) == number != TFN(1, 2, 4)
    assert len({number, TFN(1.0, 2.0, 3.0), Trapezoid(1, 2, 2, 3)}) == 1
    assert (repr(number), f"{number:.1f}") == ("TFN(1, 2, 3)", "(1.0, 2.0, 3.0)")


def test_a_comparison_is_answered_only_when_the_corners_agree():
    assert TFN(1, 2, 3) > 0 and TFN(1, 2, 3) <= TFN(1, 3, 3) and not TFN(1, 2, 3) > 5
    with pytest.raises(FuzzyError, match="some corners"):
        max(TFN(1, 2, 3), 2)


def test_a_divisor_that_can_be_zero_is_refused():
    with pytest.raises(FuzzyError, match="can be zero"):
        1 / TFN(-1, 1, 2)


def test_a_spread_is_exact_and_right_for_negative_values():
    assert Spread(0.1, 0.3).around(193) == TFN(173.7, 193, 250.9)
    assert Spread(0.1, 0.3).around(-10) == TFN(-11, -10, -7)
    with pytest.raises(FuzzyError, match="not negative"):
        Spread(-0.1, 0.1)


@pytest.mark.parametrize(
    ("result", "corners"),
    [
        (TFN(1, 2, 3) ** 2, (1, 4, 9)),
        (TFN(-3, -2, 0) ** 2, (0, 4, 9)),
        (TFN(-2, 1, 3) ** 3, (-8, 1, 27)),
        (TFN(-2, 1, 3) ** 0, (1, 1, 1)),
        (TFN(-4, -2, -1) ** -1, (-1, -0.5, -0.25)),
        (TFN(1, 4, 16) ** -0.5, (0.25, 0.5, 1)),
        (Trapezoid(1, 2, 4, 8) ** -1, (0.125, 0.25, 0.5, 1)),
        (2 ** TFN(-1, 2, 3), (0.5, 4, 8)),
        (0.5 ** TFN(1, 2, 3), (0.125, 0.25, 0.5)),
        (TFN(0.5, 2, 3) ** TFN(-2, 1, 2), (1 / 9, 2, 9)),
        (abs(TFN(-3, -2, 0)), (0, 2, 3)),
        (monotone("sqrt", math.sqrt, TFN(0, 4, 9)), (0, 2, 3)),
    ],
)
def test_a_monotone_function_maps_the_corners(result, corners):
    assert result == approx(corners)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda: TFN(-1, 1, 2) ** 2, "falls and then rises"),
        (lambda: TFN(-1, 1, 2) ** 0.5, "no fractional power"),
        (lambda: TFN(0, 1, 2) ** -1, "no negative power"),
        (lambda: (-2) ** TFN(1, 2, 3), "positive base"),
        (lambda: 10 ** TFN(1, 2, 400), "too large"),
        (lambda: abs(TFN(-1, 1, 2)), "falls and then rises"),
        (lambda: monotone("sqrt", math.sqrt, TFN(-1, 1, 2)), "can be negative"),
        (lambda: monotone("log", math.log, TFN(0, 1, 2)), "can be zero"),
        (lambda: monotone("exp", math.exp, TFN(0, 1, 1000)), "too large"),
        (lambda: monotone("sin", math.sin, TFN(0, 1, 2)), "only sqrt"),
    ],
)
def test_a_function_that_is_undefined_or_turns_is_refused(attempt, cause):
    with pytest.raises(FuzzyError, match=cause):
        attempt()


def test_a_power_with_a_pyomo_component_is_an_expression():
    m = pyo.ConcreteModel()
    m.x = pyo.Var()
    assert (str(TFN(1, 2, 3) ** m.x), str(m.x ** TFN(1, 2, 3))) == ("TFN(1, 2, 3)**x", "x**TFN(1, 2, 3)")
