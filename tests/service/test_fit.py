"""Maximum likelihood against closed forms and SciPy's optimisers."""

import numpy as np
import pytest
from scipy import optimize, stats

import nextfail as nf


def mle(times, n, family, **more):
    return nf.fit(times, n, family, method="mle", **more)


def test_the_normal_has_its_closed_form(cable):
    fit = mle(cable, 9, "normal")
    sd = np.std(cable)
    assert fit.params == pytest.approx({"loc": np.mean(cable), "scale": sd}, rel=1e-8)
    assert fit.standard_errors == pytest.approx({"loc": sd / 3, "scale": sd / 18**0.5}, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(stats.norm.logpdf(cable, np.mean(cable), sd).sum())


def test_a_threshold_lands_on_the_first_failure(cable):
    on_test = np.sum(cable) + 11 * 46.2 - 20 * 32
    assert mle(cable, 20, "exponential:loc=free").params == pytest.approx(
        {"loc": 32, "scale": on_test / 9}, rel=1e-7
    )
    logs = np.log(np.array(cable) / 32)
    assert mle(cable, 20, "pareto").params == pytest.approx(
        {"shape": 9 / (logs.sum() + 11 * logs[-1]), "loc": 0, "scale": 32}, rel=1e-7
    )


@pytest.mark.parametrize("seed", range(12))
def test_a_threshold_at_the_first_failure_survives_rounding(seed):
    x = np.sort(np.random.default_rng(seed).uniform(0.1, 77, 6))
    for family in ("pareto", "pareto:shape=2", "exponential:loc=free", "xlindley:psi=2"):
        assert np.isfinite(mle(x, 9, family).log_likelihood)


def test_a_uniform_law_spans_its_complete_sample(cable):
    fit = mle(cable, 9, "beta:a=1,b=1,loc=free,scale=free")
    assert (fit.params["loc"], fit.params["scale"]) == pytest.approx((32, 14.2), rel=1e-7)


@pytest.mark.parametrize(
    ("family", "law", "fixed"),
    [
        ("gamma", stats.gamma(2.5, scale=3), {"floc": 0}),
        ("gamma", stats.gamma(0.1, scale=1e6), {"floc": 0}),
        ("gamma:scale=3", stats.gamma(2.5, scale=3), {"floc": 0, "fscale": 3}),
        ("weibull:loc=free", stats.weibull_min(2.5, 10, 4), {}),
        ("loglogistic", stats.fisk(3, scale=0.01), {"floc": 0}),
        ("beta", stats.beta(2, 5), {"floc": 0, "fscale": 1}),
        ("gumbel-max", stats.gumbel_r(-4, 2), {}),
    ],
)
def test_censored_fits_agree_with_scipy(family, law, fixed):
    x = np.sort(law.rvs(80, random_state=5))[:60]
    data = stats.CensoredData(x, right=np.full(20, x[-1]))

    def tight(function, start, args=(), disp=0):
        return optimize.fmin(function, start, args, xtol=1e-7, ftol=1e-11, maxfun=3000, disp=0)

    ours = list(mle(data, None, family).params.values())
    guess = {"loc": ours[-2], "scale": ours[-1] * 1.02}
    theirs = law.dist.fit(data, *np.multiply(ours[:-2], 1.03), **guess, **fixed, optimizer=tight)
    assert ours == pytest.approx(theirs, rel=2e-5)


def test_a_shape_far_from_its_plausible_range_is_found():
    truth = nf.Registry().model("xlindley:psi=0.001").distribution()
    x = truth.quantile((np.arange(50) + 0.5) / 50)
    assert mle(x, 50, "xlindley:loc=0,scale=1").params["psi"] == pytest.approx(0.001, rel=0.02)


def test_a_mixture_finds_both_components():
    rng = np.random.default_rng(6)
    x = np.sort(np.append(rng.gamma(3, 2, 90), rng.gamma(30, 1.5, 210)))[:250]

    def minus_log_likelihood(v):
        weight, one, two = v[0], stats.gamma(v[1], 0, v[2]), stats.gamma(v[3], 0, v[4])
        density = weight * one.pdf(x) + (1 - weight) * two.pdf(x)
        survival = weight * one.sf(x[-1]) + (1 - weight) * two.sf(x[-1])
        return -np.log(density).sum() - 50 * np.log(survival)

    bounds = [(0.05, 0.95), *[(0.1, 100)] * 4]
    peer = optimize.minimize(minus_log_likelihood, [0.3, 3, 2, 30, 1.5], bounds=bounds)
    fit = mle(x, 300, "gamma-mixture")
    assert fit.log_likelihood == pytest.approx(-peer.fun, abs=1e-4)
    assert min(fit.params["weight"], 1 - fit.params["weight"]) == pytest.approx(peer.x[0], abs=1e-3)


@pytest.mark.parametrize(
    ("times", "family", "reason"),
    [
        ([1, 2, 4, 9], "weibull:shape=0.5,loc=free", "without limit"),
        ([1, 1.01, 1.3, 9, 300], "weibull:loc=free", "no maximum"),
        ([1, 1.01, 1.3, 9, 300], "xlindley", "psi runs off"),
        ([1, 2, 3, 3, 3, 3, 3, 3, 4, 5], "gamma-mixture", "no maximum"),
    ],
)
def test_no_maximum_is_an_error_but_still_allows_a_forecast(times, family, reason):
    with pytest.raises(nf.FitError, match=reason):
        mle(times, len(times) + 1, family)
    got = nf.predict(times, len(times) + 1, family, method="median")
    assert got.fit.method == "posterior"
    assert times[-1] < got.lower[0] < got.predicted[0] < got.upper[0]


def test_a_million_rows_give_the_fit_of_the_full_likelihood():
    x = np.sort(np.random.default_rng(7).weibull(1.7, 200_000))

    def score(shape):
        return 1 / shape + np.log(x).mean() - (x**shape @ np.log(x)) / (x**shape).sum()

    fit = nf.fit(x, len(x), "weibull")
    assert fit.method == "mle"
    assert fit.params["shape"] == pytest.approx(optimize.brentq(score, 1, 3), rel=1e-6)


def test_ranks_without_a_variance_get_no_weight():
    x = stats.pareto(1.5).ppf((np.arange(8) + 0.5) / 8)
    fit = nf.fit(x, 8, "pareto:shape=1.5", method="blue")
    assert fit.weights["scale"][-1] == 0
    shorter = nf.fit(x[:7], 8, "pareto:shape=1.5", method="blue")
    assert fit.params == pytest.approx(shorter.params)


def test_the_p_value_is_uniform_under_the_right_family_and_small_under_a_wrong_one():
    rng = np.random.default_rng(8)
    samples = np.sort(rng.weibull(2, (60, 30)))[:, :20]
    assert (
        stats.kstest([nf.fit(x, 30, "weibull").p_value for x in samples], "uniform").pvalue > 0.01
    )
    assert nf.fit(rng.lognormal(0, 1.5, 60), 60, "normal").p_value < 0.001


def test_the_default_uses_the_time_that_the_test_has_run_on(cable):
    fit = nf.fit(cable, 20, "exponential", elapsed=60)
    assert (fit.method, fit.interval) == ("mle", "calibrated")
    assert fit.params["scale"] == pytest.approx((np.sum(cable) + 11 * 60) / 9)
    assert "has run on" in nf.fit(cable, 20, "exponential", elapsed=60, method="blue").warnings[0]


@pytest.mark.parametrize("n", [2, 3, 4, 10, 31])
def test_a_kinked_likelihood_is_climbed_to_its_top(n):
    """The Laplace's estimates are a median, and the mean distance from it."""
    for times in np.sort(np.random.default_rng(n).laplace(size=(3, n))):
        fit = nf.predict(times, n, "scipy.laplace", interval="plug-in").fit
        assert times[(n - 1) // 2] - 1e-6 < fit.params["loc"] < times[n // 2] + 1e-6
        assert fit.params["scale"] == pytest.approx(np.abs(times - np.median(times)).mean())
        assert not fit.standard_errors


def test_rounding_beside_an_infinite_density_is_no_maximum():
    times = [0.16984552775030157, 0.9051517837612885, 1.3091895115985128]
    with pytest.raises(nf.FitError, match="grows without limit"):
        mle(nf.Sample(times, 8, ranks=[2, 4, 5]), None, "loglogistic:loc=free,scale=1")


@pytest.mark.parametrize("unit", [1, 1e9])
def test_a_summit_against_the_range_of_a_shape_is_no_maximum(cable, unit):
    with pytest.raises(nf.FitError, match="runs off"):
        mle(unit * np.array(cable), 20, "gamma-mixture")


@pytest.mark.parametrize("method", ["auto", "mle"])
@pytest.mark.parametrize("family", ["weibull", "gumbel-min", "gamma", "scipy.uniform"])
def test_time_elapsed_after_the_last_unit_failed_changes_nothing(cable, family, method):
    late, plain = (nf.fit(cable, 9, family, method=method, elapsed=t) for t in (100, None))
    assert (late.params, late.intervals) == (plain.params, plain.intervals)
    assert (late.interval, late.warnings) == (plain.interval, plain.warnings)


@pytest.mark.parametrize("method", ["blue", "mle"])
def test_a_variance_that_underflows_is_not_a_standard_error_of_zero(cable, method):
    assert not nf.fit(1e-200 * np.array(cable), 20, "normal", method=method).standard_errors


@pytest.mark.parametrize(
    ("times", "n"), [([0, 1, 300], 3), ([0, 1, 2, 1000], 6), ([0, 1, 2, 300], 7), ([0, 30], 2)]
)
def test_an_outlier_under_a_heavy_tail_does_not_capture_the_location(times, n):
    """The oracle sums the likelihood over a grid that is fine around every failure."""
    loc = np.unique(np.add.outer(times, np.sinh(np.linspace(-12, 12, 20_001))))
    likelihood = stats.cauchy.pdf(times - loc[:, None]).prod(axis=1)
    likelihood *= stats.cauchy.sf(times[-1] - loc) ** (n - len(times))
    below = np.cumsum(likelihood * np.gradient(loc))
    fit = mle(times, n, "scipy.cauchy:scale=1")
    assert fit.log_likelihood == pytest.approx(np.log(likelihood.max()), abs=1e-5)
    chances = np.interp(fit.intervals["loc"], loc, below / below[-1])
    assert chances == pytest.approx([0.025, 0.975], abs=5e-4)


def test_a_shape_beyond_its_plausible_range_is_reported(cable):
    warning = nf.predict(np.add(cable, 1e5), 20, "gamma", ranks=20).warnings[0]
    assert "shape lies outside the plausible range" in warning
