"""The measures of an expanded model: its objectives' corners and the tolerances that it uses."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr.numvalue import is_constant
from pyomo.core.expr.visitor import identify_variables
from pyomo.repn import generate_standard_repn

from pyomo_fuzzy.compromise.criteria import MAXIMISE, MINIMISE, Aim, Criterion, Problem
from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.plugin.valuation import any_value
from pyomo_fuzzy.rewrite.record import Expansion
from pyomo_fuzzy.solvers.linear_terms import LinearTerms, NotLinear

_PROPORTIONAL = 1e-13  # Relative. Ratios that differ by less do so by a float's rounding.
_is_fixed = attrgetter("fixed")


def give_values(expressions: Iterable[Any]) -> None:
    for expr in expressions:
        for variable in identify_variables(expr, include_fixed=False):
            if variable.value is None:
                variable.set_value(any_value(variable), skip_validation=True)


def _without_units(expr: Any) -> Any:
    if sys.modules.get("pint") is None:  # Then the model has no units, and asking for them would need pint.
        return expr
    try:
        units = pyo.units.get_units(expr)
    except Exception:  # Units that do not add up are the user's own affair.
        return expr
    return expr if units is None or str(units) == "dimensionless" else expr / units


def _parts(expr: Any) -> tuple[float, dict[Any, float]]:
    """The constant, and each term's coefficient: by its variable's id if it is linear, and else by a tuple."""
    linear = LinearTerms()
    try:
        constant = linear.add(expr)
        terms: dict[Any, float] = dict(zip(map(id, linear.variables), linear.coefficients))
        if len(terms) == len(linear.variables) and not any(map(_is_fixed, linear.variables)):
            return constant, {key: coefficient for key, coefficient in terms.items() if coefficient}
    except NotLinear:
        pass
    repn = generate_standard_repn(expr)
    terms = dict(zip(map(id, repn.linear_vars), repn.linear_coefs))
    terms |= {(id(left), id(right)): c for (left, right), c in zip(repn.quadratic_vars, repn.quadratic_coefs)}
    return repn.constant, terms if repn.nonlinear_expr is None else {**terms, (object(),): 1.0}


def _typical(corners: list[dict[Any, float]]) -> float:
    """A power of two near the geometric mean of the linear coefficients. Dividing by it is exact."""
    sizes = [abs(c) for terms in corners for key, c in terms.items() if c and key.__class__ is int]
    return 2.0 ** round(math.fsum(map(math.log2, sizes)) / len(sizes)) if sizes else 1.0


def _ratio(terms: dict[Any, float], others: dict[Any, float]) -> float:
    """The positive factor by which one corner is a multiple of another, or 0."""
    if not terms or terms.keys() != others.keys():
        return 0.0
    first = next(iter(terms))
    ratio = terms[first] / others[first]
    is_kept = all(abs(c - ratio * others[key]) <= _PROPORTIONAL * abs(c) for key, c in terms.items())
    return ratio if ratio > 0 and is_kept else 0.0


@dataclass
class Measures:
    """Each corner is measured without its constant and in units of a typical coefficient.

    So neither scaling nor shifting an objective changes what the solver sees. Corners that are multiples of
    each other, as one Spread makes them, share a measure, and so are solved once.
    """

    problem: Problem
    exprs: list[Any]
    soft: Sequence[Any] = ()

    @staticmethod
    def of(record: Expansion) -> Measures:
        if not record.objectives:
            raise FuzzyError(f"Model '{record.block.model().name}' has no active objective. Add an Objective.")
        exprs: list[Any] = []
        aims = []
        for objective, corners in record.objectives:
            corners = tuple(map(_without_units, corners or (objective.expr,)))
            try:
                parts = list(map(_parts, corners))
            except ValueError as error:
                raise FuzzyError(f"Objective '{objective.name}' cannot be evaluated: {error}") from None
            scale = _typical([terms for _, terms in parts])
            forms, own = [], list[tuple[int, dict[Any, float]]]()
            for corner, (constant, terms) in zip(corners, parts):
                twins = ((place, _ratio(terms, other)) for place, other in own)
                place, ratio = next(((place, ratio) for place, ratio in twins if ratio), (len(exprs), 1.0))
                if place == len(exprs):
                    own.append((place, terms))
                    exprs.append((corner - constant) * (1 / scale))
                forms.append(Affine.measure(place) * (scale * ratio) + float(constant))
            aims.append(Aim(objective.name, MINIMISE if objective.is_minimizing() else MAXIMISE, tuple(forms)))
        soft = []
        for row in record.soft:
            soft.append(Criterion(row.source.name, row.source.name, MINIMISE, Affine.measure(len(exprs))))
            exprs.append(row.used)
        return Measures(Problem(tuple(aims), tuple(soft)), exprs, record.soft)

    def read(self) -> tuple[float, ...]:
        """At the variables' present values."""
        corners = self.exprs[: len(self.exprs) - len(self.soft)]
        give_values([*corners, *(excess for row in self.soft for excess, _ in row.sides)])
        return (*(float(pyo.value(corner)) for corner in corners), *(row.share_used() for row in self.soft))

    def write(self, block: Any, goal: Goal, limits: Iterable[Affine]) -> Any:
        """Add the limits and the goal's helper variables to a block, and return the goal's expression."""
        block.limits, block.greatest = pyo.ConstraintList(), pyo.VarList()
        block.solved = pyo.Var(bounds=(0, 1))  # It has a value exactly when a solver has been here.
        block.limits.add(block.solved == 1)
        for limit in limits:
            self._add(block, limit.normalised()(self.exprs))
        expr: Any = 0
        for weight, forms in goal.terms:
            if len(forms) == 1:
                expr += weight * forms[0](self.exprs)
                continue
            helper = block.greatest.add()
            helper.setlb(max((form.constant for form in forms if not form.weights), default=None))
            for form in forms:
                if form.weights:
                    self._add(block, form.normalised()(self.exprs) - helper * (1 / form.size))
            expr += weight * helper
        return expr

    @staticmethod
    def _add(block: Any, excess: Any) -> None:
        if is_constant(excess):
            excess = block.solved - 1 + excess
        block.limits.add(excess <= 0)
