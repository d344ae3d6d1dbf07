"""The fuzzy data that a model's expressions hold, each once, under a name that no plan changes."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from pyomo_fuzzy.number import FuzzyLiteral, FuzzyNumber, origin_name
from pyomo_fuzzy.simulation.graph import Datum, Form, Graph
from pyomo_fuzzy.support.arithmetic import four


class Data:
    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self._forms: dict[Any, Form] = {}
        self._by_name: dict[str, list[Datum]] = defaultdict(list)

    def of_entry(self, entry: Any, number: FuzzyNumber) -> Form | float:
        """Of a parameter, or of a ``FuzzyVar`` that is fixed."""
        if number.low == number.high:
            return number.low
        return self._forms.get(id(entry)) or self._add(id(entry), entry, number.corners, (entry, None), 1.0)

    def of_literal(self, leaf: FuzzyLiteral | FuzzyNumber, holder: tuple[Any, Any]) -> Form | float:
        """``holder`` is the row or bound that is being read, which names a number that has no origin."""
        corners = leaf.corners
        if corners[0] == corners[-1]:
            return corners[0]
        key = id(leaf) if isinstance(leaf, FuzzyLiteral) else (id(leaf), id(holder[0]), holder[1])
        if key in self._forms:
            return self._forms[key]
        origin = getattr(leaf, "origin", None) or holder
        if corners[-1] > 0:
            return self._add(key, leaf, corners, origin, 1.0)
        # Its size is drawn, since its sign only tells how the row was written.
        return self._add(key, leaf, tuple(-corner for corner in reversed(corners)), origin, -1.0)

    def _add(self, key: Any, leaf: Any, corners: tuple[float, ...], origin: tuple[Any, Any], sign: float) -> Form:
        datum = Datum(origin_name(origin), four(corners))
        self.graph.add(datum)
        self._by_name[datum.name].append(datum)
        form = self._forms[key] = Form(0.0, [(sign, datum)])
        return form

    def named(self) -> list[Datum]:
        """The data, once all is read. Those that share a name are numbered, in the order in which they were met."""
        for name, group in self._by_name.items():
            for number, datum in enumerate(group if len(group) > 1 else (), 1):
                datum.name = f"{name} #{number}"
        return [datum for group in self._by_name.values() for datum in group]
