"""An independent check of a timed schedule. It works from the shop itself and shares no code with the timing."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.problem.shop import ZERO, Shop

Orders = Mapping[str, Sequence[str]]
_ROUNDING = 1e-14  # Of the makespan. The times are floats here, so their sums are off in the last bits.
_FAULTS_SHOWN = 5  # One fault brings many more with it.


def faults(shop: Shop, blocks: Sequence[Any], sequences: Orders, routes: Orders, makespan: TFN) -> Iterator[str]:
    operations = {(o.job, o.machine): o for o in shop.operations if o.setup.high or o.processing.high}
    timed = {(block.job, block.machine): block for block in blocks}
    listings = (
        [(block.job, block.machine) for block in blocks],
        [(job, machine) for machine, jobs in sequences.items() for job in jobs],
        [(job, machine) for job, machines in routes.items() for machine in machines],
    )
    if any(sorted(listing) != sorted(operations) for listing in listings):
        yield "it does not hold each operation once"
        return
    removals = {(r.machine, r.job, r.next_job): r.time for r in shop.removals}
    windows = defaultdict(list)
    for window in shop.unavailable:
        windows[window.machine].append(window)

    def in_order(early: Any, late: Any) -> bool:
        return all(a <= b + _ROUNDING * makespan.high for a, b in zip(early, late))

    for machine, jobs in sequences.items():
        free = [0.0] * 3
        for job, next_job in pairwise([*jobs, ""]):
            block, operation = timed[job, machine], operations[job, machine]
            opens = [start - setup for start, setup in zip(block.start, operation.setup)]
            done = [start + time for start, time in zip(block.start, operation.processing)]
            if not (in_order(done, block.end) and in_order(block.end, done)):
                yield f"'{job}' on '{machine}' does not take its processing time"
            if not in_order(free, opens):
                yield f"'{job}' starts on '{machine}' before the machine is free"
            free = [end + time for end, time in zip(block.end, removals.get((machine, job, next_job), ZERO))]
            if not all(in_order(free, w.start) or in_order(w.end, opens) for w in windows[machine]):
                yield f"'{job}' on '{machine}' is not on one side of a window in every corner"
    for job, machines in routes.items():
        if not all(in_order(timed[job, a].end, timed[job, b].start) for a, b in pairwise(machines)):
            yield f"'{job}' is on two machines at once"
        route = [machine for machine in shop.routes.get(job, ()) if (job, machine) in operations]
        if [machine for machine in machines if machine in route] != route:
            yield f"'{job}' leaves its route"
    if list(makespan) != [max(corner) for corner in zip(*(block.end for block in blocks))]:
        yield "the makespan is not the latest end"


def verify(shop: Shop, blocks: Sequence[Any], sequences: Orders, routes: Orders, makespan: TFN) -> None:
    found = list(faults(shop, blocks, sequences, routes, makespan))
    if found:
        first = "; ".join(found[:_FAULTS_SHOWN])
        raise FuzzyError(f"The schedule failed its check: {first}. Please report this with the shop.")
