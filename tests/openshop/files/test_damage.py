"""Files that are too large or damaged give an error, and no traceback."""

import tempfile
import tracemalloc
import zipfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pyomo_fuzzy import InputError, openshop
from pyomo_fuzzy.openshop import Shop
from pyomo_fuzzy.openshop.problem.sample import sample
from tests.openshop.files.test_reading import CLEAN, HEADER
from tests.openshop.files.test_text_layouts import JOB_SHOP, TAILLARD

pytestmark = pytest.mark.filterwarnings("ignore::pyomo_fuzzy.openshop.files.text.FileWarning")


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
