"""What GDPopt and MindtPy share: they call other solvers, and their outer approximation needs a convex model."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzy.solvers.adapter import Adapter
from pyomo_fuzzy.solvers.inspection import is_known_convex
from pyomo_fuzzy.solvers.interfaces import Call, Interface, Reply


class _Decomposing(Interface):
    """They take their options as keywords, and load their solution themselves."""

    def options(self) -> dict[str, Any]:
        config = getattr(self.solver, "config", None)
        values = () if config is None else config.user_values()
        return {name: config[name] for name in {one.name(True).split(".")[0] for one in values}}  # type: ignore[index]

    def settings(self) -> dict[str, Any]:
        return {}

    def run(self, model: Any, call: Call) -> Reply:
        # A new one each time: a used one keeps its last incumbent, and returns it for the next model.
        results = type(self.solver)().solve(model, **call.options)
        value = results.problem.upper_bound
        load = (lambda: None) if value is not None and math.isfinite(value) else None
        return Reply(results.solver.termination_condition.name, load, value, results.problem.lower_bound)


class Decomposition(Adapter):
    time_limit = "time_limit"
    least_seconds = 0.5  # They count in whole seconds.
    #: The solver for the discrete problems, unless the user names one.
    usual_mip_solver = ""
    #: The algorithms that search only a part of the model.
    heuristics: tuple[str, ...] = ()

    def interface(self, solver: Any) -> Interface:
        return _Decomposing(solver)

    def seconds(self, seconds: float) -> int:
        return max(1, int(seconds))

    def inner_solver(self, options: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
        name = options.get("mip_solver", self.usual_mip_solver)
        return name, dict(dict(options.get("mip_solver_args") or {}).get("options") or {})

    def is_global(self, model: Any, reply: Reply) -> bool:
        return is_known_convex(model) and next(model.component_data_objects(pyo.SOSConstraint), None) is None
