"""Build a model whose named parameters are fuzzy from the start. Only this patches Pyomo."""
