"""The Gantt chart."""

from __future__ import annotations

import colorsys
import io
import warnings
from collections import defaultdict
from typing import Any

from pyomo_fuzzy.openshop.plan.schedule import Block, Schedule
from pyomo_fuzzy.support.arithmetic import native
from pyomo_fuzzy.support.tables import shown

# The top and the height of each corner's strip, in a lane of height 1.
_STRIPS = ((0.10, 0.11), (0.25, 0.50), (0.79, 0.11))
_STYLES: dict[str, dict[str, Any]] = {
    "setup": {"hatch": "/////", "edgecolor": "#444444"},
    "processing": {"edgecolor": "#222222"},
    "removal": {"hatch": ".....", "edgecolor": "#555555", "facecolor": "white"},
    "unavailable": {"facecolor": "#b5b5b5", "edgecolor": "none"},
}
_FONTS = ("Noto Sans CJK JP", "Microsoft YaHei", "PingFang SC", "WenQuanYi Zen Hei", "Arial Unicode MS", "Noto Sans")


def job_colours(schedule: Schedule) -> dict[str, str]:
    """Light enough for black text. The golden ratio keeps the hues of any number of jobs apart."""
    colours = {}
    for j, job in enumerate(schedule.routes):
        rgb = colorsys.hls_to_rgb((0.58 + 0.618034 * j) % 1, (0.74, 0.66, 0.82)[j // 8 % 3], 0.65)
        colours[job] = "#" + "".join(f"{round(255 * part):02x}" for part in rgb)
    return colours


def spans(block: Block, k: int) -> dict[str, tuple[float, float]]:
    """The start and the length of each part of a block in one corner."""
    return {
        "setup": (block.start[k] - block.setup[k], block.setup[k]),
        "processing": (block.start[k], block.end[k] - block.start[k]),
        "removal": (block.end[k], block.removal[k]),
    }


def right_edge(schedule: Schedule, deadline: float | None) -> float:
    return 1.03 * max(schedule.makespan.high, min(deadline or 0, 2 * schedule.makespan.high))


def gantt(schedule: Schedule, *, deadline: float | None = None) -> Any:
    """A Matplotlib figure: for each machine the likely times, with the low ones above and the high ones below."""
    deadline = native(deadline)
    from matplotlib import font_manager, rc_context
    from matplotlib.figure import Figure

    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(font for font in _FONTS if font in installed), "sans-serif"]
    with rc_context({"text.parse_math": False, "text.usetex": False, "font.family": fonts, "hatch.linewidth": 0.5}):
        lanes = len(schedule.sequences)
        width = min(40, max(12, 0.45 * max(map(len, schedule.sequences.values()))))
        figure = Figure(figsize=(width, min(60, 2.7 + 0.85 * lanes)), layout="constrained")
        top, axes = figure.subplots(2, sharex=True, height_ratios=(1, max(1.2, lanes)))
        axes.set(xlim=(0, right_edge(schedule, deadline)), ylim=(lanes, 0), xlabel="time")
        _draw_lanes(axes, schedule, width)
        _draw_makespan(top, axes, schedule, deadline)
        _draw_legend(figure, schedule)
    return figure


def _draw_lanes(axes: Any, schedule: Schedule, inches: float) -> None:
    colours, lane = job_colours(schedule), {machine: m for m, machine in enumerate(schedule.sequences)}
    bars: dict[tuple[int, int, str], list[Any]] = defaultdict(list)
    letter = axes.get_xlim()[1] / (inches - 1.5) * 0.072  # The width of one, in time.
    for block in schedule.operations:
        for k in range(3):
            for part, span in spans(block, k).items():
                bars[lane[block.machine], k, part].append((span, colours[block.job]))
        length, label = block.end.mode - block.start.mode, _short(block.job, 24)
        fits = length > letter * len(label)
        if length > 0.6 * letter or len(schedule.operations) < 200:
            middle = block.start.mode + length / 2, lane[block.machine] + 0.5
            style: dict[str, Any] = {"fontsize": 8.5} if fits else {"fontsize": 6.5, "rotation": 90}
            axes.text(*middle, label if fits else _short(label, 8), ha="center", va="center", **style)
    for window in schedule.shop.unavailable:
        for k in range(3) if window.machine in lane else ():
            bars[lane[window.machine], k, "unavailable"].append(
                ((window.start[k], window.end[k] - window.start[k]), "")
            )
    for (m, k, part), items in bars.items():
        drawn = [(span, colour) for span, colour in items if span[1] > 0]
        shades = [colour + ("55" if part == "setup" else "") for _, colour in drawn]
        if drawn:
            style = {"facecolor": shades, "linewidth": 0.6 if k == 1 else 0.3, "zorder": 2, **_STYLES[part]}
            axes.broken_barh([span for span, _ in drawn], (m + _STRIPS[k][0], _STRIPS[k][1]), **style)
    axes.set_yticks([m + 0.5 for m in lane.values()], [_short(machine, 30) for machine in lane], fontsize=11)
    for tick in axes.get_yticklabels():
        tick.set_parse_math(False)
    axes.hlines(range(1, len(lane)), *axes.get_xlim(), color="#cccccc", linewidth=0.6)
    corners = axes.secondary_yaxis("right")
    places = [m + top + height / 2 for m in lane.values() for top, height in _STRIPS]
    corners.set_yticks(places, ["low", "likely", "high"] * len(lane), fontsize=7, color="#555555")
    for ticks in (axes, corners):
        ticks.tick_params(axis="y", length=0)
    axes.grid(axis="x", color="#e8e8e8", zorder=0)


def _draw_makespan(top: Any, axes: Any, schedule: Schedule, deadline: float | None) -> None:
    low, mode, high = schedule.makespan
    top.fill((low, mode, high), (0, 1, 0), facecolor="#f4c7c3", edgecolor="#b3261e")
    top.set(ylim=(0, 1.1), yticks=(0, 1), ylabel="possibility")
    top.spines[["top", "right"]].set_visible(False)
    title = f"Makespan: at least {shown(low)}, most likely {shown(mode)}, at most {shown(high)}"
    top.set_title(title if low < high else f"Makespan: {shown(mode)}", loc="left", fontsize=14)
    for time, style in ((low, ":"), (mode, "-"), (high, ":")):
        axes.axvline(time, color="#b3261e", linestyle=style, linewidth=1, zorder=1.5)
    if deadline is not None and deadline <= axes.get_xlim()[1]:
        for panel in (top, axes):
            panel.axvline(deadline, color="black", linestyle="--", linewidth=1.2)
        top.text(deadline, 1, f"deadline {shown(deadline)} ", ha="right", va="top", fontsize=9)


def _draw_legend(figure: Any, schedule: Schedule) -> None:
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    keys: list[tuple[str, Any]] = [
        (part, Patch(**{"facecolor": "#eeeeee", **style})) for part, style in _STYLES.items()
    ]
    keys.append(("makespan", Line2D([], [], color="#b3261e")))
    colours = job_colours(schedule)
    if len(colours) <= 25:
        keys += [(_short(job, 24), Patch(facecolor=colour, edgecolor="#222222")) for job, colour in colours.items()]
    columns = 10 if max(len(label) for label, _ in keys) <= 12 else 5
    legend = figure.legend(
        [key for _, key in keys],
        ["-"] * len(keys),
        loc="outside lower center",
        ncols=columns,
        frameon=False,
        fontsize=9,
    )
    for text, (label, _) in zip(legend.get_texts(), keys):
        text.set_text(label)  # Matplotlib would drop a label that starts with an underscore.


def _short(name: str, most: int) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"


def rendered(figure: Any, kind: str) -> bytes:
    from matplotlib import rc_context

    data = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "gantt"}), warnings.catch_warnings():
        if kind == "svg":  # Its text stays text, so the viewer's fonts apply, not ours.
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(data, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else None)
    return data.getvalue()
