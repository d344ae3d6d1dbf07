"""Build one large LP, by hand or through the plugin, and print the seconds and the peak memory as JSON.

The data is written into the rows as numbers, or declared as parameters. Each measurement needs a process of its
own: ``python benchmarks/expansion.py hand|fuzzy numbers|params ROWS``.
"""

import json
import random
import sys
import time

import pyomo.environ as pyo
from growth import peak_megabytes

import pyomo_fuzzy as fz

CORNERS = range(3)


def data(rows):
    draw, columns = random.Random(0), rows // 5

    def triple(least, most):
        mode = draw.uniform(least, most)
        return mode * draw.uniform(0.8, 1), mode, mode * draw.uniform(1, 1.3)

    terms = [draw.sample(range(columns), 5) for _ in range(rows)]
    coefficients = {(i, j): triple(1, 9) for i in range(rows) for j in terms[i]}
    return columns, terms, coefficients, {i: triple(50, 90) for i in range(rows)}


def by_hand(columns, terms, coefficients, needs, params):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(columns), CORNERS, within=pyo.NonNegativeReals)
    m.order = pyo.Constraint(range(columns), range(2), rule=lambda m, j, k: m.x[j, k] <= m.x[j, k + 1])
    if params:
        m.a = pyo.Param(list(coefficients), CORNERS, initialize=lambda m, i, j, k: coefficients[i, j][k])
        m.b = pyo.Param(list(needs), CORNERS, initialize=lambda m, i, k: needs[i][k])

    @m.Constraint(range(len(terms)), CORNERS)
    def rows(m, i, k):
        if params:
            return sum(m.a[i, j, k] * m.x[j, k] for j in terms[i]) >= m.b[i, k]
        return sum(coefficients[i, j][k] * m.x[j, k] for j in terms[i]) >= needs[i][k]

    return m


def by_plugin(columns, terms, coefficients, needs, params):
    m = pyo.ConcreteModel()
    m.x = fz.FuzzyVar(range(columns), within=pyo.NonNegativeReals)
    if params:
        m.a = fz.FuzzyParam(list(coefficients), initialize=coefficients)
        m.b = fz.FuzzyParam(list(needs), initialize=needs)

    @m.Constraint(range(len(terms)))
    def rows(m, i):
        if params:
            return sum(m.a[i, j] * m.x[j] for j in terms[i]) >= m.b[i]
        return sum(fz.TFN(*coefficients[i, j]) * m.x[j] for j in terms[i]) >= fz.TFN(*needs[i])

    pyo.TransformationFactory("fuzzy.expand").apply_to(m)
    return m


if __name__ == "__main__":
    build, has_params = {"hand": by_hand, "fuzzy": by_plugin}[sys.argv[1]], sys.argv[2] == "params"
    build(*data(25), has_params)  # Neither side is charged for its imports.
    given = data(int(sys.argv[3]))
    began = time.process_time()
    model = build(*given, has_params)
    seconds = time.process_time() - began
    megabytes = peak_megabytes()
    rows = sum(1 for _ in model.component_data_objects(pyo.Constraint, active=True))
    print(json.dumps({"seconds": seconds, "megabytes": megabytes, "rows": rows}))
