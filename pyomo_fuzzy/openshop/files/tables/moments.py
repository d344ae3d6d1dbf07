"""Dates as spreadsheets export them: with the month's name, or as a count of days."""

from __future__ import annotations

import re
from datetime import date

from pyomo_fuzzy.openshop.files.cells import Unreadable, narrow
from pyomo_fuzzy.openshop.files.tables.durations import Table, is_nothing, size
from pyomo_fuzzy.openshop.files.text import Problems
from pyomo_fuzzy.openshop.problem.calendar import Calendar
from pyomo_fuzzy.openshop.problem.parts import DATED

_MONTHS = "january february march april may june july august september october november december"
_NUMBER_OF = {name[:length]: k for k, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, len(name))}
_DAY, _MONTH, _REST = r"(?P<day>\d\d?)", r"(?P<month>[a-z]{3,9})", r"[-., ]+(?P<year>\d{4})(?P<clock>( .*)?)"
_NAMED = [re.compile(f"{first}[-. ]+{second}{_REST}") for first, second in ((_DAY, _MONTH), (_MONTH, _DAY))]
_DAY_ZERO = date(1899, 12, 30)  # Of spreadsheets.
_DAYS_BEFORE, _DAYS_AFTER = 400, 1100  # The start. A plan's dates lie within these.


def _in_digits(text: str) -> str:
    for pattern in _NAMED:
        if (found := pattern.fullmatch(narrow(text).strip().lower())) and found["month"] in _NUMBER_OF:
            return f"{found['year']}-{_NUMBER_OF[found['month']]:02}-{found['day']:0>2}{found['clock']}"
    return narrow(text)


def settle_dates(table: Table, calendar: Calendar | None, problems: Problems) -> None:
    for name in (name for name in table.fields(tuple(DATED)) if name in DATED):
        filled = [record for _, record in table.records.rows if not is_nothing(record[name])]
        for record in (record for record in filled if isinstance(record[name], str)):
            record[name] = _in_digits(record[name])
        if calendar is None or name in table.units or not filled:
            continue
        start = (calendar.start.date() - _DAY_ZERO).days
        if all(-_DAYS_BEFORE < (size(record[name]) or 0) - start < _DAYS_AFTER for record in filled):
            doubt = f"{filled[0][name]} may be a spreadsheet's number for a date. If so, format the column as dates"
            if table.is_written:
                problems.note(f"{table.place}, column '{name}': {doubt}. It was read as {calendar.unit}.")
            else:
                filled[0][name] = Unreadable(f"{doubt}. If not, name it '{name} ({calendar.unit})'.")
