import inspect
import os
import signal
import sys
from importlib.util import find_spec
from pathlib import Path

import pyomo.environ as pyo
import pytest
from hypothesis import HealthCheck, settings

from tests.solvers.licences import keep_local

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=50, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# The solvers extra puts executables beside the interpreter, which is not on PATH unless the environment is activated.
os.environ["PATH"] += os.pathsep + str(Path(sys.executable).parent)
os.environ["MPLBACKEND"] = "agg"
keep_local(os.environ)
signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores Ctrl-C, which some tests press.


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """OR-Tools has no wheel for the newest Pythons, so there the tests that ask for CP-SAT skip."""
    if not os.environ.get("CI") and find_spec("ortools") is None:
        given = getattr(getattr(item, "callspec", None), "params", {})
        if "cpsat" in f"{list(given.values())} {inspect.getsource(item.function)}":
            pytest.skip("OR-Tools is not installed")
    return (yield)


def installed(name):
    if not pyo.SolverFactory(name).available(exception_flag=False):
        assert not os.environ.get("CI"), f"CI must have {name}"
        pytest.skip(f"{name} is not installed")
    return name


@pytest.fixture(scope="session", params=["highs", "glpk", "cbc"])
def solver(request):
    return installed(request.param)


@pytest.fixture(scope="session")
def glpk():
    return installed("glpk")


@pytest.fixture(scope="session")
def public_files():
    folder = Path(__file__).parents[2] / "shared" / "benchmarks"
    if not folder.is_dir():
        pytest.skip("the public benchmark files are not beside the project")
    return folder
