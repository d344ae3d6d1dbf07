"""SCIP."""

from pyomo_fuzzy.solvers.adapter import LOOSEST, GlobalAdapter


class Scip(GlobalAdapter):
    family = "scip"
    modules = ("scipampl",)
    interfaces = ("scip", "scip_direct", "scip_persistent")
    time_limit = "limits/time"
    gaps = ("limits/gap", "limits/absgap")
    loosening = {"numerics/feastol": LOOSEST, "numerics/dualfeastol": LOOSEST}
    defaults = {"limits/gap": 0}

    def needs_reset(self, seconds: float) -> bool:
        return True  # Pyomo's persistent interface fails to take rows out of a problem that was solved.
