"""A Pyomo model and a solver, as the oracle of a search."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.gdp import Disjunction

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Answer, InexactError, Request, Solution
from pyomo_fuzzy.errors import FuzzyError, InfeasibleError, UnboundedError
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.signs import bounds
from pyomo_fuzzy.solvers.inspection import broken_row
from pyomo_fuzzy.solvers.proof import Outcome, Status
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.support.clock import Clock
from pyomo_fuzzy.support.quiet import quiet

_ANYTHING = Goal.linear(Affine())
_SOLVED = (Status.OPTIMAL, Status.FEASIBLE)
_MOST_STRETCH = 1e6  # Of a goal. More would cost the solver digits.
_FAR = 1e3  # Times a goal's size. Only an unbounded goal falls this far below a feasible point.
_SECONDS_TO_REPAIR = 1.0  # Even past the time limit, since a solution is of no use until it is repaired.


def reformulate(model: Any, solver: Solver) -> None:
    """Turn disjunctions and logic into rows, unless the solver takes them as they are."""
    logic = model.component_data_objects((Disjunction, pyo.LogicalConstraint), active=True, descend_into=BLOCKS)
    if solver.takes_disjunctions or next(logic, None) is None:
        return
    try:
        with quiet():
            pyo.TransformationFactory("gdp.bigm").apply_to(model)
    except Exception as error:
        raise FuzzyError(
            f"gdp.bigm cannot reformulate the disjunctions: {error} Bound every variable that a Disjunct "
            "uses, or add a BigM suffix."
        ) from error


class ModelOracle:
    """Takes over an expanded model, which it reformulates once and solves many times.

    A plan begins with the values of ``variables`` and of ``booleans``.
    """

    resolution = 1e-5  # Solvers meet rows and integrality to about this.

    def __init__(
        self,
        model: Any,
        measures: Measures,
        solver: Solver,
        variables: Sequence[Any] = (),
        booleans: Sequence[Any] = (),
    ) -> None:
        self._booleans = booleans
        self.model, self.measures, self.solver = model, measures, solver
        self.count, self.precision = len(measures.exprs), solver.precision
        self._name = ""
        self._variables = list(variables)
        self._integers: list[Any] = []

    def prepare(self) -> None:
        """Put off until the first solve, since a transformation may need none."""
        if self._name:
            return
        model = self.model
        for objective in model.component_objects(pyo.Objective):
            objective.deactivate()
        for suffix in list(model.component_objects(pyo.Suffix)):
            if suffix.import_enabled():  # Duals of the helper problems would mean nothing to the user.
                suffix.parent_block().del_component(suffix)
        for name in ("dual", "rc", "slack"):  # Some interfaces take whatever has such a name for a Suffix.
            if not isinstance(vars(model).get(name), pyo.Suffix):
                vars(model).pop(name, None)
        reformulate(model, self.solver)
        unused = pyo.Var()
        unused.construct()
        self._variables += [unused if (one := b.get_associated_binary()) is None else one for b in self._booleans]
        known = set(map(id, self._variables))
        self._variables += [v for v in model.component_data_objects(pyo.Var, descend_into=BLOCKS) if id(v) not in known]
        self._integers = [v for v in self._variables if v.is_integer() and not v.fixed]
        for variable in self._variables:  # A variable in no row keeps its starting value, so that must be allowed.
            if variable.value is not None and not variable.fixed:
                lower, upper = bounds(variable)
                if not lower <= variable.value <= upper or (variable.is_integer() and variable.value % 1):
                    variable.set_value(None)
        self._name = unique_component_name(model, "fuzzy_solve")

    def run(self, goal: Goal, limits: Sequence[Affine], clock: Clock, warm: bool = False) -> Outcome:
        """One solve. If there is a solution, it is left in the model."""
        if not clock.left():
            return Outcome(Status.STOPPED)
        self.prepare()
        self.model.del_component(self._name)
        block = pyo.Block(concrete=True)
        self.model.add_component(self._name, block)
        # A loss of satisfaction is stretched to the size of the measures, or the solver would find it flat.
        scale = min(_MOST_STRETCH, max([1.0, *(1 / form.size for form in goal.forms())]))
        block.goal = pyo.Objective(expr=scale * self.measures.write(block, goal, limits) + block.solved - 1)
        outcome = self.solver.solve(self.model, clock.left(), warm)
        return replace(outcome, bound=outcome.bound / scale)

    def is_feasible(self, limits: Sequence[Affine], clock: Clock) -> bool | None:
        status = self.run(_ANYTHING, limits, clock).status
        return None if status is Status.STOPPED else status in _SOLVED

    def minimise(self, request: Request) -> Answer:
        if request.start is not None:
            self.restore(request.start)
        warm = request.start is not None and bool(self._integers)
        outcome = self.run(request.goal, request.limits, request.clock, warm)
        if outcome.status in _SOLVED:
            exact = self._make_whole(request)
            solution = Solution(self.measures.read(), [variable.value for variable in self._variables])
            return Answer([solution], exact and outcome.status is Status.OPTIMAL, outcome.bound)
        if outcome.status is Status.STOPPED:
            return Answer(bound=outcome.bound, remark=outcome.remark)
        # Solvers do not reliably tell the two apart, but a model without an objective cannot be unbounded.
        feasible = request.bound == -math.inf and self.is_feasible(request.limits, request.clock)
        if feasible is None:
            return Answer()
        if not feasible or (outcome.status is Status.INFEASIBLE and request.start is not None):
            raise InfeasibleError
        form = request.goal.form
        if outcome.status is Status.INFEASIBLE and form is not None:  # Some say so of an unbounded model.
            reached = self.measures.read()
            far_below = form - form(reached) + _FAR * form.magnitude(reached)
            if self.is_feasible([*request.limits, far_below], request.clock) is False:
                raise InexactError(
                    f"Solver '{self.solver.name}' calls the model infeasible, yet finds a solution without the "
                    "objective. Tighten the big-M values and bounds of the model, or try another solver."
                )
        raise UnboundedError

    def _make_whole(self, request: Request) -> bool:
        """Round the integers. False if the solver's optimum leant on their being slightly off."""
        claimed = self.measures.read()
        for variable in self._integers:
            if variable.value is not None:
                variable.set_value(round(variable.value), skip_validation=True)
        broken = broken_row(self.model) if self._integers else None
        if broken is None:
            return request.goal(self.measures.read()) <= request.goal(claimed) + self.resolution
        fixed = [variable for variable in self._integers if variable.value is not None]
        for variable in fixed:
            variable.fix()
        status = self.run(request.goal, request.limits, Clock(max(_SECONDS_TO_REPAIR, request.clock.left()))).status
        for variable in fixed:
            variable.unfix()
        if status not in _SOLVED or broken_row(self.model) is not None:
            raise InexactError(
                f"The solution from solver '{self.solver.name}' breaks '{broken.name}' once its integers are exact. "
                "Tighten the big-M values and bounds of the model, or the solver's integrality tolerance."
            )
        return request.goal(self.measures.read()) <= request.goal(claimed) + self.resolution

    def restore(self, solution: Solution) -> None:
        self.prepare()
        for variable, value in zip(self._variables, solution.plan):
            if not variable.fixed:
                variable.set_value(value, skip_validation=True)
