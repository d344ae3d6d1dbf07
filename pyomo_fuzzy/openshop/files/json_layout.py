"""The JSON layout of a shop."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.files.fields import LAYOUTS, Layout, Records, recognised, shop_of
from pyomo_fuzzy.openshop.files.text import Problems
from pyomo_fuzzy.openshop.problem.parts import MOST_OPERATIONS
from pyomo_fuzzy.openshop.problem.shop import FORMAT_VERSION, Shop
from pyomo_fuzzy.support.arithmetic import native

MOST_NESTING = 20
_MOST_VALUES = 8_000_000
_MOST_BRACKETS = _MOST_VALUES // 3  # A shop's lists and objects hold three values or more.
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\\n]|\\.){0,1000}"|[\[\]{}]')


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


def object_records(items: Any, layout: Layout, place: str, problems: Problems) -> Records | None:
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
            shapes[keys] = recognised(keys, layout.known, f"{place}[{index}]", "key", problems)
        records.rows.append((f"{place}[{index}]", {name: values[at] for name, at in shapes[keys].items()}))
    return records


def shop_from_json(data: Any, name: str) -> Shop:
    if not isinstance(data, Mapping):
        require_version(data, name)
    problems, values = Problems(), list(data.values())
    found = recognised(list(data), ["version", *LAYOUTS, "routes"], name, "key", problems)
    parts = {key: values[position] for key, position in found.items() if values[position] is not None}
    require_version(parts, name)
    if "sequences" in data and "makespan" in data:
        raise InputError(f"{name}: this is a schedule, not a shop. Give the instance that it was made from.")
    for key, value in data.items():  # Windows under another name would be dropped without a trace.
        is_table = isinstance(value, list) and value and isinstance(value[0], Mapping)
        for kind, layout in LAYOUTS.items():
            if is_table and set(layout.required) <= set(value[0]) and not any(value is part for part in parts.values()):
                problems.add(
                    f"{name}: the key '{key:.60}' is unknown, but holds what '{kind}' does. Rename it to '{kind}'."
                )
    tables = {
        kind: object_records(parts.get(kind), layout, f"{name}, {kind}", problems)
        for kind, layout in LAYOUTS.items()
        if kind in parts or kind == "operations"
    }
    return shop_of(tables, name, problems, parts.get("routes"))


def from_dict(data: Mapping[str, Any]) -> Shop:
    """A shop from a dict in the JSON layout."""
    return shop_from_json(data, "shop")


def _plain(value: Any) -> Any:
    if not isinstance(value, TFN):
        return value
    corners = [int(corner) if corner.is_integer() else corner for corner in value]
    return corners if value.low < value.high else corners[0]


def to_dict(shop: Shop) -> dict[str, Any]:
    """A shop as a dict in the JSON layout."""
    data: dict[str, Any] = {"version": shop.version}
    for kind in LAYOUTS:
        data[kind] = [
            {
                f.name: _plain(value)
                for f in fields(record)
                if f.compare and ((value := getattr(record, f.name)) or f.name not in ("setup", "step", "choice"))
            }
            for record in getattr(shop, kind)
        ]
    return {**data, "routes": {job: list(route) for job, route in shop.routes.items()}}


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
