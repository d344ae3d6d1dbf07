"""The search on shops with operators, assemblies and own hours. Each seed draws a shop, and seeds its search.

python benchmarks/floor.py [--limit SECONDS] [--seeds N ...] [--jobs N ...] [NAME ...]
"""

import argparse
from dataclasses import replace
from random import Random
from statistics import geometric_mean

from measuring import THREADS, detail, timed
from peer import solve_with_operators

from pyomo_fuzzy import openshop
from pyomo_fuzzy.openshop import Calendar, Job, Machine, Operation, Operator, Shift, Shop
from pyomo_fuzzy.openshop.search.tabu import engine

MACHINES = [f"M{number}" for number in range(10)]
STEPS = 6
CREWS = (5, 8)  # With five, the operators are the bottleneck. With eight, so are the machines.
WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]


def staffed_shop(jobs, crew, seed):
    """A crisp job shop in which two or three operators can work each machine. Every third job joins two others."""
    random, operations, terms = Random(seed), [], []
    for job in range(jobs):
        for step, machine in enumerate(random.sample(MACHINES, STEPS), 1):
            operations.append(Operation(f"J{job}", machine, random.randint(10, 99), random.randint(0, 15), step))
        if job % 3 == 2:
            terms.append(Job(f"J{job}", after=[f"J{job - 2}", f"J{job - 1}"]))
    skills = [[] for _ in range(crew)]
    for number, machine in enumerate(MACHINES):
        for person in {number % crew, *random.sample(range(crew), 2)}:
            skills[person].append(machine)
    operators = [Operator(f"P{person}", machines) for person, machines in enumerate(skills)]
    return Shop(operations, terms=terms, operators=operators)


def shop_with_hours(seed, operations=300):
    """Fuzzy operations, with an unattended oven, waits, and a late shift for half of the crew."""
    shop = staffed_shop(operations // STEPS, 6, seed)
    day, late, both = (
        [Shift(WEEKDAYS, *hours)] for hours in (("06:00", "14:00"), ("12:00", "20:00"), ("06:00", "20:00"))
    )
    fuzzy = []
    for o in shop.operations:
        time = o.processing.mode
        wait = (30, 45, 60) if o.machine == MACHINES[0] else 0
        fuzzy.append(replace(o, processing=(round(0.9 * time), time, round(1.3 * time)), wait=wait))
    return replace(
        shop,
        operations=fuzzy,
        calendar=Calendar("2027-01-11 00:00", "minutes", day),
        capacities=[Machine(name, shifts=both, unattended=name == MACHINES[0]) for name in MACHINES],
        operators=[replace(one, shifts=late if number % 2 else ()) for number, one in enumerate(shop.operators)],
    )


def operators(options):
    limit = options.limit or 20
    for jobs in options.jobs:
        for crew in CREWS:
            ratios = []
            for seed in options.seeds:
                shop = staffed_shop(jobs, crew, seed)
                ours = openshop.solve(shop, time_limit=limit, seed=seed)
                theirs = solve_with_operators(shop, limit, THREADS)[0]
                ratios.append(ours.makespan.mode / theirs)
                detail(jobs, crew, seed, ours.makespan.mode, theirs, "bound", ours.lower_bound.mode)
            yield (
                f"{jobs} jobs, {crew} operators: {geometric_mean(ratios):.3f} of PyJobShop's makespan, "
                f"at worst {max(ratios):.3f} (at most 1)"
            )


def hours(options):
    limit = options.limit or 60  # The command's default.
    for seed in options.seeds:
        result, seconds = timed(openshop.solve, shop_with_hours(seed), time_limit=limit, seed=seed)
        yield f"seed {seed}: a plan after {seconds / limit:.2f} of the limit, with a gap of {100 * result.gap:.1f} %"


if __name__ == "__main__":
    known = {run.__name__: run for run in (operators, hours)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(known)} (default: all)")
    parser.add_argument("--limit", type=float, help="seconds for each solve (default: 20, and 60 for hours)")
    parser.add_argument("--seeds", type=int, nargs="+", default=[0, 1, 2])
    parser.add_argument("--jobs", type=int, nargs="+", default=[30, 100], help="the sizes for operators")
    arguments = parser.parse_args()
    engine.build()  # The targets are for a warm cache.
    for name in arguments.names or known:
        for figure in known[name](arguments):
            print(f"{name}: {figure}", flush=True)
