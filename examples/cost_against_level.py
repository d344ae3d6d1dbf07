"""What certainty costs in the transport model. Draws cost_against_level.svg."""

from matplotlib import pyplot
from transport import fuzzy_model

import pyomo_fuzzy as fz

levels = [step / 10 for step in range(11)]
costs = [fz.solve(fuzzy_model(), method="rank", constraints=fz.Credibility(a)).objective for a in levels]

figure, axes = pyplot.subplots(figsize=(6.5, 3.5), layout="constrained")
axes.plot(levels, [cost.mode for cost in costs], marker="o", label="most likely")
axes.fill_between(levels, [cost.low for cost in costs], [cost.high for cost in costs], alpha=0.2, label="low to high")
axes.set(xlabel="credibility that each demand is met", ylabel="cost")
axes.legend()
figure.savefig("cost_against_level.svg")
print(f"From {costs[0].mode:.0f} to {costs[-1].mode:.0f}")
