"""Pictures of fuzzy numbers, reports, sweeps and simulations."""

from collections.abc import Mapping, Sequence
from typing import Any

from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import FuzzyNumber
from pyomo_fuzzy.plugin.report import Report, Sweep
from pyomo_fuzzy.simulation import histograms
from pyomo_fuzzy.simulation.outcome import Simulation
from pyomo_fuzzy.support.arithmetic import four


def plot(
    subject: FuzzyNumber | Report | Sweep | Simulation | Sequence[Simulation] | Mapping[Any, Simulation], ax: Any = None
) -> Any:
    """Draw a fuzzy number, a report's memberships, the objectives along a sweep, or a simulation's objective.

    It draws on the Matplotlib axes ``ax``, or on a new figure, and returns the axes. A list of simulations, or a
    dict of them by label, is drawn together. Simulations with several objectives take and return axes for each.
    """
    if plans := histograms.labelled(subject):
        return histograms.draw(plans, ax)
    if isinstance(subject, Report) and not subject.memberships:
        raise FuzzyError("The report of a ranking has no memberships. Plot its objective instead.")
    if not isinstance(subject, (FuzzyNumber, Report, Sweep)):
        raise FuzzyError(
            f"Cannot plot {type(subject).__name__}. Pass a fuzzy number, a Report, a Sweep, a Simulation, or a list or "
            "a dict of simulations."
        )
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if isinstance(subject, FuzzyNumber):
        _number(subject, ax)
    elif isinstance(subject, Report):
        _memberships(subject, ax)
    else:
        _sweep(subject, ax)
    return ax


def _number(number: FuzzyNumber, ax: Any) -> None:
    (line,) = ax.plot(four(number.corners), (0, 1, 1, 0), label=str(number))
    ax.fill(four(number.corners), (0, 1, 1, 0), color=line.get_color(), alpha=0.2)
    ax.set(ylim=(0, 1.05), xlabel="value", ylabel="membership")


def _memberships(report: Report, ax: Any) -> None:
    places = range(len(report.names))
    ax.bar_label(ax.barh(places, report.memberships), fmt="%.2f", padding=6, backgroundcolor="white")
    ax.set_yticks(places, report.names, parse_math=False)
    ax.axvline(report.satisfaction, color="black", linestyle="--", label=f"satisfaction {report.satisfaction:.3f}")
    ax.set(xlim=(0, 1.1), ylim=(len(places) - 0.4, -0.6), xlabel="membership")
    ax.legend(loc="lower right", bbox_to_anchor=(1, 1), frameon=False)


def _sweep(sweep: Sweep, ax: Any) -> None:
    setting = next((name for name in ("level", "gamma") if any(getattr(r, name) is not None for r in sweep)), None)
    lines: dict[str, list[tuple[float, FuzzyNumber]]] = {}
    several = setting and len({report.theta for report in sweep}) > 1
    for position, report in enumerate(sweep):
        for name, number in report.objectives.items():
            theta = f", theta {' '.join(f'{weight:.2f}' for weight in report.theta or ())}" if several else ""
            lines.setdefault(name + theta, []).append((getattr(report, setting) if setting else position, number))
    handles = []
    for points in lines.values():
        x, numbers = zip(*sorted(points, key=lambda point: point[0]))
        handles += ax.plot(x, [number.mode for number in numbers], marker="o")
        ax.fill_between(
            x, [n.low for n in numbers], [n.high for n in numbers], color=handles[-1].get_color(), alpha=0.15
        )
    ax.set(xlabel=setting or "setting", ylabel="objective: mode, with low to high shaded")
    for text in ax.legend(handles, list(lines)).get_texts():
        text.set_parse_math(False)
