import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest
from pyomo.common import Executable


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    """Solvers read settings from the working directory, such as a server in gurobi.env, and leave logs there."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def _stand_in_for_ipopt(monkeypatch):
    """The executable of pounce-solver speaks Ipopt's protocol, and can be installed with pip."""
    ipopt = Executable("ipopt")
    if not shutil.which("ipopt") and (package := find_spec("pounce")):
        # The command on PATH starts Python to run this one, which takes a hundred times as long as a solve.
        monkeypatch.setenv("POUNCE", str(Path(package.origin).parent / "bin" / "pounce"))
        ipopt.set_path(str(Path(__file__).with_name("ipopt_stand_in.sh")))
    yield
    ipopt.set_path(None)
