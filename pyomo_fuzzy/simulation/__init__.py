"""Try a plan on random draws of its fuzzy data."""
