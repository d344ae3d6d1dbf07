"""The work that is left in a shop, as the plain shop that the engines know.

Work that is over is dropped, a machine with a capacity becomes lanes that are alternatives, as do the operators
of an operation, and the removals of families become those of classes of jobs. Done work leaves its machine set up for
it, so the first operation there waits for a changeover.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

from pyomo_fuzzy.errors import InputError, some_of
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.problem.dates import moment_text
from pyomo_fuzzy.openshop.problem.parts import (
    DONE,
    MOST_OPERATIONS,
    RUNNING,
    UNLIMITED,
    ZERO,
    Operation,
    task_of,
)
from pyomo_fuzzy.openshop.problem.precedence import jobs_before, longest_of, waits_under_way
from pyomo_fuzzy.openshop.problem.progress import running_rows, statuses
from pyomo_fuzzy.openshop.problem.removals import Removals
from pyomo_fuzzy.openshop.problem.shop import Shop

_MOST_ROWS = 5 * MOST_OPERATIONS


class Lane(NamedTuple):
    """What holds one job at a time: a machine, or a part of one that has a capacity."""

    machine: str
    slot: int | None = None  # From 1, on a machine whose capacity can run out.
    own: int | None = None  # On one whose capacity cannot, each operation has a lane to itself.


def _require_now(shop: Shop) -> None:
    """Without it, work that has begun would be planned for dates that are over."""
    if shop.timescale is None or not any(o.status in (RUNNING, DONE) for o in shop.operations):
        return
    if shop.now and (isinstance(shop.now, (int, float)) or shop.timescale.working_time(shop.now) >= 0):
        return
    start = moment_text(shop.timescale.start)
    cause = "lies before the calendar's start" if shop.now else "is not given"
    raise InputError(
        f"Work has begun, but the time that it is now {cause}. Give it with --now (in Python, now=), as in "
        f'--now "{start}" if the calendar starts now.'
    )


def _running(shop: Shop) -> list[Operation]:
    running = running_rows(shop.operations).values()
    unclear = [
        f"{rows[0].place or 'operations'}: '{rows[0].job}' is running, but not on which of "
        f"{some_of(row.machine for row in rows)}. Name that machine alone, or give --from an old plan that shows it."
        for rows in running
        if len(rows) > 1
    ]
    if unclear:
        raise InputError(unclear)
    return [row for (row,) in running]


def _at_work(shop: Shop, running: list[Operation]) -> list[str | None]:
    """Who each running operation holds. On an unattended machine, the setup is over and it holds nobody."""
    operators: list[str | None] = []
    problems, busy = [], dict[str, Operation]()
    for o in running:
        able = [] if shop.staffing.is_unattended(o.machine) else shop.staffing.able_to_do(o)
        operators.append(able[0] if able else None)
        place = o.place or "operations"
        if len(able) > 1:
            problems.append(
                f"{place}: '{o.job}' is running on '{o.machine}', but not with which of {some_of(able)}. Name that one "
                "as its operator, or give --from an old plan that shows it."
            )
        elif able and (other := busy.setdefault(able[0], o)) is not o:
            problems.append(
                f"{place}: '{able[0]}' is running both '{o.job}' on '{o.machine}' and '{other.job}' on "
                f"'{other.machine}'. Name another operator, mark one as open or done, or make a machine unattended."
            )
    if problems:
        raise InputError(problems)
    return operators


def _slots(shop: Shop, visits: list[Operation]) -> dict[str, int]:
    """For each machine with a capacity, its number of slots, or 0 if there is room for all."""
    counts = Counter(o.machine for o in visits)
    limits = {machine: 0 if most == UNLIMITED else int(most) for machine, most in shop.shared_machines.items()}
    slots = {machine: limit * (limit < counts[machine]) for machine, limit in limits.items()}
    if sum(counts[machine] * count for machine, count in slots.items()) > _MOST_ROWS:
        raise InputError(
            f"machines: the capacities times their operations are over the limit of {_MOST_ROWS:,}. Make the largest "
            f"'{UNLIMITED}', or split the shop."
        )
    return slots


def set_up_for(shop: Shop) -> dict[str, Sequence[str]]:
    """For each idle machine that has worked or states it, the jobs or families of which one was its last."""
    done = defaultdict(list)
    for o in shop.operations:
        if o.status == DONE and (o.processing or o.setup):
            done[o.machine].append(o.job)
    busy = {o.machine for o in shop.operations if o.status == RUNNING}
    stated = {one.machine: [one.set_up_for] for one in shop.capacities if one.set_up_for is not None}
    return {machine: names for machine, names in {**done, **shop._set_up_for, **stated}.items() if machine not in busy}


def _changeovers(shop: Shop, waiting: list[Operation]) -> dict[tuple[str, str], TFN]:
    """By machine and first job, the longest removal after any job that may have been the machine's last."""
    stated = {(r.machine, r.job, r.next_job): r.time for r in shop.removals}
    families = {one.job: one.family for one in shop.terms if one.family is not None}
    with_removals = {(r.machine, r.job) for r in shop.removals}

    def names_of(job: str) -> list[str]:
        return [job, families[job]] if job in families else [job]

    # Jobs that no removal names are alike within a family, which keeps a long history quick.
    lasts = {
        machine: {tuple(name for name in names_of(job) if (machine, name) in with_removals) for job in jobs}
        for machine, jobs in set_up_for(shop).items()
    }
    longest = {}
    for o in waiting:
        times = []
        for last in lasts.get(o.machine, ()):
            keys = product([o.machine], last, names_of(o.job))
            times.append(next((stated[key] for key in keys if key in stated), ZERO))
        if any(times):
            longest[o.machine, o.job] = longest_of(times)
    return longest


class Outstanding:
    """``rows`` are the operations to plan, once for each lane and each operator that they may take.

    Operations of no time are left out. A job whose last operation is running gets a row of no time, with that
    operation's wait, so that its end still counts.
    """

    def __init__(self, shop: Shop) -> None:
        _require_now(shop)
        settled, running = statuses(shop.operations), _running(shop)
        timeless = {task_of(o) for o in shop.operations if not (o.processing or o.setup)}  # With their alternatives.
        waiting = [o for o in shop.operations if (task := task_of(o)) not in settled and task not in timeless]
        if not (waiting or running):
            raise InputError(
                "Every operation is done or cancelled, so there is nothing to plan. Add the new orders."
                if settled
                else "Every step has an alternative that takes no time. Remove the rows that cannot be used."
            )
        slots, taken = _slots(shop, running + waiting), Counter[str]()

        def lanes(o: Operation, number: int) -> list[Lane]:
            if o.machine not in slots:
                return [Lane(o.machine)]
            return [Lane(o.machine, slot + 1) for slot in range(slots[o.machine])] or [Lane(o.machine, own=number)]

        self.running: list[tuple[Operation, Lane, str | None]] = []
        for number, (o, operator) in enumerate(zip(running, _at_work(shop, running)), len(waiting)):
            self.running.append((o, (own := lanes(o, number))[taken[o.machine] % len(own)], operator))
            taken[o.machine] += 1
        self.rows: list[tuple[Operation, Lane, str | None]] = []
        for number, o in enumerate(waiting):
            operators: Sequence[str | None] = shop.staffing.able_to_do(o)
            self.rows += product([o], lanes(o, number), operators or [None])
            if len(self.rows) > _MOST_ROWS:
                raise InputError(
                    f"operators: the operations times their machines and operators are over the limit of "
                    f"{_MOST_ROWS:,}. Name fewer operators for each machine, or split the shop."
                )
        going_on = {o.job for o in waiting}
        for number, o in enumerate(running, len(waiting) + len(running)):
            if o.job not in going_on:
                last = Operation(o.job, o.machine, ZERO, status=RUNNING, wait=o.wait)
                self.rows.append((last, Lane(o.machine, own=number), None))
        unfinished = going_on | {o.job for o in running}
        before = jobs_before(shop, unfinished)
        under_way = waits_under_way(shop, before)
        #: For each job, the jobs with work left that it comes after.
        self.before = {job: [other for other in others if other in unfinished] for job, others in before.items()}
        #: For each job, the longest wait after done work that holds it back. That counts from now.
        self.waits: dict[str, TFN] = {}
        for job in going_on if under_way else ():
            holders = [job, *(other for other in before.get(job, ()) if other not in unfinished)]
            if waits := [under_way[holder] for holder in holders if holder in under_way]:
                self.waits[job] = longest_of(waits)
        self.removals = Removals(shop, running + waiting)
        self.changeovers = _changeovers(shop, waiting)
