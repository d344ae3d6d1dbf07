"""Excel's workbooks. Streaming, openpyxl does not tell what is merged or hidden, so that comes from the XML."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any
from zipfile import ZipFile

from pyomo_fuzzy.openshop.files.workbook.page import UNCALCULATED, Merge, Page, Row, error_cell

_MERGED = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,3}\d+:[A-Z]{1,3}\d+)""")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^<>]*)>")
_ROW_NUMBER = re.compile(rb"""\br=["'](\d+)""")
_HIDDEN = re.compile(rb"""hidden=["'](?:1|true)""")
_STRIKE = re.compile(rb"<(?:\w+:)?strike\b")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s/>]")


def _content(cell: Any) -> Any:
    return error_cell(cell.value) if cell.data_type == "e" else cell.value


def _calculated(cell: Any, formula: Any) -> Any:
    is_missing = cell.value is None and formula.data_type == "f" and cell.data_type != "str"
    return UNCALCULATED if is_missing else _content(cell)


def _hidden_rows(xml: bytes) -> Iterator[int]:
    number = 0
    for row in _ROW.finditer(xml) if _HIDDEN.search(xml) else ():
        stated = _ROW_NUMBER.search(row[1])
        number = int(stated[1]) if stated else number + 1
        if _HIDDEN.search(row[1]):
            yield number


class Xlsx:
    def __init__(self, data: bytes) -> None:
        self._packed = data
        self._values = self._load(data_only=True)
        self.titles: list[str] = [sheet.title for sheet in self._values.worksheets]

    def _load(self, data_only: bool) -> Any:
        import openpyxl

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            return openpyxl.load_workbook(io.BytesIO(self._packed), read_only=True, data_only=data_only)

    @cached_property
    def _formulas(self) -> Any:
        return self._load(data_only=False)

    @cached_property
    def _has_strikes(self) -> bool:
        """Looking up each cell's font is slow, and few workbooks need it."""
        with ZipFile(io.BytesIO(self._packed)) as archive:
            return "xl/styles.xml" in archive.namelist() and bool(_STRIKE.search(archive.read("xl/styles.xml")))

    def _xml(self, title: str) -> bytes:
        with ZipFile(io.BytesIO(self._packed)) as archive:
            return archive.read(self._values[title]._worksheet_path)  # The tests of merged cells pin this name.

    def page(self, title: str) -> Page:
        from openpyxl.utils import range_boundaries

        xml = self._xml(title)
        ranges = (range_boundaries(found.decode()) for found in _MERGED.findall(xml))
        merges = [Merge(top, bottom, left - 1, right - 1) for left, top, right, bottom in ranges]
        struck: set[int] = set()
        return Page(self._rows(title, bool(_FORMULA.search(xml)), struck), merges, set(_hidden_rows(xml)), struck)

    def _rows(self, title: str, has_formulas: bool, struck: set[int]) -> Iterator[Row]:
        sheets = [self._values[title], self._formulas[title]] if has_formulas else [self._values[title]]
        for sheet in sheets:
            sheet.reset_dimensions()  # Some programs state a size that leaves rows out.
        read: Any = _calculated if has_formulas else _content
        for number, rows in enumerate(zip(*(sheet.iter_rows() for sheet in sheets)), 1):
            if self._has_strikes and any(cell.value is not None and cell.font.strike for cell in rows[0]):
                struck.add(number)
            yield number, list(map(read, *rows))
