"""How Pyomo's solvers differ, and what their answers prove."""
