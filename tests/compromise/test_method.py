"""The method on plain values, with a list of points in place of a model and its solver."""

from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from pyomo_fuzzy.compromise.choice import compromise
from pyomo_fuzzy.compromise.criteria import MINIMISE, Aim, Problem
from pyomo_fuzzy.compromise.linear import Affine
from pyomo_fuzzy.compromise.payoff import find_ideals
from pyomo_fuzzy.compromise.search import Answer, Search, Solution
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.support.clock import Clock

PROBLEM = Problem((Aim("cost", MINIMISE, tuple(map(Affine.measure, range(3)))),))
POINTS = st.lists(st.lists(st.integers(1, 30), min_size=3, max_size=3).map(sorted).map(tuple), min_size=1, max_size=12)


class Listed:
    count, precision, resolution = 3, 1e-9, 0.0

    def __init__(self, points):
        self.points = points

    def minimise(self, request):
        within = [point for point in self.points if all(limit(point) <= 0 for limit in request.limits)]
        return Answer([Solution(min(within, key=request.goal), None)], proved=True)


@given(POINTS, st.sampled_from([0, 0.3, 1]))
def test_the_compromise_is_the_best_point_by_the_papers_formulas(points, gamma):
    table = [min(points, key=lambda p, k=k: (p[k], p[1], p[0], p[2])) for k in range(3)]
    ends = [(table[k][k], max(row[k] for row in table)) for k in range(3)]

    def satisfaction(point):
        if any(value > worst for value, (_, worst) in zip(point, ends)):
            return -1
        memberships = [(worst - v) / (worst - best) if best < worst else 1 for v, (best, worst) in zip(point, ends)]
        return gamma * min(memberships) + (1 - gamma) * sum(memberships) / 3

    search, setting = Search(Listed(points), Clock(None)), Setting(criteria="corners", gamma=gamma)
    ideals = find_ideals(search, PROBLEM, setting)
    choice = compromise(search, PROBLEM, ideals, setting)
    assert [one.ideals for one in ideals.ranges] == ends and choice.proved
    assert satisfaction(choice.solution.measures) == approx(max(map(satisfaction, points)))
