"""The walks over a Pyomo expression. None uses recursion, since real expressions are thousands of levels deep."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import LinearExpression, MonomialTermExpression, ProductExpression, SumExpression
from pyomo.core.expr.relational_expr import EqualityExpression, InequalityExpression

from pyomo_fuzzy.support.aliases import Expr
from pyomo_fuzzy.support.internals import Node

_COMMON = {ProductExpression, SumExpression, LinearExpression, InequalityExpression, EqualityExpression}


class Inside(list[Any]):
    """The parts from whose results a node's own is to be combined."""


class Named(Node):
    """What stands for a named ``Expression`` whose content differs from that in the model."""

    __slots__ = ("source",)

    def __init__(self, content: Any, source: Any) -> None:
        super().__init__((content,))
        self.source = source

    def is_named_expression_type(self) -> bool:
        return True

    def getname(self, *args: Any, **kwargs: Any) -> str:
        return str(self.source.name)

    def create_node_with_local_data(self, args: Any, classtype: Any = None) -> Named:
        return Named(args[0], self.source)

    def result(self, values: list[Any]) -> Any:
        return values[0]


def has_arguments(node: Expr) -> bool:
    return hasattr(node, "is_expression_type") and bool(node.is_expression_type())


def fold(expr: Expr, enter: Callable[[Any], Any], combine: Callable[[Any, list[Any]], Any]) -> Any:
    """An expression's result, bottom up. ``enter`` gives a node's result at once, or ``Inside``."""
    stack: list[tuple[Any, Iterator[Any], list[Any]]] = [(None, iter((expr,)), [])]
    while True:
        node, parts, results = stack[-1]
        for part in parts:
            found = enter(part)
            if found.__class__ is Inside:
                stack.append((part, iter(found), []))
                break
            results.append(found)
        else:
            stack.pop()
            if not stack:
                return results[0]
            stack[-1][2].append(combine(node, results))


def leaves(expr: Expr) -> Iterator[Any]:
    """Its leaves, from right to left. Those of a shared part come once."""
    pending, seen = [expr], set()
    while pending:
        node = pending.pop()
        kind = node.__class__
        if kind is MonomialTermExpression:
            pending += node.args
        elif kind not in _COMMON and (kind in native_types or kind is VarData or not has_arguments(node)):
            yield node
        elif id(node) not in seen:
            seen.add(id(node))
            pending.extend(node.args)


class LeafSubstitution:
    """Copies of expressions with some leaves replaced. What holds none of them is shared, not copied.

    ``table`` goes by identity. ``on_named`` gets each named expression once, with its new content, and gives what
    takes its place.
    """

    def __init__(self, table: dict[int, Any], on_named: Callable[[Any, Any], Any]) -> None:
        self._known, self._on_named = dict(table), on_named

    def __call__(self, expr: Expr) -> Any:
        return fold(expr, self._enter, self._combine)

    def _enter(self, node: Expr) -> Any:
        known = self._known
        if node.__class__ is MonomialTermExpression and id(node.args[1]) not in known:
            coefficient, variable = node.args
            if id(coefficient) in known:
                return MonomialTermExpression((known[id(coefficient)], variable))
            if not has_arguments(coefficient):
                return node
        if id(node) in known:
            return known[id(node)]
        return node if node.__class__ in native_types or not has_arguments(node) else Inside(node.args)

    def _combine(self, node: Expr, parts: list[Any]) -> Any:
        if node.is_named_expression_type():
            self._known[id(node)] = self._on_named(node, parts[0])
            return self._known[id(node)]
        is_same = all(new is old for new, old in zip(parts, node.args))
        return node if is_same else node.create_node_with_local_data(tuple(parts))
