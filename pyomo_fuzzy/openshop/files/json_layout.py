"""The JSON layout of a shop."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import MISSING, fields, replace
from typing import Any

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.files.calendar_layout import calendar_from_json, calendar_to_json
from pyomo_fuzzy.openshop.files.cells import heading
from pyomo_fuzzy.openshop.files.fields import LAYOUTS, PARTS, TERMS, Layout, Records, recognised, shop_of
from pyomo_fuzzy.openshop.files.terms import terms_of
from pyomo_fuzzy.openshop.files.text import Problems
from pyomo_fuzzy.openshop.problem.calendar import Calendar
from pyomo_fuzzy.openshop.problem.dates import moment_text
from pyomo_fuzzy.openshop.problem.parts import MOST_OPERATIONS
from pyomo_fuzzy.openshop.problem.shop import FORMAT_VERSION, Shop
from pyomo_fuzzy.support.arithmetic import native

MOST_NESTING = 20
_MOST_VALUES = 8_000_000
_MOST_BRACKETS = _MOST_VALUES // 3  # A shop's lists and objects hold three values or more.
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]|\\.){0,1000}"|[\[\]{}]')
_NEWER = ("jobs", "calendar", "choice", *TERMS)
_OPERATIONS_1 = replace(LAYOUTS["operations"], labels=(), others=())


def parse(text: str, name: str) -> Any:
    """JSON within the limits, which are checked before anything is built from it."""
    too_many = text.count('"processing"') > MOST_OPERATIONS or text.count(",") > _MOST_VALUES
    if too_many or text.count("{") + text.count("[") > _MOST_BRACKETS:
        raise InputError(
            f"{name}: it is over the limit of {MOST_OPERATIONS:,} operations or {_MOST_VALUES:,} values. Split "
            "the shop."
        )
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MOST_NESTING:
            raise InputError(f"{name}: brackets are nested over the limit of {MOST_NESTING} deep. A shop needs 4.")

    def once_each(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(found := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f"{name}: the key '{key:.60}' is twice in the object {found!r:.100}. Keep one.")
        return found

    try:
        return json.loads(text, object_pairs_hook=once_each)
    except json.JSONDecodeError as error:
        at_end = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        way_out = "The file seems to be cut off." if at_end else "Correct the JSON there."
        raise InputError(f"{name}, line {error.lineno}, column {error.colno}: {error.msg}. {way_out}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{name}: it holds a number or a nesting that is far too long. Correct the JSON.") from None


def require_version(data: Any, name: str) -> None:
    if not isinstance(data, Mapping):
        raise InputError(f"{name}: expected a JSON object with the key 'operations', not a {type(data).__name__}.")
    version = native(data.get("version", 1))
    if isinstance(version, bool) or not isinstance(version, (int, float)) or not version >= 1:
        raise InputError(f"{name}, key 'version': {version!r:.60} is no format version. Write {FORMAT_VERSION}.")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{name}: it has format version {version}, and this release reads up to {FORMAT_VERSION}. Upgrade "
            "pyomo_fuzzy."
        )


def object_records(
    items: Any, layout: Layout, place: str, problems: Problems, lenient: Collection[str] = ()
) -> Records | None:
    if not isinstance(items, (list, tuple)):
        problems.add(f"{place}: expected a list of objects with the keys {', '.join(layout.required)}.")
        return None
    if len(items) > layout.most:
        raise InputError(f"{place}: it has {len(items):,} entries, over the limit of {layout.most:,}. Split the shop.")
    records = Records([], "key")
    shapes: dict[tuple[Any, ...], dict[str, int]] = {}
    for index, item in enumerate(items):
        if not isinstance(item, Mapping):
            problems.add(f"{place}[{index}]: expected an object with the keys {', '.join(layout.required)}.")
            continue
        keys, values = tuple(item), list(item.values())
        if keys not in shapes:
            shapes[keys] = recognised(keys, layout.known, f"{place}[{index}]", "key", problems, lenient)
        records.rows.append((f"{place}[{index}]", {name: values[at] for name, at in shapes[keys].items()}))
    return records


def _newer_keys(data: Mapping[str, Any], version: int | None) -> list[str]:
    """Without a version, a key of version 2 counts only in that version's shape. Else it is the file's own."""
    if version is not None:
        return ["jobs", "calendar"] if version > 1 else []
    by_heading = {heading(key): value for key, value in data.items()}
    jobs, calendar = by_heading.get("jobs"), by_heading.get("calendar")
    has_jobs = isinstance(jobs, list) and all(isinstance(job, Mapping) and "job" in job for job in jobs)
    has_calendar = isinstance(calendar, Calendar) or (isinstance(calendar, Mapping) and "start" in calendar)
    return ["jobs"] * has_jobs + ["calendar"] * has_calendar


def _stray_tables(data: Mapping[str, Any], parts: Mapping[str, Any], name: str, problems: Problems) -> None:
    """Windows under another name would be dropped without a trace."""
    for key, value in data.items():
        is_table = isinstance(value, list) and value and isinstance(value[0], Mapping)
        for kind in PARTS:
            is_alike = is_table and set(LAYOUTS[kind].required) <= set(value[0])
            if is_alike and not any(value is part for part in parts.values()):
                problems.add(
                    f"{name}: the key '{key:.60}' is unknown, but holds what '{kind}' does. Rename it to '{kind}'."
                )


def shop_from_json(
    data: Any, name: str, problems: Problems, calendar: Calendar | None = None, needs_due_dates: bool = False
) -> Shop:
    if not isinstance(data, Mapping):
        require_version(data, name)
    stated = {heading(key): value for key, value in data.items() if heading(key) == "version" and value is not None}
    require_version(stated, name)
    version, values = int(stated["version"]) if stated else None, list(data.values())
    lenient = () if version == FORMAT_VERSION else _NEWER
    known = ["version", *PARTS, "routes", *_newer_keys(data, version)]
    found = recognised(list(data), known, name, "key", problems, lenient)
    parts = {key: values[position] for key, position in found.items() if values[position] is not None}
    if "sequences" in data and "makespan" in data:
        raise InputError(f"{name}: this is a schedule, not a shop. Give the instance that it was made from.")
    _stray_tables(data, parts, name, problems)
    layouts = {kind: layout for kind, layout in LAYOUTS.items() if kind in parts and kind != "calendar"}
    layouts["operations"] = _OPERATIONS_1 if version == 1 else LAYOUTS["operations"]
    tables = {
        kind: object_records(parts.get(kind), layout, f"{name}, {kind}", problems, lenient)
        for kind, layout in layouts.items()
    }
    if version == 1 and any(f"'{key}'" in note for note in problems.notes for key in _NEWER):
        problems.note(f'{name} says version 1. For jobs, a calendar or choices to count, write "version": 2.')
    if calendar is None and "calendar" in parts:
        calendar = calendar_from_json(parts["calendar"], name, problems)
    elif "calendar" in parts:
        problems.note(f"{name}: its own calendar, holidays included, is replaced by the one that was given.")
    terms = terms_of(tables, calendar, problems, required=TERMS * (needs_due_dates or version == FORMAT_VERSION))
    routes = parts.get("routes")
    return shop_of(tables, name, problems, routes, terms=terms, calendar=calendar, version=version or FORMAT_VERSION)


def from_dict(data: Mapping[str, Any]) -> Shop:
    """A shop from a dict in the JSON layout."""
    return shop_from_json(data, "shop", Problems())


def _plain(value: Any) -> Any:
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if not isinstance(value, TFN):
        return value
    corners = list(map(_plain, value))
    return corners if value.low < value.high else corners[0]


def _object(record: Any) -> dict[str, Any]:
    """Without the fields that hold their default, and with dates as they were given."""
    dates = {name: moment_text(when) for name, when in record.dates.items()}
    return {
        f.name: dates.get(f.name) or _plain(getattr(record, f.name))
        for f in fields(record)
        if f.compare and (f.name in dates or f.default is MISSING or getattr(record, f.name) != f.default)
    }


def to_dict(shop: Shop) -> dict[str, Any]:
    """A shop as a dict in the JSON layout, in the first format version that holds it."""
    data: dict[str, Any] = {"version": shop.version}
    data |= {kind: list(map(_object, getattr(shop, kind))) for kind in PARTS}
    stepped = {operation.job for operation in shop.operations if operation.step is not None}
    data["routes"] = {job: list(route) for job, route in shop.routes.items() if job not in stepped}
    if shop.terms:
        data["jobs"] = list(map(_object, shop.terms))
    if shop.calendar:
        data["calendar"] = calendar_to_json(shop.calendar)
    return data


def dumps(data: Mapping[str, Any], ascii_only: bool = False) -> str:
    """JSON with one record a line, which is what a person can edit."""

    def line(value: Any) -> str:
        return json.dumps(value, ensure_ascii=ascii_only, allow_nan=False)

    def part(value: Any) -> str:
        if isinstance(value, dict) and value:
            return "{\n" + ",\n".join(f"    {line(key)}: {line(item)}" for key, item in value.items()) + "\n  }"
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {line(item)}" for item in value) + "\n  ]"
        return line(value)

    return "{\n" + ",\n".join(f"  {line(key)}: {part(value)}" for key, value in data.items()) + "\n}\n"
