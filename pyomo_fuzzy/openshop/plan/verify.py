"""An independent check of a timed schedule. It works from the shop itself and shares no code with the timing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.problem.parts import ZERO
from pyomo_fuzzy.openshop.problem.shop import Shop

Orders = Mapping[str, Sequence[str]]
_ROUNDING = 1e-14  # Of the makespan. The times are floats here, so their sums are off in the last bits.
_FAULTS_SHOWN = 5  # One fault brings many more with it.


def _key(row: Any) -> tuple[Any, ...]:
    return row.job, row.machine, row.step, row.choice


def faults(shop: Shop, blocks: Sequence[Any], sequences: Orders, routes: Orders, makespan: TFN) -> Iterator[str]:
    """The blocks are listed machine by machine, each in its order."""

    def group(row: Any) -> tuple[Any, ...]:
        return row.job, row.step, row.choice, row.machine if row.step is None and row.choice is None else None

    free = {group(o) for o in shop.operations if not (o.setup.high or o.processing.high)}
    operations = {_key(o): o for o in shop.operations if group(o) not in free}
    on_machines, in_jobs = defaultdict(list), defaultdict(list)
    for block in blocks:
        on_machines[block.machine].append(block)
    visited = Counter((job, machine) for job, machines in routes.items() for machine in machines)
    if (
        any(_key(block) not in operations for block in blocks)
        or Counter(map(group, blocks)) != Counter(set(map(group, operations.values())))
        or {m: [b.job for b in own] for m, own in on_machines.items()}
        != {m: list(j) for m, j in sequences.items() if j}
        or visited != Counter((block.job, block.machine) for block in blocks)
    ):
        yield "it does not hold each operation once, or one of its alternatives"
        return
    visits = defaultdict(list)
    for block in reversed(blocks):
        visits[block.job, block.machine].append(block)
    for job, machines in routes.items():
        in_jobs[job] = [visits[job, machine].pop() for machine in machines]

    def in_order(early: Any, late: Any) -> bool:
        return all(a <= b + _ROUNDING * makespan.high for a, b in zip(early, late))

    yield from _machine_faults(shop, operations, on_machines, in_order)
    releases = {terms.job: [terms.release] * 3 for terms in shop.terms}
    for job, own in in_jobs.items():
        if not all(in_order(first.end, second.start) for first, second in pairwise(own)):
            yield f"'{job}' is on two machines at once"
        if own and not in_order(releases.get(job, ZERO), own[0].start):
            yield f"'{job}' starts before its release"
        steps = [block.step for block in own if block.step is not None]
        route = [] if steps else [m for m in shop.routes.get(job, ()) if (job, m) in visited]
        if steps != sorted(steps) or [block.machine for block in own if block.machine in route] != route:
            yield f"'{job}' leaves its route"
    if list(makespan) != [max(corner) for corner in zip(*(block.end for block in blocks))]:
        yield "the makespan is not the latest end"


def _machine_faults(shop: Shop, operations: Any, on_machines: Any, in_order: Any) -> Iterator[str]:
    removals = {(r.machine, r.job, r.next_job): r.time for r in shop.removals}
    windows = defaultdict(list)
    for window in shop.unavailable:
        windows[window.machine].append(window)
    for machine, blocks in on_machines.items():
        free = [0.0] * 3
        for block, next_job in zip(blocks, [*(block.job for block in blocks[1:]), ""]):
            job, operation = block.job, operations[_key(block)]
            opens = [start - setup for start, setup in zip(block.start, operation.setup)]
            done = [start + time for start, time in zip(block.start, operation.processing)]
            if not (in_order(done, block.end) and in_order(block.end, done)):
                yield f"'{job}' on '{machine}' does not take its processing time"
            if not in_order(free, opens):
                yield f"'{job}' starts on '{machine}' before the machine is free"
            free = [end + time for end, time in zip(block.end, removals.get((machine, job, next_job), ZERO))]
            if not all(in_order(free, w.start) or in_order(w.end, opens) for w in windows[machine]):
                yield f"'{job}' on '{machine}' is not on one side of a window in every corner"


def verify(shop: Shop, blocks: Sequence[Any], sequences: Orders, routes: Orders, makespan: TFN) -> None:
    found = list(faults(shop, blocks, sequences, routes, makespan))
    if found:
        first = "; ".join(found[:_FAULTS_SHOWN])
        raise FuzzyError(f"The schedule failed its check: {first}. Please report this with the shop.")
