"""The reduction for a plan that is fixed in advance: each fuzzy quantity becomes its corners."""
