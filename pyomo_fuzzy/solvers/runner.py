"""Any Pyomo solver, by name or as an object, behind one way to solve a minimisation."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import pyomo.environ as pyo
from pyomo.common.tee import capture_output

from pyomo_fuzzy.errors import FuzzyError, InputError, SolverFailure, some_of
from pyomo_fuzzy.solvers.catalog import adapter_of, is_available, unavailable
from pyomo_fuzzy.solvers.decomposition import Decomposition
from pyomo_fuzzy.solvers.inspection import broken_row, discrete_part, fractional_variable
from pyomo_fuzzy.solvers.interfaces import Call, Reply, holds_a_model
from pyomo_fuzzy.solvers.preferences import Preferences
from pyomo_fuzzy.solvers.proof import Claim, Outcome, Status, Trust, judge
from pyomo_fuzzy.support.interrupts import interruptible
from pyomo_fuzzy.support.quiet import quiet

# Pyomo redirects the process's file descriptors and shares one stack of temporary files while it solves.
_ONE_AT_A_TIME = threading.RLock()
_MOST_CAUSE = 300  # Characters of a solver's own message.


class Solver:
    """With ``for_proof``, good solutions are known already, and the solver's effort goes into the proof."""

    def __init__(self, solver: Any, options: Mapping[str, Any] | None = None, for_proof: bool = False) -> None:
        if not isinstance(solver, str) and not (hasattr(solver, "solve") and hasattr(solver, "available")):
            raise InputError(f"solver={solver!r} is no solver. Give a name such as 'highs', or a Pyomo solver.")
        self._given, self._for_proof = solver, for_proof
        #: Why some solve proved less than it might have.
        self.notes: dict[str, None] = {}
        with _ONE_AT_A_TIME, quiet():
            made = pyo.SolverFactory(solver) if isinstance(solver, str) else solver
            self.name = solver if isinstance(solver, str) else str(getattr(solver, "name", type(made).__name__))
            with capture_output(capture_fd=True):  # Some announce their licence.
                usable = is_available(made)
            if not usable:
                raise unavailable(self.name)
        self.adapter = adapter = adapter_of(made)
        self.precision, self.takes_disjunctions = adapter.precision, adapter.takes_disjunctions
        self._interface = adapter.interface(made)
        on_object, self._config = self._interface.options(), self._interface.settings()
        if holds_a_model(made):
            self._interface = adapter.interface(type(made)())
        ours = {**adapter.defaults, **(adapter.for_proof if for_proof else {})}
        self._chosen = Preferences(adapter, on_object, options or {}, self._config, ours)
        self._trust = Trust(True, not self._chosen.loose, adapter.closes_gap and not self._chosen.gaps)
        if (refused := adapter.refused_option(self._chosen.users)) is not None:
            raise self._bad_option(refused)
        if isinstance(adapter, Decomposition):
            self._prepare_inner_solver(adapter, type(made).__module__)

    def __reduce__(self) -> tuple[Any, ...]:
        # A solver that has been used holds handles that cannot be sent to another process.
        given = self._given if isinstance(self._given, str) else type(self._given)
        return _revive, (given, self._config, self._chosen.users, self._for_proof)

    def _prepare_inner_solver(self, adapter: Decomposition, module: str) -> None:
        """A decomposition proves no more than the solver inside it, which needs our settings too."""
        users = self._chosen.users
        inner = Solver(*adapter.inner_solver(users))
        arguments = {**dict(users.get("mip_solver_args") or {}), "options": inner._chosen.options(math.inf)}
        users["mip_solver_args"] = arguments
        algorithm = {str(users.get(key)).lower() for key in ("algorithm", "strategy")} | set(module.split("."))
        is_complete = algorithm.isdisjoint(adapter.heuristics) and inner._trust.is_strict and inner._trust.closes_gap
        self._trust = replace(self._trust, is_strict=is_complete)

    def refuse_discrete(self, subject: str) -> None:
        if not self.adapter.keeps_integers:
            raise self._ignores_integers(subject)

    def solve(self, model: Any, seconds: float = math.inf, warm: bool = False) -> Outcome:
        """Solve, and leave a solution in the model if there is one. ``warm`` offers the present values as a start."""
        adapter, settings = self.adapter, self._chosen
        if (delegate := adapter.delegate(model, settings.users)) is not None:
            inner = Solver(*delegate)
            inner.notes = self.notes
            return inner.solve(model, min(seconds, settings.seconds), warm)
        if not adapter.keeps_integers and (part := discrete_part(model)) is not None:
            raise self._ignores_integers(f"'{part.name}'")
        if seconds < adapter.least_seconds:
            return Outcome(Status.STOPPED)
        limit = min(seconds, settings.seconds)
        call = Call(
            options=settings.options(seconds),
            seconds=limit,
            sets_time_limit=adapter.time_limit is None and limit < math.inf,
            warm=warm,
            afresh=adapter.needs_reset(limit),
            wants_log=adapter.wants_log,
        )
        try:
            with self._running():
                reply = self._interface.run(model, call)
                claim = self._checked(model, reply)
        except FuzzyError:
            raise
        except Exception as error:
            raise self._failure(error) from error
        return self._judged(model, reply, claim)

    @contextmanager
    def _running(self) -> Iterator[None]:
        # Solvers print remarks of their own. A user who asks for their log gets it.
        wants_output = any(self._config.get(name) for name in ("tee", "stream_solver")) or "tee" in self._chosen.users
        with _ONE_AT_A_TIME, quiet(), interruptible():
            if wants_output:
                yield
            else:
                with capture_output(capture_fd=True):
                    yield

    def _checked(self, model: Any, reply: Reply) -> Claim:
        """Load the solver's point, and count it only if it is a solution."""
        status = self.adapter.claim(reply)
        if reply.load is None or status not in (Status.OPTIMAL, Status.STOPPED):
            return Claim(Status.STOPPED if status is Status.OPTIMAL else status)
        try:
            reply.load()
        except Exception:
            if status is Status.OPTIMAL:
                raise
            return Claim(Status.STOPPED)
        fractional = fractional_variable(model) if self._trust.is_strict else None
        if fractional is not None and status is Status.OPTIMAL:
            raise self._ignores_integers(f"'{fractional.name}'")
        # A solver that is stopped may offer whatever point it was at.
        value = pyo.value(next(model.component_data_objects(pyo.Objective, active=True)), exception=False)
        is_doubtful = status is Status.STOPPED or not self.adapter.keeps_integers
        is_broken = is_doubtful and not self.takes_disjunctions and broken_row(model) is not None
        if fractional is not None or value is None or is_broken:
            return Claim(Status.STOPPED)
        has_bound = self.adapter.gives_bound and all(isinstance(n, (int, float)) for n in (reply.value, reply.bound))
        # The point of a linear program that was stopped is no bound, though Pyomo reports it as one.
        if not has_bound or (status is Status.STOPPED and reply.bound >= reply.value):
            return Claim(status, value)
        return Claim(status, value, value - (reply.value - reply.bound))

    def _judged(self, model: Any, reply: Reply, claim: Claim) -> Outcome:
        trust = replace(self._trust, is_global=self.adapter.is_global(model, reply))
        if not self.adapter.closes_gap and not self._chosen.gaps and claim.bound is None:
            trust = replace(trust, closes_gap=discrete_part(model) is None)  # A continuous model has no gap.
        outcome = judge(claim, trust)
        if outcome.status not in (Status.FEASIBLE, Status.STOPPED):
            return outcome
        doubt = self._doubt(trust, claim)
        if doubt:
            self.notes[doubt] = None
        return replace(outcome, remark=f"Solver '{self.name}' ended with '{reply.word}'. {doubt}".strip())

    def _doubt(self, trust: Trust, claim: Claim) -> str:
        settings = self._chosen
        if not trust.is_global:
            return (
                f"Solver '{self.name}' may search only locally, and the model is not known to be convex, so a better "
                "solution may lie elsewhere. A global solver such as SCIP can prove an optimum."
            )
        if settings.loose:
            return f"With {some_of(settings.loose)}, solver '{self.name}' may discard solutions, so it proves nothing."
        if claim.status is Status.STOPPED:
            return ""
        if settings.gaps:
            return f"The option {some_of(settings.gaps)} lets solver '{self.name}' stop short of a proof."
        return f"Solver '{self.name}' gave no bound that meets its solution, so that is not proved optimal."

    def _ignores_integers(self, subject: str) -> InputError:
        return InputError(
            f"Solver '{self.name}' ignores integrality, and {subject} is discrete. Use a solver for integer models, "
            "such as 'highs', or 'scip_direct' or 'mindtpy' for nonlinear ones."
        )

    def _bad_option(self, name: str) -> InputError:
        return InputError(
            f"Solver '{self.name}' does not take the option {name}={self._chosen.users[name]!r}. Check its name "
            "and its value in the solver's manual."
        )

    def _failure(self, error: Exception) -> FuzzyError:
        """Solvers rarely name an option that they fail on, so try each on a model that cannot fail."""

        def fails(options: Mapping[str, Any]) -> bool:
            probe = pyo.ConcreteModel()
            probe.x = pyo.Var(bounds=(0, 2))
            probe.row, probe.goal = pyo.Constraint(expr=probe.x >= 1), pyo.Objective(expr=probe.x)
            try:
                with self._running():
                    self._interface.run(probe, Call(dict(options)))
            except Exception:
                return True
            return False

        users = self._chosen.users
        if users and fails(users):
            for name in users:
                if not fails({key: value for key, value in users.items() if key != name}) or (
                    not fails({}) and fails({name: users[name]})
                ):
                    return self._bad_option(name)
        cause = " ".join(str(error).split())[:_MOST_CAUSE]
        return SolverFailure(
            f"Solver '{self.name}' failed on this model: {type(error).__name__}: {cause}\n"
            "Check solver_options, or choose a solver for this kind of model."
        )


def _revive(given: Any, config: dict[str, Any], options: dict[str, Any], for_proof: bool) -> Solver:
    if not isinstance(given, str):
        given = given()
        adapter_of(given).interface(given).adopt(config)
    return Solver(given, options, for_proof)
