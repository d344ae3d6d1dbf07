"""A shop in whole numbers: operations by index, and times in exact ticks."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.problem.hours import Hours, ends_of_work
from pyomo_fuzzy.openshop.problem.indices import NONE as NONE
from pyomo_fuzzy.openshop.problem.indices import grouped, labelled, numbered
from pyomo_fuzzy.openshop.problem.outstanding import Lane, Outstanding
from pyomo_fuzzy.openshop.problem.parts import RUNNING, Job, Operation, task_of
from pyomo_fuzzy.openshop.problem.precedence import arcs_between
from pyomo_fuzzy.openshop.problem.progress import statuses
from pyomo_fuzzy.openshop.problem.removals import Removals
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.openshop.problem.tick_size import Scale, simplest
from pyomo_fuzzy.openshop.problem.ticks import NO_TIME, Ticks, latest_of, least_of, minus, plus

CORNERS = range(3)
LOW, MODE, HIGH = CORNERS


OBJECTIVES = ("makespan", "tardiness")


def objective_for(shop: Shop, asked: str | None, stored: str | None = None) -> str:
    """The objective that is asked for, else an old plan's, else the tardiness if an open job has a due date."""
    if asked is not None:
        return asked
    closed = {task for task, status in statuses(shop.operations).items() if status != RUNNING}
    open_jobs = {o.job for o in shop.operations if task_of(o) not in closed}
    if not any(one.due is not None and one.job in open_jobs for one in shop.terms):
        return "makespan"
    return stored or "tardiness"


class Running(NamedTuple):
    """An operation that holds its lane, its job and its operator from now."""

    row: Operation
    lane: Lane
    remaining: Ticks
    end: Ticks
    removal: dict[int, Ticks]  # By the row that follows.
    operator: int  # NONE without one, and on an unattended machine.
    wait: Ticks
    hours: Hours | None  # In which it goes on.


class Grid:
    """The outstanding work of a shop, by index and in ticks.

    A *row* is one way to do an operation: on one lane, with one operator or none. A *task* is a job's rows of which
    exactly one is done. A *machine* here is a lane, which holds one job at a time. ``plan/timing.py`` states how rows
    are timed.
    """

    def __init__(self, shop: Shop, objective: str = "makespan") -> None:
        if objective not in OBJECTIVES:
            raise InputError(f"objective must be 'makespan' or 'tardiness', not {objective!r}.")
        self.shop, self.objective = shop, objective
        work = Outstanding(shop)
        if objective == "tardiness" and not any(one.due is not None for one in shop.terms):
            raise InputError("The objective 'tardiness' needs due dates, and no job has one. Add a column 'due'.")
        self._number_rows(work)
        self._scale = Scale(shop, work, self._counted_terms())
        #: The length of a tick.
        self.unit = self._scale.unit
        self._time_rows()
        self._time_removals(work.removals)
        self._time_resources()
        self._time_openings(work)
        self._weigh()
        self._link(work)
        uses = {
            "operators": self.operators,
            "hours": any(self.hours) or any(one.hours for one in self.running),
            "waits": any(wait != NO_TIME for wait in self.wait),
            "setup_needs_job": any(self.needs_job),
            "arcs": any(self.jobs_before) or any(len(step) > 1 for steps in self.steps for step in steps),
        }
        #: What it has beyond machines, windows and routes. An engine declines a shop with a feature that it lacks.
        #: ``'arcs'`` are those that ``previous`` and ``following`` do not hold.
        self.features = frozenset(name for name, is_used in uses.items() if is_used)

    def _number_rows(self, work: Outstanding) -> None:
        self.rows = operations = [o for o, _, _ in work.rows]
        #: Each row as (job, machine). A job that has the machine in another row too gets a count.
        self.names = list(
            zip(labelled((o.job for o in operations), (o.machine for o in operations)), (o.machine for o in operations))
        )
        self.jobs = list(dict.fromkeys(o.job for o in operations))
        self.lanes = list(dict.fromkeys(lane for _, lane, _ in work.rows))
        needed = {name for _, _, name in (*work.rows, *work.running)}
        #: The names of the operators who may have work.
        self.operators = [name for name in self.shop.operator_names if name in needed]
        jobs, machines, operators = numbered(self.jobs), numbered(self.lanes), numbered(self.operators)
        tasks = numbered(dict.fromkeys(map(task_of, operations)))
        self.job = [jobs[o.job] for o in operations]
        self.machine = [machines[lane] for _, lane, _ in work.rows]
        self.task = [tasks[task_of(o)] for o in operations]
        #: Each row's operator, or NONE.
        self.operator = [operators.get(name, NONE) for _, _, name in work.rows]
        #: The rows of each machine, task and operator. A machine or an operator may have several rows of one task.
        self.on_machine, self.of_task = grouped(self.machine, len(machines)), grouped(self.task, len(tasks))
        self.of_operator = grouped(self.operator, len(operators))
        #: The tasks of each job.
        self.of_job = grouped([self.job[rows[0]] for rows in self.of_task], len(jobs))
        #: Whether a row has alternatives, if only in its operator.
        self.is_optional = [len(self.of_task[task]) > 1 for task in self.task]
        staffing = self.shop.staffing
        #: Whether a row's operator is released at the start of its processing, which then runs at every hour.
        self.is_unattended = [not o.status and staffing.is_unattended(o.machine) for o in operations]
        #: Whether a row's setup waits for its job. It does for every row that has an operator or is unattended.
        self.needs_job = [not o.status and staffing.setup_needs_job(o) for o in operations]

    def _counted_terms(self) -> list[Job]:
        """Of the jobs whose tardiness is minimised."""
        jobs = set(self.jobs) if self.objective == "tardiness" else set()
        return [one for one in self.shop.terms if one.job in jobs and one.due is not None and one.weight]

    def _time_rows(self) -> None:
        ticks = self._scale.ticks
        self.setup = [ticks(o.setup) for o in self.rows]
        self.processing = [ticks(o.processing) for o in self.rows]
        #: For each row, how long its job is held after its end, by the clock. That is no part of the job's end.
        self.wait = [ticks(o.wait) if o.wait.high else NO_TIME for o in self.rows]
        self._visits: dict[tuple[str, str], list[int]] = defaultdict(list)
        for i, o in enumerate(self.rows):
            if not o.status:
                self._visits[o.job, o.machine].append(i)

    def _time_removals(self, removals: Removals) -> None:
        members: dict[tuple[str, str], list[int]] = defaultdict(list)
        for (job, machine), rows in self._visits.items():
            members[machine, removals.class_of(machine, job)] += rows
        #: For each row, the first of the rows on its machine that the removals treat alike.
        self.removal_class = list(range(len(self.rows)))
        #: For each row, its removal by the row that follows, where that takes time. A class shares one mapping, which
        #: may therefore hold the row itself.
        self.removal: list[dict[int, Ticks]] = [{} for _ in self.rows]
        for rows in members.values():
            for i in rows:
                if self.machine[i] == self.machine[rows[0]]:
                    self.removal_class[i], self.removal[i] = rows[0], self.removal[rows[0]]
        for (machine, first, second), time in removals.between_classes.items():
            firsts, seconds = members.get((machine, first)), members.get((machine, second))
            if time and firsts and seconds and (first != second or len(firsts) > 1):
                shared, ticks = self.removal[firsts[0]], self._scale.ticks(time)
                for i in seconds:
                    shared[i] = ticks

    def _time_resources(self) -> None:
        #: The windows that are not over, by the name of the machine or operator.
        self.windows_of = self._scale.windows_of
        real = [None if self.rows[rows[0]].status else lane.machine for lane, rows in zip(self.lanes, self.on_machine)]
        #: The windows of each machine, and of each operator.
        self.windows = [self.windows_of[name] if name else [] for name in real]
        self.absences = [self.windows_of[name] for name in self.operators]
        #: For each machine, the hours in which a removal goes on. None stands for every hour, here and in ``hours``.
        self.machine_hours = [self.hours_of(name) if name else None for name in real]
        #: For each row, the hours that its machine and operator share. Rows with the same hours have the same object.
        self.hours = [
            self.machine_hours[m] if p == NONE else self.hours_of(self.lanes[m].machine, self.operators[p])
            for m, p in zip(self.machine, self.operator)
        ]

    def hours_of(self, *names: str | None) -> Hours | None:
        """Those in which these machines and operators are all in a shift. None if the shop's time has no pauses."""
        return self._scale.hours_of(*names)

    def _running(
        self, work: Outstanding, o: Operation, lane: Lane, operator: str | None, on_lane: list[int]
    ) -> Running:
        ticks, removals = self._scale.ticks, {}
        for i in on_lane:
            if time := work.removals.between(o.machine, o.job, self.rows[i].job):
                removals[i] = ticks(time)
        left = ticks(o.processing if o.remaining is None else o.remaining)
        hours = None if self.shop.staffing.is_unattended(o.machine) else self.hours_of(o.machine, operator)
        windows = [window for name in (o.machine, operator) if name for window in self.windows_of[name]]
        end, number = ends_of_work(self.now, left, hours, windows), self.operators.index(operator) if operator else NONE
        return Running(o, lane, left, end, removals, number, ticks(o.wait), hours)

    def _time_openings(self, work: Outstanding) -> None:
        """From when each job, machine and operator is free."""
        scale, now = self._scale, self.shop.working_now
        jobs, on_lane = numbered(self.jobs), dict(zip(self.lanes, self.on_machine))
        self.now: Ticks = (scale.count(now),) * 3
        self.running = [self._running(work, o, lane, who, on_lane.get(lane, [])) for o, lane, who in work.running]
        releases = {one.job: one.release for one in self.shop.terms}
        #: For each job, the release of its terms alone.
        self.stated_release = [scale.count(max(now, releases.get(job, 0))) for job in self.jobs]
        #: For each job, the time from which it is ready, but for the jobs before it.
        self.release: list[Ticks] = [(time, time, time) for time in self.stated_release]
        #: By job, a wait after done work, which counts from now and is part of its release.
        self.wait_under_way = {jobs[job]: scale.ticks(work.waits[job]) for job in self.jobs if job in work.waits}
        for j, wait in self.wait_under_way.items():
            self.release[j] = latest_of([self.release[j], plus(self.now, wait)])
        #: For each operator, when their running work is over.
        self.operator_free = [self.now] * len(self.operators)
        #: For each row, when its machine is free for it if it is the first there.
        self.opening = [self.now] * len(self.rows)
        #: For each row, the removal after its machine's done work, if it is the first there and that takes time.
        self.changeover: dict[int, Ticks] = {}
        for (machine, job), time in work.changeovers.items():
            for i in self._visits[job, machine]:
                self.changeover[i] = scale.ticks(time)
                self.opening[i] = self._removed(i, self.now, self.changeover[i])
        for run in self.running:
            j = jobs[run.row.job]
            if self.ends_running(j):
                self.stated_release[j], self.release[j] = self.now[LOW], run.end
            else:
                self.release[j] = latest_of([self.release[j], plus(run.end, run.wait)])
            if run.operator != NONE:
                self.operator_free[run.operator] = run.end
            for i in on_lane.get(run.lane, ()):
                self.opening[i] = self._removed(i, run.end, run.removal.get(i, NO_TIME))
        #: For each machine, the least of those.
        self.free = [least_of({self.opening[i] for i in rows}) for rows in self.on_machine]

    def _removed(self, i: int, start: Ticks, removal: Ticks) -> Ticks:
        """The end of a removal before a machine's first row, which pauses for windows."""
        return ends_of_work(start, removal, self.machine_hours[self.machine[i]], self.windows[self.machine[i]])

    def _weigh(self) -> None:
        counted, jobs = self._counted_terms(), numbered(self.jobs)
        #: For each job. Only those whose tardiness is minimised have a weight, which is a whole number.
        self.due, self.weight = [0] * len(jobs), [0] * len(jobs)
        weights = [simplest(one.weight) for one in counted]
        common = math.lcm(*(weight.denominator for weight in weights))
        #: The size of a weight of 1.
        self.weight_unit = Fraction(math.gcd(*(int(weight * common) for weight in weights)) or 1, common)
        for one, weight in zip(counted, weights):
            self.due[jobs[one.job]] = self._scale.count(one.due or 0.0)
            self.weight[jobs[one.job]] = int(weight / self.weight_unit)

    def _steps_of(self, job: str, tasks: list[int]) -> list[list[int]]:
        by_step = defaultdict(list)
        for task in tasks:
            if (step := self.rows[self.of_task[task][0]].step) is not None:
                by_step[step].append(task)
        routed = (self._visits.get((job, machine)) for machine in self.shop.routes.get(job, ()))
        steps = [by_step[step] for step in sorted(by_step)] or [[self.task[rows[0]]] for rows in routed if rows]
        return steps if len(steps) > 1 else []

    def _link(self, work: Outstanding) -> None:
        jobs, count = numbered(self.jobs), len(self.of_task)
        #: For each job, its steps in order, each as its tasks. A job with fewer than two steps has none.
        self.steps = list(map(self._steps_of, self.jobs, self.of_job))
        #: For each job, the jobs whose rows and waits are all over before it is ready.
        self.jobs_before = [[jobs[other] for other in work.before.get(job, ())] for job in self.jobs]
        #: Every (task, later task), in a job or between two. The later one's job is ready for it only after the end
        #: and the wait of the first. A job's tasks that no chain of arcs orders go in any order, one at a time.
        self.arcs = arcs_between(self.of_job, self.steps, self.jobs_before)
        #: For each task, the tasks at the other end of its arcs.
        self.earlier: list[list[int]] = [[] for _ in range(count)]
        self.later: list[list[int]] = [[] for _ in range(count)]
        for first, second in self.arcs:
            self.later[first].append(second)
            self.earlier[second].append(first)
        #: Each task's place among its job's steps, and its neighbours there where both steps have one task.
        self.previous, self.following, self.step = ([NONE] * count for _ in range(3))
        for steps in self.steps:
            for place, tasks in enumerate(steps):
                for task in tasks:
                    self.step[task] = place
            for firsts, seconds in pairwise(steps):
                if len(firsts) == len(seconds) == 1:
                    self.following[firsts[0]], self.previous[seconds[0]] = seconds[0], firsts[0]

    def ends_running(self, job: int) -> bool:
        """Whether a job's last operation is running. Its only row then takes no time, and has that operation's wait."""
        return self.rows[self.of_task[self.of_job[job][0]][0]].status == RUNNING

    def operator_name(self, i: int) -> str | None:
        return None if self.operator[i] == NONE else self.operators[self.operator[i]]

    def twins_of(self, i: int) -> list[int]:
        """The rows of the same operation on the same machine, which differ in their slot or operator."""
        return [k for k in self.of_task[self.task[i]] if self.rows[k] is self.rows[i]]

    def __len__(self) -> int:
        return len(self.names)

    def number(self, ticks: Iterable[float]) -> TFN:
        return TFN(*(count / self.unit.denominator for count in ticks))

    @property
    def first_measure(self) -> int:
        """A schedule's measures are its makespan's corners, and for the objective 'tardiness' then that one's."""
        return len(CORNERS) * OBJECTIVES.index(self.objective)

    @property
    def criteria(self) -> range:
        """The measures that are the objective's corners."""
        return range(self.first_measure, self.first_measure + len(CORNERS))

    @cached_property
    def elapsed(self) -> tuple[int, ...]:
        """The part of each measure that lies before now. No plan changes it, so gaps and slack leave it out."""
        now = self.now[MODE]
        overdue = sum(weight * max(0, now - due) for due, weight in zip(self.due, self.weight))
        return (*self.now, overdue, overdue, overdue)[: self.criteria.stop]

    @cached_property
    def measure_grain(self) -> list[int]:
        return [self.grain[m % len(CORNERS)] for m in range(self.criteria.stop)]

    @property
    def objective_unit(self) -> Fraction:
        return self.unit * self.weight_unit

    def objective_number(self, ticks: Iterable[float]) -> TFN:
        unit = self.objective_unit
        return TFN(*(count * unit.numerator / unit.denominator for count in ticks))

    def are_routed(self, first: int, second: int) -> bool:
        """Whether a route settles the order of two tasks of one job."""
        return NONE != self.step[first] != self.step[second] != NONE

    def has_removals(self, machine: int) -> bool:
        """Whether it matters what directly follows what, running and done work included."""
        return bool(self.first_removal[machine]) or any(self.removal[i] for i in self.on_machine[machine])

    def times(self) -> Iterator[Ticks]:
        yield from self.setup
        yield from self.processing
        yield from (time for i in set(self.removal_class) for time in self.removal[i].values())
        yield from (time for windows in (*self.windows, *self.absences) for window in windows for time in window)
        yield from (time for time in (*self.release, *self.opening, *self.free) if time != NO_TIME)
        yield from (time for time in (*self.wait, *self.operator_free) if time != NO_TIME)
        if any(self.hours):
            yield (self._scale.shift_grain,) * 3
        yield from ((abs(time),) * 3 for time in self.due if time)

    @cached_property
    def distinct_times(self) -> set[Ticks]:
        return set(self.times())

    @cached_property
    def grain(self) -> list[int]:
        """Every time of a corner, and so each of its measures, is a multiple of this."""
        return [math.gcd(*(time[k] for time in self.distinct_times)) or 1 for k in CORNERS]

    @cached_property
    def twin(self) -> list[int]:
        """For each corner, the highest corner whose times are proportional to its own."""
        columns = [[time[k] // self.grain[k] for time in self.distinct_times] for k in CORNERS]
        return [max(other for other in CORNERS if columns[other] == columns[k]) for k in CORNERS]

    @cached_property
    def least_removal(self) -> list[Ticks]:
        """The least removal of each operation, unless it is the last on its machine."""
        least = dict.fromkeys(self.removal_class, NO_TIME)
        for i in least:
            removals, others = self.removal[i], len(self.on_machine[self.machine[i]]) - 1
            if removals and len(removals) - (i in removals) == others:
                least[i] = least_of(removals.values())
        return [least[i] for i in self.removal_class]

    @cached_property
    def pairs(self) -> int:
        """The pairs of rows or tasks whose order has to be chosen, which is the size of an exact model."""
        count = sum(len(group) * (len(group) - 1) for group in (*self.on_machine, *self.of_operator, *self.of_job))
        routed = (sum(map(len, steps)) ** 2 - sum(len(tasks) ** 2 for tasks in steps) for steps in self.steps)
        return (count - sum(routed)) // 2

    @cached_property
    def first_removal(self) -> list[dict[int, Ticks]]:
        """For each machine, the rows that would wait longer than it is ``free`` as its first, and by how much."""
        return [
            {i: minus(self.opening[i], free) for i in rows if self.opening[i] != free}
            for rows, free in zip(self.on_machine, self.free)
        ]

    @cached_property
    def shortest(self) -> list[Ticks]:
        """The least processing of each task, corner by corner."""
        return [least_of(self.processing[i] for i in rows) for rows in self.of_task]

    @cached_property
    def task_names(self) -> list[tuple[str, str]]:
        """Each task as (job, machine), by its first row. A machine that a job has again gets a count."""
        firsts = [self.rows[rows[0]] for rows in self.of_task]
        return list(zip((o.job for o in firsts), labelled((o.machine for o in firsts), (o.job for o in firsts))))
