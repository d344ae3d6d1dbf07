"""HiGHS."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from pyomo_fuzzy.solvers.adapter import ANY_VALUE, LOOSEST, GlobalAdapter

_HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")


class Highs(GlobalAdapter):
    family = "highs"
    interfaces = ("highs", "appsi_highs")
    precision = 1e-9
    session = ("highs.HighsSession", "highspy", (1, 12))
    time_limit = "time_limit"
    gaps = ("mip_rel_gap", "mip_abs_gap")
    loosening = {"mip_feasibility_tolerance": LOOSEST, "objective_bound": ANY_VALUE}
    loosening |= {f"{kind}_tolerance": LOOSEST for kind in ("primal_feasibility", "dual_feasibility", "kkt")}
    barred = ("solve_relaxation",)
    defaults = {"mip_rel_gap": 0}
    for_proof = {"mip_heuristic_effort": 0, **{f"mip_heuristic_run_{name}": False for name in _HEURISTICS}}

    def refused_option(self, solver: Any, options: Mapping[str, Any]) -> str | None:
        import highspy

        probe = highspy.Highs()
        probe.silent()
        for name, value in options.items():
            is_file = name.endswith("_file") and isinstance(value, str)  # Setting it would open the file.
            status = probe.getOptionType(name)[0] if is_file else probe.setOptionValue(name, value)
            if status == highspy.HighsStatus.kError:
                return name
            probe.silent()
        return None

    def prepare(self, options: Mapping[str, Any]) -> None:
        if "threads" in options:  # It keeps the number of threads of its first solve, and fails on another.
            import highspy

            highspy.Highs.resetGlobalScheduler(True)

    def needs_reset(self, seconds: float) -> bool:
        return seconds < math.inf  # Its clock runs on from its earlier solves.
