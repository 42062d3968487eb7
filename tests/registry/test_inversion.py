"""A family that gives only its cdf, against SciPy and closed forms."""

import math

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import nextfail as nf
from nextfail import Family, PluginError, Shape
from nextfail.registry.looping import for_arrays


def from_cdf(cdf, **others):
    members = {key: staticmethod(function) for key, function in {"cdf": cdf, **others}.items()}
    return type("Trial", (Family,), {"name": "trial", **members})()


class Xgamma(Family):
    """As a paper prints it: wrong below 0, NaN at infinity, and short of digits near 0."""

    name = "xgamma"
    shapes = {"theta": Shape()}
    fixed = {"loc": 0.0}

    def cdf(self, z):
        x = self.theta * z
        return 1 - (1 + self.theta + x + x * x / 2) / (1 + self.theta) * np.exp(-x)


class Weibull(Family):
    name = "cdf-weibull"
    shapes = {"shape": Shape()}
    fixed = {"loc": 0.0}

    def cdf(self, z):
        return -np.expm1(-(np.maximum(z, 0) ** self.shape))


class GeneralisedPareto(Family):
    name = "generalised-pareto"
    shapes = {"xi": Shape(-np.inf, np.inf)}

    def cdf(self, z):
        return -np.expm1(-np.log1p(self.xi * z) / self.xi)


PEERS = {
    "normal": stats.norm(),
    "tiny": stats.expon(scale=1e-9),
    "huge": stats.gamma(3, scale=1e12),
    "steep": stats.weibull_min(50),
    "spiked": stats.weibull_min(0.3),
    "lognormal": stats.lognorm(2),
    "gumbel": stats.gumbel_l(),
    "frechet": stats.invweibull(0.7),
    "pareto": stats.pareto(3),
    "negative": stats.weibull_max(2),
    "beta": stats.beta(2, 5),
    "narrow": stats.uniform(2.2, 0.3),
}


@pytest.mark.parametrize("name", PEERS)
def test_the_support_and_the_quantiles_are_scipys(name):
    peer, dist = PEERS[name], from_cdf(PEERS[name].cdf)
    assert dist.support() == peer.support()
    p = np.r_[np.geomspace(1e-60, 0.01, 20), np.linspace(0.02, 0.99, 20)]
    assert_allclose(dist.quantile(p), peer.ppf(p), 1e-13)
    q = np.geomspace(1e-2, 1e-9, 15)
    assert_allclose(dist.isf(q), peer.isf(q), 1e-6)  # 1 - cdf has seven digits at the last
    assert_array_equal(
        dist.quantile(np.array([0.0, 1, np.nan, 2])), [*peer.support(), np.nan, np.nan]
    )
    assert dist.quantile(np.array(0.3)).shape == ()
    assert dist.isf(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("name", ["normal", "huge", "steep", "lognormal", "pareto"])
def test_a_survival_function_makes_the_far_tail_exact(name):
    peer, q = PEERS[name], np.geomspace(0.1, 1e-280, 30)
    assert_allclose(from_cdf(peer.cdf, sf=peer.sf).isf(q), peer.isf(q), 1e-12)


def test_a_log_survival_function_has_no_limit():
    dist, logq = from_cdf(stats.norm.cdf, logsf=stats.norm.logsf), -np.geomspace(1, 1e200, 30)
    assert_allclose(stats.norm.logsf(dist.ilogsf(logq)), logq, 1e-14)


def test_a_weibull_tail_is_continued_past_the_last_digit_of_the_cdf():
    logq = -np.array([12, 30, 40, 500, 1e4])
    assert_allclose(Weibull(shape=2.0).ilogsf(logq), np.sqrt(-logq), 1e-8)


@pytest.mark.parametrize("peer", [stats.norm(), stats.lognorm(2), stats.exponweib(2.5, 1.5)])
def test_the_doubt_in_a_continued_tail_covers_its_error(peer):
    dist, q = from_cdf(peer.cdf), np.geomspace(1e-10, 1e-40, 16)
    error = np.abs(dist.isf(q) - peer.isf(q))
    assert np.all(error <= dist.ilogsf_error(np.log(q)) + 1e-11 * peer.isf(q))
    assert np.all(error < 0.05 * peer.isf(q))


@pytest.mark.parametrize(
    ("cdf", "support", "median"),
    [
        (lambda z: 1 - np.exp(-z * z), (0, np.inf), math.sqrt(math.log(2))),
        (lambda z: 1 - z**-2.0, (1, np.inf), math.sqrt(2)),
        (lambda z: 1 - (1 - z**2) ** 2, (0, 1), math.sqrt(1 - math.sqrt(0.5))),
        (lambda z: (np.exp(z) - 1) / (np.exp(z) + 1), (0, np.inf), math.log(3)),
        (lambda z: (z + 1) / 2, (-1, 1), 0),
    ],
)
def test_a_formula_need_only_hold_inside_its_support(cdf, support, median):
    dist = from_cdf(cdf)
    assert dist.support() == support
    assert_allclose(dist.quantile(np.array([0.5])), median, 1e-15, 1e-15)


@pytest.mark.parametrize(
    "cdf", [lambda z: np.exp(-z), lambda z: -np.expm1(-z) / 2, lambda z: (1 + np.sin(z)) / 2]
)
def test_what_is_no_cdf_is_refused(cdf):
    with pytest.raises(PluginError, match="does not rise steadily from 0 to 1"):
        from_cdf(cdf).quantile(np.array([0.3]))


def test_a_declared_support_is_believed():
    dist = from_cdf(lambda z: (1 + np.sin(z)) / 2, support=lambda: (-np.pi / 2, np.pi / 2))
    assert_allclose(dist.quantile(np.array([0.25, 0.75])), [-np.pi / 6, np.pi / 6], 1e-15)


def test_an_end_may_move_with_the_shapes():
    xi, p = np.array([[-2], [-0.3], [0.4]]), np.array([1e-9, 0.4, 0.999])
    dist = GeneralisedPareto(xi=xi)
    assert_allclose(dist.support()[1], [[0.5], [1 / 0.3], [np.inf]], 1e-6)
    assert_allclose(dist.quantile(p), stats.genpareto(xi).ppf(p), 1e-12)


def test_a_gap_in_the_support_is_crossed():
    dist = from_cdf(lambda z: (np.clip(z, 0, 1) + np.clip(z - 5, 0, 1)) / 2)
    assert_allclose(dist.quantile(np.array([0.25, 0.4999, 0.5001])), [0.5, 0.9998, 5.0002], 1e-14)


@pytest.mark.parametrize("count", [5, 800])
def test_arrays_of_extreme_shapes(count):
    shape, hazard = np.geomspace(0.05, 1e6, count)[:, None], np.array([1e-12, 0.01, 0.7, 5])
    dist = Weibull(shape=shape)
    z = hazard ** (1 / shape)
    assert_allclose(dist.ilogsf(-hazard), z, 1e-12)
    assert_allclose(dist.logpdf(z), np.log(shape * hazard / z) - hazard, 0, 1e-7)
    assert_allclose(dist.logsf(200 ** (1 / shape)), -200, 0.01)


def test_moments_from_a_careless_cdf():
    def survival(z):
        return (3 + 2 * z + 2 * z * z) / 3 * mpmath.exp(-2 * z)

    table = nf.moment_table(Xgamma(theta=2), n=5)
    first = mpmath.quad(lambda z: survival(z) ** 5, [0, 1, mpmath.inf])
    last = mpmath.quad(lambda z: 1 - (1 - survival(z)) ** 5, [0, 3, mpmath.inf])
    assert_allclose(table.mean[[0, -1]], [float(first), float(last)], 1e-11)
    assert_allclose(table.mean.mean(), (2 + 3) / (2 * 3), 1e-11)  # (θ + 3) / (θ (θ + 1))


def test_a_forecast_is_that_of_the_built_in_family():
    times = [31, 58, 74, 112, 139, 160, 197, 221, 254]
    ours, theirs = (nf.predict(times, 20, f) for f in (Weibull(shape=1.5), "weibull:shape=1.5"))
    assert_allclose([ours.lower, ours.upper], [theirs.lower, theirs.upper], 1e-6)


def weibull_with(cdf):
    return type("Trial", (Weibull,), {"cdf": cdf})


@pytest.mark.parametrize(
    "cdf",
    [
        lambda s, z: Weibull.cdf(s, z if s.shape > 1 else 2 * z),
        lambda s, z: Weibull.cdf(s, z * math.gamma(1 + 1 / s.shape)),
        lambda s, z: Weibull.cdf(s, z * (2 if np.any(s.shape == 1) else 1)),
        lambda s, z: Weibull.cdf(s, z / np.sum(s.shape)),
        lambda s, z: Weibull.cdf(s, np.ravel(z)).reshape(np.shape(z)),
    ],
)
def test_formulas_that_do_not_broadcast_are_found_out(cdf):
    assert weibull_with(cdf).broadcasts is False


def test_broadcasting_is_found_by_trial_unless_declared():
    assert Weibull.broadcasts is Xgamma.broadcasts is GeneralisedPareto.broadcasts is True
    assert type("Declared", (Weibull,), {"broadcasts": False}).broadcasts is False


def test_formulas_that_do_not_broadcast_are_looped_over():
    """The Weibull of mean 1, whose math.gamma overflows at the first shape."""
    family = weibull_with(lambda s, z: Weibull.cdf(s, z * math.gamma(1 + 1 / s.shape)))
    shape, z = np.array([[1e-3], [0.5], [3], [0.5]]), np.array([0.1, 0.8, 2])
    dist = for_arrays(family)(shape=shape)
    peer = stats.weibull_min(shape[1:], scale=1 / special.gamma(1 + 1 / shape[1:]))
    assert_allclose(dist.logpdf(z)[1:], peer.logpdf(z), 0, 1e-8)
    assert_allclose(dist.ilogsf(-z)[1:], peer.isf(np.exp(-z)), 1e-13)
    assert_array_equal(dist.logpdf(z)[0], -np.inf)


def test_an_unknown_shape_gives_one_forecast_however_the_formulas_are_called():
    times = [31, 58, 74, 112, 139, 160, 197, 221, 254]
    singly = type("Singly", (Weibull,), {"broadcasts": False})
    exact, *found = (nf.predict(times, 20, f, ranks=15) for f in ("weibull", Weibull, singly))
    for forecast in found:
        assert_allclose([forecast.lower, forecast.upper], [exact.lower, exact.upper], 2e-3)
