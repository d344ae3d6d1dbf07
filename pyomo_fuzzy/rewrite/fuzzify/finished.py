"""Make the mutable parameters of a finished, concrete model fuzzy, with all that was derived from them."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import pyomo.environ as pyo

from pyomo_fuzzy.components.evaluate import fuzzy_leaf
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.rewrite.fuzzify.convert import Snapshot, assign, make_fuzzy
from pyomo_fuzzy.rewrite.fuzzify.rereading import Rereading, fixed_at
from pyomo_fuzzy.rewrite.names import looked_up, split_index
from pyomo_fuzzy.support import internals


def _require_mutable(param: Any, reason: str) -> None:
    if not param.mutable:
        goal = next(param.model().component_objects(pyo.Objective, active=True), None)
        raise FuzzyError(
            f"Param '{param.name}' {reason}, but it is immutable, so this concrete model holds only copies of "
            "its numbers. Name the place where they are: an objective"
            + (f" ('{goal.name}')" if goal is not None else "")
            + ", a constraint for its constants, or a pair (row, variable) for coefficients. Or pass the function "
            "that builds the model, as in fuzzify(build, ...); or declare it as Param(..., mutable=True)."
        )


def require_mutable(model: Any, name: str) -> None:
    """If the name is a parameter's. The entries of an immutable one are plain numbers, which have no name."""
    for component in looked_up(model, split_index(name)[0]):
        if component.ctype is pyo.Param and not component.is_reference():
            _require_mutable(component, "is to be fuzzy")


def widen_params(model: Any, targets: list[tuple[Any, Any]], undo: ExitStack) -> list[str]:
    """Give each parameter or entry what the user gave for it, and return warnings. Every change is put on ``undo``."""
    if not targets:
        return []
    rules = Rereading(model)
    derived = list(rules.derivations())
    crisp: dict[int, Snapshot] = {}

    def remember(param: Any) -> None:
        if id(param) not in crisp:
            crisp[id(param)] = Snapshot(param)
            undo.callback(crisp[id(param)].restore)

    @contextmanager
    def crisp_again() -> Iterator[None]:
        with ExitStack() as back:
            for snapshot in crisp.values():
                back.callback(Snapshot(snapshot.param).restore)
                snapshot.restore()
            yield

    taken: set[int] = set()
    for target, doubt in targets:
        remember(target.parent_component())
        assign(target, doubt, taken)
    for component, index, formula in derived:
        datum = fuzzy_leaf(formula)
        if datum is not None and component.ctype is pyo.Var:
            raise fixed_at(component[index], datum)
        if datum is not None and fuzzy_leaf(component[index]) is None:
            _require_mutable(component, f"is derived from '{datum}'")
            remember(component)
            make_fuzzy(component)
            internals.store(component[index], pyo.Param.NoValue)
            component[index] = formula
    entries = [
        entry
        for one in crisp.values()
        for entry in internals.present(one.param).values()
        if fuzzy_leaf(entry) is not None
    ]
    with crisp_again():
        return rules.check(entries)
