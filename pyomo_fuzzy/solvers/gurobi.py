"""Gurobi."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from pyomo.solvers.plugins.solvers.GUROBI import GUROBISHELL

from pyomo_fuzzy.solvers.adapter import ANY_VALUE, LOOSEST, GlobalAdapter
from pyomo_fuzzy.solvers.interfaces import Interface


class _Shell(Interface):
    """Pyomo fails to read the infinite bounds that its own script writes, so they become Gurobi's 1e100."""

    def _solve(self, model: Any, arguments: dict[str, Any], folder: Path) -> Any:
        solver, answer = self.solver, folder / "answer"
        read = solver.process_soln_file

        def read_finite(results: Any) -> None:
            if answer.exists():
                answer.write_text(re.sub(r"(?m)^(\w+_bound: *-?)inf$", r"\g<1>1e100", answer.read_text()))
            read(results)

        solver.process_soln_file = read_finite
        try:
            return solver.solve(model, solnfile=str(answer), **arguments)
        finally:
            del solver.process_soln_file


class Gurobi(GlobalAdapter):
    family = "gurobi"
    interfaces = (
        "gurobi",
        "gurobi_direct",
        "gurobi_persistent",
        "appsi_gurobi",
        "gurobi_direct_v2",
        "gurobi_persistent_v2",
        "gurobi_direct_minlp",
    )
    session = ("gurobi.GurobiSession", "gurobipy", (11,))
    time_limit = "TimeLimit"
    gaps = ("MIPGap", "MIPGapAbs")
    # OptimalityTarget=1 asks for a local optimum.
    loosening = {"IntFeasTol": LOOSEST, "Cutoff": ANY_VALUE, "OptimalityTarget": 0}
    loosening |= {"FeasibilityTol": LOOSEST, "OptimalityTol": LOOSEST}
    defaults = {"MIPGap": 0}

    def interface(self, solver: Any) -> Interface:
        return _Shell(solver) if isinstance(solver, GUROBISHELL) else super().interface(solver)

    def spells(self, given: str, option: str) -> bool:
        return given.replace("_", "").lower() == option.lower()
