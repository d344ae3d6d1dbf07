"""What the shop's search asks of an exact solver."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from pyomo_fuzzy.compromise.linear import Affine
from pyomo_fuzzy.compromise.search import Request

Keep = Callable[[list[int]], object]


@dataclass(frozen=True)
class Verdict:
    """``bound`` is what no schedule within the limits beats. It is infinite if none beats the start."""

    bound: float = -math.inf
    order: list[int] | None = None
    measures: tuple[float, ...] = ()  # The model's own makespan, which may be padded.
    proved: bool = False
    is_infeasible: bool = False


class Backend(Protocol):
    """The measures of a request are the makespan's three corners, in ticks."""

    name: str

    def is_hopeless(self, seconds: float) -> bool:
        """Whether the shop is too large for this solver to be of use in that time."""

    def improve(self, request: Request, horizon: list[int], keep: Keep) -> Verdict:
        """Look for a schedule that beats the start. Whatever is found goes to ``keep``, even on Ctrl-C."""


def whole_weights(form: Affine, grain: list[int]) -> tuple[dict[int, int], float]:
    """The form as ``step * sum(weight * grains)`` with whole weights, so that it moves in whole steps."""
    exact = {k: Fraction(weight).limit_denominator(10**9) * grain[k] for k, weight in form.weights}
    common = math.lcm(*(weight.denominator for weight in exact.values()))
    step = Fraction(math.gcd(*(int(weight * common) for weight in exact.values())), common)
    return {k: int(weight / step) for k, weight in exact.items()}, float(step)
