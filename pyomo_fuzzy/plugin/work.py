"""The user's model, expanded in place for as long as it takes to hand it to an oracle."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

import pyomo.environ as pyo
from pyomo.common.gc_manager import PauseGC

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.compromise.aggregation import phases
from pyomo_fuzzy.compromise.choice import Choice
from pyomo_fuzzy.compromise.payoff import GoalsOutOfReach, Ideals, find_ideals
from pyomo_fuzzy.compromise.search import NoSolutionYet, Search, Solution
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.plugin.answering import SolverOracle
from pyomo_fuzzy.plugin.diagnosis import explain_infeasibility
from pyomo_fuzzy.plugin.findings import report_of, with_model
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.options import Options
from pyomo_fuzzy.plugin.oracle import ModelOracle
from pyomo_fuzzy.plugin.progress import progress
from pyomo_fuzzy.plugin.report import Report
from pyomo_fuzzy.plugin.scaling import ordinary_part
from pyomo_fuzzy.plugin.valuation import Inventory, Valuation
from pyomo_fuzzy.rewrite.checks import require_model
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.record import keep_note, notes
from pyomo_fuzzy.rewrite.registration import rewrite
from pyomo_fuzzy.rewrite.remarks import warn_of
from pyomo_fuzzy.solvers.inspection import has_logic
from pyomo_fuzzy.solvers.linear_terms import NotLinear
from pyomo_fuzzy.solvers.refusals import refuse_unsolvable, refuse_variable
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.support.clock import Clock
from pyomo_fuzzy.support.quiet import cloned

T = TypeVar("T")
_LOCKS: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
_MANY_BINARIES = 10
_CLEAR = 1e3  # Times the noise. A narrower range gives no membership to three digits.
_HELD_NOTHING = 1e-8  # Relative to a measure. Solvers may overlook terms that add up to less.
_BLURRED = (
    "The plan pays a cost so much larger than the others that the solver's precision cannot settle those, so it is not "
    "proved. Lower that cost, or take out what makes it unavoidable."
)
_NO_SCALE = (
    "The satisfaction means nothing here: the ideals come from this plan itself, and a far better one may exist. "
    "Judge the plan by its objective."
)


def _has_no_scale(report: Report, ideals: Ideals) -> bool:
    """Whether the plan is measured only against itself."""
    is_best = report.satisfaction is not None and round(report.satisfaction, 6) == 1
    return is_best or (bool(ideals.payoff) and all(one.is_flat for one in ideals.ranges[: len(ideals.payoff)]))


def lock_of(model: Any) -> Any:
    """Threads may solve one model side by side, but only one may have it expanded."""
    if not hasattr(model, "private_data"):
        require_model(model)
    return _LOCKS.setdefault(model, threading.RLock())


class Work:
    """Expands the model, and puts every change on ``undo``. The search has to be asked for before that closes."""

    def __init__(self, model: Any, options: Options, undo: ExitStack) -> None:
        self.model, self.options, self.clock = model, options, Clock(options.time_limit)
        require_model(model)
        variables = model.component_data_objects((pyo.Var, pyo.BooleanVar), descend_into=BLOCKS)
        self._fresh = [variable for variable in variables if not variable.stale]
        self.solver = Solver(options.solver, options.solver_options)
        self.record = rewrite(model, options.uncertain, options.states, options.constraints, options.tolerances, undo)
        with PauseGC():
            self.measures, self.inventory = Measures.of(self.record), Inventory(model, self.record)
        self.problem, self._undo = self.measures.problem, undo
        self._was_interrupted = False
        self.notes: list[str] = []
        splits = sum(
            one.local_name.startswith("fuzzy_sign") for one in model.component_objects(pyo.Block, descend_into=BLOCKS)
        )
        if splits >= _MANY_BINARIES and options.setting.method == "compromise":
            self.warn(
                f"The model gains {splits} binary variables, since fuzzy coefficients multiply factors that can have "
                "either sign, as in price * (sell - buy). A compromise may then take very long. Use method='rank' "
                "(the transformation fuzzy.rank), for which they hardly matter."
            )

    def warn(self, text: str) -> None:
        self.notes.append(text)
        warn_of([text])

    @cached_property
    def search(self) -> Search:
        """Put off until it is needed, since a transformation may solve nothing."""
        with PauseGC():
            self.oracle = self._oracle()
            return Search(self.oracle, self.clock)

    def _oracle(self) -> SolverOracle:
        """On arrays if the model is linear, and else on a copy of the model."""
        from pyomo_fuzzy.plugin.matrix import MatrixOracle  # It imports NumPy.

        refuse_unsolvable(self.model)
        plain = self._on_a_copy() if has_logic(self.model) else None
        try:
            if plain is None:
                return MatrixOracle(self.model, self.measures, self.solver, self.inventory.variables)
            return MatrixOracle(plain.model, plain.measures, self.solver, plain.variables)
        except (NotLinear, ValueError):  # A value is missing, which Pyomo's own interface puts into words.
            for variable in self.inventory.variables:
                refuse_variable(self.model, variable)
            return plain or self._on_a_copy()

    def _on_a_copy(self) -> ModelOracle:
        inventory, copies = self.inventory, dict[Any, Any]()
        with ExitStack() as undo:
            keep_note(self.model, "measures", self.measures, undo)
            copy = cloned(self.model, copies)
        variables, booleans = ([copies[id(one)] for one in part] for part in (inventory.variables, inventory.booleans))
        return ModelOracle(copy, notes(copy)["measures"], self.solver, variables, booleans)

    @property
    def has_solved(self) -> bool:
        return "search" in vars(self) and bool(self.search.pool)

    def _doing(self) -> str:
        search = vars(self).get("search")
        return f"Solve {search.asked}: looking for {search.label}" if search and search.asked else "Reading the model"

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Show progress, say why a model is infeasible, and keep the ``stale`` flags of its variables."""
        try:
            with progress(self._doing):
                yield
        except GoalsOutOfReach as error:
            raise InfeasibleError(str(error)) from None
        except InfeasibleError:
            if "search" not in vars(self):  # Reading the model has found the cause.
                raise
            with lock_of(self.model):
                self._undo.close()
                copy = cloned(self.model)
            raise explain_infeasibility(copy, self.options, self.solver, self.clock) from None
        finally:
            for variable in self._fresh:  # Loading a solution into a copy makes every variable of the process stale.
                variable.stale = False

    def ideals(self, settings: Iterable[Setting]) -> Ideals | None:
        if self.options.setting.method == "rank":
            return None
        for setting in settings:
            phases(self.problem, setting)  # A bad theta should not cost a payoff table.
        return find_ideals(self.search, self.problem, self.options.setting)

    def choices(self, settings: list[Setting], choose: Callable[[Ideals | None], T]) -> tuple[Ideals | None, T]:
        """The ideals, and what ``choose`` makes of them. After Ctrl-C, it chooses among the plans found so far."""
        with self.explaining():
            try:
                ideals = self.ideals(settings)
                return ideals, choose(ideals)
            except KeyboardInterrupt as interrupt:
                self.clock.deadline, self._was_interrupted = 0, True
                try:
                    ideals = self.ideals(settings)
                    return ideals, choose(ideals)
                except NoSolutionYet:
                    raise interrupt from None

    def report(self, choice: Choice, ideals: Ideals | None, setting: Setting) -> Report:
        report = report_of(choice, self.problem, ideals, setting)
        if self._is_blurred(choice.solution, ideals):
            report = replace(report, status="feasible", notes=(*report.notes, _BLURRED))
        if ideals is not None and not ideals.proved and _has_no_scale(report, ideals):
            report = replace(report, notes=(*report.notes, _NO_SCALE))
        if not choice.proved:
            report = replace(report, notes=(*report.notes, *self._why_unproved()))
        return with_model(
            replace(report, notes=(*self.notes, *report.notes)), Valuation(self.inventory, choice.solution.plan)
        )

    def _is_blurred(self, solution: Solution, ideals: Ideals | None) -> bool:
        """Whether a huge cost that the plan pays makes the solver's noise as large as what the other costs decide."""
        self.oracle.restore(solution)
        ordinary = [ordinary_part(*terms) for terms in self.oracle.terms()]
        if ideals is None or self.oracle.count == 1:  # Nothing was held, so only a float's digits count.
            return any(size * _HELD_NOTHING > own for size, own in zip(solution.activities, ordinary) if own)
        noises = ((one, self.search.noise(one.criterion.form, solution)) for one in ideals.ranges)
        return any(
            noise * _CLEAR > max(abs(one.worst - one.best), one.criterion.form.magnitude(ordinary) / _CLEAR**0.5)
            and one.criterion.form.magnitude(solution.activities) > _CLEAR * one.criterion.form.magnitude(ordinary)
            for one, noise in noises
        )

    def _why_unproved(self) -> list[str]:
        if self._was_interrupted:
            return ["Interrupted: this is the best plan so far, and it is not proved."]
        return [*self.solver.notes, "This is the best plan that was found, and it is not proved."]

    def load(self, choice: Choice) -> None:
        """Put the plan into the model, which is as the user wrote it again."""
        model, inventory, valuation = self.model, self.inventory, Valuation(self.inventory, choice.solution.plan)
        plan = valuation.values()
        notes(model).update(  # To simulate.
            tolerances=self.options.tolerances,
            constraints=self.options.constraints,
            states=list(dict.fromkeys(state.name for state in inventory.uncertainty.states)),
        )
        for suffix in model.component_objects(pyo.Suffix, descend_into=BLOCKS):
            if suffix.import_enabled():  # What an earlier solve imported does not belong to this plan.
                suffix.clear()
        for variable, value in zip(inventory.variables, plan):
            if value is not None and not variable.fixed:
                variable.set_value(value, skip_validation=True)
        for boolean, value in zip(inventory.booleans, plan[len(inventory.variables) :]):
            if value is not None and not boolean.fixed:
                boolean.set_value(value > 0.5)
        for variable, corners in inventory.corners:
            if isinstance(variable, FuzzyVarData) and not variable.fixed:
                is_known = all(plan[inventory.places[id(corner)]] is not None for corner in corners)
                variable.set_value(valuation.of(variable) if is_known else None)
        # Last, since after a solve by Pyomo, setting one variable can make all the others stale.
        for variable, value in zip((*inventory.variables, *inventory.booleans), plan):
            if not variable.fixed:
                variable.stale = value is None
        if not self.options.uncertain:
            make_displayable(model)
