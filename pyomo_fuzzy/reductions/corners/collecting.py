"""Collect the terms of a group, or of a datum that reaches one expression by several ways through states.

With ``paid == p*x`` and ``refund == 0.9*p*x``, fuzzy arithmetic on ``paid - refund`` would take ``p`` as high in one
state and as low in the other. Collected, it is ``p * (0.1*x)``.
"""

from __future__ import annotations

import heapq
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import Any

from pyomo.core.expr.numeric_expr import SumExpression

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.evaluate import data_in, evaluate, formula_of, fuzzy_leaf, is_datum
from pyomo_fuzzy.components.terms import by_datum, holds_no_variable, is_fuzzy_product, terms_of, variables_in
from pyomo_fuzzy.components.traversal import leaves
from pyomo_fuzzy.reading.problem import Group, Row, State, comparisons, is_by_size, positions_of
from pyomo_fuzzy.reductions.corners.factors import Factors
from pyomo_fuzzy.reductions.corners.groups import group_sum
from pyomo_fuzzy.reductions.corners.remarks import Remarks

Term = tuple[float, Any, Any]  # A weight, a datum or None, and what they multiply or None.
_CANCELLED = 1e-12  # Relative. What is left of weights that cancel.
_STEPS_A_STATE = 200  # With no limit, the time could grow with the square of a chain's length.


def flat_terms(expr: Any) -> Iterator[Term]:
    """An expression as weights times data times variables, or times parts that are not multiplied out."""
    terms = terms_of(expr, is_fuzzy_product)
    for coefficient, part in (*terms.linear, *((one, None) for one in terms.constants), *terms.rest):
        if part is not None and is_fuzzy_product(part) and part.getname() == "prod":
            factor, part = sorted(part.args, key=holds_no_variable, reverse=True)
            coefficient = coefficient * factor
        yield from ((weight, datum, part) for weight, datum in by_datum(coefficient))


def _is_repeated(expr: Any) -> bool:
    data = [id(leaf) for leaf in leaves(expr) if is_datum(leaf)]
    return len(set(data)) < len(data)


def _at_positions(atom: Any) -> Sequence[float]:
    """Its values with all its data low, at each end of their cores, and high."""

    def at(part: Any, k: int) -> Any:
        return part if not is_datum(part) else positions_of(part)[k] if (own := formula_of(part)) is None else own

    return positions_of(atom) if is_datum(atom) else [evaluate(atom, partial(at, k=k)) for k in range(4)]


class _Sum:
    """Terms with like ones merged, which knows where terms of both signs have met."""

    def __init__(self) -> None:
        self.terms: dict[tuple[int, int], list[Any]] = {}  # Weight, datum, part, and the weights' total size.
        self._signs: dict[int, bool] = {}
        self.is_opposed = False

    def add(self, weight: float, datum: Any, part: Any, source: int | None, way: int = 1) -> None:
        """``source`` identifies the state, datum or group that the term moves with, and ``way`` says how."""
        term = self.terms.setdefault((id(datum), id(part)), [0.0, datum, part, 0.0])
        term[0] += weight
        term[3] += abs(weight)
        if weight and source is not None:
            self.is_opposed |= self._signs.setdefault(source, weight * way > 0) != (weight * way > 0)


class Collector:
    """Rewrites the expressions in which fuzzy arithmetic would count one datum or group several times."""

    def __init__(self, states: list[State], groups: tuple[Group, ...], factors: Factors, remarks: Remarks) -> None:
        self._factors, self._remarks = factors, remarks
        self._fuzzy = {id(state.variable) for state in states}
        self._states = [one for one in states if not any(row.disjuncts for row, _ in one.definitions)]
        self._places = {id(state.variable): place for place, state in enumerate(self._states)}
        self._sources = {id(row.source) for state in self._states for row, _ in state.definitions}
        self._steps, self._groups = 0, {id(datum): id(group) for group in groups for datum in group.data}

    def _source(self, atom: Any) -> int:
        """The identity of a datum, or of the group that all the data of an atom belong to."""
        if id(atom) in self._groups or not self._groups:
            return self._groups.get(id(atom), id(atom))
        own = {self._groups.get(id(datum), id(atom)) for datum in data_in(atom) if formula_of(datum) is None}
        return own.pop() if len(own) == 1 else id(atom)

    def _sources_in(self, expr: Any) -> set[int]:
        return {self._groups.get(id(datum), id(datum)) for datum in data_in(expr)}

    @cached_property
    def _definitions(self) -> list[list[Term]]:
        return [list(flat_terms(state.definitions[0][1])) for state in self._states]

    @cached_property
    def _uses(self) -> Counter[int]:
        """How many definitions hold each datum."""
        return Counter(key for state in self._states for key in self._sources_in(state.definitions[0][1]))

    @cached_property
    def _families(self) -> dict[int, int]:
        """For each state and datum, a number that it shares with all that definitions connect it to."""
        parents: dict[int, int] = {}

        def root(key: int) -> int:
            while (parent := parents.setdefault(key, key)) != key:
                parents[key], key = parents[parent], parent
            return key

        for state, terms in zip(self._states, self._definitions):
            own = root(id(state.variable))
            for key in (key for term in terms for key in self._keys(term)):
                parents[root(key)] = own
        return {key: root(key) for key in parents}

    def _keys(self, term: Term) -> list[int]:
        return [self._source(term[1])] if term[1] is not None else [id(term[2])] if id(term[2]) in self._places else []

    def relation(self, row: Row) -> Any:
        """The row's relation. Corner by corner each side is collected, and under any other rule their difference."""
        expr = row.expr
        if not (self._states or self._groups) or row.side:
            return expr
        if row.rule._is_by_corner or len(expr.args) > 2 or row.tolerance or not comparisons(expr):
            sides = [self.collected(side, row.source) for side in expr.args]
            is_same = all(new is old for new, old in zip(sides, expr.args))
            return expr if is_same else expr.create_node_with_local_data(tuple(sides))
        difference = SumExpression([expr.args[0], -1 * expr.args[1]])
        collected = self.collected(difference, row.source)
        return expr if collected is difference else expr.create_node_with_local_data((collected, 0))

    def collected(self, expr: Any, owner: Any) -> Any:
        """The expression itself, unless a datum both raises and lowers it through states."""
        held = [id(one) for one in variables_in(expr) if id(one) in self._places] if self._states else []
        # A single state need not be opened, unless it may hold a datum that has been met already.
        is_shared = bool(held) and any(self._uses[key] > (id(owner) in self._sources) for key in self._sources_in(expr))
        members = [self._groups[id(one)] for one in (data_in(expr) if self._groups else ()) if id(one) in self._groups]
        has_group = bool(members) and (len(members) > len(set(members)) or _is_repeated(expr))
        if len(held) < 2 and not is_shared and not has_group:
            return expr
        own = list(flat_terms(expr))
        families = Counter(self._families.get(key, key) for term in own for key in self._keys(term))
        total, pending = _Sum(), list[int]()

        def add(weight: float, datum: Any, part: Any) -> None:
            is_state = datum is None and id(part) in self._places
            if is_state and (id(None), id(part)) not in total.terms and families[self._families[id(part)]] > 1:
                heapq.heappush(pending, -self._places[id(part)])
            source = id(part) if is_state else None if datum is None else self._source(datum)
            total.add(weight, datum, part, source, -1 if id(datum) in self._groups and is_by_size(datum) else 1)

        for term in own:
            add(*term)
        is_expanded, budget = False, _STEPS_A_STATE * (len(self._states) + 1000)
        while len(pending) > (not is_shared) and self._steps < budget:
            place = -heapq.heappop(pending)
            weight, _, _, size = total.terms.pop((id(None), id(self._states[place].variable)))
            for factor, datum, part in self._definitions[place] if abs(weight) > _CANCELLED * size else ():
                is_shared |= datum is not None and self._uses[self._source(datum)] > 1
                add(weight * factor, datum, part)
            self._steps, is_expanded = self._steps + 1, True
        return self._written(total, owner) if has_group or (total.is_opposed and is_expanded) else expr

    def _written(self, total: _Sum, owner: Any) -> Any:
        """Each datum times the sum that it multiplies, where that sum has one sign."""
        groups: dict[int, tuple[Any, list[Any]]] = {}
        together: dict[int, list[Any]] = {}
        parts = []
        for weight, datum, part, size in total.terms.values():
            if abs(weight) > _CANCELLED * size:
                term = weight if part is None else weight * part
                is_crisp = not any(id(v) in self._fuzzy or isinstance(v, FuzzyVarData) for v in variables_in(part))
                is_crisp &= datum is not None and fuzzy_leaf(part) is None
                if is_crisp and (source := self._source(datum)) != id(datum):
                    together.setdefault(source, []).append(([weight * one for one in _at_positions(datum)], part))
                elif is_crisp:
                    groups.setdefault(id(datum), (datum, []))[1].append(term)
                else:
                    parts.append(term if datum is None else datum * term)
        parts += map(group_sum, together.values())
        for datum, terms in groups.values():
            whole = sum(terms)
            if len(terms) == 1 or self._factors.has_one_sign(whole):
                parts.append(datum * whole)
            else:
                parts += [datum * term for term in terms]
                self._remarks.on_opposed(owner, datum)
        return SumExpression(parts) if parts else 0
