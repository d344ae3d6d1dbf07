"""States: continuous variables that an equality defines from decisions and data."""
