"""Laws whose moments are known in closed form, for any n and any ranks."""

from types import SimpleNamespace

import mpmath
import numpy as np
import pytest
from scipy import stats

from nextfail.registry import Family


def make_law(quantile, **overrides):
    """A family with a quantile and little else. The engine never calls a cdf."""
    functions = {"quantile": quantile, **overrides}
    members = {key: staticmethod(function) for key, function in functions.items()}
    return type("Trial", (Family,), {"name": "trial", **members})()


def _precise(formula, values):
    with mpmath.workdps(50):
        return np.array([[float(v) for v in formula(mpmath.mpf(int(k)))] for k in values]).T


def _from_factors(early, late):
    upper = np.triu(np.outer(early, late))
    return upper + np.triu(upper, 1).T


def exponential(n, ranks):
    """Rényi's representation: sums of 1/k and 1/k² over the units still running."""
    waits = 1 / (n - np.arange(ranks[-1], dtype=np.longdouble))
    mean, variance = (np.cumsum(waits**k)[ranks - 1].astype(float) for k in (1, 2))
    return mean, _from_factors(variance, np.ones(len(ranks)))


def power(n, ranks, exponent):
    """Z = U^exponent. U_i / U_j is independent of U_j, which makes Σ a product."""

    def factors(i):
        first, second = (mpmath.rf(i, k) / mpmath.rf(n + 1, k) for k in (exponent, 2 * exponent))
        return first, second / first - first

    mean, late = _precise(factors, ranks)
    return mean, _from_factors(mean, late)


def pareto(n, ranks, shape):
    """Z = (1 - U)^(-1/shape): the power law, counted from the other end."""
    mean, cov = power(n, n + 1 - ranks[::-1], -1 / shape)
    return mean[::-1], cov[::-1, ::-1]


def two_slabs(n, ranks, share, gap, width):
    """Uniform on (0, 1) with probability `share`, else on (1 + gap, 1 + gap + width).

    Given how many fall in the first, each slab holds a uniform sample of its own.
    """
    chances = stats.binom.pmf(np.arange(n + 1), n, share)
    counts = np.flatnonzero(chances > 1e-40)[:, None]
    chances = chances[counts] / chances.sum()
    low = ranks <= counts
    size, span = np.where(low, counts, n - counts), np.where(low, 1, width)
    place = np.where(low, ranks, ranks - counts) / (size + 1)
    means = np.where(low, 0, 1 + gap) + span * place
    mean = (chances * means).sum(axis=0)
    early, late = chances * span**2 * place / (size + 2), 1 - place
    upper = np.triu((early * low).T @ (late * low) + (early * ~low).T @ (late * ~low))
    return mean, (chances * (means - mean)).T @ (means - mean) + upper + np.triu(upper, 1).T


def two_slabs_law(share, gap, width):
    def quantile(p):
        return np.where(p <= share, p / share, 1 + gap + width * (p - share) / (1 - share))

    return make_law(quantile)


def true_error(table, mean, cov):
    """The largest error of a table, in the units of its own estimate."""
    sd = np.sqrt(np.diag(cov))
    return max(
        np.abs((table.mean - mean) / sd).max(), np.abs((table.cov - cov) / sd / sd[:, None]).max()
    )


def broken_identities(table):
    """What is wrong with `table`, one phrase a fault; empty for a sound one.

    Stricter than the check of stored tables: it allows only for the error estimate, up to 1e-4.
    """
    mean, cov, size = table.mean, table.cov, len(table.ranks)
    if not size or mean.shape != (size,) or cov.shape != (size, size):
        return ["the means and covariances do not match the ranks in size"]
    if not (np.isfinite(mean).all() and np.isfinite(cov).all() and 0 <= table.error < np.inf):
        return ["an entry is not finite, or the error estimate is negative"]
    if not np.all(np.diag(cov) > 0):
        return ["a variance is not positive"]
    slack, sd = min(table.error, 1e-4) + 1e-13, np.sqrt(np.diag(cov))
    faults = []
    if table.ranks[0] < 1 or np.any(np.diff(table.ranks) <= 0):
        faults.append("the ranks do not ascend from 1 or above")
    with np.errstate(all="ignore"):
        if np.any(np.diff(mean) <= -slack * (sd[1:] + sd[:-1])):
            faults.append("the means do not ascend")
        correlation = cov / sd / sd[:, None]
        if not np.abs(correlation - correlation.T).max() <= slack:
            faults.append("the covariance matrix is not symmetric")
    correlation[np.diag_indices(size)] += slack
    try:
        np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        faults.append("the covariance matrix is not positive definite")
    return faults


@pytest.fixture(scope="session", name="broken_identities")
def identities_check():
    return broken_identities


@pytest.fixture(scope="session")
def exact():
    known = (make_law, exponential, power, pareto, two_slabs, two_slabs_law, true_error)
    return SimpleNamespace(**{function.__name__: function for function in known})
