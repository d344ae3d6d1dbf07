"""A mapping by identity, since Pyomo's variables cannot be hashed."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, TypeVar

T = TypeVar("T")


class ById(dict[int, T]):
    """A dict from ``id(thing)``. It keeps the things, and so stays right in a copy or a pickle."""

    def __init__(self, pairs: Iterable[tuple[Any, T]] = ()) -> None:
        self._things: dict[int, Any] = {}
        self.__setstate__(pairs)

    def put(self, thing: Any, value: T) -> T:
        self._things[id(thing)], self[id(thing)] = thing, value
        return value

    def pairs(self) -> Iterator[tuple[Any, T]]:
        return zip(self._things.values(), self.values())

    def __reduce__(self) -> tuple[Any, ...]:
        return ById, (), list(self.pairs())

    def __setstate__(self, pairs: Iterable[tuple[Any, T]]) -> None:
        for thing, value in pairs:
            self.put(thing, value)
