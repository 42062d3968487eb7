"""The family "auto", `compare`, and the warnings about fit and extrapolation."""

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

EARLY = [41, 77, 102, 150, 163, 201, 240, 255, 290, 318]


def test_the_average_is_the_weighted_sum_of_its_members(cable):
    average = nf.predict(cable, 20, "weibull+normal+gamma", ranks=[10, 20])
    assert (average.family, average.method) == ("weibull+normal+gamma", "median")
    assert (average.interval, average.exact) == ("calibrated", False)
    assert sum(average.family_weights.values()) == pytest.approx(1)
    chance = sum(
        weight * nf.predict(cable, 20, family, ranks=[10, 20]).cdf(average.upper)
        for family, weight in average.family_weights.items()
    )
    np.testing.assert_allclose(chance, 0.975, atol=1e-5)


def marginal_likelihood(law, x, reach, weak=False):
    """Of the cable's design under dμ·dσ/σ; if `weak`, half-normal in ln(sd / 1.3) above 1.3."""
    loc = x[-1] + reach * np.linspace(-4, 12, 900)[:, None]
    scale = reach * np.exp(np.linspace(-3.5, 3, 200))
    with np.errstate(all="ignore"):
        log = sum(law.logpdf(v, loc, scale) for v in x) + 11 * law.logsf(x[-1], loc, scale)
    log -= weak * np.maximum(np.log(scale * law.std() / 1.3), 0) ** 2 / 2
    return np.exp(log).sum() * reach


@pytest.mark.parametrize("family", ["auto", "weibull+lognormal+gumbel-min"])
def test_the_weights_are_tempered_marginal_likelihoods(cable, family):
    logs, jacobian, weak = np.log(cable), np.prod(cable), family == "auto"
    weibull = marginal_likelihood(stats.gumbel_l, logs, 0.3, weak) / jacobian
    lognormal = marginal_likelihood(stats.norm, logs, 0.3, weak) / jacobian
    gumbel = marginal_likelihood(stats.gumbel_l, cable, 14) / 46.2
    weights = nf.predict(cable, 20, family, ranks=10).family_weights
    assert (weights["lognormal"] / weights["weibull"]) ** 3 == pytest.approx(
        lognormal / weibull, 1e-3
    )
    if not weak:
        assert (weights["gumbel-min"] / weights["weibull"]) ** 3 == pytest.approx(
            gumbel / weibull, 1e-3
        )


@pytest.mark.parametrize(
    ("law", "family"), [(stats.weibull_min(1.3), "weibull"), (stats.lognorm(0.9), "lognormal")]
)
def test_enough_data_pick_the_true_family(law, family):
    x = np.sort(law.rvs(3000, random_state=1))[:2700]
    assert nf.predict(x, 3000, ranks=3000).family_weights[family] > 0.95
    assert nf.compare(x, 3000, ["normal", "lognormal", "weibull"]).candidates[0].family == family


def test_the_far_lower_tail_is_left_to_laws_that_start_at_zero():
    assert nf.predict(EARLY, 50_000, ranks=11).family_weights.keys() == {
        "weibull",
        "lognormal",
        "loglogistic",
        "exponential-power",
    }


def test_the_prior_is_the_same_for_any_share_failed():
    assert "weak prior" in nf.predict(EARLY, 30, ranks=11).prior
    assert nf.predict(EARLY, 300, ranks=11).prior == nf.predict(EARLY, 30, ranks=11).prior


def test_a_time_of_zero_rules_those_out_and_says_so():
    got = nf.predict([0, 3, 4, 7], 9)
    assert "weibull" not in got.family_weights
    assert "The time 0 is not positive" in got.warnings[0]


def test_a_method_that_needs_one_family_names_it(cable):
    got = nf.predict(cable, 20, method="blup")
    assert got.fit.family in got.warnings[0]
    np.testing.assert_array_equal(got.predicted, nf.predict(cable, 20, got.fit.family).predicted)


def test_far_extrapolation_is_flagged(cable):
    assert nf.predict(cable, 20, "weibull").warnings == ()
    assert "From rank 500 on" in nf.predict(EARLY, 50_000, ranks=[11, 50, 500]).warnings[0]
    assert nf.count(EARLY, 50_000, by=500).warnings == ()
    assert "extrapolates far" in nf.count(EARLY, 50_000, by=20_000).warnings[0]


def test_a_right_model_is_seldom_said_not_to_fit():
    samples = np.sort(np.random.default_rng(3).weibull(1.5, (400, 40)))[:, :25]
    batch = nf.predict_many(samples, 40, "weibull", ranks=26, method="uniform", interval="none")
    assert len(batch.warnings) <= 4


def test_a_population_that_mostly_never_fails_is_flagged():
    weak = stats.expon(scale=20).ppf((np.arange(30) + 0.5) / 30)
    for family in ("weibull+lognormal", "weibull", "gamma"):
        got = nf.predict(weak, 4000, family, elapsed=1500, ranks=31)
        assert "does not fit" in got.warnings[0]


def test_the_published_limited_failure_population_is_flagged(public):
    sample = nf.read_sample(public / "censored" / "lfp1370.csv")
    for result in nf.count(sample, family="weibull", by=2000), nf.compare(sample):
        assert "misfit" in result.warning_codes


def test_a_comparison_ranks_by_aic_and_shows_the_spread(cable):
    result = nf.compare(cable, 20, ["exponential", "lognormal", "weibull"], ranks=20)
    assert [c.family for c in result.candidates] == ["weibull", "lognormal", "exponential"]
    mean_life = (np.sum(cable) + 11 * 46.2) / 9
    assert result.candidates[2].aic == pytest.approx(2 + 18 * (np.log(mean_life) + 1))
    assert sum(c.weight for c in result.candidates) == pytest.approx(1)
    # The exact predictive medians of the two plausible families, by brute-force quadrature.
    assert [*result.earliest, *result.latest] == pytest.approx([59.487483, 72.312584], rel=1e-5)


def test_a_family_that_fails_does_not_stop_the_rest(cable):
    class Crashing(nf.Family):
        name = "crashing"

        def cdf(self, z):
            raise RuntimeError("oops")

        quantile = cdf

    result = nf.compare(cable, 20, ["beta", Crashing, "normal"])
    best, beta, crashing = result.candidates
    assert (best.family, best.error) == ("normal", None)
    assert "outside the support" in beta.error
    assert "oops" in crashing.error
