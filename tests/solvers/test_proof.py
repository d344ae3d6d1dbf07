import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pyomo_fuzzy.solvers.proof import Claim, Status, Trust, judge

NUMBERS = st.none() | st.integers(-5, 5).map(float)
CLAIMS = st.builds(Claim, st.sampled_from([s for s in Status if s is not Status.FEASIBLE]), NUMBERS, NUMBERS)
UNPROVED = (Status.FEASIBLE, Status.STOPPED)


@pytest.mark.parametrize(
    ("claim", "trust", "status"),
    [
        (Claim(Status.OPTIMAL, 5, 5), Trust(), Status.OPTIMAL),
        (Claim(Status.OPTIMAL, 5), Trust(), Status.OPTIMAL),
        (Claim(Status.OPTIMAL, 5, 4.99), Trust(), Status.FEASIBLE),
        (Claim(Status.OPTIMAL, 5), Trust(closes_gap=False), Status.FEASIBLE),
        (Claim(Status.OPTIMAL, 5, 5), Trust(closes_gap=False), Status.OPTIMAL),
        (Claim(Status.OPTIMAL, 5, -1e30), Trust(closes_gap=False), Status.FEASIBLE),
        (Claim(Status.OPTIMAL), Trust(), Status.STOPPED),
        (Claim(Status.INFEASIBLE), Trust(closes_gap=False), Status.INFEASIBLE),
    ],
)
def test_a_proof_needs_evidence(claim, trust, status):
    assert judge(claim, trust).status is status


@given(CLAIMS, st.sampled_from([Trust(is_global=False), Trust(is_strict=False)]))
def test_a_local_or_loose_solver_proves_nothing(claim, trust):
    outcome = judge(claim, trust)
    assert outcome.status in UNPROVED and outcome.bound == -math.inf


@given(NUMBERS, NUMBERS)
def test_a_limit_proves_nothing_and_keeps_the_solution(value, bound):
    assert judge(Claim(Status.STOPPED, value, bound), Trust()).status is UNPROVED[value is None]
