"""Gurobi."""

from pyomo_fuzzy.solvers.adapter import ANY_VALUE, LOOSEST_INTEGRALITY, GlobalAdapter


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
    time_limit = "TimeLimit"
    gaps = ("MIPGap", "MIPGapAbs")
    # OptimalityTarget=1 asks for a local optimum.
    loosening = {"IntFeasTol": LOOSEST_INTEGRALITY, "Cutoff": ANY_VALUE, "OptimalityTarget": 0}
    defaults = {"MIPGap": 0}

    def spells(self, given: str, option: str) -> bool:
        return given.replace("_", "").lower() == option.lower()
