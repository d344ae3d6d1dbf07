"""What must be true of a model before anything in it is changed."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct

from pyomo_fuzzy.components.evaluate import fuzzy_leaf
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.record import notes
from pyomo_fuzzy.support.internals import complementary_relations, sos_weights

_HANDLED = {pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Var, pyo.Param, pyo.Set, pyo.RangeSet, *BLOCKS}


def require_model(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise FuzzyError(f"Expected a Pyomo model, not {type(model).__name__}.")
    if model.parent_block() is not None:
        raise FuzzyError(f"'{model.name}' is a block inside a model. Pass the whole model.")
    if not model.is_constructed():
        raise FuzzyError(f"Model '{model.name}' is abstract. Call create_instance() on it first.")
    if "expansion" in notes(model):
        raise FuzzyError(
            f"A fuzzy transformation was already applied to model '{model.name}'. Apply just one, to the model "
            "as it was written; create_using() and pyomo_fuzzy.solve() leave it that way."
        )


def _expressions(entry: Any) -> Iterator[Any]:
    if isinstance(entry, BlockData):
        yield from complementary_relations(entry)
        for inner in entry.component_data_objects((pyo.Constraint, pyo.LogicalConstraint), active=True):
            yield inner.expr
    elif entry.ctype is pyo.SOSConstraint:
        yield from entry.get_variables()
        yield from sos_weights(entry)
    else:
        yield getattr(entry, "expr", None)


def unhandled_expressions(model: Any) -> Iterator[tuple[Any, Any]]:
    """Each expression of a component whose kind is not rewritten, with that component."""
    for block in model.block_data_objects(active=True, descend_into=BLOCKS):
        for component in block.component_objects(active=True, descend_into=False):
            handled = component.ctype in _HANDLED and not (component.ctype is pyo.Objective and block.ctype is Disjunct)
            if not handled and component.ctype is not pyo.Suffix and hasattr(component, "values"):
                for entry in component.values():
                    if getattr(entry, "active", True):
                        for expr in _expressions(entry):
                            for part in expr if isinstance(expr, tuple) else [expr]:
                                yield entry, part


def refuse_unhandled(model: Any) -> None:
    for entry, expr in unhandled_expressions(model):
        leaf = fuzzy_leaf(expr)
        if leaf is not None:
            raise FuzzyError(
                f"{entry.ctype.__name__} '{entry.name}' holds the fuzzy term '{leaf}', which is not handled "
                "there. Keep it crisp, and put the fuzzy term in a Constraint (inside a Disjunct, for a condition)."
            )
    for disjunct in model.component_data_objects(Disjunct, descend_into=BLOCKS):
        if disjunct.transformation_block is not None:
            for constraint in disjunct.component_data_objects(pyo.Constraint):
                if fuzzy_leaf(constraint.expr) is not None:
                    raise FuzzyError(
                        f"Disjunct '{disjunct.name}' was reformulated while its constraint '{constraint.name}' "
                        "was still fuzzy. Apply the fuzzy transformation first, and gdp.bigm or gdp.hull after it."
                    )
