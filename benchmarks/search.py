"""The search on shops that are beyond a proof, and the command as a whole process. ``run.py`` runs these."""

import compileall
import json
import sys
import tempfile
from collections import Counter
from dataclasses import replace
from functools import partial
from itertools import pairwise, permutations
from pathlib import Path
from random import Random
from statistics import geometric_mean, mean, median

from floor import shop_with_hours
from measuring import COMMAND, THREADS, busy, column, detail, process, process_with_megabytes, timed
from peer import solve_pyjobshop

from pyomo_fuzzy import TFN, openshop

SEEDS = (0, 1, 2)
# The least expected makespans of Palacios and others (2015), and for the last two shops our own.
_BEST_OF_LEI = (28.5, 45.25, 43.5, 34.25, 50.5, 49.75)


def _excess(value, best):
    return 100 * (value / best - 1)


def _summary(excesses):
    return f"mean {mean(excesses):.1f} %, worst {max(excesses):.1f} %"


def _over_seeds(shops, **options):
    """``shops`` maps each file to its best known makespan."""
    excesses = []
    for path, best in shops.items():
        results = (openshop.solve(openshop.read(path), seed=seed, **options) for seed in SEEDS)
        excesses += (own := [_excess(result.makespan.expected, best) for result in results])
        detail(path.stem, *own)
    return _summary(excesses)


def _by_pyjobshop(shops, limit):
    excesses = [_excess(solve_pyjobshop(openshop.read(path), limit, THREADS)[0], best) for path, best in shops.items()]
    detail("PyJobShop", *excesses)
    return f"PyJobShop on the crisp shops: {_summary(excesses)}"


def job_shops(folder, limit=20):
    """These files' spreads are symmetric, so the best known crisp makespan is a fair mark for the expected one."""
    known, shops = column(folder / "best-known.csv", "best_known"), {}
    for path in sorted(folder.glob("fuzzy-job-shop/Ta*_F.txt")):
        shops[path] = known[path.stem.removesuffix("_F").lower()]
    yield f"expected: {_over_seeds(shops, method='expected', time_limit=limit)} (mean at most 2, worst 4)"
    yield f"compromise: {_over_seeds(shops, time_limit=limit)} (mean at most 3, worst 5)"
    yield _by_pyjobshop(shops, limit)


def flexible(folder, limit=20):
    known = column(folder / "best-known.csv", "best_known")
    shops = {path: known[path.stem] for path in sorted(folder.glob("flexible-job-shop/*.fjs"))}
    yield f"{_over_seeds(shops, time_limit=limit)} (mean at most 1, worst 2.5)"
    yield _by_pyjobshop(shops, limit)


def lei(folder, limit=10):
    shops = {folder / f"lei/lei{number}.csv": best for number, best in enumerate(_BEST_OF_LEI, 1)}
    yield f"idle: {_over_seeds(shops, method='expected', time_limit=limit)} (worst at most 1)"
    with busy(3):
        yield f"beside three busy processes: {_over_seeds(shops, method='expected', time_limit=limit)} (at most 3)"


def first_run(folder):
    """The command at its default limit, with an empty cache and with a full one."""
    command, ratios = (*COMMAND, "solve", folder / "fuzzy-job-shop/Ta31_F.txt", "--json"), []
    for seed in SEEDS:
        with tempfile.TemporaryDirectory() as empty:
            ways = ({"NUMBA_CACHE_DIR": empty}, {})
            printed = [process(*command, "--seed", seed, **environment)[0] for environment in ways]
        cold, warm = (TFN(*json.loads(text)["makespan"]).expected for text in printed)
        ratios.append(_excess(cold, warm))
        detail(seed, cold, warm)
    yield f"a first run is above a warm one by: {_summary(ratios)} (at most 1)"


def with_due_dates(seed, routes):
    """A crisp shop of 20 x 10, with each job due at 1.3 times its work."""
    shop = openshop.generate(20, 10, seed=seed, setups=False, removals=False, windows=0, routes=routes)
    operations, work = [replace(o, processing=o.processing.mode) for o in shop.operations], Counter()
    for o in operations:
        work[o.job] += o.processing.mode
    terms = [openshop.Job(job, due=int(1.3 * time)) for job, time in work.items()]
    return openshop.Shop(operations, routes=shop.routes, terms=terms)


def tardiness(folder, limit=20):
    for kind, routes in (("job shops", 1), ("open shops", 0)):
        ratios = []
        for seed in (1, 2, 3):
            shop = with_due_dates(seed, routes)
            ours = openshop.solve(shop, objective="tardiness", time_limit=limit).schedule.tardiness.mode
            theirs = solve_pyjobshop(shop, limit, THREADS, "tardiness")[0]
            ratios.append(ours / theirs)
            detail(kind, seed, ours, theirs)
        yield f"{kind}: {geometric_mean(ratios):.2f} of PyJobShop's tardiness, at worst {max(ratios):.2f} (at most 1)"


def large(folder):
    for jobs, machines, target in ((20, 10, 4), (50, 10, 2), (200, 20, 5)):
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch) / "shop.json"
            openshop.write(openshop.generate(jobs, machines, seed=1, windows=2, routes=0.2), path)
            for method in ("expected", "compromise"):
                printed, seconds, peak = process_with_megabytes(*COMMAND, "solve", path, "--method", method, "--json")
                excess = _excess(1, 1 - json.loads(printed)["gap"])
                yield (
                    f"{jobs} x {machines}, {method}: {excess:.1f} % above the bound (at most {target}), "
                    f"{peak:.0f} MB, {seconds:.1f} s"
                )


def family_line(jobs, families=5):
    """One machine, with a changeover of 20 to 60 between two families."""
    random = Random(0)
    terms = [openshop.Job(f"J{number}", family=f"F{random.randrange(families)}") for number in range(jobs)]
    operations, removals = [], []
    for one in terms:
        time = random.randint(10, 40)
        operations.append(openshop.Operation(one.job, "line", (time - 2, time, time + 5)))
    for first, second in permutations(range(families), 2):
        time = random.randint(20, 60)
        removals.append(openshop.Removal("line", f"F{first}", f"F{second}", (time - 5, time, time + 10)))
    return openshop.Shop(operations, removals=removals, terms=terms)


def line(folder, limit=10):
    shop = family_line(1000)
    families = {one.job: one.family for one in shop.terms}
    result = openshop.solve(shop, time_limit=limit)
    count = sum(families[first] != families[second] for first, second in pairwise(result.schedule.sequences["line"]))
    yield f"1,000 jobs in five families: {count} changeovers (at most 4), with a gap of {100 * result.gap:.2f} %"


def huge(folder, limit=10):
    shops = {
        "a job shop": partial(openshop.generate, 1500, 20, seed=1, removals=False, routes=1),
        "an open shop": partial(openshop.generate, 1500, 20, seed=1, removals=False),
        "operators and own hours": partial(shop_with_hours, 0, 30_000),
    }
    for name, make in shops.items():
        result, seconds = timed(openshop.solve, make(), time_limit=limit)
        gap = 100 * result.gap
        yield f"30,000 operations, {name}: {seconds / limit:.2f} of the limit (at most 1.2), with a gap of {gap:.1f} %"


def _write_bytecode():
    """As pip does for the other side. An editable install has none under PYTHONDONTWRITEBYTECODE."""
    compileall.compile_dir(Path(openshop.__file__).parents[1], quiet=1)


def processes(folder, limit=30):
    _write_bytecode()
    known, ratios, nine, proved = column(folder / "optima.csv", "optimum"), [], [], Counter()
    for path in sorted(folder.glob("taillard/tai_??x*.txt")):
        printed, ours = process(*COMMAND, "solve", path, "--json", "--time-limit", limit)
        peers, theirs = process(sys.executable, Path(__file__).with_name("peer.py"), path, limit, THREADS)
        result, (makespan, is_proved) = json.loads(printed), json.loads(peers)
        assert min(makespan, result["makespan"][1]) >= known[path.stem], path
        proved.update(ours=result["status"] == "optimal", theirs=is_proved)
        ratios.append(ours / theirs)
        nine += ratios[-1:] * path.stem.endswith(("_4", "_7", "_9"))
        detail(path.stem, ours, theirs)
    yield (
        f"{geometric_mean(ratios):.2f} of PyJobShop's time, with start-up (at most 0.7); proved {proved['ours']} "
        f"against {proved['theirs']} of {len(ratios)}; numbers 4, 7 and 9 alone {geometric_mean(nine):.2f}"
    )


def start_up(folder):
    _write_bytecode()
    commands = (*COMMAND, "--help"), (sys.executable, "-c", "import pyomo.environ")
    ours, theirs = map(median, zip(*([process(*command)[1] for command in commands] for _ in range(11))))
    yield f"--help takes {ours / theirs:.2f} of importing pyomo.environ (at most 1.2): {ours:.2f} s"
