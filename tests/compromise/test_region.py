from hypothesis import given
from hypothesis import strategies as st

from pyomo_fuzzy.compromise.front import Region
from pyomo_fuzzy.compromise.linear import Affine
from pyomo_fuzzy.compromise.search import Answer, Search, Solution
from pyomo_fuzzy.support.clock import Clock

GRAIN = (1, 2, 5)
WHOLE = {0: 8, 1: 16, 2: 40}
POINTS = st.lists(st.tuples(*(st.integers(1, 10).map(grain.__mul__) for grain in GRAIN)), max_size=25)


class Listed:
    """An oracle whose solutions are a list of points."""

    count, precision, resolution = 3, 1e-13, 0.0

    def __init__(self, points, proves=True):
        self.points, self.proves, self.solves = points, proves, 0

    def minimise(self, request):
        self.solves += 1
        within = [point for point in self.points if all(limit(point) <= 0 for limit in request.limits)]
        return Answer([Solution(min(within, key=request.goal), None)], self.proves)


def searched(points, solves, **options):
    oracle = Listed([(8, 16, 40), *points], **options)
    search = Search(oracle, Clock(None))
    search.pool.append(Solution(oracle.points[0], None))
    region = Region(search, list(map(Affine.measure, WHOLE)), GRAIN, list(WHOLE.values()))
    return region.explore(None, solves), [solution.measures for solution in search.pool], oracle.solves


@given(POINTS, st.sampled_from([0, 3, 6, 500]))
def test_a_front_that_is_called_complete_covers_every_point_in_the_box(points, most):
    is_complete, found, solves = searched(points, most)
    inside = [point for point in points if all(point[k] <= WHOLE[k] for k in WHOLE)]
    missed = [point for point in inside if not any(all(a <= b for a, b in zip(known, point)) for known in found)]
    assert solves <= most
    assert is_complete or most < 500
    assert not (is_complete and missed)


def test_a_solve_that_is_not_proved_leaves_the_front_incomplete():
    is_complete, _, solves = searched([(1, 2, 5)], 500, proves=False)
    assert (is_complete, solves) == (False, 1)
