"""An expression as its corners: one crisp expression each, evaluated as it was written.

For triangles ``a = (a1, a2, a3)`` and ``b``, a crisp factor ``s`` and a monotone function ``f``:

    a + b = (a1 + b1, a2 + b2, a3 + b3)
    s * a = (s*a1, s*a2, s*a3) if s >= 0, and (s*a3, s*a2, s*a1) if s <= 0
    1 / a = (1/a3, 1/a2, 1/a1), where a has one sign
    f(a)  = (min(f(a1), f(a3)), f(a2), max(f(a1), f(a3)))

In ``a * b``, the outer corners are the least and the greatest product of outer corners, which the signs pick out. A
factor of unknown sign is split: see ``splits``. Trapezoids go likewise, with their inner corners as a second pair.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product as combinations_of
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr.compare import compare_expressions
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
    not_arithmetic,
)
from pyomo_fuzzy.components.terms import holds_no_variable, is_constant
from pyomo_fuzzy.components.traversal import Inside, fold, has_arguments
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import TFN, FuzzyLiteral, ParamDatum, Trapezoid
from pyomo_fuzzy.reductions.corners.factors import VARIABLES, Factors, all_equal, constant_product, scaled, times
from pyomo_fuzzy.reductions.corners.groups import GroupSum
from pyomo_fuzzy.reductions.corners.signs import parts_of_constant
from pyomo_fuzzy.reductions.reduction import Corners
from pyomo_fuzzy.support.aliases import Expr
from pyomo_fuzzy.support.arithmetic import four
from pyomo_fuzzy.support.internals import stored

_NUMBERS = {FuzzyLiteral, TFN, Trapezoid}
_LINEAR_TERMS = VARIABLES | {MonomialTermExpression, int, float}


class NeedsFourCorners(Exception):
    """A trapezoid turned up while rewriting to three corners."""


@dataclass
class _Product:
    """Factors that are not yet multiplied, so that ``p * x * q`` asks for the sign of ``x`` alone."""

    coefficient: Corners | None = None  # Without variables.
    crisp: Any = None
    fuzzy: Corners | None = None  # With variables.
    fuzzy_source: Any = None


def _crisp_product(left: Expr, right: Expr) -> Any:
    """A factor times itself is written as a square, whose sign Pyomo can tell."""
    is_square = left is right or (has_arguments(left) and compare_expressions(left, right))
    return left**2 if is_square else left * right


class Walker:
    """Gives the corners of expressions. ``variables`` has those of each ``FuzzyVar`` and each fuzzy state."""

    def __init__(self, count: int, variables: dict[int, Corners], factors: Factors) -> None:
        self.count, self.variables = count, variables
        self.fuzzy_variables_met = self.states_met = 0
        self.data_met: list[int] = []  # The identity of each datum, once for each use.
        self.factors = factors
        self._non_negative: dict[int, Corners] = {}
        self._named: dict[int, Any] = {}

    def forget_helpers(self) -> None:
        """Call on moving to another block, which must not lean on rows inside a ``Disjunct``."""
        if self.factors.forget():
            self._named.clear()

    def corners(self, expr: Expr) -> Corners | None:
        """The corners of the expression, or None if it is crisp."""
        return self._corners_of(fold(expr, self._enter, self._leave))

    def _leave(self, node: Expr, results: list[Any]) -> Any:
        found = self._combine(node, results) if any(results) else None
        if node.is_named_expression_type():
            self._named[id(node)] = found
        return found

    # A node's result is None if it is crisp, its corners if they hold variables, or else a _Product.

    def _enter(self, node: Expr) -> Any:
        """The result of a leaf or of a common term."""
        kind = node.__class__
        if kind is ProductExpression or kind is MonomialTermExpression:
            found = self._common_term(*node.args)
            return Inside(node.args) if found is NotImplemented else found
        if kind is FuzzyLiteral:
            self.data_met.append(id(node.corners))
            return _Product(self._constant(node.corners))
        if kind in VARIABLES:
            corners = self.variables.get(id(node))
            self.states_met += corners is not None
            return corners
        if kind in native_numeric_types or node is None:
            return None
        if kind is LinearExpression and not self.variables and self._is_plain(node.args):
            return None
        if isinstance(node, (FuzzyVarData, FuzzyLeaf)):
            return self._variable(node if isinstance(node, FuzzyVarData) else node.owner)
        if kind is GroupSum:
            if node.is_trapezoid and self.count == 3:
                raise NeedsFourCorners
            low, first, second, high = node.corners(self.factors)
            return (low, first, high) if self.count == 3 else (low, first, second, high)
        if has_arguments(node):
            if id(node) not in self._named:
                return Inside(node.args)
            if found := self._named[id(node)]:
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

    @staticmethod
    def _is_plain(terms: list[Any]) -> bool:
        """A sum of variables and plain multiples of them, which is most rows of any large model."""
        kinds = set(map(type, terms))
        if MonomialTermExpression in kinds:
            kinds.remove(MonomialTermExpression)
            kinds |= {term.args[0].__class__ for term in terms if term.__class__ is MonomialTermExpression}
        return kinds <= _LINEAR_TERMS

    def _common_term(self, left: Expr, right: Expr) -> Any:
        """A number times a non-negative variable, which is most of any large model."""
        kind = left.__class__
        if kind is FuzzyParamData and left.get_units() is None:
            left = stored(left)
            kind = left.__class__
        is_fuzzy = kind in _NUMBERS or (kind is ParamDatum and left.units is None)
        if not is_fuzzy and kind not in native_numeric_types:
            return NotImplemented
        variables = self._non_negative.get(id(right)) or self._if_non_negative(right)
        if variables is None:
            return NotImplemented
        if variables[0] is right:
            if not is_fuzzy:
                return None
        elif right.__class__ in VARIABLES:
            self.states_met += 1
        else:
            self.fuzzy_variables_met += 1
        numbers = left.corners if is_fuzzy else (left,) * self.count
        if is_fuzzy:
            self.data_met.append(id(numbers))
        if len(numbers) == self.count == 3 and numbers[0] >= 0:  # Written out, it takes half the time.
            term = MonomialTermExpression
            return term((numbers[0], variables[0])), term((numbers[1], variables[1])), term((numbers[2], variables[2]))
        numbers = self._constant(numbers)
        variables = tuple(v if c >= 0 else w for c, v, w in zip(numbers, variables, reversed(variables)))
        return tuple(map(MonomialTermExpression, zip(numbers, variables)))

    def _if_non_negative(self, factor: Expr) -> Corners | None:
        """The corners of a variable that is never negative."""
        if isinstance(factor, FuzzyVarData):
            variables = self._variable(factor)
        elif factor.__class__ in VARIABLES:
            variables = self.variables.get(id(factor)) or (factor,) * self.count
        else:
            return None
        is_non_negative = self.factors.intervals.is_non_negative(variables[0])
        return self._non_negative.setdefault(id(factor), variables) if is_non_negative else None

    def _variable(self, variable: FuzzyVarData) -> Corners:
        if id(variable) not in self.variables:
            raise FuzzyError(f"FuzzyVar '{variable.name}' belongs to another model. Declare it in this one.")
        self.fuzzy_variables_met += 1
        return self.variables[id(variable)]

    def _constant(self, corners: Corners) -> Corners:
        if len(corners) > self.count:
            raise NeedsFourCorners
        return corners if len(corners) == self.count else tuple(four(corners))

    def _combine(self, node: Expr, results: list[Any]) -> Any:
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

    def _function(self, node: Expr, results: list[Any]) -> _Product:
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

    def _sum(self, node: Expr, results: list[Any]) -> Any:
        terms = [
            result if result.__class__ is tuple else self._corners_of(result) or (argument,) * self.count
            for argument, result in zip(node.args, results)
        ]
        columns = list(map(list, zip(*terms)))
        if all(map(is_constant, columns[0])):
            return _Product(tuple(map(sum, columns)))
        return tuple(
            LinearExpression(column) if _LINEAR_TERMS.issuperset(map(type, column)) else SumExpression(column)
            for column in columns
        )

    def _reciprocal(self, divisor: Expr, result: Any) -> _Product:
        if result.__class__ is tuple or result.crisp is not None or result.fuzzy is not None:
            raise FuzzyError(f"it divides by '{divisor}', a fuzzy term with variables. Multiply through by it.")
        if pyo.value(result.coefficient[0]) <= 0 <= pyo.value(result.coefficient[-1]):
            raise FuzzyError(f"it divides by '{divisor}', which can be zero. Keep all its corners to one sign.")
        return _Product(tuple(1 / corner for corner in reversed(result.coefficient)))

    def _multiply(self, node: Expr, arguments: Sequence[Any], results: list[Any]) -> _Product:
        coefficients, crisp, fuzzy, scales = [], [], [], []
        for argument, result in zip(arguments, results):
            if result.__class__ is tuple:
                fuzzy.append((result, argument))
            elif result is not None:
                if result.coefficient:
                    coefficients.append(result.coefficient)
                if result.crisp is not None:
                    crisp.append(result.crisp)
                if result.fuzzy:
                    fuzzy.append((result.fuzzy, result.fuzzy_source))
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
            whole.coefficient = constant_product(*coefficients) if len(coefficients) > 1 else coefficients[0]
        if crisp:
            whole.crisp = _crisp_product(*crisp) if len(crisp) > 1 else crisp[0]
        if fuzzy:
            whole.fuzzy, whole.fuzzy_source = fuzzy[0]
        for scale in scales:
            if whole.coefficient:
                whole.coefficient = scaled(whole.coefficient, parts_of_constant(scale))
            elif whole.fuzzy:
                whole.fuzzy = scaled(whole.fuzzy, parts_of_constant(scale))
        return whole

    def _corners_of(self, result: Any) -> Corners | None:
        if result is None or result.__class__ is tuple:
            return result
        corners, factor = result.coefficient or result.fuzzy, result.fuzzy
        if factor and result.coefficient:
            corners = self.factors.fuzzy_product(corners, factor, result.fuzzy_source)
        crisp = result.crisp
        if crisp is None:
            return corners
        if all_equal(corners):
            return (times(corners[0], crisp),) * self.count
        return scaled(corners, self.factors.parts_of(crisp))
