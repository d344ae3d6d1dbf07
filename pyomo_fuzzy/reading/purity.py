"""The user's code that a rule reaches, and whether an allow-list shows it to be pure: unable to change anything."""

from __future__ import annotations

import builtins
import math
import sys
from collections import OrderedDict, defaultdict
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import is_dataclass
from functools import cached_property, partial
from itertools import islice
from numbers import Number
from types import FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.initializer import InitializerBase
from pyomo.core.base.set import GlobalSetBase
from pyomo.core.expr.numeric_expr import NumericValue

from pyomo_fuzzy.number import FuzzyNumber
from pyomo_fuzzy.reading.bytecode import summary_of
from pyomo_fuzzy.support.internals import default_of

_LIBRARIES = {"pyomo", "pyomo_fuzzy", "numpy", "pandas", "scipy", "networkx", *sys.stdlib_module_names}
_TRUSTED = {"builtins", "math", "itertools", "numpy", "pyomo", "pyomo_fuzzy"}
#: The functions and classes of those modules that a pure rule may use.
_FUNCTIONS = {name for name in dir(math) if not name.startswith("_")}
_FUNCTIONS |= {"abs", "all", "any", "bool", "dict", "divmod", "enumerate", "filter", "float", "frozenset", "int", "len"}
_FUNCTIONS |= {"isinstance", "list", "map", "max", "min", "range", "reversed", "round", "set", "sorted", "str", "sum"}
_FUNCTIONS |= {"tuple", "zip", "product", "combinations", "permutations", "chain", "pairwise", "mean", "absolute"}
_FUNCTIONS |= {"arctan", "power", "value", "quicksum", "sum_product", "summation", "inequality", "TFN", "Trapezoid"}
_FUNCTIONS |= {"Constraint", "ConstraintList", "Objective", "Expression", "Param", "Set", "RangeSet"}
#: The attributes that it may take, beside the model's own components and data.
_ATTRIBUTES = {"keys", "values", "items", "get", "index", "first", "last", "prev", "next", "prevw", "nextw", "ord"}
_ATTRIBUTES |= {"at", "data", "model", "parent_block", "name", "local_name", "index_set", "value", "lb", "ub", "lower"}
_ATTRIBUTES |= {"upper", "fixed", "expr", "extract_values", "loc", "iloc", "iat", "shape", "sum", "min", "max", "mean"}
_ATTRIBUTES |= {"startswith", "endswith", "split", "Skip", "Feasible", "Infeasible", "End"}
#: The words with which a rule takes a plain number from a parameter, or from something that holds one.
_READS = {"value", "extract_values", "extract_values_sparse", "fix", "store_values"}
_BOUNDS = {"lb", "ub"}
_CONTAINERS = (tuple, list, set, frozenset, dict, OrderedDict)
_PLAIN = (Number, str, bytes, range, type(None), FuzzyNumber, GlobalSetBase)
_ARRAYS = {"ndarray", "Series", "DataFrame"}
_COMPONENTS = (pyo.Param, type(pyo.Var()), type(pyo.Set()), type(pyo.Constraint()), type(pyo.Expression()), pyo.Suffix)
_SAMPLE = 1000  # Of a container's items. Beyond these, a table of data is taken to go on as it began.
_ABSENT = object()


def _package(thing: Any) -> str:
    module = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return str(module or type(thing).__module__).partition(".")[0]


def is_users(thing: Any) -> bool:
    return _package(thing) not in _LIBRARIES


def holds_code(container: Any) -> bool:
    """Whether a container holds, at any depth, a function or a part of a model."""
    items = container.values() if isinstance(container, dict) else container
    return any(holds_code(one) if type(one) in _CONTAINERS else callable(one) for one in islice(items, _SAMPLE))


def _cells(function: FunctionType) -> dict[str, Any]:
    cells = {}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or ()):
        with suppress(ValueError):  # The cell is empty.
            cells[name] = cell.cell_contents
    return cells


def _defaults(function: FunctionType) -> tuple[Any, ...]:
    return (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())


def _outer_values(function: FunctionType) -> Iterator[tuple[Any, str | None]]:
    """What it names outside itself, each with the attribute that it takes. A module's attribute is looked up."""
    cells = _cells(function)
    for name, attribute in summary_of(function.__code__).outer:
        value = cells.get(name, function.__globals__.get(name, getattr(builtins, name, _ABSENT)))
        is_module = isinstance(value, ModuleType) and attribute is not None
        yield (vars(value).get(attribute, _ABSENT), None) if is_module else (value, attribute)


class Code:
    """All that some rules of a component reach.

    ``names`` maps each attribute of the model's blocks to its values, and ``contents`` remembers those of containers.
    """

    def __init__(self, rules: Iterable[Any], names: dict[str, list[Any]], contents: dict[int, list[Any]]) -> None:
        self.functions: list[FunctionType] = []
        self.components: list[Any] = []  # Those that the functions hold on to.
        self.words: set[str] = set()
        self._names, self._contents = names, contents
        self._attributes: set[str] = set()
        self._things: list[Any] = []
        pending, seen = list(rules), set()
        while pending:
            thing = pending.pop()
            if id(thing) not in seen:
                seen.add(id(thing))
                pending += self._inside(thing)
            if not pending:  # Methods, and what the model and other objects hold, are reached by their names.
                pending += [one for one in self._members() if id(one) not in seen]

    def _members(self) -> Iterator[Any]:
        for word in self._attributes & self._names.keys():
            yield from (one for one in self._names[word] if not isinstance(one, ComponentBase))
        named = (one for word in self._attributes & self._names.keys() for one in self._names[word])
        # An immutable Param asks its default anew at each use.
        yield from (default for one in (*named, *self.components) if (default := self._asked_anew(one)) is not None)
        for holder in self._things:
            if is_users(holder) or isinstance(holder, SimpleNamespace):
                for owner in (holder, *filter(is_users, type(holder).__mro__)):
                    members = getattr(owner, "__dict__", {})
                    yield from (members[word] for word in (self._attributes | {"__call__"}) & members.keys())

    def _asked_anew(self, thing: Any) -> Any:
        if not isinstance(thing, pyo.Param) or thing.mutable:
            return None
        return self._contents.setdefault(id(thing), [default_of(thing)])[0]

    def _inside(self, thing: Any) -> list[Any]:
        if isinstance(thing, FunctionType) and is_users(thing):
            summary, outer = summary_of(thing.__code__), list(_outer_values(thing))
            self.functions.append(thing)
            self.words |= summary.words
            self._attributes |= summary.attributes | {attribute for _, attribute in outer if attribute}
            return [*(value for value, _ in outer), *_defaults(thing)]
        if isinstance(thing, partial):
            return [thing.func, *thing.args, *thing.keywords.values()]
        if isinstance(thing, InitializerBase):
            slots = (slot for kind in type(thing).__mro__ for slot in getattr(kind, "__slots__", ()))
            return [one for slot in slots if not isinstance(one := getattr(thing, slot, None), ComponentBase)]
        (self.components if isinstance(thing, ComponentBase) else self._things).append(thing)
        if type(thing) in _CONTAINERS:
            if id(thing) not in self._contents:
                items = thing.values() if isinstance(thing, dict) else thing
                self._contents[id(thing)] = (
                    [one for one in items if callable(one) or type(one) in _CONTAINERS] if holds_code(thing) else []
                )
            return self._contents[id(thing)]
        if isinstance(thing, FunctionType):  # A library's decorator may wrap one of the user's.
            return [one for one in _cells(thing).values() if callable(one) and is_users(one)]
        return [thing.__func__, thing.__self__] if isinstance(thing, MethodType) else []

    @cached_property
    def is_pure(self) -> bool:
        kinds: set[type] = set()
        if "out" in self.words or not all(summary_of(one.__code__).only_computes for one in self.functions):
            return False
        if not all(_is_inert(thing, kinds) for thing in self._things):
            return False
        if any(kind.__name__ == "ndarray" for kind in kinds) and any(hasattr(thing, "nout") for thing in self._things):
            return False  # NumPy's functions write into an array that is their last argument.
        columns = (word for thing in self._things if type(thing).__name__ == "DataFrame" for word in thing.columns)
        own = {*self._names, *columns, *(word for thing in self._things if _is_record(thing) for word in vars(thing))}
        # A variable may be called ``pop``, but then the rule might as well be emptying a list.
        return all(
            word in own and not any(callable(getattr(kind, word, None)) for kind in (*kinds, *_COMPONENTS))
            for word in self._attributes - _ATTRIBUTES
        )

    def may_evaluate(self, data: set[str]) -> bool:
        """Whether it has a way to take a plain number from one of the components with these names."""
        summaries = [summary_of(function.__code__) for function in self.functions]
        calls = {name for summary in summaries for name in summary.bare_calls}
        holds_value = any(thing is pyo.value for thing in self._things)  # Under any name.
        is_called = not calls.isdisjoint({None, *data}) or bool(calls - self._attributes and self.components)
        stores = any(summary.stores_entries for summary in summaries)
        return holds_value or is_called or stores or not self.words.isdisjoint(_READS | _BOUNDS)


def _is_record(thing: Any) -> bool:
    return hasattr(thing, "__dict__") and (type(thing) is SimpleNamespace or is_dataclass(type(thing)))


def _is_inert(thing: Any, kinds: set[type]) -> bool:
    """Whether using it runs none of the user's code, and changes nothing. The containers' types go into ``kinds``."""
    pending, seen = [thing], set()
    while pending:
        thing = pending.pop()
        kind = type(thing)
        if kind is float or isinstance(thing, (*_PLAIN, ComponentBase, NumericValue)) or id(thing) in seen:
            continue
        seen.add(id(thing))
        if kind in _CONTAINERS:
            kinds.add(kind)
            pending += thing.values() if isinstance(thing, dict) else thing
        elif kind.__name__ in _ARRAYS and not is_users(kind):
            kinds.add(kind)
        elif not (_is_allowed(thing) or (len(seen) == 1 and _is_record(thing))):
            return False
    return True


def _is_allowed(thing: Any) -> bool:
    if isinstance(thing, type) and issubclass(thing, Exception):
        return _package(thing) == "builtins"
    is_function = callable(thing) and not isinstance(getattr(thing, "__self__", math), (list, dict, set))
    return is_function and _package(thing) in _TRUSTED and getattr(thing, "__name__", "") in _FUNCTIONS


def made_in_a_loop(codes: list[Code]) -> list[bool]:
    """For each, whether a loop made it and others like it, so that its outer names now have their last values."""

    def twins_key(function: FunctionType) -> tuple[Any, ...]:
        return id(function.__code__), *map(id, function.__closure__ or ()), None, *map(id, _defaults(function))

    def is_lasting(value: Any) -> bool:
        is_model = isinstance(value, ComponentBase) and value.parent_block() is None
        return is_model or (callable(value) and not isinstance(value, ComponentBase))

    def has_moved_on(function: FunctionType) -> bool:
        return len(twins[twins_key(function)]) > 1 and not all(is_lasting(v) for v, _ in _outer_values(function))

    twins = defaultdict(set)
    for function in (function for code in codes for function in code.functions):
        twins[twins_key(function)].add(id(function))
    return [any(map(has_moved_on, code.functions)) for code in codes]
