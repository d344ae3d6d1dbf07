"""The commands' arguments."""

from __future__ import annotations

import argparse
import math
from fractions import Fraction
from pathlib import Path
from typing import Any

from pyomo_fuzzy import __version__
from pyomo_fuzzy.cli import commands

_TIME_LIMIT = 60  # Seconds. A proof can take hours, and someone is waiting at the terminal.


def number(text: str) -> float:
    """A finite number, which may be written as a fraction."""
    try:
        value = float(Fraction(text)) if "/" in text else float(text)
    except (ValueError, ZeroDivisionError, OverflowError):
        value = math.nan
    if not (math.isfinite(value) and value >= 0):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number of 0 or more, such as 0.25 or 1/4")
    return value


def _add_shop(add: Any) -> None:
    add("file", type=Path, metavar="FILE", help="the shop: JSON, CSV, a folder of CSV files, .xlsx or a benchmark")
    add("--instance", type=int, metavar="N", help="which one, if the file holds several (from 1)")
    add("--encoding", help="the code page of a text file that is not Unicode, such as cp1251")
    add("--ignore-routes", action="store_true", help="treat it as an open shop")
    add(
        "--spread",
        nargs=2,
        type=number,
        metavar=("BELOW", "ABOVE"),
        help="0.1 0.3 turns each crisp duration p into (0.9p, p, 1.3p)",
    )
    add("--json", action="store_true", help="print one JSON object and nothing else")


def _add_method(add: Any) -> None:
    add("--solver", default="auto", help="auto (the default), cpsat, highs, glpk, cbc or another Pyomo solver")
    add("--criteria", choices=("corners", "spreads"), help="what the compromise weighs (default: corners)")
    add("--region", choices=("efficient", "all"), help="where it looks (default: efficient)")
    add("--nis", choices=("payoff", "exact"), help="where the worst values come from (default: payoff)")
    add(
        "--time-limit",
        type=number,
        default=_TIME_LIMIT,
        metavar="SECONDS",
        help=f"for the whole run (default: {_TIME_LIMIT})",
    )


def _add_outputs(add: Any) -> None:
    add(
        "--output",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="write the schedule: .json, .csv, .xlsx or .html",
    )
    add("--gantt", type=Path, action="append", default=[], metavar="PATH", help="draw it: .svg, .png or .pdf")
    add("--deadline", type=number, metavar="T", help="give the possibility and necessity of finishing by T")


def parser() -> argparse.ArgumentParser:
    # No abbreviations: each would be a flag that later releases have to keep.
    top = argparse.ArgumentParser(
        prog="pyomo-fuzzy", description="Schedule shops with fuzzy times.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=__version__)
    choices = top.add_subparsers(required=True, metavar="COMMAND")

    def command(run: Any) -> Any:
        one = choices.add_parser(run.__name__, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        one.set_defaults(run=run)
        return one.add_argument

    add = command(commands.solve)
    _add_shop(add)
    add(
        "--method",
        choices=("compromise", "expected"),
        default="compromise",
        help="expected minimises (low + 2 mode + high) / 4",
    )
    add("--gamma", type=number, help="the weight of the least membership, 0 to 1 (default: 0.5)")
    add("--theta", nargs=3, type=number, metavar=("A", "B", "C"), help="the weights of the criteria (default: equal)")
    _add_method(add)
    _add_outputs(add)

    add = command(commands.sweep)
    _add_shop(add)
    add("--gamma", nargs="+", type=number, help="the gammas (default: 0, 0.1, ..., 1)")
    add(
        "--theta",
        nargs=3,
        type=number,
        action="append",
        metavar=("A", "B", "C"),
        help="may be repeated (default: 1 1 1, 1 2 1 and 1 4 1)",
    )
    _add_method(add)

    add = command(commands.check)
    _add_shop(add)
    add("schedule", type=Path, metavar="SCHEDULE", help="a stored or edited schedule: .json, .csv or .xlsx")
    _add_outputs(add)

    add = command(commands.template)
    add("file", type=Path, metavar="FILE", help=".xlsx, .json, .csv (operations alone), or a folder's name")

    add = command(commands.generate)
    add("jobs", type=int)
    add("machines", type=int)
    add("--seed", type=int, default=0)
    add("--no-setups", action="store_true")
    add("--no-removals", action="store_true")
    add("--windows", type=int, default=1, metavar="N", help="for each machine (default: 1)")
    add("--routes", type=number, default=0, metavar="SHARE", help="of the jobs that have a route (default: 0)")
    add("--output", type=Path, metavar="PATH", help=".json, .xlsx or a folder's name (default: print JSON)")
    return top
