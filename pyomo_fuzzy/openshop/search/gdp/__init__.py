"""The shop as a Pyomo.GDP model, for any Pyomo solver."""
