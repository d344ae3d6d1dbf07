"""Write shops, schedules and charts: whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.files.encoders import csv_bytes
from pyomo_fuzzy.openshop.files.plan_output import CHARTS, plan_bytes
from pyomo_fuzzy.openshop.files.shop_output import shop_bytes, shop_tables
from pyomo_fuzzy.openshop.plan.result import Result
from pyomo_fuzzy.openshop.plan.schedule import Schedule
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.support.arithmetic import native

PLANS = (".json", ".csv", ".xlsx", ".html")
SHOPS = (".json", ".csv", ".xlsx", "")


def require_writable(path: Path, endings: Sequence[str]) -> None:
    if path.suffix.lower() not in endings:
        known = ", ".join(ending or "none (a folder)" for ending in endings)
        raise InputError(f"{path}: cannot write this kind of file here. Use one of the endings {known}.")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: the folder '{path.parent}' does not exist or is not writable. Choose another.")
    if os.path.isdir(path) and (path.suffix or any(path.iterdir())):
        raise InputError(f"{path}: a folder of that name is in the way. Choose another name.")


@contextmanager
def _draft(path: Path) -> Iterator[Path]:
    """A place beside the target, which replaces it only when all is written."""
    draft = path.absolute().parent / f".{secrets.token_hex(8)}.part"
    try:
        yield draft
        if path.exists():
            shutil.copymode(path, draft)
        if draft.is_dir() and path.is_dir():
            path.rmdir()
        draft.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Close it, or choose another place.") from None
    finally:
        shutil.rmtree(draft) if draft.is_dir() else draft.unlink(missing_ok=True)


def write(subject: Shop | Result | Schedule, path: str | os.PathLike[str], *, deadline: float | None = None) -> None:
    """Write to the format that the path's ending names.

    A shop goes to ``.json``, ``.xlsx``, ``.csv`` or, with no ending, a folder of CSV files. A result or a
    schedule goes to ``.json``, ``.csv``, ``.xlsx``, a page (``.html``) or a chart (``.svg``, ``.png``, ``.pdf``).
    """
    if not isinstance(subject, (Shop, Result, Schedule)):
        raise InputError(f"write takes a Shop, a Result or a Schedule first, not {type(subject).__name__}.")
    path = Path(path)
    require_writable(path, SHOPS if isinstance(subject, Shop) else PLANS + CHARTS)
    with _draft(path) as draft:
        if not isinstance(subject, Shop):
            draft.write_bytes(plan_bytes(subject, path.suffix.lower(), native(deadline)))
        elif path.suffix:
            draft.write_bytes(shop_bytes(subject, path))
        else:
            draft.mkdir()
            for kind, rows in shop_tables(subject).items():
                (draft / f"{kind}.csv").write_bytes(csv_bytes(rows))
