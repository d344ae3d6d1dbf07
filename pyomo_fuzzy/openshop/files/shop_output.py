"""A shop as tables, and as the bytes of a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.files.calendar_layout import calendar_rows
from pyomo_fuzzy.openshop.files.encoders import Rows, csv_bytes, spread_out, workbook_bytes
from pyomo_fuzzy.openshop.files.fields import LAYOUTS, MACHINE_AS_WRITTEN, TERMS
from pyomo_fuzzy.openshop.files.json_layout import dumps, to_dict
from pyomo_fuzzy.openshop.problem.dates import moment_text
from pyomo_fuzzy.openshop.problem.parts import Job, Window
from pyomo_fuzzy.openshop.problem.shop import Shop


def _operations(shop: Shop, with_terms: bool = False) -> Rows:
    steps = {(job, machine): step for job, route in shop.routes.items() for step, machine in enumerate(route, 1)}
    terms = {job.job: _terms(job) for job in shop.terms}
    records = [
        {**dict.fromkeys(TERMS), **terms.get(o.job, {}), **vars(o)}
        | ({"step": steps.get((o.job, o.machine))} if o.step is None else {})
        for o in shop.operations
    ]
    times = ("processing", "setup")
    newer = ("choice",) * (shop.version > 1) + TERMS * with_terms
    rows = spread_out(records, ("job", "machine", *times, "step", *newer), times)
    if shop.version > 1 and any("|" in machine for machine in shop.machines):
        rows[0][1] = MACHINE_AS_WRITTEN
    return rows


def _terms(job: Job) -> dict[str, Any]:
    return vars(job) | {name: moment_text(when) for name, when in job.dates.items()}


def _window(window: Window) -> dict[str, Any]:
    return vars(window) | {name: (None, moment_text(when), None) for name, when in window.dates.items()}


def shop_tables(shop: Shop) -> dict[str, Rows]:
    tables = {"operations": _operations(shop)}
    for kind, records in (("removals", map(vars, shop.removals)), ("unavailable", map(_window, shop.unavailable))):
        tables[kind] = spread_out(list(records), LAYOUTS[kind].required, LAYOUTS[kind].times)
    if shop.terms:
        tables["jobs"] = spread_out(list(map(_terms, shop.terms)), ("job", *TERMS), ())
    if shop.calendar:
        tables["calendar"] = calendar_rows(shop.calendar)
    return tables


def shop_bytes(shop: Shop, path: Path) -> bytes:
    if path.suffix.lower() == ".json":
        return dumps(to_dict(shop)).encode()
    if path.suffix.lower() == ".xlsx":
        return workbook_bytes(shop_tables(shop))
    if shop.removals or shop.unavailable or shop.calendar:
        more = "removals or windows" if shop.removals or shop.unavailable else "a calendar"
        raise InputError(f"{path}: one CSV file cannot hold {more}. Give a folder's name, .xlsx or .json.")
    return csv_bytes(_operations(shop, with_terms=bool(shop.terms)))
