"""SciPy's distributions as families."""

import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import nextfail
from nextfail.errors import InputError
from nextfail.registry import Registry, check_plugin

model = Registry(entry_points=False).model
P = np.array([0.01, 0.3, 0.9])
new_style = pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15")


class Power(stats.rv_continuous):
    def _cdf(self, x, k):
        return x**k

    def _ppf(self, p, k):
        return p ** (1 / k)


@pytest.mark.parametrize(
    ("spec", "name", "free"),
    [
        ("scipy.fatiguelife:c=0.5", "scipy.fatiguelife:c=0.5", ("scale",)),
        ("scipy.stats.fatiguelife", "scipy.fatiguelife", ("c", "scale")),
        ("scipy.fatiguelife:loc=free", "scipy.fatiguelife:loc=free", ("c", "loc", "scale")),
        ("scipy.laplace", "scipy.laplace", ("loc", "scale")),
        ("scipy.triang:c=0", "scipy.triang:c=0", ("loc", "scale")),
        ("scipy.exponnorm:K=2", "scipy.exponnorm:K=2", ("loc", "scale")),
        (stats.fatiguelife, "scipy.fatiguelife", ("c", "scale")),
        (stats.fatiguelife(0.5), "scipy.fatiguelife:c=0.5", ("scale",)),
        (stats.fatiguelife(c=0.5, scale=3), "scipy.fatiguelife:c=0.5,scale=3", ()),
        (stats.fatiguelife(0.5, 2), "scipy.fatiguelife:c=0.5,loc=2", ("scale",)),
        (stats.norm(), "scipy.norm", ("loc", "scale")),
        (stats.truncnorm(0, np.inf, loc=1), "scipy.truncnorm(a=0,b=inf):loc=1", ("scale",)),
        (Power(a=0, b=1, name="power")(2), "scipy.power:k=2", ("loc", "scale")),
    ],
)
def test_what_is_given_is_fixed_and_survives_pickling(spec, name, free):
    found = model(spec)
    assert (str(found), found.free) == (name, free)
    dist = found.distribution({"c": 0.7})
    for copy in (
        pickle.loads(pickle.dumps(found)).distribution({"c": 0.7}),
        pickle.loads(pickle.dumps(dist)),
    ):
        np.testing.assert_array_equal(copy.quantile(P), dist.quantile(P))


def test_a_name_and_an_object_share_one_class():
    family = model("scipy.gamma").family
    assert model(stats.gamma(2)).family is family is pickle.loads(pickle.dumps(family))
    assert model(family(a=2)).given == {"a": 2, "loc": 0}


def test_a_model_is_unpickled_in_a_new_process():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer).distribution().quantile(0.5))"
    data = pickle.dumps(model("scipy.fatiguelife:c=0.5"))
    assert float(subprocess.check_output([sys.executable, "-c", script], input=data)) == 1


def test_it_is_the_same_law_as_the_built_in_one():
    theirs, ours = (
        model("scipy.weibull_min:c=1.7").distribution(),
        model("weibull:shape=1.7").distribution(),
    )
    z = np.array([-np.inf, -1, 1e-9, 0.5, 30, np.inf])
    for name in ("cdf", "sf", "logcdf", "logsf", "pdf", "logpdf"):
        np.testing.assert_allclose(getattr(theirs, name)(z), getattr(ours, name)(z), rtol=1e-11)
    logq = np.array([-1e-12, -1, -50, -1e4])
    np.testing.assert_allclose(theirs.ilogsf(logq), ours.ilogsf(logq), rtol=1e-11)
    ranks = np.arange(1, 11)
    np.testing.assert_allclose(theirs.moments(10, ranks).cov, ours.moments(10, ranks).cov, 1e-8)


@pytest.mark.parametrize(
    ("spec", "mean", "variance"),
    [
        ("scipy.invgauss:mu=0.145", 0.145, 0.145**3),  # SciPy's quantiles fail beyond 1e-20
        ("scipy.fisk:c=4", np.pi / 8**0.5, np.pi / 2 - np.pi**2 / 8),  # and here its logsf does
    ],
)
def test_moments_survive_a_faulty_far_tail(spec, mean, variance):
    table = model(spec).distribution().moments(5, np.arange(1, 6))
    assert (table.mean.sum(), table.cov.sum()) == pytest.approx((5 * mean, 5 * variance), rel=1e-8)


@pytest.mark.parametrize("spec", ["scipy.fatiguelife:c=0.5", "scipy.genpareto:c=-0.3"])
def test_the_adapter_keeps_the_contract(spec):
    report = check_plugin(spec)
    assert report.passed, report


@pytest.mark.parametrize(
    ("spec", "told"),
    [
        ("scipy.fatiguelif", "did you mean scipy.fatiguelife"),
        ("scipy.ttest_ind", "no continuous distribution"),
        ("scipy.", "no continuous distribution"),
        ("scipy.poisson", "discrete"),
        (stats.poisson, "discrete"),
        (stats.binom(5, 0.5), "discrete"),
        ("scipy.fatiguelife:c=-1", "above 0;?"),
        ("scipy.triang:c=2", "between 0 and 1"),
        ("scipy.truncnorm:a=2,b=1", "does not accept"),
        ("scipy.erlang", "whole number"),
        ("scipy.erlang:a=2.5", "whole number"),
        (stats.gamma([1, 2]), "one finite number"),
        (stats.norm(scale=-1), "above 0"),
        (stats.multivariate_normal([0, 0]), "not a family"),
    ],
)
def test_what_cannot_be_used_is_refused(spec, told):
    with pytest.raises(InputError, match=told):
        model(spec)


@new_style
def test_a_random_variable_without_parameters_is_a_standard_law():
    for spec in (stats.Normal, stats.Normal()):
        found = pickle.loads(pickle.dumps(model(spec)))
        assert found.free == ("loc", "scale")
        np.testing.assert_allclose(found.distribution().quantile(P), stats.norm.ppf(P))


@new_style
def test_a_random_variable_with_parameters_is_the_whole_law():
    gamma = stats.make_distribution(stats.gamma)
    for variable, classic in [
        (stats.Normal(mu=3, sigma=2), stats.norm(3, 2)),
        (2 * stats.Normal() + 3, stats.norm(3, 2)),
        (5 * gamma(a=2), stats.gamma(2, scale=5)),
    ]:
        found = model(variable)
        assert (found.free, found.given) == ((), {"loc": 0, "scale": 1})
        np.testing.assert_allclose(found.distribution().ilogsf(np.log(P)), classic.isf(P))
        np.testing.assert_allclose(found.distribution().logsf(classic.isf(P)), np.log(P))
    for wrong in (gamma, stats.Normal(mu=[1, 2])):
        with pytest.raises(InputError):
            model(wrong)


@pytest.mark.skipif(not hasattr(stats, "Binomial"), reason="needs SciPy 1.16")
def test_a_discrete_random_variable_is_refused():
    with pytest.raises(InputError, match="discrete"):
        model(stats.Binomial(n=5, p=0.5))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("weibull:shape=3", stats.weibull_min(c=3)),
        ("lognormal:shape=3", stats.lognorm(s=3)),
        ("loglogistic:shape=3", stats.fisk(c=3)),
        ("exponential", stats.expon()),
        ("gamma:shape=3", stats.gamma(a=3)),
        ("normal", stats.norm()),
        ("logistic", stats.logistic()),
        ("gumbel-min", stats.gumbel_l()),
        ("gumbel-max", stats.gumbel_r()),
        ("pareto:shape=3", stats.pareto(b=3)),
        ("beta:a=2,b=3", stats.beta(a=2, b=3)),
    ],
)
def test_the_conversions_of_the_manual(ours, theirs):
    np.testing.assert_allclose(model(ours).distribution().quantile(P), theirs.ppf(P), rtol=1e-12)


class Fragile(type(stats.expon)):
    def _ppf(self, p):
        raise OverflowError("as Boost does for some shapes of invgauss")

    def _logcdf(self, x):
        return np.log(-np.expm1(-x))


def test_a_quantile_that_overflows_is_solved_from_the_cdf():
    p = np.array([0, 1e-200, 0.3, 0.999, 1])
    found = model(Fragile(a=0, name="fragile")).distribution().quantile(p)
    np.testing.assert_allclose(found, stats.expon.ppf(p), rtol=1e-12)


def test_a_setting_of_a_distribution_is_kept(monkeypatch):
    z = np.array([-1.0, 0.5])
    plain, shifted = stats.levy_stable(1.5, 0.5), stats.levy_stable(1.5, 0.5)
    shifted.parameterization = "S0"
    dists = [Registry().model(frozen).distribution() for frozen in (plain, shifted)]
    monkeypatch.setattr(stats.levy_stable, "parameterization", "S0")
    dists.append(Registry().model("scipy.levy_stable:alpha=1.5,beta=0.5").distribution())
    for dist, frozen in zip(dists, (plain, shifted, shifted), strict=True):
        assert_allclose(dist.cdf(z), frozen.cdf(z), 1e-12)
        assert_allclose(pickle.loads(pickle.dumps(dist)).cdf(z), frozen.cdf(z), 1e-12)
    assert str(dists[0]) != str(dists[1]) == str(dists[2])  # a stored table is found by this name


@pytest.mark.parametrize("transform", [lambda x: x, lambda x: 2 * x + 1])
def test_a_forecast_from_make_distribution_pickles(transform):
    variable = transform(stats.make_distribution(stats.gamma)(a=2.0))
    forecast = nextfail.predict([1.4, 1.9, 2.3], 6, variable)
    restored = pickle.loads(pickle.dumps(forecast))
    assert_allclose(restored.upper, forecast.upper)
    dist = pickle.loads(pickle.dumps(Registry().model(variable).distribution()))
    assert_allclose(dist.cdf(np.array([transform(3.0)])), stats.gamma(2).cdf(3))
