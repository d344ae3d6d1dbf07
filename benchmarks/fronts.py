"""Complete fronts beside pyaugmecon, on one core: ``python benchmarks/fronts.py FOLDER [SOLVER] [NAME ...]``.

pyaugmecon needs NumPy 1, so install it in an environment of its own. It is told the fronts' true worst values, and gets
one grid point for each whole value.
"""

import contextlib
import json
import logging
import os
import sys
import tempfile
from pathlib import Path

import pyomo.environ as pyo
from measuring import timed
from pyaugmecon import PyAugmecon

import pyomo_fuzzy as fz


def knapsack(case):
    m, items = pyo.ConcreteModel(), range(len(case["weights"][0]))
    m.take, m.fits, m.obj_list = pyo.Var(items, within=pyo.Binary), pyo.ConstraintList(), pyo.ObjectiveList()
    for weights, capacity in zip(case["weights"], case["capacities"]):
        m.fits.add(sum(weights[k] * m.take[k] for k in items) <= capacity)
    for profits in case["profits"]:
        m.obj_list.add(sum(profits[k] * m.take[k] for k in items), sense=pyo.maximize)
    return m


class Counter(logging.Handler):
    solves = 0

    def emit(self, record):
        self.solves += record.getMessage().startswith("Looking for")


def ours(case, solver):
    log, counter = logging.getLogger("pyomo_fuzzy"), Counter()
    log.setLevel(logging.INFO)
    log.handlers, log.propagate = [counter], False
    return [report.criteria for report in fz.front(knapsack(case), solver=solver)], counter.solves


def theirs(case, solver):
    m, columns = knapsack(case), list(zip(*case["front"]))[1:]
    m.obj_list.deactivate()
    span = max(max(column) - min(column) for column in columns)
    options = {"grid_points": span + 1, "nadir_points": [max(column) - span for column in columns], "cpu_count": 1}
    options |= {"solver_name": solver, "solver_io": None, "output_excel": False}
    run = PyAugmecon(m, options, {"MIPGap": None, "NonConvex": None})
    with open(os.devnull, "w") as nowhere, contextlib.redirect_stdout(nowhere):
        run.solve()
    return run.get_pareto_solutions(), run.model.models_solved.value()


if __name__ == "__main__":
    folder, solver = Path(sys.argv[1]).resolve() / "fronts", (sys.argv[2:] or ["glpk"])[0]
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)  # pyaugmecon writes logs.
        ours({"weights": [[1, 1]], "capacities": [1], "profits": [[1, 2], [2, 1]]}, solver)  # For its imports.
        for name in sys.argv[3:] or ("2kp50", "3kp40"):
            case, times = json.loads((folder / f"{name}.json").read_text()), []
            for run in (ours, theirs):
                (points, solves), seconds = timed(run, case, solver)
                right = {tuple(map(round, point)) for point in points} & set(map(tuple, case["front"]))
                counts = f"{len(right)} of {len(case['front'])} points, {solves} solves"
                print(f"{name}, {run.__name__}: {counts}, {seconds:.1f} s", flush=True)
                times.append(seconds)
            print(f"{name}: {times[0] / times[1]:.2f} of its time", flush=True)
