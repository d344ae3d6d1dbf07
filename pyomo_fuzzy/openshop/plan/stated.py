"""A schedule as someone states it, before it is timed against a shop."""

from __future__ import annotations

from dataclasses import dataclass

from pyomo_fuzzy.number import TFN

Orders = dict[str, list[str]]


@dataclass
class Plan:
    """What a file says, which need not fit any shop."""

    sequences: Orders
    routes: Orders  # A job is missing where the file does not give its order.
    times: dict[tuple[str, str], tuple[TFN, TFN]]  # The start and end of processing.
