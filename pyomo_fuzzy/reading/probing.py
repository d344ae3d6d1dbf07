"""Run a pure rule on a view of its model, in which the uncertain entries notice being read as plain numbers."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import CellType, FunctionType, MethodType
from typing import Any, NoReturn

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentBase
from pyomo.core.base.param import ParamData
from pyomo.core.base.var import VarData

from pyomo_fuzzy.components.traversal import leaves
from pyomo_fuzzy.reading.bytecode import summary_of
from pyomo_fuzzy.reading.purity import is_users
from pyomo_fuzzy.support.internals import Leaf, present, written_bounds


class Read(BaseException):
    """A rule took a plain number from the entry of this name. No ``except Exception`` of the user's catches it."""


class _Tripwire(Leaf):
    __slots__ = ("entry",)

    def __init__(self, entry: Any) -> None:
        self.entry = entry

    def is_potentially_variable(self) -> bool:
        return False

    def __call__(self, exception: bool = True) -> NoReturn:
        raise Read(self.entry.name)

    value = lb = ub = property(__call__)


class _View:
    """A block, an indexed component or a method of one, all of whose parts are seen through a probe."""

    def __init__(self, target: Any, seen: Callable[[Any], Any]) -> None:
        vars(self).update(target_=target, seen_=seen)

    def __getattr__(self, name: str) -> Any:
        return self.seen_(getattr(self.target_, name))

    def __getitem__(self, index: Any) -> Any:
        return self.seen_(self.target_[index])

    def __call__(self, *arguments: Any) -> Any:
        if self.target_.__name__ == "extract_values":
            _ = [entry() for entry in self.seen_(self.target_.__self__).values() if isinstance(entry, _Tripwire)]
        return self.seen_(self.target_(*arguments))

    def __iter__(self) -> Iterator[Any]:
        return iter(self.target_)

    def __len__(self) -> int:
        return len(self.target_)

    def __contains__(self, index: Any) -> bool:
        return index in self.target_


class Probe:
    """``is_watched`` says of a ``Param``'s entry whether it is uncertain."""

    def __init__(self, is_watched: Callable[[Any], bool], watches_bounds: bool) -> None:
        self._is_watched, self._watches_bounds = is_watched, watches_bounds
        self._copies: dict[int, tuple[Any, Any]] = {}  # Of containers, each beside its original.
        self._functions: dict[int, FunctionType] = {}

    def seen(self, thing: Any) -> Any:
        """What the rule gets in place of a part of the model, or of a function that names one."""
        if isinstance(thing, ParamData):
            return _Tripwire(thing) if self._is_watched(thing) else thing
        if isinstance(thing, BlockData) or (isinstance(thing, MethodType) and self._is_viewed(thing.__self__)):
            return _View(thing, self.seen)
        if isinstance(thing, ComponentBase):
            return _View(thing, self.seen) if self._is_viewed(thing) else self._holder(thing)
        if isinstance(thing, FunctionType) and is_users(thing):
            return self._functions.get(id(thing)) or self._rebound(thing)
        if isinstance(thing, partial):
            named = {name: self.seen(value) for name, value in thing.keywords.items()}
            return partial(self.seen(thing.func), *self.seen(thing.args), **named)
        if isinstance(thing, Iterator):
            return map(self.seen, thing)
        if type(thing) in (dict, list) and id(thing) not in self._copies:
            is_mapping = isinstance(thing, dict)
            copy = dict(zip(thing, map(self.seen, thing.values()))) if is_mapping else list(map(self.seen, thing))
            self._copies[id(thing)] = thing, copy
        return tuple(map(self.seen, thing)) if type(thing) is tuple else self._copies.get(id(thing), (thing,))[-1]

    def _is_viewed(self, thing: Any) -> bool:
        if not isinstance(thing, ComponentBase) or not thing.is_indexed():
            return isinstance(thing, BlockData)
        first = next(iter(present(thing).values()), None)
        is_bounded = self._watches_bounds and isinstance(first, VarData)
        return is_bounded or isinstance(first, (BlockData, ParamData)) or hasattr(first, "expr")

    def _holder(self, entry: Any) -> Any:
        """An expression or a variable that holds an uncertain entry stands for it."""
        held: tuple[Any, ...]
        if isinstance(entry, VarData):
            held = written_bounds(entry) if self._watches_bounds else ()
        else:
            held = (getattr(entry, "expr", None),)
        for leaf in (leaf for expr in held for leaf in leaves(expr)):
            if isinstance(leaf, ParamData) and self._is_watched(leaf):
                return _Tripwire(leaf)
        return entry

    def _rebound(self, function: FunctionType) -> FunctionType:
        names: dict[str, Any] = {"__builtins__": function.__globals__.get("__builtins__")}
        cells = tuple(CellType() for _ in function.__closure__ or ())
        twin = self._functions[id(function)] = FunctionType(function.__code__, names, None, None, cells)
        used = summary_of(function.__code__).words & function.__globals__.keys()
        names.update({name: self.seen(function.__globals__[name]) for name in used})
        twin.__defaults__ = self.seen(function.__defaults__)
        twin.__kwdefaults__ = {name: self.seen(value) for name, value in (function.__kwdefaults__ or {}).items()}
        for ours, theirs in zip(cells, function.__closure__ or ()):
            with suppress(ValueError):  # The cell is empty.
                ours.cell_contents = self.seen(theirs.cell_contents)
        return twin
