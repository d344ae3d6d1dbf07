"""How NumPy and pandas come to take a fuzzy number as one value, although it unpacks to its corners."""

from __future__ import annotations

from typing import Any

from pyomo_fuzzy.support.internals import is_asked_by_pytest, is_being_assigned


class OneValue:
    __slots__ = ()
    ndim = 0  # Without it, pandas takes whatever iterates for a list.

    @property
    def __array__(self) -> Any:
        if is_asked_by_pytest():
            raise AttributeError("__array__")
        return self._as_array

    def _as_array(self: Any, dtype: Any = None, copy: bool | None = None) -> Any:
        """One object, or the corners if floats are asked for."""
        import numpy as np

        if copy is False:
            raise ValueError("A fuzzy number has no array to share. Leave out copy=False.")
        if dtype is None or np.dtype(dtype).kind == "O":
            cell = np.empty((), dtype=object)
            cell[()] = self
            return cell
        if is_being_assigned() or np.dtype(dtype).kind != "f":
            raise TypeError(
                f"An array of {np.dtype(dtype)} cannot hold the fuzzy number {self}. "
                "Use dtype=object for the number, or .corners for its corners."
            )
        return np.array(self.corners, dtype=dtype)

    def __array_function__(self, function: Any, types: Any, args: Any, kwargs: Any) -> Any:
        """Hand NumPy one object, or functions that want floats, such as ``insert``, would take the corners."""

        def boxed(value: Any) -> Any:
            return value.__array__() if isinstance(value, OneValue) else value

        cell, named = self.__array__(), {name: boxed(value) for name, value in kwargs.items()}
        return cell.__array_function__(function, (type(cell),), tuple(map(boxed, args)), named)
