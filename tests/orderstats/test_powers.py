"""Single and product moments of any order, against closed forms."""

import math

import numpy as np
import pytest
from scipy import special

from nextfail import Family, InputError, MomentError
from nextfail.plugins import L2, Exponential, Normal, Pareto, XLindley


class BareXLindley(Family):
    """ψ = 1, from its cdf alone."""

    name = "bare-xlindley"

    def cdf(self, z):
        return 1 - (1 + z / 4) * np.exp(-z)


class Laplace(Family):
    name = "laplace"

    def ilogsf(self, logq):
        return np.where(logq < -np.log(2), -logq - np.log(2), np.log(-2 * np.expm1(logq)))


def exponential_moments(n, first, last, order):
    """E[X^0..order] of the sum of the spacings `first` to `last`, from its cumulants."""
    rates = n + 1.0 - np.arange(first, last + 1)
    moments = [1.0]
    for k in range(1, order + 1):
        moments.append(
            sum(
                math.perm(k - 1, j - 1) * (rates**-j).sum() * moments[k - j]
                for j in range(1, k + 1)
            )
        )
    return moments


@pytest.mark.parametrize(("n", "r", "s"), [(2, 1, 2), (10, 3, 10), (500, 200, 201), (10**9, 1, 50)])
@pytest.mark.parametrize(("first", "second"), [(1, 1), (3, 2), (1, 12)])
def test_the_exponential(n, r, s, first, second):
    early = exponential_moments(n, 1, r, first + second)
    gap = exponential_moments(n, r + 1, s, second)
    product = sum(
        math.comb(second, j) * early[first + j] * gap[second - j] for j in range(second + 1)
    )
    dist = Exponential()
    assert dist.single_moment(n, r, first + second) == pytest.approx(early[-1], rel=1e-11, abs=0)
    assert dist.product_moment(n, (s, r), (second, first)) == pytest.approx(
        product, rel=1e-11, abs=0
    )


@pytest.mark.parametrize(("n", "ranks", "orders"), [(5, (2, 4), (3, 2)), (30, (15, 30), (1, 4))])
def test_the_theorems_of_the_xlindley_paper(n, ranks, orders):
    exact = XLindley(psi=1)
    product, single = exact.product_moment(n, ranks, orders), exact.single_moment(n, n, 5)
    assert Family.product_moment(exact, n, ranks, orders) == pytest.approx(product, rel=1e-11)
    assert BareXLindley().product_moment(n, ranks, orders) == pytest.approx(product, rel=1e-9)
    assert BareXLindley().single_moment(n, n, 5) == pytest.approx(single, rel=1e-9)


def test_xlindley_goes_on_past_its_exact_sizes():
    dist = XLindley(psi=1)
    # (n - r)·E[Z_{r:n}^k] + r·E[Z_{r+1:n}^k] = n·E[Z_{r:n-1}^k], under any distribution
    both = 61 * dist.single_moment(101, 40, 3) + 40 * dist.single_moment(101, 41, 3)
    assert both == pytest.approx(101 * dist.single_moment(100, 40, 3), rel=1e-11)


def test_values_of_either_sign():
    dist = Normal()
    assert dist.single_moment(2, 1, 3) == pytest.approx(-2.5 / math.sqrt(math.pi), rel=1e-11)
    assert dist.single_moment(3, 2, 5) == pytest.approx(0, abs=1e-12)
    assert dist.product_moment(2, (1, 2), (4, 4)) == pytest.approx(9, rel=1e-11)
    assert dist.product_moment(3, (1, 3)) == pytest.approx(-math.sqrt(3) / math.pi, rel=1e-11)
    assert dist.product_moment(3, (2, 2), (0, 0)) == 1


def test_a_kink():
    dist = Laplace()
    assert dist.single_moment(2, 2) == pytest.approx(0.75, rel=1e-9)
    assert dist.product_moment(2, (1, 2), (2, 2)) == pytest.approx(4, rel=1e-7)


def test_records():
    assert L2(shape=2).single_moment(None, 4, 3) == pytest.approx(special.poch(4, 1.5), rel=1e-11)
    assert L2(shape=1).product_moment(None, (2, 5)) == pytest.approx(2 + 2 * 5, rel=1e-11)


def test_a_heavy_tail_has_just_the_moments_that_exist():
    dist = Pareto(shape=2.5)
    assert dist.single_moment(1, 1, 2) == pytest.approx(2.5 / 0.5, rel=1e-10)
    # The ratio of the second of two to the first is Pareto too, and independent of it.
    assert dist.product_moment(2, (1, 2), (2, 2)) == pytest.approx(5 / 1 * 2.5 / 0.5, rel=1e-10)
    for orders in ((0, 3), (3, 2)):
        with pytest.raises(MomentError, match="too heavy"):
            dist.product_moment(2, (1, 2), orders)


def test_an_order_beyond_what_the_cdf_tells_is_refused():
    with pytest.raises(MomentError, match="six digits"):
        BareXLindley().single_moment(3, 3, 60)


def test_overflow_is_refused():
    assert Exponential().single_moment(1, 1, 170) == pytest.approx(math.factorial(170), rel=1e-10)
    with pytest.raises(MomentError, match="1e308"):
        Exponential().single_moment(1, 1, 171)


@pytest.mark.parametrize(
    "arguments", [(None, 1), (5, 6), (5, 0), (5, 2, 1.5), (5, 2, -1), (10**10, 1)]
)
def test_bad_requests(arguments):
    with pytest.raises(InputError):
        Exponential().single_moment(*arguments)
