"""What must be true of a model before anything in it is changed."""

from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.gdp import Disjunct

from pyomo_fuzzy.components.evaluate import fuzzy_leaf, leaves
from pyomo_fuzzy.components.param import FuzzyEntry
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.number import FuzzyLiteral
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.record import Expansion, notes, uncertainty_of
from pyomo_fuzzy.support.internals import complementary_relations, present, sos_weights, stored

_HANDLED = {pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Var, pyo.Param, pyo.Set, pyo.RangeSet, *BLOCKS}


def refuse_kernel(model: Any) -> None:
    if type(model).__module__.startswith("pyomo.core.kernel") or hasattr(model, "storage_key"):
        raise InputError(
            "Models of pyomo.kernel are not supported. Build this one with pyomo.environ, as a ConcreteModel."
        )


def require_model(model: Any) -> None:
    refuse_kernel(model)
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


def _unused_keys(model: Any, record: Expansion) -> Iterator[str]:
    def is_met(part: Any) -> bool:
        number = part if isinstance(part, FuzzyLiteral) else stored(part)
        return id(getattr(number, "corners", None)) in record.data

    def entries_of(targets: list[Any]) -> Iterator[Any]:
        for target in targets:
            yield from present(target).values() if target.is_indexed() else [target]

    for name, targets in uncertainty_of(model).made.items():
        if not any(map(is_met, entries_of(targets))):
            params = [one for one in model.component_objects(pyo.Param, descend_into=BLOCKS) if one.mutable]
            pending = [entry for entry in entries_of(params) if isinstance(entry, FuzzyEntry) and is_met(entry)]
            sources = set(map(id, pending))
            while pending:  # The parameters that those in use were derived from.
                formula = pending.pop()._formula()
                new = [leaf for leaf in leaves(formula) if isinstance(leaf, FuzzyEntry) and id(leaf) not in sources]
                sources.update(map(id, new))
                pending += new
            if sources.isdisjoint(map(id, entries_of(targets))):
                yield name


def refuse_unused(model: Any, record: Expansion) -> None:
    """A number that no row holds would leave the plan crisp, and seem to have been considered."""
    for name in _unused_keys(model, record):
        text = (
            f"'{name}' is uncertain, but no active row, bound or objective holds it: they have at most copies of its "
            "numbers. Name the objective or the rows themselves, or use it there."
        )
        if name in uncertainty_of(model).required:
            raise InputError(text)
        record.remarks.append(text)
