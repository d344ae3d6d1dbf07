"""What holds for every session. The right answers come from trying every vertex, or every whole point."""

import gc
import os
import signal
import threading
import weakref
from importlib import import_module
from importlib.util import find_spec
from itertools import combinations, product

import numpy as np
import pytest

from pyomo_fuzzy.solvers.catalog import ADAPTERS
from pyomo_fuzzy.solvers.preferences import Preferences
from pyomo_fuzzy.solvers.proof import Status
from pyomo_fuzzy.solvers.warm.relaxation import RelaxedFirst
from pyomo_fuzzy.solvers.warm.session import BadOption, Entries, Run
from pyomo_fuzzy.solvers.warm.sifting import Sifted
from pyomo_fuzzy.support.interrupts import deferred

INF = np.inf
BACKSTOP = 20  # Seconds. It ends a solve only if what is under test has failed.
EARLY_STOP = {
    "highs": {"mip_max_nodes": 20},
    "gurobi": {"node_limit": "20"},
    "cplex": {"mip_limits_nodes": "20"},
    "xpress": {"MAXNODE": "20"},
}
NO_ITERATIONS = {
    "highs": {"simplex_iteration_limit": 0, "presolve": "off"},
    "gurobi": {"IterationLimit": 0, "Presolve": 0},
    "cplex": {"simplex_limits_iterations": 0, "preprocessing_presolve": 0},
    "xpress": {"lpiterlimit": 0, "presolve": 0},
}
GAPS = {
    "highs": ["mip_rel_gap"],
    "gurobi": ["MIPGap", "mipgap", "mip_gap"],
    "cplex": ["mipgap", "mip_tolerances_mipgap", "mip tol mipgap"],
    "xpress": ["mipgap", "miprelstop", "MIPRELSTOP"],
}
LOG = {
    "highs": {"output_flag": True},
    "gurobi": {"outputflag": 1},
    "cplex": {"mip_display": 2},
    "xpress": {"outputlog": 1},
}
LOG_FILE = {"highs": "log_file", "gurobi": "LogFile", "cplex": "logfile"}

every_kind = pytest.mark.parametrize("kind", ["linear", "sifted", "integer", "relaxed first"])
integer_kinds = pytest.mark.parametrize("kind", ["integer", "relaxed first"])
linear_kinds = pytest.mark.parametrize("kind", ["linear", "sifted"])


@pytest.fixture(params=[pytest.param(one, id=one.family) for one in ADAPTERS if one.session])
def adapter(request):
    package = request.param.session[1]
    if find_spec(package) is None:
        assert not os.environ.get("CI"), f"CI must have {package}"
        pytest.skip(f"{package} is not installed")
    return request.param


def entries_of(matrix):
    return Entries(*np.nonzero(matrix), matrix[np.nonzero(matrix)])


class Problem:
    """A session, with a dense copy of what it was given."""

    def __init__(self, adapter, kind):
        module, name = adapter.session[0].split(".")
        new = getattr(import_module(f"pyomo_fuzzy.solvers.warm.{module}"), name)
        self.session = Sifted(new()) if kind == "sifted" else new()
        if kind == "relaxed first":
            self.session = RelaxedFirst(self.session, new())
        self.adapter, self.is_integer = adapter, kind in ("integer", "relaxed first")
        self.matrix = np.zeros((0, 0))
        self.lower = self.upper = self.least = self.most = self.costs = np.zeros(0)

    def add_columns(self, lower, upper, matrix=None, is_continuous=False):
        lower, upper = np.array(lower, float), np.array(upper, float)
        matrix = np.zeros((len(self.least), len(lower))) if matrix is None else np.array(matrix, float)
        self.session.add_columns(
            lower, upper, np.full(len(lower), self.is_integer and not is_continuous), entries_of(matrix)
        )
        self.lower, self.upper = np.r_[self.lower, lower], np.r_[self.upper, upper]
        self.matrix = np.hstack([self.matrix, matrix])

    def add_rows(self, least, most, matrix):
        least, most, matrix = (np.array(part, float) for part in (least, most, matrix))
        self.session.add_rows(least, most, entries_of(matrix))
        self.least, self.most = np.r_[self.least, least], np.r_[self.most, most]
        self.matrix = np.vstack([self.matrix, matrix])

    def set_upper(self, row, most):
        self.most[row] = most
        self.session.set_uppers(np.array([row]), np.array([most], float))

    def set_bounds(self, column, lower, upper):
        self.lower[column], self.upper[column] = lower, upper
        self.session.set_bounds(np.array([column]), np.array([lower], float), np.array([upper], float))

    def solve(self, costs=None, options=(), start=None, is_stopped=lambda: False):
        if costs is not None:
            self.costs = np.array(costs, float)
            self.session.set_costs(self.costs)
        chosen = Preferences(self.adapter, {}, dict(options), {}, self.adapter.defaults)
        return self.session.solve(Run(lambda: chosen.options(INF), is_stopped, start))

    def holds(self, points, room=1e-5):
        values = np.hstack([points, points @ self.matrix.T])
        least, most = np.r_[self.lower, self.least], np.r_[self.upper, self.most]
        return ((least - room <= values) & (values <= most + room)).all(axis=-1)

    def optimum(self):
        width = len(self.lower)
        if self.is_integer:
            points = np.array(list(product(*map(np.arange, np.ceil(self.lower), np.floor(self.upper) + 1))))
        else:
            planes = np.vstack([np.eye(width), self.matrix] * 2)
            sides = np.r_[self.lower, self.least, self.upper, self.most]
            chosen = np.array(list(combinations(np.flatnonzero(np.isfinite(sides)), width)))
            chosen = chosen[np.abs(np.linalg.det(planes[chosen])) > 0.5]  # The coefficients are whole.
            points = np.linalg.solve(planes[chosen], sides[chosen][..., None])[..., 0]
        return min(points[self.holds(points, 1e-9)] @ self.costs, default=None)

    def assert_solves(self, costs=None):
        result, best = self.solve(costs), self.optimum()
        if best is None:
            assert result.claim.status in (Status.INFEASIBLE, Status.NO_OPTIMUM) and result.point is None
            return
        assert result.claim.status is Status.OPTIMAL and self.holds(result.point) and not result.was_interrupted
        assert [result.claim.value, result.claim.bound, self.costs @ result.point] == pytest.approx(
            [best] * 3, abs=2e-5
        )
        if not self.is_integer:
            self.assert_duals_prove(result.duals, best)

    def assert_duals_prove(self, duals, best):
        prices = np.r_[self.costs - duals @ self.matrix, duals]
        sides = np.where(prices > 0, np.r_[self.lower, self.least], np.r_[self.upper, self.most])
        counts = np.abs(prices) > 1e-7
        assert prices[counts] @ sides[counts] == pytest.approx(best, abs=1e-5)

    def assert_is_unproved(self, result):
        assert self.holds(result.point) and result.claim.value == pytest.approx(self.costs @ result.point)
        assert BASE / 2 <= result.claim.bound < result.claim.value


BASE = 1e5  # So that every solution of a market split is within a relative gap of a half.


def market_split(adapter, kind):
    """It takes billions of nodes. Returns a solution too: to take nothing."""
    problem, sizes = Problem(adapter, kind), np.random.default_rng(0).integers(0, 100, (8, 70))
    halves = sizes.sum(axis=1) // 2
    problem.add_columns(np.zeros(70), np.ones(70))
    problem.add_columns([0] * 8 + [BASE], [INF] * 9, is_continuous=True)
    problem.add_rows(halves, halves, np.hstack([sizes, np.eye(8, 9)]))
    problem.costs = np.r_[np.zeros(70), np.ones(9)]
    problem.session.set_costs(problem.costs)
    return problem, np.r_[np.zeros(70), halves, BASE]


def small(adapter, kind):
    problem = Problem(adapter, kind)
    problem.add_columns([0, 0], [4, 4])
    problem.add_rows([-INF, -INF], [7, 8], [[2, 1], [1, 3]])
    return problem


@every_kind
@pytest.mark.parametrize("seed", range(8))
def test_a_random_program_is_solved_after_each_change_and_in_silence(adapter, kind, seed, capfd):
    problem, draw = Problem(adapter, kind), np.random.default_rng(seed).integers
    problem.add_columns([0, 0, -2], draw(2, 5, 3))
    matrix = draw(-4, 6, (3, 3))
    middle = matrix @ draw(0, 3, 3)
    problem.add_rows([-INF, middle[1] - 2.5, middle[2]], [middle[0] + 1.5, INF, middle[2]], matrix)
    for _ in range(2):
        problem.assert_solves(draw(-9, 10, 3))
    problem.add_columns([0], [3], draw(-4, 6, (3, 1)))
    problem.assert_solves(draw(-9, 10, 4))
    problem.add_rows([-INF], [INF], draw(1, 6, (1, 4)))
    for most in (INF, draw(4, 15), -100, INF):
        problem.set_upper(3, most)
        problem.assert_solves()
        problem.assert_solves(draw(-9, 10, 4))
    for bounds in ((1, 1), (0, 4)):
        problem.set_bounds(0, *bounds)
        problem.assert_solves()
    assert capfd.readouterr() == ("", "")


@linear_kinds
def test_the_duals_prove_the_optimum_of_a_wide_program(adapter, kind):
    problem, draw = Problem(adapter, kind), np.random.default_rng(0).integers
    problem.add_columns(np.zeros(300), np.full(300, INF))
    problem.add_rows(draw(50, 99, 6), np.full(6, INF), draw(0, 9, (6, 300)))
    for _ in range(3):
        result = problem.solve(draw(20, 40, 300))
        assert problem.holds(result.point)
        problem.assert_duals_prove(result.duals, problem.costs @ result.point)


@every_kind
def test_a_program_without_rows_is_solved_at_its_bounds(adapter, kind):
    problem = Problem(adapter, kind)
    problem.add_columns([0, -2.5], [3.5, 4])
    problem.add_rows([], [], np.zeros((0, 2)))
    problem.assert_solves([-1, 1])


@every_kind
def test_bounds_that_cross_are_infeasible(adapter, kind):
    problem = small(adapter, kind)
    problem.add_columns([2], [1], [[1], [1]])
    assert problem.solve([1, 1, 1]).claim.status in (Status.INFEASIBLE, Status.NO_OPTIMUM)


@every_kind
def test_an_unbounded_program_has_no_point_until_a_row_bounds_it(adapter, kind):
    problem = Problem(adapter, kind)
    problem.add_columns([0, 0], [INF, INF])
    problem.add_rows([-INF, -INF], [1, INF], [[1, -1], [1, 1]])
    for _ in range(2):
        result = problem.solve([-1, -1])
        assert result.claim.status in (Status.UNBOUNDED, Status.NO_OPTIMUM) and result.point is None
        problem.set_upper(1, 9)
        assert problem.solve().claim.value == pytest.approx(-9)
        problem.set_upper(1, INF)


@integer_kinds
def test_a_limit_on_nodes_leaves_a_point_and_a_bound(adapter, kind):
    problem, _ = market_split(adapter, kind)
    result = problem.solve(options=EARLY_STOP[adapter.family])
    assert result.claim.status is Status.STOPPED and not result.was_interrupted
    problem.assert_is_unproved(result)


@linear_kinds
def test_a_stopped_linear_program_has_no_bound(adapter, kind):
    problem = small(adapter, kind)
    result = problem.solve([-1, -1], NO_ITERATIONS[adapter.family])
    assert (result.claim.status, result.claim.bound, result.duals) == (Status.STOPPED, None, None)
    assert result.point is None or problem.holds(result.point)


@integer_kinds
def test_a_time_limit_holds_for_one_solve(adapter, kind):
    problem, _ = market_split(adapter, kind)
    assert problem.solve(options={adapter.time_limit: 1e-6}).claim.status is Status.STOPPED
    result = problem.solve(np.r_[np.zeros(70), -np.ones(8), 1])
    assert result.claim.status is Status.OPTIMAL
    assert result.claim.value == pytest.approx(BASE - problem.most.sum())


def test_a_start_is_taken(adapter):
    problem, draw = Problem(adapter, "integer"), np.random.default_rng(1).integers
    sizes, hidden = draw(0, 100, (8, 70)), draw(0, 2, 70).astype(float)  # No search finds it.
    problem.add_columns(np.zeros(70), np.ones(70))
    problem.add_rows(sizes @ hidden, sizes @ hidden, sizes)
    assert problem.solve(np.ones(70), EARLY_STOP[adapter.family], hidden).point == pytest.approx(hidden)


@pytest.mark.parametrize("gap", [0.5, "0.5"])
def test_a_gap_is_taken_in_each_spelling_and_leaves_the_true_bound(adapter, gap):
    for name in GAPS[adapter.family]:
        problem, _ = market_split(adapter, "integer")
        result = problem.solve(options={name: gap, adapter.time_limit: BACKSTOP})
        assert result.claim.status is Status.OPTIMAL
        problem.assert_is_unproved(result)


def test_a_bad_option_is_named_in_silence(adapter, capfd):
    gap = GAPS[adapter.family][0]
    for name, value in [("no_such_option", 1), ("mip", 1), (gap, "wide"), ("threads", "many")]:
        with pytest.raises(BadOption) as caught:
            small(adapter, "integer").solve([-1, -1], {name: value})
        assert caught.value.args == (name,)
    assert capfd.readouterr() == ("", "")


def test_a_user_who_asks_for_a_log_gets_it(adapter, capfd):
    small(adapter, "integer").solve([-1, -1], LOG[adapter.family])
    assert capfd.readouterr().out


def test_a_log_file_leaves_the_console_silent(adapter, tmp_path, capfd):
    if adapter.family not in LOG_FILE:
        pytest.skip("it has no option for one")
    small(adapter, "integer").solve([-1, -1], {LOG_FILE[adapter.family]: str(tmp_path / "log")})
    assert (tmp_path / "log").read_text() and capfd.readouterr() == ("", "")


@pytest.mark.skipif(os.name == "nt", reason="the signal would end the process")
def test_ctrl_c_stops_a_solve_and_leaves_its_solution(adapter):
    for delay in (0.3, 2, 8):  # A busy machine may need longer for its first solution.
        problem, start = market_split(adapter, "integer")
        with deferred() as pressed:
            timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
            timer.start()
            try:
                result = problem.solve(options={adapter.time_limit: BACKSTOP}, start=start, is_stopped=pressed)
            finally:
                timer.cancel()
                timer.join()
            assert pressed() or result.was_interrupted
        if result.point is not None:
            break
    assert result.claim.status is Status.STOPPED and "time" not in result.word.lower()
    assert problem.holds(result.point)


def test_a_session_is_freed_without_the_garbage_collector(adapter):
    problem = small(adapter, "integer")
    gc.disable()
    try:
        problem.solve([-1, -1])
        session = weakref.ref(problem.session)
        del problem
        assert session() is None
    finally:
        gc.enable()
