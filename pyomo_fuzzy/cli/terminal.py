"""Messages and progress on standard error."""

from __future__ import annotations

import logging
import os
import sys
import threading
import time
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TextIO

from pyomo_fuzzy.support.tables import printable

_QUIET_SECONDS = 2  # A run that ends sooner needs no sign of life.
_SECONDS_BETWEEN = 3  # Often enough to show life, and seldom enough not to flood a log.


class OutputLost(Exception):
    """Standard output takes no more. The user has been told, if there was anything to tell."""


def _give_up(stream: TextIO) -> None:
    """Else Python tries what is in the buffer again at its exit, and prints the error."""
    with suppress(OSError, ValueError), open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def tell(message: str) -> None:
    try:
        if sys.stderr is not None:
            print(printable(message), file=sys.stderr, flush=True)
    except OSError:
        _give_up(sys.stderr)


def show(text: str) -> None:
    """Print on standard output, at once. Without a text, only flush it."""
    try:
        print(text.rstrip("\n"), end="\n" * bool(text), flush=True)
    except OSError as error:
        _give_up(sys.stdout)
        if not isinstance(error, BrokenPipeError):  # There the reader has gone, as `head` does.
            tell(f"error: standard output cannot be written: {error.strerror}.")
        raise OutputLost from None


@contextmanager
def streams_kept() -> Iterator[None]:
    """Pyomo captures both streams around a solver, and a Ctrl-C at the wrong moment leaves them captured."""
    streams, copies = (sys.stdout, sys.stderr), {}
    for descriptor in (1, 2):
        with suppress(OSError):
            copies[descriptor] = os.dup(descriptor)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = streams
        for descriptor, copy in copies.items():
            os.dup2(copy, descriptor)
            os.close(copy)


@contextmanager
def quiet_capture_threads() -> Iterator[None]:
    """Such a Ctrl-C also breaks the thread in which Pyomo reads a solver's log, which is no fault of the run."""
    usual = threading.excepthook

    def hook(failure: threading.ExceptHookArgs) -> None:
        frames = traceback.walk_tb(failure.exc_traceback)
        if all(frame.f_globals.get("__name__") != "pyomo.common.tee" for frame, _ in frames):
            usual(failure)

    threading.excepthook = hook
    try:
        yield
    finally:
        threading.excepthook = usual


class _Latest(logging.Handler):
    text = "Reading"

    def emit(self, record: logging.LogRecord) -> None:
        self.text = record.getMessage()


@contextmanager
def progress() -> Iterator[None]:
    """Once a run has lasted a moment, say every few seconds what it is doing."""
    began, done, latest, log = (time.monotonic(), threading.Event(), _Latest(), logging.getLogger("pyomo_fuzzy"))
    # A descriptor of our own, since Pyomo captures the usual one while HiGHS runs.
    descriptor = os.open(os.devnull, os.O_WRONLY) if sys.__stderr__ is None else os.dup(2)
    level, propagate = log.level, log.propagate

    def report() -> None:
        wait = _QUIET_SECONDS
        while not done.wait(wait):
            with suppress(OSError):
                os.write(descriptor, f"[{time.monotonic() - began:3.0f} s] {printable(latest.text)}\n".encode())
            wait = _SECONDS_BETWEEN

    log.addHandler(latest)
    log.setLevel(logging.INFO)
    log.propagate = False
    reporter = threading.Thread(target=report, daemon=True)
    reporter.start()
    try:
        yield
    finally:
        done.set()
        reporter.join()
        os.close(descriptor)
        log.removeHandler(latest)
        log.setLevel(level)
        log.propagate = propagate
