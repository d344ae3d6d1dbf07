"""Ctrl-C stops the work wherever it lands, also where Python or a library drops its exception."""

import signal
import sys
from contextlib import suppress
from importlib.util import find_spec

import pytest

import pyomo_fuzzy as fz
from pyomo_fuzzy import openshop
from pyomo_fuzzy.compromise.search import NoSolutionYet, Search
from pyomo_fuzzy.engine.answering import SolverOracle
from pyomo_fuzzy.engine.recourse import RecourseSolver
from pyomo_fuzzy.openshop.search import selection
from pyomo_fuzzy.openshop.search.oracle import ShopOracle
from pyomo_fuzzy.openshop.search.tabu import engine
from pyomo_fuzzy.plugin.cautions import CautionSearch
from pyomo_fuzzy.support.clock import Clock
from pyomo_fuzzy.support.interrupts import deferred, interruptible, postponed
from tests.models import printed, transform
from tests.plugin.test_front import knapsack, random_case
from tests.plugin.test_reliability import DOUBTS, demands
from tests.plugin.test_warm import transport
from tests.stages.models import network, stated

pytestmark = pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")


def plainly():
    signal.raise_signal(signal.SIGINT)


def in_a_finaliser():
    class Doomed:
        def __del__(self):
            plainly()

    Doomed()


def under_a_bare_except():
    with suppress(BaseException):
        plainly()


@pytest.fixture(params=[plainly, in_a_finaliser, under_a_bare_except])
def press_at(request, monkeypatch):
    """Press Ctrl-C before that call of a method. Returns the arguments of the calls that came after the press."""

    def arrange(owner, name, at):
        count, later, original = 0, [], getattr(owner, name)

        def method(*arguments):
            nonlocal count
            count += 1
            if count == at:
                request.param()
            if count >= at:
                later.append(arguments)
            return original(*arguments)

        monkeypatch.setattr(owner, name, method)
        return later

    yield arrange
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_shop_keeps_its_best_schedule(press_at):
    later = press_at(ShopOracle, "minimise", 1)
    with pytest.raises(openshop.Interrupted) as stopped:
        openshop.solve(openshop.generate(9, 4, seed=3), time_limit=30)
    (result,) = stopped.value.results
    assert result.status == "feasible" and len(result.schedule.operations) == 36
    assert not any(request.clock.left() for _, request in later)


def test_a_solve_keeps_its_best_plan(press_at):
    m, doubts = transport(3, 4, 9)
    press_at(SolverOracle, "minimise", 2)
    report = fz.solve(m, **doubts)
    assert report.status == "feasible" and "Interrupted" in report.notes[-1]


@pytest.mark.parametrize("time_limit", [None, 1000])
def test_before_any_plan_no_further_solve_begins(press_at, time_limit):
    m, doubts = transport(3)
    before = printed(m)
    press_at(SolverOracle, "minimise", 1)
    with pytest.raises(KeyboardInterrupt):
        fz.solve(m, time_limit=time_limit, **doubts)
    assert printed(m) == before


def test_a_transformation_leaves_the_model(press_at):
    m, doubts = transport(3)
    before = printed(m)
    press_at(SolverOracle, "minimise", 3)
    with pytest.raises(KeyboardInterrupt):
        transform("fuzzy.compromise", m, **doubts)
    assert printed(m) == before


def test_a_front_keeps_its_points(press_at):
    press_at(Search, "_ask", 10)
    front = fz.front(knapsack(random_case(3, 3, 12)))
    assert len(front) >= 3 and front.is_complete is False and "was stopped" in str(front)


def test_a_simulation_keeps_its_draws(press_at):
    m, options = stated(network(2, stores=2))
    fz.solve(m, **options)
    press_at(RecourseSolver, "solve", 70)
    assert "was stopped after" in str(fz.simulate(m, samples=200))


def test_a_comparison_ends_with_the_plan_in_hand(press_at):
    m, doubts = transport(3, 4, 9)
    press_at(SolverOracle, "minimise", 5)
    table = fz.compare(m, {"first": {}, "second": {"gamma": 0.9}}, samples=10, **doubts)
    assert list(table) == ["crisp", "first"] and table["first"].report.status == "feasible"


def test_a_plan_that_runs_out_of_time_does_not_end_a_comparison(monkeypatch):
    attempt = CautionSearch.trial_at

    def late(search, caution):
        if search.reliable_plan():
            raise NoSolutionYet("Out of time.")
        return attempt(search, caution)

    monkeypatch.setattr(CautionSearch, "trial_at", late)
    monkeypatch.setattr(CautionSearch, "_cautions", lambda search: iter([1.0, 0.5]))
    plans = {"reliable": {"reliability": 0.9}, "safe": {"constraints": fz.Necessity(1)}}
    assert list(fz.compare(demands(), plans, samples=10, uncertain=DOUBTS)) == ["crisp", "reliable", "safe"]


def test_cpsat_is_imported_whole_and_not_taken_for_broken(monkeypatch):
    steps = []

    def compiled_module(name):
        try:
            plainly()
        except KeyboardInterrupt as error:
            raise ImportError("initialization failed") from error
        steps.append(name)

    monkeypatch.setattr(selection, "_has_cpsat", lambda: True)
    monkeypatch.setattr(selection.importlib, "import_module", compiled_module)
    with pytest.raises(KeyboardInterrupt):
        selection._cpsat_problem()
    assert steps == ["ortools.sat.python.cp_model"]


@pytest.mark.skipif(find_spec("numba") is None, reason="needs Numba")
def test_the_kernel_is_loaded_whole(monkeypatch):
    from pyomo_fuzzy.openshop.search.tabu import compiling

    monkeypatch.setattr(compiling, "load", lambda: under_a_bare_except() or sys.exit)
    loader = engine.Loader()
    with pytest.raises(KeyboardInterrupt):
        loader.compiled()
    assert loader.compiled().walk is sys.exit


def test_a_solver_can_defer_ctrl_c_within_work_that_is_watched():
    clock = Clock(None)
    with interruptible(clock), deferred() as pressed:
        plainly()
        assert pressed()


def test_a_handler_of_the_users_is_left_alone():
    presses = []
    before = signal.signal(signal.SIGINT, lambda *_: presses.append(1))
    try:
        with interruptible(clock := Clock(None)), postponed():
            plainly()
    finally:
        signal.signal(signal.SIGINT, before)
    assert presses == [1] and not clock.is_stopped
