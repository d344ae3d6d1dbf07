"""A linear model that is handed to its solver once, and then solved many times from where the last solve ended.

These modules import NumPy, so they are loaded only when a model is solved.
"""
