"""Small shops in each of the field's layouts."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyomo_fuzzy import InputError
from pyomo_fuzzy.openshop import Operation, Shop
from pyomo_fuzzy.openshop.files.benchmark_layouts import is_benchmark, read_benchmark


def read(text, name="shop.txt", instance=None, **options):
    return read_benchmark(text, name, instance, **options)


def steps(shop):
    times = {(o.job, o.machine): o.processing.mode for o in shop.operations}
    return [[(machine, times[job, machine]) for machine in route] for job, route in shop.routes.items()]


PAIRS = "2 3\n2 11 0 12 1 13\n0 21 1 22 2 23\n"
PAIRS_READ = [[("M2", 11), ("M0", 12), ("M1", 13)], [("M0", 21), ("M1", 22), ("M2", 23)]]
FLOW_READ = [[("M1", 11), ("M2", 12), ("M3", 13)], [("M1", 21), ("M2", 22), ("M3", 23)]]
BY_JOB, BY_MACHINE = "2 3\n11 12 13\n21 22 23\n", "2 3\n11 21\n12 22\n13 23\n"
JOB = (
    "Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound\n 2 3 7 8 79 66\n"
    "Times\n 11 12 13\n 21 22 23\nMachines\n 3 1 2\n 1 2 3\n"
)
OPEN = JOB.replace("Nb of", "number of").replace("Times", "processing times :")
FLOW = (
    "number of jobs, number of machines, initial seed, upper bound and lower bound :\n 2 3 7 77 66\n"
    "processing times :\n 11 21\n 12 22\n 13 23\n"
)
FLEXIBLE = "2\t3\t1.5\n2  2 1 5 3 4  1 1 7\n1  1 2 6\n"
RULE = " +++++++++++++++++++++++++++++\n"
LIBRARY = (
    f"Two shops, each with a description, sizes and rows (machine, time).\n1 2\n{RULE}\n instance one\n\n{RULE}"
    f" 2x3 instance (Table 1, instance 1)\n{PAIRS}{RULE}\n instance two\n\n{RULE} A line\n"
    f" 2 3\n 1 11 2 12 3 13\n 1 21 2 22 3 23\n{RULE} END OF DATA\n"
)


@pytest.mark.parametrize(
    "text",
    [PAIRS, f"#+++\n# instance x, by\tsomeone\n{PAIRS}", PAIRS.replace(" ", "\t")]
    + [PAIRS + bounds for bounds in ("79", "66 79\n", "66 *79", "Lower bound: 66, upper bound: 79")],
)
def test_pairs_of_machine_and_time_are_a_job_shop(text):
    assert is_benchmark(text) and steps(read(text)) == PAIRS_READ
    (note,) = read(text).notes
    assert "job shop" in note and ("line 4 was taken for bounds" in note) == ("79" in text)


def test_the_or_library_holds_named_instances_below_a_preface():
    first, second = read(LIBRARY, instance=1), read(LIBRARY, instance=2, flow=True)
    assert is_benchmark(LIBRARY) and (steps(first), steps(second)) == (PAIRS_READ, FLOW_READ)
    assert "flow shop" in second.notes[0] and "instance is two" in second.notes[0]


@pytest.mark.parametrize("text", [LIBRARY, PAIRS * 2, JOB * 2, FLOW * 2, FLEXIBLE * 2, FLOW + "77\n" + FLOW])
def test_several_instances_need_a_pick(text):
    with pytest.raises(InputError, match="holds 2 instances"):
        read(text)


def test_taillards_labels_tell_his_shops_apart():
    assert all(map(is_benchmark, (JOB, OPEN, FLOW)))
    assert steps(read(JOB)) == [[("M3", 11), ("M1", 12), ("M2", 13)], FLOW_READ[1]]
    assert read(OPEN).routes == {} and set(read(OPEN).operations) == set(read(JOB).operations)
    assert steps(read(FLOW)) == steps(read(FLOW, flow=True)) == FLOW_READ
    assert read(JOB.replace(" ", "\N{NO-BREAK SPACE}")) == read(JOB)
    for text, kind in ((JOB, "job"), (OPEN, "open"), (FLOW, "flow")):
        assert f"Taillard's {kind} shop" in read(text).notes[0]


@pytest.mark.parametrize("text", [FLEXIBLE, FLEXIBLE.replace("\t1.5", ""), FLEXIBLE + "11\n"])
@pytest.mark.parametrize("name", ["shop.fjs", "shop.txt"])
def test_a_flexible_job_shop_has_alternatives_and_revisits(text, name):
    rows = [("J1", "M1", 5, 0, 1, "step 1"), ("J1", "M3", 4, 0, 1, "step 1"), ("J1", "M1", 7, 0, 2)]
    assert is_benchmark(text)
    assert read(text, name) == Shop([Operation(*row) for row in (*rows, ("J2", "M2", 6, 0, 1))])


def test_numbers_that_fit_two_layouts_get_a_note_unless_the_ending_decides():
    text = "2 4\n1 1 2 5\n1 1 3 7\n"
    assert len(read(text).operations) == 8 and "also fit a flexible job shop" in read(text).notes[0]
    assert steps(read(text, "shop.FJS")) == [[("M2", 5)], [("M3", 7)]]


def test_the_sizes_tell_which_way_a_matrix_lies():
    assert steps(read(BY_JOB, flow=True)) == steps(read(BY_MACHINE, flow=True)) == FLOW_READ
    assert read(BY_MACHINE, transpose=True) == read("3 2" + BY_MACHINE[3:], transpose=True) == read(BY_JOB)
    assert read(BY_JOB).routes == {} and "--flow" in read(BY_JOB).notes[0]
    assert "--transpose" not in read(BY_JOB, flow=True).notes[0]


def test_a_square_matrix_has_a_row_per_job_and_says_so():
    text = "2 2\n5 6\n7 8\n"
    assert steps(read(text, flow=True))[0] == [("M1", 5), ("M2", 6)]
    assert "--transpose" in read(text, flow=True).notes[0]
    assert steps(read(text, flow=True, transpose=True))[0] == [("M1", 5), ("M2", 7)]


def test_a_turned_matrix_may_begin_like_a_job_shop():
    assert steps(read("4 2\n1 5 2 7\n3 4 5 6\n", flow=True))[0] == [("M1", 1), ("M2", 3)]


SQUARE = "number of jobs, time seed, machine seed\n2 2 7 8 15 15\nprocessing times\n5 6\n7 8\n"


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (BY_MACHINE, {}, "line 1: .*row per machine.*--flow.*--transpose"),
        (PAIRS.replace("1 13", "2 13"), {}, "line 2: .*machines 0 to 2 once"),
        (PAIRS.replace("0 21", "3 21"), {}, "line 3: .*machines 0 to 2 once"),
        (PAIRS.replace("22", "x"), {}, "line 3, value 4: 'x'"),
        (PAIRS.replace("22", "-2"), {}, "line 3, value 4: .*negative"),
        (PAIRS + "0 1 1 2 2 3\n", {}, "line 4: .*one more than the sizes"),
        (PAIRS + "2 3\n", {}, "line 4: .*cut off"),
        ("2 2\n1 2\n3 4\n50 60\n", {}, "line 4"),
        ("4 2\n0 5 1 6\n0 7 1 8\n", {"flow": True}, "line 3: .*job 3.*cut off"),
        (PAIRS.replace("2 3", "2 3 79", 1), {}, "line 1: .*three sizes"),
        (SQUARE, {}, "line 5: .*'machines'.*cut off"),
        (JOB.replace("Times", "processing times"), {}, "line 3: .*'Times'"),
        (JOB.replace("Nb of", "number of"), {}, "line 3: .*'processing times'"),
        (FLOW.replace(" 13 23\n", ""), {}, "line 5: .*cut off"),
        (FLEXIBLE.replace("1 2 6", "1 4 6"), {}, "line 3, value 3: .*machine"),
        (FLEXIBLE.replace("1 2 6", "1 0 6"), {}, "line 3, value 4: .*machine 0"),
        (FLEXIBLE.replace("1 2 6", "1 2"), {}, "line 3: .*a time for step 1"),
        (FLEXIBLE.replace("1 2 6", "1 2 6 9"), {}, "line 3: .*follow the last step"),
        (FLEXIBLE.replace("3 4", "1 4"), {}, "line 2, value 6: .*twice"),
        *((text, {"flow": True}, "--flow is for a bare matrix") for text in (PAIRS, JOB, OPEN, FLEXIBLE)),
        *((text, {"transpose": True}, "--transpose is for a bare matrix") for text in (PAIRS, JOB, OPEN, FLEXIBLE)),
    ],
)
def test_what_fits_no_layout_is_refused_with_its_place(text, options, message):
    with pytest.raises(InputError, match=f"shop.txt.*{message}"):
        read(text, **options)


@pytest.mark.parametrize(
    "text",
    ["job,machine,processing\na,saw,1\n", "2027\njob\tsaw\tmill\n1\t2\t3\n", "1,2,3\n4,5,6\n", "12\n", '{"a": 1}', ""],
)
def test_a_table_is_no_benchmark(text):
    assert not is_benchmark(text)


@given(st.sampled_from([PAIRS, JOB, OPEN, FLOW, FLEXIBLE, BY_JOB]), st.data())
def test_a_file_that_lost_a_line_or_a_value_is_never_read_as_another_shop(text, data):
    lines = [line.split() for line in text.splitlines()]
    line = data.draw(st.sampled_from(lines))
    start = data.draw(st.integers(0, len(line) - 1))
    del line[data.draw(st.sampled_from([slice(None), slice(start, start + 1)]))]
    try:
        shop = read("\n".join(map(" ".join, lines)))
    except InputError:
        return
    assert shop == read(text)
