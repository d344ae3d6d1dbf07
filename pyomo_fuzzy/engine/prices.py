"""What it costs to tighten each row of a reduced problem: the duals of its linear relaxation."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace

import numpy as np

from pyomo_fuzzy.compromise.linear import Affine
from pyomo_fuzzy.engine.compiling import compile_problem
from pyomo_fuzzy.engine.loaded import weights_of
from pyomo_fuzzy.engine.measures import Measures
from pyomo_fuzzy.engine.parametric import ParametricProgram
from pyomo_fuzzy.reductions.plan import Inventory
from pyomo_fuzzy.solvers.linear_terms import NotLinear
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.scaling import column_scales, guessed_point
from pyomo_fuzzy.support.clock import Clock


def shadow_prices(
    inventory: Inventory, measures: Measures, cost: Affine, solver: Solver, clock: Clock
) -> dict[int, float]:
    """By the identity of a constraint, or of a variable for its fuzzy bounds, the sum of its crisp rows' prices.

    It is empty for a problem with logic or nonlinear terms, and if the relaxation is not solved.
    """
    problem, reduction = inventory.problem, inventory.reduction
    relations = reduction.relations(problem.rows)
    try:
        compiled = compile_problem(problem.model, relations, measures, solver, inventory.variables, reduction.bounds)
    except NotLinear:
        return {}
    program = replace(compiled.program, is_integer=np.zeros_like(compiled.program.is_integer))
    rows, columns, values = compiled.measures.entries
    costs = np.bincount(columns, values * weights_of(cost, len(compiled.senses))[rows], len(program.lower))
    scales = column_scales(program, guessed_point(program))
    loaded = ParametricProgram(program, np.zeros(0, np.int64), scales, solver)
    duals = loaded.solve(costs, program.row_upper, 0.0, clock).duals
    prices: dict[int, float] = defaultdict(float)
    for source, dual in zip(compiled.sources, [] if duals is None else duals.tolist()):
        prices[id(source)] += abs(dual)
    return prices
