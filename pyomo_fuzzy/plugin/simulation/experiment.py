"""What there is to find out about a plan, in terms that no longer need the model."""

from __future__ import annotations

from collections import defaultdict
from typing import Any

from pyomo_fuzzy.number import origin_name
from pyomo_fuzzy.plugin.simulation.graph import Form, Node
from pyomo_fuzzy.plugin.simulation.reduction import Reducer, total
from pyomo_fuzzy.plugin.simulation.statement import Statement
from pyomo_fuzzy.rewrite.rows import comparisons

TOLERANCE = 1e-6  # Within which a row holds.


class Experiment:
    def __init__(self, statement: Statement) -> None:
        reducer = self._reducer = Reducer()
        self.graph = reducer.graph
        #: Each fuzzy row's and bound's greatest excess, by name.
        self.excesses: dict[str, Node] = {}
        #: The crisp rows and bounds that the plan breaks.
        self.broken: list[str] = []
        for state, equality in statement.definitions:
            reducer.define(state, equality.solved_for(state), equality.row)
        self.objectives = {
            one.name: self.graph.node(reducer.value(one.expr, (one, None))) for one in statement.objectives
        }
        for row in statement.rows:
            self._row(row, statement.tolerances.get(row, (0.0, 0.0)))
        self._bounds(statement)
        self.data, self.numbers_met = reducer.data.named(), reducer.numbers_met

    def _row(self, row: Any, tolerance: tuple[float, float]) -> None:
        before, expr, holder = self._reducer.fuzzy_met, row.expr, (row, None)
        values = [self._reducer.value(side, holder) for side in expr.args]
        excesses = [
            self._excess(values[small], values[large], tolerance[side == "ub"])
            for side, small, large in comparisons(expr)
        ]
        self._note(holder, excesses, self._reducer.fuzzy_met > before)

    def _bounds(self, statement: Statement) -> None:
        reducer, states = self._reducer, {id(state) for state, _ in statement.definitions}
        limits: dict[tuple[int, str], list[Any]] = defaultdict(list)
        for variable, side, limit in statement.bounds:
            # A variable that has no value by now is in no row, so any value within its bounds will do.
            if id(variable) in states or variable.value is not None:
                limits[id(variable), side].append((variable, limit))
        for (_, side), pairs in limits.items():
            before, holder = reducer.fuzzy_met, (pairs[0][0], side)
            value, excesses = reducer.value(holder[0], holder), []
            for _, limit in pairs:
                bound = limit if isinstance(limit, (int, float)) else reducer.value(limit, holder)
                excesses.append(self._excess(value, bound, 0.0) if side == "ub" else self._excess(bound, value, 0.0))
            self._note(holder, excesses, reducer.fuzzy_met > before)

    def _excess(self, small: Any, large: Any, tolerance: float) -> Any:
        if small.__class__ is not Form and large.__class__ is not Form:
            return small - large - tolerance
        return total([small, self._reducer.product(-1, large), -tolerance])

    def _note(self, holder: tuple[Any, Any], excesses: list[Any], is_fuzzy: bool) -> None:
        if not is_fuzzy:
            if not all(excess <= TOLERANCE for excess in excesses):
                self.broken.append(origin_name(holder))
            return
        at_risk = [node for node in map(self.graph.node, excesses) if not node.high <= TOLERANCE]
        greatest = at_risk[0] if at_risk else self.graph.node(0.0)
        for node in at_risk[1:]:
            greatest = self.graph.node(self.graph.call("maximum", [Form(0.0, [(1.0, n)]) for n in (greatest, node)]))
        self.excesses[origin_name(holder)] = greatest
