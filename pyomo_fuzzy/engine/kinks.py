"""The data at which a convex cost is greatest, or least:

    g s + sum over the misses i of max(0, c[i] + G[i] s),    for the signals s in a region.

A miss that keeps its sign in the region is linear or nothing. The others are *kinks*, and fall into parts that share
no factor. In each part, the greatest cost is at a vertex. It is found by enumerating the vertices or the sets of misses
that are paid, whichever are fewer. If both are too many, the two are improved in turns, and the result is proved if it
reaches the bound that each kink's chord gives. The least cost may be anywhere. It takes a linear program for each
choice of a straight piece of the factors' paths.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.engine.recourse import RecourseSolver
from pyomo_fuzzy.reading.linear import LATER, NOW, LinearForm
from pyomo_fuzzy.reductions.rules.misses import MissCost
from pyomo_fuzzy.reductions.rules.signals import Region, Signals
from pyomo_fuzzy.solvers.runner import Solver
from pyomo_fuzzy.solvers.warm.session import Array
from pyomo_fuzzy.support.clock import Clock

_MOST_ENUMERATED = 4096
_MOST_PROGRAMS = 32
_TURNS = 20
_NOISE = 1e-9  # Relative.


class Found(NamedTuple):
    value: float
    positions: Array  # Of the factors.
    is_proved: bool


class _Part:
    """Kinks that share factors. It has these alone, with their signals."""

    def __init__(self, kinks: Sequence[MissCost], region: Region) -> None:
        self.factors = np.unique(region.factors[np.concatenate([kink.signals for kink in kinks])])
        self.signals = np.flatnonzero(np.isin(region.factors, self.factors))
        self._owners = np.searchsorted(self.factors, region.factors[self.signals])
        self._vertices = region.vertices[self.signals]
        self._positions = region.positions[self.factors]
        self._is_member = np.equal.outer(self._owners, np.arange(len(self.factors)))
        self._is_bent = self._is_member.sum(axis=0) > 1
        self._constants = np.array([kink.at_modes for kink in kinks])
        self._slopes = np.zeros((len(kinks), len(self.signals)))
        for slopes, kink in zip(self._slopes, kinks):
            slopes[np.searchsorted(self.signals, kink.signals)] = kink.slopes

    def greatest(self, gradient: Array) -> Found:
        count = len(self._constants)
        choices = [range(4) if is_bent else (0, 3) for is_bent in self._is_bent]
        vertex_count = math.prod(map(len, choices))
        is_enumerated = min(vertex_count, 2**count) <= _MOST_ENUMERATED
        if not is_enumerated:
            vertices = self._searched(gradient)
        elif vertex_count <= 2**count:
            vertices = np.array(list(product(*choices)))
        else:
            vertices = self._rises(gradient + np.array(list(product((0, 1), repeat=count))) @ self._slopes).argmax(0)
        values = self._values_at(vertices)
        costs = values @ gradient + np.maximum(0, self._misses(values)).sum(axis=1)
        cost = float(costs.max())
        positions = self._positions[np.arange(len(self.factors)), vertices[costs.argmax()]]
        return Found(cost, positions, is_enumerated or math.isclose(cost, self._bound(gradient), rel_tol=_NOISE))

    def _values_at(self, vertices: Array) -> Array:
        """The signals, for each row of the factors' vertices."""
        return self._vertices[np.arange(len(self.signals)), vertices[:, self._owners]]

    def _misses(self, values: Array) -> Array:
        return self._constants + values @ self._slopes.T

    def _rises(self, slopes: Array) -> Array:
        """For each vertex, each row of slopes and each factor, the slopes times the factor's signals."""
        return np.array([(slopes * vertex) @ self._is_member for vertex in self._vertices.T])

    def _searched(self, gradient: Array) -> Array:
        """Vertices that no turn improves, from where all the misses are paid, or none, or one."""
        count = len(self._constants)
        is_paid = np.vstack([np.ones(count), np.zeros(count), np.eye(count)])
        for _ in range(_TURNS):
            vertices = self._rises(gradient + is_paid @ self._slopes).argmax(axis=0)
            before = is_paid
            is_paid = np.unique(self._misses(self._values_at(vertices)) > 0, axis=0)
            if np.array_equal(is_paid, before):
                break
        return vertices

    def _bound(self, gradient: Array) -> float:
        """The greatest cost, with each kink replaced by its chord."""
        rises = self._rises(self._slopes)
        least = self._constants + rises.min(axis=0).sum(axis=1)
        most = self._constants + rises.max(axis=0).sum(axis=1)
        shares = most / (most - least)
        rise = self._rises((gradient + shares @ self._slopes)[None]).max(axis=0).sum()
        return float(shares @ (self._constants - least) + rise)

    def least(self, gradient: Array) -> Found:
        choices = [self._pieces(factor) for factor in range(len(self.factors))]
        if math.prod(map(len, choices)) <= _MOST_PROGRAMS:
            return min((self._least_on(pieces, gradient) for pieces in product(*choices)), key=lambda one: one.value)
        pieces = [own[0] for own in choices]
        best = self._least_on(pieces, gradient)
        for factor, own in enumerate(choices):
            for piece in own[1:]:
                changed = [*pieces[:factor], piece, *pieces[factor + 1 :]]
                found = self._least_on(changed, gradient)
                if found.value < best.value:
                    best, pieces = found, changed
        return best._replace(is_proved=False)

    def _pieces(self, factor: int) -> list[tuple[int, int]]:
        """The straight pieces of a factor's path, each as its first and its last vertex."""
        path = self._vertices[self._owners == factor]
        pieces = [(start, start + 1) for start in range(3) if (path[:, start] != path[:, start + 1]).any()]
        return pieces if self._is_bent[factor] and pieces else [(0, 3)]

    def _least_on(self, pieces: Sequence[tuple[int, int]], gradient: Array) -> Found:
        starts, ends = self._values_at(np.array(pieces).T)
        steps = (ends - starts)[:, None] * self._is_member
        shares = _cheapest_shares(gradient @ steps, self._misses(starts), self._slopes @ steps)
        values = starts + steps @ shares
        positions = []
        for step, share, own, (start, end) in zip(steps.T, shares, self._positions, pieces):
            along = step @ (self._vertices - starts[:, None])
            positions.append(np.interp(share * (step @ step), along[start : end + 1], own[start : end + 1]))
        return Found(float(values @ gradient + np.maximum(0, self._misses(values)).sum()), np.array(positions), True)


def _cheapest_shares(costs: Array, constants: Array, slopes: Array) -> Array:
    """The x from 0 to 1 with the least ``costs x + sum of max(0, constants + slopes x)``."""
    count, width = slopes.shape
    units = np.abs(slopes).sum(axis=1) + np.abs(constants)
    units[units == 0] = 1
    kinks = np.column_stack([constants / units, slopes / units[:, None], -np.eye(count)])
    matrix = np.vstack([np.concatenate([[0], costs, units]), kinks])
    rows, columns = np.nonzero(matrix)
    form = LinearForm(
        rows=rows,
        columns=columns,
        atoms=np.zeros_like(rows),
        weights=matrix[rows, columns],
        is_equality=np.zeros(1 + count, bool),
        lower=np.append(1.0, np.zeros(width + count)),
        upper=np.append(np.ones(1 + width), np.full(count, math.inf)),
        is_integer=np.zeros(1 + width + count, bool),
        periods=np.append(NOW, np.full(width + count, LATER)),
    )
    point = RecourseSolver(form, Solver("highs"), _NOISE).solve(np.ones(1), np.ones(1), Clock(None)).point
    assert point is not None  # Any x is feasible.
    return np.clip(point[1 : 1 + width], 0, 1)


class ConvexCost:
    """The cost of these misses within a region."""

    def __init__(self, misses: Sequence[MissCost], signals: Signals, region: Region) -> None:
        self._signals = signals
        from networkx.utils import UnionFind  # Only periods need it, and it is slow to import.

        self._region = region
        self._gradient = np.zeros(len(signals))  # Of the misses that are always paid.
        kinks = []
        linked = UnionFind()
        for miss in misses:
            factors, owners = np.unique(region.factors[miss.signals], return_inverse=True)
            rises = np.zeros((len(factors), 4))
            np.add.at(rises, owners, miss.slopes[:, None] * region.vertices[miss.signals])
            least = miss.at_modes + rises.min(axis=1).sum()
            most = miss.at_modes + rises.max(axis=1).sum()
            noise = _NOISE * (most - least)
            if least >= -noise:
                self._gradient[miss.signals] += miss.slopes
            elif most > noise:
                kinks.append(miss)
                linked.union(*factors.tolist())
        by_part = defaultdict(list)
        for kink in kinks:
            by_part[linked[int(region.factors[kink.signals[0]])]].append(kink)
        self._parts = [_Part(own, region) for own in by_part.values()]

    @property
    def is_linear(self) -> bool:
        return not self._parts

    def highest(self, slopes: Array, sign: int) -> Found:
        """Where the slopes times the signals, plus the cost times the sign, are greatest, up to a constant."""
        gradient = sign * slopes + self._gradient
        elsewhere = gradient.copy()
        for part in self._parts:
            elsewhere[part.signals] = 0
        value, vertices = self._region.highest(sign * elsewhere)
        positions = self._region.positions_of(vertices).astype(float)
        is_proved = True
        data = self._signals.data
        for part in self._parts:
            found = (part.greatest if sign > 0 else part.least)(gradient[part.signals])
            value += sign * found.value
            positions[part.factors] = found.positions
            is_rounded = sign < 0 and any(data.is_whole[data.members[factor]].any() for factor in part.factors)
            is_proved &= found.is_proved and not is_rounded
        return Found(value, positions, is_proved)
