"""A schedule as one HTML page. It has no scripts and loads nothing, so it works offline and in any viewer."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from html import escape
from importlib.resources import files

from pyomo_fuzzy.openshop.plan.result import Result, summary_rows
from pyomo_fuzzy.openshop.plan.schedule import CORNER_NAMES, Block, Schedule
from pyomo_fuzzy.openshop.plan.simulation import Simulation
from pyomo_fuzzy.openshop.views.gantt import job_colours, right_edge, spans
from pyomo_fuzzy.support.tables import Table, as_html, shown

_CAPTIONS = ("At least", "Most likely", "At most")


def _triangle(schedule: Schedule) -> str:
    low, mode, high = schedule.makespan
    peak = 40 + 220 * (mode - low) / (high - low) if high > low else 150
    left, right = (40, 260) if high > low else (peak, peak)
    labels = [(left, 112, low), (peak, 14, mode), (right, 112, high)]
    return (
        f'<svg viewBox="0 0 300 120" role="img" aria-label="The makespan is {shown(schedule.makespan)}">'
        f'<polygon points="{left},96 {peak:.1f},20 {right},96"/><path d="M10,96H290"/>'
        + "".join(f'<text x="{x:.1f}" y="{y}">{shown(time)}</text>' for x, y, time in labels)
        + "</svg>"
    )


class _Chart:
    """The Gantt chart of one corner."""

    def __init__(self, schedule: Schedule, k: int, deadline: float | None) -> None:
        self.schedule, self.k, self.deadline = schedule, k, deadline
        self.edge, self.colours = right_edge(schedule, deadline), job_colours(schedule)
        self.path = schedule.critical_path(CORNER_NAMES[k])
        self.critical = set(self.path)

    def _box(self, kind: str, start: float, length: float, inside: str = "", colour: str = "") -> str:
        left = min(100, 100 * start / self.edge)
        style = f"left:{left:.3f}%;width:{min(100 - left, 100 * length / self.edge):.3f}%"
        more = f';--job:{colour}" tabindex="0' if "processing" in kind else f";--job:{colour}" if colour else ""
        return f'<div class="{kind}" style="{style}{more}">{inside}</div>'

    def _block(self, block: Block) -> Iterator[str]:
        k, is_critical = self.k, (block.job, block.machine) in self.critical
        for part, (start, length) in spans(block, k).items():
            if part == "processing":
                lines = [f"{block.job} on {block.machine}", f"from {shown(block.start[k])} to {shown(block.end[k])}"]
                lines += [f"{name} {shown(getattr(block, name))}" for name in ("start", "end", "setup", "removal")]
                tip = "<br>".join(map(escape, lines + ["on the critical path"] * is_critical))
                side = " leftward" if start > 0.6 * self.edge else ""
                inside = f'<span class="name">{escape(block.job)}</span><span class="tip{side}">{tip}</span>'
                yield self._box(part + " critical" * is_critical, start, length, inside, self.colours[block.job])
            elif length:
                yield self._box(part, start, length, colour=self.colours[block.job])

    def html(self) -> str:
        schedule, k = self.schedule, self.k
        lanes: dict[str, list[str]] = defaultdict(list)
        for window in schedule.shop.unavailable:
            lanes[window.machine].append(self._box("unavailable", window.start[k], window.end[k] - window.start[k]))
        for block in schedule.operations:
            lanes[block.machine] += self._block(block)
        marks = self._box("makespan", schedule.makespan[k], 0)
        if self.deadline is not None and self.deadline <= self.edge:
            marks += self._box("deadline", self.deadline, 0)
        power = 10.0 ** math.floor(math.log10(self.edge / 10))
        step = next(size * power for size in (1, 2, 5, 10) if self.edge / (size * power) <= 12)
        ticks = "".join(
            self._box("tick", n * step, 0, shown(n * step)) for n in range(math.ceil(0.98 * self.edge / step))
        )
        rows = [f'<b>{escape(m)}</b><div class="lane">{"".join(lanes[m])}{marks}</div>' for m in schedule.sequences]
        path = " &rarr; ".join(escape(f"{job} on {machine}") for job, machine in self.path)
        return (
            f'<section class="chart" id="chart-{CORNER_NAMES[k]}">'
            f"<h2>{_CAPTIONS[k]}: {shown(schedule.makespan[k])}</h2>"
            f'<div class="lanes">{"".join(rows)}<b></b><div class="axis">{ticks}</div></div>'
            f'<p class="path">Critical path: {path}</p></section>'
        )


def _work_lists(schedule: Schedule) -> Iterator[str]:
    blocks = iter(schedule.operations)
    for machine, jobs in schedule.sequences.items():
        rows = [[place + 1, b.job, b.setup, b.start, b.end, b.removal] for place, b in zip(range(len(jobs)), blocks)]
        closed = [w for w in schedule.shop.unavailable if w.machine == machine]
        notes = [f"Unavailable from {shown(w.start)} to {shown(w.end)}." for w in closed]
        table = as_html([Table(["", "job", "setup", "start", "end", "removal"], rows)], notes)
        yield f'<section class="work"><h3>{escape(machine)}</h3>{table}</section>'


def page(
    schedule: Schedule, result: Result | None, deadline: float | None, simulation: Simulation | None = None
) -> str:
    facts = summary_rows(schedule, result, deadline)
    switch = "".join(
        f'<input type="radio" name="corner" id="{name}"{" checked" * (name == "mode")}>'
        f'<label for="{name}">{caption}</label>'
        for name, caption in zip(CORNER_NAMES, _CAPTIONS)
    )
    keys = ["setup", "processing", "removal", "unavailable", "critical", "makespan"]
    keys += [] if deadline is None else ["deadline"]
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Shop schedule</title><style>{files(__package__).joinpath("page.css").read_text("utf-8")}</style></head><body>
<h1>Shop schedule</h1>
<header>{_triangle(schedule)}<div>{as_html([Table(None, facts)], result.notes if result else ())}</div></header>
<main>{switch}{"".join(_Chart(schedule, k, deadline).html() for k in range(3))}
<p class="legend">{"".join(f'<span><i class="{key}"></i>{key}</span>' for key in keys)}</p></main>
<h2>Work lists</h2><p>Times in brackets are (at least, most likely, at most). Start and end are those of processing.</p>
<div class="lists">{"".join(_work_lists(schedule))}</div>
</body></html>
"""
