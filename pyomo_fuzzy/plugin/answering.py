"""From a solver's outcomes to the answer to a request, however the solver gets the model."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import Answer, InexactError, Request, Solution
from pyomo_fuzzy.errors import InfeasibleError, UnboundedError
from pyomo_fuzzy.solvers.proof import Outcome, Status
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.support.clock import Clock

SOLVED = (Status.OPTIMAL, Status.FEASIBLE)
_ANYTHING = Goal.linear(Affine())
_MOST_STRETCH = 1e6  # Of a goal. More would cost the solver digits.
_FAR = 1e3  # Times a goal's size. Only an unbounded goal falls this far below a feasible point.
_SECONDS_TO_REPAIR = 1.0  # Even past the time limit, since a solution is of no use until it is repaired.


def stretch(goal: Goal) -> float:
    """A loss of satisfaction is stretched to the size of the measures, or the solver would find it flat."""
    return min(_MOST_STRETCH, max([1.0, *(1 / form.size for form in goal.forms())]))


class SolverOracle(ABC):
    """It has a present point, which each solve replaces."""

    resolution = 1e-5  # Solvers meet rows and integrality to about this.

    def __init__(self, solver: Solver, count: int) -> None:
        self.solver, self.count, self.precision = solver, count, solver.precision

    @abstractmethod
    def run(self, goal: Goal, limits: Sequence[Affine], clock: Clock, warm: bool = False) -> Outcome:
        """One solve. ``warm`` says that the present point is a solution."""

    @abstractmethod
    def restore(self, solution: Solution) -> None: ...

    @abstractmethod
    def solution(self) -> Solution:
        """The present point."""

    @abstractmethod
    def round_integers(self) -> bool:
        """Returns whether there are any."""

    @abstractmethod
    def broken_row(self) -> str | None: ...

    @abstractmethod
    def hold_integers(self, held: bool) -> None:
        """Fix them at the present point, or free them again."""

    def is_feasible(self, limits: Sequence[Affine], clock: Clock) -> bool | None:
        outcome = self.run(_ANYTHING, limits, clock)
        if outcome.was_interrupted:
            raise KeyboardInterrupt
        return None if outcome.status is Status.STOPPED else outcome.status in SOLVED

    def minimise(self, request: Request) -> Answer:
        if not request.clock.left():
            return Answer()
        if request.start is not None:
            self.restore(request.start)
        outcome = self.run(request.goal, request.limits, request.clock, warm=request.start is not None)
        if outcome.status in SOLVED:
            solution, is_exact = self._made_whole(request)
            is_proved = is_exact and outcome.status is Status.OPTIMAL
            return Answer([solution], is_proved, outcome.bound, was_interrupted=outcome.was_interrupted)
        if outcome.status is Status.STOPPED:
            return Answer(bound=outcome.bound, remark=outcome.remark, was_interrupted=outcome.was_interrupted)
        # Solvers do not reliably tell the two apart, but a model without an objective cannot be unbounded.
        feasible = request.bound == -math.inf and self.is_feasible(request.limits, request.clock)
        if feasible is None:
            return Answer()
        if not feasible or (outcome.status is Status.INFEASIBLE and request.start is not None):
            raise InfeasibleError
        form = request.goal.form
        if outcome.status is Status.INFEASIBLE and form is not None:  # Some say so of an unbounded model.
            reached = self.solution().measures
            far_below = form - form(reached) + _FAR * form.magnitude(reached)
            if self.is_feasible([*request.limits, far_below], request.clock) is False:
                raise InexactError(
                    f"Solver '{self.solver.name}' calls the model infeasible, yet finds a solution without the "
                    "objective. Tighten the big-M values and bounds of the model, or try another solver."
                )
        raise UnboundedError

    def _made_whole(self, request: Request) -> tuple[Solution, bool]:
        """With its integers rounded; and False if the solver's optimum leant on their being slightly off."""
        claimed = self.solution()
        if not self.round_integers():
            return claimed, True
        if (broken := self.broken_row()) is not None:
            self.hold_integers(True)
            try:
                outcome = self.run(request.goal, request.limits, Clock(max(_SECONDS_TO_REPAIR, request.clock.left())))
            finally:
                self.hold_integers(False)
            self.round_integers()  # A solver keeps even a fixed column only to its tolerance.
            if outcome.status not in SOLVED or self.broken_row() is not None:
                raise InexactError(
                    f"The solution from solver '{self.solver.name}' breaks '{broken}' once its integers are exact. "
                    "Tighten the big-M values and bounds of the model, or the solver's integrality tolerance."
                )
        whole = self.solution()
        return whole, request.goal(whole.measures) <= request.goal(claimed.measures) + self.resolution
