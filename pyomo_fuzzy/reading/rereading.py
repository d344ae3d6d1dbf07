"""How a concrete model used its parameters. Pyomo keeps only the number that a rule computed, but also the rule.

A rule is run again only if it is pure. Of any other, only its words are known.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from inspect import isgenerator
from typing import Any
from weakref import ReferenceType

import pyomo.environ as pyo
from pyomo.core.base.initializer import InitializerBase
from pyomo.core.base.param import ParamData
from pyomo.core.expr.numeric_expr import NumericValue
from pyomo.core.expr.visitor import replace_expressions

from pyomo_fuzzy.builder.building import lost_in, type_name
from pyomo_fuzzy.components import FuzzyParam, FuzzyVar
from pyomo_fuzzy.components.evaluate import evaluate
from pyomo_fuzzy.components.names import BLOCKS, awaits_points, discretise_first
from pyomo_fuzzy.components.traversal import leaves
from pyomo_fuzzy.errors import FuzzyError, some_of
from pyomo_fuzzy.reading.probing import Probe, Read
from pyomo_fuzzy.reading.purity import Code, made_in_a_loop
from pyomo_fuzzy.support import internals
from pyomo_fuzzy.support.quiet import quiet

_ONE_VALUE_AN_INDEX = (pyo.Param, pyo.Constraint, pyo.Objective, pyo.Expression, pyo.Var)
_INDIRECT_WORDS = {"getattr", "component", "find_component", "component_objects", "component_data_objects"}


def _rule(component: Any) -> Any:
    rule = internals.rule_of(component)
    return internals.default_of(component) if rule is None and component.ctype is pyo.Param else rule


def _has_one_value_an_index(component: Any) -> bool:
    is_list = isinstance(component, (pyo.ConstraintList, pyo.ObjectiveList))
    return component.ctype in _ONE_VALUE_AN_INDEX and not is_list


def _rules(component: Any) -> list[Any]:
    if _has_one_value_an_index(component):
        return [_rule(component), internals.domain_rule_of(component)]
    settings = [*vars(component).values(), *internals.range_arguments(component)]
    return [function for setting in settings for function in _functions(setting)]


def _functions(rule: Any) -> Iterator[Any]:
    """The callables inside Pyomo's initializers."""
    if isinstance(rule, InitializerBase):
        for slot in (slot for kind in type(rule).__mro__ for slot in getattr(kind, "__slots__", ())):
            yield from _functions(getattr(rule, slot, None))
    elif callable(rule) and not isinstance(rule, (type, ReferenceType, NumericValue)) and not hasattr(rule, "ctype"):
        yield rule


def _in_model(formula: Any, model: Any) -> Any:
    """A rule may name the model that this one was cloned from, rather than its argument."""
    foreign = [leaf for leaf in leaves(formula) if isinstance(leaf, ParamData) and leaf.model() is not model]
    ours = {id(leaf): model.find_component(leaf.name) for leaf in foreign}
    return replace_expressions(formula, {key: leaf for key, leaf in ours.items() if leaf is not None})


class Rereading:
    """The rules of one model."""

    def __init__(self, model: Any) -> None:
        self.model, self._contents = model, dict[int, list[Any]]()
        self._unfollowed: set[int] = set()  # The Params and Vars whose values may have come from any Param.

    @cached_property
    def _names(self) -> dict[str, list[Any]]:
        names, usual = defaultdict(list), vars(pyo.ConcreteModel())
        for block in self.model.block_data_objects(descend_into=BLOCKS):
            for name, value in vars(block).items():
                if name not in usual:
                    names[name].append(value)
        return names

    def derivations(self) -> Iterator[tuple[Any, Any, Any]]:
        """Each parameter and fixed variable that was computed from parameters, with its index and its formula."""
        for component in self.model.component_objects((pyo.Param, pyo.Var), descend_into=BLOCKS):
            if component.ctype is pyo.Var:
                rule = internals.start_rule_of(component)
                values = {index: entry.value for index, entry in component.items() if entry.fixed} if rule else {}
            elif isinstance(component, FuzzyParam):
                continue
            else:
                rule, values = _rule(component), dict(internals.present(component))
                for index, entry in values.items() if component.mutable else ():
                    if isinstance(internals.stored(entry), NumericValue):  # set_value keeps an expression as it is.
                        yield component, index, internals.stored(entry)
            if rule is not None and not component.is_reference() and (values or component.ctype is pyo.Param):
                with quiet():
                    formulas = self._formulas(component, rule, values)
                yield from ((component, *pair) for pair in formulas)

    def _formulas(self, component: Any, rule: Any, values: dict[Any, Any]) -> list[tuple[Any, Any]]:
        """By index, the expressions that gave these values, unless the user has set them since."""
        if not Code([rule], self._names, self._contents).is_pure:
            self._unfollowed.add(id(component))
            return []
        block, found = component.parent_block(), []
        for index, value in values.items():
            try:
                formula = rule(block, index)
                if isinstance(formula, NumericValue):
                    formula = _in_model(formula, self.model)
                    if evaluate(formula) == evaluate(value):
                        found.append((index, formula))
                    else:
                        self._unfollowed.add(id(component))
            except Exception:  # A name in it may have been rebound.
                self._unfollowed.add(id(component))
        return found

    def check(self, uncertain: Iterable[Any]) -> list[str]:
        """Raise if a rule took a plain number from one of these entries. Returns a warning for those that may have."""
        indexes: dict[str, set[Any]] = defaultdict(set)
        params = {}
        for entry in uncertain:
            param = entry.parent_component()
            if id(param) not in params:
                params[id(param)] = param, indexes[param.name]
            params[id(param)][1].add(entry.index())

        def is_watched(leaf: Any) -> bool:  # By name, since a rule may hold the model that this one was cloned from.
            own = indexes.get(leaf.parent_component().name) if isinstance(leaf, ParamData) else None
            return bool(own) and leaf.index() in (own or ())

        for numbers in self.model.component_objects(pyo.RangeSet, descend_into=BLOCKS):
            for leaf in (leaf for argument in internals.range_arguments(numbers) for leaf in leaves(argument)):
                if is_watched(leaf):
                    raise lost_in(numbers, f"FuzzyParam '{leaf}'")
        unsure, names = [], {param.local_name: param.name for param, _ in params.values()}
        for component, code, is_looped in self._suspects(set(names), is_watched):
            with quiet():
                is_clear = code.is_pure and _probed(component, code, is_watched, is_looped)
            if not is_clear or id(component) in self._unfollowed:
                unsure.append((component, code))
        return [_may_have_read(unsure, names)] if unsure else []

    def _suspects(self, names: set[str], is_watched: Any) -> Iterator[tuple[Any, Code, bool]]:
        """The components whose rules name such a Param, or what may hold it, and can take a number from it."""
        model = self.model
        holders = names | {one.local_name for one in model.component_objects(pyo.Expression, descend_into=BLOCKS)}
        aliases = (one for one in model.component_objects(pyo.Param, descend_into=BLOCKS) if one.is_reference())
        holders |= {one.local_name for one in aliases if any(map(is_watched, one.values()))}
        components = [
            component
            for block in model.block_data_objects(active=True, descend_into=BLOCKS)
            for component in block.component_objects(active=True, descend_into=False)
            if not (component.is_reference() or isinstance(component, (FuzzyVar, pyo.BuildCheck)))
        ]
        codes = [Code(_rules(component), self._names, self._contents) for component in components]
        for component, code, is_looped in zip(components, codes, made_in_a_loop(codes)):
            held = [one for one in code.components if one.ctype in (pyo.Param, pyo.Expression)]
            if held and any(one.model() is not model for one in code.components) and awaits_points(component):
                raise discretise_first(f"The rule of '{component.name}' holds on to a part of the original model")
            words = code.words | {one.parent_component().local_name for one in held}
            is_named = not words.isdisjoint(holders | _INDIRECT_WORDS) or (is_looped and bool(held))
            is_copy = id(component) in self._unfollowed or (is_looped and component.ctype is pyo.Param)
            if not is_named and not words.isdisjoint(("lb", "ub")):
                variables = (
                    one for word in words & self._names.keys() for one in self._names[word] if isinstance(one, pyo.Var)
                )
                bounds = (
                    bound for one in variables for entry in one.values() for bound in internals.written_bounds(entry)
                )
                is_named = any(is_watched(leaf) for bound in bounds for leaf in leaves(bound))
            if is_named and (is_copy or code.may_evaluate(holders)):
                yield component, code, is_looped


def _probed(component: Any, code: Code, is_watched: Any, is_looped: bool) -> bool:
    """Run pure rules, and raise if they read an uncertain entry. Returns whether every call that they had was made."""
    probe = Probe((lambda _: True) if is_looped else is_watched, not code.words.isdisjoint(("lb", "ub")))
    block, is_complete = probe.seen(component.parent_block()), _has_one_value_an_index(component)
    # The whole index set, since a plain number may be why a rule skipped an index.
    indexes = [None]
    if is_complete:
        indexes = list(component.index_set() if component.index_set().isfinite() else internals.present(component))
    for function in (probe.seen(one) for rule in _rules(component) for one in _functions(rule)):
        count = function.__code__.co_argcount - len(function.__defaults__ or ()) if hasattr(function, "__code__") else 1
        for index in indexes:
            parts = () if index is None else index if isinstance(index, tuple) else (index,)
            try:
                result = function(block, *parts, *[1] * (count - 1 - len(parts)))  # A filter takes a member too.
                result = list(result) if isgenerator(result) else result
                if is_looped and component.ctype is pyo.Param:
                    pyo.value(result)
            except Read as read:
                raise (_in_a_loop if is_looped else lost_in)(component, f"FuzzyParam '{read}'") from None
            except Exception:
                is_complete = False
    return is_complete


def _in_a_loop(component: Any, datum: str) -> FuzzyError:
    return FuzzyError(
        f"{type_name(component)} '{component.name}' takes a number from a parameter such as {datum}, but its rule "
        "was made in a loop, so it no longer shows from which. Bind the loop's variable, as in lambda m, *, i=i: ..., "
        "or give the expression in place of the rule."
    )


def _may_have_read(unsure: list[tuple[Any, Code]], params: dict[str, str]) -> str:
    named = [name for word, name in params.items() if any(word in code.words for _, code in unsure)]
    return (
        f"The rules of {some_of(component.name for component, _ in unsure)} may have read "
        f"{some_of(named or params.values())} as a plain number, which would stay crisp there. They might change "
        "something, or no longer give what they gave. To be sure, pass the function that builds the model, as in "
        "fuzzify(build, ...)."
    )
