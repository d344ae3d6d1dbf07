"""Schedule five jobs on three machines, and draw the chart into shop_5x3.svg."""

from pathlib import Path

from pyomo_fuzzy import openshop

result = openshop.solve(openshop.read(Path(__file__).with_suffix(".json")))
print(result)
openshop.write(result, "shop_5x3.svg")
