"""The commands. Each returns its exit status, and its docstring is its help."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from pyomo_fuzzy import openshop
from pyomo_fuzzy.compromise.search import log
from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop import Result, Schedule, Shop
from pyomo_fuzzy.openshop.files.cells import heading
from pyomo_fuzzy.openshop.files.fields import LAYOUTS
from pyomo_fuzzy.openshop.files.json_layout import dumps
from pyomo_fuzzy.openshop.files.plan_output import CHARTS, plan_dict
from pyomo_fuzzy.openshop.files.writing import PLANS, require_writable
from pyomo_fuzzy.openshop.plan.result import deadline_rows, sequence_table, summary_rows
from pyomo_fuzzy.openshop.problem.sample import sample
from pyomo_fuzzy.plugin.report import Sweep
from pyomo_fuzzy.support.clock import Clock
from pyomo_fuzzy.support.tables import Table, as_text

_PAPERS_THETAS = ((1, 1, 1), (1, 2, 1), (1, 4, 1))
_SECONDS_TO_START_AND_END = 1.5  # Python's imports come before the clock starts.
_SECONDS_A_FILE = 0.8  # Mostly to import the library that draws or writes it.
_SECONDS_TO_WRITE_AN_OPERATION = 0.003  # In each file. A chart is the slowest.
_MARGIN_SHARE, _MOST_MARGIN_SECONDS = 1 / 60, 1  # A long run can afford a margin for a busy machine.
_LEAST_SEARCH_SHARE = 1 / 3  # Of the time left, so that a short limit is not all kept back.
_LEAST_SEARCH_SECONDS = 1e-3  # A limit must be positive, even if reading took all the time.


def _shop(arguments: Namespace) -> Shop:
    shop = openshop.read(arguments.file, instance=arguments.instance, encoding=arguments.encoding)
    shop = shop.without_routes() if arguments.ignore_routes else shop
    return shop.with_spread(*arguments.spread) if arguments.spread else shop


def _check_outputs(arguments: Namespace, *inputs: Any) -> None:
    """Before the solve, so that no work is lost to a mistyped path."""
    for paths, endings in ((arguments.output, PLANS + CHARTS), (arguments.gantt, CHARTS)):
        for path in paths:
            require_writable(path, endings)
            for given in filter(os.path.exists, inputs):
                is_table = heading(path.stem) in LAYOUTS and path.parent.samefile(given)
                is_input = os.path.exists(path) and path.samefile(given)
                if is_table or is_input:
                    raise InputError(f"{path}: that would overwrite the input. Choose another name.")


def _deliver(arguments: Namespace, subject: Result | Schedule | None, text: str) -> None:
    """Write the files and print the text. If one of the two fails, the other is still done."""
    try:
        for path in (*arguments.output, *arguments.gantt):
            if subject is not None:
                log.info("Writing %s", path)
                openshop.write(subject, path, deadline=arguments.deadline)
    finally:
        print(text.rstrip("\n"))


def _seconds_to_search(left: float, limit: float, files: int, operations: int) -> float:
    writing = files * (_SECONDS_A_FILE + _SECONDS_TO_WRITE_AN_OPERATION * operations)
    margin = min(_MOST_MARGIN_SECONDS, _MARGIN_SHARE * limit)
    kept_back = _SECONDS_TO_START_AND_END + writing + margin
    return max(left - kept_back, _LEAST_SEARCH_SHARE * left, _LEAST_SEARCH_SECONDS)


def _solved(arguments: Namespace, solver: Callable[..., Any], files: int, **options: Any) -> list[Result]:
    """Read and solve, with time kept back to write the files."""
    if not arguments.time_limit:
        raise InputError("--time-limit must be more than 0 seconds.")
    clock = Clock(arguments.time_limit)
    shop = _shop(arguments)
    seconds = _seconds_to_search(clock.left(), arguments.time_limit, files, len(shop.operations))
    options |= {name: getattr(arguments, name) for name in ("solver", "criteria", "region", "nis")}
    try:
        found = solver(shop, time_limit=seconds, **{name: v for name, v in options.items() if v is not None})
    except openshop.Interrupted as stopped:
        return stopped.results
    return found if isinstance(found, list) else [found]


def solve(arguments: Namespace) -> int:
    """Find the best schedule of a shop."""
    _check_outputs(arguments, arguments.file)
    options = {name: getattr(arguments, name) for name in ("method", "gamma", "theta")}
    (result,) = _solved(arguments, openshop.solve, len(arguments.output + arguments.gantt), **options)
    if arguments.json:
        text = dumps(plan_dict(result, arguments.deadline), ascii_only=True)
    else:
        deadline = Table(None, deadline_rows(result.schedule, arguments.deadline))
        text = as_text([*result._tables(), deadline], result.notes)
    _deliver(arguments, result, text)
    return 0


def sweep(arguments: Namespace) -> int:
    """Tabulate the compromise for many values of gamma and theta."""
    results = _solved(arguments, openshop.sweep, 0, gammas=arguments.gamma, thetas=arguments.theta or _PAPERS_THETAS)
    if arguments.json:
        print(
            dumps(
                {"version": results[0].schedule.shop.version, "results": [r.to_dict() for r in results]},
                ascii_only=True,
            ),
            end="",
        )
        return 0
    table = Sweep()
    for result in results:
        assert result.report is not None
        makespans = {"makespan": result.makespan, "model's makespan": result.model_makespan}
        table.append(replace(result.report, objectives={name: m for name, m in makespans.items() if m is not None}))
    notes = dict.fromkeys(note for result in results for note in result.notes if not note.startswith("Another"))
    print(as_text(table._tables(), [*table._notes(), f"Solver: {results[0].solver}", *notes]))
    return 0


def check(arguments: Namespace) -> int:
    """Time a stored or edited schedule against a shop, and list what it violates."""
    _check_outputs(arguments, arguments.file, arguments.schedule)
    review = openshop.check(_shop(arguments), arguments.schedule, encoding=arguments.encoding)
    schedule = review.schedule
    if arguments.json:
        timed = plan_dict(schedule, arguments.deadline) if schedule else {"version": 1, "makespan": None}
        text = dumps({**timed, "violations": review.violations, "notes": review.notes}, ascii_only=True)
    else:
        tables = []
        if schedule is not None:
            tables = [Table(None, summary_rows(schedule, None, arguments.deadline)), sequence_table(schedule)]
        verdict = [f"violated: {violation}" for violation in review.violations] or ["Nothing is violated."]
        text = as_text(tables, [*verdict, *review.notes])
    _deliver(arguments, schedule, text)
    return 1 if review.violations else 0


def template(arguments: Namespace) -> int:
    """Write a filled-in shop to start from."""
    path, shop = arguments.file, sample()
    if os.path.isfile(path):
        raise InputError(f"{path}: the file exists, and a template never replaces one. Choose another name.")
    openshop.write(Shop(shop.operations, routes=shop.routes) if path.suffix.lower() == ".csv" else shop, path)
    print(as_text([], [f"Wrote {path}. Put in your own times, then run: pyomo-fuzzy solve {path}"]))
    return 0


def generate(arguments: Namespace) -> int:
    """Make a seeded random shop."""
    options = {name: getattr(arguments, name) for name in ("seed", "windows", "routes")}
    features = {"setups": not arguments.no_setups, "removals": not arguments.no_removals}
    shop = openshop.generate(arguments.jobs, arguments.machines, **options, **features)
    if arguments.output is None:
        print(dumps(openshop.to_dict(shop)), end="")
    else:
        openshop.write(shop, arguments.output)
    return 0
