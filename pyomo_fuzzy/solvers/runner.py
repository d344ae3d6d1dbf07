"""The one place that knows how Pyomo's solvers differ."""

from __future__ import annotations

import math
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from enum import Enum
from typing import Any

import pyomo.environ as pyo
from pyomo.common.tee import capture_output
from pyomo.contrib.appsi.base import Solver as AppsiSolver
from pyomo.contrib.solver.common.base import SolverBase
from pyomo.opt.base.solvers import UnknownSolver

from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.support.quiet import quiet

# Pyomo redirects the process's file descriptors and shares one stack of temporary files while it solves.
_ONE_AT_A_TIME = threading.RLock()


class Status(Enum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NO_OPTIMUM = "infeasible or unbounded"
    STOPPED = "stopped without a solution"


@dataclass(frozen=True)
class Outcome:
    status: Status
    bound: float = -math.inf  # On a minimised objective.


@dataclass(frozen=True)
class _Family:
    time_limit: str | None = None
    gap: str | None = None
    precision: float = 1e-7  # Relative accuracy of the values that come back.


_FAMILIES = {
    "highs": _Family("time_limit", "mip_rel_gap", 1e-9),
    "glpk": _Family("tmlim", "mipgap", 1e-9),
    "cbc": _Family("sec", "ratioGap"),  # It writes eight digits.
    "gurobi": _Family("TimeLimit", "MIPGap"),
    "cplex": _Family("timelimit"),
    "scip": _Family("limits/time", "limits/gap"),
    "xpress": _Family(gap="miprelstop"),
    "ipopt": _Family("max_cpu_time"),
    "gdpopt": _Family("time_limit"),
}
# With its preprocessing, CBC 2.10 calls solutions optimal that are far from it. Without, it discards a node whose
# integers are off by less than the tolerance and cannot be rounded, which a large big-M brings about. At its usual
# primal tolerance, which is as wide as our slack on a held value, it calls some tie-breaks infeasible.
_CBC_DEFAULTS = {"preprocess": "off", "integerTolerance": 1e-12, "primalTolerance": 1e-9, "timeMode": "elapsed"}
_INTEGRALITY_OPTIONS = ("mip_feasibility_tolerance", "integerTolerance", "integerT", "IntFeasTol")
_LOOSEST_INTEGRALITY = 1e-5
_SOLVED = {"optimal", "globallyOptimal", "convergenceCriteriaSatisfied"}
_WITHOUT_SOLUTION = {
    "infeasible": Status.INFEASIBLE,
    "provenInfeasible": Status.INFEASIBLE,
    "locallyInfeasible": Status.INFEASIBLE,
    "unbounded": Status.UNBOUNDED,
    "infeasibleOrUnbounded": Status.NO_OPTIMUM,
    "other": Status.NO_OPTIMUM,  # All that GLPK says of either.
    "intermediateNonInteger": Status.STOPPED,  # CBC then offers a fractional point.
}
_STOPPED = {"feasible", "locallyOptimal", "maxTimeLimit", "maxIterations", "iterationLimit", "userInterrupt"}
_STOPPED |= {"maxEvaluations", "resourceInterrupt", "minFunctionValue", "objectiveLimit", "interrupted", "unknown"}


def _is_available(solver: Any) -> bool:
    if isinstance(solver, UnknownSolver):
        return False
    try:
        return bool(solver.available(exception_flag=False))
    except TypeError:  # The newer interfaces take no argument.
        return bool(solver.available())


def available_solvers() -> list[str]:
    with _ONE_AT_A_TIME, quiet():
        names = ("highs", "glpk", "cbc", "gurobi", "cplex", "scip", "xpress", "ipopt")
        return [name for name in names if _is_available(pyo.SolverFactory(name))]


class Solver:
    """Any Pyomo solver, by name or as an object, behind one way to solve a minimisation."""

    def __init__(self, solver: Any, options: Mapping[str, Any] | None = None) -> None:
        self._given, self._options = solver, dict(options or {})
        if not isinstance(solver, str) and not (hasattr(solver, "solve") and hasattr(solver, "available")):
            raise InputError(f"solver={solver!r} is no solver. Give a name such as 'highs', or a Pyomo solver.")
        with _ONE_AT_A_TIME, quiet():
            self._solver = pyo.SolverFactory(solver) if isinstance(solver, str) else solver
            kind = type(self._solver)
            self.name = solver if isinstance(solver, str) else str(getattr(solver, "name", kind.__name__))
            if not _is_available(self._solver):
                raise InputError(
                    f"Solver '{self.name}' is not available. Install it, or choose one of: "
                    f"{', '.join(available_solvers())}."
                )
        described = " ".join([self.name, *(base.__module__ for base in kind.__mro__)]).lower()
        self._family = next((family for family in _FAMILIES if family in described), "")
        self._traits = _FAMILIES.get(self._family, _Family())
        self.precision = self._traits.precision
        self.takes_disjunctions = self._family == "gdpopt"
        own = {**dict(getattr(self._solver, "options", None) or {}), **self._options}
        self._gap = self._traits.gap
        if self._family == "cplex":
            self._gap = "mip_tolerances_mipgap"
        # A gap of the user's own choosing is kept, but then nothing is proved.
        self._proves = not float(own.get(self._gap) or 0) > 1e-9
        # With a loose tolerance a solver discards nodes that hold solutions, so not even its bound can be trusted.
        self.is_strict = all(float(own.get(name) or 0) <= _LOOSEST_INTEGRALITY for name in _INTEGRALITY_OPTIONS)
        self._proves &= self.is_strict
        if self._gap and self._gap not in own:
            self._options[self._gap] = 0  # The default gap can exceed a criterion's whole range.

    def __reduce__(self) -> tuple[Any, ...]:
        own = dict(getattr(self._solver, "options", None) or {})
        # A solver that has been used holds handles that cannot be sent to another process.
        given = self._given if isinstance(self._given, str) else type(self._given)
        return _revive, (given, {**own, **self._options})

    def solve(self, model: Any, seconds: float = math.inf, warm: bool = False) -> Outcome:
        """Solve, and load the solution only if there is one. ``warm`` offers the present values as a start."""
        options = dict(self._options)
        if seconds < math.inf:
            if self._family == "glpk" and seconds < 0.5:
                return Outcome(Status.STOPPED)
            if self._traits.time_limit:
                options[self._traits.time_limit] = max(1, int(seconds)) if self._family == "glpk" else seconds
            if self._family == "highs" and isinstance(self._given, str):
                self._solver = pyo.SolverFactory(self._given)  # A used HiGHS counts its earlier solves too.
        try:
            # HiGHS prints remarks of its own while a model is handed over.
            with (
                _ONE_AT_A_TIME,
                quiet(),
                _interruptible(),
                capture_output(capture_fd=True) if self._family == "highs" else nullcontext(),
            ):
                ending, bound, load = self._run(model, options, seconds, warm)
                if ending in _WITHOUT_SOLUTION:
                    return Outcome(_WITHOUT_SOLUTION[ending])
                if ending not in _SOLVED | _STOPPED:
                    raise FuzzyError(f"Solver '{self.name}' ended with '{ending}'. Try another solver.")
                bound = bound if self.is_strict and isinstance(bound, float) and abs(bound) < 1e20 else -math.inf
                if load is None:
                    return Outcome(Status.STOPPED, bound)
                load()
        except FuzzyError:
            raise
        except Exception as error:
            raise FuzzyError(
                f"Solver '{self.name}' failed on this model: {type(error).__name__}: {error}\n"
                "Check solver_options, or choose a solver for this kind of model."
            ) from error
        return Outcome(Status.OPTIMAL if ending in _SOLVED and self._proves else Status.FEASIBLE, bound)

    def _run(self, model: Any, options: dict[str, Any], seconds: float, warm: bool) -> tuple[str, Any, Any]:
        """The solver's word for how it ended, its bound, and a function that loads its solution."""
        solver = self._solver
        if self.takes_disjunctions:
            if "time_limit" in options:
                options["time_limit"] = max(1, int(seconds))
            fresh = type(solver)()  # A used GDPopt keeps its last incumbent, and returns it for the next model.
            fresh.config = solver.config
            results = fresh.solve(model, **options)
            found = math.isfinite(results.problem.upper_bound)
            return results.solver.termination_condition.name, None, (lambda: None) if found else None
        if hasattr(solver, "options"):
            return self._run_classic(model, options, seconds, warm)
        if isinstance(solver, SolverBase):
            results = solver.solve(
                model,
                load_solutions=False,
                raise_exception_on_nonoptimal_result=False,
                solver_options=options,
                **({"time_limit": seconds} if seconds < math.inf else {}),
            )
            found, bound = results.incumbent_objective is not None, results.objective_bound
        elif isinstance(solver, AppsiSolver):
            own = getattr(solver, f"{self._family}_options", {})
            with _restored(own), _restored(solver.config):
                own.update(options)
                solver.config.load_solution = False
                results = solver.solve(model)
            found, bound = results.best_feasible_objective is not None, results.best_objective_bound
        else:
            return self._run_classic(model, options, seconds, warm)
        return results.termination_condition.name, bound, results.solution_loader.load_vars if found else None

    def _run_classic(self, model: Any, options: dict[str, Any], seconds: float, warm: bool) -> tuple[str, Any, Any]:
        solver = self._solver
        if self._family == "cbc":
            options = {**_CBC_DEFAULTS, **solver.options, **options}
        arguments: dict[str, Any] = {"load_solutions": False, "options": options}
        config = getattr(solver, "config", {})
        if seconds < math.inf and not self._traits.time_limit:
            arguments["timelimit"] = seconds
        if "_persistent" in self.name and not isinstance(solver, SolverBase):
            solver.set_instance(model)
        with _restored(getattr(solver, "options", {})), _restored(config):
            if "warmstart_discrete_vars" in config:
                config["warmstart_discrete_vars"] = warm
            elif warm and getattr(solver, "warm_start_capable", bool)():
                arguments["warmstart"] = True
            results = solver.solve(model, **arguments)
        ending = results.solver.termination_condition.name
        # Of the classic interfaces, only this one reports a bound that has the objective's sign and constant.
        bound = results.problem.lower_bound if self._family == "highs" else None
        if not len(results.solution) or not (ending in _SOLVED or len(results.solution(0).variable)):
            return ending, bound, None

        def load() -> None:
            results.solver.status = pyo.SolverStatus.ok  # Pyomo refuses the status of a stopped solve.
            model.solutions.load_from(results)
            model.solutions.clear()

        return ending, bound, load


def _revive(given: Any, options: dict[str, Any]) -> Solver:
    return Solver(given if isinstance(given, str) else given(), options)


@contextmanager
def _restored(settings: Any) -> Iterator[None]:
    """Leave the settings of the user's solver object as they were."""
    before = {key: value for key, value in settings.items() if not hasattr(value, "keys")}
    try:
        yield
    finally:
        for key in [key for key, value in settings.items() if not hasattr(value, "keys")]:
            if key not in before:
                del settings[key]
            elif settings[key] is not before[key]:
                settings[key] = before[key]


@contextmanager
def _interruptible() -> Iterator[None]:
    """HiGHS catches the KeyboardInterrupt of a Ctrl-C and reports a failed solve, so raise it again."""
    if threading.current_thread() is not threading.main_thread() or (
        signal.getsignal(signal.SIGINT) is not signal.default_int_handler
    ):
        yield
        return
    pressed = []

    def on_signal(*details: Any) -> None:
        pressed.append(details)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed:
            raise KeyboardInterrupt
