"""Working time and dates, against a list of every working minute."""

from bisect import bisect_left
from datetime import date, datetime, timedelta, timezone

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyomo_fuzzy import FuzzyError, InputError
from pyomo_fuzzy.openshop import Calendar, Shift
from pyomo_fuzzy.openshop.problem.dates import moment

MINUTE, DAY, WEEK = timedelta(minutes=1), 1440, 7 * 1440
FIRST, DAYS_COUNTED = datetime(2028, 2, 7), 42  # A Monday, with a leap day ahead.
NAMES = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


@st.composite
def weeks(draw):
    """Shifts as (weekday, first minute, length), which may touch but do not overlap, also across the week's end."""
    minutes = st.integers(0, WEEK - 1) | st.integers(0, 20).map(lambda third: third * DAY // 3)
    starts = sorted(draw(st.sets(minutes, max_size=8)))
    shifts = []
    for start, following in zip(starts, [*starts[1:], *(first + WEEK for first in starts[:1])]):
        longest = min(following - start, DAY - 1 if start % DAY else DAY)
        shifts.append((*divmod(start, DAY), draw(st.just(longest) | st.integers(1, longest))))
    return shifts


def clock(minute):
    return f"{minute // 60}:{minute % 60:02}"


@settings(max_examples=150)
@given(
    weeks(),
    st.sets(st.integers(7, 27), max_size=8),
    st.integers(2 * WEEK, 3 * WEEK) | st.integers(14, 21).map(lambda day: day * DAY),
    st.sampled_from([("seconds", 60), ("minutes", 1), ("hours", 1 / 60)]),
    st.data(),
)
def test_working_time_and_dates_agree_with_a_count_of_minutes(week, holidays, start, unit, data):
    (unit, per_minute), worked = unit, []
    for day in sorted(set(range(DAYS_COUNTED)) - holidays):
        for weekday, first, length in week or [(day % 7, 0, DAY)]:
            worked += range(day * DAY + first, day * DAY + first + length) if weekday == day % 7 else ()
    shifts = [Shift(NAMES[day], clock(first), clock((first + length - 1) % DAY + 1)) for day, first, length in week]
    calendar = Calendar(FIRST + start * MINUTE, unit, shifts, [FIRST.date() + timedelta(day) for day in holidays])
    before = bisect_left(worked, start)

    for minute in data.draw(st.lists(st.integers(WEEK, 5 * WEEK), min_size=5, max_size=5)):
        passed = (bisect_left(worked, minute) - before) * per_minute
        assert calendar.working_time(FIRST + minute * MINUTE) == pytest.approx(passed)
    after_breaks = [k for k in range(1, len(worked)) if worked[k] - worked[k - 1] > 1]
    for k in [*after_breaks, data.draw(st.integers(1, len(worked) - 1))]:
        time = (k - before) * per_minute
        starts, ends = calendar.date_at(time), calendar.date_at(time, ends=True)
        assert starts == FIRST + worked[k] * MINUTE
        assert ends == (FIRST + (worked[k - 1] + 1) * MINUTE if k != before else starts)
        assert calendar.working_time(starts) == calendar.working_time(ends) == pytest.approx(time)


DAY_SHIFT = Calendar("2027-01-04 08:00", "hours", ["Mon-Fri 08:00-16:00"], ["2027-01-06"])  # From a Monday.


@pytest.mark.parametrize(
    ("when", "hours"),
    [
        ("2027-01-04 12:30", 4.5),
        ("2027-01-04 23:00", 8),
        ("2027-01-06 12:00", 16),
        ("2027-01-09 12:00", 32),
        ("2027-01-11 09:00", 33),
        ("2027-01-01 12:00", -4),
    ],
)
def test_a_date_is_the_working_time_that_has_passed_by_then(when, hours):
    assert DAY_SHIFT.working_time(when) == hours


def test_work_that_ends_with_a_shift_ends_then():
    assert DAY_SHIFT.date_at(16, ends=True) == datetime(2027, 1, 5, 16)
    assert DAY_SHIFT.date_at(16) == datetime(2027, 1, 7, 8)
    assert DAY_SHIFT.date_at(0, ends=True) == datetime(2027, 1, 4, 8)


def test_a_night_shift_belongs_to_the_day_on_which_it_starts():
    nights = Calendar("2027-01-04", "hours", ["Mon-Fri 22:00-06:00"], ["2027-01-05"])
    assert [nights.date_at(hours) for hours in (0, 7, 8, 31)] == [
        datetime(2027, 1, day, hour) for day, hour in ((4, 22), (5, 5), (6, 22), (9, 5))
    ]


def test_without_shifts_every_hour_is_working_time():
    assert Calendar("2027-03-27 08:00", "minutes").working_time("2027-03-29 08:00") == 2 * DAY


def test_work_beyond_any_date_is_refused():
    with pytest.raises(InputError, match="unit"):
        DAY_SHIFT.date_at(1e12)


@pytest.mark.parametrize("text", ["Fri-Mon 8:00-16:00", "mon, friday, Sa-Su 8:00 am – 4:00 pm"])
def test_a_shift_as_people_write_it(text):
    assert Shift.parse(text) == Shift(["Mon", "Fri", "Sat", "Sun"], "08:00", "16:00")


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"shifts": ["Mon-Fri 06:00-14:00", "Fri 13:00-20:00"]}, "shifts: .*overlap on Fri"),
        ({"shifts": ["Mon 22:00-06:00", "Tue 05:00-13:00"]}, "overlap on Tue"),
        ({"shifts": ["Sun 22:00-06:00", "Mon 05:00-13:00"]}, "overlap on Mon"),
        ({"shifts": ["Mon 08:00-16:00"] * 2}, "overlap on Mon"),
        ({"shifts": ["Mon 08:00-08:00"]}, "Mon 08:00-08:00: it is empty"),
        ({"shifts": ["Mon 08:00-25:00"]}, "no such time of day"),
        ({"shifts": ["Mon- 08:00-16:00"]}, "no day of the week"),
        ({"shifts": ["Moon 08:00-16:00"]}, "'Moon' is no day"),
        ({"shifts": ["08:00-16:00"]}, "no shift"),
        ({"unit": "days"}, "unit: 'days'"),
        ({"unit": "ms"}, "unit: 'ms'"),
        ({"start": "04/01/2027"}, "start: .*ambiguous"),
        ({"start": datetime(2027, 1, 4, tzinfo=timezone.utc)}, "time zone"),
        ({"holidays": ["2027-01-06 12:00"]}, "holidays: .*whole day"),
    ],
)
def test_a_bad_calendar_is_refused_with_its_cause(given, message):
    with pytest.raises(InputError, match=message):
        Calendar(**{"start": "2027-01-04", "unit": "hours", **given})


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        *((text, date(2027, 1, 13)) for text in ("2027-01-13", "2027/1/13", "13.01.2027", "13/01/2027", "1/13/2027")),
        ("05.01.2027", date(2027, 1, 5)),
        ("2027-01-05T12:30:15", datetime(2027, 1, 5, 12, 30, 15)),
        ("2027-01-05 12:30 AM", datetime(2027, 1, 5, 0, 30)),
        ("2027-01-31 24:00", datetime(2027, 2, 1)),
    ],
)
def test_a_date_that_can_mean_one_thing_is_read(text, meant):
    assert moment(text) == meant


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("05/01/2027", "ambiguous.*month"),
        ("05-01-2027", "ambiguous.*month"),
        ("05.01.27", "ambiguous.*year"),
        ("2027-02-29", "no day of the calendar"),
        ("2027-01-05 12:00+01:00", "time zone"),
        ("2027-01-05 13:00 pm", "no such time"),
    ],
)
def test_any_other_date_is_refused(text, message):
    with pytest.raises(FuzzyError, match=message):
        moment(text)
