"""From the user's ``solver`` argument to a back end. No other place looks at that name."""

from __future__ import annotations

import importlib.util

from pyomo_fuzzy.errors import InputError
from pyomo_fuzzy.openshop.search.backend import Backend
from pyomo_fuzzy.openshop.search.knowledge import Knowledge
from pyomo_fuzzy.plugin.options import Options


def _cpsat_problem() -> str | None:
    if importlib.util.find_spec("ortools") is None:
        return "CP-SAT is not installed"
    try:
        importlib.import_module("ortools.sat.python.cp_model")
    except ImportError as error:
        return f"CP-SAT cannot be imported ({error}); highspy 1.15 is known to clash with it"
    return None


def select_backend(options: Options, known: Knowledge, horizon: list[int], padded: bool) -> Backend:
    """``horizon`` holds for every solve of the run. With ``padded``, a makespan may be longer than its schedule."""
    solver = options.solver
    if solver == "auto":
        solver = "highs" if padded or _cpsat_problem() else "cpsat"
    if solver != "cpsat":
        from pyomo_fuzzy.openshop.search.gdp.backend import GdpBackend  # Pyomo's solvers are slow to import.
        from pyomo_fuzzy.solvers.runner import Solver

        return GdpBackend(known.grid, known.lower, Solver(solver, options.solver_options, for_proof=True), padded)
    if padded:
        raise InputError("CP-SAT does not go together with criteria='spreads'. Use 'corners', or solver 'highs'.")
    if problem := _cpsat_problem():
        raise InputError(f"{problem}. Install pyomo-fuzzy[cpsat], or use solver 'highs'.")
    from pyomo_fuzzy.openshop.search.cpsat.backend import CpSatBackend  # OR-Tools is optional.

    return CpSatBackend(known.grid, horizon, options.solver_options, known.seed)
