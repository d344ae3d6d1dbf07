"""How the time and memory of each public call grow at ten times the size: ``python benchmarks/calls.py [WORD ...]``.

With words, only the calls are measured whose names hold one. Each measurement has a process of its own, on Linux.
"""

import gc
import multiprocessing
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path

import pyomo.environ as pyo
from floor import shop_with_hours, staffed_shop
from growth import peak_megabytes, two_totals
from models import CAPACITY, capacity, covering, items, lot_sizing, transport
from search import family_line

import pyomo_fuzzy as fz
from pyomo_fuzzy import openshop

FIRST_SCHEDULE = 1e-3  # A time limit that leaves only the work which every solve of a shop does.
SCRATCH = tempfile.TemporaryDirectory()
CALLS = {}  # For each name, a function of the scale that prepares the call.


def crisp(model, options):
    pyo.SolverFactory("highs").solve(model)


def transformed(name, model, options):
    pyo.TransformationFactory(name).apply_to(model, **options)


def with_two_objectives(model, options):
    model.second = pyo.Objective(expr=sum(k % 7 * x for k, x in enumerate(model.component_data_objects(pyo.Var))))
    return fz.front(model, 3, criteria="expected", **options)


def solved(model, options):
    return fz.solve(model, **options)


def solved_by_the_user(model, options):
    transformed("fuzzy.rank", model, options)
    crisp(model, options)


def compared(model, options):
    return fz.compare(model, {"fuzzy": {}}, samples=100, **options)


def looked_up(model, report):
    for variable in model.component_objects(pyo.Var):
        report.value(variable)


def parts_looked_up(model, _):
    for row in model.need.values():
        assert all(fz.fuzzy_source(part) is row for part in fz.crisp_parts(row))


MODELS = {
    "rows": lambda scale: covering(200 * scale, alike=False, reach=20),
    "a Param": lambda scale: transport(10, 100 * scale, mutable=True),
    "states": lambda scale: lot_sizing(2 * scale, 100),
    "stages": lambda scale: capacity(100 * scale),
}
ON_A_MODEL = {
    "the crisp solve": crisp,
    "solve": solved,
    "fuzzy.compromise": partial(transformed, "fuzzy.compromise"),
    "fuzzy.rank": partial(transformed, "fuzzy.rank"),
    "sweep": lambda model, options: fz.sweep(model, [0, 0.5, 1], **options),
    "compare": compared,
    "a reliability": lambda model, options: fz.solve(model, method="rank", reliability=0.9, **options),
}
AFTER_A_CALL = {  # Each with the call whose result it takes.
    "simulate": (solved, lambda model, report: fz.simulate(model, samples=200)),
    "print a report": (solved, lambda model, report: str(report)),
    "Report.to_json": (solved, lambda model, report: report.to_json()),
    "Report.load": (solved, lambda model, report: report.load(model)),
    "Report.value": (solved, looked_up),
    "report": (solved_by_the_user, lambda model, _: str(fz.report(model))),
    "Comparison.to_html": (compared, lambda model, table: table.to_html(Path(SCRATCH.name, "page.html"))),
}


def on_a_model(make, call, scale):
    return partial(call, *make(scale))


def after_a_call(make, first, call, scale):
    model, options = make(scale)
    return partial(call, model, first(model, options))


for kind, make in MODELS.items():
    CALLS |= {f"{name}, with {kind}": partial(on_a_model, make, call) for name, call in ON_A_MODEL.items()}
    CALLS |= {f"{name}, with {kind}": partial(after_a_call, make, *calls) for name, calls in AFTER_A_CALL.items()}


def with_options(make, **more):
    def made(scale):
        model, options = make(scale)
        return model, options | more

    return made


expanded = partial(transformed, "fuzzy.expand")
CALLS |= {
    "fuzzy.expand": partial(on_a_model, MODELS["rows"], expanded),
    "crisp_parts and fuzzy_source": partial(after_a_call, MODELS["rows"], expanded, parts_looked_up),
    "fuzzify": lambda scale: partial(
        fz.fuzzify, partial(CAPACITY["crisp_model"], 100 * scale), capacity(1)[1]["uncertain"]
    ),
    "front": partial(on_a_model, MODELS["a Param"], with_two_objectives),
    "optimum_cuts": partial(on_a_model, MODELS["a Param"], lambda m, options: fz.optimum_cuts(m, [0, 0.5], **options)),
    "solve, with one price in two totals": partial(on_a_model, lambda scale: two_totals(400 * scale), solved),
    "solve, with a shortfall": partial(on_a_model, with_options(MODELS["rows"], shortfall={"need": 9}), solved),
    "solve, with tolerances": partial(
        on_a_model, with_options(lambda scale: covering(50 * scale), tolerances={"need": 5}), solved
    ),
    "solve, with a group": partial(on_a_model, with_options(MODELS["a Param"], together=["rate"]), solved),
    "solve, with independent items": partial(on_a_model, lambda scale: items(100 * scale), solved),
}

SHOPS = {
    "a job shop": lambda scale: openshop.generate(50 * scale, 10, removals=False, routes=1, due_dates=True),
    "an open shop": lambda scale: openshop.generate(50 * scale, 10, removals=False),
    "families": lambda scale: family_line(500 * scale),
    "operators": lambda scale: staffed_shop(50 * scale, 8, 0),
    "own hours": lambda scale: shop_with_hours(0, 300 * scale),
}


def scheduled(shop, **options):
    return openshop.solve(shop, time_limit=FIRST_SCHEDULE, **options)


def written(ending, subject):
    path = Path(tempfile.mkdtemp(dir=SCRATCH.name), f"written{ending}")
    openshop.write(subject, path)
    return path


def on_a_shop(make, first, call, scale):
    shop = make(scale)
    return partial(call, shop, first(shop))


ON_A_SHOP = {
    "solve": (id, lambda shop, _: scheduled(shop)),
    "plan again": (scheduled, lambda shop, old: scheduled(replace(shop, operations=shop.operations), previous=old)),
    "check": (lambda shop: scheduled(shop).to_dict(), openshop.check),
    "simulate": (scheduled, lambda shop, result: openshop.simulate(result, 500)),
    "critical_path and graph": (
        scheduled,
        lambda shop, result: (result.schedule.critical_path(), result.schedule.graph),
    ),
    "to_dict and from_dict": (id, lambda shop, _: openshop.from_dict(openshop.to_dict(shop))),
    "write and read a workbook": (id, lambda shop, _: openshop.read(written(".xlsx", shop))),
    "write and read CSV": (id, lambda shop, _: openshop.read(written("", shop))),
    "write a schedule's page": (scheduled, lambda shop, result: written(".html", result)),
    "write a schedule's workbook": (scheduled, lambda shop, result: written(".xlsx", result)),
    "write a chart": (scheduled, lambda shop, result: written(".svg", result)),
}
for kind, make in SHOPS.items():
    CALLS |= {f"openshop: {name}, with {kind}": partial(on_a_shop, make, *calls) for name, calls in ON_A_SHOP.items()}
CALLS |= {
    "openshop: generate": lambda scale: partial(SHOPS["a job shop"], scale),
    "openshop: sweep": lambda scale: partial(openshop.sweep, SHOPS["an open shop"](scale), time_limit=FIRST_SCHEDULE),
    "openshop: build_model": lambda scale: partial(openshop.build_model, openshop.generate(6, 3 * scale, routes=1)),
}


def measure(name, scale):
    """CPU seconds and added megabytes. A first call at the usual size has done the imports."""
    call = CALLS[name](scale)
    gc.collect()
    gc.freeze()  # Or one collection of all that was there before would count, at the larger size only.
    Path("/proc/self/clear_refs").write_text("5")  # The peak starts again from here.
    began, before = time.process_time(), peak_megabytes()
    call()
    return time.process_time() - began, peak_megabytes() - before


def both_sizes(name):
    measure(name, 1)
    return measure(name, 1), measure(name, 10)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for name in CALLS:
        if not sys.argv[1:] or any(word in name for word in sys.argv[1:]):
            with multiprocessing.get_context("fork").Pool(1) as pool:
                (seconds, _), (more_seconds, megabytes) = pool.apply(both_sizes, [name])
            print(
                f"{name}: time {more_seconds / seconds:.1f}-fold to {more_seconds:.2f} s, {megabytes:.0f} MB",
                flush=True,
            )
