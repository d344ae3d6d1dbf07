"""What ``simulate`` costs, in crisp solves of the same model, and how its memory grows with the samples."""

import time
import tracemalloc

import pyomo.environ as pyo
from models import lot_sizing, transport

import pyomo_fuzzy as fz

REPEATS = 3  # The least time counts, since other work on the machine only adds to it.
SAMPLES = 10_000


def ship_everywhere(m):
    for variable in m.ship.values():
        variable.value += 0.01


CASES = {
    "transport 50 x 100": (lambda: transport(50, 100), None),
    "the same, every datum matters": (lambda: transport(50, 100), ship_everywhere),
    "the same, with a Param": (lambda: transport(50, 100, mutable=True), ship_everywhere),
    "lot sizing 50 x 50": (lambda: lot_sizing(50, 50), None),
}


def seconds(call):
    start = time.process_time()
    call()
    return time.process_time() - start


def peak(call):
    tracemalloc.start()
    call()
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return most


def measure(build, change):
    m, options = build()
    crisp = min(seconds(lambda: pyo.SolverFactory("highs").solve(m)) for _ in range(REPEATS))
    if change:
        change(m)
    own = min(seconds(lambda: fz.simulate(m, samples=SAMPLES, **options)) for _ in range(REPEATS))
    few, many = (peak(lambda n=n: fz.simulate(m, samples=n, **options)) for n in (SAMPLES // 10, SAMPLES))
    data = len(fz.simulate(m, samples=1, **options).drivers)
    return data, own / crisp, many / few, many / (8 * SAMPLES * data)


if __name__ == "__main__":
    print("| model | data | time, in crisp solves | memory, to a tenth of the samples | memory, to all draws |")
    print("|---|---|---|---|---|")
    for name, case in CASES.items():
        print("| {} | {} | {:.1f} | {:.2f} | {:.3f} |".format(name, *measure(*case)), flush=True)
