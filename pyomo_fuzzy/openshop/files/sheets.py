"""CSV files, workbooks and pandas frames as rows of cells."""

from __future__ import annotations

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.files.cells import Unreadable, heading, is_blank

MOST_UNPACKED_BYTES = 128 * 2**20
MOST_CELLS = 20_000_000
HEADER_WITHIN = 50  # Rows.
_LONGEST_HEADER = 10_000  # Characters. Each early line is parsed once for every delimiter.
_LEAST_CELLS_A_ROW = 10  # An empty row takes time to read too, so it counts towards the limit.

Row = tuple[int, Sequence[Any]]  # With its number, as a spreadsheet shows it.
_OPENS_CORNERS = re.compile(r"\s*[(\[]\s*-?[0-9.]+\s*")
_FORMULA = re.compile(r"'*[=+\-@]")


@dataclass
class Sheet:
    name: str
    rows: Iterable[Row]
    semicolons: bool = False
    is_text: bool = False  # Then a stray delimiter shifts cells.


def as_csv_text(text: str) -> str:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe comes first."""
    return f"'{text}" if _FORMULA.match(text) else text


def _from_csv_text(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def _rejoined(cells: list[str], delimiter: str) -> list[str]:
    """Typed by hand, ``(8, 10, 13)`` has no quotes around it."""
    joined, rest = [], iter(enumerate(cells))
    for place, cell in rest:
        if _OPENS_CORNERS.fullmatch(cell) and "".join(cells[place + 2 : place + 3]).rstrip().endswith((")", "]")):
            cell = f"{delimiter} ".join([cell, next(rest)[1], next(rest)[1]])
        joined.append(_from_csv_text(cell))
    return joined


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in re.finditer(r"[^\n]*\n|[^\n]+", text))


def delimiter_of(text: str) -> tuple[str, bool]:
    """The delimiter under which some early line reads most like a header, and whether one does."""
    lines = [line[:_LONGEST_HEADER] for line in islice(_lines(text), HEADER_WITHIN)]

    def score(delimiter: str) -> int:
        known = {"job", "machine", "processing", "next_job", "time", "start", "end", "due", "release", "unit"}
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in lines)
        return max(len(known & set(map(heading, row))) for row in rows)

    best = max(",;\t|", key=score)
    return best, score(best) > 1


def csv_sheet(text: str, name: str) -> Sheet:
    delimiter = delimiter_of(text)[0]

    def rows() -> Iterator[Row]:
        number, widest = 0, 0
        cells: list[str] = []
        try:
            if re.search(r"(?m)^[^\n]{1000000}", text):
                raise csv.Error("a line is over a million characters long")
            lines = chain(_lines(text), ["\n"] * (not text.endswith("\n")), ["\x1f"])
            for number, following in enumerate(csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 1):
                if following == ["\x1f"]:  # Our own last line, which an open quotation would swallow.
                    break
                if following:
                    cells, widest = (
                        _rejoined(following, delimiter),
                        widest or len(following) * ("machine" in map(heading, following)),
                    )
                    yield number, cells
            else:
                raise csv.Error("a quotation mark is never closed")
        except csv.Error as error:
            raise InputError(f"{name}, row {max(number, 1)}: {error}. Correct it, or save the file again.") from None
        if len(cells) < widest and not text.endswith("\n") and not all(map(is_blank, cells)):
            raise InputError(f"{name}: the last row stops short, so the file may be cut off. Complete the row.")

    return Sheet(name, rows(), delimiter == ";", is_text=True)


def _cell(cell: Any, formula: Any) -> Any:
    if cell.data_type == "e":
        return Unreadable(f"the cell shows the error {cell.value}. Correct its formula.")
    if cell.value is None and formula.data_type == "f" and cell.data_type != "str":
        return Unreadable("the cell's formula was never calculated. Open the workbook in a spreadsheet and save it.")
    return cell.value


def workbook_sheets(data: bytes, name: str, choose: Callable[[Collection[str]], dict[str, str]]) -> dict[str, Sheet]:
    """``choose`` maps the titles to the sheets that are wanted, by their kind."""
    import openpyxl

    def damaged(error: Exception) -> InputError:
        cause = f"{type(error).__name__}: {error}"[:120]
        return InputError(f"{name}: this is no .xlsx workbook, or it is damaged or cut off ({cause}). Save it again.")

    def rows(title: str) -> Iterator[Row]:
        count = 0
        try:
            for book in books:
                book[title].reset_dimensions()  # Some programs state a size that leaves rows out.
            for number, (cells, formulas) in enumerate(zip(*(book[title].iter_rows() for book in books)), 1):
                count += max(len(cells), _LEAST_CELLS_A_ROW)
                if count > MOST_CELLS:
                    raise InputError(f"{name}: sheet '{title}' is over the limit of {MOST_CELLS:,} cells. Trim it.")
                yield number, list(map(_cell, cells, formulas))
        except InputError:
            raise
        except Exception as error:  # A damaged workbook fails in zip, XML or any of openpyxl's own ways.
            raise damaged(error) from None

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MOST_UNPACKED_BYTES:
            limit = MOST_UNPACKED_BYTES // 2**20
            raise InputError(
                f"{name}: it unpacks to {size // 2**20:,} MB, over the limit of {limit} MB. Split the shop."
            )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=only) for only in (True, False)]
        titles = [sheet.title for sheet in books[0].worksheets]
    except InputError:
        raise
    except Exception as error:
        raise damaged(error) from None
    return {kind: Sheet(f"{name}, sheet '{title}'", rows(title)) for kind, title in choose(titles).items()}


def frame_sheet(frame: Any, name: str) -> Sheet:
    """Rows count as in a spreadsheet, where the header is row 1."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"{name} must be a pandas DataFrame, not {type(frame).__name__}.")
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return Sheet(name, enumerate(chain([list(frame.columns)], cells), 1))
