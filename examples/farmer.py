"""The farmer of Birge and Louveaux: plant now, and buy or sell once the harvest is known."""

import pyomo.environ as pyo

import pyomo_fuzzy as fz

HARVEST = {"wheat": (2, 2.5, 3), "corn": (2.4, 3, 3.6), "beets": (16, 20, 24)}  # Tons per acre.
PLANTING = {"wheat": 150, "corn": 230, "beets": 260}
PRICE = {"wheat": 170, "corn": 150, "beets": 36}
FEED = {"wheat": 200, "corn": 240}
PURCHASE = {"wheat": 238, "corn": 210}


def crisp_model():
    m = pyo.ConcreteModel()
    m.harvest = pyo.Param(list(HARVEST), initialize=lambda m, crop: HARVEST[crop][1], mutable=True)
    m.acres = pyo.Var(list(HARVEST), within=pyo.NonNegativeReals)
    m.sold = pyo.Var(list(HARVEST), bounds=lambda m, crop: (0, 6000 if crop == "beets" else None))
    m.bought = pyo.Var(list(FEED), within=pyo.NonNegativeReals)
    m.over_quota = pyo.Var(within=pyo.NonNegativeReals)
    m.land = pyo.Constraint(expr=sum(m.acres.values()) <= 500)
    m.feed = pyo.Constraint(
        list(FEED), rule=lambda m, c: m.harvest[c] * m.acres[c] + m.bought[c] - m.sold[c] >= FEED[c]
    )
    m.beets = pyo.Constraint(expr=m.sold["beets"] + m.over_quota <= m.harvest["beets"] * m.acres["beets"])
    income = sum(PRICE[c] * m.sold[c] for c in HARVEST) + 10 * m.over_quota
    costs = sum(PLANTING[c] * m.acres[c] for c in HARVEST) + sum(PURCHASE[c] * m.bought[c] for c in FEED)
    m.profit = pyo.Objective(expr=income - costs, sense=pyo.maximize)
    return m


if __name__ == "__main__":
    m = crisp_model()
    # The textbook takes the three harvests as equally likely.
    report = fz.solve(m, uncertain={"harvest": HARVEST}, first_stage=["acres"], method="rank", ranking=(1, 1, 1))
    print({crop: round(acres.value) for crop, acres in m.acres.items()})
    print(f"profit {report.objective:.0f}, on average {sum(report.objective) / 3:.0f}")
