"""Notes for the report, on rows that may not mean what the user thinks. Each name gets one of a kind."""

from __future__ import annotations

import inspect
import traceback
import warnings
from collections.abc import Iterable
from itertools import pairwise, takewhile
from typing import Any

from pyomo_fuzzy.errors import FuzzyWarning, some_of
from pyomo_fuzzy.rewrite.names import short_names
from pyomo_fuzzy.rewrite.opposed import data_in, opposed_datum
from pyomo_fuzzy.rewrite.record import Expansion
from pyomo_fuzzy.rewrite.rules import Rule

_LIBRARIES = ("pyomo.", "pyomo_fuzzy.", "contextlib")


def warn_of(texts: list[str]) -> None:
    """One warning, at the user's own line. The report has them all."""
    if texts:
        frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
        ours = takewhile(lambda frame: frame.f_globals.get("__name__", "").startswith(_LIBRARIES), frames)
        warnings.warn(texts[0], FuzzyWarning, stacklevel=1 + len(list(ours)))


def _kind_of(entry: Any) -> str:
    """Rows of the same name in different blocks count as one."""
    return "" if entry is None else str(entry.parent_component().local_name)


class Remarks:
    def __init__(self, record: Expansion) -> None:
        self.record = record
        self._made: set[tuple[str, str]] = set()

    def is_new(self, kind: str, entry: Any = None) -> bool:
        return (kind, _kind_of(entry)) not in self._made

    def _add(self, kind: str, entry: Any, text: str) -> None:
        self._made.add((kind, _kind_of(entry)))
        self.record.remarks.append(text)

    def on_repeated_data(self, owner: Any, sides: Iterable[Any], rule: Rule | None) -> None:
        """Corner by corner, the sides do not meet. Any other rule subtracts them."""
        if not self.is_new("opposed", owner):
            return
        if rule is None or rule._weights(False) is None:
            sums = [[(1, side)] for side in sides]
        else:
            sums = [[(1, small), (-1, large)] for small, large in pairwise(sides)]
        datum = next((datum for datum in map(opposed_datum, sums) if datum is not None), None)
        if datum is not None:
            self._add(
                "opposed",
                owner,
                f"'{datum}' both raises and lowers '{owner.name}', so its spread counts twice: it is taken as "
                "high in one term and as low in another. Write it once, as in p * (x - y).",
            )

    def on_fuzzy_variable(self, source: Any, rule: Rule) -> None:
        if rule._credits_luck() and self.is_new("luck"):
            self._add(
                "luck",
                None,
                f"Constraint '{self.record.name(source)}' holds a FuzzyVar under {rule}, which the solver can meet by "
                "making the variable vaguer. Give such rows Componentwise() or Necessity, or use a Var.",
            )

    def on_both_sides(self, source: Any) -> None:
        """One datum that is alone on both sides does move with itself."""
        if self.is_new("both sides", source) and len(data_in(source.expr)) != 1:
            self._add(
                "both sides",
                source,
                f"Constraint '{self.record.name(source)}' has fuzzy data on both sides, and Componentwise() compares "
                "low with low and high with high, as if they moved together. To guard against one being high while "
                "the other is low, give it a rule such as Necessity(0.8), or Necessity(1) for the worst case.",
            )

    def on_zeros(self, source: Any, rule: Rule, ways_out: str) -> None:
        name = "Componentwise()" if rule._weights(True) is None else rule
        text = (
            f"Constraint '{source.name}' is an equality of crisp variables, so under {name} it holds only while its "
            f"fuzzy terms are zero, and the plan will make them so. {ways_out}"
        )
        self._add("zeros", source, text)
        self.record.warnings.append(text)

    def on_unnamed_states(self, variables: list[Any]) -> None:
        if variables:
            self._add(
                "states",
                None,
                f"Taken as states, since equalities define them from fuzzy terms: {some_of(short_names(variables))}. "
                "Each holds its mode, and report.value() gives its fuzzy value.",
            )

    def on_assumed_signs(self, factors: list[Any]) -> None:
        if factors:
            self._add(
                "signs",
                None,
                f"A fuzzy coefficient multiplies '{factors[0]}', whose rule lets a corner cross zero. Such a corner "
                "is multiplied as if it had not, which understates its size. For the exact product, bound the "
                "decisions that it follows from.",
            )
