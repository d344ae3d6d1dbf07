"""Rows that sum others up. A job may be called 'Total' too, so the word alone is not enough."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import isclose
from typing import Any

from pyomo_fuzzy.openshop.files.cells import heading, is_blank
from pyomo_fuzzy.openshop.files.tables.durations import is_nothing, size
from pyomo_fuzzy.openshop.files.tables.header import Column
from pyomo_fuzzy.openshop.files.tables.matching import cell_at
from pyomo_fuzzy.openshop.files.tables.vocabulary import says_total
from pyomo_fuzzy.openshop.files.workbook.page import Row

_ROUNDED = 1e-3  # A sum may show fewer digits than its terms have.


def _is_general(cell: Any) -> bool:
    return is_nothing(cell) or heading(cell) in ("all", "all_machines", "all_jobs")


def total_rows(rows: Sequence[Row], found: Mapping[str, Column]) -> tuple[list[int], list[int]]:
    """The numbers of the rows that are totals, and of the others that are called so."""
    triples = [[cell_at(row, found[name].at) for name in ("job", "machine", "processing")] for _, row in rows]
    called = {
        text
        for text in {name for triple in triples for name in triple[:2] if isinstance(name, str)}
        if says_total(text)
    }

    def is_suspect(names: Sequence[Any]) -> bool:
        return all(map(is_blank, names)) or any(isinstance(name, str) and name in called for name in names)

    suspects = [is_suspect(triple[:2]) for triple in triples]
    if not any(suspects):
        return [], []
    groups: dict[tuple[str, str], list[float]] = defaultdict(list)
    runs = []  # For each row, the block of rows that ends with it.
    block = 0
    for (job, machine, time), suspect in zip(triples, suspects):
        runs.append(block)
        block += suspect
        for key in () if suspect else (("all", ""), ("job", str(job)), ("machine", str(machine)), ("run", str(block))):
            groups[key].append(size(time) or 0)
    sums = {key: (sum(sizes), len(sizes)) for key, sizes in groups.items()}
    totals, of_one_row, others = list[int](), list[int](), list[int]()
    for (number, row), (job, machine, time), suspect, run in zip(rows, triples, suspects, runs):
        if not suspect:
            continue
        own, keys = size(time), (("all", ""), ("job", str(job)), ("machine", str(machine)), ("run", str(run)))
        counts = [sums[key][1] for key in keys if key in sums and own and isclose(own, sums[key][0], rel_tol=_ROUNDED)]
        is_bare = (
            _is_general(job) or _is_general(machine) or own is None or says_total(job) == says_total(machine)
        ) and any(map(says_total, row))
        if is_bare or max(counts, default=0) > 1:
            totals.append(number)
        else:
            (of_one_row if counts else others).append(number)
    return (sorted(totals + of_one_row), others) if totals else ([], sorted(others + of_one_row))
