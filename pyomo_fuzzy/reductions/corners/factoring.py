"""Write a sum of terms so that each datum stands in it once, as far as factoring can do that.

Interval arithmetic is exact on an expression that uses each number once. ``price*harvest*acres - price*bought`` becomes
``price * (harvest*acres - bought)``. Where a datum still stands twice, the corners enclose the true ones.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from pyomo.common.numeric_types import native_types
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import DivisionExpression, ProductExpression, SumExpression

from pyomo_fuzzy.components import FuzzyParamData, FuzzyVarData
from pyomo_fuzzy.components.evaluate import data_in, entry_of, evaluate, formula_of, fuzzy_leaf, is_datum
from pyomo_fuzzy.components.terms import by_datum, variables_in
from pyomo_fuzzy.components.traversal import has_arguments
from pyomo_fuzzy.data.datum import positions_of
from pyomo_fuzzy.number import fuzzy
from pyomo_fuzzy.reductions.corners.groups import group_sum
from pyomo_fuzzy.reductions.corners.signs import Intervals
from pyomo_fuzzy.support.aliases import Expr

_CANCELLED = 1e-12  # Relative. What is left of weights that cancel.


def repeats_named_datum(expr: Expr) -> bool:
    """Whether an entry of a ``Param`` may stand in it twice, also through the ``Param`` s that are derived from it."""
    pending, seen = [expr], set()
    while pending:
        node = pending.pop()
        kind = node.__class__
        if kind in native_types or kind is VarData or kind is FuzzyVarData:
            continue
        if kind is FuzzyParamData and id(node) not in seen and node._formula() is None:
            seen.add(id(node))
            continue
        if kind is ProductExpression or (not isinstance(node, ParamData) and has_arguments(node)):
            if id(node) not in seen:
                pending += node.args
            elif any(entry_of(datum) is not None for datum in data_in(node)):
                return True
        elif is_datum(node) and entry_of(node) is not None:
            if id(node) in seen:
                return True
            pending.append(formula_of(node))
        seen.add(id(node))
    return False


def _factors_of(atom: Expr) -> tuple[float, list[Any]]:
    """An atom as a weight times factors, each a datum or a function of data."""
    if isinstance(atom, ProductExpression):
        arguments, factors = list(atom.args), []
    elif isinstance(atom, DivisionExpression):
        arguments, factors = [atom.args[0]], [1 / atom.args[1]]
    else:
        return 1.0, [] if atom is None else [atom]
    weight = 1.0
    for argument in arguments:
        terms = by_datum(argument)
        if len(terms) > 1:
            factors.append(argument)
            continue
        ((own_weight, inner),) = terms
        inner_weight, inner_factors = _factors_of(inner)
        weight *= own_weight * inner_weight
        factors += inner_factors
    return weight, factors


def _key(factor: Expr) -> Hashable:
    """Equal for two factors that are the same function of the same data."""
    return (str(factor), *map(id, data_in(factor))) if has_arguments(factor) else id(factor)


def _sign_of_data(factor: Expr) -> int:
    """1 or -1, and 0 if it can have either sign."""
    number = fuzzy(evaluate(factor))
    return 1 if number.low >= 0 else -1 if number.high <= 0 else 0


def _at_positions(atom: Expr) -> Sequence[float]:
    """Its values with all its data low, at each end of their cores, and high."""

    def at(part: Any, position: int) -> Any:
        if not is_datum(part):
            return part
        formula = formula_of(part)
        return positions_of(part)[position] if formula is None else formula

    if is_datum(atom):
        return positions_of(atom)
    return [evaluate(atom, partial(at, position=position)) for position in range(4)]


@dataclass
class _Term:
    """``weight`` times factors of data, times ``part`` unless that is None."""

    weight: float
    factors: dict[Hashable, Any]
    part: Any
    size: float = 0.0  # The sum of the sizes of the weights that were merged into it.

    def written(self) -> Any:
        coefficient: Expr = self.weight
        for factor in self.factors.values():
            coefficient = coefficient * factor
        return coefficient if self.part is None else coefficient * self.part

    def without(self, key: Hashable) -> _Term:
        return replace(self, factors={other: one for other, one in self.factors.items() if other != key})


class Sum:
    """Terms with like ones merged. ``is_opposed`` says whether a datum or a state may both raise and lower it.

    ``states`` has the identities of the fuzzy states, and ``group_of`` gives that of an atom's group.
    """

    def __init__(self, states: set[int], group_of: Callable[[Any], int | None], intervals: Intervals) -> None:
        self._states, self._group_of, self._intervals = states, group_of, intervals
        self._terms: dict[tuple[Hashable, ...], _Term] = {}
        self._groups: dict[int, list[tuple[Sequence[float], Any]]] = defaultdict(list)
        self._apart: list[Any] = []  # The terms with a FuzzyVar, which keep the paper's arithmetic.
        self._directions: dict[Hashable, int] = {}
        self.is_opposed = False

    def add(self, weight: float, atom: Expr, part: Any) -> None:
        if not weight:
            return
        if any(isinstance(one, FuzzyVarData) and id(one) not in self._states for one in variables_in(part)):
            self._apart.append(weight * part if atom is None else atom * (weight * part))
        elif atom is not None and (group := self._group_of(atom)) is not None and self._is_crisp(part):
            self.is_opposed |= group in self._groups
            self._groups[group].append(([weight * value for value in _at_positions(atom)], part))
        else:
            self._add_product(weight, atom, part)

    def _add_product(self, weight: float, atom: Expr, part: Any) -> None:
        scale, factors = _factors_of(atom)
        keyed = {_key(factor): factor for factor in factors}
        if len(keyed) < len(factors):  # A power of a datum stays one factor.
            scale, keyed = 1.0, {_key(atom): atom}
        term = self._terms.setdefault((frozenset(keyed), id(part)), _Term(0.0, keyed, part))
        term.weight += weight * scale
        term.size += abs(weight * scale)
        direction = 1 if weight * scale > 0 else -1
        if not keyed and id(part) in self._states:
            self._moves_with(id(part), direction)
        for key in keyed:
            others = [_sign_of_data(factor) for other, factor in keyed.items() if other != key]
            self._moves_with(key, direction * self._sign_of(part) * math.prod(others))

    def _moves_with(self, source: Hashable, direction: int) -> None:
        """A direction of 0 is unknown, and so may be opposed to any other."""
        if source in self._directions:
            self.is_opposed |= direction == 0 or direction != self._directions[source]
        self._directions[source] = direction

    def _sign_of(self, part: Any) -> int:
        if part is None:
            return 1
        if not isinstance(part, VarData) or id(part) in self._states:
            return 0
        if self._intervals.is_non_negative(part):
            return 1
        return -1 if self._intervals(part)[1] <= 0 else 0

    def _is_crisp(self, part: Any) -> bool:
        return fuzzy_leaf(part) is None and self._states.isdisjoint(map(id, variables_in(part)))

    def holds(self, state: Any) -> bool:
        return (frozenset(), id(state)) in self._terms

    def take(self, state: Any) -> float:
        """Remove the term of a state, and return its weight."""
        term = self._terms.pop((frozenset(), id(state)))
        return 0.0 if _has_cancelled(term) else term.weight

    def written(self) -> Any:
        terms = [term for term in self._terms.values() if not _has_cancelled(term)]
        parts = [*self._factored(terms), *map(group_sum, self._groups.values()), *self._apart]
        return SumExpression(parts) if parts else 0

    def _factored(self, terms: list[_Term]) -> list[Any]:
        """Horner's scheme: take out the factor that most terms share, and go on inside and beside it."""
        users: dict[Hashable, list[int]] = defaultdict(list)
        for position, term in enumerate(terms):
            for key in term.factors:
                users[key].append(position)
        left, parts = dict(enumerate(terms)), []
        for key in sorted(users, key=lambda key: -len(users[key])):
            positions = [position for position in users[key] if position in left]
            if len(positions) < 2:
                continue
            factor = left[positions[0]].factors[key]
            if not _sign_of_data(factor):  # Then what it multiplies must be crisp.
                positions = [position for position in positions if len(left[position].factors) == 1]
                positions = [position for position in positions if self._is_crisp(left[position].part)]
            if inner := self._factored([left.pop(position).without(key) for position in positions]):
                parts.append(factor * sum(inner))
        return [*parts, *(term.written() for term in left.values())]


def _has_cancelled(term: _Term) -> bool:
    return abs(term.weight) <= _CANCELLED * term.size
