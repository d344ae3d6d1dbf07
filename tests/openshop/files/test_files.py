"""Reading shops: everyday variants, layouts, and bad input."""

import datetime
import json
import tempfile
import tracemalloc
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyomo_fuzzy import TFN, InputError, openshop
from pyomo_fuzzy.openshop import Operation, Shop
from pyomo_fuzzy.openshop.problem.sample import sample

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_fuzzy.openshop.files.text.FileWarning")

CLEAN = 'job,machine,processing,setup\nRäder,lathe,"(8, 10.5, 13)",2\nshaft,lathe,1.25,\n'
SHOP = Shop([Operation("Räder", "lathe", (8, 10.5, 13), 2), Operation("shaft", "lathe", 1.25)])


@pytest.fixture
def read(tmp_path):
    def read(content, name="shop.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return openshop.read(tmp_path / name, **options)

    return read


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n\n,,,\n")),
        'sep=;\njob;machine;processing;setup\nRäder;lathe;"(8; 10,5; 13)";2\nshaft;lathe;1,250;\n',
        "job\tmachine\tprocessing\tsetup\nRäder\tlathe\t[8, 10.5, 13]\t2\nshaft\tlathe\t1.25\t\n",
        (
            "Week 12, draft\n\n Job , MACHINE ,Notes,Processing Low,Processing,processing_high,Setup\n Räder , lathe "
            ",rush,8,10.5,13, 2 \nshaft,lathe,,,1.25"
        ),
        CLEAN.replace('"', ""),
    ],
)
def test_a_table_as_people_save_it_is_the_clean_one(read, content):
    content += b"" if isinstance(content, bytes) else ",," * content.endswith("1.25")
    assert read(content) == read(content, "shop.txt") == SHOP


def test_another_code_page_is_guessed_aloud_or_given(read):
    text = "job,machine,processing\nшестерня,токарный станок,3\n".encode("cp1251")
    with pytest.warns(UserWarning, match="read as cp1251"):
        assert read(text).jobs == read(text, encoding="cp1251").jobs == ("шестерня",)


HEADER = "job,machine,processing\n"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (HEADER + 'a,saw,"1,250"\n', "shop.csv, row 2, column 'processing'.*ambiguous"),
        ("job;machine;processing\na;saw;1.250\n", "row 2, column 'processing'.*ambiguous"),
        (HEADER + "a,saw,1,5\n", "row 2.*more cells"),
        (HEADER + "a,saw,01.05.2024\n", "row 2, column 'processing'.*date"),
        (HEADER + "a,Lathe,1\nb,lathe,2\n", "row 3, machine.*'lathe' and 'Lathe'"),
        ("job,machine,processing,setpu\na,saw,1,2\n", "row 1.*'setpu'.*'setup'"),
        ("job,machine,processing,setup effort\na,saw,1,2\n", "'setup effort'.*'setup'"),
        ("job,machine,processing,processing_hi\na,saw,1,2\n", "'processing_hi'.*processing_high"),
        ("job,machine,processing,processing_hihg\na,saw,1,2\n", "'processing_hihg'.*processing_high"),
        ("job,machine,processing,Processing\na,saw,1,2\n", "twice"),
        ("job,machine,Dauer\na,saw,1\n", "lacks 'processing'.*--column processing="),
        (HEADER + "a,saw,nan\n", "not a number"),
        (HEADER + 'a,saw,"(1, 2', "never closed"),
        ("job,machine,processing,setup\na,saw,1", "cut off"),
        ((HEADER + "Räder,Sägeöl,1\n").encode() + b"\xe4,saw,1\n", "line 3: a letter is not UTF-8"),
        (HEADER, "no operation"),
        ("\n", "empty"),
    ],
)
def test_an_ambiguous_table_names_the_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_all_problems_come_at_once(read):
    data = {
        "operations": [
            {"job": "a", "machine": "saw", "processing": -1},
            {"job": "a", "machine": "saw", "processing": [3, 2, 1]},
            {"job": "b", "machine": "saw", "processing": 1, "stup": 1},
        ],
        "removals": [{"machine": "saw", "job": "a", "next_job": "c", "time": 1}],
        "unavailable": [{"machine": "saw", "start": 5, "end": 4}],
        "routes": {"a": ["drill"]},
    }
    with pytest.raises(InputError) as error:
        read(json.dumps(data), "shop.json")
    causes = ["'stup'", "negative", "out of order", "twice", "job 'c'", "before it starts", "machine 'drill'"]
    assert [
        cause in problem and "shop.json" in problem for cause, problem in zip(causes, error.value.problems, strict=True)
    ] == [True] * 7


OPERATIONS = '"operations": [{"job": 1, "machine": "saw", "processing": 2}]'


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"version": 3, "things": 1}', "version 3.*Upgrade"),
        ("{" + OPERATIONS + ', "unavailabel": []}', "'unavailabel'.*'unavailable'"),
        ("{" + OPERATIONS + ', "windows": [{"machine": "saw", "start": 1, "end": 2}]}', "'windows'.*'unavailable'"),
        ("{" + OPERATIONS + ", " + OPERATIONS + "}", "twice"),
        ("{" + OPERATIONS.replace("2", "true") + "}", "not a number"),
        ("{" + OPERATIONS.replace("2", "NaN") + "}", "finite"),
        ("{" + OPERATIONS, "cut off"),
        ("[" * 100_000, "nested"),
        ("[1]", "expected a JSON object"),
    ],
    ids=range(9),
)
def test_bad_json_is_explained(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content, "shop.json")


def test_a_workbook_with_a_title_and_numbers_as_text(tmp_path):
    rows = [
        ["Plan"],
        [],
        [None, "Job", "Machine", "Processing", "Setup"],
        [None, "Räder", "lathe", "(8; 10.5; 13)", "2"],
        [None, "shaft", "lathe", 1.25],
    ]
    assert openshop.read(workbook(tmp_path / "a.xlsx", Operations=rows, notes=[["x"]])) == SHOP


@pytest.mark.parametrize(
    ("cell", "cause"), [(datetime.date(2024, 5, 1), "date"), ("=1+1", "never calculated"), ("#REF!", "error")]
)
def test_a_cell_that_the_spreadsheet_spoilt_is_named(tmp_path, cell, cause):
    path = workbook(tmp_path / "a.xlsx", operations=[["job", "machine", "processing", "setup"], ["a", "saw", 1, cell]])
    with pytest.raises(InputError, match=f"a.xlsx, sheet 'operations', row 2, column 'setup'.*{cause}"):
        openshop.read(path)


def test_a_misspelt_sheet_or_file_is_not_dropped(tmp_path):
    with pytest.raises(InputError, match="'removal'.*'removals'"):
        openshop.read(
            workbook(tmp_path / "a.xlsx", operations=[["job", "machine", "processing"], ["a", "saw", 1]], removal=[])
        )
    openshop.write(sample(), tmp_path / "shop")
    (tmp_path / "shop" / "unavailable.csv").rename(tmp_path / "shop" / "unavailible.csv")
    with pytest.raises(InputError, match="'unavailible.csv'.*'unavailable'"):
        openshop.read(tmp_path / "shop")
    with pytest.warns(UserWarning, match="read alone, without 'removals.csv'"):
        openshop.read(tmp_path / "shop" / "operations.csv")


def test_frames_give_the_same_shop(tmp_path):
    openshop.write(sample(), tmp_path / "shop")
    frames = [pd.read_csv(tmp_path / "shop" / f"{name}.csv") for name in ("operations", "removals", "unavailable")]
    assert openshop.from_frames(*frames) == openshop.from_frames(frames[0].set_index("job"), *frames[1:]) == sample()
    assert openshop.from_frames(pd.DataFrame({"job": [7], "machine": ["saw"], "processing": [TFN(1, 2, 3)]})) == Shop(
        [Operation("7", "saw", (1, 2, 3))]
    )


def test_input_beyond_the_limits_is_refused_in_little_memory(tmp_path, read):
    with (
        zipfile.ZipFile(tmp_path / "bomb.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/sharedStrings.xml", "w") as member,
    ):
        for _ in range(200):
            member.write(b" " * 2**20)
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(2**30)
    (tmp_path / "wide.txt").write_text("100000 100000\n1 2 3\n")
    tracemalloc.start()
    for name in ("bomb.xlsx", "huge.json", "wide.txt"):
        with pytest.raises(InputError, match="over the limit"):
            openshop.read(tmp_path / name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 * 2**20
    with pytest.raises(InputError, match="more than 100,000 rows"):
        read(HEADER + "a,b,1\n" * 100_001)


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


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    result = openshop.solve(sample())
    for name, subject in (
        ("shop.json", sample()),
        ("shop.xlsx", sample()),
        ("plan.json", result),
        ("plan.csv", result),
    ):
        openshop.write(subject, folder / name)
    texts = {"shop.csv": CLEAN, "matrix": "2 3\n1 2 3\n4 0 6\n", "taillard": TAILLARD, "job shop": JOB_SHOP}
    return [(path.name, path.read_bytes()) for path in sorted(folder.iterdir())] + [
        (name, text.encode()) for name, text in texts.items()
    ]


splinters = st.binary(max_size=3) | st.sampled_from(
    [b"null", b"[]", b"{}", b'"', b"1e999", b"-", b"\n", b",", b"\\ud800", b"9" * 400, b"\xff\xfe", "²".encode()]
)


@settings(max_examples=700)
@given(
    st.integers(0, 7),
    st.lists(st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 2, 5, 10**6]), splinters), min_size=1, max_size=3),
)
def test_damaged_files_never_give_a_traceback(originals, which, damages):
    name, data = originals[which]
    for where, length, splinter in damages:
        at = int(where * len(data))
        data = data[:at] + splinter + data[at + length :]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, name)
        path.write_bytes(data)
        try:
            outcome = openshop.check(sample(), path) if name.startswith("plan") else openshop.read(path)
        except InputError as error:
            outcome = str(error)
        assert isinstance(outcome, (Shop, openshop.Review)) or name in outcome
