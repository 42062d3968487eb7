import pytest
from nextfail_lindley import Lindley

import nextfail
from nextfail import parametrize_checks


@parametrize_checks(Lindley, Lindley(theta=0.02), Lindley(theta=50))
def test_conformance(check):
    check()


@pytest.mark.parametrize("theta", [0.5, 2.0])
def test_mean_is_the_closed_form(theta):
    table = nextfail.moment_table(Lindley(theta=theta), n=1)
    assert table.mean[0] == pytest.approx((theta + 2) / (theta * (theta + 1)), rel=1e-9)


def test_it_is_found_by_name():
    assert nextfail.Registry().families["lindley"] is Lindley
