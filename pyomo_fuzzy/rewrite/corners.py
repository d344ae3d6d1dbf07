"""An expression as its corners: one crisp expression each, evaluated as it was written."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product as combinations_of
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import (
    DivisionExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    NPV_MaxExpression,
    NPV_MinExpression,
    ProductExpression,
    SumExpression,
)

from pyomo_fuzzy.components import FuzzyParam, FuzzyParamData, FuzzyVarData
from pyomo_fuzzy.components.evaluate import (
    FUNCTIONS,
    FuzzyLeaf,
    evaluate,
    fuzzy_constant,
    has_arguments,
    not_arithmetic,
)
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import TFN, FuzzyLiteral, Trapezoid
from pyomo_fuzzy.rewrite.signs import Implied, Parts, is_non_negative, parts_of_constant, parts_of_factor
from pyomo_fuzzy.rewrite.terms import holds_no_variable, is_constant
from pyomo_fuzzy.support.arithmetic import four, product
from pyomo_fuzzy.support.internals import stored

Corners = tuple[Any, ...]
_VARIABLES = {VarData, ScalarVar}
_NUMBERS = {FuzzyLiteral, TFN, Trapezoid}
_LINEAR_TERMS = _VARIABLES | {MonomialTermExpression, int, float}


class NeedsFourCorners(Exception):
    """A trapezoid turned up while rewriting to three corners."""


@dataclass
class _Product:
    """Factors that wait to be multiplied, so that ``p * x * q`` asks for the sign of ``x`` alone."""

    coefficient: Corners | None = None  # Without variables.
    crisp: Any = None
    fuzzy: Corners | None = None  # With variables.
    fuzzy_source: Any = None


def _times(factor: Any, expr: Any) -> Any:
    if factor.__class__ in native_numeric_types and expr.__class__ in _VARIABLES:
        return MonomialTermExpression((factor, expr))
    return factor * expr


def _by_sign(parts: Parts, same: Any, opposite: Any) -> Any:
    positive, negative = parts
    if negative is None:
        return _times(positive, same)
    if positive is None:
        return _times(negative, opposite)
    return positive * same + negative * opposite


def _scaled(corners: Corners, parts: Parts) -> Corners:
    return tuple(_by_sign(parts, same, opposite) for same, opposite in zip(corners, reversed(corners)))


def _all_equal(corners: Corners) -> bool:
    return all(corner.__class__ in native_numeric_types and corner == corners[0] for corner in corners)


def _constant_product(left: Corners, right: Corners) -> Corners:
    if all(corner.__class__ in native_numeric_types for corner in left + right):
        return tuple(product(left, right))
    return tuple(product(left, right, NPV_MinExpression, NPV_MaxExpression))


class Walker:
    """Rewrites expressions whose ``FuzzyVar``s already have their corner variables.

    ``adopt`` takes the helper block of a factor that can have either sign.
    """

    def __init__(self, count: int, adopt: Callable[[Any], None], implied: Implied) -> None:
        self.count = count
        self.fuzzy_variables_met = 0
        self.data_met: list[int] = []  # The identity of each datum, once for each use.
        self._adopt, self._implied = adopt, implied
        self._non_negative: dict[int, Corners] = {}
        self._named: dict[int, Any] = {}
        self._parts: dict[int, tuple[Any, Parts]] = {}

    def forget_helpers(self) -> None:
        """Call on moving to another block, which must not lean on rows inside a ``Disjunct``."""
        if any(None not in parts for _, parts in self._parts.values()):
            self._named.clear()
        self._parts.clear()

    def corners(self, expr: Any) -> Corners | None:
        """The corners of the expression, or None if it is crisp."""
        found = self._direct(expr)
        if found is not NotImplemented:
            return self._corners_of(found)
        stack: list[tuple[Any, Iterator[Any], list[Any]]] = [(expr, iter(expr.args), [])]
        while True:
            node, arguments, results = stack[-1]
            for argument in arguments:
                found = self._direct(argument)
                if found is NotImplemented:
                    stack.append((argument, iter(argument.args), []))
                    break
                results.append(found)
            else:
                stack.pop()
                found = self._combine(node, results) if any(results) else None
                if node.is_named_expression_type():
                    self._named[id(node)] = found
                if not stack:
                    return self._corners_of(found)
                stack[-1][2].append(found)

    # A node's result is None if it is crisp, its corners if they hold variables, or else a _Product.

    def _direct(self, node: Any) -> Any:
        """The result of a leaf or of a common term; NotImplemented if the arguments are needed first."""
        kind = node.__class__
        if kind is ProductExpression or kind is MonomialTermExpression:
            return self._common_term(*node.args)
        if kind is FuzzyLiteral:
            self.data_met.append(id(node.corners))
            return _Product(self._constant(node.corners))
        if kind in native_numeric_types or kind in _VARIABLES or node is None:
            return None
        if isinstance(node, (FuzzyVarData, FuzzyLeaf)):
            return self._variable(node if isinstance(node, FuzzyVarData) else node.owner)
        if has_arguments(node):
            found = self._named.get(id(node), NotImplemented)
            if found is not NotImplemented and found:
                self.data_met += [id(node)] * 2  # It may hold any datum.
            return found
        number = fuzzy_constant(node)
        if number is None:
            if isinstance(node, (FuzzyParamData, FuzzyParam)) and node.value is None:
                raise FuzzyError(f"FuzzyParam '{node.name}' has no value. Give it one before the transformation.")
            return None
        self.data_met.append(id(number.corners))
        corners = self._constant(number.corners)
        units = node.get_units() if hasattr(node, "get_units") else None
        return _Product(corners if units is None else tuple(corner * units for corner in corners))

    def _common_term(self, left: Any, right: Any) -> Any:
        """A number times a non-negative variable, which is most of any large model."""
        if left.__class__ is FuzzyParamData and left.get_units() is None:
            left = stored(left)
        is_fuzzy = left.__class__ in _NUMBERS
        if not is_fuzzy and left.__class__ not in native_numeric_types:
            return NotImplemented
        variables = self._non_negative.get(id(right)) or self._if_non_negative(right)
        if variables is None:
            return NotImplemented
        if variables[0] is not right:
            self.fuzzy_variables_met += 1
        elif not is_fuzzy:
            return None
        numbers = left.corners if is_fuzzy else (left,) * self.count
        if is_fuzzy:
            self.data_met.append(id(numbers))
        if len(numbers) != self.count:
            numbers = self._constant(numbers)
        if numbers[0] < 0:
            variables = tuple(v if c >= 0 else w for c, v, w in zip(numbers, variables, reversed(variables)))
        return tuple(map(MonomialTermExpression, zip(numbers, variables)))

    def _if_non_negative(self, factor: Any) -> Corners | None:
        """The corners of a variable that is never negative."""
        if isinstance(factor, FuzzyVarData):
            variables = self._variable(factor)
        elif factor.__class__ in _VARIABLES:
            variables = (factor,) * self.count
        else:
            return None
        lower = variables[0].lb
        return None if lower is None or lower < 0 else self._non_negative.setdefault(id(factor), variables)

    def _variable(self, variable: FuzzyVarData) -> Corners:
        if not variable._corners:
            raise FuzzyError(f"FuzzyVar '{variable.name}' belongs to another model. Declare it in this one.")
        self.fuzzy_variables_met += 1
        return variable._corners

    def _constant(self, corners: Corners) -> Corners:
        if len(corners) > self.count:
            raise NeedsFourCorners
        return corners if len(corners) == self.count else tuple(four(corners))

    def _combine(self, node: Any, results: list[Any]) -> Any:
        if isinstance(node, SumExpression):
            return self._sum(node, results)
        if node.is_named_expression_type():
            return results[0]
        if isinstance(node, NegationExpression):
            return self._multiply(node, [-1, node.args[0]], [None, results[0]])
        if isinstance(node, ProductExpression):
            return self._multiply(node, node.args, results)
        if isinstance(node, DivisionExpression):
            top, bottom = node.args
            if results[1] is None:
                return self._multiply(node, [top, 1 / bottom], results)
            return self._multiply(node, node.args, [results[0], self._reciprocal(bottom, results[1])])
        if isinstance(node, FUNCTIONS):
            return self._function(node, results)
        raise not_arithmetic(node)

    def _function(self, node: Any, results: list[Any]) -> _Product:
        """A monotone function of data takes its extremes where its arguments take theirs."""
        arguments: list[Any] = []
        for argument, result in zip(node.args, results):
            if result is None and holds_no_variable(argument):
                arguments.append((argument,) * self.count)
            elif result.__class__ is _Product and result.crisp is None and result.fuzzy is None:
                arguments.append(result.coefficient)
            else:
                raise not_arithmetic(node)
        number = evaluate(node)  # It refuses a function that is not monotone over the supports.
        if all(corner.__class__ in native_numeric_types for corners in arguments for corner in corners):
            return _Product(self._constant(number.corners))
        corners = []
        for k in range(self.count):
            ends = combinations_of(*((argument[k], argument[-1 - k]) for argument in arguments))
            extreme = NPV_MinExpression if 2 * k < self.count else NPV_MaxExpression
            corners.append(extreme([node.create_node_with_local_data(end) for end in ends]))
        return _Product(tuple(corners))

    def _sum(self, node: Any, results: list[Any]) -> Any:
        terms = [
            result if result.__class__ is tuple else self._corners_of(result) or (argument,) * self.count
            for argument, result in zip(node.args, results)
        ]
        columns = list(map(list, zip(*terms)))
        if all(is_constant(term) for term in columns[0]):
            return _Product(tuple(map(sum, columns)))
        return tuple(
            LinearExpression(column) if _LINEAR_TERMS.issuperset(map(type, column)) else SumExpression(column)
            for column in columns
        )

    def _reciprocal(self, divisor: Any, result: Any) -> _Product:
        if result.__class__ is tuple or result.crisp is not None or result.fuzzy is not None:
            raise FuzzyError(f"it divides by '{divisor}', a fuzzy term with variables. Multiply through by it.")
        if pyo.value(result.coefficient[0]) <= 0 <= pyo.value(result.coefficient[-1]):
            raise FuzzyError(f"it divides by '{divisor}', which can be zero. Keep all its corners to one sign.")
        return _Product(tuple(1 / corner for corner in reversed(result.coefficient)))

    def _multiply(self, node: Any, arguments: Sequence[Any], results: list[Any]) -> _Product:
        coefficients, crisp, fuzzy, scales = [], [], [], []
        for argument, result in zip(arguments, results):
            if result.__class__ is tuple:
                fuzzy.append((result, argument))
            elif result is not None:
                coefficients += [result.coefficient] if result.coefficient else []
                crisp += [result.crisp] if result.crisp is not None else []
                fuzzy += [(result.fuzzy, result.fuzzy_source)] if result.fuzzy else []
            elif is_constant(argument):
                scales.append(argument)
            elif argument.__class__ is MonomialTermExpression:
                scales.append(argument.args[0])
                crisp.append(argument.args[1])
            else:
                crisp.append(argument)
        if len(fuzzy) > 1:
            raise FuzzyError(
                f"'{node}' is a product of two fuzzy variables, '{fuzzy[0][1]}' and '{fuzzy[1][1]}'. "
                "Make one of them a FuzzyParam or an ordinary Var."
            )
        whole = _Product()
        if coefficients:
            whole.coefficient = _constant_product(*coefficients) if len(coefficients) > 1 else coefficients[0]
        if crisp:
            whole.crisp = crisp[0] * crisp[1] if len(crisp) > 1 else crisp[0]
        if fuzzy:
            whole.fuzzy, whole.fuzzy_source = fuzzy[0]
        for scale in scales:
            if whole.coefficient:
                whole.coefficient = _scaled(whole.coefficient, parts_of_constant(scale))
            elif whole.fuzzy:
                whole.fuzzy = _scaled(whole.fuzzy, parts_of_constant(scale))
        return whole

    def _corners_of(self, result: Any) -> Corners | None:
        if result is None or result.__class__ is tuple:
            return result
        corners, factor = result.coefficient or result.fuzzy, result.fuzzy
        if factor and result.coefficient:
            if not _all_equal(corners) and not is_non_negative(factor, result.fuzzy_source, self._implied):
                corners = corners[::-1]
            corners = tuple(
                _by_sign(parts_of_constant(corner), same, opposite)
                for corner, same, opposite in zip(corners, factor, reversed(factor))
            )
        crisp = result.crisp
        if crisp is None:
            return corners
        if _all_equal(corners):
            return (_times(corners[0], crisp),) * self.count
        if id(crisp) not in self._parts:  # The entry keeps the factor alive, and so its id unique.
            self._parts[id(crisp)] = crisp, parts_of_factor(crisp, self._adopt, self._implied)
        return _scaled(corners, self._parts[id(crisp)][1])
