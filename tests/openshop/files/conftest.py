import pytest

from pyomo_fuzzy import openshop


@pytest.fixture
def read(tmp_path):
    def read(content, name="shop.csv", **options):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return openshop.read(tmp_path / name, **options)

    return read
