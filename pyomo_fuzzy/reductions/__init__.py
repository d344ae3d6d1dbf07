"""From a ``FuzzyProblem`` to crisp variables and rows, and the way back."""
