"""The end of some work that starts at some time on some resources.

Let W(t) be the time up to t in which all the resources are in a shift. Work w that starts at s ends at

    end(s, w) = the least t >= s with W(t) - W(s) >= w.

This never falls when s or w grows. All timing is built from it, from sums and from maxima, so any times within the
estimates end between a schedule's low and high corners.

Times are ticks. Each may be a number, or a NumPy array with one value for each sample.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.problem.calendar import DAYS, UNITS, Calendar, common_hours
from pyomo_fuzzy.openshop.problem.dates import DAY, time_of_day
from pyomo_fuzzy.openshop.problem.ticks import Ticks, Windows

Time: TypeAlias = Any  # A number or an array of them. NumPy is imported only for a simulation.
_NUMBERS = (int, float)
_MOST_YEARS = 100
_WEEK = len(DAYS)


def later(first: Time, second: Time) -> Time:
    if isinstance(first, _NUMBERS) and isinstance(second, _NUMBERS):
        return first if first >= second else second
    import numpy as np

    return np.maximum(first, second)


def shift_grain(calendars: Sequence[Calendar]) -> Fraction:
    """In the calendars' unit, the longest time of which the start and end of every shift is a multiple."""
    origin = time_of_day(calendars[0].start.time())
    clocks = (clock for calendar in calendars for shift in calendar.shifts for clock in (shift.start, shift.end))
    return Fraction(math.gcd(DAY, origin, *map(time_of_day, clocks)), UNITS[calendars[0].unit])


class Hours:
    """The spells in which some resources are all in a shift, in ticks from the calendar's start.

    Spell p lasts from ``opens[p]`` to ``closes[p]``, and ``done[p]`` is W at its close. The first may be empty. These
    lists grow as later times are asked for; :meth:`cover` makes them reach a time.
    """

    def __init__(self, calendars: Sequence[Calendar], tick: Fraction) -> None:
        start = calendars[0].start
        self._calendars, self._ticks_a_second = calendars, 1 / (tick * UNITS[calendars[0].unit])
        self._first_day, self._origin, self._days = start.toordinal(), time_of_day(start.time()), 0
        self.opens, self.closes, self.done = [0], [0], [0]

    def _add_a_week(self) -> None:
        if self._days > 365 * _MOST_YEARS:
            raise InputError(f"The work reaches over {_MOST_YEARS} years ahead. Check the calendar's unit and shifts.")
        for day in range(self._days, self._days + _WEEK):
            for seconds in common_hours(self._calendars, self._first_day + day):
                opens, closes = (max(0, int((day * DAY + s - self._origin) * self._ticks_a_second)) for s in seconds)
                if opens > self.closes[-1]:
                    self.opens.append(opens)
                    self.closes.append(opens)
                    self.done.append(self.done[-1])
                self.closes[-1] = closes
                self.done[-1] += closes - opens
        self._days += _WEEK

    def cover(self, time: float) -> None:
        while self.closes[-1] <= time:
            self._add_a_week()

    def _spell(self, column: list[int], value: Time, is_beyond: bool) -> tuple[Time, Time, Time]:
        """The first spell whose entry in the column reaches the value, or with ``is_beyond`` passes it."""
        is_number = isinstance(value, _NUMBERS)
        most = value if is_number else value.max()
        while column[-1] <= most:
            self._add_a_week()
        if is_number:
            p = (bisect_right if is_beyond else bisect_left)(column, value)
            return self.opens[p], self.closes[p], self.done[p]
        import numpy as np

        table = np.array([self.opens, self.closes, self.done, column], float)
        opens, closes, done = table[:3, np.searchsorted(table[3], value, "right" if is_beyond else "left")]
        return opens, closes, done

    def worked(self, time: Time) -> Time:
        """W(time)."""
        opens, closes, done = self._spell(self.closes, time, False)
        return done - (closes - later(time, opens))

    def first_time(self, worked: Time) -> Time:
        """The least time at which W has this value."""
        _, closes, done = self._spell(self.done, worked, False)
        return closes - (done - worked)

    def last_time(self, worked: Time) -> Time:
        """The greatest time at which W has this value."""
        _, closes, done = self._spell(self.done, worked, True)
        return closes - (done - worked)

    def next_open(self, time: Time) -> Time:
        """The time itself if it is in a shift, and else the start of the next. A shift's end is not in it."""
        return later(time, self._spell(self.closes, time, True)[0])

    def spells(self, start: float, end: float) -> list[tuple[float, float]]:
        """The parts of that span which are in a shift."""
        self.cover(end)
        within = range(bisect_right(self.closes, start), bisect_left(self.opens, end))
        return [(max(start, self.opens[p]), min(end, self.closes[p])) for p in within]

    @property
    def regular_from(self) -> int:
        """A time after which there is no holiday, so that all weeks are alike."""
        days = max((day.toordinal() - self._first_day for day in self._calendars[0].holidays), default=-2)
        return max(0, int(((days + 2) * DAY - self._origin) * self._ticks_a_second))

    def longest(self, work: int) -> int:
        """A time that this work never takes longer than, if it starts after ``regular_from``."""
        week, since = int(_WEEK * DAY * self._ticks_a_second), self.regular_from
        return week * -(-work // int(self.worked(since + week) - self.worked(since)))


def end_of_work(start: Time, work: Time, hours: Hours | None, pauses: Sequence[tuple[Time, Time]] = ()) -> Time:
    """When work ends that goes on in the hours, or with None at every hour.

    It also stops for the ``pauses``, which are in order. Those are the windows that work under way cannot avoid.
    """
    if not pauses:
        return start + work if hours is None else later(start, hours.first_time(hours.worked(start) + work))
    if hours is not None:
        within = [(hours.worked(opens), hours.worked(closes)) for opens, closes in pauses]
        return later(start, hours.first_time(end_of_work(hours.worked(start), work, None, within)))
    end, reached = start + work, start
    for opens, closes in pauses:
        begins, reached = later(opens, reached), later(closes, reached)
        end = end + (end > begins) * later(closes - begins, 0)
    return end


def ends_of_work(start: Ticks, work: Ticks, hours: Hours | None, windows: Windows = ()) -> Ticks:
    """In each corner. A fuzzy window may stop only a lower one, and then the higher ones end no sooner."""
    low, mode, high = (
        end_of_work(start[k], work[k], hours, sorted((opens[k], closes[k]) for opens, closes in windows))
        for k in range(3)
    )
    return low, max(low, mode), max(low, mode, high)
