"""Columns that are not known as the step, but could be it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_fuzzy.openshop.files.sheets import Sheet
from pyomo_fuzzy.openshop.files.tables.durations import is_nothing
from pyomo_fuzzy.openshop.files.tables.header import Column, Header, title_of
from pyomo_fuzzy.openshop.files.tables.matching import cell_at
from pyomo_fuzzy.openshop.files.tables.options import flag

_MOST_TRIED = 40  # Columns. Where the job's is unknown, each is tried with each.


def _could_be_step(column: Column, job: Column, rows: Sequence[Sequence[Any]]) -> bool:
    """Whole numbers that differ within each job, of which one at least has several."""
    seen = set()
    for row in rows:
        if is_nothing(cell := cell_at(row, column.at)):
            continue
        number = title_of(cell)
        pair = title_of(cell_at(row, job.at)), number.lstrip("0")
        if not number.isdecimal() or (pair[0] and pair in seen):
            return False
        seen.add(pair)
    return len({name for name, _ in seen}) < len(seen)


def step_advice(unused: Sequence[Column], jobs: Sequence[Column], rows: Sequence[Sequence[Any]]) -> str:
    """A sentence with a space before it, or nothing. Any of ``jobs`` may be the job's column."""
    flags = [
        flag("step", column.title)
        for column in unused[:_MOST_TRIED]
        if any(_could_be_step(column, job, rows) for job in jobs[:_MOST_TRIED] if job is not column)
    ]
    return f" If a column gives the order in a job, add {' or '.join(flags)}." if flags else ""


def early_step_advice(sheet: Sheet, header: Header, chosen: Mapping[str, str]) -> str:
    """For a header that lacks a field, from the first rows."""
    if "step" in chosen or "step" in header.fields:
        return ""
    unknown = [column for column in header.columns if column.title and not column.field]
    jobs = [column for column in header.columns if column.field == "job"] or unknown
    return step_advice(unknown, jobs, [row for number, row in sheet.head() if number > header.last])
