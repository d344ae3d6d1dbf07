"""Read the terms of linear expressions, a few times faster than Pyomo's general representation."""

from __future__ import annotations

from typing import Any

from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.base.var import ScalarVar, VarData
from pyomo.core.expr.numeric_expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.repn import generate_standard_repn


class NotLinear(Exception):
    """The model has to go through Pyomo's own interface to the solver."""


class LinearTerms:
    """Collects terms as they are written. Like terms are not merged, and a fixed variable may be among them."""

    def __init__(self) -> None:
        self.variables: list[Any] = []
        self.coefficients: list[float] = []

    def add(self, expr: Any, factor: float = 1.0) -> float:
        """Add the terms of the expression times a factor, and return its constant times the factor."""
        variables, coefficients, constant = self.variables, self.coefficients, 0.0
        pending = [(factor, (expr,))]
        while pending:
            factor, nodes = pending.pop()
            for node in nodes:
                kind = node.__class__
                if kind is MonomialTermExpression:
                    coefficient, variable = node.args
                    variables.append(variable)
                    coefficients.append(
                        factor * (coefficient if coefficient.__class__ in native_numeric_types else coefficient())
                    )
                elif kind is VarData or kind is ScalarVar:
                    variables.append(node)
                    coefficients.append(factor)
                elif kind in native_numeric_types:
                    constant += factor * node
                elif kind is LinearExpression or kind is SumExpression:
                    pending.append((factor, node.args))
                elif node is None:  # The open side of a row.
                    raise NotLinear
                elif kind is NegationExpression:
                    pending.append((-factor, node.args))
                elif kind is ProductExpression and node.args[0].__class__ in native_numeric_types:
                    pending.append((factor * node.args[0], node.args[1:]))
                elif kind is ProductExpression and node.args[1].__class__ in native_numeric_types:
                    pending.append((factor * node.args[1], node.args[:1]))
                elif node.is_named_expression_type():
                    pending.append((factor, node.args))
                else:
                    constant += self._add_any(node, factor)
        return constant

    def _add_any(self, node: Any, factor: float) -> float:
        repn = generate_standard_repn(node, quadratic=False)
        if not repn.is_linear():
            raise NotLinear
        self.variables += repn.linear_vars
        self.coefficients += [factor * coefficient for coefficient in repn.linear_coefs]
        return factor * repn.constant
