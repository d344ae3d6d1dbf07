"""CBC."""

from __future__ import annotations

import shutil
import subprocess
from collections.abc import Mapping
from typing import Any

from pyomo_fuzzy.solvers.adapter import ANY_VALUE, LOOSEST, GlobalAdapter

# CBC takes any start of an option's name, in any case, from this many letters on.
_SHORTEST = {"seconds": 3, "ratioGap": 5, "allowableGap": 5, "increment": 3, "cutoff": 4, "timeMode": 5}
_SHORTEST |= {"integerTolerance": 8, "primalTolerance": 7, "dualTolerance": 5, "maximize": 3}


class Cbc(GlobalAdapter):
    family = "cbc"
    modules = ("cbcplugin",)
    interfaces = ("cbc", "appsi_cbc")
    time_limit = "seconds"
    gaps = ("ratioGap", "allowableGap", "increment")
    loosening = {"integerTolerance": LOOSEST, "cutoff": ANY_VALUE, "primalTolerance": LOOSEST, "dualTolerance": LOOSEST}
    barred = ("maximize", "direction")
    # With its preprocessing, CBC 2.10 calls solutions optimal that are far from it. Without, it discards a node whose
    # integers are off by less than the tolerance and cannot be rounded, which a large big-M brings about. At its usual
    # primal tolerance, which is as wide as our slack on a held value, it calls some tie-breaks infeasible.
    defaults = {
        "ratioGap": 0,
        "preprocess": "off",
        "integerTolerance": 1e-12,
        "primalTolerance": 1e-9,
        "timeMode": "elapsed",
    }
    gives_bound = False  # Within a gap, Pyomo reports the value as the bound.

    def spells(self, given: str, option: str) -> bool:
        return len(given) >= _SHORTEST.get(option, len(option)) and option.lower().startswith(given.lower())

    def refused_option(self, solver: Any, options: Mapping[str, Any]) -> str | None:
        executable = shutil.which("cbc")
        for name in options if executable else ():
            help_text = subprocess.run([str(executable), f"-{name}??"], capture_output=True, text=True, input="").stdout
            if "No match for" in help_text:
                return name
        return None
