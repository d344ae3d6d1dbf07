"""Write shops, schedules and charts: whole or not at all."""

from __future__ import annotations

import csv
import io
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.files.fields import LAYOUTS
from pyomo_fuzzy.openshop.files.json_layout import dumps, to_dict
from pyomo_fuzzy.openshop.files.sheets import as_csv_text
from pyomo_fuzzy.openshop.plan.result import FORMAT_VERSION, Result, deadline_dict, schedule_dict, summary_rows
from pyomo_fuzzy.openshop.plan.schedule import Schedule
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.openshop.views.gantt import gantt, rendered
from pyomo_fuzzy.openshop.views.page import page
from pyomo_fuzzy.support.arithmetic import native

CHARTS = (".svg", ".png", ".pdf")
PLANS = (".json", ".csv", ".xlsx", ".html")
SHOPS = (".json", ".csv", ".xlsx", "")
Rows = list[list[Any]]
_ROWS_FOR_WIDTH = 200  # Enough to size a column, however long the sheet is.
_WIDEST_COLUMN, _COLUMN_MARGIN = 40, 3  # Characters. One long name should not push the rest off the screen.


def require_writable(path: Path, endings: Sequence[str]) -> None:
    if path.suffix.lower() not in endings:
        known = ", ".join(ending or "none (a folder)" for ending in endings)
        raise InputError(f"{path}: cannot write this kind of file here. Use one of the endings {known}.")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder '{path.parent}' does not exist or is not writable. Choose another.")
    if os.path.isdir(path) and (path.suffix or any(path.iterdir())):
        raise InputError(f"{path}: a folder of that name is in the way. Choose another name.")


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """A place beside the target, which replaces it only when all is written."""
    draft = path.absolute().parent / f".{secrets.token_hex(8)}.part"
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        if draft.is_dir() and path.is_dir():
            path.rmdir()
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Close it, or choose another place.") from None
    finally:
        shutil.rmtree(draft) if draft.is_dir() else draft.unlink(missing_ok=True)


def _rows(records: Sequence[Mapping[str, Any]], columns: Sequence[str], times: Sequence[str]) -> Rows:
    """A time takes three columns."""
    header = [name + side for name in columns for side in (("_low", "", "_high") if name in times else ("",))]
    cells = ([part for name in columns for part in (r[name] if name in times else [r[name]])] for r in records)
    return [header, *([int(c) if isinstance(c, float) and c.is_integer() else c for c in row] for row in cells)]


def _shop_tables(shop: Shop) -> dict[str, Rows]:
    steps = {(job, machine): step for job, route in shop.routes.items() for step, machine in enumerate(route, 1)}
    tables = {}
    for kind, layout in LAYOUTS.items():
        records = [{**vars(r), "step": steps.get((getattr(r, "job", ""), r.machine))} for r in getattr(shop, kind)]
        times = layout.times + layout.optional_times
        tables[kind] = _rows(records, layout.names + times + layout.places, times)
    return tables


def _plan_tables(schedule: Schedule, result: Result | None, deadline: float | None) -> dict[str, Rows]:
    places = {(job, m): place for m, jobs in schedule.sequences.items() for place, job in enumerate(jobs, 1)}
    steps = {(job, m): step for job, machines in schedule.routes.items() for step, m in enumerate(machines, 1)}
    records = [
        {**vars(b), "position": places[b.job, b.machine], "step": steps[b.job, b.machine]} for b in schedule.operations
    ]
    times = ("start", "end", "setup", "removal")
    facts = summary_rows(schedule, result, deadline)
    summary = [[name, *(value if isinstance(value, TFN) else [value])] for name, value in facts]
    return {
        "schedule": _rows(records, ("machine", "position", "job", "step", *times), times),
        "summary": [["item", "value, or low", "mode", "high"], *summary],
    }


def _csv(rows: Rows) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows([as_csv_text(c) if isinstance(c, str) else c for c in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")  # Without the mark, Excel takes it for the local code page.


def _workbook(tables: Mapping[str, Rows]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, data = Workbook(write_only=True), io.BytesIO()

    def cell(sheet: Any, value: Any, is_header: bool) -> Any:
        if isinstance(value, float) and float(f"{value:.16g}") != value:
            value = repr(value)  # A workbook's numbers are written with one digit too few.
        if not isinstance(value, str):
            return value
        text = WriteOnlyCell(sheet, value)
        text.data_type, text.number_format = "s", "@"  # Never a formula, nor after an edit.
        if is_header:
            text.font = Font(bold=True)
        return text

    for title, rows in tables.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column in range(len(rows[0])):
            width = max(len(str(row[column])) for row in rows[:_ROWS_FOR_WIDTH] if column < len(row))
            sheet.column_dimensions[get_column_letter(column + 1)].width = min(_WIDEST_COLUMN, width + _COLUMN_MARGIN)
        for number, row in enumerate(rows):
            sheet.append([cell(sheet, value, number == 0) for value in row])
    book.save(data)
    return data.getvalue()


def plan_dict(subject: Result | Schedule, deadline: float | None) -> dict[str, Any]:
    data = subject.to_dict() if isinstance(subject, Result) else {"version": FORMAT_VERSION, **schedule_dict(subject)}
    return data if deadline is None else {**data, "deadline": deadline_dict(subject.makespan, deadline)}


def _shop_bytes(shop: Shop, path: Path) -> bytes:
    if path.suffix.lower() == ".json":
        return dumps(to_dict(shop)).encode()
    if path.suffix.lower() == ".xlsx":
        return _workbook(_shop_tables(shop))
    if shop.removals or shop.unavailable:
        raise InputError(f"{path}: one CSV file cannot hold removals or windows. Give a folder's name, .xlsx or .json.")
    return _csv(_shop_tables(shop)["operations"])


def _plan_bytes(subject: Result | Schedule, ending: str, deadline: float | None) -> bytes:
    schedule, result = (subject.schedule, subject) if isinstance(subject, Result) else (subject, None)
    if ending == ".json":
        return dumps(plan_dict(subject, deadline)).encode()
    if ending == ".html":
        return page(schedule, result, deadline).encode()
    if ending in CHARTS:
        return rendered(gantt(schedule, deadline=deadline), ending[1:])
    tables = _plan_tables(schedule, result, deadline)
    return _csv(tables["schedule"]) if ending == ".csv" else _workbook(tables)


def write(subject: Shop | Result | Schedule, path: str | os.PathLike[str], *, deadline: float | None = None) -> None:
    """Write to the format that the path's ending names.

    A shop goes to ``.json``, ``.xlsx``, ``.csv`` or, with no ending, a folder of CSV files. A result or a
    schedule goes to ``.json``, ``.csv``, ``.xlsx``, a page (``.html``) or a chart (``.svg``, ``.png``, ``.pdf``).
    """
    if not isinstance(subject, (Shop, Result, Schedule)):
        raise InputError(f"write takes a Shop, a Result or a Schedule first, not {type(subject).__name__}.")
    path = Path(path)
    require_writable(path, SHOPS if isinstance(subject, Shop) else PLANS + CHARTS)
    with _draft(path) as draft:
        if not isinstance(subject, Shop):
            draft.write_bytes(_plan_bytes(subject, path.suffix.lower(), native(deadline)))
        elif path.suffix:
            draft.write_bytes(_shop_bytes(subject, path))
        else:
            draft.mkdir()
            for kind, rows in _shop_tables(subject).items():
                (draft / f"{kind}.csv").write_bytes(_csv(rows))
