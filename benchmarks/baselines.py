"""The paper's MILP, which the GDP model is measured against."""

from itertools import combinations

import pyomo.environ as pyo

from pyomo_fuzzy.openshop import Shop

CORNERS = range(3)


def papers_milp(shop: Shop):
    """The paper's big-M model for the least expected makespan, with one M and no further rows.

    It is repaired: completions bound the makespan, the dummy job has one successor, and the variable is the
    start of processing.
    """
    ops = {(o.job, o.machine): o for o in shop.operations}
    removal = {(r.job, r.next_job, r.machine): r.time for r in shop.removals}
    big = sum(o.setup.high + o.processing.high for o in ops.values())
    big += len(ops) * max((time.high for time in removal.values()), default=0)
    big += max((window.end.high for window in shop.unavailable), default=0)
    jobs = {machine: [job for job, at in ops if at == machine] for machine in shop.machines}

    m = pyo.ConcreteModel()
    m.start = pyo.Var(list(ops), CORNERS, within=pyo.NonNegativeReals)
    m.makespan = pyo.Var(CORNERS, within=pyo.NonNegativeReals)
    m.x, m.y, m.z, m.a = (pyo.Var(pyo.Any, dense=False, within=pyo.Binary) for _ in range(4))
    m.rows = pyo.ConstraintList()
    add = m.rows.add

    def end(job, machine, k):
        return m.start[job, machine, k] + ops[job, machine].processing[k]

    def block_end(job, machine, k):
        times = ((removal.get((job, other, machine)), other) for other in jobs[machine])
        return end(job, machine, k) + sum(time[k] * m.z[job, other, machine] for time, other in times if time)

    for (job, machine), operation in ops.items():
        others = [other for other in jobs[machine] if other != job]
        add(sum(m.z[other, job, machine] for other in ["", *others]) == 1)
        add(sum(m.z[job, other, machine] for other in others) <= 1)
        for other in others:
            add(m.x[job, other, machine] >= m.z[job, other, machine])
        for k in CORNERS:
            opens = m.start[job, machine, k] - operation.setup[k]
            add(opens >= 0)
            add(end(job, machine, k) <= m.makespan[k])
            for other in others:
                add(block_end(other, machine, k) - big * (1 - m.x[other, job, machine]) <= opens)
            for at in (at for same, at in ops if same == job and at != machine):
                add(end(job, at, k) - big * (1 - m.y[job, at, machine]) <= m.start[job, machine, k])
            for w, window in enumerate(shop.unavailable):
                if window.machine == machine:
                    add(block_end(job, machine, k) <= window.start[k] + (big - window.start[k]) * m.a[job, w])
                    add(opens >= window.end[k] * m.a[job, w])
    for machine, names in jobs.items():
        add(sum(m.z["", job, machine] for job in names) == 1)
        for job, other in combinations(names, 2):
            add(m.x[job, other, machine] + m.x[other, job, machine] == 1)
    for (job, machine), (same, at) in combinations(ops, 2):
        if same == job:
            add(m.y[job, machine, at] + m.y[job, at, machine] == 1)
    m.expected = pyo.Objective(expr=(m.makespan[0] + 2 * m.makespan[1] + m.makespan[2]) / 4)
    return m


def solve_papers_milp(shop: Shop, solver: str, limit: int):
    """The proved optimum, or None."""
    model = papers_milp(shop)
    options = {"tmlim": limit} if solver == "glpk" else {"time_limit": limit, "mip_rel_gap": 0}
    results = pyo.SolverFactory(solver).solve(model, options=options, load_solutions=False)
    if not pyo.check_optimal_termination(results):
        return None
    model.solutions.load_from(results)
    return pyo.value(model.expected)
