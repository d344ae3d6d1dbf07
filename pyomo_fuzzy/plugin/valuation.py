"""The fuzzy value of any part of a model at one plan, which stays true whatever happens to the model afterwards."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.evaluate import evaluate
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.number import FuzzyNumber, from_corners, fuzzy
from pyomo_fuzzy.rewrite.names import BLOCKS, resolve
from pyomo_fuzzy.rewrite.record import Expansion, uncertainty_of
from pyomo_fuzzy.rewrite.signs import bounds
from pyomo_fuzzy.support import internals

_KINDS = (pyo.Var, pyo.Expression, pyo.Objective, pyo.Param)


def any_value(variable: Any) -> float:
    """A variable that no row mentions comes back from a solver without a value. Any in its bounds will do."""
    lower, upper = bounds(variable)
    value = min(max(0, lower), upper)
    if variable.is_integer():
        return math.ceil(value) if math.ceil(value) <= upper else math.floor(value)
    return value


class Inventory:
    """An expanded model's parts as they are now. A plan has a value for each of ``variables``, in their order."""

    def __init__(self, model: Any, record: Expansion) -> None:
        self.model, self.record, self.uncertainty = model, record, uncertainty_of(model)
        self.variables = list(model.component_data_objects(pyo.Var, descend_into=BLOCKS))
        self.booleans = list(model.component_data_objects(pyo.BooleanVar, descend_into=BLOCKS))
        self.corners: list[tuple[Any, tuple[Any, ...]]] = list(record.state_corners)
        self._parts: list[Any] = []
        self._contents: list[Any] = []
        for param in model.component_objects(pyo.Param, descend_into=BLOCKS):
            if param.mutable and not param.is_reference():
                self._parts += internals.present(param).values()
                self._contents += map(internals.stored, internals.present(param).values())
        for entry in model.component_data_objects((pyo.Expression, pyo.Objective), descend_into=BLOCKS):
            if isinstance(entry, FuzzyVarData):
                self.corners.append((entry, entry._corners))
            elif entry.expr is not None:
                self._parts.append(entry)
                self._contents.append(entry.expr)
        for variable, number in self.uncertainty.fixed:
            self._parts.append(variable)
            self._contents.append(number)

    @cached_property
    def places(self) -> dict[int, int]:
        return {id(variable): place for place, variable in enumerate(self.variables)}

    @cached_property
    def contents(self) -> dict[int, Any]:
        known = zip(self._parts, self._contents)
        return {id(part): content for part, content in known if content is not pyo.Param.NoValue}

    @cached_property
    def corners_by_id(self) -> dict[int, tuple[Any, ...]]:
        return {id(variable): corners for variable, corners in self.corners}


class Valuation:
    def __init__(self, inventory: Inventory, plan: Sequence[float | None]) -> None:
        self.inventory, self.plan = inventory, plan

    def __deepcopy__(self, memo: object) -> Valuation:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # A report can be stored or sent without its model.

    def values(self) -> list[float | None]:
        """With None for a variable that has no value."""
        plan = self.plan.tolist() if hasattr(self.plan, "tolist") else self.plan
        return [value if value == value else None for value in plan]

    def crisp(self, variable: Any) -> float:
        value = self.plan[self.inventory.places[id(variable)]]
        return any_value(variable) if value is None or math.isnan(value) else float(value)

    def _stand_in(self, part: Any) -> Any:
        inventory, key = self.inventory, id(part)
        if key in inventory.contents:
            return inventory.contents[key]
        if key in inventory.corners_by_id:  # A solver keeps the corners in order only to its own tolerance.
            return from_corners(sorted(map(self.crisp, inventory.corners_by_id[key])))
        return self.crisp(part) if key in inventory.places else part

    def of(self, expr: Any) -> FuzzyNumber:
        return fuzzy(evaluate(expr, self._stand_in))

    def lookup(self, subject: Any) -> Any:
        """Of a name, a component or an expression. Several entries give a dict."""
        if not isinstance(subject, (str, ComponentBase)):
            if not hasattr(subject, "is_numeric_type") and not isinstance(subject, (int, float)):
                raise InputError(f"{subject!r} has no fuzzy value. Pass a variable, an expression or an objective.")
            return self.of(subject)
        found = resolve(self.inventory.model, subject, "value()", _KINDS)
        if len(found) > 1:
            return {one.name: self._entries(one) for one in found}
        return self._entries(found[0])

    def _entries(self, component: Any) -> Any:
        if component.is_indexed():
            return {
                index: self._entries(entry) if hasattr(entry, "ctype") else fuzzy(entry)
                for index, entry in component.items()
            }
        if component.ctype is pyo.Var and id(component) not in self.inventory.places:
            raise FuzzyError(f"'{component.name}' was not in the model when it was solved. Solve it again.")
        return self.of(component)
