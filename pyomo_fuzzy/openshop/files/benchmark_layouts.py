"""The layouts of public benchmark files, told apart by their labels and their shape."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from copy import copy
from pathlib import PurePath

from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.openshop.files.benchmark_lines import Instance, Lines, rows_of, words_of
from pyomo_fuzzy.openshop.files.benchmark_shapes import FLOW_SHOP, Hints, bare_instance
from pyomo_fuzzy.openshop.files.cells import Numbers
from pyomo_fuzzy.openshop.files.text import Problems
from pyomo_fuzzy.openshop.problem.parts import Operation, checked_time
from pyomo_fuzzy.openshop.problem.shop import Shop

_CORNERS = re.compile(r"\([^()\n]{0,100}\)")
_HEAD = 2000  # Characters. The comment that tells which way a matrix lies is at the top.
_PREFACE = 20_000  # Characters. The OR-Library's files begin with a few pages of prose.
_HEADING = r"^instance[ \t]+\S+$"
_HEADED = re.compile(r"(?im)^[ \t]*instance[ \t]+\S+\s*\n[ \t]*\+{3}")
_SIZES = r"^[0-9]+(\s+[0-9]+(\s+[0-9.,]+)?)?$"
_NUMBERS = r"^[0-9(][0-9.,()\s]*$"
_BOUND = r"\*?[0-9]{1,15}(?:\.[0-9]+)?\*?"
_BOUND_LABEL = r"(?:(?:lower|upper|bounds?|[lu]b|opt|optimum|optimal|best|known|makespan)\b[\s:=]*)*"
_BOUNDS = rf"^{_BOUND_LABEL}{_BOUND}(?:[\s,;]+{_BOUND_LABEL}{_BOUND})?$"
_FLOW_SIZES = 5  # Jobs, machines, one seed and two bounds. Taillard's other shops have a second seed.


def _taillard(lines: Lines) -> Instance:
    is_job_shop = lines.at(r"nb\.? of jobs")
    lines.label(r"(number|nb\.?) of jobs", "the label 'number of jobs' or 'Nb of jobs'")
    seeds, words = lines.text.lower().count("seed"), lines.take("the sizes")
    jobs, machines = lines.sizes(words[:2])
    if is_job_shop:  # Only the labels tell his job shops from his open shops, so both must agree.
        lines.label("^times", "the label 'Times', as Taillard's job shops have below 'Nb of jobs'")
    else:
        lines.label("processing times", "the label 'processing times', as Taillard has below 'number of jobs'")
    below = copy(lines)
    while below.ahead is not None and not below.at_label():
        below.take("a row")
    if not is_job_shop and seeds == 1 and len(words) <= _FLOW_SIZES and not below.at_label("^machines"):
        rows = rows_of(list(zip(*lines.times(machines, jobs))))
        return Instance(f"Taillard's {FLOW_SHOP}", rows, is_ordered=True, by_machine=True)
    times = lines.times(jobs, machines)
    lines.label("^machines", "the label 'machines'")
    rows = rows_of(times, lines.routes(jobs, machines, 1))
    if is_job_shop:
        return Instance("Taillard's job shop, by its labels 'Nb of jobs' and 'Times'", rows, True)
    return Instance("Taillard's open shop, by its labels 'number of jobs' and 'processing times'", sorted(rows), False)


def _labelled_sizes(lines: Lines) -> tuple[int, int]:
    sizes = []
    for what in ("jobs", "machines"):
        lines.label("", f"a label for the number of {what}")
        sizes += lines.row(1, f"the number of {what}")
    return lines.sizes(sizes)


def _fuzzy_job_shop(lines: Lines) -> Instance:
    jobs, machines = _labelled_sizes(lines)
    lines.label("", "a label for the routes")
    routes = lines.routes(jobs, machines, 0)
    lines.label("", "a label for the times")
    found = Instance("a fuzzy job shop", rows_of(lines.times(jobs, machines), routes), True)
    if lines.ahead is not None:
        lines.label("", "a label or the end of the file")
        found.remarks.append(f"what follows from line {lines.number}, such as due dates, was not used")
    lines.ahead = None
    return found


def _pass_heading(lines: Lines) -> str:
    """The instance's name. Lines of plus signs and of prose lie between it and the sizes."""
    name = lines.take("a heading")[1]
    while lines.ahead is not None and not lines.at(_NUMBERS) and not lines.at(_HEADING):
        lines.take("a description")
    return name


def _pass_bounds(lines: Lines, found: Instance) -> None:
    """A last line is no bounds if it could be a further row, or if it is too small, as the sizes of a lost shop are."""
    if not lines.at(_BOUNDS):
        return
    after = copy(lines)
    words = after.take("the bounds")
    if after.at(r"^[0-9(]") or (not lines.at_label() and len(words) == len(words_of(lines.text))):
        return
    shortest: dict[tuple[int, int], float] = {}
    for k, row in enumerate(found.rows):
        least = re.search(r"[0-9]+", row.time.text)
        task, time = (row.job, row.step or -k), float(least[0] if least else 0)
        shortest[task] = min(time, shortest.get(task, time))
    lengths: dict[int, float] = defaultdict(float)
    for (job, _), time in shortest.items():
        lengths[job] += time
    if lines.at_label() or max(map(float, re.findall(r"[0-9.]+", after.text))) >= max(lengths.values()):
        lines.take("the bounds")
        found.remarks.append(f"line {lines.number} was taken for bounds and not used")


def _instances(text: str, name: str, hints: Hints) -> Iterator[Instance]:
    lines, is_first = Lines(text, name), True
    is_headed = bool(_HEADED.search(text[:_PREFACE]))
    while is_headed and lines.ahead is not None and not lines.at(_HEADING):
        lines.take("the preface")
    while lines.ahead is not None or is_first:
        title = _pass_heading(lines) if is_headed and lines.at(_HEADING) else None
        if lines.at_label("seed"):
            found = _taillard(lines)
        elif lines.at_label() and is_first and _CORNERS.search(text):
            found = _fuzzy_job_shop(lines)
        else:
            found = bare_instance(lines, hints)
        if title:
            found.remarks.insert(0, f"the instance is {title:.40}")
        _pass_bounds(lines, found)
        while lines.at(r"^(\+{3}|end of data$|eof$)"):
            lines.take("the end of the instance")
        is_first = False
        yield found


def _require_options_fit(found: Instance, name: str, hints: Hints) -> None:
    for flag, is_given, fits in (
        ("--flow", hints.flow, FLOW_SHOP in found.layout),
        ("--transpose", hints.transpose, found.by_machine),
    ):
        if is_given and not fits:
            raise InputError(f"{name}: {flag} is for a bare matrix of times, but this is {found.layout}. Leave it out.")


def _shop_of(found: Instance, name: str) -> Shop:
    numbers, problems = Numbers(row.time.text for row in found.rows), Problems()
    alternatives = Counter((row.job, row.step) for row in found.rows)
    operations, routes = [], defaultdict(list)
    for job, machine, (place, text), step in found.rows:
        try:
            time = checked_time(numbers.time(text))
        except FuzzyError as error:
            problems.add(f"{place}: {error}")
            continue
        choice = f"step {step}" if step and alternatives[job, step] > 1 else None
        operations.append(Operation(f"J{job}", f"M{machine}", time, step=step, choice=choice, place=place))
        if found.is_ordered and step is None:
            routes[f"J{job}"].append(f"M{machine}")
    problems.raise_any()
    note = "; ".join([f"{PurePath(name).name} was read as {found.layout}", *found.remarks]) + "."
    try:
        return Shop(operations, routes=routes, notes=(note,))
    except InputError as error:
        raise InputError(p if p.startswith(name) else f"{name}: {p}" for p in error.problems) from None


def is_benchmark(text: str) -> bool:
    """Whether it clearly begins like one of these layouts, whatever tabs or commas its labels and comments hold."""
    head = text[:_PREFACE]
    lines = Lines(head, "")
    if _HEADED.search(head):
        return True
    try:
        if lines.at_label(r"(number|nb\.?) of jobs.*seed"):
            lines.take("the labels")
            lines.sizes(lines.take("the sizes")[:2])
            return True
        if lines.at_label():
            _labelled_sizes(lines)
            lines.label("", "a label")
            return lines.at(r"^[0-9\s]+$")
        if not lines.at(_SIZES):
            return False
        if len(lines.take("the sizes")) == 1:
            lines.row(1, "the number of machines")
        return lines.at(_NUMBERS) and "," not in _CORNERS.sub("", lines.ahead or "")
    except InputError:
        return False


def read_benchmark(text: str, name: str, wanted: int | None, *, flow: bool = False, transpose: bool = False) -> Shop:
    """``flow`` makes a bare matrix a flow shop, and ``transpose`` says that it has a row per machine."""
    announced = bool(re.search(r"(?im)^#.{0,200}matrix p mxn", text[:_HEAD]))
    hints = Hints(flow, transpose, announced, is_fjs=name.lower().endswith(".fjs"))
    count, chosen = 0, None
    for count, found in enumerate(_instances(text, name, hints), 1):
        chosen = found if count == (wanted or 1) else chosen
    require_instance(name, count, wanted)
    assert chosen is not None
    _require_options_fit(chosen, name, hints)
    return _shop_of(chosen, name)


def require_instance(name: str, count: int, wanted: int | None) -> None:
    if wanted is None and count > 1:
        raise InputError(f"{name}: it holds {count} instances. Pick one with --instance N, from 1 to {count}.")
    if wanted is not None and wanted not in range(1, count + 1):
        raise InputError(f"{name}: it holds {count} instance(s), so there is no instance {wanted}. Count from 1.")
