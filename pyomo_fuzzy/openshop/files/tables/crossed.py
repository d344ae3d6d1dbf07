"""Tables with names down and across: jobs by machines, and a machine's removals from job to job."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import Any

from pyomo_fuzzy.errors import InputError, some_of
from pyomo_fuzzy.openshop.files.cells import heading, is_blank
from pyomo_fuzzy.openshop.files.fields import LAYOUTS, TERMS, Records
from pyomo_fuzzy.openshop.files.sheets import Sheet
from pyomo_fuzzy.openshop.files.tables.durations import Table, is_nothing
from pyomo_fuzzy.openshop.files.tables.header import Column, Header, is_numeric, letter, title_of, with_units
from pyomo_fuzzy.openshop.files.tables.listed import body, one_line, row_numbers
from pyomo_fuzzy.openshop.files.tables.matching import cell_at
from pyomo_fuzzy.openshop.files.tables.options import Options, flag
from pyomo_fuzzy.openshop.files.tables.vocabulary import meaning, names, says_total, wording, words_of
from pyomo_fuzzy.openshop.files.text import Problems
from pyomo_fuzzy.openshop.files.workbook.page import Row
from pyomo_fuzzy.openshop.problem.parts import MOST_OPERATIONS, MOST_REMOVALS

_MOST_SHOWN = 500  # Names in a note, which should leave none out.
_OF_A_JOB = ("quantity", *TERMS)
_NO_MACHINE = {"no", "nr", "id", "number", "priority", "prio", "cost", "price", "value", "week", "customer", "date"}
_OF_A_LIST = {"setup", "optimistic", "likely", "pessimistic"}
_UNIT_IN_BRACKETS = re.compile(r"\s*[(\[][^()\[\]]*[)\]]$")


def _label(title: str) -> str:
    """What runs down, from a corner such as 'Job \\ Machine'."""
    return re.split(r"[\\/]", title)[0]


def _is_of_a_list(column: Column) -> bool:
    """A header that shows a row per operation, or several columns per machine."""
    words = words_of(column.title)
    plain = " ".join(word for word in words if not word.isdigit())
    is_corner = bool(words) and words[-1] in ("low", "high", "max")
    is_field = names(plain, "processing") or names(column.title, "machine", "step")
    return is_corner or is_field or bool(_OF_A_LIST & set(words))


def _header_at(sheet: Sheet, number: int, row: Sequence[Any], below: Sequence[Any], options: Options) -> Header | None:
    titles, down = list(map(title_of, row)), "machine" if options.transpose else "job"
    wanted = heading(options.columns.get(down))
    labelled = [at for at, t in enumerate(titles) if (heading(t) == wanted if wanted else names(_label(t), down))]
    first = next((at for at, title in enumerate(titles) if title), 0)
    if not labelled and not wanted and first and not is_blank(cell_at(below, first - 1)):
        labelled = [first - 1]
    if not labelled or sum(map(bool, titles[labelled[0] + 1 :])) < 2:
        return None
    given = {heading(title): field for field, title in options.columns.items() if field in _OF_A_JOB and title}

    def column(at: int, title: str) -> Column:
        said = wording(title)
        field = given.get(heading(title)) or (meaning(said, _OF_A_JOB) or (None,))[0]
        return Column(at, title, said, "job" if at == labelled[0] else field)

    return with_units(Header(number, number, [column(*titled) for titled in enumerate(titles)]), sheet)


def grid_header(sheet: Sheet, options: Options) -> Header | None:
    """The header of a sheet with jobs down and machines across, if it is one."""
    head = sheet.head()
    if set(options.columns) - {"machine" if options.transpose else "job", *_OF_A_JOB}:
        return None
    for (number, row), (_, below) in pairwise(head):
        if header := _header_at(sheet, number, row, below, options):
            label = next(column for column in header.columns if column.field == "job")
            across = [column for column in header.columns if column.field is None]
            rows = [row for number, row in head if number > header.last]
            down = {title_of(cell_at(row, label.at)) for row in rows} - {""}
            timed = _with_times(across, rows)
            lists_machines = any(
                names(re.sub(r"\d", "", c.title), "machine") and _has_text(c, rows) for c in across if c not in timed
            )
            is_changeovers = len(down & {column.title for column in across if not column.title.isdigit()}) > 1
            is_grid = len(timed) > 1 and not (any(map(_is_of_a_list, across)) or lists_machines or is_changeovers)
            return header if is_grid else None
    return None


def _has_text(column: Column, rows: Sequence[Sequence[Any]]) -> bool:
    return not all(is_nothing(cell_at(row, column.at)) for row in rows)


def _with_times(columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> list[Column]:
    def is_time(cell: Any) -> bool:
        if isinstance(cell, str) and re.fullmatch(r"\s*\d[\d.,]*\s*(h|hrs?|hours?|m|mins?|minutes?|s|sec)\s*", cell):
            return True  # Refused later, which is better than losing the machine.
        return is_numeric(cell) and not isinstance(cell, bool)

    return [column for column in columns if any(is_time(cell_at(row, column.at)) for row in rows)]


def _across(sheet: Sheet, rows: Sequence[Row]) -> Iterator[Row]:
    """A value that is merged across holds in each column."""
    for number, row in rows:
        cells = list(row)
        for first, last in sheet.spans.get(number, {}).items():
            cells[first : last + 1] = [cells[first]] * (last + 1 - first)
        yield number, cells


def _machines(header: Header, rows: Sequence[Row], place: str, problems: Problems) -> list[Column]:
    label = next(column for column in header.columns if column.field == "job")
    cells = [row for _, row in rows]
    beyond = [Column(at, "", label.said) for at in range(len(header.columns), max(map(len, cells), default=0))]
    others = [column for column in (*header.columns, *beyond) if column.field is None]
    machines = []
    for column in _with_times([column for column in others if column.at > label.at], cells):
        words = words_of(column.title)
        if not column.title:
            problems.add(f"{place}: column {letter(column.at)} holds numbers but has no header. Name its machine.")
        elif not says_total(column.title) and not (words and words[-1] in _NO_MACHINE):
            machines.append(column)
    unused = [
        c.title or f"column {letter(c.at)}" for c in others if c not in machines and (c.title or _has_text(c, cells))
    ]
    if unused:
        problems.warn(f"{place}: ignored the column(s) {some_of(unused, _MOST_SHOWN)}, which hold no machine's times.")
    return machines


def _name_and_unit(column: Column) -> tuple[str, str | None]:
    """A machine 'Line H' has no unit, unlike 'Oven (h)' or one above a row of units."""
    brackets = _UNIT_IN_BRACKETS.search(column.title)
    inside = wording(brackets[0] if brackets else None)
    if brackets and not inside.words and (inside.per_piece or (inside.unit and not brackets[0].isupper())):
        return column.title[: brackets.start()], inside.unit
    return column.title, column.said.unit if column.said.unit != wording(column.title).unit else None


def _of_jobs(
    header: Header, machines: Sequence[Column], place: str, options: Options, problems: Problems
) -> dict[str, Column]:
    found: dict[str, Column] = {}
    for column in (column for column in header.columns if column.field in _OF_A_JOB):
        if found.setdefault(column.field or "", column) is not column or options.transpose:
            problems.add(f"{place}: it is not clear whose {column.field} '{column.title}' is. Remove or rename it.")
    per_piece = {column.said.per_piece for column in machines}
    if True in per_piece and (False in per_piece or "quantity" not in found):
        problems.add(f"{place}: times per piece must be so for every machine, and need --column quantity=HEADER.")
    elif "quantity" in found and (True in per_piece or options.columns.get("quantity")):
        problems.note(f"{place}: each processing time was multiplied by '{found['quantity'].title}'.")
    elif "quantity" in found:
        title = found.pop("quantity").title
        problems.warn(
            f"{place}: the quantity '{title}' was not used. If the times are per piece, add {flag('quantity', title)}."
        )
    return found


def grid_table(sheet: Sheet, header: Header, options: Options, problems: Problems) -> Table:
    place = f"{sheet.name}, row {header.number}"
    label = next(column for column in header.columns if column.field == "job")
    rows = list(_across(sheet, body(sheet, header.last, len(header.columns), MOST_OPERATIONS, problems)))
    if totals := [number for number, row in rows if any(map(says_total, row[: label.at + 1]))]:
        problems.note(f"{sheet.name}: left out the total(s) in row(s) {row_numbers(totals)}.")
        rows = [row for row in rows if not any(map(says_total, row[1][: label.at + 1]))]
    counts = Counter(title_of(cell_at(row, label.at)) for _, row in rows)
    if twice := [name for name, count in counts.items() if name and count > 1]:
        raise InputError(
            f"{place}: the header lacks 'machine' and 'processing', and {some_of(twice, 3)} has several rows, "
            "unlike in a grid. Name the columns with --column machine=HEADER --column processing=HEADER."
        )
    machines = _machines(header, rows, place, problems)
    of_jobs, named = _of_jobs(header, machines, place, options, problems), list(map(_name_and_unit, machines))
    units = {unit for _, unit in named}
    if len(units) > 1:
        problems.add(
            f"{place}: the machines' times are not all in one stated unit. Convert them, and state it for each."
        )
    records = Records(
        [],
        semicolons=sheet.semicolons,
        doubts_points=sheet.doubts_points,
        titles={field: c.title for field, c in of_jobs.items()},
    )
    idle = []
    for down, (number, row) in enumerate(rows):
        own = {field: cell_at(row, column.at) for field, column in of_jobs.items()}
        name, before = one_line(cell_at(row, label.at)), len(records.rows)
        for across, (column, (title, _)) in enumerate(zip(machines, named)):
            if not is_nothing(time := cell_at(row, column.at)):
                job, machine, step = (title, name, down) if options.transpose else (name, title, across)
                record = {
                    "job": job,
                    "machine": machine,
                    "processing": time,
                    "step": step + 1 if options.flow else None,
                }
                records.rows.append((f"{sheet.name}, row {number}, under '{column.title}'", record | own))
        idle += [number] * (len(records.rows) == before)
        if len(records.rows) > LAYOUTS["operations"].most:
            raise InputError(f"{sheet.name}: it is over the limit of {MOST_OPERATIONS:,} operations. Split the shop.")
    if idle:
        problems.warn(f"{sheet.name}: left out the row(s) {row_numbers(idle)}, which hold no time.")
    listed = some_of((name for name, _ in named), _MOST_SHOWN)
    ways = ("machine", "jobs") if options.transpose else ("job", "machines")
    problems.note(
        f"{sheet.name}: read as a grid with a row per {ways[0]}, and the {ways[1]} {listed}."
        + " If each job visits the machines in this order, add --flow." * (not options.flow)
        + " If the rows are machines, add --transpose." * (not label.title and not options.transpose)
    )
    stated = {field: column.said.unit for field, column in of_jobs.items()} | {"processing": next(iter(units), None)}
    return Table(
        sheet.name,
        records,
        {field: unit for field, unit in stated.items() if unit},
        set(options.columns) & {"job", "machine", *of_jobs},
    )


def removals_corner(sheet: Sheet, jobs: Collection[str]) -> tuple[int, int] | None:
    """The row of a matrix's next jobs, and the column of its jobs."""
    head = sheet.head()
    for at, (number, row) in enumerate(head):
        across = [k for k, cell in enumerate(row) if heading(title_of(cell)) in jobs]
        for left in range(across[0] if across else 0):
            down = [later for _, later in head[at + 1 :] if heading(title_of(cell_at(later, left))) in jobs]
            if (
                len(across) + len(down) > 2
                and down
                and not is_numeric(row[left])
                and heading(title_of(row[left])) not in jobs
            ):
                return number, left
    return None


def removals_table(
    sheet: Sheet, corner: tuple[int, int], machine: str, jobs: Sequence[str], problems: Problems
) -> Table:
    """``jobs`` are those that visit the machine. A matrix may hold more."""
    (top, left), spelt = corner, {heading(job): job for job in jobs}
    header = next(row for number, row in sheet.head() if number == top)
    words = words_of(title_of(header[left]))
    if "to" in words and "from" in words and words.index("to") < words.index("from"):
        problems.add(
            f"{sheet.name}, row {top}: its corner says that the rows are the next jobs. Put those across instead."
        )
    rows = list(_across(sheet, body(sheet, top, len(header), MOST_OPERATIONS, problems)))
    across = {at: title_of(cell) for at, cell in enumerate(header) if at > left and title_of(cell)}
    down = [title_of(cell_at(row, left)) for _, row in rows]
    for side in (list(across.values()), down):
        strange = [name for name in side if name and heading(name) not in spelt]
        absent = [job for key, job in spelt.items() if key not in set(map(heading, side))] if len(spelt) > 1 else []
        if strange and absent:
            problems.add(
                f"{sheet.name}: it has {some_of(strange, 3)}, but not {some_of(absent, 3)}. "
                "Spell the jobs as the operations do, or add them."
            )
        elif strange or absent:
            reason = "do(es) not visit this machine" if strange else "lack(s) a row or a column"
            problems.note(f"{sheet.name}: no removals were read for {some_of(strange or absent)}, which {reason}.")
    records, empty = Records([], semicolons=sheet.semicolons, doubts_points=sheet.doubts_points), 0
    for (number, row), name in zip(rows, down):
        if any(is_numeric(cell) and not (name and at in across) for at, cell in enumerate(row) if at > left):
            problems.add(f"{sheet.name}, row {number}: a number has no job beside or above it. Name the job.")
        for at, title in across.items() if heading(name) in spelt else ():
            job, next_job, time = spelt[heading(name)], spelt.get(heading(title)), cell_at(row, at)
            if next_job and not is_nothing(time) and (job != next_job or is_numeric(time)):
                record = {"machine": machine, "job": job, "next_job": next_job, "time": time}
                records.rows.append((f"{sheet.name}, row {number}, under '{title}'", record))
            empty += bool(next_job) and job != next_job and is_blank(time)
        if len(records.rows) > MOST_REMOVALS:
            raise InputError(f"{sheet.name}: it is over the limit of {MOST_REMOVALS:,} removals. Split the shop.")
    problems.note(
        f"{sheet.name}: read as the removals on '{machine}', from the row's job to the column's."
        + f" Its {empty} empty cell(s) mean none." * bool(empty)
    )
    titles = [cell for number, row in sheet.head() if number < top for cell in row] + [header[left]]
    unit = next((said.unit for said in map(wording, titles) if said.unit), None)
    return Table(sheet.name, records, {"time": unit} if unit else {})
