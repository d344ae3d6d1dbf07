"""Benchmark files of bare numbers. All begin with two sizes, so the shape of their rows tells them apart."""

from __future__ import annotations

import re
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.files.benchmark_lines import Cell, Instance, Lines, Row, rows_of, whole, words_of
from pyomo_fuzzy.openshop.problem.parts import MOST_OPERATIONS

#: A published optimum holds for one order of the jobs on all machines, which is not imposed here.
FLOW_SHOP = "flow shop, in which jobs may overtake each other"
_MOST_SIZES = 3  # Jobs, machines and, in a flexible job shop, the mean count of alternatives.
_MOST_WORDS = 3 * MOST_OPERATIONS + 1  # Of a flexible job: a count, a machine and a time per operation.


@dataclass(frozen=True)
class Hints:
    """What is known of a file beside its numbers."""

    flow: bool
    transpose: bool
    #: A comment says that a matrix has a row per machine.
    announced: bool
    is_fjs: bool


def _matrix(times: list[list[Cell]], by_machine: bool, hints: Hints) -> Instance:
    kind = f"a {FLOW_SHOP}" if hints.flow else "an open shop"
    layout = f"a matrix of times with a row per {'machine' if by_machine else 'job'}: {kind}"
    found = Instance(layout, rows_of(list(zip(*times)) if by_machine else times), hints.flow, by_machine)
    if len(times) == len(times[0]) > 1 and not by_machine:
        found.remarks.append("it is square, so give --transpose if its rows are machines")
    if not hints.flow and not hints.announced:
        found.remarks.append("give --flow if every job takes the machines in order")
    return found


def _as_stated(lines: Lines, rows: int, columns: int, hints: Hints) -> Instance:
    return _matrix(lines.times(rows, columns), hints.transpose or hints.announced, hints)


def _turned(lines: Lines, jobs: int, machines: int, hints: Hints) -> Instance:
    return _matrix(lines.times(machines, jobs), True, hints)


def _pairs(lines: Lines, jobs: int, machines: int, _: Hints) -> Instance:
    routes: list[list[int]] = []
    times = []
    for job in range(jobs):
        words = lines.row(2 * machines, f"the machines and times of job {job + 1}")
        counts_from_1 = 0 not in routes[0] if routes else 0 not in map(whole, words[::2])
        routes.append(lines.route(words[::2], int(counts_from_1)))
        times.append(lines.cells(words)[1::2])
    kind = FLOW_SHOP if jobs > 1 and all(route == routes[0] for route in routes) else "job shop"
    return Instance(f"pairs of machine and time, as in the OR-Library: a {kind}", rows_of(times, routes), True)


def _flexible_job(lines: Lines, job: int, machines: int) -> list[Row]:
    cells = lines.cells(lines.take(f"the steps of job {job}", _MOST_WORDS))[::-1]

    def take(what: str) -> Cell:
        if not cells:
            raise lines.refuse(f"the line ends where {what} should follow. Is it cut off, or a count wrong?")
        return cells.pop()

    def number(what: str, least: int, most: int) -> int:
        place, text = take(what)
        if (value := whole(text)) is None or not least <= value <= most:
            raise InputError(f"{place}: expected {what}, from {least} to {most}, not '{text:.20}'. Correct the line.")
        return value

    rows = [
        Row(job, number(f"a machine for step {step}", 0, machines), take(f"a time for step {step}"), step)
        for step in range(1, number("the count of steps", 1, MOST_OPERATIONS) + 1)
        for _ in range(number(f"the count of machines for step {step}", 1, machines))
    ]
    if cells:
        raise lines.refuse(f"{len(cells)} value(s) follow the last step of job {job}. Check its count of steps.")
    return rows


def _flexible(lines: Lines, jobs: int, machines: int, _: Hints) -> Instance:
    rows: list[Row] = []
    for job in range(jobs):
        rows += _flexible_job(lines, job + 1, machines)
        if len(rows) > MOST_OPERATIONS:
            raise lines.refuse(f"the shop is over the limit of {MOST_OPERATIONS:,} operations. Split it.")
    if {0, machines} <= {row.machine for row in rows}:
        place = next(row.time.place for row in rows if row.machine == 0)
        raise InputError(f"{place}: this time is for machine 0, but the machines are 1 to {machines}. Correct it.")
    return Instance("a flexible job shop (.fjs)", rows, True)


_Shape = Callable[[Lines, int, int, Hints], Instance]


def _fits(shape: _Shape, lines: Lines, jobs: int, machines: int, hints: Hints) -> bool:
    try:
        shape(copy(lines), jobs, machines, hints)
    except InputError:
        return False
    return True


def _shape_of(lines: Lines, jobs: int, machines: int, hints: Hints) -> _Shape:
    """The shape that fits, or else the nearest, whose error then names the cause."""
    width = len(words_of(lines.ahead or "", max(jobs, 2 * machines)))
    likely: list[_Shape] = [_as_stated] if width == machines else []
    may_be_turned = width == jobs != machines and not hints.announced
    if width == 2 * machines and may_be_turned:
        # Half of this job shop has the shape of a turned matrix. Only the machines' numbers tell them apart.
        telling_rows = jobs if hints.transpose else machines if hints.flow else 1
        likely.append(_pairs if _fits(_pairs, lines, telling_rows, machines, hints) else _turned)
    elif width == 2 * machines or may_be_turned:
        likely.append(_turned if may_be_turned else _pairs)
    if _fits(_flexible, lines, 1, machines, hints):
        likely.append(_flexible)
    if len(likely) > 1:
        likely = [shape for shape in likely if _fits(shape, lines, jobs, machines, hints)] or likely
    return likely[0] if likely else _as_stated


def bare_instance(lines: Lines, hints: Hints) -> Instance:
    """The sizes, on one line or two, and the rows below them."""
    words = lines.take("the numbers of jobs and machines")
    if len(words) == 1 and words[0].isdigit():
        words += lines.row(1, "the number of machines")
    has_mean = len(words) == _MOST_SIZES and bool(re.fullmatch(r"[0-9]+([.,][0-9]*)?", words[-1]))
    (jobs, machines), top = lines.sizes(words[:2] if has_mean else words), copy(lines)
    if has_mean and not hints.is_fjs and not _fits(_flexible, lines, 1, machines, hints):
        raise lines.refuse(
            "only a flexible job shop has three sizes, and the next line is no job of one. Correct that line, or "
            "leave only the numbers of jobs and machines here."
        )
    shape = _flexible if has_mean or hints.is_fjs else _shape_of(lines, jobs, machines, hints)
    found = shape(lines, jobs, machines, hints)
    if lines.at(r"^[0-9(]") and len(words_of(lines.ahead or "")) > _MOST_SIZES:
        lines.take("a row")
        raise lines.refuse(f"this row is one more than the sizes in line {top.number} allow. Correct them or the rows.")
    if shape is _turned and not (hints.flow or hints.transpose):
        raise top.refuse(
            f"{jobs} jobs and {machines} machines are followed by a row per machine, which is how flow shops are "
            "stored. Give --flow if every job takes the machines in order, or --transpose for an open shop."
        )
    if shape is not _flexible and _fits(_flexible, top, jobs, machines, hints):
        found.remarks.append("its numbers also fit a flexible job shop, for which the file's name must end in .fjs")
    return found
