"""The necessity of each row at one *caution* c, which runs from 0 at the modes to 1 at the worst data.

With stages, c is the one level for all rows. Without, a row of weight w may fail in so many of the n draws:

    failures = w n (0.1 / n) ** c.

Its level is the *depth* of its excess in the draw of that rank: how far that lies from the excess's mode to its high
corner. The depths are those at the last plan that was tried.

The weights start at 1, which shares the risk evenly. It is cheaper to give more of it to the rows that are dear to
protect. In a row's tail, 1 - depth is near a f ** b at f failures. With the price p of a whole level, the best shares

    maximise  sum(p a f ** b)   subject to   sum(f) staying as it is,   so   f = (p a b / multiplier) ** (1 / (1 - b)).
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pyomo_fuzzy.number import FuzzyNumber
from pyomo_fuzzy.reading.problem import FuzzyProblem, Row
from pyomo_fuzzy.simulation.reliability import counted_rows
from pyomo_fuzzy.solvers.warm.session import Array
from pyomo_fuzzy.support.arithmetic import four

_TAIL_POWER = 2  # With stages, the risk goes with this power of 1 - c, as a triangle's tail does.
_INNER_RANK = 1 / 8  # Of a row's depths. The power law goes through this one and the last.
_POWERS = (0.02, 0.8)  # The least and the greatest b.
_LEAST_KEPT = 0.1  # Of a row's failures, when the risk is shared anew. A price holds only near the plan.
_HALVINGS = 60


class Tail(NamedTuple):
    """What the draws showed of one row's excess at a plan."""

    sides: list[Array]  # For each side, its depths in the worst draws, the worst first.
    width: float  # From the excess's mode to its high corner.
    failures: int  # Among those draws.


class Sharing(NamedTuple):
    """A way to share the risk."""

    weights: dict[Row, float]
    saving: float  # What it promises, in the unit of the prices.


class Levels:
    """The levels of the rows that count, for a search on ``count`` draws."""

    def __init__(self, problem: FuzzyProblem, count: int) -> None:
        self._rows = counted_rows(problem)
        self._has_stages = problem.stages is not None
        self._count = count
        self._least_risk = 0.1 / count  # The share of the draws in which a row may fail as the caution nears 1.
        self.tails: dict[Row, Tail] = {}
        self.weights: dict[Row, float] = {}
        #: The highest levels that some rows allow, whatever the others'.
        self.caps: dict[Row, float] = {}

    def at(self, caution: float) -> dict[Row, float]:
        """Each row's level."""
        known = {}
        otherwise = caution
        if not self._has_stages and 0 < caution < 1:
            for row, tail in self.tails.items():
                known[row] = self._depth(tail, self._failures(row, caution))
            otherwise = max(known.values(), default=1.0)  # For a row that is not in force, or has no spread, so far.
        return {row: min(known.get(row, otherwise), self.caps.get(row, 1)) for row in self._rows}

    def log_risk(self, caution: float) -> float:
        """The logarithm of a row's risk below a caution of 1, but for a constant."""
        return _TAIL_POWER * math.log(1 - caution) if self._has_stages else caution * math.log(self._least_risk)

    def caution_at(self, log_risk: float) -> float:
        log_risk = min(0.0, log_risk)
        return 1 - math.exp(log_risk / _TAIL_POWER) if self._has_stages else log_risk / math.log(self._least_risk)

    def learn(self, row: Row, excesses: Sequence[FuzzyNumber], drawn: Sequence[Array]) -> None:
        """Take a row's tail from each side's fuzzy excess and its greatest drawn excesses."""
        sides, width, failures = [], 0.0, 0
        for excess, values in zip(excesses, drawn):
            _, _, mode, high = four(excess.corners)
            if high > mode:
                sides.append(np.clip((values - mode) / (high - mode), 0, 1))
                width = max(width, high - mode)
                failures = max(failures, int(np.count_nonzero(values > 0)))
        if sides:
            self.tails[row] = Tail(sides, width, failures)

    def shared_by_price(self, caution: float, tails: Mapping[Row, Tail], prices: Mapping[int, float]) -> Sharing:
        """The same risk as at a plan with this caution and these tails, shared as its rows' shadow prices advise.

        A row that has room to spare, or is at its cap, keeps its weight.
        """
        allowed = {row: self._failures(row, caution) for row in tails if row not in self.caps}
        rows = [row for row in allowed if prices.get(id(row.source)) or 2 * tails[row].failures > allowed[row]]
        if len(rows) < 2:
            return Sharing(self.weights, 0.0)
        factors, powers = np.array([self._power_law(tails[row]) for row in rows]).T
        gains = factors * [prices.get(id(row.source), 0.0) * tails[row].width for row in rows]
        if not gains.any():
            return Sharing(self.weights, 0.0)
        before = np.array([allowed[row] for row in rows])
        after = _best_failures(gains, powers, before)
        weights = {row: self.weights.get(row, 1.0) * ratio for row, ratio in zip(rows, (after / before).tolist())}
        return Sharing(self.weights | weights, float((gains * (after**powers - before**powers)).sum()))

    def _failures(self, row: Row, caution: float) -> float:
        return self.weights.get(row, 1.0) * self._least_risk**caution * self._count

    def _depth(self, tail: Tail, rank: float) -> float:
        depths = []
        for side in tail.sides:
            ranks = np.append(np.arange(len(side) + 1), self._count)
            depths.append(float(np.interp(rank, ranks, np.concatenate([[1], side, [0]]))))
        return max(depths)

    def _power_law(self, tail: Tail) -> tuple[float, float]:
        """Its a and b."""
        outer = len(tail.sides[0])
        inner = _INNER_RANK * outer
        at_inner, at_outer = 1 - self._depth(tail, inner), 1 - self._depth(tail, outer)
        power = math.log(at_inner / at_outer) / math.log(_INNER_RANK) if at_inner else math.inf
        power = float(np.clip(power, *_POWERS))
        return at_outer / outer**power, power


def _best_failures(gains: Array, powers: Array, before: Array) -> Array:
    """The f that maximise sum(gains * f ** powers) at the sum of those before. The multiplier is found by halving."""
    slopes = gains * powers
    total = before.sum()

    def at(multiplier: float) -> Array:
        return np.maximum((slopes / multiplier) ** (1 / (1 - powers)), _LEAST_KEPT * before)

    low = (slopes * total ** (powers - 1)).max()  # Some row takes all.
    high = (slopes * before ** (powers - 1)).max()  # No row takes more than before.
    for _ in range(_HALVINGS):
        middle = math.sqrt(low * high)
        low, high = (middle, high) if at(middle).sum() > total else (low, middle)
    return at(high)
