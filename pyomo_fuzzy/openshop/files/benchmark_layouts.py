"""The layouts of public benchmark files, told apart by their content."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.files.fields import Records, shop_of
from pyomo_fuzzy.openshop.files.text import Problems
from pyomo_fuzzy.openshop.problem.parts import MOST_OPERATIONS
from pyomo_fuzzy.openshop.problem.shop import Shop

_CORNERS = re.compile(r"\([^()\n]{0,100}\)")
_WORDS = re.compile(r"\([^()\n]{0,100}\)|\S+")
_LABEL = re.compile(r"\s*(//|[^\W\d_]{2})")
_HEAD = 2000  # Characters. The comment that tells which way a matrix lies is at the top.
_WORDS_A_LINE = 10  # More than a label or a line of sizes has, so that a huge line is not split in full.
Cell = tuple[str, dict[str, Any]]
Instance = tuple[list[Cell], dict[str, list[str]]]


class _Lines:
    """The lines that are neither empty nor comments."""

    def __init__(self, text: str, name: str) -> None:
        self.name, self.number, self.text = name, 0, ""
        self._lines = self._without_comments(text)
        self.ahead = next(self._lines, None)

    @staticmethod
    def _without_comments(text: str) -> Iterator[tuple[int, str]]:
        number, reached, announced = 1, 0, False
        for match in re.finditer(r"\S[^\n]*", text):
            number, reached = number + text.count("\n", reached, match.start()), match.start()
            if not match[0].startswith("#") and not announced:
                yield number, match[0]
            announced = match[0].upper().startswith("#LB")  # The next line holds bounds, not data.

    @property
    def place(self) -> str:
        return f"{self.name}, line {self.number}"

    def refuse(self, problem: str) -> InputError:
        return InputError(f"{self.place}: {problem}")

    def take(self, what: str, most: int = _WORDS_A_LINE) -> list[str]:
        if self.ahead is None:
            raise self.refuse(f"the file ends where {what} should follow. It seems to be cut off.")
        (self.number, self.text), self.ahead = self.ahead, next(self._lines, None)
        return [word[0] for word in islice(_WORDS.finditer(self.text), most + 1)]

    def at_label(self, word: str = "") -> bool:
        return self.ahead is not None and bool(_LABEL.match(self.ahead[1])) and word in self.ahead[1].lower()

    def label(self, pattern: str, what: str) -> None:
        self.take(what)
        if not _LABEL.match(self.text) or not re.search(pattern, self.text, re.IGNORECASE):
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
        if len(words) != 2 or not all(re.fullmatch("[0-9]{1,9}", word) and int(word) for word in words):
            raise self.refuse(
                f"expected the numbers of jobs and machines, not '{self.text:.40}'. A shop is JSON, a table with the "
                "columns job, machine and processing, or a benchmark file; 'pyomo-fuzzy template FILE' writes one."
            )
        if int(words[0]) * int(words[1]) > MOST_OPERATIONS:
            raise self.refuse(
                f"{' x '.join(words)} is over the limit of {MOST_OPERATIONS:,} operations. Split the shop."
            )
        return int(words[0]), int(words[1])

    def machines(self, count: int, first: int, job: int) -> list[str]:
        words = self.row(count, f"the machines of job {job + 1}")
        if {word.lstrip("0") or "0" for word in words} != set(map(str, range(first, first + count))):
            raise self.refuse(f"expected each of the machines {first} to {first + count - 1} once. Correct the line.")
        return [f"M{int(word[-9:])}" for word in words]

    def times(self, rows: int, columns: int) -> list[list[tuple[str, str]]]:
        lines = (self.row(columns, f"row {row + 1} of the {rows} rows of times") for row in range(rows))
        return [[(f"{self.place}, value {k + 1}", word) for k, word in enumerate(words)] for words in lines]


def _cells(times: Any, machines: list[list[str]]) -> list[Cell]:
    return [
        (place, {"job": f"J{j + 1}", "machine": machine, "processing": word})
        for j, row in enumerate(times)
        for (place, word), machine in zip(row, machines[j])
    ]


def _matrix(lines: _Lines, by_machine: bool) -> Instance:
    """The two sizes, on one line or two, then a row of times per job (or per machine)."""
    words = lines.take("the numbers of jobs and machines")
    rows, columns = lines.sizes(
        words + lines.row(1, "the number of machines") if len(words) == 1 and words[0].isdigit() else words
    )
    times: Any = lines.times(rows, columns)
    times = list(zip(*times)) if by_machine else times
    return _cells(times, [[f"M{m + 1}" for m in range(len(times[0]))]] * len(times)), {}


def _taillard(lines: _Lines) -> Instance:
    lines.label("number of jobs", "the label 'number of jobs'")
    jobs, machines = lines.sizes(lines.take("the sizes")[:2])
    lines.label("processing times", "the label 'processing times'")
    times = lines.times(jobs, machines)
    lines.label(r"^machines", "the label 'machines'")
    cells = _cells(times, [lines.machines(machines, 1, job) for job in range(jobs)])
    return sorted(cells, key=lambda cell: (int(cell[1]["job"][1:]), int(cell[1]["machine"][1:]))), {}


def _fuzzy_job_shop(lines: _Lines) -> Instance:
    sizes = []
    for what in ("jobs", "machines"):
        lines.label("", f"a label for the number of {what}")
        sizes += lines.row(1, f"the number of {what}")
    jobs, machines = lines.sizes(sizes)
    lines.label("", "a label for the routes")
    routes = [lines.machines(machines, 0, job) for job in range(jobs)]
    lines.label("", "a label for the times")
    cells = _cells(lines.times(jobs, machines), routes)
    if lines.ahead is not None:
        lines.label("", "a label or the end of the file")  # Due dates and remarks may follow.
    lines.ahead = None
    return cells, {f"J{j + 1}": route for j, route in enumerate(routes)}


def is_benchmark(text: str) -> bool:
    """Whether it clearly has one of these layouts, whatever tabs or commas it holds."""
    return bool(re.match(r"(?i)\s*(number|nb) of jobs", text))


def read_benchmark(text: str, name: str, wanted: int | None, *, flow: bool = False, transpose: bool = False) -> Shop:
    lines, count, chosen = _Lines(text, name), 0, None
    by_machine = bool(re.search(r"(?im)^#.{0,200}matrix p mxn", text[:_HEAD]))
    while lines.ahead is not None or not count:
        if lines.at_label("seed"):
            found = _taillard(lines)
        elif lines.at_label() and not count and _CORNERS.search(text):
            found = _fuzzy_job_shop(lines)
        else:
            found = _matrix(lines, by_machine)
        count += 1
        chosen = found if count == (wanted or 1) else chosen
    require_instance(name, count, wanted)
    assert chosen is not None
    return shop_of({"operations": Records(chosen[0], "as")}, name, Problems(), chosen[1])


def require_instance(name: str, count: int, wanted: int | None) -> None:
    if wanted is None and count > 1:
        raise InputError(f"{name}: it holds {count} instances. Pick one with --instance N, from 1 to {count}.")
    if wanted is not None and wanted not in range(1, count + 1):
        raise InputError(f"{name}: it holds {count} instance(s), so there is no instance {wanted}. Count from 1.")
