"""The reduction for two stages: the second is copied for each of some scenarios of the data."""
