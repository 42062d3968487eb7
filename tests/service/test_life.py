"""B-lives, reliabilities and mean lives against closed forms; priors; new units."""

import json
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

import nextfail as nf

WEAR = np.array([41, 77, 102, 150, 163, 201, 240, 255, 290, 318.0])
P = np.array([0.025, 0.5, 0.975])


def three(answer):
    return [answer.lower, answer.estimate, answer.upper]


@pytest.mark.parametrize("family", ["normal", "lognormal"])
@pytest.mark.parametrize("n", [3, 10])
def test_a_complete_sample_has_the_noncentral_t_bounds(family, n):
    back, x = (np.exp, np.log(WEAR[:n])) if family == "lognormal" else (np.asarray, WEAR[:n])
    life = nf.life(WEAR[:n], n, family, percent=[1, 10, 90])
    for b in life.b_lives:
        t = stats.nct.ppf(P, n - 1, stats.norm.ppf(b.percent / 100) * n**0.5)
        np.testing.assert_allclose(three(b), back(x.mean() + t * x.std(ddof=1) / n**0.5), 1e-4)
        assert b.mle == pytest.approx(back(x.mean() + stats.norm.ppf(b.percent / 100) * x.std()))
    assert life.exact


def test_the_bound_on_a_reliability_is_that_on_its_b_life(cable):
    (b10,) = nf.life(cable, 20, "weibull", percent=10, side="lower").b_lives
    (at,) = nf.life(cable, 20, "weibull", at=b10.lower, side="lower").reliability
    assert (at.lower, at.upper, b10.upper) == (pytest.approx(0.9, abs=1e-5), 1, np.inf)


def test_a_normal_mean_has_students_bounds():
    expected = WEAR.mean() + stats.t.ppf(P, 9) * stats.sem(WEAR)
    np.testing.assert_allclose(three(nf.life(WEAR, 10, "normal").mean_life), expected, 1e-4)


def test_the_exponential_has_the_chi_squared_bounds_and_forgets_its_age():
    means = 2 * (WEAR.sum() + 10 * 318) / stats.chi2.isf(P, 20)
    life = nf.life(WEAR, 20, "exponential", percent=10, at=700, age=500)
    np.testing.assert_allclose(three(life.mean_life), 500 + means, 1e-4)
    np.testing.assert_allclose(three(life.b_lives[0]), 500 - means * np.log(0.9), 1e-4)
    np.testing.assert_allclose(three(life.reliability[0]), np.exp(-200 / means), 1e-4)


@pytest.mark.parametrize("r", [0, 1, 4])
def test_a_known_shape_and_a_clock_give_the_bounds_of_the_standards(r):
    total = np.sum(WEAR[:r] ** 2) + (12 - r) * 400.0**2
    life = nf.life(WEAR[:r], 12, "weibull:shape=2", elapsed=400, percent=10, level=0.9)
    chi = np.array([stats.chi2.ppf(0.95, 2 * r + 2), stats.chi2.ppf(0.05, 2 * r) if r else 0])
    with np.errstate(divide="ignore"):
        expected = np.sqrt(-2 * np.log(0.9) * total / chi)
    np.testing.assert_allclose(three(life.b_lives[0])[::2], expected, 1e-4)
    assert life.standard_bounds
    assert ("no-failure" in life.warning_codes) == (r == 0)


@pytest.mark.parametrize("r", [0, 2])
def test_those_bounds_count_only_the_watched_ages(r):
    ages, upper = [700.0, 800, 900], [700, 800][:r] + [None] * (3 - r)
    sample = nf.Sample.from_intervals(ages, upper, [1, 1, 9], entry=[0, 500, 400])
    total = 700**2 + 800**2 - 500**2 + 9 * (900**2 - 400**2)
    lower = nf.life(sample, family="weibull:shape=2", percent=10, side="lower").b_lives[0].lower
    assert lower == pytest.approx(
        (-2 * np.log(0.9) * total / stats.chi2.ppf(0.95, 2 * r + 2)) ** 0.5, 1e-4
    )


def test_those_bounds_carry_over_to_use_with_a_known_coefficient():
    sample = nf.Sample.from_intervals([50, 100], [50, None], [1, 9], stresses={"volts": [10, 10]})
    settings = {"stress": {"volts": "power:-3"}, "use": {"volts": 5}, "side": "lower"}
    lower = nf.life(sample, family="exponential", **settings).mean_life.lower
    assert lower == pytest.approx(8 * 2 * 950 / stats.chi2.ppf(0.95, 4), 1e-4)


def test_a_fit_with_no_failure_bounds_the_scale_from_below():
    fit = nf.fit([], 12, "weibull:shape=2", elapsed=1500)
    assert fit.intervals["scale"] == (pytest.approx(1500 * (12 / -np.log(0.05)) ** 0.5), np.inf)
    with pytest.raises(nf.InputError, match="shape=2"):
        nf.fit([], 12, "weibull", elapsed=1500)


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("weibull:shape=0.2,scale=9", stats.weibull_min(0.2, scale=9)),
        ("lognormal:shape=2.5,scale=9", stats.lognorm(2.5, scale=9)),
        ("loglogistic:shape=1.5,scale=90", stats.fisk(1.5, scale=90)),
        ("gamma:shape=3,scale=60", stats.gamma(3, scale=60)),
        ("gumbel-min:loc=200,scale=90", stats.gumbel_l(200, 90)),
    ],
)
def test_known_parameters_give_scipys_answers(family, truth):
    life = nf.life(WEAR, 20, family, percent=10, at=100)
    np.testing.assert_allclose(three(life.mean_life), truth.mean(), 1e-5)
    np.testing.assert_allclose(three(life.b_lives[0]), truth.ppf(0.1), 1e-9)
    np.testing.assert_allclose(three(life.reliability[0]), truth.sf(100), 1e-9)
    aged = nf.life(WEAR, 20, family, age=100).mean_life.estimate
    spent = integrate.quad(
        lambda t: t * truth.pdf(t), max(truth.support()[0], -5000), 100, limit=200
    )[0]
    assert aged == pytest.approx((truth.mean() - spent) / truth.sf(100), 1e-5)


@pytest.mark.parametrize(
    "family", ["loglogistic:shape=0.9", "scipy.cauchy", "weibull:fraction=0.8"]
)
def test_a_mean_that_does_not_exist_is_said_so(family):
    life = nf.life(WEAR, 20, family)
    assert (life.mean_life.estimate, "no-mean" in life.warning_codes) == (np.inf, True)
    assert json.loads(json.dumps(life.to_dict(), allow_nan=False))["mean_life"]["estimate"] is None


def test_the_default_never_gives_positive_data_a_negative_life():
    times = [117, 184, 365, 521, 563, 637, 649, 683, 702, 713]
    assert nf.fit(times, 20).quantile(0.001) > 0
    life = pickle.loads(pickle.dumps(nf.life(times, 20, percent=0.1)))
    assert 0 < life.b_lives[0].lower < life.b_lives[0].estimate < life.b_lives[0].upper
    assert (life.b_lives[0].mle, life.exact) == (None, False)


def test_an_average_b_life_lies_among_those_of_its_members():
    members = [nf.life(WEAR[:4], 20, name).b_lives[1].lower for name in ("weibull", "lognormal")]
    assert min(members) < nf.life(WEAR[:4], 20, "weibull+lognormal").b_lives[1].lower < max(members)


def test_a_range_is_a_normal_prior_on_the_log_scale():
    shape = np.exp(np.linspace(-0.5, 2, 150))[:, None]
    b10 = np.geomspace(1, 3000, 3000)
    scale = b10 / (-np.log(0.9)) ** (1 / shape)
    log = sum(stats.weibull_min.logpdf(t, shape, scale=scale) for t in WEAR[:3])
    log += 17 * stats.weibull_min.logsf(102, shape, scale=scale)
    log += stats.norm.logpdf(np.log(shape), np.log(4.5) / 2, np.log(2) / 2 / 1.959964)
    mass = np.exp(log - log.max()).sum(axis=0)
    expected = np.interp(P, (np.cumsum(mass) - mass / 2) / mass.sum(), b10)
    life = nf.life(WEAR[:3], 20, "weibull:shape=1.5..3", percent=10)
    np.testing.assert_allclose(three(life.b_lives[0]), expected, 2e-4)
    assert "shape from 1.5 to 3" in life.prior
    assert (life.exact, life.fit.method) == (False, "posterior")
    assert "prior-conflict" not in life.warning_codes


def test_a_prior_that_the_data_contradict_draws_a_warning(cable):
    for question in (nf.life, nf.fit, nf.predict):
        assert "prior-conflict" in question(cable, 20, "weibull:shape=0.8..1.5").warning_codes


@pytest.mark.parametrize(
    "family", ["weibull:shape=1..3", "gamma:shape=1..3", "normal:scale=20..90"]
)
@pytest.mark.parametrize("r", [0, 1])
def test_a_prior_stands_in_for_failures(family, r):
    b10 = nf.life(WEAR[9 : 9 + r], 20, family, elapsed=400, percent=10, side="lower").b_lives[0]
    longer = nf.life(WEAR[9 : 9 + r], 40, family, elapsed=800, percent=10, side="lower").b_lives[0]
    assert 100 < b10.lower < longer.lower


def test_one_new_unit_has_students_prediction_interval():
    got = nf.predict(WEAR + 500, 10, "normal", new=1)
    expected = 500 + WEAR.mean() + stats.t.ppf(P, 9) * WEAR.std(ddof=1) * 1.1**0.5
    np.testing.assert_allclose(np.r_[got.lower, got.predicted, got.upper], expected, atol=0.02)
    assert (got.ranks.tolist(), got.new, got.exact) == ([1], 1, True)


def test_the_first_of_many_new_exponential_units_follows_the_f_distribution():
    mean = (WEAR.sum() + 10 * 318) / 10
    got = nf.predict(WEAR, 20, "exponential", new=100, ranks=1)
    np.testing.assert_allclose(
        np.r_[got.lower, got.predicted, got.upper], mean / 100 * stats.f.ppf(P, 2, 20), 1e-4
    )
    count = nf.count(WEAR, 20, "exponential", new=100, by=50)
    assert count.expected == pytest.approx(100 * (1 - (1 + 5 / mean) ** -10), 1e-6)
    assert count.cdf(0) == pytest.approx((1 + 500 / mean) ** -10, 1e-4)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"percent": 100}, "between 0 and 100"),
        ({"percent": [10, -1]}, "between 0 and 100"),
        ({"at": 50, "age": 100}, "give 150"),
        ({"at": -1}, "negative"),
        ({"family": "weibull:shape=3..1.5"}, "lower end first"),
        ({"family": "weibull:shape=-1..2"}, "above 0"),
        ({"family": "weibull:fraction=0.5..2"}, "between 0 and 1"),
        ({"family": "l3"}, "no single unit"),
        ({"family": "weibull+l3"}, "cannot join an average"),
        ({"use": {"celsius": 40}}, "no stress is named"),
        ({"without": "wear"}, "mode-column"),
    ],
)
def test_refusals(refusal, arguments, words):
    assert words in refusal(nf.life, WEAR, 20, **arguments)
