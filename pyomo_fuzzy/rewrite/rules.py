"""How a fuzzy constraint is to hold."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.support.arithmetic import checked_level

Weights = tuple[float, float, float, float]


@dataclass(frozen=True)
class Rule:
    """A way to turn ``lhs <= rhs`` into crisp rows. Below, ``(l, m, u)`` is the value of ``lhs - rhs``."""

    def _weights(self, equality: bool) -> Weights | None:
        """The weight of each of the four corners of ``lhs - rhs``, or None for a row per corner."""
        return None

    def _credits_luck(self) -> bool:
        """Whether a row gets easier as its low corner falls."""
        weights = self._weights(False)
        return weights is not None and weights[0] > 0


@dataclass(frozen=True)
class Componentwise(Rule):
    """Compare the two sides corner by corner. This is the default."""


@dataclass(frozen=True)
class _AtLevel(Rule):
    level: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "level", checked_level(self.level, f"The level of {type(self).__name__}"))

    def __str__(self) -> str:
        return f"{type(self).__name__}({self.level:g})"


class Possibility(_AtLevel):
    """The row is possible to degree ``a``: ``(1-a) l + a m <= 0``."""

    def _weights(self, equality: bool) -> Weights:
        return 1 - self.level, self.level, 0, 0


class Necessity(_AtLevel):
    """The row is certain to degree ``a``: ``(1-a) m + a u <= 0``."""

    def _weights(self, equality: bool) -> Weights:
        return 0, 0, 1 - self.level, self.level


class Credibility(_AtLevel):
    """``Possibility(2a)`` up to 0.5, then ``Necessity(2a - 1)``."""

    def _weights(self, equality: bool) -> Weights:
        twice = 2 * self.level
        return (Possibility(twice) if twice <= 1 else Necessity(twice - 1))._weights(equality)


class Jimenez(_AtLevel):
    """``(1-a)(l+m)/2 + a(m+u)/2 <= 0``. An equality takes each direction at ``a/2``."""

    def _weights(self, equality: bool) -> Weights:
        level = self.level / 2 if equality else self.level
        return (1 - level) / 2, (1 - level) / 2, level / 2, level / 2


class WeightedAverage(_AtLevel):
    """The ends of the ``a``-cut and the mode, weighted 1/6, 4/6, 1/6, are at most 0."""

    def _weights(self, equality: bool) -> Weights:
        outer, inner = (1 - self.level) / 6, (2 + self.level) / 6
        return outer, inner, inner, outer
