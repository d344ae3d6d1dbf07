"""Make an existing, crisp model fuzzy from outside."""
