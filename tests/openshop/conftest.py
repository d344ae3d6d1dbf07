import pytest

from pyomo_fuzzy.openshop.search.local_search import Heuristic


@pytest.fixture
def without_local_search():
    """On tiny shops the heuristic finds everything, which would hide a model that cuts off the optimum."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Heuristic, "restart", lambda *args: None)
        patch.setattr(Heuristic, "anneal", lambda *args: None)
        yield
