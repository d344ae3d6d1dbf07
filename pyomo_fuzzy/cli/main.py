"""Run a command, and turn whatever happens into an exit status."""

from __future__ import annotations

import atexit
import gc
import io
import sys
import time
import warnings
from collections.abc import Sequence
from typing import Any

from pyomo_fuzzy.cli.arguments import parser
from pyomo_fuzzy.cli.signals import sigterm_as_ctrl_c
from pyomo_fuzzy.cli.terminal import OutputLost, progress, show, silence_interrupts, tell
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.support.interrupts import interruptible

# At Python's own rate, collecting takes a tenth of the imports' time, and finds nothing.
_OBJECTS_A_COLLECTION = 100_000


def _warning_printer() -> Any:
    told = set()

    def printer(message: Any, *details: Any) -> None:
        text = str(message)
        if text.startswith("Glyph "):
            text = "The chart's fonts lack some letters of the names. Use .svg or .html, or install Noto fonts."
        if text not in told:
            told.add(text)
            tell(f"note: {text}")

    return printer


def _run(argv: Sequence[str] | None) -> int:
    # A process of our own has spent its time so far on starting, which counts towards the time limit.
    began = time.time() - (time.process_time() if argv is None else 0)
    try:
        arguments = parser().parse_args(argv)
    except SystemExit:
        show("")
        raise
    arguments.began = began
    if argv is None:
        silence_interrupts()
        gc.set_threshold(_OBJECTS_A_COLLECTION)
        atexit.register(gc.freeze)  # Or Python's last collections would take a tenth of a short run.
    with interruptible():  # Only now, so that --help and a mistyped flag do not wait for the shop.
        from pyomo_fuzzy.cli import commands
        from pyomo_fuzzy.support.backups import FileWarning

    with warnings.catch_warnings(), progress():
        warnings.simplefilter("always", FileWarning)
        warnings.showwarning = _warning_printer()
        return int(getattr(commands, arguments.command)(arguments))


def main(argv: Sequence[str] | None = None) -> int:
    """0 with a schedule, 2 for bad input, 1 otherwise."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with sigterm_as_ctrl_c():
            return _run(argv)
    except InputError as error:
        for problem in error.problems:
            tell(f"error: {problem}")
        return 2
    except FuzzyError as error:
        tell("error: " + " ".join(str(error).splitlines()))
    except KeyboardInterrupt:
        tell("Interrupted before there was a schedule.")
    except OutputLost:
        pass
    return 1
