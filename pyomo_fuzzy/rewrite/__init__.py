"""From a fuzzy model to a crisp one, and from a crisp model to a fuzzy one."""
