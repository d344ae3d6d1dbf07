"""From a model and its options to a ``FuzzyProblem``. Nothing here changes the user's model."""
