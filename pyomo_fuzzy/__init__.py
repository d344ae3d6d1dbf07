"""Fuzzy optimisation for Pyomo. Importing this registers ``fuzzy.expand``, ``fuzzy.compromise`` and ``fuzzy.rank``."""

from pyomo_fuzzy.components import FuzzyParam, FuzzyVar
from pyomo_fuzzy.components.evaluate import value
from pyomo_fuzzy.errors import FuzzyError, FuzzyWarning, InfeasibleError, InputError, UnboundedError
from pyomo_fuzzy.number import TFN, Trapezoid
from pyomo_fuzzy.plugin.plotting import plot
from pyomo_fuzzy.plugin.report import Report, Sweep
from pyomo_fuzzy.plugin.simulation.outcome import Simulation
from pyomo_fuzzy.plugin.simulation.simulate import simulate
from pyomo_fuzzy.plugin.solve import solve, sweep
from pyomo_fuzzy.plugin.transformations import report
from pyomo_fuzzy.rewrite.fuzzify.copying import fuzzify
from pyomo_fuzzy.rewrite.record import crisp_parts, fuzzy_source
from pyomo_fuzzy.rewrite.rules import Componentwise, Credibility, Jimenez, Necessity, Possibility, WeightedAverage
from pyomo_fuzzy.spread import Spread

__version__ = "0.1.0"

__all__ = [
    "TFN",
    "Componentwise",
    "Credibility",
    "FuzzyError",
    "FuzzyParam",
    "FuzzyVar",
    "FuzzyWarning",
    "InfeasibleError",
    "InputError",
    "Jimenez",
    "Necessity",
    "Possibility",
    "Report",
    "Simulation",
    "Spread",
    "Sweep",
    "Trapezoid",
    "UnboundedError",
    "WeightedAverage",
    "crisp_parts",
    "fuzzify",
    "fuzzy_source",
    "plot",
    "report",
    "simulate",
    "solve",
    "sweep",
    "value",
]
