"""Linear forms over measures: the few numbers that describe a solution, such as an objective's corners."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Affine:
    """A weighted sum of measures plus a constant. As a limit, it is at most zero."""

    weights: tuple[tuple[int, float], ...] = ()
    constant: float = 0.0

    @staticmethod
    def measure(index: int) -> Affine:
        return Affine(((index, 1.0),))

    def __call__(self, measures: Sequence[Any]) -> Any:
        return sum(weight * measures[index] for index, weight in self.weights) + self.constant

    def __add__(self, other: Affine | float) -> Affine:
        if not isinstance(other, Affine):
            return Affine(self.weights, self.constant + other)
        weights = dict(self.weights)
        for index, weight in other.weights:
            weights[index] = weights.get(index, 0.0) + weight
        return Affine(tuple(sorted(item for item in weights.items() if item[1])), self.constant + other.constant)

    def __sub__(self, other: Affine | float) -> Affine:
        return self + other * -1

    def __mul__(self, factor: float) -> Affine:
        return Affine(tuple((i, weight * factor) for i, weight in self.weights if factor), self.constant * factor)

    @property
    def size(self) -> float:
        return max((abs(weight) for _, weight in self.weights), default=1.0)

    def normalised(self) -> Affine:
        """Divided by its largest weight, so that proportional forms have equal weights."""
        size = self.size
        return Affine(tuple((index, weight / size) for index, weight in self.weights), self.constant / size)

    def direction(self) -> Affine:
        return Affine(self.normalised().weights)

    def held_at(self, measures: Sequence[float]) -> Affine:
        """The limit that keeps it no greater than it is here. A large constant costs it no digits."""
        return Affine(self.weights, -Affine(self.weights)(measures))

    def magnitude(self, sizes: Sequence[float]) -> float:
        """What a relative error of the measures is multiplied by."""
        return sum(abs(weight) * sizes[index] for index, weight in self.weights)

    def least(self, lowest: Sequence[float], highest: Sequence[float]) -> float:
        return sum(w * (lowest if w > 0 else highest)[i] for i, w in self.weights) + self.constant


def total(forms: Iterable[Affine]) -> Affine:
    return sum(forms, Affine())


@dataclass(frozen=True)
class Goal:
    """What a solve minimises: a weighted sum of terms, each the greatest of some forms."""

    terms: tuple[tuple[float, tuple[Affine, ...]], ...]

    @staticmethod
    def linear(form: Affine) -> Goal:
        return Goal(((1.0, (form.direction(),)),))

    @property
    def form(self) -> Affine | None:
        """The goal as one form, if it is linear."""
        return self.terms[0][1][0] if len(self.terms) == len(self.forms()) == 1 else None

    def forms(self) -> list[Affine]:
        return [form for _, forms in self.terms for form in forms]

    def __call__(self, measures: Sequence[float]) -> float:
        return sum(weight * max(form(measures) for form in forms) for weight, forms in self.terms)

    def least(self, lowest: Sequence[float], highest: Sequence[float]) -> float:
        return sum(weight * max(form.least(lowest, highest) for form in forms) for weight, forms in self.terms)
