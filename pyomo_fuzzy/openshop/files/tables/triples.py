"""A grid's header of two rows, with each machine above its three corners."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from pyomo_fuzzy.openshop.files.fields import TERMS
from pyomo_fuzzy.openshop.files.tables.header import is_numeric, title_of
from pyomo_fuzzy.openshop.files.tables.vocabulary import names, wording, words_of

SIDES = ("processing_low", "processing_high")


def triples(upper: Sequence[Any], lower: Sequence[Any]) -> tuple[list[str], dict[int, str]] | None:
    """A title for each column, and the fields of the outer corners. None unless every machine has all three or none."""
    if any(map(is_numeric, lower)):
        return None
    pairs = [(title_of(above), title_of(below)) for above, below in zip_longest(upper, lower)]
    others = {words_of(below) for _, below in pairs}
    said = [wording(below, others) for _, below in pairs]
    titles: list[str] = []
    sides: dict[int, str] = {}
    while (at := len(titles)) < len(pairs):
        above, below = pairs[at]
        if said[at].corner is None:
            if above and below not in ("", above):
                return None
            titles.append(above or below)
            continue
        three = said[at : at + 3]
        is_whole = {one.corner for one in three} == {"_low", "", "_high"} and len({one.unit for one in three}) == 1
        is_plain = not any(set(one.words) - {"time"} or one.per_piece for one in three)
        is_one = all(other in ("", above) for other, _ in pairs[at : at + 3])
        if not (above and is_whole and is_plain and is_one) or names(above, "job", "quantity", *TERMS):
            return None
        titles += [f"{above} ({said[at].unit})" if said[at].unit else above] * 3
        sides |= {place: f"processing{one.corner}" for place, one in enumerate(three, at) if one.corner}
    return (titles, sides) if sides else None
