"""Small models whose answers are known without a solver."""

from itertools import compress, product
from random import Random

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import pyomo_fuzzy as fz

PRICES = [(1, 4, 9), (4, 5, 6), (2, 6, 6.5)]
#: The weights of the three criteria, and the weight of the least membership.
SETTING = {"theta": (0.2, 0.5, 0.3), "gamma": 0.4, "region": "all"}


def _cost(amounts):
    return sum(fz.TFN(*price) * amount for price, amount in zip(PRICES, amounts))


def purchase(integers=True, need=4):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=pyo.Integers if integers else pyo.Reals, bounds=(0, 4))
    m.need = pyo.Constraint(expr=sum(m.x.values()) == need)
    m.cost = pyo.Objective(expr=_cost(m.x.values()))
    return m


def plans():
    return [plan for plan in product(range(5), repeat=3) if sum(plan) == 4]


def disjunctive():
    """Each disjunct is one plan."""
    m = purchase(integers=False)
    m.plan = Disjunction(expr=[[m.x[i] == amount for i, amount in enumerate(plan)] for plan in FEW_PLANS])
    return m


FEW_PLANS = [(3, 1, 0), (0, 3, 1), (1, 1, 2), (0, 0, 4)]


def disc():
    """The mode 4x + 5y is greatest at x = 2 and y = 6 ** 0.5, though the relaxation has x = 1.98."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(within=pyo.Integers, bounds=(0, 3), initialize=1), pyo.Var(bounds=(0, 4), initialize=1)
    m.inside = pyo.Constraint(expr=m.x**2 + m.y**2 <= 10)
    m.gain = pyo.Objective(expr=fz.TFN(3, 4, 5) * m.x + fz.TFN(4, 5, 6) * m.y, sense=pyo.maximize)
    return m


def rounded_square(start):
    """A crisp model whose start is a solution if it is below 0.8."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=start), pyo.Var(initialize=start)
    m.inside, m.cost = pyo.Constraint(expr=m.x**4 + m.y**4 <= 1), pyo.Objective(expr=m.x + 2 * m.y)
    return m


def compromise_of(candidates):
    """The ideals and the best satisfaction, by enumeration."""
    corners = [[sum(p[k] * amount for p, amount in zip(PRICES, plan)) for k in range(3)] for plan in candidates]
    losses = [(low - mode, mode, high - mode) for low, mode, high in corners]
    table = [min(losses, key=lambda z: (z[h], z[1], z[0], z[2])) for h in range(3)]
    ideals = [(table[h][h], max(row[h] for row in table)) for h in range(3)]
    grades = [[(worst - z) / (worst - best) for z, (best, worst) in zip(loss, ideals)] for loss in losses]
    gamma, theta = SETTING["gamma"], SETTING["theta"]
    best = max(gamma * min(mu) + (1 - gamma) * sum(t * g for t, g in zip(theta, mu)) for mu in grades if min(mu) >= 0)
    return [abs(value) for pair in ideals for value in pair], best


WEIGHTS, WORTHS, ROOM = [37, 92, 28, 52, 35, 83, 77, 80, 68, 46], [37, 98, 34, 61, 35, 90, 81, 83, 77, 47], 300
BEST_LOAD = max(sum(compress(WORTHS, x)) for x in product((0, 1), repeat=10) if sum(compress(WEIGHTS, x)) <= ROOM)


def knapsack():
    """Its best load takes some search."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(10), within=pyo.Binary)
    m.room = pyo.Constraint(expr=sum(weight * m.x[i] for i, weight in enumerate(WEIGHTS)) <= ROOM)
    m.gain = pyo.Objective(expr=sum(fz.TFN(v - 1, v, v + 1) * m.x[i] for i, v in enumerate(WORTHS)), sense=pyo.maximize)
    return m


def endless(integers=True):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(within=pyo.NonNegativeIntegers if integers else pyo.NonNegativeReals), pyo.Var(bounds=(0, None))
    m.row = pyo.Constraint(expr=m.x - m.y <= 1)
    m.gain = pyo.Objective(expr=fz.TFN(1, 2, 3) * m.x + m.y, sense=pyo.maximize)
    return m


def market_split(exact=False, rows=8):
    """A crisp model that takes billions of nodes. Taking nothing is a solution, unless it has to be ``exact``."""
    m, draw = pyo.ConcreteModel(), Random(0).random
    m.x, m.short = pyo.Var(range(70), within=pyo.Binary), pyo.Var(range(rows), bounds=(0, 0 if exact else None))
    m.rows = pyo.ConstraintList()
    for short in m.short.values():
        sizes = [int(100 * draw()) for _ in m.x]
        m.rows.add(sum(size * m.x[j] for j, size in enumerate(sizes)) + short == sum(sizes) // 2)
    m.base = pyo.Var(bounds=(1e5, None))  # So that every solution is within a relative gap of a half.
    m.cost = pyo.Objective(expr=sum(m.short.values()) + m.base)
    return m
