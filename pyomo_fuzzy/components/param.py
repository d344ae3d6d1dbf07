"""``FuzzyParam``: an always-mutable ``Param`` whose fuzzy entries raise when evaluated."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TextIO

from pyomo.common.modeling import NOTSET
from pyomo.core import Any as AnySet
from pyomo.core import Param
from pyomo.core.base.param import IndexedParam, ParamData, ScalarParam

from pyomo_fuzzy.components.arguments import assigned_number, is_scalar, one_for_all
from pyomo_fuzzy.errors import FuzzyError, NotCrispError
from pyomo_fuzzy.number import FuzzyNumber, fuzzy

if TYPE_CHECKING:
    from pyomo.core.base.param import ParamData as _Entry
else:
    _Entry = object


class _FuzzyEntry(_Entry):
    """A mixin, so that the classes keep the memory layout of Pyomo's and ``fuzzify`` can swap them in place."""

    __slots__ = ()
    _value: Any

    @property
    def value(self) -> Any:
        return None if self._value is Param.NoValue else self._value

    @value.setter
    def value(self, value: Any) -> None:
        self.set_value(value)

    def set_value(self, value: Any, idx: Any = NOTSET) -> None:
        param = self.parent_component()
        if param._expanded and self._value is not Param.NoValue:
            raise FuzzyError(
                f"FuzzyParam '{self.name}' is already written into crisp rows, so a change would be lost. "
                "Change it on the model before the transformation, and transform with create_using."
            )
        number = value if isinstance(value, FuzzyNumber) else assigned_number(value, self)
        if param.domain is not AnySet and not all(corner in param.domain for corner in fuzzy(number)):
            raise FuzzyError(
                f"FuzzyParam '{self.name}' = {number} leaves its domain {param.domain}. "
                "Narrow the number or widen the domain."
            )
        before, self._value = self._value, number
        if param._validate:
            try:
                param._validate_value(self._index, number, validate_domain=False)
            except (ValueError, FuzzyError) as error:
                self._value = before
                raise FuzzyError(
                    f"FuzzyParam '{self.name}' = {number} does not pass its validate rule in every corner. "
                    f"Narrow the number or loosen the rule. ({error})"
                ) from None

    def __call__(self, exception: Any = NOTSET) -> Any:
        if not isinstance(self._value, FuzzyNumber):
            return ParamData.__call__(self, exception)
        if exception:
            raise NotCrispError(f"FuzzyParam '{self.name}'")
        return None


class FuzzyParamData(_FuzzyEntry, ParamData):
    """One entry of a :class:`FuzzyParam`. An entry that holds a plain number is crisp."""

    __slots__ = ()


class FuzzyParam(Param):
    """A parameter whose entries are fuzzy numbers, scalar or indexed.

    It takes the arguments of ``Param`` and is always mutable. A value is a :class:`TFN`, a
    :class:`Trapezoid`, a tuple of corners or a plain number. The domain applies to every corner.
    """

    _ComponentDataClass = FuzzyParamData
    _expanded = False

    def __new__(cls, *indexes: Any, **options: Any) -> Any:
        if cls is FuzzyParam:
            return object.__new__(ScalarFuzzyParam if is_scalar(indexes) else IndexedFuzzyParam)
        return object.__new__(cls)

    def __init__(self, *indexes: Any, **options: Any) -> None:
        for key in {"initialize", "rule", "default"} & set(options):
            options[key] = one_for_all(options[key], is_scalar(indexes))
        if "domain" not in options and "within" not in options:
            options["within"] = AnySet
        super().__init__(*indexes, **{**options, "mutable": True})

    def construct(self, data: Any = None) -> None:
        try:
            super().construct(data)
        except RuntimeError as error:  # Pyomo wraps whatever goes wrong with the data of a file.
            if isinstance(error.__context__, FuzzyError):
                raise error.__context__ from None
            raise

    def set_default(self, val: Any) -> None:
        super().set_default(one_for_all(val, True))

    def store_values(self, new_values: Any, check: bool = True) -> None:
        # Always checked: Pyomo's unchecked path makes plain entries, which would not raise.
        super().store_values(new_values if hasattr(new_values, "items") else dict.fromkeys(self._index_set, new_values))

    def extract_values(self) -> dict[Any, Any]:
        return {index: entry.value for index, entry in self.items()}

    def extract_values_sparse(self) -> dict[Any, Any]:
        return {index: entry.value for index, entry in self.sparse_items()}

    def display(self, ostream: TextIO | None = None, verbose: bool = False, prefix: str = "") -> None:
        self.pprint(ostream=ostream, prefix=prefix)

    def _new_entry(self, index: Any) -> FuzzyParamData:
        entry = self._data[index] = FuzzyParamData(self) if self.is_indexed() else self
        entry._index = index
        return entry

    def _getitem_when_not_present(self, index: Any) -> Any:
        if self._default is None and (self._rule is None or self._rule.contains_indices()):
            return self._new_entry(index)
        return super()._getitem_when_not_present(index)

    def _setitem_impl(self, index: Any, obj: Any, value: Any) -> Any:
        obj.set_value(value)
        return obj

    def _setitem_when_not_present(self, index: Any, value: Any, _check_domain: bool = True) -> Any:
        entry = self._new_entry(index)
        try:
            _FuzzyEntry.set_value(entry, value)
        except BaseException:
            del self._data[index]
            raise
        return entry


class ScalarFuzzyParam(_FuzzyEntry, FuzzyParam, ScalarParam):
    def set_value(self, value: Any, idx: Any = NOTSET) -> None:
        _FuzzyEntry.set_value(self, value)
        self._data[None] = self

    @property
    def value(self) -> Any:
        return _FuzzyEntry.value.fget(self[None])  # type: ignore[attr-defined]

    @value.setter
    def value(self, value: Any) -> None:
        self.set_value(value)

    def __call__(self, exception: Any = NOTSET) -> Any:
        return _FuzzyEntry.__call__(self[None] if self._constructed else self, exception)


class IndexedFuzzyParam(FuzzyParam, IndexedParam):
    pass
