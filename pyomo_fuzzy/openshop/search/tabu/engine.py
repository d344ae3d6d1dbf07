"""The kernel as plain Python, or compiled by Numba.

Compiling takes longer than most runs, so no run waits for it. A process of its own fills Numba's cache, and
leaves a mark there when it is done. Until then, the search runs as plain Python.
"""

from __future__ import annotations

import hashlib
import importlib.util
import inspect
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pyomo_fuzzy.compromise.linear import Affine, Goal
from pyomo_fuzzy.compromise.search import log
from pyomo_fuzzy.openshop.problem.grid import Grid
from pyomo_fuzzy.openshop.problem.parts import ZERO, Operation
from pyomo_fuzzy.openshop.problem.shop import Shop
from pyomo_fuzzy.openshop.search.tabu import arrays, estimated, graph, moves, timed, walk

_KERNEL = (arrays, graph, moves, estimated, timed, walk)
_SECONDS_TO_BUILD = 300  # A build that began longer ago has failed, and is begun again.


@dataclass(frozen=True)
class Engine:
    walk: Callable[..., bool]
    make: arrays.Make
    speed: int  # Against plain Python, roughly.
    threads: int


def _as_list(values: Sequence[Any], kind: str) -> list[Any]:
    return list(map(float, values)) if kind == arrays.TIME else list(values)


def _as_array(values: Sequence[Any], kind: str) -> Any:
    import numpy

    return numpy.array(values, dtype=kind)


PLAIN = Engine(walk.walk, _as_list, speed=1, threads=1)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def is_installed() -> bool:
    return importlib.util.find_spec("numba") is not None


@cache
def _dispatcher() -> tuple[Any, Path] | None:
    """Numba's function and the mark of its build. None without Numba, or without a folder for its cache."""
    try:
        import numba
        from numba.extending import register_jitable

        # Nothing in the kernel allocates, and counting references would take most of its time.
        options: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
        for module in _KERNEL[1:-1]:
            for _, function in inspect.getmembers(module, inspect.isfunction):
                if function.__module__ == module.__name__:
                    register_jitable(forceinline=True, **options)(function)
        compiled = numba.njit(cache=True, nogil=True, **options)(walk.walk)
    except (ImportError, RuntimeError) as error:
        log.info("The search runs as plain Python: %s", error)
        return None
    stamps = [os.stat(module.__file__ or "").st_mtime for module in _KERNEL]
    made_for = repr((stamps, numba.__version__, sys.version, platform.node()))
    return compiled, Path(compiled.stats.cache_path) / f"{hashlib.sha256(made_for.encode()).hexdigest()[:16]}.built"


def compiled() -> Engine | None:
    """The compiled kernel if it is in the cache. If not, its build is begun."""
    found = _dispatcher()
    if found is None:
        return None
    function, mark = found
    if mark.exists():
        return Engine(function, _as_array, speed=100, threads=cores())
    begun = mark.with_suffix(".begun")
    try:
        if not begun.exists() or time.time() - begun.stat().st_mtime > _SECONDS_TO_BUILD:
            begun.touch()
            _begin_build()
    except OSError as error:
        log.info("The search runs as plain Python: %s", error)
    return None


_builds: list[subprocess.Popen[bytes]] = []  # Held, since Python warns of a running process that nothing refers to.


def _begin_build() -> None:
    if getattr(sys, "frozen", False):  # Its executable is the application, and no Python.
        return
    log.info("Compiling the search in the background, once. Until then it runs as plain Python")
    program = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import build; build()"
    quiet: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    _builds.append(subprocess.Popen([sys.executable, "-c", program, *sys.path], start_new_session=True, **quiet))


def build() -> None:
    """Compile the kernel into the cache, unless it is there."""
    found = _dispatcher()
    if found is None or found[1].exists():
        return
    function, mark = found
    function.recompile()  # It empties the cache, which does not notice a change in the kernel's other files.
    grid = Grid(Shop([Operation("job", "machine", ZERO + 1)]))
    price = arrays.price_of(Goal.linear(Affine.measure(0)), 0, _as_array)
    function(arrays.layout_of(grid, _as_array), price, arrays.state_of(grid, _as_array), 0)
    mark.touch()
