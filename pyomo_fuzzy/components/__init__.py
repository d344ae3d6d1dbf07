"""The Pyomo components ``FuzzyParam`` and ``FuzzyVar``.

Both raise when Pyomo evaluates them, so that a model that was not transformed never solves as if crisp.
"""

from pyomo_fuzzy.components.param import FuzzyParam, FuzzyParamData
from pyomo_fuzzy.components.var import FuzzyVar, FuzzyVarData

__all__ = ["FuzzyParam", "FuzzyParamData", "FuzzyVar", "FuzzyVarData"]
