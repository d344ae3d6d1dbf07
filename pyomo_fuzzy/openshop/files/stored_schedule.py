"""Read a stored or edited schedule."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.openshop.files import cells
from pyomo_fuzzy.openshop.files.fields import Layout, Records, in_order, parsed, table_records
from pyomo_fuzzy.openshop.files.json_layout import object_records, parse, require_version
from pyomo_fuzzy.openshop.files.reading import content
from pyomo_fuzzy.openshop.files.sheets import csv_sheet, workbook_sheets
from pyomo_fuzzy.openshop.files.text import Problems
from pyomo_fuzzy.openshop.plan.stated import Orders, Plan
from pyomo_fuzzy.openshop.problem.parts import MOST_OPERATIONS
from pyomo_fuzzy.support.arithmetic import native

_LAYOUT = Layout(("job", "machine"), (), MOST_OPERATIONS, ("start", "end", "setup", "removal"), ("position", "step"))


def _orders(given: Any, place: str, problems: Problems) -> Orders:
    try:
        if not isinstance(given, Mapping) or not all(isinstance(native(names), list) for names in given.values()):
            raise FuzzyError("expected an object that gives each name a list of names.")
        return {cells.name(owner): list(map(cells.name, names)) for owner, names in given.items()}
    except FuzzyError as error:
        problems.add(f"{place}: {error}")
        return {}


def _grouped(
    rows: list[tuple[str, dict[str, Any]]], owner: str, member: str, column: str, problems: Problems
) -> Orders:
    """Orders by their column of numbers or, without it, by the start times."""
    if any(column in values for _, values in rows):
        entries = defaultdict(list)
        for place, values in rows:
            if column not in values:
                problems.add(f"{place}, column '{column}': the cell is empty. Fill it in, or remove the column.")
            elif values[column] is not None:
                entries[values[owner]].append((values[column], values[member], place))
        return in_order(entries, column, problems)
    is_timed = all(values.get("start") is not None for _, values in rows)
    if is_timed:
        rows = sorted(rows, key=lambda row: (row[1]["start"].mode, sum(row[1]["start"]), sum(row[1].get("end") or ())))
    orders: Orders = defaultdict(list)
    for _, values in rows if is_timed or owner == "machine" else ():
        orders[values[owner]].append(values[member])
    return dict(orders)


def _plan(records: Records | None, stated: Mapping[str, Any], name: str, problems: Problems) -> Plan:
    rows = list(parsed(records or Records([]), _LAYOUT, problems))
    sequences, routes = (
        _orders(stated[key], f"{name}, key '{key}'", problems) if key in stated else _grouped(rows, *way, problems)
        for key, way in (("sequences", ("machine", "job", "position")), ("routes", ("job", "machine", "step")))
    )
    if not any(sequences.values()) and not problems:
        problems.add(f"{name}: it holds no schedule. Give a file that 'solve --output' wrote.")
    problems.raise_any()
    timed = (values for _, values in rows if "start" in values and "end" in values)
    return Plan(sequences, routes, {(v["job"], v["machine"]): (v["start"], v["end"]) for v in timed})


def _json_plan(data: Any, name: str) -> Plan:
    require_version(data, name)
    problems = Problems()
    records = object_records(data.get("operations", []), _LAYOUT, f"{name}, operations", problems)
    if "sequences" not in data and not (records and all("start" in row for _, row in records.rows)):
        problems.add(f"{name}: it has neither 'sequences' nor start times. Give a file that 'solve --output' wrote.")
    return _plan(records, data, name, problems)


def read_plan(source: str | os.PathLike[str] | Mapping[str, Any], encoding: str | None) -> Plan:
    if isinstance(source, Mapping):
        return _json_plan(source, "schedule")
    name, problems = str(source), Problems()
    kind, data = content(Path(source), encoding)
    if kind == "json":
        return _json_plan(parse(data, name), name)

    def choose(titles: Collection[str]) -> dict[str, str]:
        wanted = [title for title in titles if cells.heading(title) == "schedule" or len(titles) == 1]
        if not wanted:
            raise InputError(f"{name}: no sheet is named 'schedule'. Give a workbook that 'solve --output' wrote.")
        return {"schedule": wanted[0]}

    sheet = workbook_sheets(data, name, choose)["schedule"] if kind == "workbook" else csv_sheet(data, name)
    return _plan(table_records(sheet, _LAYOUT, problems), {}, name, problems)
