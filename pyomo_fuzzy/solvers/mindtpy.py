"""MindtPy, for nonlinear models with integers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from pyomo_fuzzy.solvers.decomposition import Decomposition
from pyomo_fuzzy.solvers.inspection import discrete_part, is_linear


class MindtPy(Decomposition):
    family = "mindtpy"
    interfaces = ("mindtpy", "mindtpy.oa", "mindtpy.ecp", "mindtpy.goa")
    gaps = ("absolute_bound_tolerance", "relative_bound_tolerance", "mip_solver_mipgap")
    defaults = {"absolute_bound_tolerance": 1e-6, "relative_bound_tolerance": 1e-9, "mip_solver_mipgap": 1e-9}
    usual_mip_solver = "glpk"
    heuristics = ("fp", "feasibility_pump")

    def delegate(self, model: Any, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]] | None:
        """It has nothing to decompose in a linear or a continuous model, and then loses its subsolver's answer."""
        if is_linear(model):
            return self.inner_solver(options)
        if discrete_part(model) is None:
            arguments = dict(options.get("nlp_solver_args") or {})
            return options.get("nlp_solver", "ipopt"), dict(arguments.get("options") or {})
        return None
