from functools import partial

import pytest

from pyomo_fuzzy import openshop
from tests.openshop.files.tables.sheets import ods, read_text, xlsx


@pytest.fixture
def text(tmp_path):
    return partial(read_text, tmp_path)


@pytest.fixture(params=[xlsx, ods])
def book(request, tmp_path):
    def read(sheets, merged=(), hidden=(), **options):
        return openshop.read(request.param(tmp_path, sheets, merged, hidden), **options)

    return read
