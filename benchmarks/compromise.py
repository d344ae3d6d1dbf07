"""What a fuzzy solve costs, in crisp solves of the same model: ``python benchmarks/compromise.py [NAME ...]``.

Times are CPU times, each the least of a few turns, since other load on the machine only ever adds time.
"""

import subprocess
import sys
import time

import pyomo.environ as pyo
from growth import peak_megabytes
from models import facilities, lot_sizing, transport

import pyomo_fuzzy as fz

MODELS = {
    "transport": lambda: transport(100, 400),
    "transport by a Param": lambda: transport(100, 400, mutable=True),
    "facilities": lambda: facilities(25, 200),
    "lot sizing": lambda: lot_sizing(100, 52),
}
METHODS = {"rank": {"method": "rank"}, "corners": {"criteria": "corners"}, "default": {}}
TURNS = 3


def crisp(model, options, solver="highs"):
    pyo.SolverFactory(solver).solve(model)


def fuzzy(**own):
    def run(model, options):
        assert fz.solve(model, **options, **own).status == "optimal"

    return run


def transformed(model, options):
    pyo.TransformationFactory("fuzzy.compromise").apply_to(model, **options)


def swept(model, options):
    assert len(fz.sweep(model, thetas=[(1, 1, 1), (1, 2, 1), (1, 4, 1)], **options)) == 33


def seconds(make, run, turns=TURNS):
    def once():
        given = make()
        began = time.process_time()
        run(*given)
        return time.process_time() - began

    return min(once() for _ in range(turns))


def methods():
    for name, make in MODELS.items():
        unit = seconds(make, crisp)
        runs = {method: fuzzy(**own) for method, own in METHODS.items()} | {"transformation": transformed}
        times = {method: seconds(make, run) for method, run in runs.items()}
        ratios = ", ".join(f"{method} {time / unit:.1f}" for method, time in times.items())
        sweep = seconds(make, swept, 1) / times["default"]
        yield f"{name} (crisp {unit:.2f} s): {ratios}; a sweep of 33 takes {sweep:.1f} default solves"


def growth():
    sizes = (lambda: transport(100, 400), lambda: transport(316, 1265))
    ours, theirs = ([seconds(make, run, 2) for make in sizes] for run in (fuzzy(), crisp))
    yield f"ten times the variables take {ours[1] / ours[0]:.1f} times as long; crisp, {theirs[1] / theirs[0]:.1f}"


def memory():
    for name in MODELS:
        ours, theirs = (float(subprocess.check_output([sys.executable, __file__, "peak", name, way])) for way in "fc")
        yield f"{name}: peak memory {ours / theirs:.2f} of the crisp solve's {theirs:.0f} MB"


def other_solvers():
    """At the size that the licences in the solvers' packages allow. An object is solved through Pyomo each time."""
    for name in ("gurobi_direct", "cplex_direct", "xpress_direct"):
        if pyo.SolverFactory(name).available(exception_flag=False):
            runs = (fuzzy(solver=name), fuzzy(solver=pyo.SolverFactory(name)), lambda *given, n=name: crisp(*given, n))
            warm, plain, unit = (seconds(lambda: transport(15, 60), run, 5) for run in runs)
            yield f"{name}: the default takes {warm / unit:.1f} crisp solves, and {plain / unit:.1f} through Pyomo"


if __name__ == "__main__":
    if sys.argv[1:2] == ["peak"]:
        (fuzzy() if sys.argv[3] == "f" else crisp)(*MODELS[sys.argv[2]]())
        print(peak_megabytes())
        sys.exit()
    for run in (crisp, fuzzy()):  # Neither side is charged for its imports.
        run(*transport(3, 3))
    known = {run.__name__: run for run in (methods, growth, memory, other_solvers)}
    for name in sys.argv[1:] or known:
        for line in known[name]():
            print(line, flush=True)
