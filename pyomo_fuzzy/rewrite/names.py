"""Options that map components to values.

Keys are kept as names, so that one option serves a model, its copies and other processes.
"""

import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from pyomo.core.base.component import ComponentBase

from pyomo_fuzzy.errors import InputError, some_of


def name_of(key: Any, option: str) -> str:
    if isinstance(key, str):
        return key
    if isinstance(key, ComponentBase):
        return str(key.name) if key.parent_block() is not None else ""
    raise InputError(f"{option} has the key {key!r}. Use a component of the model or its name.")


def by_name(mapping: Any, option: str) -> dict[str | None, Any]:
    """The mapping with names for keys. ``None`` and the model itself stand for everything else."""
    if not isinstance(mapping, Mapping):
        raise InputError(f"{option} must map components or their names to values, not be {mapping!r}.")
    return {None if key is None else name_of(key, option) or None: value for key, value in mapping.items()}


def find(model: Any, name: str | None, option: str, kinds: tuple[Any, ...]) -> Any:
    try:
        found = model.find_component(name) if name else None
    except Exception:  # Pyomo's parser of names has no error class of its own.
        found = None
    if getattr(found, "ctype", None) in kinds:
        return found
    known = [component.name for component in model.component_objects(kinds, descend_into=True)]
    raise InputError(
        f"{option} names '{name}', which is no {' or '.join(kind.__name__ for kind in kinds)} of this model. "
        f"Use one of: {some_of(difflib.get_close_matches(name or '', known) or known) or 'none'}."
    )


def entries(component: Any) -> list[Any]:
    return list(component.values()) if component.is_indexed() else [component]


def owners(entry: Any) -> Iterator[Any]:
    """The entry, its component, and the blocks around it, from the inside out."""
    while entry is not None:
        yield entry
        yield entry.parent_component()
        entry = entry.parent_block()


class Assigned:
    """The value that an option gives each entry of a model. The most specific key wins."""

    def __init__(self, model: Any, mapping: Mapping[str | None, Any], option: str, kinds: tuple[Any, ...]) -> None:
        self._rest = mapping.get(None)
        self._values: dict[int, Any] = {}
        for name, value in mapping.items():
            if name is not None:
                found = find(model, name, option, kinds)
                for target in entries(found) if found.is_reference() else [found]:
                    self._values[id(target)] = value

    def __getitem__(self, entry: Any) -> Any:
        if not self._values:
            return self._rest
        return next((self._values[id(key)] for key in owners(entry) if id(key) in self._values), self._rest)
