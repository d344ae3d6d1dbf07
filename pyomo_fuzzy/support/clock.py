"""One time limit for many solves."""

from __future__ import annotations

import math
import time


class Clock:
    """The time that is left of one limit for many solves."""

    def __init__(self, seconds: float | None) -> None:
        self.seconds = math.inf if seconds is None else seconds
        self.deadline = time.time() + self.seconds  # Wall-clock time, since a sweep carries it to other processes.
        self._stopped = [False]  # Shared with its parts.

    @property
    def is_stopped(self) -> bool:
        """Whether Ctrl-C has ended the work."""
        return self._stopped[0]

    def stop(self) -> None:
        """Leave no time to this clock or to any of its parts."""
        self._stopped[0] = True

    def left(self) -> float:
        return 0.0 if self.is_stopped else max(0.0, self.deadline - time.time())

    def overdue(self) -> float:
        return max(0.0, time.time() - self.deadline)

    def part(self, share: float, most: float = math.inf) -> Clock:
        part = Clock(min(share * self.left(), most))
        part._stopped = self._stopped
        return part
