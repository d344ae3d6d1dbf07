from dataclasses import replace

import pytest

from pyomo_fuzzy import openshop
from pyomo_fuzzy.openshop.search.gdp.backend import GdpBackend


def test_a_schedule_that_the_solver_found_before_ctrl_c_is_kept(without_local_search, monkeypatch):
    shop, improve = openshop.generate(3, 3, seed=1), GdpBackend.improve
    dispatched = openshop.solve(shop, "highs", method="expected", time_limit=1e-6)
    best = openshop.solve(shop, "highs", method="expected")
    monkeypatch.setattr(GdpBackend, "improve", lambda *args: replace(improve(*args), was_interrupted=True))
    with pytest.raises(openshop.Interrupted) as stopped:
        openshop.solve(shop, "highs", method="expected")
    (result,) = stopped.value.results
    assert result.makespan.expected == best.makespan.expected < dispatched.makespan.expected
