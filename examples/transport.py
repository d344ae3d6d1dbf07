"""Shipping from plants to towns, with uncertain freight rates and demands. The data is in transport.dat."""

from pathlib import Path

import pyomo.environ as pyo

import pyomo_fuzzy as fz

DATA = str(Path(__file__).with_suffix(".dat"))


def crisp_model():
    m = pyo.AbstractModel()
    m.plants, m.towns = pyo.Set(), pyo.Set()
    m.supply, m.demand = pyo.Param(m.plants), pyo.Param(m.towns)
    m.distance, m.rate = pyo.Param(m.plants, m.towns), pyo.Param()
    m.freight = pyo.Param(m.plants, m.towns, initialize=lambda m, p, t: m.rate * m.distance[p, t])
    m.ship = pyo.Var(m.plants, m.towns, within=pyo.NonNegativeReals)
    m.available = pyo.Constraint(m.plants, rule=lambda m, p: sum(m.ship[p, t] for t in m.towns) <= m.supply[p])
    m.served = pyo.Constraint(m.towns, rule=lambda m, t: sum(m.ship[p, t] for p in m.plants) >= m.demand[t])
    m.cost = pyo.Objective(rule=lambda m: pyo.sum_product(m.freight, m.ship))
    return m


def fuzzy_model(spread=0.1):
    # The freight is derived from the rate, and so becomes fuzzy with it.
    uncertain = {"rate": fz.Spread(spread, 2 * spread), "demand": fz.Spread(spread, 2.5 * spread)}
    return fz.fuzzify(crisp_model(), uncertain, data=DATA)


if __name__ == "__main__":
    print(fz.solve(fuzzy_model(), constraints=fz.Necessity(0.8)))
