"""The fuzzy value of a Pyomo expression."""

from collections.abc import Callable, Iterator
from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core import Param
from pyomo.core.base.param import ParamData
from pyomo.core.expr.numeric_expr import (
    DivisionExpression,
    NegationExpression,
    NumericValue,
    PowExpression,
    ProductExpression,
    SumExpression,
    UnaryFunctionExpression,
)
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import FuzzyLiteral, FuzzyNumber, fuzzy, monotone
from pyomo_fuzzy.support.arithmetic import is_real
from pyomo_fuzzy.support.internals import Leaf, operate, stored

_ARITHMETIC = (SumExpression, ProductExpression, DivisionExpression, NegationExpression)
FUNCTIONS = (PowExpression, UnaryFunctionExpression)


class FuzzyLeaf(Leaf):
    """A leaf that stands for a fuzzy decision."""

    __slots__ = ("owner",)
    degree = 1

    def __init__(self, owner: Any) -> None:
        self.owner = owner

    def fuzzy_value(self) -> FuzzyNumber:
        number = self.owner.value
        if number is None:
            raise FuzzyError(f"FuzzyVar '{self.owner.name}' has no value. Solve the model first.")
        return number


def has_arguments(node: Any) -> bool:
    return hasattr(node, "is_expression_type") and bool(node.is_expression_type())


def fuzzy_constant(leaf: Any) -> FuzzyNumber | None:
    """The fuzzy number that this leaf stands for, if it does."""
    if isinstance(leaf, ParamData):
        if stored(leaf) is Param.NoValue:
            leaf.parent_component()[leaf.index()]  # A scalar takes its default on first use.
        leaf = stored(leaf)
    elif isinstance(leaf, FuzzyLiteral):
        leaf = leaf.number
    return leaf if isinstance(leaf, FuzzyNumber) else None


def leaves(expr: Any) -> Iterator[Any]:
    pending, seen = [expr], set()
    while pending:
        node = pending.pop()
        if not has_arguments(node):
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            pending.extend(node.args)


def fuzzy_leaf(expr: Any) -> Any:
    """One fuzzy variable, parameter or number of the expression, or None if it is crisp."""
    found = (leaf for leaf in leaves(expr) if isinstance(leaf, FuzzyLeaf) or fuzzy_constant(leaf) is not None)
    return next(found, None)


def _leaf_value(leaf: Any) -> Any:
    if isinstance(leaf, FuzzyLeaf):
        return leaf.fuzzy_value()
    number = fuzzy_constant(leaf)
    if number is not None or not callable(leaf):
        return leaf if number is None else number
    number = leaf(exception=False)
    if number is None:
        way_out = "Solve the model first" if leaf.is_variable_type() else "Give it one"
        raise FuzzyError(f"'{leaf.name}' has no value. {way_out}.")
    return number


def not_arithmetic(node: Any) -> FuzzyError:
    operation = "a test" if isinstance(node, RelationalExpression) else node.getname()
    return FuzzyError(
        f"'{node}' applies {operation} to a fuzzy term. Fuzzy terms can only be added, subtracted, multiplied "
        "and divided, and fuzzy data can go into monotone functions: compute the corners yourself, and give "
        "them as a fuzzy number."
    )


def _operate(node: Any, values: list[Any]) -> Any:
    is_arithmetic = isinstance(node, _ARITHMETIC) or node.is_named_expression_type()
    if is_arithmetic or not any(isinstance(value, FuzzyNumber) for value in values):
        return operate(node, values)
    if not isinstance(node, FUNCTIONS):
        raise not_arithmetic(node)
    try:
        if isinstance(node, UnaryFunctionExpression):
            return monotone(node.getname(), lambda corner: operate(node, [corner]), values[0])
        return operate(node, values)
    except FuzzyError as error:
        raise FuzzyError(f"in '{node}': {error}") from None


def evaluate(expr: Any, stand_in: Callable[[Any], Any] | None = None) -> Any:
    """The value as written: a fuzzy number if any leaf is fuzzy, else a plain one.

    ``stand_in`` gives, for each leaf and each named expression, what takes its place.
    """
    stack: list[tuple[Any, Iterator[Any], list[Any]]] = [(None, iter((expr,)), [])]
    while True:
        node, arguments, values = stack[-1]
        for argument in arguments:
            if argument.__class__ in native_numeric_types:
                values.append(argument)
                continue
            while stand_in is not None and (other := stand_in(argument)) is not argument:
                argument = other
            if has_arguments(argument):
                stack.append((argument, iter(argument.args), []))
                break
            values.append(_leaf_value(argument))
        else:
            stack.pop()
            if not stack:
                return values[0]
            stack[-1][2].append(_operate(node, values))


def value(expr: Any) -> FuzzyNumber:
    """The fuzzy value of a component or an expression. A crisp ``x`` gives ``TFN(x, x, x)``."""
    if hasattr(expr, "is_indexed") and expr.is_indexed():
        raise FuzzyError(f"'{expr.name}' is indexed. Ask for one entry, as in value({expr.name}[i]).")
    if not (isinstance(expr, (NumericValue, FuzzyNumber, tuple)) or is_real(expr)):
        raise FuzzyError(f"'{expr}' has no fuzzy value. Pass a variable, a parameter or an expression.")
    return fuzzy(evaluate(expr))
