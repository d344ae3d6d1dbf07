"""The user's model, expanded in place for as long as it takes to hand it to an oracle."""

from __future__ import annotations

import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import pyomo.environ as pyo

from pyomo_fuzzy.components import FuzzyVarData
from pyomo_fuzzy.components.display import make_displayable
from pyomo_fuzzy.compromise.aggregation import phases
from pyomo_fuzzy.compromise.choice import Choice
from pyomo_fuzzy.compromise.payoff import GoalsOutOfReach, Ideals, find_ideals
from pyomo_fuzzy.compromise.search import Search
from pyomo_fuzzy.compromise.setting import Setting
from pyomo_fuzzy.errors import InfeasibleError
from pyomo_fuzzy.plugin.diagnosis import explain_infeasibility
from pyomo_fuzzy.plugin.findings import report_of, with_model
from pyomo_fuzzy.plugin.measures import Measures
from pyomo_fuzzy.plugin.options import Options
from pyomo_fuzzy.plugin.oracle import ModelOracle
from pyomo_fuzzy.plugin.report import Report
from pyomo_fuzzy.plugin.valuation import Inventory, Valuation
from pyomo_fuzzy.rewrite.checks import require_model
from pyomo_fuzzy.rewrite.names import BLOCKS
from pyomo_fuzzy.rewrite.record import keep_note, notes
from pyomo_fuzzy.rewrite.registration import rewrite
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.support.clock import Clock

_LOCKS: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()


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
        self.solver = Solver(options.solver, options.solver_options)
        self.record = rewrite(model, options.uncertain, options.states, options.constraints, options.tolerances, undo)
        self.measures, self.inventory = Measures.of(self.record), Inventory(model, self.record)
        self.problem, self._undo = self.measures.problem, undo

    @cached_property
    def search(self) -> Search:
        """Put off until it is needed, since a transformation may solve nothing."""
        inventory, copies = self.inventory, dict[Any, Any]()
        with ExitStack() as undo:
            keep_note(self.model, "measures", self.measures, undo)
            copy = self.model.clone(copies)
        variables, booleans = ([copies[id(one)] for one in part] for part in (inventory.variables, inventory.booleans))
        return Search(ModelOracle(copy, notes(copy)["measures"], self.solver, variables, booleans), self.clock)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        try:
            yield
        except GoalsOutOfReach as error:
            raise InfeasibleError(str(error)) from None
        except InfeasibleError:
            with lock_of(self.model):
                self._undo.close()
                copy = self.model.clone()
            raise explain_infeasibility(copy, self.options, self.solver, self.clock) from None

    def ideals(self, settings: Iterable[Setting]) -> Ideals | None:
        if self.options.setting.method == "rank":
            return None
        for setting in settings:
            phases(self.problem, setting)  # A bad theta should not cost a payoff table.
        return find_ideals(self.search, self.problem, self.options.setting)

    def report(self, choice: Choice, ideals: Ideals | None, setting: Setting) -> Report:
        report = report_of(choice, self.problem, ideals, setting)
        report = with_model(report, Valuation(self.inventory, choice.solution.plan))
        return report if choice.proved else replace(report, notes=(*report.notes, *self.solver.notes))

    def load(self, choice: Choice) -> None:
        """Put the plan into the model, which is as the user wrote it again."""
        model, inventory, plan = self.model, self.inventory, choice.solution.plan
        for suffix in model.component_objects(pyo.Suffix, descend_into=BLOCKS):
            if suffix.import_enabled():  # What an earlier solve imported does not belong to this plan.
                suffix.clear()
        for variable, value in zip(inventory.variables, plan):
            if value is not None and not variable.fixed:
                variable.set_value(value, skip_validation=True)
        for boolean, value in zip(inventory.booleans, plan[len(inventory.variables) :]):
            if value is not None and not boolean.fixed:
                boolean.set_value(value > 0.5)
        valuation = Valuation(inventory, plan)
        for variable, corners in inventory.corners:
            if isinstance(variable, FuzzyVarData) and not variable.fixed:
                is_known = all(plan[inventory.places[id(corner)]] is not None for corner in corners)
                variable.set_value(valuation.of(variable) if is_known else None)
        if not self.options.uncertain:
            make_displayable(model)
