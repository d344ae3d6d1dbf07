"""Who searches next, and for how long: the local search or the solver.

Turns are counted in seconds of work and not by the clock, so a proof comes with the same schedule every time.
"""

from __future__ import annotations

import math

from pyomo_fuzzy.openshop.search.backend import Backend

FIRST_TURN, LONGEST_TURN = 0.25, 8.0  # Of the local search. Each is twice the last.
FEW_TASKS = 150
_FIRST_FOR_A_PROOF, _GROWTH = 2.0, 4  # The solver begins anew each time, so its turns grow fast.
# A proof is within reach if the gap to the bound is narrow, or in a shop of few tasks if it is not wide.
_NARROW_GAP, _WIDE_GAP = 0.03, 0.12
_SIDE_TURN = 1 / 4  # Of the local search's turn: what the solver gets where a proof is out of reach.
_BUILDING = 1 / 2  # The most of a turn that may go into building the solver's model.


class Turns:
    def __init__(self, backend: Backend, tasks: int) -> None:
        self.backend, self.is_small = backend, tasks <= FEW_TASKS
        self.local, self.for_a_proof = FIRST_TURN, _FIRST_FOR_A_PROOF
        self.owed = 0.0  # To the local search, before the solver has another turn.
        self.has_gained = False  # The local search, in its last turn.

    @property
    def is_first(self) -> bool:
        return self.local == FIRST_TURN

    @property
    def has_stalled(self) -> bool:
        return self.local >= LONGEST_TURN and not self.has_gained

    def after_local_turn(self, has_gained: bool) -> None:
        self.owed -= self.local
        self.local, self.has_gained = min(2 * self.local, LONGEST_TURN), has_gained

    def of_solver(self, gap: float, seconds_left: float) -> float:
        """The work that the solver may do now, with a relative ``gap`` between the best schedule and the bound."""
        backend = self.backend
        if backend.is_hopeless(seconds_left):
            return 0
        if seconds_left == math.inf or not backend.takes_turns:
            return math.inf if self.is_first else 0
        if self.has_gained or self.owed > 0:
            return 0
        # In a larger shop the local search goes first, since it often reaches the bound before the solver has loaded.
        is_in_reach = self.is_small if self.is_first else gap <= (_WIDE_GAP if self.is_small else _NARROW_GAP)
        if is_in_reach and (self.is_small or not backend.is_hopeless(_BUILDING * self.for_a_proof)):
            work, self.for_a_proof = self.for_a_proof, _GROWTH * self.for_a_proof
            self.owed = work / 2
            return work
        work = _SIDE_TURN * self.local
        if self.local < LONGEST_TURN or backend.is_hopeless(_BUILDING * work):
            return 0
        self.owed = 2 * LONGEST_TURN
        return work
