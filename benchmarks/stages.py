"""What stages cost on the capacity model of the examples, beside three scenarios that are written by hand."""

import subprocess
import sys
import time
from functools import partial

import pyomo.environ as pyo
from compromise import crisp, fuzzy, seconds
from growth import peak_megabytes
from models import CAPACITY, capacity, items

import pyomo_fuzzy as fz

SCENARIOS = {0.9: 0.25, 1: 0.5, 1.3: 0.25}


def by_hand(model, options):
    """It builds its own model, as the fuzzy solve does."""
    m, plants = pyo.ConcreteModel(), CAPACITY["PLANTS"]
    m.capacity = pyo.Var(list(plants), within=pyo.NonNegativeReals)
    m.output = pyo.Var(list(SCENARIOS), list(plants), list(model.hours), within=pyo.NonNegativeReals)
    m.limit = pyo.Constraint(m.output.index_set(), rule=lambda m, s, p, t: m.output[s, p, t] <= m.capacity[p])
    m.balance = pyo.Constraint(
        list(SCENARIOS),
        list(model.hours),
        rule=lambda m, s, t: sum(m.output[s, p, t] for p in plants) == s * model.demand[t].value,
    )
    building = sum(len(model.hours) * plants[p][0] * m.capacity[p] for p in plants)
    m.cost = pyo.Objective(expr=building + sum(SCENARIOS[s] * plants[p][1] * m.output[s, p, t] for s, p, t in m.output))
    crisp(m, options)


def solved(hours=730):
    model, options = capacity(hours)
    fz.solve(model, method="rank", **options)
    return model, options


def simulated(model, options):
    fz.simulate(model, **options)


RUNS = {"rank": fuzzy(method="rank"), "by hand": by_hand}


ITEMS = {
    "independent items": {},
    "items under a loose limit": {"limit": 100},
    "items under a tight limit": {"limit": 10},
    "items with a dear source beyond the limit": {"limit": 5, "dear": 15},
}


def solve_by(method, model, options, **more):
    fz.solve(model, method=method, **options, **more)


def many_items():
    for name, kind in ITEMS.items():
        for method in ("rank", "compromise"):
            few, many = (seconds(partial(items, count, **kind), partial(solve_by, method)) for count in (100, 1000))
            print(f"{name}, {method}: from 100 to 1,000, time grows {many / few:.1f}-fold to {many:.1f} s", flush=True)


def reliability(hours=240):
    unit = seconds(partial(solved, hours), simulated)
    for method in ("rank", "compromise"):
        search = seconds(partial(capacity, hours), partial(solve_by, method, reliability=0.9))
        print(f"a reliability, {method}: {search / unit:.1f} simulations of {unit:.2f} s", flush=True)


def alone(name, hours):
    printed = subprocess.check_output([sys.executable, __file__, name, str(hours)])
    return list(map(float, printed.split()))


if __name__ == "__main__":
    for run in RUNS.values():  # Nobody is charged for imports.
        run(*capacity(3))
    if sys.argv[1:]:
        before, began = peak_megabytes(), time.process_time()
        RUNS[sys.argv[1]](*capacity(int(sys.argv[2])))
        print(time.process_time() - began, peak_megabytes() - before)
        sys.exit()
    many_items()
    unit = seconds(capacity, crisp)
    for name, run in RUNS.items():
        print(f"{name}: {seconds(capacity, run) / unit:.1f} crisp solves of {unit:.2f} s", flush=True)
    print(f"1,000 draws: {seconds(solved, simulated, 2) / unit:.0f} crisp solves", flush=True)
    reliability()
    for name in RUNS:
        (time_from, memory_from), (time_to, memory_to) = alone(name, 730), alone(name, 8760)
        print(
            f"{name}, at 8,760 hours: time grows {time_to / time_from:.1f}-fold to {time_to:.0f} s, "
            f"memory {memory_to / memory_from:.1f}-fold to {memory_to:.0f} MB"
        )
