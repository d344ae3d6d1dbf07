import ast
import re
from pathlib import Path

import pyomo.environ as pyo
from pyomo.gdp import Disjunct

import pyomo_fuzzy

PACKAGE = Path(pyomo_fuzzy.__file__).parent


def private_names(path):
    nodes = ast.walk(ast.parse(path.read_text("utf-8")))
    words = (getattr(node, field, None) for node in nodes for field in ("attr", "name", "value"))
    return {word for word in words if isinstance(word, str) and re.fullmatch("_[a-zA-Z]\\w*", word)}


def test_private_names_of_pyomo_stay_in_one_module():
    m = pyo.ConcreteModel()
    m.x, m.p, m.d = pyo.Var(), pyo.Param(mutable=True), Disjunct()
    m.row, m.goal = pyo.Constraint(expr=m.x >= 1), pyo.Objective(expr=pyo.sin(m.x))
    things = [m, m.x, m.p, m.d, m.row, m.goal, m.goal.expr, pyo.Transformation(), type(pyo.units)]
    pyomos = {name for thing in things for name in dir(thing)}
    assert len(private_names(PACKAGE / "support" / "internals.py") & pyomos) > 15
    own = {"_domain", "_fixed", "_name", "_rule"}  # Ours too, on classes that do not inherit them.
    others = [path for path in PACKAGE.rglob("*.py") if path.name != "internals.py"]
    assert {(path.name, name) for path in others for name in (private_names(path) & pyomos) - own} == set()
