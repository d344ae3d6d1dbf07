"""The scaling of a program, since a solver's tolerances are absolute. It serves every solve on arrays.

For min c x subject to A x <= b, the solver gets

    min (c S / u) z    subject to    (R A S) z <= R b,    where x = S z.

The diagonal S holds the units of the columns, in which a solution is of a moderate size. R then brings each row's
coefficients near 1, so that a tolerance is relative to the row's size. The unit of cost u is a coefficient that matters
at the solution. So neither the user's currency, nor a limit that no plan reaches, nor a prohibitive cost that no plan
pays, changes what the solver can tell apart. All are powers of two, by which dividing is exact.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pyomo_fuzzy.solvers.warm.program import Program
from pyomo_fuzzy.solvers.warm.session import Array

_SMALLEST = 1e-7  # Of a coefficient that every solver keeps. HiGHS drops those up to 1e-9.
_MOST_APART = 1e13  # A coefficient this much smaller than another in its row is taken for a float's rounding.
_SMALL_ROW = 2.0**-10  # If its largest coefficient is less, a solver's tolerance would show in it.
_LARGE_ROW = 2.0**10  # If its least coefficient is more, it is brought down to this. GLPK errs from 1e7 on.
_EASY = (2.0**-2, 2.0**20)  # For the largest value of a solution. Solvers need no help in this range.
_TYPICAL = 10  # The binary logarithm of a value after scaling. A tolerance of 1e-7 is then 1e-10 of it.
_REMAINDER = 18  # The binary logarithm of the most that a unit may exceed the one that its value asks for.
_NOISE = 1e-13  # Relative to the largest value.
_PASSES = 8
_PROHIBITIVE = 2.0**16  # Times the least cost. Before there is a solution, a greater one is taken as unused.
_LEAST_COST = 16  # In units, at a solution. With less, a solver's tolerances would show in it.
_USED = 1e-6  # A smaller value may be a solver's noise.


def is_easy(point: Array) -> bool:
    """Whether a solver needs no help with a solution of this size."""
    return bool(_EASY[0] <= np.abs(point).max(initial=0.0) <= _EASY[1])


def column_scales(program: Program, point: Array) -> Array:
    """Units for the continuous columns, in which a solution and the entries are all of a moderate size.

    It is geometric scaling, by least squares on logarithms, with the solution's values as further entries.
    """
    width = len(point)
    values = np.where(program.is_integer, 0, np.abs(point))
    is_used = values > _NOISE * values.max(initial=0.0)
    if not is_used.any() or is_easy(values):
        return np.ones(width)
    rows, columns, coefficients = program.entries
    sizes = np.log2(np.abs(coefficients))
    wanted = np.log2(values, out=np.full(width, float(_TYPICAL)), where=is_used) - _TYPICAL
    scales = np.where(is_used, wanted, np.median(wanted[is_used]))
    scales[program.is_integer] = 0
    counts = np.bincount(columns, minlength=width) + is_used
    stays = program.is_integer | (counts == 0)
    for _ in range(_PASSES):
        row_sizes = _row_means(program, sizes + scales[columns])
        totals = np.bincount(columns, row_sizes[rows] - sizes, width) + wanted
        scales = np.where(stays, scales, totals / np.maximum(counts, 1))
    # A value far below the others in its rows is most likely a remainder, so it only limits its scale loosely.
    scales = np.where(is_used, np.minimum(scales, wanted + _REMAINDER), scales)
    return 2 ** np.round(scales)


def guessed_point(program: Program) -> Array:
    """For want of a solution: each column's least value at which it alone reaches a side or a bound other than 0."""
    rows, columns, values = program.entries
    sides = np.where(np.isfinite(program.row_upper), program.row_upper, program.row_lower)
    every = np.arange(len(program.lower))
    guess = np.full(len(every), math.inf)
    for places, reach in ((columns, sides[rows] / values), (every, program.lower), (every, program.upper)):
        np.minimum.at(guess, places, np.where(reach == 0, math.inf, np.abs(reach)))
    return np.where(guess < math.inf, guess, 0)


def with_totals(program: Program, guess: Array) -> Array:
    """A guessed point, in which a column that had no guess balances the other terms of an equality, as a total does."""
    rows, columns, values = program.entries
    is_in_equality = (program.row_lower == program.row_upper)[rows]
    for _ in range(_PASSES):
        row_sizes = np.bincount(rows, np.abs(values) * guess[columns], len(program.row_lower))
        totals = np.zeros(len(guess))
        np.maximum.at(totals, columns, is_in_equality * row_sizes[rows] / np.abs(values))
        guess = np.where(guess == 0, totals, guess)
    return guess


def row_scales(program: Program, scales: Array) -> Array:
    """The factors of the rows that go with these units of the columns."""
    factors = np.ones(len(program.row_lower))
    if (scales != 1).any():
        sizes = np.log2(np.abs(program.entries.values * scales[program.entries.columns]))
        factors = 2 ** -np.round(_row_means(program, sizes))
    return factors * _visibility_factors(rescaled(program, scales, factors))


def rescaled(program: Program, scales: Array, row_factors: Array) -> Program:
    """The program over the columns divided by their scales, with its rows times their factors."""
    rows, columns, values = program.entries
    return replace(
        program,
        lower=program.lower / scales,
        upper=program.upper / scales,
        row_lower=program.row_lower * row_factors,
        row_upper=program.row_upper * row_factors,
        entries=program.entries._replace(values=values * scales[columns] * row_factors[rows]),
    )


def in_units(program: Program, scales: Array) -> Program:
    """The program as a solver gets it, with the columns in these units."""
    return rescaled(program, scales, row_scales(program, scales))


def _row_means(program: Program, values: Array) -> Array:
    """Of a value for each entry."""
    rows = program.entries.rows
    height = len(program.row_lower)
    return np.bincount(rows, values, height) / np.maximum(1, np.bincount(rows, minlength=height))


def _visibility_factors(program: Program) -> Array:
    """With these, no entry is dropped, no row is met by a tolerance alone, and none has only large entries."""
    rows = program.entries.rows
    sizes = np.abs(program.entries.values)
    height = len(program.row_lower)
    if not len(sizes) or _SMALL_ROW <= sizes.min() <= sizes.max() <= _LARGE_ROW:
        return np.ones(height)
    largest = np.zeros(height)
    np.maximum.at(largest, rows, sizes)
    least = np.full(height, math.inf)
    np.minimum.at(least, rows, sizes)
    least_meant = np.full(height, math.inf)
    np.minimum.at(least_meant, rows, np.where(sizes * _MOST_APART > largest[rows], sizes, math.inf))

    is_small = (largest > 0) & (largest < _SMALL_ROW) & (np.abs(program.row_upper) < largest * _MOST_APART)
    factors = np.divide(1, largest, out=np.ones(height), where=is_small)
    factors = np.maximum(factors, _SMALLEST / least_meant)
    is_large = (least > _LARGE_ROW) & (least < math.inf)
    factors = np.where(is_large, _LARGE_ROW / least, factors)
    return 2 ** np.ceil(np.log2(factors))


def first_unit(costs: ArrayLike) -> float:
    """The unit of cost before there is a solution: the geometric mean, without the costs that look prohibitive."""
    sizes = np.abs(np.asarray(costs, float))
    sizes = sizes[sizes > np.finfo(float).eps * sizes.max(initial=0)]
    if not len(sizes):
        return 1.0
    ordinary = sizes[sizes <= _PROHIBITIVE * sizes.min()]
    return 2.0 ** round(np.log2(ordinary).mean())


def unit_at(costs: Array, point: Array) -> float | None:
    """The geometric mean of the costs that a solution pays, or less where its quantities are small."""
    sizes = np.abs(costs)
    amounts = np.abs(point)
    is_paid = (sizes > 0) & (amounts > _USED)
    if not is_paid.any():
        return None
    typical = np.log2(sizes[is_paid]).mean()
    most = math.log2((sizes * amounts).sum() / _LEAST_COST)
    return 2.0 ** round(min(typical, most))


def ordinary_part(costs: Array, point: Array) -> float:
    """The size of a cost's terms at a solution, without those that dwarf the others."""
    terms = np.abs(costs * point)[np.abs(point) > _USED]
    if not len(terms):
        return math.inf
    return float(terms[terms <= _PROHIBITIVE * np.median(terms)].sum())
