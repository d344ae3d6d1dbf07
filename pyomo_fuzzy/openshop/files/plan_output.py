"""A schedule as tables, and as the bytes of a file."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.files.encoders import Rows, csv_bytes, spread_out, workbook_bytes
from pyomo_fuzzy.openshop.files.json_layout import dumps
from pyomo_fuzzy.openshop.plan.result import Result, deadline_dict, schedule_dict, summary_rows
from pyomo_fuzzy.openshop.plan.schedule import Schedule
from pyomo_fuzzy.openshop.views.gantt import gantt, rendered
from pyomo_fuzzy.openshop.views.page import page

CHARTS = (".svg", ".png", ".pdf")


def _plan_tables(schedule: Schedule, result: Result | None, deadline: float | None) -> dict[str, Rows]:
    places = {(job, m): place for m, jobs in schedule.sequences.items() for place, job in enumerate(jobs, 1)}
    steps = {(job, m): step for job, machines in schedule.routes.items() for step, m in enumerate(machines, 1)}
    records = [
        {**vars(b), "position": places[b.job, b.machine], "step": steps[b.job, b.machine]} for b in schedule.operations
    ]
    times = ("start", "end", "setup", "removal")
    facts = summary_rows(schedule, result, deadline)
    summary = [[name, *(value if isinstance(value, TFN) else [value])] for name, value in facts]
    return {
        "schedule": spread_out(records, ("machine", "position", "job", "step", *times), times),
        "summary": [["item", "value, or low", "mode", "high"], *summary],
    }


def plan_dict(subject: Result | Schedule, deadline: float | None) -> dict[str, Any]:
    data = (
        subject.to_dict()
        if isinstance(subject, Result)
        else {"version": subject.shop.version, **schedule_dict(subject)}
    )
    return data if deadline is None else {**data, "deadline": deadline_dict(subject.makespan, deadline)}


def plan_bytes(subject: Result | Schedule, ending: str, deadline: float | None) -> bytes:
    schedule, result = (subject.schedule, subject) if isinstance(subject, Result) else (subject, None)
    if ending == ".json":
        return dumps(plan_dict(subject, deadline)).encode()
    if ending == ".html":
        return page(schedule, result, deadline).encode()
    if ending in CHARTS:
        return rendered(gantt(schedule, deadline=deadline), ending[1:])
    tables = _plan_tables(schedule, result, deadline)
    return csv_bytes(tables["schedule"]) if ending == ".csv" else workbook_bytes(tables)
