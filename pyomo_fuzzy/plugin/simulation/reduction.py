"""Put the plan into an expression, and keep what depends on the data."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.common.numeric_types import native_types
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import (
    DivisionExpression,
    MonomialTermExpression,
    NegationExpression,
    PowExpression,
    ProductExpression,
    SumExpression,
    UnaryFunctionExpression,
)

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.evaluate import evaluate, fuzzy_constant, has_arguments, not_arithmetic
from pyomo_fuzzy.components.param import FuzzyEntry
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import FuzzyLiteral, FuzzyNumber, aligned, fuzzy, origin_name
from pyomo_fuzzy.plugin.simulation.data import Data
from pyomo_fuzzy.plugin.simulation.graph import Form, Graph
from pyomo_fuzzy.support.internals import operate

_NUMPY_NAMES = {name: f"arc{name[1:]}" for name in ("asin", "acos", "atan", "asinh", "acosh", "atanh")}
_LONGEST_COPY = 16  # Of terms. A longer sum becomes a node when it is scaled, so that nested sums stay linear.


class _Missing(NamedTuple):
    """Depends on a variable without a value. A solver leaves it so if its coefficients are zero."""

    variable: Any


def _current_formula(entry: Any, number: FuzzyNumber) -> Any:
    """What the entry was derived from, unless that has changed since."""
    formula = entry._formula()
    try:
        is_current = formula is not None and all(map(math.isclose, *aligned(fuzzy(evaluate(formula)), number)))
    except (FuzzyError, ArithmeticError):
        return None
    return formula if is_current else None


def total(values: list[Any]) -> Any:
    constant, terms = 0.0, []
    for value in values:
        if value.__class__ is Form:
            constant += value.constant
            terms += value.terms
        elif value.__class__ is _Missing:
            return value
        else:
            constant += value
    return Form(constant, terms) if terms else constant


class Reducer:
    """A value is a ``Form``, or a plain number if no datum has an effect on it."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.data = Data(self.graph)
        self.fuzzy_met = 0  # Grows with each fuzzy leaf or state, whether or not it has an effect.
        self.numbers_met: set[int] = set()  # By the identity of their corners.
        self._known: dict[int, tuple[Any, bool]] = {}  # States and named parts, each with whether it is fuzzy.
        self._read: list[Any] = []  # Kept alive, so that no identity is used twice.

    def define(self, state: Any, expr: Any, row: Any) -> None:
        before = self.fuzzy_met
        self._known[id(state)] = self.graph.shared(self.value(expr, (row, None))), self.fuzzy_met > before

    def value(self, expr: Any, holder: tuple[Any, Any]) -> Any:
        """``holder`` is the row or objective with None, or a variable with the side of its bound."""
        self._read.append(expr)
        try:
            value = self._walk(expr, holder)
        except (FuzzyError, ArithmeticError, ValueError) as error:
            raise FuzzyError(f"Cannot try the plan in '{origin_name(holder)}': {error}") from None
        if value.__class__ is _Missing:
            raise FuzzyError(
                f"Variable '{value.variable.name}' has no value, and '{origin_name(holder)}' needs one. "
                "Solve the model first, or give it a value."
            )
        return value

    def _walk(self, expr: Any, holder: tuple[Any, Any]) -> Any:
        known = self._known
        stack: list[tuple[Any, Iterator[Any], list[Any], Any, int]] = [(None, iter((expr,)), [], holder, 0)]
        while True:
            node, arguments, values, holder, before = stack[-1]
            for part in arguments:
                kind = part.__class__
                if kind in native_types:
                    values.append(part)
                elif kind is FuzzyLiteral:
                    self.fuzzy_met += 1
                    self.numbers_met.add(id(part.corners))
                    values.append(self.data.of_literal(part, holder))
                elif id(part) in known:
                    value, is_fuzzy = known[id(part)]
                    self.fuzzy_met += is_fuzzy
                    values.append(value)
                elif isinstance(part, VarData):
                    values.append(_Missing(part) if part.value is None else part.value)
                elif kind is ProductExpression or kind is MonomialTermExpression:
                    stack.append((part, iter(part.args), [], holder, 0))
                    break
                elif (inner := self._inside(part)) is not None:
                    own = (part, None) if _has_a_name(part) else holder
                    stack.append((part, iter(inner), [], own, self.fuzzy_met))
                    break
                else:
                    values.append(self._leaf(part, holder))
            else:
                stack.pop()
                if not stack:
                    return values[0]
                stack[-1][2].append(self._apply(node, values, before))

    def _inside(self, part: Any) -> Any:
        """The parts that it is computed from, or None for a leaf."""
        if isinstance(part, FuzzyEntry) and (number := fuzzy_constant(part)) is not None:
            self.numbers_met.add(id(number.corners))
            formula = _current_formula(part, number)
            return None if formula is None else (formula,)
        return part.args if has_arguments(part) and not isinstance(part, FuzzyVarData) else None

    def _leaf(self, leaf: Any, holder: tuple[Any, Any]) -> Any:
        if isinstance(leaf, FuzzyVarData) and (not leaf.fixed or leaf.value is None):
            raise FuzzyError(
                f"FuzzyVar '{leaf.name}' is no state, so it has no single value to try. If an equality defines it, "
                "name it in states; if it is a decision, make it a Var."
            )
        number = leaf.value if isinstance(leaf, FuzzyVarData) else fuzzy_constant(leaf)
        if number is None:
            return evaluate(leaf)
        self.fuzzy_met += 1
        return self.data.of_literal(leaf, holder) if number is leaf else self.data.of_entry(leaf, number)

    def _apply(self, node: Any, values: list[Any], before: int) -> Any:
        if isinstance(node, ProductExpression):
            return self.product(*values)
        if isinstance(node, SumExpression):
            return total(values)
        if isinstance(node, NegationExpression):
            return self.product(-1, values[0])
        if _has_a_name(node):
            value = self.graph.shared(values[0])
            self._known[id(node)] = value, self.fuzzy_met > before
            return value
        if missing := [value for value in values if value.__class__ is _Missing]:
            return missing[0]
        if not any(value.__class__ is Form for value in values):
            if isinstance(value := operate(node, values), complex):
                raise FuzzyError(f"'{node}' is no real number there.")
            return value
        if isinstance(node, DivisionExpression):
            inverse = self.graph.call("reciprocal", values[1:]) if values[1].__class__ is Form else 1 / values[1]
            return self.product(values[0], inverse)
        if isinstance(node, PowExpression):
            return self.graph.call("power", values)
        if isinstance(node, UnaryFunctionExpression):
            return self.graph.call(_NUMPY_NAMES.get(node.getname(), node.getname()), values)
        raise not_arithmetic(node)

    def product(self, left: Any, right: Any) -> Any:
        if left.__class__ is Form or left.__class__ is _Missing:
            left, right = right, left
        if left.__class__ is _Missing or right.__class__ is _Missing:
            return 0.0 if left == 0 else left if left.__class__ is _Missing else right
        if left.__class__ is Form:
            return self.graph.call("multiply", (left, right))
        if right.__class__ is not Form:
            return left * right
        if not left:
            return 0.0
        constant, terms = self.graph.shared(right) if len(right.terms) > _LONGEST_COPY else right
        return Form(left * constant, [(left * weight, node) for weight, node in terms])


def _has_a_name(part: Any) -> bool:
    return isinstance(part, FuzzyEntry) or bool(part.is_named_expression_type())
