"""What the fuzzy plans buy on the gallery's models, beside sampled stochastic programs that are written by hand.

Without stages, the sampled program bounds the conditional value at risk of its worst row over 300 scenarios, at a level
that is bisected until the plan holds in 95 % of 20,000 further draws. With stages, it copies the second 300 times.
"""

import math
import runpy
import time
import warnings
from pathlib import Path

import numpy as np
import pyomo.environ as pyo

import pyomo_fuzzy as fz

GALLERY = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "gallery.py"))
SCENARIOS, CHECKS, BISECTIONS, SAMPLES = 300, 20_000, 7, 10_000
POSITIVE = pyo.NonNegativeReals


def factors(below, above, *shape):
    """Draws of a factor around 1, with the scenarios first. The last axis has them, and then the further draws."""
    return np.random.default_rng(1).triangular(1 - below, 1, 1 + above, (*shape, SCENARIOS + CHECKS))


def diet(own, m):
    m.buy, draws = pyo.Var(list(own["PRICE"]), bounds=(0, 5)), factors(0.1, 0.1, 5, 4)
    m.cost = pyo.Objective(expr=sum(price * m.buy[food] for food, price in own["PRICE"].items()))

    def excesses(of, s):
        for n, need in enumerate(own["NEED"].values()):
            yield 1 - sum(
                draws[f, n, s] * c[n] / need * of(m.buy[x]) for f, (x, c) in enumerate(own["CONTENT"].items())
            )

    return excesses


def product_mix(own, m):
    m.make, draws = pyo.Var(list(own["MARGIN"]), bounds=(0, 120)), factors(0.1, 0.3, 5, 4)
    m.cost = pyo.Objective(expr=-sum(margin * m.make[p] for p, margin in own["MARGIN"].items()))

    def excesses(of, s):
        for k, most in enumerate(own["HOURS"].values()):
            yield sum(draws[p, k, s] * t[k] / most * of(m.make[x]) for p, (x, t) in enumerate(own["TAKES"].items())) - 1

    return excesses


def lot_sizing(own, m):
    demand = np.array([one.value for one in own["crisp_model"]().demand.values()])
    m.make, m.runs = pyo.Var(range(1, 7), within=POSITIVE), pyo.Var(range(1, 7), within=pyo.Binary)
    m.capacity = pyo.Constraint(range(1, 7), rule=lambda m, t: m.make[t] <= 150 * m.runs[t])
    m.cost = pyo.Objective(expr=sum(120 * m.runs[t] + (2 + 1.5 * (7 - t)) * m.make[t] for t in m.make))
    needed = np.cumsum(demand[:, None] * factors(0.1, 0.2, 6), axis=0)
    return lambda of, s: (needed[t - 1, s] - sum(of(m.make[k]) for k in range(1, t + 1)) for t in m.make)


def facility_location(own, m):
    data, draws = own["crisp_model"]().create_instance(), factors(0.1, 0.3, 6)
    depots, customers = list(data.depots), list(data.customers)
    m.open, m.serves = pyo.Var(depots, within=pyo.Binary), pyo.Var(depots, customers, within=pyo.Binary)
    m.served = pyo.Constraint(customers, rule=lambda m, c: sum(m.serves[:, c]) == 1)
    m.is_open = pyo.Constraint(depots, customers, rule=lambda m, d, c: m.serves[d, c] <= m.open[d])
    rents = sum(data.rent[d] * (1 + 0.5 / 3 * (d == "centre")) * m.open[d] for d in depots)
    ways = (math.dist(own["DEPOTS"][d], own["CUSTOMERS"][c]) * data.demand[c] * m.serves[d, c] for d, c in m.serves)
    m.cost = pyo.Objective(expr=rents + 3.2 / 3 * sum(ways))
    return lambda of, s: (
        sum(draws[c - 1, s] * data.demand[c] * of(m.serves[d, c]) for c in customers) - data.capacity[d] for d in depots
    )


def chance_constrained(write, own):
    m, solver = pyo.ConcreteModel(), pyo.SolverFactory("highs")
    excesses = write(own, m)
    decisions = list(m.component_data_objects(pyo.Var))
    m.tail = pyo.Param(initialize=1, mutable=True)
    m.edge, m.beyond, m.rows = pyo.Var(), pyo.Var(range(SCENARIOS), within=POSITIVE), pyo.ConstraintList()
    for s in range(SCENARIOS):
        for excess in excesses(lambda variable: variable, s):
            m.rows.add(excess <= m.edge + m.beyond[s])
    m.risk = pyo.Constraint(expr=m.tail * SCENARIOS * m.edge + sum(m.beyond.values()) <= 0)
    low, high, plan = 0.0, 0.5, None
    for _ in range(BISECTIONS):
        m.tail = middle = (low + high) / 2
        solver.solve(m)
        is_enough = (np.max(list(excesses(pyo.value, slice(SCENARIOS, None))), axis=0) <= 1e-6).mean() >= 0.95
        low, high = (middle, high) if is_enough else (low, middle)
        plan = {variable.name: variable.value for variable in decisions} if is_enough else plan
    return plan


def two_stage(build, datum, draws, first):
    m = pyo.ConcreteModel()
    m.same, copies = pyo.ConstraintList(), [build() for _ in range(SCENARIOS)]
    for s, copy in enumerate(copies):
        m.add_component(f"copy{s}", copy)
        for k, entry in enumerate(copy.component(datum).values()):
            entry.value *= draws[k % len(draws), s]
        for index, variable in copy.component(first).items() if s else ():
            m.same.add(variable == copies[0].component(first)[index])
    goals = list(m.component_data_objects(pyo.Objective))
    for goal in goals:
        goal.deactivate()
    m.mean = pyo.Objective(expr=sum(goal.expr for goal in goals) / SCENARIOS, sense=goals[0].sense)
    pyo.SolverFactory("highs").solve(m)
    return {f"{first}[{index}]": variable.value for index, variable in copies[0].component(first).items()}


SAMPLED = {
    write.__name__: lambda own, write=write: chance_constrained(write, own)
    for write in (diet, product_mix, lot_sizing, facility_location)
}
SAMPLED["farmer"] = lambda own: two_stage(own["crisp_model"], "harvest", factors(0.2, 0.2, 3), "acres")
SAMPLED["capacity"] = lambda own: two_stage(lambda: own["crisp_model"](24), "demand", factors(0.1, 0.3, 1), "capacity")


def timed(call, *arguments, **options):
    began = time.process_time()
    return call(*arguments, **options), time.process_time() - began


def row(name):
    own = GALLERY["example"](name)
    model, options = GALLERY["CASES"][name](own)
    tried = [one.simulation for one in fz.compare(model, GALLERY["PLANS"], samples=SAMPLES, seed=7, **options).values()]
    _, ours = timed(fz.solve, model, **options, **GALLERY["PLANS"]["95 %"])
    plan, theirs = timed(SAMPLED[name], own)
    for variable, value in plan.items():
        model.find_component(variable).set_value(value, skip_validation=True)
    tried.append(fz.simulate(model, samples=SAMPLES, seed=7, **options))
    sense = 1 if next(model.component_data_objects(pyo.Objective)).is_minimizing() else -1
    crisp, cells = np.nanmean(tried[0].objective), [f"{tried[0].feasible:.0%}"]
    for one in tried[1:]:
        cells.append(one and f"{sense * (np.nanmean(one.objective) / crisp - 1):+.1%}; {one.feasible:.1%}")
    return f"| {name} | {' | '.join(cell or 'infeasible' for cell in cells)} | {ours / theirs:.2f} ({ours:.2f} s) |"


if __name__ == "__main__":
    warnings.simplefilter("ignore", fz.FuzzyWarning)
    SAMPLED["diet"](GALLERY["example"]("diet"))  # Nobody is charged for imports.
    print("| model | crisp | compromise | expected | 95 % | sampled | time of 95 %, to sampled |")
    for name in SAMPLED:
        print(row(name).replace("%;", " %;").replace("% |", " % |").replace("  ", " "), flush=True)
