"""From fuzzy objectives and soft constraints to one plan.

The method itself (``linear``, ``search``, ``criteria``, ``payoff``, ``aggregation``, ``choice``) works on
plain numbers and serves Pyomo models and shops alike.
"""
