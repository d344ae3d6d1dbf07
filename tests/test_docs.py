"""Each page's code runs from top to bottom, and prints what the page says."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from pyomo_fuzzy import openshop
from pyomo_fuzzy.cli import main

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|pycon|console|json|csv)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    path for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))) if BLOCK.search(path.read_text("utf-8"))
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_of_a_page(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(code, names)
        elif language == "pycon":
            test = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS)
            assert runner.run(test, clear_globs=False).failed == 0, capsys.readouterr().out
            names = test.globs
        elif language == "console":
            for command, output in re.findall(r"^\$ pyomo-fuzzy (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE):
                capsys.readouterr()
                assert main(shlex.split(command)) == 0
                printed = capsys.readouterr().out
                assert doctest.OutputChecker().check_output(output or "...", printed, doctest.ELLIPSIS), printed
        else:
            Path(f"shown.{language}").write_text(code, "utf-8")
            assert openshop.read(f"shown.{language}").operations
