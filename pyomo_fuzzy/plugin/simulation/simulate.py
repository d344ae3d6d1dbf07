"""``simulate``."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from numbers import Integral
from typing import Any

from pyomo.common.gc_manager import PauseGC
from pyomo.core.expr.relational_expr import EqualityExpression

from pyomo_fuzzy.components.evaluate import fuzzy_constant, fuzzy_leaf, leaves
from pyomo_fuzzy.errors import FuzzyError, InputError, some_of
from pyomo_fuzzy.number import FuzzyLiteral
from pyomo_fuzzy.plugin.simulation.experiment import Experiment
from pyomo_fuzzy.plugin.simulation.outcome import Simulation
from pyomo_fuzzy.plugin.simulation.statement import Statement, as_recorded, as_written
from pyomo_fuzzy.plugin.work import lock_of
from pyomo_fuzzy.rewrite.assignment import read_rules, read_tolerances
from pyomo_fuzzy.rewrite.checks import refuse_unhandled, refuse_unused, unhandled_expressions
from pyomo_fuzzy.rewrite.fuzzify.doubt import read_doubts
from pyomo_fuzzy.rewrite.fuzzify.uncertain import read_variables
from pyomo_fuzzy.rewrite.names import entries, looked_up
from pyomo_fuzzy.rewrite.record import Expansion, notes, uncertainty_of
from pyomo_fuzzy.rewrite.registration import with_doubts
from pyomo_fuzzy.rewrite.remarks import warn_of

_NEARLY_ALL = 0.99  # Of the samples. A fuzzy equality that breaks this often holds only by chance.


def simulate(
    model: Any,
    uncertain: Mapping[Any, Any] | None = None,
    states: Any = None,
    samples: int = 10_000,
    seed: int = 0,
    *,
    tolerances: Mapping[Any, Any] | None = None,
    constraints: Any = None,
) -> Simulation:
    """Try the plan that the model's variables hold on random draws of its fuzzy data. The model is unchanged.

    Each datum is drawn independently, with a density in the shape of its membership. That is an added assumption:
    a fuzzy number states no probabilities. A datum's draws depend on its name and on ``seed`` alone, so two plans
    meet the same draws.

    ``uncertain``, ``states``, ``tolerances`` and ``constraints`` are as in :func:`solve`. The last two default to
    those of the model's transformation or last solve. Here, rules only tell which equalities define states.
    ``states`` has no such default, and leaving out those of the last solve gives a :class:`FuzzyWarning`.
    """
    import numpy as np

    from pyomo_fuzzy.plugin.simulation.drivers import drivers_of
    from pyomo_fuzzy.plugin.simulation.trials import run

    samples, seed = _whole("samples", samples, 1), _whole("seed", seed, 0)
    with PauseGC(), np.errstate(all="ignore"):
        with lock_of(model), ExitStack() as undo:
            statement = _statement(model, uncertain, states, tolerances, constraints, undo)
            experiment = Experiment(statement)
            unused = [] if "expansion" in notes(model) else _check_use(model, statement, experiment)
            remarks = [*uncertainty_of(model).remarks, *unused, *_remarks(experiment)]
            forgotten = _forgotten_states(model, statement) if states is None and experiment.data else []
            equalities = [row for row in statement.rows if _is_strict_equality(row, statement)]
        warn_of(forgotten)
        objectives, feasible, violations = run(experiment, samples, seed)
        for name, values in objectives.items():
            if not np.isfinite(values).all():
                raise FuzzyError(
                    f"Objective '{name}' is undefined or infinite in some samples. Narrow the data, or choose a plan "
                    "that keeps its roots, logarithms and divisors in range."
                )
        drivers = drivers_of(experiment)
    return Simulation(
        objectives=objectives,
        feasible=feasible,
        violations=violations,
        drivers=drivers,
        samples=samples,
        seed=seed,
        notes=(*(forgotten or _unmet(equalities, violations)), *remarks),
    )


def _whole(option: str, given: Any, least: int) -> int:
    if isinstance(given, bool) or not isinstance(given, Integral) or int(given) < least:
        raise InputError(f"{option} must be a whole number of at least {least}, not {given!r}.")
    return int(given)


def _remembered(model: Any, option: str) -> dict[Any, Any]:
    """What the last solve was given, for the components that the model still has."""
    return {name: one for name, one in notes(model).get(option, {}).items() if not name or looked_up(model, name)}


def _statement(model: Any, uncertain: Any, states: Any, tolerances: Any, rules: Any, undo: ExitStack) -> Statement:
    doubts = read_doubts({} if uncertain is None else uncertain, "uncertain")
    named = read_variables(() if states is None else states, "states")
    soft = None if tolerances is None else read_tolerances(tolerances)
    if (record := notes(model).get("expansion")) is not None:
        if doubts or named or rules is not None:
            raise InputError(
                f"Model '{model.name}' keeps the uncertain data, states and rules of its fuzzy transformation. "
                "Call simulate without uncertain, states and constraints."
            )
        return as_recorded(model, record, soft)
    with_doubts(model, doubts, named, undo)
    if any(fuzzy_leaf(expr) is not None for _, expr in unhandled_expressions(model)):
        refuse_unhandled(model)  # Its other refusal, of reformulated disjuncts, does not concern a finished plan.
    rules = read_rules(_remembered(model, "constraints") if rules is None else rules)
    return as_written(model, rules, _remembered(model, "tolerances") if soft is None else soft)


def _check_use(model: Any, statement: Statement, experiment: Experiment) -> list[str]:
    """Refuse a key that no row holds, as ``solve`` does. Returns the remarks."""
    limits = (limit for _, _, limit in statement.bounds if not isinstance(limit, (int, float)))
    untried = (leaf for expr in (*(row.expr for row in statement.idle), *limits) for leaf in leaves(expr))
    numbers = (leaf if isinstance(leaf, FuzzyLiteral) else fuzzy_constant(leaf) for leaf in untried)
    record = Expansion(None, 0, data=experiment.numbers_met | {id(one.corners) for one in numbers if one is not None})
    refuse_unused(model, record)
    return record.remarks


def _forgotten_states(model: Any, statement: Statement) -> list[str]:
    if "expansion" in notes(model):
        return []
    known = {id(entry) for state in uncertainty_of(model).states for entry in entries(state)}
    known |= {id(state) for state, _ in statement.definitions}

    def is_missing(name: str) -> bool:
        return any(
            id(entry) not in known and not entry.fixed for one in looked_up(model, name) for entry in entries(one)
        )

    names = list(filter(is_missing, notes(model).get("states", ())))
    text = (
        f"The last solve had the states {some_of(names)}, but this simulation has not: they keep their values, so the "
        "rows that define them count as broken. Pass the same states= to simulate, or states=[] if you mean this."
    )
    return [text] if names else []


def _is_strict_equality(row: Any, statement: Statement) -> bool:
    return row.expr.__class__ is EqualityExpression and row not in statement.tolerances


def _unmet(equalities: list[Any], violations: Mapping[str, float]) -> list[str]:
    names = [row.name for row in equalities] if max(violations.values(), default=0) >= _NEARLY_ALL else []
    names = [name for name in names if violations.get(name, 0) >= _NEARLY_ALL]
    text = (
        f"Nothing follows the draws in {some_of(names)}, and an equality then breaks in nearly every sample. If it "
        "defines a variable such as a stock, name that in states=; else give the row a tolerance."
    )
    return [text] if names else []


def _remarks(experiment: Experiment) -> list[str]:
    remarks = [] if experiment.data else ["Nothing is uncertain, so all samples are the same. Pass uncertain=."]
    if experiment.broken:
        remarks.append(f"The plan breaks {some_of(experiment.broken)}, whatever the data.")
    return remarks
