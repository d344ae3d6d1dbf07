"""When to produce, when demand is uncertain and the inventory balances are equalities."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz


def crisp_model():
    m = pyo.ConcreteModel()
    m.weeks = pyo.RangeSet(6)
    m.demand = pyo.Param(m.weeks, initialize=dict(zip(m.weeks, (40, 60, 30, 70, 20, 50))), mutable=True)
    m.holding = pyo.Param(initialize=1.5, mutable=True)
    m.make = pyo.Var(m.weeks, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.weeks, within=pyo.NonNegativeReals)
    m.runs = pyo.Var(m.weeks, within=pyo.Binary)
    m.capacity = pyo.Constraint(m.weeks, rule=lambda m, t: m.make[t] <= 150 * m.runs[t])
    m.balance = pyo.Constraint(
        m.weeks, rule=lambda m, t: m.stock[t] == (m.stock[t - 1] if t > 1 else 0) + m.make[t] - m.demand[t]
    )
    m.cost = pyo.Objective(expr=sum(120 * m.runs[t] + 2 * m.make[t] + m.holding * m.stock[t] for t in m.weeks))
    return m


def fuzzy_model(spread=0.1, variables=(), states=()):
    uncertain = {"demand": fz.Spread(spread, 2 * spread), "holding": fz.Spread(spread, spread)}
    return fz.fuzzify(crisp_model(), uncertain, variables=variables, states=states)


if __name__ == "__main__":
    model = fuzzy_model(states=["stock"])  # The stock follows whatever demand comes.
    report = fz.solve(model, method="rank", reliability=0.95)
    print(report, end="\n\n")
    for week in model.weeks:
        print(f"week {week}: make {abs(model.make[week].value):.0f}, stock {report.value(model.stock[week]):.0f}")
