"""How the schedule of six jobs on two machines changes with gamma and theta."""

from pyomo_fuzzy import Sweep, openshop

results = openshop.sweep(openshop.generate(6, 2, seed=10), thetas=[(1, 1, 1), (1, 2, 1), (1, 1, 4)])
print(Sweep(result.report for result in results))
