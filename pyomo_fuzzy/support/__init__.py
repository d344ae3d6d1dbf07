"""Small tools that every layer may use. None of them knows a model or a shop."""
