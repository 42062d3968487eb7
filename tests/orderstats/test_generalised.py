"""Progressive censoring and records, against closed forms."""

import itertools
import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import integrate, special

import nextfail as nf
from nextfail.orderstats import quadrature_moments
from nextfail.orderstats.curve import quantile_curve
from nextfail.orderstats.progressive import progressive_moments
from nextfail.orderstats.sampling import Sampling

SERVICE = nf.PredictionService(store=None, shared=None)
SCHEMES = [
    [2, 0, 0, 3],
    [999_000, 0, 0, 900, 5],
    [1] * 200,
    [500] + [0] * 199,
    np.random.default_rng(1).integers(0, 30, 60).tolist(),
]


def at_risk(removals):
    return np.cumsum(np.add(removals, 1)[::-1])[::-1]


def assert_table(table, mean, cov):
    sd = np.sqrt(np.diag(cov))
    miss = max(
        np.abs((table.mean - mean) / sd).max(), np.abs((table.cov - cov) / np.outer(sd, sd)).max()
    )
    assert miss < 1e-8
    assert miss <= table.error + 1e-12 < 1e-7


def symmetric(upper):
    return np.triu(upper) + np.triu(upper, 1).T


@pytest.mark.parametrize("removals", SCHEMES)
def test_exponential(removals):
    gamma = at_risk(removals).astype(float)
    variance = np.cumsum(gamma**-2)
    table = SERVICE.moment_table("exponential", removals=removals)
    assert_table(table, np.cumsum(1 / gamma), np.minimum.outer(variance, variance))


def power_of_survival(gamma, t):
    """The exact moments of S(X)^t, which is a product of powers of uniform variables."""
    one, two = (
        list(
            itertools.accumulate((g / (g + k * t) for g in map(Fraction, gamma)), Fraction.__mul__)
        )
        for k in (1, 2)
    )
    early = [float(b / a - a) for a, b in zip(one, two, strict=True)]
    return np.array(one, float), symmetric(np.outer(early, np.array(one, float)))


@pytest.mark.parametrize("removals", SCHEMES)
def test_pareto(removals):
    mean, cov = power_of_survival(at_risk(removals).tolist(), Fraction(-1, 3))
    assert_table(SERVICE.moment_table("pareto:shape=3", removals=removals), mean, cov)


@pytest.mark.parametrize("removals", [SCHEMES[0], *SCHEMES[2:]])
def test_uniform(removals):
    mean, cov = power_of_survival(at_risk(removals).tolist(), 1)
    assert_table(SERVICE.moment_table("beta:a=1,b=1", removals=removals), 1 - mean, cov)


@pytest.mark.parametrize("shape", [0.3, 3])
def test_weibull_by_partial_fractions(shape):
    removals = SCHEMES[4]
    table, gamma = (
        SERVICE.moment_table(f"weibull:shape={shape}", removals=removals),
        at_risk(removals).tolist(),
    )
    with mpmath.workdps(120):
        for r in (1, 2, 30, 60):
            first, second = (
                mpmath.gamma(1 + p)
                * sum(
                    mpmath.fprod(mpmath.mpf(h) / (h - g) for h in gamma[:r] if h != g) * g**-p
                    for g in gamma[:r]
                )
                for p in (1 / mpmath.mpf(shape), 2 / mpmath.mpf(shape))
            )
            assert table.mean[r - 1] == pytest.approx(float(first), rel=1e-10)
            assert table.cov[r - 1, r - 1] == pytest.approx(float(second - first**2), rel=1e-9)


@pytest.mark.parametrize(
    "family", ["normal", "xlindley:psi=1", "scipy.laplace", "scipy.t:df=3", "lognormal:shape=2"]
)
@pytest.mark.parametrize("n", [7, 120])
def test_without_removals_the_recursion_gives_the_ordinary_table(family, n):
    dist, ranks = SERVICE.registry.model(family).distribution(), np.arange(1, n + 1)
    with np.errstate(all="ignore"):
        found = progressive_moments(quantile_curve(dist), n + 1.0 - ranks, ranks)
    wanted = dist.moments(n, ranks)
    sd = np.sqrt(np.diag(wanted.cov))
    assert np.abs((found.mean - wanted.mean) / sd).max() < 1e-9
    assert np.abs((found.cov - wanted.cov) / np.outer(sd, sd)).max() < 1e-9


def test_a_covariance_by_a_double_integral():
    def z(hazard):
        return math.log(math.expm1(hazard))

    table = SERVICE.moment_table("logistic", n=9, removals=[2, 0, 0, 3])
    product = integrate.dblquad(
        lambda b, a: z(a) * z(a + b) * 54 * math.exp(-9 * a - 6 * b), 0, 6, 0, 8, epsabs=1e-9
    )[0]
    assert table.cov[0, 1] + table.mean[0] * table.mean[1] == pytest.approx(product, abs=1e-8)


@pytest.mark.parametrize(("shape", "k", "upto"), [(3, 1, 10), (0.5, 2, 30), (2, 5, 200)])
def test_weibull_records(shape, k, upto):
    with mpmath.workdps(30):
        c, ranks = 1 / mpmath.mpf(shape), range(1, upto + 1)
        mean = np.array([mpmath.rf(r, c) / k**c for r in ranks])
        late = np.array([mpmath.rf(s + c, c) / k**c for s in ranks]) - mean
    table = SERVICE.moment_table(f"weibull:shape={shape}", records=k, upto=upto)
    assert (table.n, table.records) == (None, k)
    assert_table(
        table, mean.astype(float), symmetric(np.outer(mean.astype(float), late.astype(float)))
    )


@pytest.mark.parametrize(("shape", "k", "upto"), [(3, 1, 10), (1, 4, 20), (5, 2, 100)])
def test_pareto_records(shape, k, upto):
    mean, cov = power_of_survival([k] * upto, Fraction(-1, shape))
    assert_table(SERVICE.moment_table(f"pareto:shape={shape}", records=k, upto=upto), mean, cov)


def test_k_records_of_a_limit_law_are_not_its_own_table():
    table = SERVICE.moment_table("l3", records=3, upto=4)
    assert table.mean == pytest.approx(special.digamma([1, 2, 3, 4]) - math.log(3))


def test_ranks_without_a_variance():
    with pytest.raises(nf.MomentError, match=r"rank 4 has no variance.*ranks 1 to 3"):
        SERVICE.moment_table("pareto:shape=1.5", removals=[2, 0, 1, 0])
    with pytest.raises(nf.MomentError, match="no variance"):
        SERVICE.moment_table("pareto:shape=2", records=1, upto=3)
    cauchy = SERVICE.registry.model("scipy.cauchy").distribution()
    ranks = np.arange(3, 8)
    found = quadrature_moments(cauchy, Sampling(9, (0,) * 7 + (1,)), ranks)
    assert found.cov == pytest.approx(cauchy.moments(9, ranks).cov, rel=1e-9)


@pytest.mark.parametrize(
    ("options", "option"),
    [
        ({"n": 10, "removals": [2, 0, 0, 3]}, "must be 9"),
        ({"removals": [2, -1]}, "removals"),
        ({"removals": [1.5]}, "removals"),
        ({"removals": []}, "removals"),
        ({"removals": [2, 1], "upto": 3}, "2 failures"),
        ({"records": 0, "upto": 3}, "records"),
        ({"records": 1}, "upto"),
        ({"records": 1, "n": 5}, "endless"),
        ({"records": 1, "removals": [1]}, "endless"),
    ],
)
def test_refusals(options, option):
    with pytest.raises(nf.InputError, match=option):
        SERVICE.moment_table("normal", **options)
