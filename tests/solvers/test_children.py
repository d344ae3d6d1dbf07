"""Ctrl-C ends a solver's executable."""

import os
import signal
import subprocess

import pyomo.environ as pyo
import pytest

from pyomo_fuzzy.solvers.runner import Solver

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends a signal")


class Executable:
    """Presses Ctrl-C while it is being started or once it runs. It leaves a file if it ends by itself."""

    def __init__(self, folder, is_early):
        self.folder, self.is_early = folder, is_early

    def available(self, exception_flag=False):
        return True

    def _before_start(self):
        (self.folder / "pid").write_text(str(os.getpid()))
        if self.is_early:
            os.kill(os.getppid(), signal.SIGINT)

    def solve(self, model, **options):
        # It reads first, since only a parent that has finished starting it closes its input.
        script = ("" if self.is_early else "read line; kill -INT $PPID; ") + "exec sleep 30"
        ended = subprocess.run(["sh", "-c", script], input=b"", preexec_fn=self._before_start, check=False)
        if ended.returncode == 0:
            (self.folder / "finished").touch()
        raise RuntimeError("no result")


@pytest.mark.parametrize("is_early", [True, False], ids=["starting", "running"])
def test_ctrl_c_leaves_no_child(tmp_path, is_early):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 1))
    m.cost = pyo.Objective(expr=m.x)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            Solver(Executable(tmp_path, is_early)).solve(m)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    with pytest.raises(ChildProcessError):  # Neither running, nor left for another to collect.
        os.waitpid(int((tmp_path / "pid").read_text()), os.WNOHANG)
    assert not (tmp_path / "finished").exists()
