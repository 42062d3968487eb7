import numpy as np
import pytest
from scipy import stats

from nextfail.errors import InputError, MomentError, PluginError
from nextfail.orderstats import chain, quadrature_moments

HEAVY = {
    "cauchy": (stats.cauchy.ppf, 3, 18),
    "cauchy by tangent": (lambda p: np.tan(np.pi * (p - 0.5)), 3, 18),
    "student 2": (lambda p: (2 * p - 1) / np.sqrt(2 * p * (1 - p)), 2, 19),
    "pareto 2": (lambda p: (1 - p) ** -0.5, 1, 19),
    "pareto 1.999": (lambda p: (1 - p) ** (-1 / 1.999), 1, 19),
    "pareto 0.5": (lambda p: (1 - p) ** -2.0, 1, 16),
    "levy": (stats.levy.ppf, 1, 16),
}


@pytest.mark.parametrize("name", HEAVY)
def test_an_undeclared_heavy_tail_names_the_ranks_that_work(exact, name):
    quantile, least, greatest = HEAVY[name]
    dist = exact.make_law(quantile)
    for ranks in (range(1, 21), [greatest + 1]):
        with pytest.raises(MomentError, match=f"no variance.*use ranks {least} to {greatest}"):
            quadrature_moments(dist, 20, list(ranks))
    assert quadrature_moments(dist, 20, np.arange(least, greatest + 1)).error < 1e-9


def test_the_cauchy_median_of_five(exact):
    table = quadrature_moments(exact.make_law(stats.cauchy.ppf), 5, [3])
    variance = stats.cauchy.expect(
        lambda z: 30 * (z * stats.cauchy.cdf(z) * stats.cauchy.sf(z)) ** 2
    )
    assert table.cov[0, 0] == pytest.approx(variance, rel=1e-8)


def test_a_declared_index_is_used(exact):
    dist = exact.make_law(stats.cauchy.ppf, tail_indices=lambda: (1, 1))
    with pytest.raises(MomentError, match="no rank has one"):
        quadrature_moments(dist, 4, [2])
    with pytest.raises(MomentError, match="use only rank 3"):
        quadrature_moments(dist, 5, [3, 4])


@pytest.mark.parametrize("shape", [1, 2])
def test_a_wrongly_declared_light_tail_still_gives_no_number(exact, shape):
    dist = exact.make_law(lambda p: (1 - p) ** (-1 / shape), tail_indices=lambda: (np.inf, np.inf))
    with pytest.raises(MomentError, match="do not exist"):
        quadrature_moments(dist, 10, [10])


@pytest.mark.parametrize(
    "quantile",
    [
        lambda p: np.exp(stats.cauchy.ppf(p)),
        lambda p: (-np.log1p(-p)) ** 200,
        lambda p: p * 1e-170,
        lambda p: 1e14 + p,
        np.ones_like,
        lambda p: np.where(abs(p - 0.4) < 0.05, np.nan, p),
    ],
    ids=["no moments", "overflow", "underflow", "rounding", "constant", "nan"],
)
def test_what_floating_point_cannot_hold_is_refused(exact, quantile):
    with pytest.raises(MomentError):
        quadrature_moments(exact.make_law(quantile), 10, np.arange(1, 11))


def test_pairs_left_to_the_series_count_as_error(exact, monkeypatch):
    monkeypatch.setattr(chain, "_MAX_WORK", 0)
    with pytest.raises(MomentError, match="accurately"):
        quadrature_moments(exact.two_slabs_law(0.4, 5, 1), 50, np.arange(1, 51))


def test_a_falling_quantile_is_the_plugins_fault(exact):
    with pytest.raises(PluginError, match="falls"):
        quadrature_moments(exact.make_law(np.negative), 3, [1, 2, 3])


@pytest.mark.parametrize(
    ("n", "ranks"),
    [
        *((n, [1]) for n in (None, 0, 2.5, 10**9 + 1)),
        *((5, ranks) for ranks in ([], [0], [6], [2, 2], [3, 1], [1.5], [[1]], ["1"])),
        (10**4, range(1, 5002)),
    ],
)
def test_bad_sizes_and_ranks(exact, n, ranks):
    with pytest.raises(InputError):
        quadrature_moments(exact.make_law(np.sqrt), n, list(ranks))


def test_the_callers_ranks_stay_writable(exact):
    ranks = np.arange(1, 4)
    quadrature_moments(exact.make_law(np.sqrt), 3, ranks)
    assert ranks.flags.writeable
