"""The lines of a benchmark file, taken one by one, and what they hold."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.problem.parts import MOST_OPERATIONS

_LINE = re.compile(r"\S[^\n]*")
_WORDS = re.compile(r"\([^()\n]{0,100}\)|\S+")
_LABEL = re.compile(r"\s*(//|[^\W\d_]{2})")
_WORDS_A_LINE = 10  # More than a label or a line of sizes has, so that a huge line is not split in full.


class Cell(NamedTuple):
    """A time as the file spells it."""

    place: str
    text: str


class Row(NamedTuple):
    """An operation, with its job and machine by their numbers."""

    job: int
    machine: int
    time: Cell
    step: int | None = None


@dataclass
class Instance:
    #: Completes 'was read as'.
    layout: str
    rows: list[Row]
    #: Whether each job takes its rows in order.
    is_ordered: bool
    #: Whether the file has a row of times per machine.
    by_machine: bool = False
    remarks: list[str] = field(default_factory=list)


def words_of(line: str, most: int = _WORDS_A_LINE) -> list[str]:
    """Up to one more than ``most``."""
    return [word[0] for word in islice(_WORDS.finditer(line), most + 1)]


def whole(word: str) -> int | None:
    return int(word) if re.fullmatch("[0-9]{1,9}", word) else None


def rows_of(times: Sequence[Sequence[Cell]], machines: Sequence[Sequence[int]] | None = None) -> list[Row]:
    """From a list of times per job. Without ``machines``, these are the machines from 1."""
    return [
        Row(job + 1, machines[job][k] if machines else k + 1, cell)
        for job, cells in enumerate(times)
        for k, cell in enumerate(cells)
    ]


class Lines:
    """The lines that are neither empty nor comments. A copy reads on by itself."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self.number, self.text = name, 0, ""
        self.ahead: str | None = None
        self._all, self._reached, self._number_ahead = text, 0, 1
        self._look_ahead()

    def _look_ahead(self) -> None:
        self.ahead, announced = None, False
        while self.ahead is None and (line := _LINE.search(self._all, self._reached)):
            self._number_ahead += self._all.count("\n", self._reached, line.start())
            self._reached = line.end()
            if not line[0].startswith("#") and not announced:
                self.ahead = line[0].rstrip().replace("\N{NO-BREAK SPACE}", " ")
            announced = line[0].upper().startswith("#LB")  # The next line holds bounds, not data.

    @property
    def place(self) -> str:
        return f"{self.name}, line {self.number}"

    def refuse(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def take(self, what: str, most: int = _WORDS_A_LINE) -> list[str]:
        if self.ahead is None:
            raise self.refuse(f"the file ends where {what} should follow. It seems to be cut off.")
        self.number, self.text = self._number_ahead, self.ahead
        self._look_ahead()
        return words_of(self.text, most)

    def at(self, pattern: str) -> bool:
        return self.ahead is not None and bool(re.search(pattern, self.ahead, re.IGNORECASE))

    def at_label(self, pattern: str = "") -> bool:
        return bool(_LABEL.match(self.ahead or "")) and self.at(pattern)

    def label(self, pattern: str, what: str) -> None:
        is_there = self.at_label(pattern)
        self.take(what)
        if not is_there:
            raise self.refuse(f"expected {what}, not '{self.text:.40}'. Check the sizes and the lines above.")

    def row(self, length: int, what: str) -> list[str]:
        words = self.take(what, length)
        if len(words) != length:
            count = "more" if len(words) > length else len(words)
            raise self.refuse(
                f"expected {length} value(s) for {what}, but found {count}. Is the file cut off, or a size wrong?"
            )
        return words

    def sizes(self, words: list[str]) -> tuple[int, int]:
        jobs, machines = map(whole, words) if len(words) == 2 else (None, None)
        if not jobs or not machines:
            raise self.refuse(
                f"expected the numbers of jobs and machines, not '{self.text:.40}'. A shop is JSON, a table with the "
                "columns job, machine and processing, or a benchmark file; 'pyomo-fuzzy template FILE' writes one."
            )
        if jobs * machines > MOST_OPERATIONS:
            raise self.refuse(
                f"{jobs} x {machines} is over the limit of {MOST_OPERATIONS:,} operations. Split the shop."
            )
        return jobs, machines

    def route(self, words: list[str], first: int) -> list[int]:
        """The words of the last line that name each machine once."""
        if set(map(whole, words)) != set(range(first, first + len(words))):
            raise self.refuse(
                f"expected each of the machines {first} to {first + len(words) - 1} once. Correct the line."
            )
        return list(map(int, words))

    def routes(self, jobs: int, machines: int, first: int) -> list[list[int]]:
        return [self.route(self.row(machines, f"the machines of job {job + 1}"), first) for job in range(jobs)]

    def cells(self, words: list[str]) -> list[Cell]:
        """The words of the last line, with their places."""
        return [Cell(f"{self.place}, value {k + 1}", word) for k, word in enumerate(words)]

    def times(self, rows: int, columns: int) -> list[list[Cell]]:
        return [self.cells(self.row(columns, f"row {row + 1} of the {rows} rows of times")) for row in range(rows)]
