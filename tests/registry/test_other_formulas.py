"""Families that give a density, a hazard or a log survival function in place of a cdf."""

import pickle

import numpy as np
import pytest
from scipy import special, stats

import nextfail as nf

SERVICE = nf.PredictionService(store=None, shared=None)
TIMES = [31, 58, 74, 112, 139, 160, 197, 221, 254]
P = np.array([1e-12, 1e-3, 0.3, 0.5, 0.9, 1 - 1e-9])


class Base(nf.Family):
    name = "mine"
    shapes = {"shape": nf.Shape(plausible=(0.2, 20))}
    fixed = {"loc": 0.0}


class ByDensity(Base):
    def pdf(self, z):
        return self.shape * z ** (self.shape - 1) * np.exp(-(z**self.shape))


class ByHazard(Base):
    def hazard(self, z):
        return self.shape * z ** (self.shape - 1)


class ByLogSurvival(Base):
    def logsf(self, z):
        return -(np.maximum(z, 0) ** self.shape)


WEIBULLS = [ByDensity, ByHazard, ByLogSurvival]


def family_with(**members):
    return type("Mine", (nf.Family,), {"name": "mine", **members})


@pytest.mark.parametrize("family", WEIBULLS)
@pytest.mark.parametrize("shape", [0.4, 1, 12])
def test_the_functions_of_a_weibull(family, shape):
    dist, truth = family(shape=shape), stats.weibull_min(shape)
    z = np.append(truth.ppf(P), truth.isf(1e-100))
    assert dist.cdf(z) == pytest.approx(truth.cdf(z), rel=1e-11, abs=0)
    assert dist.logsf(z) == pytest.approx(truth.logsf(z), rel=1e-11, abs=0)
    assert dist.logpdf(z) == pytest.approx(truth.logpdf(z), abs=1e-6)
    assert pickle.loads(pickle.dumps(dist)).quantile(P) == pytest.approx(z[:-1], rel=1e-10, abs=0)
    assert dist.cdf(np.array([-np.inf, -1, 0, np.inf])).tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("family", WEIBULLS)
def test_it_passes_the_checks_and_has_the_weibulls_answers(family):
    assert nf.check_plugin(family).failures == ()
    for scheme in ({"n": 10}, {"removals": [2, 0, 3]}, {"records": 2, "upto": 5}):
        found, wanted = (
            SERVICE.moment_table(f, **scheme) for f in (family(shape=2), "weibull:shape=2")
        )
        assert found.cov == pytest.approx(wanted.cov, rel=1e-8)
    found, wanted = (SERVICE.fit(TIMES, 20, f, method="mle") for f in (family, "weibull"))
    assert found.params == pytest.approx(wanted.params, rel=1e-4)


@pytest.mark.parametrize(
    ("members", "truth"),
    [
        ({"pdf": lambda self, z: np.exp(-np.abs(z - 0.3)) / 2}, stats.laplace(0.3)),
        ({"logpdf": lambda self, z: -np.log(np.pi * (1 + z**2))}, stats.cauchy()),
        ({"pdf": lambda self, z: 6 * z * (1 - z)}, stats.beta(2, 2)),
        ({"pdf": lambda self, z: 3 / z**4}, stats.pareto(3)),
        ({"pdf": lambda self, z: 0 * z + 0.5, "support": lambda self: (1, 3)}, stats.uniform(1, 2)),
        (
            {"hazard": lambda self, z: np.exp(z), "support": lambda self: (-np.inf, np.inf)},
            stats.gumbel_l(),
        ),
        ({"hazard": lambda self, z: np.exp(z)}, stats.gompertz(1)),
        ({"sf": lambda self, z: special.expit(-z)}, stats.logistic()),
    ],
)
def test_other_supports(members, truth):
    dist, p = family_with(**members)(), P[1:-1]
    assert dist.support() == truth.support()
    assert dist.cdf(truth.ppf(p)) == pytest.approx(p, rel=1e-10)


def test_a_hazard_with_a_step():
    dist = family_with(hazard=lambda self, z: np.where(z < 0.7, 3.0, 0.5))()
    assert dist.logsf(np.array([0.5, 0.71, 9])) == pytest.approx([-1.5, -2.105, -6.25], rel=1e-11)


def test_a_subclass_derives_from_its_own_formula():
    class Faster(ByHazard):
        def logsf(self, z):
            return -2 * np.maximum(z, 0) ** self.shape

    assert Faster(shape=1).pdf(np.array([1.0])) == pytest.approx(2 * np.exp(-2))


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ({"pdf": lambda self, z: np.exp(-2 * z)}, "integrates to 0.5"),
        ({"pdf": lambda self, z: np.exp(-2 * z), "support": lambda self: (0, np.inf)}, "to 0.5"),
        ({"hazard": lambda self, z: np.exp(-z)}, "not to infinity"),
    ],
)
def test_a_formula_that_is_no_distribution_is_refused(members, message):
    with pytest.raises(nf.PluginError, match=message):
        SERVICE.predict(TIMES, 20, family_with(**members))


def inverse_gaussian(self, z):
    z = np.clip(z, 1e-300, 1e300)
    root = np.sqrt(self.shape / z)
    return special.ndtr(root * (z - 1)) + np.exp(2 * self.shape) * special.ndtr(-root * (z + 1))


@pytest.mark.parametrize(("top", "faults"), [(1e4, ["range-ends"]), (300, [])])
def test_a_formula_that_overflows_within_its_range(top, faults):
    family = family_with(
        cdf=inverse_gaussian, shapes={"shape": nf.Shape(plausible=(0.01, top))}, fixed={"loc": 0}
    )
    failures = nf.check_plugin(family).failures
    assert [failure.check for failure in failures] == faults
    assert all("about 355" in failure.message for failure in failures)


@pytest.mark.parametrize(
    ("fixed", "faults"), [({"loc": 0}, ["trial-fit"]), ({"loc": 0, "scale": 1}, [])]
)
def test_a_rate_that_duplicates_the_scale(fixed, faults):
    family = family_with(
        cdf=lambda self, z: -np.expm1(-self.rate * np.maximum(z, 0)),
        shapes={"rate": nf.Shape()},
        fixed=fixed,
    )
    failures = nf.check_plugin(family).failures
    assert [failure.check for failure in failures] == faults
    assert all("rate and scale have the same effect" in failure.message for failure in failures)
