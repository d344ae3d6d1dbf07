"""Build power plants now, and run them once the demand is known. The data is made up."""

import math

import pyomo.environ as pyo

import pyomo_fuzzy as fz

# The cost of a megawatt for an hour: to have it, and to use it.
PLANTS = {"nuclear": (42, 8), "coal": (24, 30), "gas": (12, 55), "turbine": (6, 90), "diesel": (3, 170)}


def load(hour):
    return round(
        700 + 200 * math.sin(2 * math.pi * hour / 24) + 90 * math.sin(hour / 29) + 25 * math.sin(hour * 2.4), 1
    )


def crisp_model(hours=48):
    m = pyo.ConcreteModel()
    m.plants, m.hours = pyo.Set(initialize=list(PLANTS)), pyo.RangeSet(hours)
    m.demand = pyo.Param(m.hours, initialize=lambda m, t: load(t), mutable=True)
    m.capacity = pyo.Var(m.plants, within=pyo.NonNegativeReals)
    m.output = pyo.Var(m.plants, m.hours, within=pyo.NonNegativeReals)
    m.limit = pyo.Constraint(m.plants, m.hours, rule=lambda m, p, t: m.output[p, t] <= m.capacity[p])
    m.balance = pyo.Constraint(m.hours, rule=lambda m, t: sum(m.output[p, t] for p in m.plants) == m.demand[t])
    building = sum(hours * PLANTS[p][0] * m.capacity[p] for p in m.plants)
    m.cost = pyo.Objective(expr=building + sum(PLANTS[p][1] * m.output[p, t] for p, t in m.output))
    return m


if __name__ == "__main__":
    m = crisp_model()
    pyo.TransformationFactory("fuzzy.compromise").apply_to(
        m, uncertain={"demand": fz.Spread(0.1, 0.3)}, together=["demand"], first_stage=["capacity"]
    )
    pyo.SolverFactory("highs").solve(m)
    print({plant: round(size.value) for plant, size in m.capacity.items()})
    print(f"cost {fz.report(m).objective:.0f}")
    print(fz.simulate(m))
