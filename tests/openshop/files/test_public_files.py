"""The public benchmark files against their published figures."""

import pytest

from pyomo_fuzzy import openshop

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_fuzzy.openshop.files.text.FileWarning")
READ = ["brucker", "fuzzy-job-shop", "gueret-prins", "taillard"]


def test_every_public_file_is_read(public_files):
    paths = [path for folder in READ for path in sorted((public_files / folder).iterdir())]
    assert len(paths) > 200
    for path in paths:
        shop = openshop.read(path, instance=1)
        assert len(shop.operations) == len(shop.jobs) * len(shop.machines)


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
