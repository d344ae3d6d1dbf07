"""What solving a shop gives."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pyomo_fuzzy.number import TFN, FuzzyNumber
from pyomo_fuzzy.openshop.plan.schedule import CORNER_NAMES, Schedule
from pyomo_fuzzy.plugin.report import Report, plain
from pyomo_fuzzy.support.tables import Table, as_html, as_text, shown

FORMAT_VERSION = 1


def schedule_dict(schedule: Schedule) -> dict[str, Any]:
    paths = {corner: schedule.critical_path(corner) for corner in CORNER_NAMES}
    return plain(
        {
            "makespan": schedule.makespan,
            "sequences": schedule.sequences,
            "routes": schedule.routes,
            "operations": [vars(block) for block in schedule.operations],
            "critical_path": {
                corner: [{"job": job, "machine": machine} for job, machine in path] for corner, path in paths.items()
            },
        }
    )


def deadline_dict(makespan: TFN, deadline: float) -> dict[str, float]:
    return {"time": deadline, "possibility": makespan.possibility(deadline), "necessity": makespan.necessity(deadline)}


def deadline_rows(schedule: Schedule, deadline: float | None) -> list[list[Any]]:
    if deadline is None:
        return []
    chances = deadline_dict(schedule.makespan, deadline)
    return [
        [f"{kind} of finishing by {shown(deadline)}", round(chances[kind], 4)] for kind in ("possibility", "necessity")
    ]


def summary_rows(schedule: Schedule, result: Result | None, deadline: float | None) -> list[Sequence[Any]]:
    rows = result._summary().rows if result else [["makespan", schedule.makespan]]
    return [*rows, *deadline_rows(schedule, deadline)]


def sequence_table(schedule: Schedule) -> Table:
    return Table(["machine", "jobs in order"], [[m, " > ".join(jobs)] for m, jobs in schedule.sequences.items()])


@dataclass(frozen=True, kw_only=True)
class Result:
    """A schedule, and how good it is known to be."""

    #: ``'optimal'`` only if every solve was proved, else ``'feasible'``.
    status: str
    #: The solver that was used.
    solver: str
    #: The schedule.
    schedule: Schedule
    #: No schedule has a shorter makespan in that corner.
    lower_bound: TFN
    #: By how much of itself the expected makespan could at most be shorter, as a fraction.
    gap: float
    #: The ideals, memberships and satisfaction. None with ``method='expected'``.
    report: Report | None = None
    #: With ``criteria='spreads'``, the model's own makespan, which the report judges.
    model_makespan: FuzzyNumber | None = None
    #: Anything else that you should know.
    notes: tuple[str, ...] = ()

    @property
    def makespan(self) -> TFN:
        """The schedule's true makespan."""
        return self.schedule.makespan

    def to_dict(self) -> dict[str, Any]:
        """The result in JSON's own types, as ``--json`` prints it."""
        judged = ("gamma", "theta", "ideals", "ideals_proved", "memberships", "satisfaction", "dominated_by")
        own = {name: getattr(self, name) for name in ("status", "solver", "makespan", "lower_bound", "gap")}
        own |= {name: getattr(self.report, name, None) for name in judged}
        own |= {"model_makespan": self.model_makespan, "notes": self.notes}
        return {"version": FORMAT_VERSION, **plain(own), **schedule_dict(self.schedule)}

    def _summary(self) -> Table:
        rows: list[list[Any]] = [
            ["status", self.status],
            ["solver", self.solver],
            ["makespan", self.makespan],
            ["model's makespan", self.model_makespan],
            ["expected makespan", self.makespan.expected],
            ["lower bound", self.lower_bound],
            ["gap to the bound", f"{100 * self.gap:.2f} %"],
            ["satisfaction", self.report and round(self.report.satisfaction or 0, 4)],
        ]
        return Table(None, [row for row in rows if row[1] is not None])

    def _tables(self) -> list[Table]:
        return [self._summary(), *(self.report._tables()[1:] if self.report else ()), sequence_table(self.schedule)]

    def __str__(self) -> str:
        return as_text(self._tables(), self.notes)

    def _repr_html_(self) -> str:
        return as_html(self._tables(), self.notes)
