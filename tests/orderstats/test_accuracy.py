"""The engine against tables and closed forms, and its error estimate against its true error."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from nextfail.orderstats import quadrature_moments
from nextfail.registry import Family, Registry

REFERENCE = json.loads(Path(__file__).with_name("reference_moments.json").read_text())["tables"]
MIXTURE = "gamma-mixture:weight={},shape1={},scale1={},shape2={},scale2={}"
BILLION = 10**9
DESIGNS = {
    "one": (1, [1]),
    "two": (2, [1, 2]),
    "small": (12, range(1, 13)),
    "medium": (150, range(1, 151)),
    "gaps": (300, [1, 2, 5, 9, 60, 100, 111, 150, 260, 290, 298, 300]),
    "first of a million": (10**6, range(1, 41)),
    "first of a billion": (BILLION, range(1, 41)),
    "across a billion": (BILLION, [1, 7, 10**4, 10**8, 5 * 10**8, 5 * 10**8 + 1, 9 * 10**8]),
}


def built_in(spec):
    return Registry().model(spec).distribution()


def full(dist, n):
    return quadrature_moments(dist, n, np.arange(1, n + 1))


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: f"{case['family']}-{case['n']}")
def test_reference_tables(broken_identities, case):
    table = full(built_in(case["family"]), case["n"])
    sd = np.sqrt(np.diag(table.cov))
    for i, j, mean_i, mean_j, cov in case["entries"]:
        assert abs(table.mean[i - 1] - mean_i) < 1e-10 * sd[i - 1]
        assert abs(table.mean[j - 1] - mean_j) < 1e-10 * sd[j - 1]
        assert abs(table.cov[i - 1, j - 1] - cov) < 1e-10 * sd[i - 1] * sd[j - 1]
    assert table.error < 1e-10
    assert not broken_identities(table)


def test_parrish_normal_covariances(public):
    entries = json.loads((public / "tables" / "normal_covariances_parrish1992.json").read_text())
    tables = {n: full(built_in("normal"), n) for n in range(2, 21)}
    for n, i, j, value in entries["entries"]:
        cov = tables[n].cov
        for row, column in ((i - 1, j - 1), (n - i, n - j)):
            scale = math.sqrt(cov[row, row] * cov[column, column])
            assert abs(cov[row, column] - float(value)) < tables[n].error * scale < 1e-10


def test_normal_rows_sum_to_one_in_the_largest_table():
    table = full(built_in("normal"), 5000)
    assert np.abs(table.cov.sum(axis=1) - 1).max() < 1e-11
    assert np.array_equal(table.cov, table.cov.T)


@pytest.mark.parametrize("bare", [False, True])
def test_exponential_at_a_thousand(exact, bare):
    dist = exact.make_law(lambda p: -np.log1p(-p)) if bare else built_in("exponential")
    table = full(dist, 1000)
    assert exact.true_error(table, *exact.exponential(1000, table.ranks)) <= table.error < 1e-10


@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("exponent", [0.02, 1, 5, -0.45])
def test_power_laws(exact, exponent, design):
    n, ranks = DESIGNS[design]
    sign = math.copysign(1, exponent)
    table = quadrature_moments(exact.make_law(lambda p: sign * p**exponent), n, list(ranks))
    mean, cov = exact.power(n, table.ranks, exponent)
    assert exact.true_error(table, sign * mean, cov) <= table.error
    assert table.error < (1e-7 if design == "across a billion" else 1e-9)


@pytest.mark.parametrize("bare", [False, True])
@pytest.mark.parametrize("shape", [0.3, 1, 2.001, 2.05, 2.2, 3])
def test_pareto_where_it_has_variances(exact, shape, bare):
    dist = built_in(f"pareto:shape={shape}")
    dist = exact.make_law(dist.quantile) if bare else dist
    for n, ranks in ((30, np.arange(1, 31)), (BILLION, np.arange(BILLION - 19, BILLION + 1))):
        table = quadrature_moments(dist, n, ranks[(n + 1 - ranks) * shape > 2])
        error = exact.true_error(table, *exact.pareto(n, table.ranks, shape))
        assert error <= table.error
        assert error < 1e-8


def test_kinks_and_steps_anywhere(exact):
    rng = np.random.default_rng(1)
    for _ in range(30):
        n = int(rng.choice([1, 3, 10, 25, 60]))
        rare = 10 ** -rng.uniform(1, 6)
        share = rng.choice([rng.uniform(), rare, 1 - rare])
        slabs = share, rng.choice([0, 10 ** rng.uniform(-9, 3)]), 10 ** rng.uniform(-2, 2)
        ranks = np.unique(rng.integers(1, n + 1, size=rng.choice([4, 200])))
        table = quadrature_moments(exact.two_slabs_law(*slabs), n, ranks)
        assert exact.true_error(table, *exact.two_slabs(n, ranks, *slabs)) <= table.error < 1e-8


def gamma_mixture_moments(weight, shape1, scale1, shape2, scale2):
    parts = (weight, stats.gamma(shape1, 0, scale1)), (1 - weight, stats.gamma(shape2, 0, scale2))
    mean, square = (sum(w * part.moment(k) for w, part in parts) for k in (1, 2))
    return mean, square - mean**2


HARD_LAWS = {
    **{
        MIXTURE.format(*values): gamma_mixture_moments(*values)
        for values in ((0.9, 1, 5, 5, 10), (0.5, 50, 1, 50, 4))
    },
    "pareto:shape=2.2": stats.pareto(2.2).stats(),
    "laplace": (0, 2),
    "weibull:shape=0.2": stats.weibull_min(0.2).stats(),
    "gamma:shape=0.05": (0.05, 0.05),
    "lognormal:shape=3": stats.lognorm(3).stats(),
    "beta:a=0.5,b=0.5": (0.5, 0.125),
    "beta:a=2,b=5": stats.beta(2, 5).stats(),
}


@pytest.mark.parametrize("n", [1, 2, 10, 100])
@pytest.mark.parametrize("spec", HARD_LAWS)
def test_sums_are_those_of_the_unordered_sample(broken_identities, exact, spec, n):
    table = full(exact.make_law(stats.laplace.ppf) if spec == "laplace" else built_in(spec), n)
    mean, variance = HARD_LAWS[spec]
    assert table.mean.mean() == pytest.approx(mean, abs=1e-11 * math.sqrt(variance))
    assert table.cov.sum() / n == pytest.approx(variance, rel=1e-11)
    assert not broken_identities(table)


@pytest.mark.parametrize(
    "quantile",
    [
        lambda p: -np.log(1 - p),
        lambda p: np.round(-np.log1p(-p), 10),
        lambda p: -np.log(2 - (1 + p)),
    ],
    ids=["cancelling", "rounded", "infinite before 1"],
)
@pytest.mark.parametrize(("n", "ranks"), [(30, range(1, 31)), (1000, range(1, 11))])
def test_the_estimate_owns_up_to_a_noisy_quantile(exact, quantile, n, ranks):
    table = quadrature_moments(exact.make_law(quantile), n, list(ranks))
    assert exact.true_error(table, *exact.exponential(n, table.ranks)) <= table.error < 1e-5


@pytest.mark.parametrize("spec", ["lognormal:shape=2", "loglogistic:shape=2.1", "normal"])
@pytest.mark.parametrize("n", [20, BILLION])
def test_the_estimate_owns_up_to_an_extrapolated_tail(exact, spec, n):
    dist, ranks = built_in(spec), np.arange(n - 9, n + 1)
    whole = quadrature_moments(dist, n, ranks)
    table = quadrature_moments(exact.make_law(dist.quantile), n, ranks)
    assert exact.true_error(table, whole.mean, whole.cov) <= table.error + whole.error


@pytest.mark.parametrize("spec", ["l1:shape=3", "l2:shape=2", "l2:shape=0.3", "l3"])
def test_the_default_for_a_limit_law_gives_nagarajas_record_moments(exact, spec):
    dist, ranks = built_in(spec), np.r_[1:20, 50, 10**4]
    closed, table = dist.moments(None, ranks), Family.moments(dist, 7, ranks)
    assert (table.n, table.family) == (None, spec)
    assert exact.true_error(table, closed.mean, closed.cov) <= table.error + closed.error < 1e-10
