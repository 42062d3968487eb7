"""The numerical defaults of a plugin, against SciPy and closed forms."""

import itertools
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

from nextfail.errors import InputError, PluginError
from nextfail.registry import Family, Shape


class Rayleigh(Family):
    name = "rayleigh"

    def cdf(self, z):
        return -np.expm1(-(np.maximum(z, 0) ** 2) / 2)

    def quantile(self, p):
        return np.sqrt(-2 * np.log1p(-p))


class CarelessRayleigh(Family):
    """Wrong below 0, and short of digits near it."""

    name = "careless"

    def cdf(self, z):
        return 1 - np.exp(-(z**2) / 2)

    def quantile(self, p):
        return np.sqrt(-2 * np.log(1 - p))


class Weibull(Family):
    name = "bare-weibull"
    shapes = {"shape": Shape()}
    broadcasts = True

    def cdf(self, z):
        return -np.expm1(-(z**self.shape))

    def quantile(self, p):
        return (-np.log1p(-p)) ** (1 / self.shape)


RAYLEIGH = {
    "sf": lambda z: np.exp(-(z**2) / 2),
    "logsf": lambda z: -(z**2) / 2,
    "logcdf": lambda z: special.log_expit(z**2 / 2 + np.log(-np.expm1(-(z**2) / 2))),
    "pdf": lambda z: z * np.exp(-(z**2) / 2),
    "logpdf": lambda z: np.log(z) - z**2 / 2,
    "isf": lambda q: np.sqrt(-2 * np.log(q)),
    "ilogsf": lambda logq: np.sqrt(-2 * logq),
}
AWKWARD = np.array([-np.inf, -1e300, -1, 0, 1e-300, 1e-12, 0.5, 1, 40, 1e300, np.inf])


def law_with(base=Family, **functions):
    members = {key: staticmethod(function) for key, function in functions.items()}
    return type("Trial", (base,), {"name": "trial", **members})()


def bare(peer):
    return law_with(cdf=peer.cdf, quantile=peer.ppf)


def assert_rayleigh(dist, rtol=1e-8):
    z = np.array([[1e-12, 1e-4, 0.3, 1], [3, 6, 9, 50]])
    for name in RAYLEIGH.keys() - {"isf", "ilogsf"}:
        # Past 1e-16 a probability is as good as its logarithm, and no better.
        assert_allclose(getattr(dist, name)(z), RAYLEIGH[name](z), rtol, 1e-15, err_msg=name)
    logq = -np.array([0.01, 1, 12, 30, 40, 500, 1e4])
    assert_allclose(dist.ilogsf(logq), np.sqrt(-2 * logq), rtol)
    assert_allclose(dist.isf(np.exp(logq[:-1])), np.sqrt(-2 * logq[:-1]), rtol)


@pytest.mark.parametrize("base", [Rayleigh, CarelessRayleigh])
def test_cdf_and_quantile_are_enough(base):
    dist = base()
    assert_rayleigh(dist)
    assert dist.support() == (0, np.inf)
    outside = np.array([-np.inf, -1, 0, np.inf])
    assert_array_equal(dist.logpdf(outside), -np.inf)
    assert_array_equal(dist.logcdf(outside), [-np.inf, -np.inf, -np.inf, 0])
    assert_array_equal(dist.logsf(outside), [0, 0, 0, -np.inf])
    assert_array_equal(dist.isf(np.array([1.0, 0])), [0, np.inf])


@pytest.mark.parametrize("count", range(1, len(RAYLEIGH)))
def test_any_subset_may_be_overridden(count):
    for names in itertools.combinations(RAYLEIGH, count):
        dist = law_with(Rayleigh, **{name: RAYLEIGH[name] for name in names})
        assert_rayleigh(dist)
        for name in {"sf", "logsf", "logcdf", "pdf", "logpdf"} - set(names):
            assert not np.isnan(getattr(dist, name)(AWKWARD)).any(), (names, name)


def test_an_override_is_used_where_extrapolation_would_be_rough():
    z = np.array([10.0, 30.0])
    normal = {"cdf": special.ndtr, "quantile": special.ndtri}
    dist = law_with(**normal, sf=stats.norm.sf)
    assert_allclose(dist.logsf(z), stats.norm.logsf(z), 1e-13)
    assert_allclose(dist.logpdf(z), stats.norm.logpdf(z), 1e-11)
    assert_allclose(dist.isf(stats.norm.sf(z)), z, 1e-13)
    assert_allclose(law_with(**normal, logsf=stats.norm.logsf).sf(z), stats.norm.sf(z), 1e-12)
    assert_allclose(law_with(**normal, logpdf=stats.norm.logpdf).pdf(z), stats.norm.pdf(z), 1e-12)
    assert_allclose(law_with(**normal, isf=stats.norm.isf).ilogsf(stats.norm.logsf(z)), z, 1e-13)


def test_overrides_may_call_super():
    class Wrapped(Rayleigh):
        def sf(self, z):
            return super().sf(z)

        def logsf(self, z):
            return super().logsf(z)

        def support(self):
            return super().support()

    assert_rayleigh(Wrapped())


def test_a_circular_plugin_is_told_so():
    class Circular(Rayleigh):
        def pdf(self, z):
            return np.exp(self.logpdf(z))

    with pytest.raises(PluginError, match="computed from it"):
        Circular().logpdf(np.ones(2))


PEERS = {
    "normal": stats.norm(),
    "tiny": stats.expon(scale=1e-9),
    "huge": stats.gamma(3, scale=1e12),
    "steep": stats.weibull_min(50),
    "spiked": stats.weibull_min(0.3),
    "lognormal": stats.lognorm(2),
    "gumbel": stats.gumbel_l(),
    "cauchy": stats.cauchy(),
    "beta": stats.beta(2, 5),
    "uniform": stats.uniform(),
}


@pytest.mark.parametrize("name", PEERS)
def test_defaults_match_scipy_into_both_tails(name):
    peer, dist = PEERS[name], bare(PEERS[name])
    q = np.geomspace(0.5, 1e-13, 60)
    z = np.r_[peer.ppf(q), peer.isf(q)]
    assert_allclose(dist.logpdf(z), peer.logpdf(z), 0, 1e-8)
    assert_allclose(dist.logsf(z), peer.logsf(z), 1e-9, 1e-15)
    assert_allclose(dist.logcdf(z), peer.logcdf(z), 1e-9, 1e-15)
    assert_allclose(dist.isf(q), peer.isf(q), 1e-10, 1e-15)
    for function in (dist.logpdf, dist.logsf, dist.logcdf):
        assert not np.isnan(function(AWKWARD)).any()
        assert function(np.array(0.5)).shape == ()
        assert function(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize("name", ["normal", "lognormal", "huge"])
def test_the_extended_tail_is_near_the_truth_and_inverts(name):
    peer, dist = PEERS[name], bare(PEERS[name])
    logq = -np.linspace(5, 100, 400)
    z = dist.ilogsf(logq)
    assert np.all(np.diff(z) > 0)
    assert_allclose(dist.logsf(z), logq, 1e-8)
    assert_allclose(peer.logsf(z), logq, 0.01)


@pytest.mark.parametrize(
    ("peer", "density"),
    [(stats.expon(scale=2), 0.5), (stats.pareto(3), 3), (stats.weibull_min(0.5), np.inf)],
)
def test_the_density_at_a_threshold(peer, density):
    edge = peer.support()[0]
    assert_allclose(bare(peer).pdf(np.array([edge])), density, 1e-6)
    near = np.array([edge + 1e-12])
    assert_allclose(bare(peer).pdf(near), peer.pdf(near), 1e-6)


def test_a_late_turn_of_the_tail_is_not_smoothed_away():
    def sf(z):
        return (1 - 1e-7) * np.exp(-z) + 1e-7 * np.exp(-z / 5)

    grid = np.linspace(0, 120, 200_001)
    dist = law_with(
        cdf=lambda z: 1 - sf(z),
        quantile=lambda p: np.interp(-np.log1p(-p), -np.log(sf(grid)), grid, right=np.inf),
    )
    z = np.linspace(10, 35, 50)
    assert_allclose(dist.sf(z), sf(z), 1e-9, 2e-14)


def test_the_density_is_smooth_enough_to_differentiate_twice():
    z, step = np.linspace(0.2, 9, 300), 1e-3
    values = Rayleigh().logpdf(z + step * np.array([[-1], [0], [1]]))
    assert_allclose(np.diff(values, 2, axis=0)[0] / step**2, -1 - 1 / z**2, 2e-3)


def test_shapes_may_be_arrays():
    shape = np.array([[0.5], [1.0], [4.0]])
    dist, peer = Weibull(shape=shape), stats.weibull_min(shape)
    z, logq = np.array([1e-100, 1e-12, 0.7, 2, 30, 2000]), -np.array([0.1, 20, 300])
    assert_allclose(dist.logpdf(z), np.log(shape) + (shape - 1) * np.log(z) - z**shape, 1e-7, 1e-8)
    assert_allclose(dist.logsf(z), peer.logsf(z), 1e-7)
    assert_allclose(dist.ilogsf(logq), (-logq) ** (1 / shape), 1e-8)
    assert dist.support() == (0, np.inf)


def test_a_used_law_pickles_and_serves_threads():
    dist, z = Weibull(shape=2.0), np.geomspace(1e-9, 20, 100)
    with ThreadPoolExecutor(8) as pool:
        results = list(pool.map(dist.logpdf, [z] * 16))
    for result in results:
        assert_array_equal(result, pickle.loads(pickle.dumps(dist)).logpdf(z))


def test_default_moments():
    table = Weibull(shape=2.0).moments(8, np.array([1]))
    # The least of 8 is the same distribution, scaled by 8^(-1/shape).
    mean, variance = stats.weibull_min(2, scale=8**-0.5).stats()
    assert_allclose([table.mean[0], table.cov[0, 0]], [mean, variance], 1e-12)
    assert (table.family, table.n) == ("bare-weibull:shape=2", 8)


@pytest.mark.parametrize("shapes", [{}, {"shape": 0}, {"shape": np.nan}, {"shape": 1, "k": 1}])
def test_bad_shapes(shapes):
    with pytest.raises(InputError):
        Weibull(**shapes)
