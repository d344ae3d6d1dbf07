"""Names and transformations that are imported on first use, since most of Pyomo takes long to import."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from pyomo.core import TransformationFactory


def lazy_names(
    namespace: dict[str, Any], homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's ``__getattr__`` and ``__dir__``. ``homes`` maps each name to its module within the package."""
    package = namespace["__name__"]

    def get(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        namespace[name] = getattr(import_module(f"{package}.{homes[name]}"), name)
        return namespace[name]

    return get, lambda: sorted({*namespace, *homes})


class _Announced:
    """Stands for a transformation's class in Pyomo's factory, until the class's module registers it there."""

    def __init__(self, module: str, name: str) -> None:
        self._home = module, name

    def _class(self) -> Any:
        module, name = self._home
        return getattr(import_module(module), name)

    def __call__(self, **options: Any) -> Any:
        return self._class()(**options)

    def __getattr__(self, name: str) -> Any:
        if name == "_home":  # A copy asks before it has one.
            raise AttributeError(name)
        return getattr(self._class(), name)


def announce(transformation: str, module: str, name: str, doc: str) -> None:
    TransformationFactory.register(transformation, doc=doc)(_Announced(module, name))


def registered(transformation: str) -> Callable[[Any], Any]:
    """Put a class in the place of its announcement."""
    return TransformationFactory.register(transformation, doc=TransformationFactory.doc(transformation))
