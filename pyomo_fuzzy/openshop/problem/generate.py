"""Seeded random shops."""

from __future__ import annotations

from itertools import permutations
from random import Random

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.number import TFN
from pyomo_fuzzy.openshop.problem.parts import (
    MOST_OPERATIONS,
    MOST_REMOVALS,
    MOST_WINDOWS,
    ZERO,
    Operation,
    Removal,
    Window,
)
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.support.arithmetic import native

# These fix the shop that a seed gives, and the docstring below states them.
_PROCESSING, _SETUP, _REMOVAL, _WINDOW = (5, 40), (1, 8), (1, 12), (8, 20)  # The least and the most.
_BELOW, _ABOVE = 0.2, 0.4  # Of the mode. Work is more often late than early.
_USUAL_BLOCK = 30  # About the mean of setup, processing and removal together, to foresee a machine's load.
_EARLIEST_PLACE, _PLAY = 0.7, 0.6  # In gaps between windows: each lies within 0.3 of its even place.


def generate(
    jobs: int,
    machines: int,
    *,
    seed: int = 0,
    setups: bool = True,
    removals: bool = True,
    windows: int = 1,
    routes: float = 0.0,
) -> Shop:
    """A random shop in which every job visits every machine. The same arguments give the same shop.

    The modes are whole numbers: processing 5 to 40, setups 1 to 8, removals 1 to 12. Each time reaches up to 20 %
    below its mode and 40 % above. Each machine has ``windows`` windows of 8 to 20, spread over its load.
    ``routes`` is the share of the jobs that have a fixed route.
    """
    jobs, machines, seed, windows, routes = map(native, (jobs, machines, seed, windows, routes))
    setups, removals = bool(setups), bool(removals)
    if not all(isinstance(n, int) for n in (jobs, machines, windows)) or min(jobs, machines, windows + 1) < 1:
        raise InputError(
            f"A shop needs whole numbers of jobs, machines and windows, not {jobs}, {machines}, {windows}."
        )
    if not 0 <= routes <= 1:
        raise InputError(f"routes is the share of jobs with a route, from 0 to 1, not {routes}.")
    sizes = jobs * machines, removals * jobs * (jobs - 1) * machines, windows * machines
    if any(size > most for size, most in zip(sizes, (MOST_OPERATIONS, MOST_REMOVALS, MOST_WINDOWS))):
        raise InputError(f"A shop of {jobs} x {machines} with these features is beyond the limits. Make it smaller.")
    # Only random() is promised to give the same numbers in every version of Python.
    draw = Random(seed).random

    def whole(least: int, most: int) -> int:
        return least + int(draw() * (most - least + 1))

    def time(least: int, most: int) -> TFN:
        mode = whole(least, most)
        return TFN(mode - round(_BELOW * draw() * mode), mode, mode + round(_ABOVE * draw() * mode))

    job_names, machine_names = [f"J{j + 1}" for j in range(jobs)], [f"M{m + 1}" for m in range(machines)]
    operations = [
        Operation(j, m, time(*_PROCESSING), time(*_SETUP) if setups else ZERO) for j in job_names for m in machine_names
    ]
    pairs = list(permutations(job_names, 2)) if removals else []
    changes = [Removal(machine, job, next_job, time(*_REMOVAL)) for machine in machine_names for job, next_job in pairs]
    unavailable, load = [], _USUAL_BLOCK * max(jobs, machines)
    for machine in machine_names:
        for w in range(windows):
            place = w + _EARLIEST_PLACE + _PLAY * draw()
            start = round(load * place / (windows + 1))
            end = start + whole(*_WINDOW)
            unavailable.append(Window(machine, TFN(start, start, start), TFN(end, end, end)))
    routed = {job: sorted(machine_names, key=lambda _: draw()) for job in job_names[: round(routes * jobs)]}
    return Shop(operations, changes, unavailable, routed)
