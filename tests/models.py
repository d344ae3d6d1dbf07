"""Models that several test files use."""

import io
import json
import operator
from pathlib import Path

import pyomo.environ as pyo
from pyomo.gdp import Disjunction

import pyomo_fuzzy as fz

RELATIONS = {"<=": operator.le, ">=": operator.ge, "==": operator.eq}
SENSES = {"min": pyo.minimize, "max": pyo.maximize}


def reference(name):
    return json.loads((Path(__file__).parent / "data" / f"{name}.json").read_text())


def number(given):
    if isinstance(given, list):
        return fz.TFN(*given) if len(given) == 3 else fz.Trapezoid(*given)
    return given


def linear_case(case, scale=1, shift=0):
    m = pyo.ConcreteModel()
    for name, variable in case["variables"].items():
        kind = fz.FuzzyVar if variable["kind"] == "fuzzy" else pyo.Var
        domain = pyo.NonNegativeIntegers if variable["kind"] == "integer" else pyo.NonNegativeReals
        m.add_component(name, kind(within=domain, bounds=(0, variable["upper"])))

    def total(terms):
        return sum(number(c) * m.component(name) if name else number(c) for c, name in terms)

    m.rows = pyo.ConstraintList()
    for row in case["constraints"]:
        m.rows.add(RELATIONS[row["op"]](total(row["lhs"]), total(row["rhs"])))
    m.goal = pyo.Objective(expr=scale * total(case["objective"]) + shift, sense=SENSES[case["sense"]])
    return m


def purchase():
    m = pyo.ConcreteModel()
    m.cost = fz.FuzzyParam(["a", "b"], initialize={"a": (2, 3, 5), "b": fz.TFN(1, 4, 4.5)})
    m.buy = fz.FuzzyVar(["a", "b"], within=pyo.NonNegativeReals, bounds=(0, 50))
    m.need = pyo.Constraint(expr=m.buy["a"] + m.buy["b"] >= fz.TFN(8, 10, 13))
    m.total = pyo.Objective(expr=pyo.sum_product(m.cost, m.buy))
    return m


NEED = {"need": fz.Spread(0.1, 0.3)}


def needy():
    m = pyo.ConcreteModel()
    m.need, m.buy = pyo.Param(initialize=10, mutable=True), pyo.Var(bounds=(0, 100))
    m.cost = pyo.Objective(expr=2 * m.buy)
    return m


SPREAD = {"goal": fz.Spread(0.1, 0.3)}


def two_goods():
    m = pyo.ConcreteModel()
    m.buy = pyo.Var([1, 2], bounds=(0, 8))
    m.need = pyo.Constraint(expr=m.buy[1] + m.buy[2] >= 10)
    m.goal = pyo.Objective(expr=3 * m.buy[1] + 4 * m.buy[2])
    return m


def padded_makespan(shift=0):
    m = pyo.ConcreteModel()
    m.makespan = fz.FuzzyVar(bounds=(0, 127 + shift))
    m.schedule = pyo.Constraint(expr=m.makespan >= fz.TFN(124, 124, 127) + shift)
    m.goal = pyo.Objective(expr=m.makespan)
    return m


def either_or():
    """One of two ways, with the costs (4, 5, 9) and (5, 6, 7)."""
    m = pyo.ConcreteModel()
    m.x = fz.FuzzyVar(bounds=(0, 20))
    m.way = Disjunction(expr=[[m.x >= fz.TFN(4, 5, 9)], [m.x >= fz.TFN(5, 6, 7)]])
    m.goal = pyo.Objective(expr=m.x)
    return m


def transform(name, model, **options):
    pyo.TransformationFactory(name).apply_to(model, **options)
    return model


def printed(component):
    text = io.StringIO()
    is_abstract = not component.is_constructed()  # Pyomo 6.9 cannot print such a model's indexed Params.
    for part in component.component_objects() if is_abstract else [component]:
        text.write(f"{type(part).__name__} {part.name}\n") if is_abstract else part.pprint(ostream=text)
    return text.getvalue()


def remarks(report):
    """The notes, but for the one that any model with only fuzzy rows gets."""
    return tuple(note for note in report.notes if not note.startswith("Every variable is decided now"))


def flat(pairs):
    return [end for pair in pairs for end in pair]
