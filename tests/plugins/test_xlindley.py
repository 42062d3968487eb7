"""The exact moments of Theorems 3.1 and 4.1."""

from math import factorial
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate

from nextfail.errors import InputError, MomentError
from nextfail.plugins.xlindley import XLindley

# psi, n, i, j, the two means and the covariance, from a separate program in rational arithmetic.
REFERENCE = [
    (1.0, 30, 1, 1, 0.04428505062771564, 0.04428505062771564, 0.001947533899787862),
    (1.0, 30, 1, 2, 0.04428505062771564, 0.08993207949438667, 0.001940705741851423),
    (1.0, 30, 1, 30, 0.04428505062771564, 4.767475487983649, 0.0016652310495888771),
    (1.0, 30, 10, 15, 0.5184987591627531, 0.8731694394744706, 0.025709728414270293),
    (1.0, 30, 15, 16, 0.8731694394744706, 0.9567446102473661, 0.049742806432154486),
    (1.0, 30, 29, 30, 3.634773058836098, 4.767475487983649, 0.7900704602432732),
    (1.0, 30, 30, 30, 4.767475487983649, 4.767475487983649, 2.0247124529388842),
    (0.25, 20, 1, 1, 0.4979632143228358, 0.4979632143228358, 0.2103834584576426),
    (0.25, 20, 1, 2, 0.4979632143228358, 0.9780793597427212, 0.1960164081291112),
    (0.25, 20, 1, 20, 0.4979632143228358, 20.04456117973682, 0.10884221839242496),
    (0.25, 20, 6, 10, 2.8754654075577166, 4.998312200071141, 0.8716072670260476),
    (0.25, 20, 10, 11, 4.998312200071141, 5.608666288427095, 1.711854941142404),
    (0.25, 20, 19, 20, 15.279437786761685, 20.04456117973682, 13.699565768055036),
    (0.25, 20, 20, 20, 20.04456117973682, 20.04456117973682, 34.76246261712415),
]


def covariance(dist, n, i, j):
    return dist.product_moment(n, (i, j)) - dist.single_moment(n, i) * dist.single_moment(n, j)


@pytest.mark.parametrize(("psi", "n", "i", "j", "mean_i", "mean_j", "cov"), REFERENCE)
def test_reference_values(psi, n, i, j, mean_i, mean_j, cov):
    dist = XLindley(psi=psi)
    assert dist.single_moment(n, i) == pytest.approx(mean_i, rel=1e-15)
    assert dist.single_moment(n, j) == pytest.approx(mean_j, rel=1e-15)
    assert covariance(dist, n, i, j) == pytest.approx(cov, rel=1e-12)


def test_tables_1_and_2():
    lines = Path(__file__).with_name("xlindley_tables.txt").read_text().splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    assert len(rows) == 220
    for row in rows:
        psi, n, r = map(int, row[:3])
        dist = XLindley(psi=psi)
        found = [dist.single_moment(n, r), *(covariance(dist, n, r, s) for s in range(r, n + 1))]
        assert found == pytest.approx([float(cell) for cell in row[3:]], abs=1e-5), row


def test_the_pair_that_floating_point_gets_wrong():
    assert covariance(XLindley(psi=1), 30, 15, 28) == pytest.approx(0.0464, abs=5e-5)


def test_the_default_table_comes_from_the_engine_and_agrees():
    dist, ranks = XLindley(psi=0.37), np.arange(1, 31)
    table = dist.moments(30, ranks)
    exact = np.array([[covariance(dist, 30, i, j) for j in ranks] for i in ranks])
    assert table.generator == "quadrature"
    np.testing.assert_allclose(table.cov, exact, rtol=1e-8)


@pytest.mark.parametrize("order", [0, 1, 2, 5, 12])
def test_moments_of_any_order_add_up_to_the_parent_moment(order):
    psi, n = 0.3, 40
    parent = factorial(order) * (psi**2 + 2 * psi + order + 1) / (psi**order * (1 + psi) ** 2)
    total = sum(XLindley(psi=psi).single_moment(n, r, order) for r in range(1, n + 1))
    assert total == pytest.approx(n * parent, rel=1e-13)


def test_a_higher_product_moment_is_its_double_integral():
    dist = XLindley(psi=2)

    def sf(x):
        return (1 + 2 * x / 9) * np.exp(-2 * x)

    def pdf(x):
        return 4 * (4 + x) / 9 * np.exp(-2 * x)

    def integrand(y, x):  # ranks 2 and 4 of 5
        return 120 * x**3 * y**2 * (1 - sf(x)) * (sf(x) - sf(y)) * sf(y) * pdf(x) * pdf(y)

    wanted = integrate.dblquad(integrand, 0, 15, lambda x: x, 25, epsabs=1e-11)[0]
    assert dist.product_moment(5, (2, 4), (3, 2)) == pytest.approx(wanted, rel=1e-8)
    assert dist.product_moment(5, (4, 2), (2, 3)) == dist.product_moment(5, (2, 4), (3, 2))


@pytest.mark.parametrize("arguments", [(5, 0), (5, 6), (5, 1.5), (5, 1, -1), (5, 1, 0.5), (0, 0)])
def test_bad_requests_are_refused(arguments):
    with pytest.raises(InputError):
        XLindley(psi=1).single_moment(*arguments)


def test_a_product_needs_pairs():
    with pytest.raises(InputError, match="pair"):
        XLindley(psi=1).product_moment(5, 2, 3)


def test_a_moment_too_large_for_a_float_is_refused():
    with pytest.raises(MomentError, match="lower order"):
        XLindley(psi=1).single_moment(3, 3, 200)
