"""Read a shop from whatever the user has."""

from __future__ import annotations

import os
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyomo_fuzzy.errors import InputError, some_of
from pyomo_fuzzy.openshop.files.benchmark_layouts import read_benchmark, require_instance
from pyomo_fuzzy.openshop.files.calendar_layout import calendar_from_json, calendar_from_sheet
from pyomo_fuzzy.openshop.files.cells import heading, meant
from pyomo_fuzzy.openshop.files.fields import LAYOUTS, PARTS, shop_of, table_records
from pyomo_fuzzy.openshop.files.json_layout import parse, shop_from_json
from pyomo_fuzzy.openshop.files.sheets import Sheet, csv_sheet, delimiter_of, frame_sheet, workbook_sheets
from pyomo_fuzzy.openshop.files.terms import terms_of
from pyomo_fuzzy.openshop.files.text import Problems, decode, read_bytes
from pyomo_fuzzy.openshop.problem.calendar import Calendar
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.support.arithmetic import native


def content(path: Path, encoding: str | None, problems: Problems | None = None) -> tuple[str, Any]:
    """The kind of a file (``workbook``, ``json``, ``csv`` or ``benchmark``), and its bytes or text."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: this is an old .xls workbook, or one with a password. Save it as a plain .xlsx.")
    if data.startswith(b"PK\x03\x04") or (data and path.suffix.lower() == ".xlsx"):
        return "workbook", data
    text, remark = decode(data, str(path), encoding)
    is_table = delimiter_of(text)[1] or path.suffix.lower() in (".csv", ".tsv")
    if text.lstrip().startswith("{" if is_table else ("{", "[")) or path.suffix.lower() == ".json":
        kind = "json"
    elif is_table:
        kind = "csv"
    else:
        return "benchmark", text  # Only its labels can be in a code page.
    if remark:
        (Problems() if problems is None else problems).warn(remark)
    return kind, text


def _tables_among(titles: Mapping[str, str], place: str, word: str, problems: Problems) -> dict[str, str]:
    """Which of a workbook's sheets or a folder's files are which table. ``titles`` maps them to their stems."""
    found: dict[str, str] = {}
    for title, stem in titles.items():
        if heading(stem) in LAYOUTS and found.setdefault(heading(stem), title) != title:
            problems.add(f"{place}: both '{found[heading(stem)]}' and '{title}' are there. Keep one.")
    if not found and len(titles) == 1:
        return {"operations": next(iter(titles))}
    others = [title for title in titles if title not in found.values()]
    for title in others:
        if likely := meant(heading(titles[title]), PARTS, found):
            problems.add(f"{place}: the {word} '{title}' is unknown. Name it '{likely}', or something unlike it.")
    if "operations" not in found:
        raise InputError([*problems, f"{place}: no {word} is named 'operations'. Found: {some_of(titles) or 'none'}."])
    if others:
        problems.warn(f"{place}: ignored the {word}(s) {some_of(others)}.")
    return found


def _folder_sheets(folder: Path, encoding: str | None, problems: Problems) -> dict[str, Sheet]:
    try:
        files = sorted(file for file in folder.iterdir() if not file.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"{folder}: cannot be read: {error.strerror}. Check the path.") from None
    # A table under the right name but another ending must not be passed over.
    stems = {f.name: f.name.split(".")[0] for f in files if f.suffix.lower() == ".csv" or heading(f.stem) in LAYOUTS}
    sheets = {}
    for kind, name in _tables_among(stems, str(folder), "CSV file", problems).items():
        text, remark = decode(read_bytes(folder / name), str(folder / name), encoding)
        if remark:
            problems.warn(remark)
        sheets[kind] = csv_sheet(text, str(folder / name))
    return sheets


def _shop_of_sheets(
    sheets: dict[str, Sheet], name: str, problems: Problems, calendar: Calendar | None, needs_due_dates: bool
) -> Shop:
    own = sheets.pop("calendar", None)
    if own and calendar is None:
        calendar = calendar_from_sheet(own, problems)
    try:
        tables = {kind: table_records(sheet, LAYOUTS[kind], problems) for kind, sheet in sheets.items()}
    except InputError as error:
        raise InputError(dict.fromkeys([*problems, *error.problems])) from None
    terms = terms_of(tables, calendar, problems, required=needs_due_dates)
    return shop_of(tables, name, problems, terms=terms, calendar=calendar)


def read(
    path: str | os.PathLike[str],
    *,
    instance: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    flow: bool = False,
    transpose: bool = False,
    calendar: Calendar | None = None,
    objective: str = "makespan",
) -> Shop:
    """Read a JSON file, a CSV file, a folder of CSV files, an ``.xlsx`` workbook or a benchmark file.

    ``instance`` picks from a file that holds several, counting from 1. ``encoding`` is the code page of a
    text file that is not Unicode. Bad input raises an :class:`~pyomo_fuzzy.InputError` with every problem.
    """
    path, problems = Path(path), Problems()
    name, instance = str(path), native(instance)
    if calendar is not None:
        calendar = calendar_from_json(calendar, "calendar=", problems)
    data: Any
    kind, data = ("folder", path) if os.path.isdir(path) else content(path, encoding, problems)
    if kind == "benchmark":
        shop = read_benchmark(data, name, instance, flow=flow, transpose=transpose)
        return replace(shop, calendar=calendar) if calendar else shop
    require_instance(name, 1, instance)
    if kind == "json":
        return shop_from_json(parse(data, name), name, problems, calendar, objective == "tardiness")

    def choose(titles: Collection[str]) -> dict[str, str]:
        return _tables_among({title: title for title in titles}, name, "sheet", problems)

    if kind == "workbook":
        sheets = workbook_sheets(data, name, choose)
    elif kind == "folder":
        sheets = _folder_sheets(path, encoding, problems)
    else:
        sheets = {"operations": csv_sheet(data, name)}
        beside = [f"{other}.csv" for other in ("removals", "unavailable") if path.with_name(f"{other}.csv").exists()]
        if beside:
            problems.warn(
                f"{name} was read alone, without {some_of(beside)} beside it. Give the folder to read them too."
            )
    return _shop_of_sheets(sheets, name, problems, calendar, objective == "tardiness")


def from_frames(
    operations: Any, removals: Any = None, unavailable: Any = None, jobs: Any = None, calendar: Any = None
) -> Shop:
    """A shop from pandas DataFrames with the columns of the tables. ``calendar`` may also be a :class:`Calendar`."""
    problems, is_table = Problems(), hasattr(calendar, "itertuples")
    frames = dict(zip(LAYOUTS, (operations, removals, unavailable, jobs, calendar if is_table else None)))
    sheets = {
        kind: frame_sheet(frame, f"frame '{kind}'")
        for kind, frame in frames.items()
        if frame is not None or kind == "operations"
    }
    given = None if is_table or calendar is None else calendar_from_json(calendar, "frame", problems)
    return _shop_of_sheets(sheets, "frame", problems, given, False)
