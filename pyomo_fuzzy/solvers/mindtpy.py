"""MindtPy, for nonlinear models with integers."""

from pyomo_fuzzy.solvers.decomposition import Decomposition


class MindtPy(Decomposition):
    family = "mindtpy"
    interfaces = ("mindtpy", "mindtpy.oa", "mindtpy.ecp", "mindtpy.goa")
    gaps = ("absolute_bound_tolerance", "relative_bound_tolerance", "mip_solver_mipgap")
    defaults = {"absolute_bound_tolerance": 1e-6, "relative_bound_tolerance": 1e-9, "mip_solver_mipgap": 1e-9}
    usual_mip_solver = "glpk"
    algorithm = "strategy"
    heuristics = ("feasibility_pump",)
