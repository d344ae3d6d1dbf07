"""Benchmark files, as `read` finds them."""

import pytest

from pyomo_fuzzy import InputError
from pyomo_fuzzy.openshop import Operation, Shop

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_fuzzy.openshop.files.text.FileWarning")

MATRIX = Shop(
    [
        Operation(f"J{j + 1}", f"M{m + 1}", time)
        for j, row in enumerate([(1, 2, 3), (4, 0, 6)])
        for m, time in enumerate(row)
    ]
)
TAILLARD = (
    "number of jobs, number of machines, time seed, machine seed, upper bound, lower bound :\n 2 3 11 22 10 "
    "10\nprocessing times :\n 3 1 2\n 0 6 4\nmachines :\n 3 1 2\n 2 3 1\n"
)
JOB_SHOP = (
    "//Jobs\n2\n//Machines\n3\nRoutes ´\n2 0 1\n0 1 2\nTimes\n( 1, 2,3) (4,5,6) (7,8,9)\n(1,1,1) (2,2,2) (3,3,3) "
    "\nDue dates\n(0,0) (0,0)\n"
)


@pytest.mark.parametrize(
    "content",
    [
        "2 3\n1 2 3\n4 0 6\n",
        "2\r\n3\r\n1\t2\t3\t\r\n4\t0\t6",
        (
            "#file : x\n#LB (*OPT | UB)\n10 *10\n#Number of jobs numbers of machines\n2 3\n#processing times :\n 1 2 "
            "3\n 4 0 6\n"
        ),
        "#! FILE X. 1ST LINE=M, 2ND=N, OTHERS=MATRIX P MXN\n3 2\n1 4\n2 0\n3 6\n",
        TAILLARD,
    ],
)
def test_benchmark_layouts_keep_jobs_and_machines_apart(read, content):
    assert read(content, "shop.txt") == MATRIX


def test_a_fuzzy_job_shop_has_routes(read):
    shop = read(JOB_SHOP.encode("latin-1"), "shop.txt")
    assert shop.routes == {"J1": ("M2", "M0", "M1"), "J2": ("M0", "M1", "M2")}
    assert shop.operations[1] == Operation("J1", "M0", (4, 5, 6))


@pytest.mark.parametrize("content", ["1\n1\n5\n2\n3\n1 2 3\n4 0 6\n", TAILLARD.replace("0 6 4", "9 9 9") + TAILLARD])
def test_one_of_several_instances_must_be_picked(read, content):
    assert read(content, "shop.txt", instance=2) == MATRIX
    for options, message in (({}, "holds 2 instances"), ({"instance": 3}, "no instance 3")):
        with pytest.raises(InputError, match=message):
            read(content, "shop.txt", **options)


@pytest.mark.parametrize(
    "content",
    [
        "2 3\n1 2 3\n4 0\n",
        "2 3\n1 2 3\n",
        "2 2\n1 2\n3 4\n5 6\n",
        "3 2\n1 2 3\n4 0 6\n",
        TAILLARD[:-8],
        JOB_SHOP.replace("2 0 1", "2 0 0"),
    ],
)
def test_a_benchmark_of_the_wrong_shape_is_refused(read, content):
    with pytest.raises(InputError, match=r"shop.txt, line \d+"):
        read(content, "shop.txt")
