"""The public benchmark files against their published figures."""

import csv
from collections import Counter

import pytest

from pyomo_fuzzy import openshop
from pyomo_fuzzy.openshop.files.benchmark_layouts import is_benchmark

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_fuzzy.openshop.files.text.FileWarning")
FOLDERS = {
    "brucker": "an open shop",
    "flexible-job-shop": "a flexible job shop",
    "fuzzy-job-shop": "a fuzzy job shop",
    "gueret-prins": "an open shop",
    "job-shop": "a job shop",
    "layouts": "shop",
    "taillard": "an open shop",
}


@pytest.mark.parametrize("folder", FOLDERS)
def test_every_public_file_is_read_as_what_it_is(public_files, folder):
    paths = sorted((public_files / folder).iterdir())
    assert len(paths) >= 10
    for path in paths:
        shop = openshop.read(path, instance=1, flow=path.name.startswith("flow"))
        assert FOLDERS[folder] in shop.notes[0] and "also fit" not in shop.notes[0]
        assert is_benchmark(path.read_text("latin-1"))
        if folder != "flexible-job-shop":
            assert len(shop.operations) == len(shop.jobs) * len(shop.machines)
            assert len(shop.routes) == (0 if "open shop" in shop.notes[0] else len(shop.jobs))


def test_a_job_shop_is_the_same_in_every_layout(public_files):
    def steps(name):
        shop = openshop.read(public_files / name)
        first = min(int(machine[1:]) for machine in shop.machines)
        modes = {(o.job, o.machine): o.processing.mode for o in shop.operations}
        return [[(int(m[1:]) - first, modes[job, m]) for m in route] for job, route in shop.routes.items()]

    assert steps("layouts/taillard_job_ta61.txt") == steps("job-shop/ta61.txt")
    for name in ("ft06", "ft10", "la21", "abz7"):
        assert steps(f"job-shop/{name}.txt") == steps(f"fuzzy-job-shop/{name.upper()}_F.txt")


def test_flexible_job_shops_have_brandimartes_counts_of_steps(public_files):
    shops = map(openshop.read, sorted(public_files.glob("flexible-job-shop/*")))
    counts = [len({(o.job, o.step) for o in shop.operations}) for shop in shops]
    assert counts == [55, 58, 150, 90, 106, 150, 100, 225, 240, 240]


def test_no_job_shop_has_a_job_or_a_machine_beyond_its_best_known_makespan(public_files):
    with (public_files / "best-known.csv").open() as file:
        best = {row["instance"]: int(row["best_known"]) for row in csv.DictReader(file)}
    for path in public_files.glob("job-shop/*"):
        loads = Counter()
        for o in openshop.read(path).operations:
            loads.update({o.job: o.processing.mode, o.machine: o.processing.mode})
        assert best[path.stem] / 2 < max(loads.values()) <= best[path.stem]


@pytest.mark.parametrize(
    ("name", "optimum"),
    [
        ("job-shop/ft06.txt", 55),
        ("layouts/jsplib_la02.txt", 655),
        ("flexible-job-shop/Mk01.fjs", 40),
        pytest.param("flexible-job-shop/Mk04.fjs", 60, marks=pytest.mark.slow),
        pytest.param("layouts/flow_ta001_20x5.txt", 1278, marks=pytest.mark.slow),
    ],
)
def test_shops_with_routes_give_their_optima(public_files, name, optimum):
    assert openshop.solve(openshop.read(public_files / name, flow="flow" in name)).makespan == optimum


LAYOUT_OPTIMA = {
    "RECONSTRUCTED": [193, 236, 271],
    "aries": [193],
    "gueret": [1168],
    "naderi_multi": [1127],
    "naderi_two": [193],
    "pisco": [193],
}


@pytest.mark.parametrize("prefix", LAYOUT_OPTIMA)
def test_the_public_layouts_give_their_optima(public_files, prefix):
    (path,) = public_files.glob(f"layouts/{prefix}*")
    optima = LAYOUT_OPTIMA[prefix]
    assert [openshop.solve(openshop.read(path, instance=n + 1)).makespan for n in range(len(optima))] == optima


SMALL = {
    "S6.1": (79.75, 66.5),
    "S6.2": (70.25, 57.5),
    "S6.3": (66.25, 56.5),
    "S6.4": (36, 29),
    "FT06_F": (55,),
    "FT06_G": (55.75,),
    "FT06_L": (56.25,),
    "FT06_T": (55.25,),
}
LARGER = {
    "S10.1": (128.75, 105.25),
    "S10.2": (123.75, 101.25),
    "S10.3": (115, 98.75),
    "S10.4": (46.5, 36.5),
    "LA01_G": (674,),
    "LA05_G": (599.75,),
}


@pytest.mark.parametrize("name", [*SMALL, *(pytest.param(name, marks=pytest.mark.slow) for name in LARGER)])
def test_fuzzy_job_shops_with_routes_and_without(public_files, name):
    shop = openshop.read(public_files / "fuzzy-job-shop" / f"{name}.txt")
    for one, expected in zip((shop, shop.without_routes()), {**SMALL, **LARGER}[name]):
        result = openshop.solve(one, method="expected")
        assert (result.status, result.makespan.expected) == ("optimal", expected)
