"""Ways to call the package that several test files use."""

import signal
import sys
import warnings

import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunction
from pyomo.version import version_info

import pyomo_fuzzy as fz


def warned(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work()
    return " ".join(str(one.message) for one in caught if issubclass(one.category, fz.FuzzyWarning))


def transform_and_solve(m, solver="highs", **options):
    pyo.TransformationFactory("fuzzy.compromise").apply_to(m, **options)
    assert pyo.check_optimal_termination(pyo.SolverFactory(solver).solve(m))
    return fz.report(m)


def ctrl_c_at_call(k, work):
    """Press Ctrl-C at the k-th Python call of work(). Returns the number of calls, and what was raised."""
    count, old = 0, signal.signal(signal.SIGINT, signal.default_int_handler)

    def trace(*_):
        nonlocal count
        count += 1
        if count == k:
            sys.settrace(None)
            signal.raise_signal(signal.SIGINT)

    sys.settrace(trace)
    try:
        work()
        return count, None
    except (KeyboardInterrupt, Exception) as error:
        return count, error
    finally:
        sys.settrace(None)
        signal.signal(signal.SIGINT, old)


def needs_pyomo(release, reason):
    return pytest.mark.skipif(version_info < release, reason=f"in this Pyomo, {reason}")


needs_quadratic_highs = needs_pyomo((6, 9, 3), "'highs' takes no quadratic objective")


def small():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2), bounds=(0, 8))
    m.need = pyo.Constraint(expr=m.x[0] + m.x[1] >= 10)
    m.cost = pyo.Objective(expr=3 * m.x[0] + 4 * m.x[1])
    return m


DOUBT = {("cost", "x"): {0: fz.Spread(0.1, 0.9), 1: fz.Spread(0.3, 0.1)}}


def solved_both_ways(build, solver="highs", method="compromise", **options):
    """The model and its report after ``solve``, and then after the transformation and the user's own solve."""
    m = build()
    yield m, fz.solve(m, solver, method=method, **options)
    m = build()
    pyo.TransformationFactory(f"fuzzy.{method}").apply_to(m, solver=solver, **options)
    if next(m.component_data_objects(Disjunction, active=True), None) is not None:
        pyo.TransformationFactory("gdp.bigm").apply_to(m)
    assert pyo.check_optimal_termination(pyo.SolverFactory(solver).solve(m))
    yield m, fz.report(m)
