"""Ordinary concrete models, each with what is uncertain in it, as the options of ``solve``."""

import random
import runpy
from pathlib import Path

import pyomo.environ as pyo
from pyomo.core.expr import identify_variables

import pyomo_fuzzy as fz

CAPACITY = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "capacity.py"))


def _random_spreads(indexes, seed):
    """Each number is up to 30 % lower and up to 60 % higher."""
    draw = random.Random(seed).random
    return {index: fz.Spread(round(0.3 * draw(), 3), round(0.6 * draw(), 3)) for index in indexes}


def transport(sources, sinks, mutable=False):
    """Supply is 1.3 times demand. With ``mutable``, the costs are named as a Param, and else as a place."""
    draw, m = random.Random(0), pyo.ConcreteModel()
    m.sources, m.sinks = pyo.RangeSet(sources), pyo.RangeSet(sinks)
    demand = {j: draw.randint(10, 50) for j in m.sinks}
    supply = 1.3 * sum(demand.values()) / sources
    rates = {(i, j): round(draw.uniform(1, 20), 2) for i in m.sources for j in m.sinks}
    m.rate = pyo.Param(m.sources, m.sinks, initialize=rates, mutable=mutable)
    m.ship = pyo.Var(m.sources, m.sinks, within=pyo.NonNegativeReals)
    m.supply = pyo.Constraint(m.sources, rule=lambda m, i: sum(m.ship[i, j] for j in m.sinks) <= supply)
    m.demand = pyo.Constraint(m.sinks, rule=lambda m, j: sum(m.ship[i, j] for i in m.sources) >= demand[j])
    m.cost = pyo.Objective(rule=lambda m: sum(m.rate[key] * m.ship[key] for key in rates))
    return m, {"uncertain": {"rate" if mutable else ("cost", "ship"): _random_spreads(rates, 1)}}


def facilities(sites, customers):
    draw, m = random.Random(0), pyo.ConcreteModel()
    m.sites, m.customers = pyo.RangeSet(sites), pyo.RangeSet(customers)
    at = [[complex(draw.random(), draw.random()) for _ in range(count + 1)] for count in (sites, customers)]
    m.open, m.serve = pyo.Var(m.sites, within=pyo.Binary), pyo.Var(m.sites, m.customers, bounds=(0, 1))
    m.served = pyo.Constraint(m.customers, rule=lambda m, j: sum(m.serve[i, j] for i in m.sites) == 1)
    m.only_if_open = pyo.Constraint(m.sites, m.customers, rule=lambda m, i, j: m.serve[i, j] <= m.open[i])
    rents = sum(draw.randint(150, 300) * m.open[i] for i in m.sites)
    m.cost = pyo.Objective(
        expr=rents + sum(round(1 + 99 * abs(at[0][i] - at[1][j])) * m.serve[i, j] for i, j in m.serve)
    )
    doubts = {("cost", "open"): _random_spreads(m.open, 1), ("cost", "serve"): _random_spreads(m.serve, 2)}
    return m, {"uncertain": doubts}


def lot_sizing(items, periods):
    """Items share the hours of each period. Demands and costs are uncertain, and the stocks are states."""
    draw, m = random.Random(0), pyo.ConcreteModel()
    m.items_, m.periods = pyo.RangeSet(items), pyo.RangeSet(periods)
    m.make = pyo.Var(m.items_, m.periods, within=pyo.NonNegativeReals)
    m.stock = pyo.Var(m.items_, m.periods, within=pyo.NonNegativeReals)
    demand = {key: draw.randint(10, 50) for key in m.make}

    @m.Constraint(m.items_, m.periods)
    def balance(m, i, t):
        return (m.stock[i, t - 1] if t > 1 else 0) + m.make[i, t] == demand[i, t] + m.stock[i, t]

    m.hours = pyo.Constraint(m.periods, rule=lambda m, t: sum(m.make[i, t] for i in m.items_) <= 62 * items)
    m.cost = pyo.Objective(expr=sum(draw.randint(5, 15) * m.make[key] + m.stock[key] for key in demand))
    doubts = {"balance": fz.Spread(0.1, 0.2), ("cost", "make"): _random_spreads(demand, 1)}
    return m, {"uncertain": doubts, "states": ["stock"]}


def covering(rows, alike=True, reach=None):
    """Rows of five terms, in which every number is uncertain: all by one spread, or each by its own.

    With ``reach``, the columns of a row are among that many neighbours.
    """
    draw, m = random.Random(0), pyo.ConcreteModel()
    m.x = pyo.Var(range(rows // 5), within=pyo.NonNegativeReals)

    @m.Constraint(range(rows))
    def need(m, i):
        near = range(rows // 5) if reach is None else range(i // 5 // reach * reach, (i // 5 // reach + 1) * reach)
        return sum(draw.randint(1, 9) * m.x[j] for j in draw.sample(near, 5)) >= draw.randint(50, 90)

    m.cost = pyo.Objective(expr=sum(draw.randint(1, 9) * x for x in m.x.values()))
    if alike:
        return m, {"uncertain": dict.fromkeys(["cost", "need", ("need", "x")], fz.Spread(0.1, 0.3))}
    cells = [(i, x.index()) for i, row in m.need.items() for x in identify_variables(row.body)]
    spreads = {("cost", "x"): m.x, "need": m.need, ("need", "x"): cells}
    return m, {"uncertain": {key: _random_spreads(own, seed) for seed, (key, own) in enumerate(spreads.items())}}


def capacity(hours=730):
    """Five kinds of plant are built now, and run once the demand is known."""
    return CAPACITY["crisp_model"](hours), {"uncertain": {"demand": fz.Spread(0.1, 0.3)}, "first_stage": ["capacity"]}


def chain(periods):
    """One stock through all periods, with uncertain demands and prices."""
    draw, m = random.Random(0), pyo.ConcreteModel()
    m.periods = pyo.RangeSet(periods)
    m.buy, m.stock = pyo.Var(m.periods, bounds=(0, 90)), pyo.Var(m.periods, within=pyo.NonNegativeReals)

    @m.Constraint(m.periods)
    def balance(m, t):
        return (m.stock[t - 1] if t > 1 else 0) + m.buy[t] == draw.randint(10, 50) + m.stock[t]

    m.cost = pyo.Objective(expr=sum(draw.randint(5, 15) * m.buy[t] + 0.1 * m.stock[t] for t in m.periods))
    doubts = {"balance": fz.Spread(0.1, 0.2), ("cost", "buy"): _random_spreads(m.periods, 1)}
    return m, {"uncertain": doubts, "states": ["stock"], "constraints": fz.Necessity(0.8)}


def items(count, limit=None, dear=None):
    """A shortfall and a surplus both cost. ``limit`` is on the mean rush order, and ``dear`` is a price beyond it."""
    m, names = pyo.ConcreteModel(), range(count)
    m.demand = pyo.Param(names, initialize=lambda m, i: 50 + 37 * i % 100, mutable=True)
    m.order, m.rush, m.dump = (pyo.Var(names, bounds=(0, None)) for _ in range(3))
    m.buy = pyo.Var(names, bounds=(0, None if dear else 0))
    m.balance = pyo.Constraint(names, rule=lambda m, i: m.order[i] + m.rush[i] + m.buy[i] - m.dump[i] == m.demand[i])
    if limit is not None:
        m.hub = pyo.Constraint(expr=sum(m.rush.values()) <= limit * count)
    costs = (2 * m.order[i] + (4 + i % 5) * m.rush[i] + (dear or 0) * m.buy[i] + m.dump[i] for i in names)
    m.cost = pyo.Objective(expr=sum(costs))
    return m, {"uncertain": {"demand": fz.Spread(0.3, 0.3)}, "first_stage": ["order"]}
