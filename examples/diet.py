"""The cheapest diet, when prices and nutrient contents are only roughly known. The data is made up."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

PRICE = {"oats": 0.3, "milk": 0.25, "beans": 0.5, "eggs": 0.9, "spinach": 0.7}
NEED = {"energy": 2200, "protein": 80, "calcium": 900, "iron": 18}
CONTENT = {
    "oats": (380, 13, 50, 4.2),
    "milk": (64, 3.4, 120, 0),
    "beans": (330, 22, 140, 6.5),
    "eggs": (150, 13, 55, 1.8),
    "spinach": (23, 2.9, 100, 2.7),
}


def crisp_model():
    m = pyo.AbstractModel()
    m.foods, m.nutrients = pyo.Set(initialize=list(PRICE)), pyo.Set(initialize=list(NEED))
    m.price = pyo.Param(m.foods, initialize=PRICE, within=pyo.PositiveReals)
    m.need = pyo.Param(m.nutrients, initialize=NEED)
    m.content = pyo.Param(m.foods, m.nutrients, initialize=lambda m, f, n: CONTENT[f][m.nutrients.ord(n) - 1])
    m.buy = pyo.Var(m.foods, bounds=(0, 5))
    m.enough = pyo.Constraint(
        m.nutrients, rule=lambda m, n: sum(m.content[f, n] * m.buy[f] for f in m.foods if m.content[f, n]) >= m.need[n]
    )
    m.cost = pyo.Objective(rule=lambda m: pyo.sum_product(m.price, m.buy))
    return m


def fuzzy_model(spread=0.1):
    return fz.fuzzify(crisp_model(), {"price": fz.Spread(spread, spread), "content": fz.Spread(spread, spread)})


if __name__ == "__main__":
    print(fz.compare(fuzzy_model()))
