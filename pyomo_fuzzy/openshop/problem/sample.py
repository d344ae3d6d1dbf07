"""The shop that templates are filled with."""

from pyomo_fuzzy.openshop.files.json_layout import from_dict
from pyomo_fuzzy.openshop.problem.shop import Shop


def sample() -> Shop:
    """Small enough to read at a glance, with one of every feature."""
    operations = [
        ("gear", "lathe", (8, 10, 13), (1, 2, 3)),
        ("gear", "mill", (12, 14, 19), 2),
        ("gear", "grinder", (5, 6, 8), 0),
        ("shaft", "lathe", (14, 16, 20), (2, 3, 4)),
        ("shaft", "grinder", (7, 9, 12), 1),
        ("flange", "lathe", 6, 1),
        ("flange", "mill", (9, 11, 12), (2, 2, 4)),
    ]
    removals = [("lathe", "gear", "shaft", (1, 2, 4)), ("lathe", "shaft", "gear", 3), ("mill", "flange", "gear", 2)]
    return from_dict(
        {
            "operations": [dict(zip(("job", "machine", "processing", "setup"), row)) for row in operations],
            "removals": [dict(zip(("machine", "job", "next_job", "time"), row)) for row in removals],
            "unavailable": [{"machine": "mill", "start": 20, "end": 25}],
            "routes": {"gear": ["lathe", "grinder"]},
        }
    )
