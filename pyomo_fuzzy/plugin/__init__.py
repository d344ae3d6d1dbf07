"""What a Pyomo user calls: the transformations, ``solve`` and ``sweep``, their options and their report."""
