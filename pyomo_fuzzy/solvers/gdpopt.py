"""GDPopt, which takes disjunctions as they are."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo_fuzzy.solvers.decomposition import Decomposition


class GdpOpt(Decomposition):
    family = "gdpopt"
    interfaces = ("gdpopt", "gdpopt.loa", "gdpopt.gloa", "gdpopt.ric", "gdpopt.lbb", "gdpopt.enumerate")
    takes_disjunctions = True
    gaps = ("bound_tolerance",)
    usual_mip_solver = "gurobi"
    heuristics = ("ldsda",)
    algorithm = "algorithm"

    def inner_solvers(self, options: Mapping[str, Any]) -> dict[str, tuple[str, dict[str, Any]]]:
        """Its branch and bound gives every node to the solver for nonlinear integer models, a linear one too."""
        found = super().inner_solvers(options)
        if "minlp_solver" in options:
            found["minlp_solver_args"] = self._inner(options, "minlp_solver", "")
        return found
