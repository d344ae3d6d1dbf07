"""GLPK, through ``glpsol``."""

from __future__ import annotations

import re

from pyomo_fuzzy.solvers.adapter import GlobalAdapter
from pyomo_fuzzy.solvers.interfaces import Reply
from pyomo_fuzzy.solvers.proof import Status


class Glpk(GlobalAdapter):
    family = "glpk"
    interfaces = ("glpk",)
    precision = 1e-9
    time_limit = "tmlim"
    least_seconds = 0.5  # It counts in whole seconds.
    gaps = ("mipgap",)
    barred = ("max", "nomip")
    defaults = {"mipgap": 0}
    for_proof = {"pcost": None}
    gives_bound = False
    wants_log = True

    def seconds(self, seconds: float) -> int:
        return max(1, int(seconds))

    def claim(self, reply: Reply) -> Status:
        """Pyomo says 'other' where the presolver finds no optimum, and 'infeasible' of a simplex that was stopped."""
        if re.search(r"HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", reply.log):
            return Status.INFEASIBLE
        if re.search(r"HAS UNBOUNDED|HAS NO DUAL FEASIBLE SOLUTION", reply.log):
            return Status.NO_OPTIMUM
        has_finished = reply.word == "optimal" or "MIP GAP TOLERANCE REACHED" in reply.log
        return Status.OPTIMAL if has_finished and "LIMIT EXCEEDED" not in reply.log else Status.STOPPED
