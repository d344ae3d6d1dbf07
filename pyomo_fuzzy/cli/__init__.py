"""The ``pyomo-fuzzy`` command."""

from pyomo_fuzzy.cli.main import main

__all__ = ["main"]
