"""The numbers in a place as data: an objective's coefficients, a row's constants, a variable's bounds."""

from __future__ import annotations

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_numeric_types
from pyomo.core.expr.numeric_expr import ProductExpression, SumExpression

from pyomo_fuzzy.builder.doubt import Doubt
from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.evaluate import evaluate, fuzzy_leaf
from pyomo_fuzzy.components.terms import is_fuzzy_product, is_variable, terms_of, variables_in
from pyomo_fuzzy.number import FuzzyLiteral
from pyomo_fuzzy.spread import Spread


@dataclass
class Wishes:
    """The doubts about one entry of an objective, expression or constraint, the most specific first."""

    entry: Any
    whole: list[Doubt] = field(default_factory=list)
    pairs: dict[int, list[Doubt]] = field(default_factory=dict)  # By the variable, or by its entry.

    def about(self, variable: Any) -> list[Doubt]:
        own, shared = self.pairs.get(id(variable)), self.pairs.get(id(variable.parent_component()), [])
        return shared if own is None or own is shared else sorted([*own, *shared])


def _flat(index: Any) -> tuple[Any, ...]:
    return () if index is None else index if index.__class__ is tuple else (index,)


class Places:
    """Gives the numbers in places their doubts. With ``lasting``, a Spread around a mutable parameter follows it."""

    def __init__(self, lasting: bool) -> None:
        self.lasting = lasting
        self.wishes: dict[int, Wishes] = {}
        self.remarks: dict[str, str] = {}  # One for each key and cause.
        self.nonlinear: set[str] = set()  # The keys that passed a nonlinear term by.

    def content(self, entry: Any, old: Any) -> Any:
        """The content of an objective, an expression or a row, with the numbers that are named there."""
        wishes = self.wishes.pop(id(entry), None)
        if wishes is None or old is None:
            return old
        is_row = entry.ctype is pyo.Constraint
        sides = list(old.args) if is_row else [old]
        reached: list[tuple[Doubt, Any]] = []
        new = [self._side(side, wishes, is_row, reached) if side is not None else None for side in sides]
        if wishes.pairs and is_row:
            self._remark_on_bare_sides(entry, sides, new, wishes)
        stated: dict[tuple[Doubt, int], int] = defaultdict(int)
        for doubt, variable in reached:
            doubt.count += 1
            if doubt.was_stated:
                stated[doubt, id(variable) if doubt.is_pair else 0] += 1
        for doubt in wishes.whole[:1]:
            if doubt.states_a_number(entry.index()):
                stated[doubt, 0] += 0
        for (doubt, _), count in stated.items():
            if count != 1:
                raise doubt.not_one_number(entry.name, count)
        return old if not reached else old.create_node_with_local_data(tuple(new)) if is_row else new[0]

    def _remark_on_bare_sides(self, row: Any, old: list[Any], new: list[Any], wishes: Wishes) -> None:
        for side, rewritten in zip(old, new):
            if is_variable(side) and rewritten is not side:
                name = wishes.about(side)[0].name
                self.remarks.setdefault(
                    f"{name} alone",
                    f"'{name}' also spreads the unwritten 1 of '{side.name}', which stands alone in '{row.name}'. That "
                    "can cancel the spread of the other side. To leave it out, name only the other entries.",
                )

    def _side(self, side: Any, wishes: Wishes, is_row: bool, reached: list[tuple[Doubt, Any]]) -> Any:
        terms, entry, before = terms_of(side, is_fuzzy_product), wishes.entry, len(reached)
        merged: dict[int, tuple[Any, list[Any]]] = {}
        for coefficient, variable in terms.linear:
            merged.setdefault(id(variable), (variable, []))[1].append(coefficient)
        taken = self._fuzzy_already(terms.rest, wishes, is_row)
        parts, row_index, whole = [], entry.index(), [] if is_row else wishes.whole
        for key, (variable, coefficients) in merged.items():
            doubts = [*wishes.about(variable), *whole] if wishes.pairs else whole
            new = (
                self._number(coefficients, doubts, row_index, (entry, variable), reached) if key not in taken else None
            )
            if new is None:
                parts += [coefficient * variable for coefficient in coefficients]
            else:
                parts.append(ProductExpression((new, variable)))
        constant = self._number(terms.constants, wishes.whole if is_row else (), row_index, (entry, None), reached)
        if len(reached) == before:
            return side
        parts += [coefficient * part for coefficient, part in terms.rest]
        parts += terms.constants if constant is None else [constant]
        return parts[0] if len(parts) == 1 else SumExpression(parts)

    def _fuzzy_already(self, rest: list[tuple[Any, Any]], wishes: Wishes, is_row: bool) -> set[int]:
        """The variables under a fuzzy factor. The other terms here are nonlinear, which is noted."""
        taken = set()
        for coefficient, part in rest:
            variables = variables_in(part)
            if fuzzy_leaf(part) is not None or fuzzy_leaf(coefficient) is not None:
                taken |= {id(variable) for _, variable in terms_of(part).linear}
                continue
            doubts = [*(() if is_row else wishes.whole), *(one for v in variables for one in wishes.about(v))]
            for name in {doubt.name for doubt in doubts} - self.nonlinear:
                self.nonlinear.add(name)
                self.remarks[name] = (
                    f"'{name}' reaches linear terms only, so its nonlinear ones stay crisp. A quadratic coefficient "
                    "needs a Param."
                )
        return taken

    def _number(self, parts: list[Any], doubts: Any, index: Any, origin: tuple[Any, Any], reached: list[Any]) -> Any:
        """The sum of the parts as a fuzzy number, or None if it stays as it is."""
        if not doubts or not parts:
            return None
        is_plain = len(parts) == 1 and parts[0].__class__ in native_numeric_types
        if not is_plain and any(fuzzy_leaf(part) is not None for part in parts):
            return None
        value = parts[0] if is_plain else math.fsum(map(evaluate, parts))
        if not value or math.isinf(value):
            return None
        for doubt in doubts:
            own_index = index
            if doubt.is_pair and doubt.varies:
                both = (*(_flat(index) if doubt.by_row else ()), *(_flat(origin[1].index()) if doubt.by_entry else ()))
                own_index = both if len(both) > 1 else both[0] if both else None
            given = doubt.given_for(own_index, abs(value))
            if given is not None:
                reached.append((doubt, origin[1]))
                follows = (
                    self.lasting and isinstance(given, Spread) and not set(map(type, parts)) <= native_numeric_types
                )
                number = FuzzyLiteral(doubt.corners(given, 1.0 if follows else value, origin), origin)
                doubt.numbers.append(number)
                if not isinstance(given, Spread):
                    doubt.on_stated(origin, value, number.corners)
                return number * sum(parts) if follows else number
            if doubt.covers(own_index):
                break
        return None

    def fixed_value(self, variable: Any, doubts: list[Doubt]) -> Any:
        """The number that stands for a fixed variable, or None."""
        value = None if isinstance(variable, FuzzyVarData) else variable.value
        return self._of_variable(variable, {None: value}, doubts)[0]

    def bounds(self, variable: Any, old: tuple[Any, Any], doubts: list[Doubt]) -> tuple[Any, Any]:
        lower, upper = self._of_variable(variable, dict(zip(("lb", "ub"), old)), doubts)
        return old[0] if lower is None else lower, old[1] if upper is None else upper

    def _of_variable(self, variable: Any, sides: dict[Any, Any], doubts: list[Doubt]) -> list[Any]:
        reached: list[tuple[Doubt, Any]] = []
        numbers = [
            self._number([] if value is None else [value], doubts, variable.index(), (variable, side), reached)
            for side, value in sides.items()
        ]
        is_stated = doubts[0].states_a_number(variable.index()) or any(doubt.was_stated for doubt, _ in reached)
        if is_stated and len(reached) != 1:
            raise doubts[0].not_one_number(variable.name, len(reached))
        for doubt, _ in reached:
            doubt.count += 1
        return numbers
