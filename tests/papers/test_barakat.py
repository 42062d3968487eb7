"""Barakat, Khaled, Khalil and Harpy, "Optimal prediction of future order statistics using
conditional expectation under type II censoring for continuous distributions".
"""

from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, special, stats

import nextfail as nf

PREDICTORS = {1: "exponential", 2: "uniform"}
TAILS = np.array([[0.025], [0.975]])

# The model, n, r and the last failure, on which alone the predictors depend.
TABLES = {
    9: ("weibull:shape=9.1973,scale=47.7383", 20, 9, 46.2),
    10: ("weibull:shape=13.6,scale=55.4", 41, 20, 53.0),
    11: (f"mke:shape=1.783644,scale={1 / 0.2366933}", 84, 34, 2.135),
}


def positive_law(sf):
    """What the tests need of a law on (0, ∞) that SciPy lacks, from its survival function."""

    def ppf(p):
        if p in (0, 1):
            return np.inf if p else 0.0
        return optimize.brentq(lambda z: 1 - sf(z) - p, 0, 200, xtol=1e-14)

    return SimpleNamespace(sf=sf, ppf=np.vectorize(ppf))


def mke(shape, scale):
    return positive_law(lambda x: np.exp(-(np.expm1(np.minimum(x / scale, 50)) ** shape)))


LAWS = {
    "normal:loc=5,scale=2": stats.norm(5, 2),
    "logistic:loc=5,scale=2": stats.logistic(5, 2),
    "gumbel-min:loc=5,scale=2": stats.gumbel_l(5, 2),
    "gumbel-max:loc=5,scale=2": stats.gumbel_r(5, 2),
    "exponential:scale=25": stats.expon(scale=25),
    "weibull:shape=0.5,scale=25": stats.weibull_min(0.5, scale=25),
    "lognormal:shape=1,scale=2": stats.lognorm(1, scale=2),
    "loglogistic:shape=3,scale=2": stats.fisk(3, scale=2),
    "pareto:shape=3,scale=25": stats.pareto(3, scale=25),
    "gamma:shape=5,scale=4": stats.gamma(5, scale=4),
    "beta:a=5,b=2": stats.beta(5, 2),
    "mke:shape=1.8,scale=4": mke(1.8, 4),
    "exponential-power:shape=2,scale=3": stats.exponpow(2, scale=3),
    "bi-weibull:shape1=1,scale1=9,shape2=3,scale2=4": positive_law(
        lambda z: np.exp(-z / 9 - (z / 4) ** 3)
    ),
    "weibull-mixture:weight=0.3,shape1=1,scale1=2,shape2=3,scale2=9": positive_law(
        lambda z: 0.3 * np.exp(-z / 2) + 0.7 * np.exp(-((z / 9) ** 3))
    ),
    "xlindley:psi=1,loc=0,scale=1": positive_law(lambda z: (1 + z / 4) * np.exp(-z)),
    "gamma-mixture:weight=0.9,shape1=1,scale1=5,shape2=5,scale2=10": positive_law(
        lambda z: 0.9 * np.exp(-z / 5) + 0.1 * special.gammaincc(5, z / 10)
    ),
}
N, R = 20, 9
FUTURE = np.arange(R + 1, N + 1)


def failures_of(law):
    return law.ppf(np.arange(1, R + 1) / (N + 1))


def forecast_from(family, n, r, last, **options):
    return nf.predict(np.linspace(0.7, 1, r) * last, n, family, **options)


def predicted_fractions(survival, n, r, predictor):
    """p_s of section 3, for s = r + 1 to n."""
    if predictor == "exponential":
        return 1 - survival * np.exp(-np.cumsum(1 / np.arange(n - r, 0, -1)))
    return 1 - survival + survival * np.arange(1, n - r + 1) / (n - r + 1)


def formula_8(law, fractions, n):
    s = np.arange(n - len(fractions) + 1, n + 1)
    margins = stats.norm.ppf(TAILS) * stats.beta.std(s, n - s + 1)
    return law.ppf(np.clip(fractions + margins, 0, 1))


def test_the_left_half_of_table_9(printed, example):
    """The exact one-sided interval for a known shape; the prediction is its midpoint."""
    ranks, predicted, lower, upper = np.array(printed("barakat", 9, 0)).T
    forecast = nf.predict(example("cable"), 20, "weibull:shape=9.1973", side="upper")
    assert forecast.exact
    assert forecast.ranks.tolist() == ranks.tolist()
    assert_allclose([forecast.lower, forecast.upper], [lower, upper], rtol=0, atol=5e-3)
    assert_allclose((forecast.lower + forecast.upper) / 2, predicted, rtol=0, atol=5e-3)
    later = np.array([46.4, 46.5, 46.8, 47.3, 47.3, 47.6, 49.2, 50.4, 50.9, 52.4, 56.3])
    mse = np.mean(((forecast.lower + forecast.upper) / 2 - later) ** 2)
    assert mse == pytest.approx(2.50, abs=0.01)


@pytest.mark.parametrize(("table", "number"), [(9, 1), (10, 1), (10, 2), (11, 1), (11, 2)])
def test_the_predictions_of_tables_9_to_11(printed, table, number):
    ranks, predicted, _, upper = np.array(printed("barakat", table, number)).T
    forecast = forecast_from(*TABLES[table], method=PREDICTORS[number], interval="normal-approx")
    assert forecast.ranks.tolist() == ranks.tolist()
    assert_allclose(forecast.predicted, predicted, rtol=0, atol=5e-4)
    assert np.array_equal(forecast.upper == np.inf, np.isnan(upper))


@pytest.mark.parametrize(("table", "number"), [(9, 1), (10, 1), (10, 2)])
def test_the_intervals_of_tables_9_and_10(printed, table, number):
    bounds = np.array(printed("barakat", table, number)).T[2:]
    forecast = forecast_from(*TABLES[table], method=PREDICTORS[number], interval="normal-approx")
    expected = np.nan_to_num(bounds, nan=np.inf)
    assert_allclose([forecast.lower, forecast.upper], expected, rtol=0, atol=5e-3)
    assert not forecast.exact


@pytest.mark.parametrize("predictor", PREDICTORS.values())
def test_the_intervals_of_table_11_are_formula_8_and_not_as_printed(predictor):
    forecast = forecast_from(*TABLES[11], method=predictor, interval="normal-approx")
    law, bounds = mke(1.783644, 1 / 0.2366933), np.array([forecast.lower, forecast.upper])
    fractions = predicted_fractions(law.sf(2.135), 84, 34, predictor)
    assert_allclose(bounds, formula_8(law, fractions, 84), rtol=1e-9)
    if predictor == "exponential":
        at_35_and_80 = [[1.831, 2.497], [3.997, 5.296]]
        assert_allclose(bounds.T[[0, 45]], at_35_and_80, rtol=0, atol=5e-4)


@pytest.mark.parametrize(
    ("family", "last", "predictor", "bounds"),
    [
        ("normal:loc=0,scale=1", 0.5, "uniform", [0.366, np.inf]),
        ("weibull:shape=2,scale=1", 0.8, "exponential", [0.875, 1.560]),
    ],
)
def test_examples_3_1_and_3_2(family, last, predictor, bounds):
    """Recomputed with σ_Beta = 0.0963 for 0.077, and F(0.8) = 0.4727 for 0.5273."""
    options = {"ranks": 15, "method": predictor, "interval": "normal-approx"}
    forecast = forecast_from(family, 20, 10, last, **options)
    assert_allclose([*forecast.lower, *forecast.upper], bounds, rtol=0, atol=5e-4)


def test_the_true_mspe_behind_table_1():
    """The table's 0.106 compares averages over replications, and is no prediction error."""
    forecast = forecast_from("exponential:scale=25", 100, 50, 17.3, ranks=100, method="blup")
    assert forecast.standard_errors[0] ** 2 == pytest.approx(1016, abs=0.5)


def test_the_true_mean_of_the_last_failure_in_table_6():
    family = "gamma-mixture:weight=0.9,shape1=1,scale1=5,shape2=5,scale2=10"
    assert nf.moment_table(family, 100, ranks=100).mean[0] == pytest.approx(88.52, abs=5e-3)


def test_the_censored_estimate_of_shape_is_far_less_biased_than_table_7():
    """The table's 1.46 times the true shape comes of taking 50 of 100 for a complete sample."""
    tests = np.sort(25 * np.random.default_rng(4).weibull(3, (150, 100)), axis=1)[:, :50]
    options = {"ranks": 51, "method": "exponential", "interval": "none"}
    ratios = nf.predict_many(tests, 100, "weibull", **options).params["shape"] / 3
    assert ratios.mean() == pytest.approx(1.04, abs=3 * stats.sem(ratios))


def test_every_built_in_life_law_is_checked_below():
    families = nf.Registry(entry_points=False).families
    life_laws = {name for name, family in families.items() if not family.limit_law}
    assert {model.partition(":")[0] for model in LAWS} == life_laws - {"log-exponential-power"}


@pytest.mark.parametrize(("family", "law"), LAWS.items(), ids=[m.partition(":")[0] for m in LAWS])
class TestEveryFamily:
    @pytest.mark.parametrize("predictor", PREDICTORS.values())
    @pytest.mark.parametrize("r", [1, R])
    def test_both_theorems_and_formula_8(self, family, law, predictor, r):
        """At r = 1 the lower bound leaves the unit interval too."""
        times = failures_of(law)[:r]
        forecast = nf.predict(times, N, family, method=predictor, interval="normal-approx")
        fractions = predicted_fractions(law.sf(times[-1]), N, r, predictor)
        assert_allclose(forecast.predicted, law.ppf(fractions), rtol=1e-9)
        bounds = [forecast.lower, forecast.upper]
        assert_allclose(bounds, formula_8(law, fractions, N), rtol=1e-9, equal_nan=False)

    def test_the_conditional_mean_is_the_integral_of_remark_2_1(self, family, law):
        times, ranks = failures_of(law), np.array([R + 1, 15, N])
        last, survival = times[-1], law.sf(times[-1])

        def not_yet(time):
            with np.errstate(all="ignore"):
                return special.betainc(N - ranks + 1, ranks - R, min(law.sf(time) / survival, 1))

        wait, _ = integrate.quad_vec(not_yet, last, float(law.ppf(1)), epsrel=1e-9)
        forecast = nf.predict(times, N, family, ranks=ranks, method="mean", interval="none")
        assert_allclose(forecast.predicted - last, wait, rtol=1e-7)

    def test_the_marginal_interval(self, family, law):
        forecast = nf.predict(failures_of(law), N, family, method="uniform", interval="marginal")
        expected = law.ppf(stats.beta.ppf(TAILS, FUTURE, N - FUTURE + 1))
        assert_allclose([forecast.lower, forecast.upper], expected, rtol=1e-8)
        assert not forecast.exact

    def test_the_plug_in_interval_is_the_conditional_beta_law(self, family, law):
        times = failures_of(law)
        forecast = nf.predict(times, N, family, method="uniform", interval="plug-in")
        survival = law.sf(times[-1]) * stats.beta.isf(TAILS, N - FUTURE + 1, FUTURE - R)
        assert_allclose([forecast.lower, forecast.upper], law.ppf(1 - survival), rtol=1e-7)

    @pytest.mark.parametrize(
        ("method", "interval"),
        [("exponential", "normal-approx"), ("uniform", "marginal"), ("mean", "plug-in")],
    )
    def test_estimates_are_plugged_in_with_a_warning(self, family, law, method, interval):
        times, options = failures_of(law), {"method": method, "interval": interval}
        name = family.partition(":")[0]
        # Nine failures cannot tell a mixture's five shapes, nor XLindley's from its scale.
        model = dict.fromkeys(
            ("gamma-mixture", "bi-weibull", "weibull-mixture"), f"{family},scale=free"
        )
        model["xlindley"] = "xlindley:psi=1"
        found = nf.predict(times, N, model.get(name, name), **options)
        estimates = ",".join(f"{key}={value}" for key, value in found.fit.params.items())
        known = nf.predict(times, N, f"{name}:{estimates}", **options)
        assert found.fit.method == "mle"
        assert_allclose(
            [found.predicted, found.lower, found.upper],
            [known.predicted, known.lower, known.upper],
            rtol=1e-7,
            equal_nan=False,
        )
        assert not found.exact
        assert any("uncertainty" in warning for warning in found.warnings)


@pytest.mark.parametrize("n", [N, 100_000])
def test_the_conditional_mean_in_closed_form(n):
    ranks = np.array([R + 1, 15, n // 2 + 7, n])
    running = np.arange(n - R, 0, -1)

    def mean(family, last):
        options = {"ranks": ranks, "method": "mean", "interval": "none"}
        return forecast_from(family, n, R, last, **options).predicted

    exponential = 17 + 25 * np.cumsum(1 / running)[ranks - R - 1]
    assert_allclose(mean("exponential:scale=25", 17), exponential, rtol=1e-8)
    uniform = 0.4 + 0.6 * (ranks - R) / (n - R + 1)
    assert_allclose(mean("beta:a=1,b=1", 0.4), uniform, rtol=1e-8)
    for shape in (1.2, 3):
        pareto = 40 * np.cumprod(running / (running - 1 / shape))[ranks - R - 1]
        assert_allclose(mean(f"pareto:shape={shape},scale=25", 40), pareto, rtol=1e-7)


def test_a_conditional_mean_that_does_not_exist_is_refused():
    with pytest.raises(nf.MomentError, match="no finite mean"):
        forecast_from("pareto:shape=1,scale=25", N, R, 40, method="mean")


@pytest.mark.parametrize(
    ("family", "last", "hazard", "time_at"),
    [
        ("l1:shape=3,scale=1", -0.5, 8, lambda h: -(h ** (-1 / 3))),
        ("l2:shape=2,loc=0,scale=1", 3, 9, np.sqrt),
        ("l3:loc=0,scale=1", 2, np.exp(2), np.log),
    ],
)
def test_a_limit_law_gains_one_unit_of_hazard_a_failure(family, last, hazard, time_at):
    """Both theorems tend to this as n grows, and the gain over k failures is Gamma(k)."""
    steps, times = np.array([1, 5]), np.linspace(last - 1, last, R)
    means = [stats.gamma(k).expect(lambda gain: time_at(hazard + gain)) for k in steps]
    for method in ("exponential", "uniform", "mean"):
        forecast = nf.predict(times, family=family, ranks=R + steps, method=method)
        expected = means if method == "mean" else time_at(hazard + steps)
        assert_allclose(forecast.predicted, expected, rtol=1e-7)
