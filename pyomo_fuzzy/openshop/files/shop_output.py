"""A shop as tables, and as the bytes of a file."""

from __future__ import annotations

from pathlib import Path

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.files.encoders import Rows, csv_bytes, spread_out, workbook_bytes
from pyomo_fuzzy.openshop.files.fields import LAYOUTS
from pyomo_fuzzy.openshop.files.json_layout import dumps, to_dict
from pyomo_fuzzy.openshop.problem.shop import Shop


def shop_tables(shop: Shop) -> dict[str, Rows]:
    steps = {(job, machine): step for job, route in shop.routes.items() for step, machine in enumerate(route, 1)}
    tables = {}
    for kind, layout in LAYOUTS.items():
        records = [{**vars(r), "step": steps.get((getattr(r, "job", ""), r.machine))} for r in getattr(shop, kind)]
        times = layout.times + layout.optional_times
        tables[kind] = spread_out(records, layout.names + times + layout.places, times)
    return tables


def shop_bytes(shop: Shop, path: Path) -> bytes:
    if path.suffix.lower() == ".json":
        return dumps(to_dict(shop)).encode()
    if path.suffix.lower() == ".xlsx":
        return workbook_bytes(shop_tables(shop))
    if shop.removals or shop.unavailable:
        raise InputError(f"{path}: one CSV file cannot hold removals or windows. Give a folder's name, .xlsx or .json.")
    return csv_bytes(shop_tables(shop)["operations"])
