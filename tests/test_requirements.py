"""The README's installs work on a Python for which OR-Tools or Numba has no wheel yet."""

from configparser import ConfigParser
from pathlib import Path

import pytest
from packaging.requirements import Requirement

# The last Python 3 with wheels. pip cannot build these two: one has no sdist, and the other needs LLVM.
LAST_WHEELS = {"ortools": 14, "numba": 15}


def requirements(extra, minor):
    """Return the names and version ranges that an extra asks for on Python 3.``minor``."""
    config = ConfigParser()
    config.read(Path(__file__).parents[1] / "setup.cfg", encoding="utf-8")
    python = {"python_version": f"3.{minor}", "python_full_version": f"3.{minor}.0"}
    listed = map(Requirement, filter(None, config["options.extras_require"][extra].splitlines()))
    return {(each.name, each.specifier) for each in listed if not each.marker or each.marker.evaluate(python)}


def names(extra, minor):
    return {name for name, _ in requirements(extra, minor)}


@pytest.mark.parametrize("extra", ["all", "test"])
@pytest.mark.parametrize(("package", "last"), LAST_WHEELS.items())
def test_a_bundle_takes_a_package_only_where_it_has_wheels(extra, package, last):
    assert [minor for minor in range(10, 30) if package in names(extra, minor)] == list(range(10, last + 1))


@pytest.mark.parametrize(("extra", "package"), [("cpsat", "ortools"), ("numba", "numba"), ("pandas", "pandas")])
def test_an_extra_asked_for_by_name_is_never_left_out(extra, package):
    assert package in names(extra, 10)
    assert requirements(extra, 99) == requirements(extra, 10)


@pytest.mark.parametrize("minor", range(10, 18))
def test_all_has_the_same_ranges_as_the_extras_that_it_stands_for(minor):
    has_wheels = {"cpsat": minor <= LAST_WHEELS["ortools"], "numba": minor <= LAST_WHEELS["numba"], "pandas": True}
    parts = [requirements(extra, minor) for extra in has_wheels if has_wheels[extra]]
    assert requirements("all", minor) == set().union(*parts)
