"""How both components read what users give them."""

from __future__ import annotations

import math
from typing import Any

from pyomo.core.base.global_set import UnindexedComponent_set
from pyomo.core.base.initializer import ConstantInitializer
from pyomo.core.expr.numeric_expr import NumericValue

from pyomo_fuzzy.components.evaluate import evaluate
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import FuzzyNumber, from_corners, fuzzy
from pyomo_fuzzy.support.aliases import Part
from pyomo_fuzzy.support.arithmetic import is_real, native


def is_scalar(indexes: tuple[Any, ...]) -> bool:
    return not indexes or (len(indexes) == 1 and indexes[0] is UnindexedComponent_set)


def one_for_all(initial: Any, scalar: bool) -> Any:
    """Keep Pyomo from reading one fuzzy number as a rule, or as a value for each index."""
    corners = isinstance(initial, tuple) or (scalar and (isinstance(initial, list) or hasattr(initial, "ndim")))
    if isinstance(initial, FuzzyNumber) or (corners and (is_real(initial) or all(map(is_real, initial)))):
        return ConstantInitializer(initial)
    return initial


def assigned_number(value: Any, owner: Part) -> Any:
    """A fuzzy or a plain number from whatever a user may assign."""
    try:
        if isinstance(value, tuple):
            return from_corners(value)
        if isinstance(value, NumericValue):
            value = evaluate(value)
        return native(value) if is_real(value) and not math.isnan(value) else fuzzy(value)
    except FuzzyError as error:
        raise FuzzyError(f"'{owner.name}': {error}") from None
