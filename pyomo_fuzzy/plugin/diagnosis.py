"""Why a model is infeasible, and what would help."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import ExitStack
from typing import Any

import pyomo.environ as pyo
from pyomo.gdp.util import get_transformed_constraints

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.compromise.criteria import Problem
from pyomo_fuzzy.errors import InfeasibleError, SolverFailure, some_of
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.options import Options
from pyomo_fuzzy.plugin.oracle import ModelOracle
from pyomo_fuzzy.rewrite.assignment import Rules
from pyomo_fuzzy.rewrite.expand import expand
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.record import uncertainty_of
from pyomo_fuzzy.rewrite.registration import with_doubts
from pyomo_fuzzy.rewrite.rules import Jimenez, Necessity, Possibility
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.support.clock import Clock
from pyomo_fuzzy.support.quiet import cloned, quiet

_SECONDS = 20  # An explanation is not worth more of the user's time.
_AT_MODES = Possibility(1)
_NOT_NARROWED = " The search for the clash did not finish, so some of these may have no part in it."


class _Trial:
    """A copy of the model under some rules, whose constraints can be switched off."""

    def __init__(self, model: Any, rules: Rules, options: Options, solver: Solver, clock: Clock) -> None:
        copy, self.clock = cloned(model), clock
        written = list(copy.component_data_objects(pyo.Constraint, active=True, descend_into=BLOCKS))
        self.record = record = expand(copy, rules, options.tolerances)
        self.oracle = ModelOracle(copy, Measures(Problem(()), []), solver)
        self.oracle.prepare()
        self.fuzzy = [record.name(source) for source in record.fuzzy_constraints()]
        with quiet():
            self.rows = {
                record.name(source): [
                    part
                    for row in record.rows.get(source, [source])
                    for part in ([row] if row.active else get_transformed_constraints(row))
                ]
                for source in (*written, *record.bounds)
            }

    def is_feasible(self, without: frozenset[str] = frozenset()) -> bool | None:
        for name, rows in self.rows.items():
            for row in rows:
                row.deactivate() if name in without else row.activate()
        return self.oracle.is_feasible([], self.clock)

    def free_corners(self) -> None:
        """A state's corners repeat its bound rows as bounds, which would stay in force when a row is switched off."""
        for _, corners in self.record.state_corners:
            for corner in corners:
                corner.domain, corner.bounds = pyo.Reals, (None, None)
        for variable, side in self.record.bounds.values():
            for corner in variable._corners if isinstance(variable, FuzzyVarData) else ():
                lower, upper = corner.bounds
                corner.domain, corner.bounds = pyo.Reals, (None, upper) if side == "lb" else (lower, None)

    def conflict(self, suspects: list[str]) -> tuple[list[str], bool]:
        """Suspects that cannot hold together with all the other constraints; and whether each is known to be needed."""
        answers: list[bool | None] = []

        def clash(kept: list[str]) -> bool:
            try:
                answers.append(self.is_feasible(frozenset(suspects).difference(kept)))
            except SolverFailure:  # Without its bounds, a nonlinear term may be undefined.
                answers.append(None)
            return answers[-1] is False

        names = [] if clash([]) else _narrowed([], suspects, clash, self.clock)
        return names, None not in answers and self.clock.left() > 0


def _narrowed(kept: list[str], suspects: list[str], clash: Callable[[list[str]], bool], clock: Clock) -> list[str]:
    """Halve the suspects until each one that is left is needed for the clash."""
    if len(suspects) <= 1 or not clock.left():
        return suspects
    first, second = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
    second = [] if clash(kept + first) else _narrowed(kept + first, second, clash, clock)
    first = [] if second and clash(kept + second) else _narrowed(kept + second, first, clash, clock)
    return first + second


def explain_infeasibility(model: Any, options: Options, solver: Solver, clock: Clock) -> InfeasibleError:
    """``model`` is a copy of the user's, which is ours to change."""
    clock, undo = clock.part(1, _SECONDS), ExitStack()
    with_doubts(model, options.uncertain, options.states, undo)

    def under(rule: Any) -> _Trial:
        # A rule of a row's own also says that the row defines no state, so the keys stay.
        keys = options.constraints if uncertainty_of(model).states else [None]
        return _Trial(model, dict.fromkeys(keys, rule), options, solver, clock)

    def helps(rule: Any) -> bool:
        try:
            return bool(under(rule).is_feasible())
        except InfeasibleError:
            return False

    at_modes = under(_AT_MODES)
    feasible = at_modes.is_feasible()
    if feasible is None:
        return InfeasibleError(f"Model '{model.name}' is infeasible. Raise time_limit to learn which rows clash.")
    if not feasible:
        names, is_least = at_modes.conflict(list(at_modes.rows))
        cause = (
            f"{some_of(names)} cannot hold together with the variables' bounds"
            if names
            else ("the variables' bounds and domains and the logic allow no solution")
        )
        modes = " even at its modes, with every fuzzy number at its most likely value" if at_modes.fuzzy else ""
        doubt = _NOT_NARROWED if names and not is_least else ""
        return InfeasibleError(f"Model '{model.name}' is infeasible{modes}: {cause}.{doubt} Correct or relax them.")
    given = _Trial(model, options.constraints, options, solver, clock)
    rule = next((rule for rule in (Necessity(0.5), Jimenez(0.5)) if helps(rule)), _AT_MODES)
    given.free_corners()
    names, is_least = given.conflict(given.fuzzy)
    doubt = "" if names and is_least else _NOT_NARROWED
    return InfeasibleError(
        f"Model '{model.name}' is infeasible, although it is feasible at its modes. The fuzzy constraints "
        f"{some_of(names or given.fuzzy)} cannot hold together with the rest.{doubt} "
        f"Relax them with a rule: constraints={rule} makes the model feasible."
    )
