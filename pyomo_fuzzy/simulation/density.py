"""The density in the shape of a membership: its moments, a quadrature, and draws from it."""

from __future__ import annotations

from collections.abc import Sequence
from hashlib import blake2b
from typing import Any

import numpy as np

from pyomo_fuzzy.simulation.graph import Datum

_STEP = 2.0**-32  # Each sample takes one word of 64 bits, as two uniform numbers.
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(16)  # For each of a membership's three pieces.


def moments(corners: Sequence[float]) -> tuple[float, float]:
    """The mean and the variance."""
    b, c, d = (corner - corners[0] for corner in corners[1:])
    area = d + c - b
    mean = (d * d + d * c + c * c - b * b) / (3 * area)
    return corners[0] + mean, ((d + c) * (d * d + c * c) - b**3) / (6 * area) - mean * mean


def quadrature(data: Sequence[Datum]) -> tuple[Any, Any]:
    """Points and their probabilities, with a row for each datum."""
    corners, rising = np.array([datum.corners for datum in data]), (_POINTS + 1) / 2
    widths = np.diff(corners)[:, :, None]
    points = (corners[:, :3, None] + widths * rising).reshape(len(data), -1)
    masses = (widths * _WEIGHTS * np.array([rising, np.ones_like(rising), 1 - rising])).reshape(len(data), -1)
    return points, masses / masses.sum(axis=1, keepdims=True)


class Draws:
    """Each datum has a stream of its own, which its name and the seed decide."""

    def __init__(self, seed: int) -> None:
        self._seed, self._bits = seed, np.random.PCG64(0)

    def of(self, datum: Datum, samples: range, weight: float = 1.0) -> Any:
        """These samples of the datum times the weight, in a new array."""
        key = blake2b(f"{self._seed} {datum.name}".encode(errors="backslashreplace"), digest_size=32).digest()
        state: Any = {"state": int.from_bytes(key[:16], "little"), "inc": int.from_bytes(key[16:], "little") | 1}
        self._bits.state = {"bit_generator": "PCG64", "state": state, "has_uint32": 0, "uinteger": 0}
        if samples.start:
            self._bits.advance(samples.start)
        words = self._bits.random_raw(len(samples))
        a, b, c, d = datum.corners
        if b < c:
            return weight * _quantiles(datum.corners, words * _STEP**2)
        # The greater of two uniform numbers weighted by the rise, plus the lesser by the fall, is triangular.
        halves = words.astype("<u8", copy=False).view("<i4")  # Signed, which converts faster: from -1/2 to 1/2.
        first, second = halves[::2].astype(float), halves[1::2].astype(float)
        lesser = np.minimum(first, second)
        greater = np.maximum(first, second, out=first)
        greater *= weight * (b - a) * _STEP
        lesser *= weight * (d - c) * _STEP
        greater += lesser
        greater += weight * (a + d) / 2
        return greater


def _quantiles(corners: Sequence[float], shares: Any) -> Any:
    a, b, c, d = corners
    whole = (d - a + c - b) / 2
    area, rise, fall = shares * whole, (b - a) / 2, (d - c) / 2
    on_rise, on_fall = np.minimum(area, rise), np.minimum(whole - area, fall)
    flat = np.clip(area - rise, 0, c - b)
    return a + np.sqrt(4 * rise * on_rise) + flat + (d - c) - np.sqrt(4 * fall * on_fall)
