"""End a solver's executable on Ctrl-C.

Pyomo starts one with ``subprocess.run``. When that is interrupted, it does not wait for the child that it kills, and
it loses one that was just being started, which then solves on after we have gone.
"""

from __future__ import annotations

import signal
import subprocess
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_RUN = subprocess.run.__code__
_POLL_SECONDS = 0.01  # About as long as a process takes to start.


def _call_of_run(frame: FrameType | None) -> FrameType | None:
    while frame is not None and frame.f_code is not _RUN:
        frame = frame.f_back
    return frame


def _child_of(call: FrameType) -> subprocess.Popen[str] | None:
    """None while it is being started."""
    return next((one for one in list(call.f_locals.values()) if isinstance(one, subprocess.Popen)), None)


def _kill_once_started(call: FrameType, is_over: threading.Event) -> None:
    while not is_over.wait(_POLL_SECONDS):
        if (child := _child_of(call)) is not None:
            child.kill()
            return


@contextmanager
def ending_children() -> Iterator[None]:
    """If Ctrl-C raises in here, the executable that was running is gone before the error leaves."""
    handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    killed: list[subprocess.Popen[str]] = []
    put_off: list[BaseException] = []
    is_over = threading.Event()

    def on_signal(number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            if (call := _call_of_run(frame)) is None:
                raise
            if (child := _child_of(call)) is not None:
                child.kill()
                killed.append(child)
                raise
            put_off.append(error)  # To raise now would lose the child's number.
            threading.Thread(target=_kill_once_started, args=(call, is_over), daemon=True).start()

    signal.signal(signal.SIGINT, on_signal)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        is_over.set()
        for child in killed:
            child.wait()
        if put_off:
            raise put_off[0]
