"""Names in a table: machines that list alternatives, and names that may be one."""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection
from typing import Any

from pyomo_fuzzy.errors import some_of
from pyomo_fuzzy.openshop.files.cells import is_blank, narrow
from pyomo_fuzzy.openshop.files.fields import Records
from pyomo_fuzzy.openshop.files.tables.durations import Table
from pyomo_fuzzy.openshop.files.tables.header import title_of
from pyomo_fuzzy.openshop.files.text import Problems

_OTHER_GAPS = re.compile(r"\s*[/,;+&]\s*|\s+(?:or|and)\s+")


def names_in(records: Records, field: str) -> list[str]:
    cells = {cell: None for _, record in records.rows if isinstance(cell := record.get(field), (str, int, float))}
    texts = (unicodedata.normalize("NFC", cell.strip()) if isinstance(cell, str) else title_of(cell) for cell in cells)
    return list(dict.fromkeys(filter(None, texts)))


def _listed(cell: object) -> list[str]:
    parts = [part.strip() for part in re.split("[|｜]", cell)] if isinstance(cell, str) else []
    return parts if len(parts) > 1 and all(parts) else []


def split_machines(
    table: Table, problems: Problems, whole: Collection[str] = (), *, alternatives: bool = False
) -> None:
    """A row for each machine of a cell such as 'saw 1 | saw 2', but for the names that are known to be ``whole``."""
    lists = {
        name: parts for name in names_in(table.records, "machine") if name not in whole and (parts := _listed(name))
    }
    if lists and table.is_literal:
        problems.note(
            f"{table.place}: {some_of(lists, 3)} is one machine's name, as the table is laid out like one that this "
            "program wrote. For alternatives, give each machine a row with the same job and step."
        )
    elif lists:
        rows: list[tuple[str, dict[str, Any]]] = []
        for count, (place, record) in enumerate(table.records.rows, 1):
            machine = record["machine"]
            parts = lists.get(unicodedata.normalize("NFC", machine.strip()), []) if isinstance(machine, str) else []
            if parts and alternatives and is_blank(record.get("choice")):
                record["choice"] = f"operation {count}"
            rows += [(place, record | {"machine": part}) for part in parts] if parts else [(place, record)]
        table.records.rows = rows
        meaning = "alternatives, of which one is used" if alternatives else "several machines"
        problems.note(f"{table.place}: read {some_of(lists, 3)} as {meaning}.")


def note_lookalikes(table: Table, problems: Problems) -> None:
    for field in ("job", "machine"):
        alike = defaultdict(list)
        for name in names_in(table.records, field):
            alike["".join(filter(str.isalnum, narrow(name).casefold())) or name].append(name)
        for names in (names for names in alike.values() if len(names) > 1):
            problems.note(
                f"{table.place}: {some_of(names)} differ only in spaces or punctuation, and were read as different "
                f"{field}s. Spell them alike if they are one."
            )
    machines = dict.fromkeys(names_in(table.records, "machine"))
    for name in machines:
        parts = _OTHER_GAPS.split(name)
        if len(parts) > 1 and (any(part in machines for part in parts) or " or " in name):
            problems.note(
                f"{table.place}: '{name}' was read as one machine. For alternatives, write '{' | '.join(parts)}'."
            )
