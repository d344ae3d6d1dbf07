"""Run a model's rules again without touching the user's model or data.

A rule may name the model through a closure or a global, and change it. So a copy of the model is not enough: its
rules must be copies too, which see the copy wherever they saw the original.
"""

from __future__ import annotations

import copy
import dis
import random
import sys
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache, partial
from types import CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from pyomo.core.base.component import ComponentBase
from pyomo.core.base.initializer import InitializerBase

_LIBRARIES = {"pyomo", "pyomo_fuzzy", "numpy", "pandas", "scipy", "networkx", *sys.stdlib_module_names}
_CHANGING_STEPS = {"STORE_ATTR", "STORE_SUBSCR", "STORE_GLOBAL", "DELETE_ATTR", "DELETE_SUBSCR"}
_CHANGING_WORDS = {"add", "append", "extend", "insert", "update", "pop", "remove", "discard", "clear", "setdefault"}
_CHANGING_WORDS |= {"setattr", "delattr", "add_component", "del_component", "set_value", "store_values", "next"}
_CHANGING_WORDS |= {"fix", "unfix", "free", "setlb", "setub", "activate", "deactivate", "print", "open", "write"}
_CHANGING_WORDS |= {"random", "rand", "randint", "uniform", "gauss", "normal", "choice", "sample", "shuffle"}


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


@lru_cache(maxsize=1024)
def _read(code: CodeType) -> tuple[frozenset[str], bool]:
    """The names and texts in a function, and whether it assigns to anything that outlives it."""
    codes = list(_codes(code))
    words = frozenset(word for one in codes for word in (*one.co_names, *one.co_consts) if isinstance(word, str))
    steps = (step for one in codes for step in dis.get_instructions(one))
    return words, any(
        step.opname in _CHANGING_STEPS or (step.opname == "STORE_DEREF" and step.argval in code.co_freevars)
        for step in steps
    )


def _outer_values(function: FunctionType) -> Iterator[Any]:
    yield from (function.__globals__[word] for word in _read(function.__code__)[0] if word in function.__globals__)
    yield from function.__defaults__ or ()
    yield from _cell_values(function)


def _cell_values(function: FunctionType) -> Iterator[Any]:
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The cell is empty.
            yield cell.cell_contents


def _is_users(thing: Any) -> bool:
    module = thing.__name__ if isinstance(thing, ModuleType) else getattr(thing, "__module__", None)
    return str(module).partition(".")[0] not in _LIBRARIES


def _slots(initializer: Any) -> dict[str, Any]:
    names = (slot for kind in type(initializer).__mro__ for slot in getattr(kind, "__slots__", ()))
    return {name: getattr(initializer, name) for name in names if hasattr(initializer, name)}


class Code:
    """The user's functions that some rules reach, and what can be told from reading them."""

    def __init__(self, *rules: Any) -> None:
        self.functions: list[FunctionType] = []
        self.components: list[Any] = []  # Those that the functions hold on to.
        self.words: set[str] = set()
        self.assigns = False
        pending, seen, owners = list(rules), set(), []
        while pending:
            thing = pending.pop()
            if id(thing) not in seen:
                seen.add(id(thing))
                pending += self._inside(thing)
                if _is_users(thing if isinstance(thing, (type, ModuleType)) else type(thing)):
                    owners.append(thing if isinstance(thing, (type, ModuleType)) else type(thing))
            if not pending:  # Methods, and functions of the user's other modules, are reached by their names.
                members = (vars(kind) for owner in owners for kind in getattr(owner, "__mro__", [owner]))
                found = (names[word] for names in members for word in (self.words | {"__call__"}) & names.keys())
                pending += [one for one in found if isinstance(one, FunctionType) and id(one) not in seen]

    def _inside(self, thing: Any) -> list[Any]:
        if isinstance(thing, FunctionType):
            if not _is_users(thing):  # It may be a decorator's wrapper around one of the user's.
                cells = _cell_values(thing)
                wrapped = [one for one in cells if isinstance(one, (FunctionType, MethodType)) and _is_users(one)]
                self.functions += [thing] * bool(wrapped)
                return wrapped
            words, assigns = _read(thing.__code__)
            self.functions.append(thing)
            self.words |= words
            self.assigns |= assigns
            return list(_outer_values(thing))
        if isinstance(thing, MethodType):
            return [thing.__func__, thing.__self__]
        if isinstance(thing, partial):
            return [thing.func, *thing.args, *thing.keywords.values()]
        if isinstance(thing, InitializerBase):
            return [one for one in _slots(thing).values() if not isinstance(one, ComponentBase)]
        if isinstance(thing, ComponentBase):
            self.components.append(thing)
        return []

    @property
    def may_change_something(self) -> bool:
        return self.assigns or bool(self.words & _CHANGING_WORDS)


def made_in_a_loop(codes: list[Code]) -> list[bool]:
    """For each, whether a loop made it and others like it, so that its outer names now have their last values."""

    def twins_key(function: FunctionType) -> tuple[Any, ...]:
        defaults = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values())
        return id(function.__code__), *map(id, function.__closure__ or ()), None, *map(id, defaults)

    def is_lasting(value: Any) -> bool:
        is_model = isinstance(value, ComponentBase) and value.parent_block() is None
        return is_model or isinstance(value, (ModuleType, FunctionType, type))

    twins = defaultdict(set)
    for function in (function for code in codes for function in code.functions):
        twins[twins_key(function)].add(id(function))
    return [
        any(len(twins[twins_key(one)]) > 1 and not all(map(is_lasting, _outer_values(one))) for one in code.functions)
        for code in codes
    ]


def _open_to_read(file: Any, mode: str = "r", *args: Any, **kwargs: Any) -> Any:
    if set(mode) - set("rbt"):
        raise PermissionError(file)
    return open(file, mode, *args, **kwargs)


class Sandbox:
    """A copy of a model and of some functions, with all that they name."""

    def __init__(self, model: Any, functions: list[FunctionType]) -> None:
        self._copies: dict[Any, Any] = {}
        for function in functions:
            names = {"__builtins__": function.__globals__.get("__builtins__"), "__name__": function.__module__}
            names |= {"print": lambda *args, **kwargs: None, "open": _open_to_read}
            cells = tuple(CellType() for _ in function.__closure__ or ())
            scope = names if _is_users(function) else function.__globals__
            self._copies.setdefault(id(function), FunctionType(function.__code__, scope, None, None, cells))
        # Unlike clone(), this also copies any other model that a rule names, such as the one it was cloned from.
        self._model = copy.deepcopy(model, self._copies)
        for function in functions:
            self._fill(self._copies[id(function)], function)

    def stand_in(self, component: Any) -> Any:
        """The copy of a component, with the copies of its rules."""
        twin = self._copies[id(component)]
        vars(twin).update({name: self._rebound(value) for name, value in vars(twin).items()})
        return twin

    def _fill(self, twin: FunctionType, function: FunctionType) -> None:
        if twin.__globals__ is not function.__globals__:
            words = _read(function.__code__)[0] & function.__globals__.keys()
            twin.__globals__.update({word: self._copied(function.__globals__[word]) for word in words})
        twin.__defaults__, twin.__kwdefaults__ = map(self._copied, (function.__defaults__, function.__kwdefaults__))
        for ours, theirs in zip(twin.__closure__ or (), function.__closure__ or ()):
            with suppress(ValueError):  # The cell is empty.
                ours.cell_contents = self._copied(theirs.cell_contents)

    def _copied(self, value: Any) -> Any:
        if value is random:  # Drawing from the module would move a seeded script on.
            return random.Random(0)
        try:
            return value if isinstance(value, ModuleType) else self._rebound(copy.deepcopy(value, self._copies))
        except Exception:  # A file or a connection. The rule fails where it needs it, and harms nothing.
            return None

    def _rebound(self, copied: Any) -> Any:
        """Copying leaves functions as they are, so put ours in their place."""
        if isinstance(copied, FunctionType):
            return self._copies.get(id(copied), copied)
        if isinstance(copied, MethodType):
            return MethodType(self._rebound(copied.__func__), copied.__self__)
        if isinstance(copied, partial):
            return partial(self._rebound(copied.func), *copied.args, **copied.keywords)
        if isinstance(copied, InitializerBase):
            copied = copy.copy(copied)
            for name, value in _slots(copied).items():
                setattr(copied, name, self._rebound(value))
        return copied
