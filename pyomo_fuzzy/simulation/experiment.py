"""What there is to find out about a plan, in terms that no longer need the model."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import groupby
from operator import itemgetter
from typing import Any

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.number import origin_name
from pyomo_fuzzy.reading.problem import FuzzyProblem, Row, comparisons, limits_of
from pyomo_fuzzy.simulation.evaluation import Reducer, total
from pyomo_fuzzy.simulation.graph import Form, Node

TOLERANCE = 1e-6  # Within which a row holds.


def _is_in_force(row: Row) -> bool:
    for disjunct in reversed(row.disjuncts):
        if (value := disjunct.binary_indicator_var.value) is None:
            raise FuzzyError(
                f"The plan does not say whether Disjunct '{disjunct.name}' is chosen. Solve the model first, or set "
                "its indicator_var."
            )
        if value < 0.5:
            return False
    return True


class Experiment:
    """A problem at the plan that its variables hold: its objectives and excesses, as functions of the data."""

    def __init__(self, problem: FuzzyProblem, parts: Sequence[tuple[Any, Any]] = ()) -> None:
        reducer = self._reducer = Reducer(problem.groups)
        self.graph = reducer.graph
        #: Each fuzzy row's and bound's greatest excess, by name.
        self.excesses: dict[str, Node] = {}
        #: The excess of each of their sides, in the order of ``comparisons``, and without their tolerances.
        self.sides: dict[str, list[Node]] = {}
        #: The crisp rows and bounds that the plan breaks.
        self.broken: list[str] = []
        is_defined = {}
        for state in problem.states:
            chosen = next(((expr, row.source) for row, expr in state.definitions if _is_in_force(row)), None)
            is_defined[id(state.variable)] = chosen is not None
            if chosen is not None:
                reducer.define(state.variable, *chosen)
        self.objectives = {
            one.source.name: self.graph.node(reducer.value(one.expr, (one.source, None))) for one in problem.objectives
        }
        #: Further expressions to draw, each given with its holder.
        self.parts = [self.graph.node(reducer.value(*part)) for part in parts]
        for row in problem.rows:
            if not row.side and row not in problem.definitions and _is_in_force(row):
                self._row(row)
        later = problem.stages.later if problem.stages else {}
        for variable in (one for one in (*problem.variables, *problem.fuzzy_variables) if id(one) not in later):
            # A variable that has no value by now is in no row, so any value within its bounds will do.
            if is_defined.get(id(variable), not isinstance(variable, FuzzyVarData) and variable.value is not None):
                self._limit(variable, list(limits_of(problem.bounds_of(variable))))
        self.data = reducer.data.named()
        #: The key of ``uncertain`` that each datum comes from, by the datum's name.
        self.keys = {
            one.name: key for one, leaf in reducer.data.sources.items() if (key := problem.uncertainty.key_of(leaf))
        }

    def _row(self, row: Row) -> None:
        before, expr, holder, tolerance = self._reducer.fuzzy_met, row.expr, (row.source, None), row.tolerance or (0, 0)
        values = [self._reducer.value(side, holder) for side in expr.args]
        excesses = [
            self._excess(values[small], values[large], tolerance[side == "ub"])
            for side, small, large in comparisons(expr)
        ]
        self._note(holder, excesses, self._reducer.fuzzy_met > before)
        if row.tolerance and row.name in self.sides:
            pairs = ((values[small], values[large]) for _, small, large in comparisons(expr))
            self.sides[row.name] = [self.graph.node(self._excess(*pair, 0.0)) for pair in pairs]

    def _limit(self, variable: Any, limits: list[tuple[str, Any]]) -> None:
        reducer = self._reducer
        for side, own in groupby(limits, itemgetter(0)):
            before, holder = reducer.fuzzy_met, (variable, side)
            value, excesses = reducer.value(variable, holder), []
            for _, limit in own:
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
        sides = self.sides[name := origin_name(holder)] = list(map(self.graph.node, excesses))
        at_risk = [node for node in sides if not node.high <= TOLERANCE]
        greatest = at_risk[0] if at_risk else self.graph.node(0.0)
        for node in at_risk[1:]:
            greatest = self.graph.node(self.graph.call("maximum", [Form(0.0, [(1.0, n)]) for n in (greatest, node)]))
        self.excesses[name] = greatest
