"""Run a command, and turn whatever happens into an exit status."""

from __future__ import annotations

import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from pyomo_fuzzy.cli.arguments import parser
from pyomo_fuzzy.cli.terminal import progress, tell
from pyomo_fuzzy.errors import FuzzyError, InputError
from pyomo_fuzzy.openshop.files.text import FileWarning


def _warning_printer() -> Any:
    told = set()

    def show(message: Any, *details: Any) -> None:
        text = str(message)
        if text.startswith("Glyph "):
            text = "The chart's fonts lack some letters of the names. Use .svg or .html, or install Noto fonts."
        if text not in told:
            told.add(text)
            tell(f"note: {text}")

    return show


def main(argv: Sequence[str] | None = None) -> int:
    """0 with a schedule, 2 for bad input, 1 otherwise."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    arguments = parser().parse_args(argv)
    try:
        with warnings.catch_warnings(), progress():
            warnings.simplefilter("always", FileWarning)
            warnings.showwarning = _warning_printer()
            status = arguments.run(arguments)
            sys.stdout.flush()
            return int(status)
    except InputError as error:
        for problem in error.problems:
            tell(f"error: {problem}")
        return 2
    except FuzzyError as error:
        tell("error: " + " ".join(str(error).splitlines()))
    except KeyboardInterrupt:
        tell("Interrupted before there was a schedule.")
    except BrokenPipeError:  # The reader has gone, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1
