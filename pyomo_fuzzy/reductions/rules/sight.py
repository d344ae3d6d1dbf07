"""Which signals each column's rule looks at.

A continuous column sees the signals that are known in its period, and that stand in its *part*: the rows that are
linked to it through columns which wait. So independent items have small rules, and no rule sees a mere cost.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from pyomo_fuzzy.errors import FuzzyError, InputError, some_of
from pyomo_fuzzy.reading.linear import NOW, OBJECTIVE, LinearForm
from pyomo_fuzzy.reading.recourse import RecourseProblem
from pyomo_fuzzy.reductions.rules.signals import Signals
from pyomo_fuzzy.solvers.warm.session import Array

MOST_SLOPES = 200_000  # In the rules and the rows together.


def sight_of(form: LinearForm, signals: Signals, is_moving: Array) -> list[Array]:
    """For each column, its signals in the order of their periods. ``is_moving`` says which signals count."""
    from networkx.utils import UnionFind  # Only periods need it, and it is slow to import.

    waits = (form.periods > NOW) & ~form.is_integer & (form.lower < form.upper)
    in_rows = form.rows != OBJECTIVE
    parts = UnionFind()  # A column is its number, and a row the negative of its own.
    links = in_rows & waits[form.columns]
    for row, column in zip(form.rows[links].tolist(), form.columns[links].tolist()):
        parts.union(-row, column)
    held: dict[int, set[int]] = defaultdict(set)
    has_data = in_rows & (form.atoms != 0)
    for row, atom in zip(form.rows[has_data].tolist(), form.atoms[has_data].tolist()):
        held[parts[-row]].update(signals.in_atoms[atom])

    periods = signals.periods
    in_order = {}
    for part, own in held.items():
        ordered = np.array(sorted(own), np.int64)
        ordered = ordered[is_moving[ordered]]
        ordered = ordered[np.argsort(periods[ordered], kind="stable")]
        in_order[part] = ordered, periods[ordered]
    nothing = np.zeros(0, np.int64)
    sight = [nothing] * form.width
    for column in np.flatnonzero(waits).tolist():
        ordered, known_from = in_order.get(parts[column], (nothing, nothing))
        sight[column] = ordered[: np.searchsorted(known_from, form.periods[column])]
    return sight


def in_any_row(form: LinearForm, signals: Signals) -> Array:
    """For each signal, whether a row holds its factor. The others are those of prices."""
    atoms = np.unique(form.atoms[form.rows != OBJECTIVE]).tolist()
    held = [signal for atom in atoms for signal in signals.in_atoms[atom]]
    return np.isin(signals.factors, signals.factors[held])


def refuse_large_rules(form: LinearForm, sight: list[Array]) -> None:
    counts = np.array([len(seen) for seen in sight])
    of_rows = np.zeros(form.height, np.int64)
    np.maximum.at(of_rows, form.rows, counts[form.columns])
    is_sum = np.bincount(form.rows, counts[form.columns] > 0, form.height) > 1
    size = int(counts.sum() + of_rows[is_sum].sum())
    if size > MOST_SLOPES:
        raise InputError(
            f"The rules for these periods would have {size:,} coefficients, over the limit of {MOST_SLOPES:,}: "
            f"{np.count_nonzero(counts):,} variables follow up to {counts.max():,} data each. Name data that move "
            "together in together=, make fewer of them uncertain, or leave out periods."
        )


def refuse_products(recourse: RecourseProblem, signals: Signals, sight: list[Array]) -> None:
    """A datum times a rule is quadratic in the data, unless that datum is a price which no rule looks at."""
    form = recourse.form
    follows = np.array([len(seen) > 0 for seen in sight])
    is_in_row = in_any_row(form, signals)
    is_watched = np.array([is_in_row[list(own)].any() for own in signals.in_atoms])
    products = np.flatnonzero(follows[form.columns] & is_watched[form.atoms])
    if not len(products):
        return
    entry = products[np.argmax(form.rows[products] != OBJECTIVE)]
    data = some_of(signals.data.names[datum] for datum in signals.data.inputs[form.atoms[entry]])
    variable = recourse.variables[form.columns[entry] - 1].name
    place = recourse.sources[form.rows[entry]].component.name
    if form.rows[entry] == OBJECTIVE:
        raise FuzzyError(
            f"In '{place}', {data} multiplies '{variable}', which follows a rule, and that datum or its group also "
            "stands in a row. Give the objective a Param of its own that is in no group with the rows' data, keep "
            "it crisp, or leave out periods."
        )
    raise FuzzyError(
        f"In '{place}', {data} multiplies '{variable}', which follows a rule of the earlier data, so the row is not "
        "linear in the data. Keep that number crisp at a cautious value, or leave out periods."
    )
