"""The shop that templates are filled with."""

from typing import Any

from pyomo_fuzzy.openshop.problem.parts import Operation, Removal, Window
from pyomo_fuzzy.openshop.problem.shop import Shop


def sample() -> Shop:
    """Small enough to read at a glance, with one of every feature."""
    operations: list[Any] = [
        ("gear", "lathe", (8, 10, 13), (1, 2, 3)),
        ("gear", "mill", (12, 14, 19), 2),
        ("gear", "grinder", (5, 6, 8), 0),
        ("shaft", "lathe", (14, 16, 20), (2, 3, 4)),
        ("shaft", "grinder", (7, 9, 12), 1),
        ("flange", "lathe", 6, 1),
        ("flange", "mill", (9, 11, 12), (2, 2, 4)),
    ]
    removals: list[Any] = [
        ("lathe", "gear", "shaft", (1, 2, 4)),
        ("lathe", "shaft", "gear", 3),
        ("mill", "flange", "gear", 2),
    ]
    windows: list[Any] = [("mill", 20, 25)]
    return Shop(
        [Operation(*row) for row in operations],
        [Removal(*row) for row in removals],
        [Window(*row) for row in windows],
        routes={"gear": ["lathe", "grinder"]},
    )
