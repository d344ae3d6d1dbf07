"""Ctrl-C, where a solver would swallow it."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


@contextmanager
def _catching(raises: bool) -> Iterator[Callable[[], bool]]:
    pressed: list[Any] = []
    is_ours = threading.current_thread() is threading.main_thread()
    is_ours = is_ours and signal.getsignal(signal.SIGINT) is signal.default_int_handler

    def on_signal(*details: Any) -> None:
        pressed.append(details)
        if raises:
            raise KeyboardInterrupt

    if is_ours:
        signal.signal(signal.SIGINT, on_signal)
    try:
        yield lambda: bool(pressed)
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
        if pressed and raises:
            raise KeyboardInterrupt


def interruptible() -> AbstractContextManager[Callable[[], bool]]:
    """HiGHS catches the KeyboardInterrupt of a Ctrl-C and reports a failed solve, so raise it again."""
    return _catching(raises=True)


def deferred() -> AbstractContextManager[Callable[[], bool]]:
    """Raise nothing on Ctrl-C, but say whether it was pressed, so that a solver can stop and keep its solution."""
    return _catching(raises=False)
