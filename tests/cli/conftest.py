import shlex
from pathlib import Path

import pytest

from pyomo_fuzzy.cli import main


@pytest.fixture
def run(capfd, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("matrix.txt").write_text("2 3\n10 20 30\n40 0 60\n")

    def run(line):
        try:
            status = main(shlex.split(line))
        except SystemExit as stop:
            status = stop.code
        return status, *capfd.readouterr()

    return run
