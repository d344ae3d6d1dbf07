"""GDPopt, which takes disjunctions as they are."""

from pyomo_fuzzy.solvers.decomposition import Decomposition


class GdpOpt(Decomposition):
    family = "gdpopt"
    interfaces = ("gdpopt", "gdpopt.loa", "gdpopt.gloa", "gdpopt.ric", "gdpopt.lbb", "gdpopt.enumerate")
    takes_disjunctions = True
    gaps = ("bound_tolerance",)
    usual_mip_solver = "gurobi"
    heuristics = ("ldsda",)
