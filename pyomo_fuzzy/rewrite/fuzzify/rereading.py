"""Find out how a concrete model used its parameters, by running its rules again.

Pyomo keeps only the number that a rule computed, but it also keeps the rule.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData
from pyomo.core.expr.numeric_expr import NumericValue
from pyomo.core.expr.visitor import replace_expressions

from pyomo_fuzzy.components import FuzzyParam, FuzzyVar
from pyomo_fuzzy.components.evaluate import evaluate, fuzzy_leaf, leaves
from pyomo_fuzzy.errors import FuzzyError
from pyomo_fuzzy.rewrite.fuzzify.patching import patching
from pyomo_fuzzy.rewrite.fuzzify.sandbox import Code, Sandbox, made_in_a_loop
from pyomo_fuzzy.rewrite.names import BLOCKS, awaits_points, discretise_first
from pyomo_fuzzy.support import internals
from pyomo_fuzzy.support.quiet import quiet

_ONE_VALUE_AN_INDEX = (pyo.Param, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Var)
_INDIRECT_WORDS = {
    "getattr",
    "component",
    "find_component",
    "component_objects",
    "lb",
    "ub",
    "bounds",
    "upper",
    "lower",
}


def lost_in(component: Any, datum: str) -> FuzzyError:
    subject = "the model" if component is None else f"{type_name(component)} '{component.name}'"
    return FuzzyError(
        f"While building {subject}: it needs a single number from {datum}, through "
        "value() or the like, which would lose the fuzziness. Use the parameter itself in the expression, or leave "
        "it crisp."
    )


def fixed_at(variable: Any, datum: Any) -> FuzzyError:
    return FuzzyError(
        f"Var '{variable.name}' is fixed at a value that it took from '{datum}', which would lose the fuzziness. "
        "Use the parameter in place of the variable, or leave it crisp."
    )


def type_name(component: Any) -> str:
    return "Piecewise" if isinstance(component, pyo.Piecewise) else str(component.ctype.__name__)


def _rule(component: Any) -> Any:
    rule = internals.rule_of(component)
    return internals.default_of(component) if rule is None and component.ctype is pyo.Param else rule


def _rules(component: Any) -> tuple[Any, Any]:
    return _rule(component), internals.domain_rule_of(component)


def _in_model(formula: Any, model: Any) -> Any:
    """A rule may name the model that this one was cloned from, rather than its argument."""
    foreign = [leaf for leaf in leaves(formula) if isinstance(leaf, ParamData) and leaf.model() is not model]
    ours = {id(leaf): model.find_component(leaf.name) for leaf in foreign}
    return replace_expressions(formula, {key: leaf for key, leaf in ours.items() if leaf is not None})


def _formulas(component: Any, rule: Any, values: dict[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """By index, the expressions that gave these values, unless the user has set them since."""
    if rule is None or component.is_reference() or Code(rule).may_change_something:
        return
    block = component.parent_block()
    for index, value in values.items():
        try:
            formula = rule(block, index)
            if isinstance(formula, NumericValue):
                formula = _in_model(formula, component.model())
                if evaluate(formula) == evaluate(value):
                    yield index, formula
        except Exception:  # A rule need not be able to run twice.
            continue


def derivations(model: Any) -> list[tuple[Any, Any, Any]]:
    """Each parameter and fixed variable that was computed from parameters, with its index and its formula."""
    found = []
    with quiet():
        for component in model.component_objects((pyo.Param, pyo.Var), descend_into=BLOCKS):
            if component.ctype is pyo.Var:
                rule = internals.start_rule_of(component)
                values = {index: entry.value for index, entry in component.items() if entry.fixed} if rule else {}
            elif isinstance(component, FuzzyParam):
                continue
            else:
                rule, values = _rule(component), dict(internals.present(component))
                for index, entry in values.items() if component.mutable else ():
                    if isinstance(internals.stored(entry), NumericValue):  # set_value keeps an expression as it is.
                        found.append((component, index, internals.stored(entry)))
            found += [(component, *pair) for pair in _formulas(component, rule, values)]
    return found


class _Read(BaseException):
    """Stops a rule at the first plain number that it takes. No ``except Exception`` of the user's catches it."""


class _Watch:
    """Notices a read of one of some entries, by name, in this model or in any copy of it."""

    def __init__(self, fuzzy: Iterable[Any]) -> None:
        self.indexes: dict[str, set[Any]] = {}
        self.words: set[str] = set()
        for param in fuzzy:
            entries = internals.present(param).items()
            self.indexes[param.name] = {index for index, entry in entries if fuzzy_leaf(entry) is not None}
            self.words.add(param.local_name)
        self.excused = 0
        self.suspects_all = False

    def read(self, original: Any, entry: Any, *args: Any, **kwargs: Any) -> Any:
        if not self.excused and (self.suspects_all or self._is_fuzzy(entry)):
            raise _Read(entry.name)
        return original(entry, *args, **kwargs)

    def _is_fuzzy(self, entry: Any) -> bool:
        return entry.index() in self.indexes.get(entry.parent_component().name, ())

    def excuse(self, original: Any, *args: Any, **kwargs: Any) -> Any:
        self.excused += 1
        try:
            return original(*args, **kwargs)
        finally:
            self.excused -= 1

    def fix(self, original: Any, variable: Any, *args: Any, **kwargs: Any) -> Any:
        for given in (*args[:1], kwargs.get("value")):
            if isinstance(given, NumericValue):
                given(exception=False)
        return original(variable, *args, **kwargs)


def _replacing(original: Any, block: Any, name: str, component: Any) -> Any:
    if block.component(name) is not None:
        block.del_component(name)
    return original(block, name, component)


def _run_rules(component: Any, evaluates: bool) -> None:
    rule, block = _rule(component), component.parent_block()
    if isinstance(component, pyo.Block) and not isinstance(component, pyo.Piecewise) and rule is not None:
        for index, entry in list(component.items()):
            with suppress(Exception):
                rule(entry, index)
    elif _has_one_value_an_index(component):
        domain_rule = internals.domain_rule_of(component)
        # The whole index set, since a plain number may be why a rule skipped an index.
        for index in list(component.index_set() if component.index_set().isfinite() else internals.present(component)):
            try:
                result = rule(block, index) if rule else None
                if evaluates:
                    pyo.value(result)
                if domain_rule is not None:
                    domain_rule(block, index, component)
            except Exception:  # A rule need not be able to run twice.
                continue
    else:
        internals.build_again(component)


def _has_one_value_an_index(component: Any) -> bool:
    is_list = isinstance(component, (pyo.ConstraintList, pyo.ObjectiveList))
    return component.ctype in _ONE_VALUE_AN_INDEX and not is_list


@dataclass
class _Suspect:
    """A component whose rules may have read a fuzzy datum."""

    component: Any
    code: Code
    is_harmless: bool  # Its rule can run in place.
    is_looped: bool


def _suspects(model: Any, watch: _Watch) -> list[_Suspect]:
    words = watch.words | _INDIRECT_WORDS
    words |= {one.local_name for one in model.component_objects(pyo.Expression, descend_into=BLOCKS)}
    components = [
        component
        for block in model.block_data_objects(active=True, descend_into=BLOCKS)
        for component in block.component_objects(active=True, descend_into=False)
        if not (component.is_reference() or isinstance(component, (FuzzyVar, pyo.BuildCheck)))
    ]
    codes = [
        Code(*_rules(one) if _has_one_value_an_index(one) else filter(callable, _settings(one))) for one in components
    ]
    suspects = []
    for component, code, is_looped in zip(components, codes, made_in_a_loop(codes)):
        holds_data = any(held.ctype in (pyo.Param, pyo.Expression) for held in code.components)
        names_data = holds_data or bool(code.words & words)
        if holds_data and any(held.model() is not model for held in code.components) and awaits_points(component):
            raise discretise_first(f"The rule of '{component.name}' holds on to a part of the original model")
        is_harmless = _has_one_value_an_index(component) and not code.may_change_something
        if code.functions and (is_harmless or names_data):
            suspects.append(_Suspect(component, code, is_harmless, is_looped and names_data))
    return suspects


def _settings(component: Any) -> list[Any]:
    return [*vars(component).values(), *internals.range_arguments(component)]


def refuse_lost_fuzziness(model: Any, params: list[Any], restore: Callable[[], Any]) -> None:
    """Raise if a rule took a plain number from an entry that is now fuzzy.

    The rules run within ``restore()``, a context in which the parameters have their crisp values again.
    """
    watch = _Watch(params)
    for numbers in model.component_objects(pyo.RangeSet, descend_into=BLOCKS):
        for leaf in map(fuzzy_leaf, internals.range_arguments(numbers)):
            if leaf is not None:
                raise lost_in(numbers, f"FuzzyParam '{leaf}'")
    suspects = _suspects(model, watch)
    if not suspects:
        return
    with restore(), patching() as wrap:
        runs = [(one, one.component) for one in suspects if one.is_harmless]
        # Backwards, since building a component again may spoil it for those that came after it.
        others = [one for one in reversed(suspects) if not one.is_harmless]
        if others:
            sandbox = Sandbox(model, [function for one in others for function in one.code.functions])
            runs += [(one, sandbox.stand_in(one.component)) for one in others]
        wrap(ParamData, "__call__", watch.read)
        wrap(VarData, "fix", watch.fix)
        wrap(BlockData, "add_component", _replacing)
        # A starting value loses nothing, and the rules of nested Params and Vars get their own turn.
        for owner, name in ((VarData, "set_value"), (pyo.Var, "construct"), (pyo.Param, "construct")):
            wrap(owner, name, watch.excuse)
        for suspect, stand_in in runs:
            watch.suspects_all = suspect.is_looped
            try:
                with suppress(Exception):
                    _run_rules(stand_in, evaluates=suspect.is_looped and stand_in.ctype is pyo.Param)
            except _Read as read:
                if suspect.is_looped:
                    raise _made_in_a_loop(suspect.component, str(read)) from None
                raise lost_in(suspect.component, f"FuzzyParam '{read}'") from None


def _made_in_a_loop(component: Any, datum: str) -> FuzzyError:
    return FuzzyError(
        f"{type_name(component)} '{component.name}' takes a number from a parameter such as '{datum}', but its rule "
        "was made in a loop, so it no longer shows from which. Bind the loop's variable, as in lambda m, *, i=i: ..., "
        "or give the expression in place of the rule."
    )
