"""The speed targets, each as a ratio from one run.

    python benchmarks/run.py FOLDER [NAME ...]

FOLDER holds the public instances (see benchmarks/README.md). Details go to standard error and
the figures to standard output. A run that hits its limit counts at the limit.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import geometric_mean
from unittest.mock import patch

from baselines import solve_papers_milp
from measuring import THREADS, column, detail, timed
from peer import solve_pyjobshop
from search import first_run, flexible, huge, job_shops, large, lei, line, processes, start_up, tardiness

from pyomo_fuzzy import TFN, openshop
from pyomo_fuzzy.openshop.search.gdp.backend import GdpBackend
from pyomo_fuzzy.openshop.search.tabu import engine

HERE = Path(__file__).parent
TINY = openshop.generate(3, 3, setups=False, removals=False, windows=0)
CPSAT = {"solver": "cpsat", "solver_options": {"num_workers": THREADS}}


def reference_shop(name):
    cases = json.loads((HERE.parent / "tests" / "data" / "open_shop.json").read_text())
    return openshop.from_dict(next(case["instance"] for case in cases if case["id"].startswith(name)))


def expansion(folder):
    def measure(way, style, rows):
        return json.loads(subprocess.check_output([sys.executable, HERE / "expansion.py", way, style, str(rows)]))

    for style in ("numbers", "params"):
        # In turns, and the fastest of five, since other load on the machine only ever adds time.
        cases = [("hand", 20_000), ("fuzzy", 20_000), ("fuzzy", 2_000)]
        rounds = [[measure(way, style, rows) for way, rows in cases] for _ in range(5)]
        hand, ours, small = (min(runs, key=lambda run: run["seconds"]) for runs in zip(*rounds))
        assert hand["rows"] == ours["rows"]
        detail(hand, ours, small)
        slower, larger = (ours[key] / hand[key] for key in ("seconds", "megabytes"))
        yield f"{style}: time {slower:.2f} of by hand (at most 1.2), and peak memory {larger:.2f} (at most 1.5)"
        yield f"{style}: ten times the rows take {ours['seconds'] / small['seconds']:.1f} times as long (at most 12)"


def gdp(folder, limit=20):
    sizes = [(4, 3), (5, 2), (5, 3), (6, 2), (4, 4)] * 2
    shops = [reference_shop("5x3"), reference_shop("6x2")]
    shops += [openshop.generate(*size, seed=seed) for seed, size in enumerate(sizes, 1)]
    for solver in ("glpk", "highs"):
        ratios, with_solver, proved = [], [], [0, 0]
        for shop in shops:
            optimum, theirs = timed(solve_papers_milp, shop, solver, limit)
            with patch.object(GdpBackend, "improve", autospec=True, side_effect=GdpBackend.improve) as improve:
                result, ours = timed(openshop.solve, shop, solver, method="expected", time_limit=limit)
            done = [result.status == "optimal", optimum is not None]
            assert not all(done) or abs(result.makespan.expected - optimum) < 1e-3
            proved = [count + one for count, one in zip(proved, done)]
            ratios.append((theirs if done[1] else limit) / (ours if done[0] else limit))
            with_solver += ratios[-1:] * improve.called
            detail(solver, len(shop.jobs), len(shop.machines), ours, theirs, done)
        yield (
            f"{solver}: {geometric_mean(ratios):.1f} times faster (at least 5); proved {proved[0]} against "
            f"{proved[1]} of {len(shops)}"
        )
        yield (
            f"{solver}: {geometric_mean(with_solver):.1f} times on the {len(with_solver)} shops that needed the solver"
        )


def against_pyjobshop(folder, paths, limit):
    """For each shop: our seconds and theirs, and whether each side reached and proved the optimum."""
    known = column(folder / "optima.csv", "optimum")
    openshop.solve(openshop.generate(3, 3), **CPSAT)  # Neither side is charged for its imports.
    solve_pyjobshop(TINY, limit, THREADS)
    for path in paths:
        shop, optimum = openshop.read(path), known[path.stem]
        result, ours = timed(openshop.solve, shop, time_limit=limit, **CPSAT)
        (makespan, proved), theirs = timed(solve_pyjobshop, shop, limit, THREADS)
        done = result.status == "optimal"
        assert result.lower_bound.mode <= optimum <= result.makespan.mode, path
        assert not done or result.makespan.mode == optimum, path
        detail(path.stem, ours, theirs, result.makespan.mode - optimum, makespan - optimum, done, proved)
        yield (
            ours if done else limit,
            theirs if proved else limit,
            result.makespan.mode == optimum,
            makespan == optimum,
            done,
            proved,
        )


def taillard(folder, limit=30):
    ours, theirs, _, _, done, proved = zip(*against_pyjobshop(folder, sorted(folder.glob("taillard/*.txt")), limit))
    ours, theirs = geometric_mean(ours), geometric_mean(theirs)
    yield (
        f"{ours / theirs:.2f} of PyJobShop's time (at most 0.7): {ours:.3f} s against {theirs:.3f} s; proved "
        f"{sum(done)} against {sum(proved)}"
    )


def hard(folder, limit=10):
    paths = sorted([*folder.glob("gueret-prins/*.txt"), *folder.glob("brucker/*.txt")])
    counts = [sum(values) for values in zip(*against_pyjobshop(folder, paths, limit))][2:]
    yield (
        "optima reached {} against PyJobShop's {}, proved {} against {}; none below the known optimum".format(*counts)
        + f" (of {len(paths)})"
    )


def with_random_spreads(shop, seed):
    draw = random.Random(seed).random

    def spread(mode):
        return TFN(mode - round(0.2 * draw() * mode), mode, mode + round(0.4 * draw() * mode))

    return replace(shop, operations=[replace(o, processing=spread(o.processing.mode)) for o in shop.operations])


def compromise(folder, limit=30):
    ratios, proved = [], 0
    solve_pyjobshop(TINY, limit, THREADS)
    for number in range(1, 11):
        shop = with_random_spreads(openshop.read(folder / "taillard" / f"tai_10x10_{number}.txt"), number)
        result, ours = timed(openshop.solve, shop, time_limit=limit, **CPSAT)
        _, theirs = timed(solve_pyjobshop, shop, limit, THREADS)
        proved += result.status == "optimal"
        ratios.append((ours if result.status == "optimal" else limit) / theirs)
        detail(number, ours, theirs, result.status, result.makespan, result.lower_bound)
    yield f"{geometric_mean(ratios):.1f} times one crisp solve (at most 10); proved {proved} of 10"


def sweep(folder):
    thetas = [(1, 1, 1), (1, 2, 1), (1, 4, 1)]
    shop = reference_shop("6x2")
    for solver in ("cpsat", "highs"):
        openshop.solve(openshop.generate(3, 3), solver)
        single, one = timed(openshop.solve, shop, solver)
        results, many = timed(openshop.sweep, shop, thetas=thetas, solver=solver)
        assert len(results) == 33 and {result.status for result in [single, *results]} == {"optimal"}
        yield f"{solver}: {many / one:.2f} times one compromise (at most 3): {many:.2f} s against {one:.2f} s"


def sizes(folder, limit=15):
    for size in ((5, 3), (6, 4), (8, 6), (12, 8)):
        shop, cells = openshop.generate(*size, seed=3), []
        for solver in ("glpk", "highs", "cpsat"):
            result, seconds = timed(openshop.solve, shop, solver, method="expected", time_limit=limit)
            outcome = f"proved in {seconds:.1f} s" if result.status == "optimal" else f"gap {100 * result.gap:.1f} %"
            cells.append(f"{solver} {outcome}")
        yield "{} x {}: ".format(*size) + "; ".join(cells)


def reading(folder):
    shops = [openshop.generate(jobs, 20, removals=False) for jobs in (100, 1000)]
    for ending in (".json", ".xlsx", ""):
        seconds = []
        for shop in shops:
            with tempfile.TemporaryDirectory() as scratch:
                openshop.write(shop, path := Path(scratch) / f"shop{ending}")
                seconds.append(min(timed(openshop.read, path)[1] for _ in range(3)))
        yield f"{ending or 'CSV'}: ten times the operations take {seconds[1] / seconds[0]:.1f} times as long"


if __name__ == "__main__":
    runs = (expansion, gdp, taillard, hard, compromise, sweep, sizes, reading)
    runs += (job_shops, flexible, lei, first_run, tardiness, large, line, huge, processes, start_up)
    known = {run.__name__: run for run in runs}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("names", nargs="*", help=f"any of: {', '.join(known)} (default: all)")
    arguments = parser.parse_args()
    engine.build()  # The targets are for a warm cache.
    for run in [known[name] for name in arguments.names or known]:
        for figure in run(arguments.folder):
            print(f"{run.__name__}: {figure}", flush=True)
