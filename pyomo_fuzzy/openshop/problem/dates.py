"""Dates and times of day, as people write them. They are local, with no time zone."""

from __future__ import annotations

import re
from datetime import date, datetime, time
from typing import Any

from pyomo_fuzzy.errors import FuzzyError

Moment = date | datetime  # A plain date has no time of day.
DAY = 24 * 3600
_CLOCK = r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.0+)?)?\s*(?P<half>[ap]m)?"
_DATE = re.compile(rf"(\d{{1,4}})([-/.])(\d{{1,2}})\2(\d{{1,4}})(?:(?:\s+|T){_CLOCK})?", re.IGNORECASE)
_MONTHS = 12
_EXAMPLE = "Write it as 2027-01-05 or 2027-01-05 12:00"


def looks_like_a_date(given: Any) -> bool:
    return isinstance(given, date) or (isinstance(given, str) and bool(_DATE.match(given.strip())))


def _seconds(found: re.Match[str]) -> int:
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "pm") if 1 <= hour <= 12 else 99
    if minute > 59 or second > 59 or (total := 3600 * hour + 60 * minute + second) > DAY:
        raise FuzzyError(f"'{found[0]}' has no such time of day. Write one from 00:00 to 24:00.")
    return total


def time_of_day(given: Any) -> int:
    """In seconds from midnight."""
    found = re.fullmatch(_CLOCK, str(given).strip(), re.IGNORECASE) if isinstance(given, (str, time)) else None
    if found is None:
        raise FuzzyError(f"{given!r:.60} is no time of day. Write one such as 08:00.")
    return _seconds(found)


def clock_text(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def moment(given: Any) -> Moment:
    if isinstance(given, datetime):
        if given.tzinfo is not None or given != given:
            raise FuzzyError(f"{given} has a time zone, or is no date. Give the local time alone.")
        return datetime(*given.timetuple()[:6])
    if isinstance(given, date):
        return given
    found = _DATE.fullmatch(given.strip()) if isinstance(given, str) else None
    if found is None:
        raise FuzzyError(f"{given!r:.60} is no date. {_EXAMPLE}, with no time zone.")
    first, mark, second, last = found.groups()[:4]
    if len(first) == 4:
        year, month, day = int(first), int(second), int(last)
    elif len(last) != 4:
        raise FuzzyError(f"'{given}' is ambiguous: it does not show which part is the year. {_EXAMPLE}.")
    elif mark == "." or int(first) > _MONTHS or int(first) == int(second):  # With dots, the day comes first everywhere.
        year, month, day = int(last), int(second), int(first)
    elif int(second) > _MONTHS:
        year, month, day = int(last), int(first), int(second)
    else:
        raise FuzzyError(f"'{given}' is ambiguous: either number could be the month. {_EXAMPLE}.")
    try:
        whole_day = date(year, month, day)
        if found["hour"] is None:
            return whole_day
        days, seconds = divmod(_seconds(found), DAY)
        return datetime.combine(date.fromordinal(whole_day.toordinal() + days), time.fromisoformat(clock_text(seconds)))
    except ValueError:
        raise FuzzyError(f"'{given}' is no day of the calendar. {_EXAMPLE}.") from None


def moment_text(when: Moment) -> str:
    """As ``moment`` reads it back."""
    if not isinstance(when, datetime):
        return when.isoformat()
    return when.isoformat(" ", "seconds" if when.second else "minutes")
