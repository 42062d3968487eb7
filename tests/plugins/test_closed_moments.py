"""The moment generators of the exponential and of the limit laws."""

import mpmath as mp
import numpy as np
import pytest

from nextfail.errors import InputError, MomentError
from nextfail.plugins import L1, L2, L3, Exponential

RANKS = np.array([1, 2, 3, 7, 40, 999, 10_001, 10**6, 10**9 - 1, 10**9])


@pytest.fixture(autouse=True)
def _many_digits():
    with mp.workdps(60):
        yield


def assert_table(table, ranks, mean, cov):
    """`cov(i, j)` is for i ≤ j. The table must be right, and its stated error honest."""
    ranks = [mp.mpf(int(rank)) for rank in ranks]
    means = np.array([float(mean(i)) for i in ranks])
    covs = np.array([[float(cov(min(i, j), max(i, j))) for j in ranks] for i in ranks])
    np.testing.assert_allclose(table.mean, means, rtol=1e-12)
    np.testing.assert_allclose(table.cov, covs, rtol=1e-12)
    sd = np.sqrt(np.diag(covs))
    assert np.max(np.abs(table.mean - means) / sd) <= table.error
    assert np.max(np.abs(table.cov - covs) / np.outer(sd, sd)) <= table.error


@pytest.mark.parametrize("n", [1, 7, 10_000, 10_001, 10**6, 10**9])
def test_exponential(n):
    ranks = RANKS[n >= RANKS]
    assert_table(
        Exponential().moments(n, ranks),
        ranks,
        lambda i: mp.digamma(n + 1) - mp.digamma(n + 1 - i),
        lambda i, j: mp.polygamma(1, n + 1 - i) - mp.polygamma(1, n + 1),
    )


def test_l3():
    table = L3().moments(20, RANKS)
    assert table.n is None
    assert_table(table, RANKS, mp.digamma, lambda i, j: mp.polygamma(1, j))


@pytest.mark.parametrize(
    "dist",
    [*(L2(shape=k) for k in (0.1, 0.5, 1, 2, 1e4)), *(L1(shape=k) for k in (2.01, 3, 1e4))],
    ids=str,
)
def test_lemma_2(dist):
    sign = -1 if isinstance(dist, L1) else 1
    delta = sign * mp.mpf(1 / dist.shape)
    assert_table(
        dist.moments(None, RANKS),
        RANKS,
        lambda i: sign * mp.rf(i, delta),
        lambda i, j: mp.rf(i, delta) * (mp.rf(j + delta, delta) - mp.rf(j, delta)),
    )


def test_l1_has_moments_only_from_some_rank_on():
    dist = L1(shape=0.5)
    with pytest.raises(MomentError, match="ranks above 4"):
        dist.moments(None, np.array([4, 5]))
    # T = -1/G², and E[G^-k] = Γ(5-k)/Γ(5).
    table = dist.moments(None, np.array([5]))
    assert (table.mean[0], table.cov[0, 0]) == pytest.approx((-1 / 12, 1 / 24 - 1 / 144))


def test_moments_that_overflow_are_refused():
    with pytest.raises(MomentError, match="floating point"):
        L2(shape=0.01).moments(None, np.array([1, 1000]))


@pytest.mark.parametrize("ranks", [[], [0, 1], [2, 1], [1, 1]])
@pytest.mark.parametrize("dist", [L3(), Exponential()], ids=str)
def test_bad_ranks_are_refused(dist, ranks):
    with pytest.raises(InputError):
        dist.moments(5, np.array(ranks, dtype=int))
