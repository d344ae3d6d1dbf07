"""A shop: its operations, removal times, windows and routes, checked as a whole."""

from __future__ import annotations

import difflib
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.number import TFN, fuzzy
from pyomo_fuzzy.spread import Spread
from pyomo_fuzzy.support.arithmetic import native

LONGEST_TIME, SHORTEST_TIME, LONGEST_NAME = 1e12, 1e-9, 200
MOST_OPERATIONS, MOST_REMOVALS, MOST_WINDOWS = 100_000, 1_000_000, 10_000
ZERO = TFN(0, 0, 0)
_MOST_HINTS = 20  # For misspelt names. Each hint compares with every name.


def checked_time(given: Any) -> TFN:
    number = fuzzy(given)
    if not isinstance(number, TFN):
        raise FuzzyError(f"{number} has four corners. A shop's times are triangular: (low, mode, high).")
    if number.low < 0:
        raise FuzzyError(
            f"{number if number.low < number.high else f'{number.low:g}'} is negative. A time is 0 or more."
        )
    if number.high > LONGEST_TIME or any(0 < corner < SHORTEST_TIME for corner in number):
        raise FuzzyError(f"{number} is outside {SHORTEST_TIME:g} to {LONGEST_TIME:g}. Use another unit of time.")
    return number


def checked_name(given: Any) -> str:
    given = native(given)
    if isinstance(given, bool) or not isinstance(given, (str, Integral)) or not str(given).strip():
        raise FuzzyError(f"{given!r:.60} is no name. Give some text or a whole number.")
    name = unicodedata.normalize("NFC", str(given).strip())
    if len(name) > LONGEST_NAME:
        raise FuzzyError(f"'{name[:30]}...' is longer than {LONGEST_NAME} characters. Shorten it.")
    if not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in name):
        raise FuzzyError(f"{name!r} holds a line break or another control character. Remove it.")
    return name


@dataclass(frozen=True)
class _Record:
    #: Where a file has it, for messages.
    place: str = field(default="", compare=False, repr=False, kw_only=True)

    def __post_init__(self) -> None:
        problems = []
        for name, given in vars(self).items():
            try:
                if name != "place":
                    check = checked_name if name in ("job", "machine", "next_job") else checked_time
                    object.__setattr__(self, name, check(given))
            except FuzzyError as error:
                problems.append(f"{self.place or self!r}, {name}: {error}")
        if problems:
            raise InputError(problems)


@dataclass(frozen=True)
class Operation(_Record):
    """A job's visit to a machine. A time is a number, three corners or a :class:`~pyomo_fuzzy.TFN`."""

    job: str
    machine: str
    processing: TFN
    setup: TFN = ZERO


@dataclass(frozen=True)
class Removal(_Record):
    """The time that a machine needs after ``job`` when ``next_job`` follows it directly."""

    machine: str
    job: str
    next_job: str
    time: TFN


@dataclass(frozen=True)
class Window(_Record):
    """A time in which a machine is unavailable."""

    machine: str
    start: TFN
    end: TFN


@dataclass(frozen=True)
class Shop:
    """A fuzzy shop. If anything is wrong, it raises an :class:`~pyomo_fuzzy.InputError` that lists all of it.

    ``routes`` maps a job to machines that it must visit in that order; its other machines are free.
    """

    operations: Sequence[Operation]
    removals: Sequence[Removal] = ()
    unavailable: Sequence[Window] = ()
    routes: Mapping[str, Sequence[str]] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        kinds = {"operations": Operation, "removals": Removal, "unavailable": Window}
        for (name, kind), most in zip(kinds.items(), (MOST_OPERATIONS, MOST_REMOVALS, MOST_WINDOWS)):
            given = getattr(self, name)
            records = tuple(given) if isinstance(given, Iterable) else (given,)
            if not all(isinstance(record, kind) for record in records):
                raise InputError(f"{name} must be a list of {kind.__name__}. For plain dicts, use from_dict().")
            if len(records) > most:
                raise InputError(f"{name} has {len(records):,} entries, and the limit is {most:,}. Split the shop.")
            object.__setattr__(self, name, records)
        problems: list[str] = []
        object.__setattr__(self, "routes", _checked_routes(self.routes, problems))
        problems += [*_operation_problems(self), *_removal_problems(self), *_window_problems(self)]
        problems += [*_route_problems(self), *_spelling_problems(self)]
        if problems:
            raise InputError(problems)

    @property
    def jobs(self) -> tuple[str, ...]:
        """In the order of their first operations."""
        return tuple(dict.fromkeys(operation.job for operation in self.operations))

    @property
    def machines(self) -> tuple[str, ...]:
        """Those that have an operation, in the order of their first."""
        return tuple(dict.fromkeys(operation.machine for operation in self.operations))

    def with_spread(self, below: float, above: float) -> Shop:
        """Each crisp duration ``p`` becomes ``((1 - below) p, p, (1 + above) p)``. Windows stay as they are."""
        try:
            spread = Spread(below, above)
        except FuzzyError as error:
            raise InputError(str(error)) from None
        if below > 1:
            raise InputError(f"A spread of {below:g} below would make times negative. Give a fraction, such as 0.1.")

        def widened(time: TFN) -> TFN:
            return spread.around(time.mode) if time.low == time.high else time

        return replace(
            self,
            operations=[replace(o, processing=widened(o.processing), setup=widened(o.setup)) for o in self.operations],
            removals=[replace(removal, time=widened(removal.time)) for removal in self.removals],
        )

    def without_routes(self) -> Shop:
        """The same shop as an open shop."""
        return replace(self, routes={})


def _checked_routes(routes: Any, problems: list[str]) -> dict[str, tuple[str, ...]]:
    if not isinstance(routes, Mapping):
        problems.append("routes must map each job to a list of machines.")
        return {}
    checked = {}
    for job, machines in routes.items():
        try:
            if not isinstance(native(machines), (list, tuple)):
                raise FuzzyError(f"{machines!r:.60} is no list. List the machines in order.")
            if checked_name(job) in checked:
                raise FuzzyError("the job has two routes. Keep one.")
            checked[checked_name(job)] = tuple(map(checked_name, machines))
        except FuzzyError as error:
            problems.append(f"routes, job {job!r:.60}: {error}")
    return {job: route for job, route in checked.items() if route}


def _placed(records: Sequence[Any], name: str) -> Iterator[tuple[str, Any]]:
    return ((record.place or f"{name}[{index}]", record) for index, record in enumerate(records))


def _operation_problems(shop: Shop) -> Iterator[str]:
    seen: dict[tuple[str, str], str] = {}
    for place, o in _placed(shop.operations, "operations"):
        first = seen.setdefault((o.job, o.machine), place)
        if first is not place:
            yield f"{place}: job '{o.job}' is on machine '{o.machine}' twice (also {first}). Keep one operation."
    if not any(operation.processing or operation.setup for operation in shop.operations):
        yield "The shop has no operation that takes any time. Add one."


class _Known:
    """The names that operations use."""

    def __init__(self, kind: str, names: Sequence[str]) -> None:
        self.kind, self.names, self.hints_left = kind, set(names), _MOST_HINTS

    def problems(self, place: str, *names: str) -> Iterator[str]:
        for name in names:
            if name not in self.names:
                self.hints_left -= 1
                close = difflib.get_close_matches(name, self.names, 1) if self.hints_left > 0 else []
                way_out = f"Did you mean '{close[0]}'?" if close else "Correct the name, or add its operations."
                yield f"{place}: no operation has the {self.kind} '{name}'. {way_out}"


def _removal_problems(shop: Shop) -> Iterator[str]:
    jobs, machines = _Known("job", shop.jobs), _Known("machine", shop.machines)
    seen: dict[tuple[str, str, str], str] = {}
    for place, r in _placed(shop.removals, "removals"):
        yield from machines.problems(place, r.machine)
        yield from jobs.problems(place, r.job, r.next_job)
        first = seen.setdefault((r.machine, r.job, r.next_job), place)
        if first is not place:
            yield (
                f"{place}: the removal from '{r.job}' to '{r.next_job}' on '{r.machine}' is also at {first}. Keep one."
            )


def _window_problems(shop: Shop) -> Iterator[str]:
    for place, window in _placed(shop.unavailable, "unavailable"):
        if any(end < start for start, end in zip(window.start, window.end)):
            start, end = (t if t.low < t.high else f"{t.low:g}" for t in (window.start, window.end))
            yield (
                f"{place}: the window on '{window.machine}' ends at {end}, before it starts at {start}. Swap or "
                "correct them."
            )


def _route_problems(shop: Shop) -> Iterator[str]:
    jobs, machines = _Known("job", shop.jobs), _Known("machine", shop.machines)
    visits = {(operation.job, operation.machine) for operation in shop.operations}
    for job, route in shop.routes.items():
        place = f"routes, job '{job}'"
        yield from jobs.problems(place, job)
        yield from machines.problems(place, *route)
        for machine in route:
            if job in jobs.names and machine in machines.names and (job, machine) not in visits:
                yield f"{place}: the job has no operation on machine '{machine}'. Add one, or take it off the route."
        if len(set(route)) < len(route):
            yield f"{place}: a machine is listed twice. A job visits a machine once."


def _spelling_problems(shop: Shop) -> Iterator[str]:
    operations = list(_placed(shop.operations, "operations"))
    for kind, records in (("job", operations), ("machine", [*operations, *_placed(shop.unavailable, "unavailable")])):
        spellings: dict[str, dict[str, str]] = defaultdict(dict)
        for place, record in records:
            name = getattr(record, kind)
            spellings[" ".join(unicodedata.normalize("NFKC", name).casefold().split())].setdefault(name, place)
        for (first, first_place), *others in (list(alike.items()) for alike in spellings.values()):
            for name, place in others:
                yield (
                    f"{place}, {kind}: '{name}' and '{first}' ({first_place}) differ only in letter case or "
                    f"spaces. Spell them alike if they are one {kind}, and further apart if not."
                )
