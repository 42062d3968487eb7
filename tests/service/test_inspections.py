"""Interval-censored, rounded and truncated data, against an independent likelihood."""

import json

import numpy as np
import pytest
from scipy import optimize, stats

import nextfail as nf

WEAR = np.array([41, 77, 102, 150, 163, 201, 240, 255, 290, 318.0])
DATA = {
    "read-outs": ([0, 168, 500, 1000], [168, 500, 1000, np.inf], [2, 4, 5, 66], [0] * 4),
    "one look each": (
        [0, 10, 0, 20, 0, 30],
        [10, np.inf, 20, np.inf, 30, np.inf],
        [2, 28, 9, 21, 20, 10],
        [0] * 6,
    ),
    "late entry": (
        [12, 15, 21, 30, 8, 20, 35],
        [12, 15, 21, 33, np.inf, np.inf, np.inf],
        [1, 1, 2, 3, 9, 8, 4],
        [0, 10, 10, 25, 0, 10, 25],
    ),
}


def log_likelihood(data, shape, scale):
    life, total = stats.weibull_min(shape, scale=scale), 0
    with np.errstate(all="ignore"):
        for lower, upper, count, entry in zip(*data, strict=True):
            term = life.logpdf(lower) if lower == upper else np.log(life.sf(lower) - life.sf(upper))
            total = total + count * (term - life.logsf(entry))
    return np.nan_to_num(total, nan=-np.inf)


def sample_of(data):
    return nf.Sample.from_intervals(*data[:3], entry=data[3])


@pytest.mark.parametrize("name", DATA)
def test_the_fit_is_the_maximum_of_the_likelihood(name):
    fit = nf.fit(sample_of(DATA[name]), family="weibull")
    best = optimize.minimize(
        lambda logs: -log_likelihood(DATA[name], *np.exp(logs)),
        [0, np.log(max(DATA[name][0]))],
        method="Nelder-Mead",
        options={"xatol": 1e-9, "fatol": 1e-12},
    )
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-8)
    assert [fit.params["shape"], fit.params["scale"]] == pytest.approx(np.exp(best.x), 1e-5)


def test_very_narrow_intervals_keep_their_standard_errors():
    rows = [*(WEAR - 1e-9), 400], [*WEAR, None], [1] * 10 + [10]
    narrow = nf.fit(nf.Sample.from_intervals(*rows), family="weibull")
    exact = nf.fit(WEAR, 20, "weibull", elapsed=400)
    assert narrow.standard_errors == pytest.approx(exact.standard_errors, 1e-5)
    assert narrow.log_likelihood == pytest.approx(
        exact.log_likelihood + 10 * np.log(1e-9), abs=1e-3
    )


def test_a_count_from_read_outs_is_the_posterior_predictive_one():
    shape, hazard = np.geomspace(0.02, 12, 400)[:, None], np.geomspace(0.01, 1, 400)
    log = log_likelihood(DATA["read-outs"], shape, 1000 / hazard ** (1 / shape))
    # dμ dσ/σ is σ dln(H) dln(σ), and 66 of the 77 units were censored by the clock.
    prior = shape ** ((66 / 77) ** 0.5 - 1) * (-np.expm1(-hazard)) ** (33 / 77)
    weights = np.exp(log - log.max()) * prior
    chance = -np.expm1(hazard * (1 - 2**shape))
    got = nf.count(sample_of(DATA["read-outs"]), family="weibull", by=2000)
    for count in (got.lower, got.median, got.upper):
        expected = (weights * stats.binom.cdf(count, 66, chance)).sum() / weights.sum()
        assert got.cdf(count) == pytest.approx(expected, abs=2e-5)
    assert not got.exact


def test_scipys_censored_data_has_its_bounds_used():
    data = stats.CensoredData(
        [150, 240], left=[100], interval=[[160, 220], [250, 330]], right=[330] * 4
    )
    fit = nf.fit(data, family="weibull")
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert [fit.params["shape"], fit.params["scale"]] == pytest.approx([shape, scale], 1e-4)


@pytest.mark.parametrize(
    ("lower", "upper", "counts", "words"),
    [
        ([100, 200], [200, None], [5, 20], "one interval"),
        ([0, 0], [100, 200], [5, 20], "first inspected"),
        ([0, 100], [100, None], [5, 20], "one interval"),
    ],
)
def test_data_that_cannot_fix_the_parameters_are_refused(lower, upper, counts, words):
    sample = nf.Sample.from_intervals(lower, upper, counts)
    for question in (nf.fit, nf.life):
        with pytest.raises(nf.FitError, match=words):
            question(sample, family="weibull")


def test_a_known_shape_mends_that():
    sample = nf.Sample.from_intervals([0, 100], [100, None], [5, 20])
    scale = nf.fit(sample, family="weibull:shape=2").params["scale"]
    assert scale == pytest.approx(100 / (-np.log(0.8)) ** 0.5)


def test_one_look_that_shows_no_ageing_says_that_the_prior_decides():
    sample = nf.Sample.from_intervals([0, 10, 0, 20], [10, None, 20, None], [5, 15, 5, 15])
    assert "prior-decides" in nf.life(sample, family="weibull").warning_codes
    assert (
        "prior-decides"
        not in nf.life(sample_of(DATA["one look each"]), family="weibull").warning_codes
    )


def test_rounding_that_matters_draws_a_warning_and_is_not_exact():
    times = np.sort(100 * np.random.default_rng(0).weibull(2, 100))[:50]
    coarse = nf.predict(5 * np.round(times / 5), 100, "weibull", ranks=51)
    assert (coarse.exact, coarse.warning_codes) == (False, ("rounded-times",))
    assert "`resolution=5`" in coarse.warnings[0]
    fine = nf.predict(
        np.round(np.append(times[:47], times[[5, 20, 40]]), 2), 100, "weibull", ranks=51
    )
    assert (fine.exact, fine.warning_codes) == (True, ())


def test_read_outs_taken_as_exact_times_name_the_option():
    got = nf.life(nf.Sample([168, 500, 1000], 77, counts=[2, 4, 5]), family="weibull")
    assert (got.exact, got.warning_codes[0]) == (False, "rounded-times")
    assert "say `inspected`" in got.warnings[0]


def test_declared_rounding_covers_the_next_failure():
    rng, held = np.random.default_rng(1), 0
    for _ in range(40):
        times = np.sort(100 * rng.weibull(2, 100))
        sample = nf.Sample(5 * np.round(times[:50] / 5), 100).rounded(5)
        got = nf.predict(sample, family="weibull", ranks=51)
        held += got.lower[0] <= times[50] <= got.upper[0]
    assert held >= 36


def test_the_check_of_fit_is_the_multinomial_likelihood_ratio_test():
    looks, counts = np.array([0, 100, 200, 300, 400, np.inf]), np.array([30, 8, 12, 45, 105])
    fit = nf.fit(nf.Sample.from_intervals(looks[:-1], looks[1:], counts), family="weibull")
    statistic = 2 * counts @ np.log(counts / (200 * np.diff(fit.cdf(looks))))
    assert np.log(fit.p_value) == pytest.approx(stats.chi2.logsf(statistic, 2), abs=0.01)
    assert "misfit" in fit.warning_codes


def test_two_humps_of_exact_times_are_flagged_by_their_bunching():
    times = np.append(np.linspace(10, 14, 20), np.linspace(50, 58, 20))
    assert "bunch" in nf.life(times, 40, "weibull").warnings[0]


def test_the_reference_fits(public):
    """All 68, on which independent tools agree: inspections, stresses, fractions, modes, entry."""
    for case in json.loads((public.parent / "reference" / "fits.json").read_text()):
        stress = {each["column"]: each["relationship"] for each in case.get("stresses", ())}
        options = {
            "stress_columns": list(stress) or None,
            "mode_column": case.get("mode") and "mode",
        }
        family = case["family"] + ":fraction=free" * ("fraction" in case["params"])
        fit = nf.fit(nf.read_sample(public / case["file"], **options), family=family, stress=stress)
        fit = fit.modes.get(case.get("mode"), fit)
        found = {key: (value, fit.standard_errors.get(key)) for key, value in fit.params.items()}
        shape, error = found["shape"]
        power = -1 if case["family"] == "weibull" else 1
        found["sigma"] = shape**power, error and error * shape ** (power - 1)
        if "scale" in found:
            scale, error = found["scale"]
            found["intercept"] = np.log(scale), error and error / scale
        assert fit.log_likelihood == pytest.approx(case["log_likelihood"], abs=1e-6), case["file"]
        for key, value in case["params"].items():
            error = (case.get("standard_errors") or {}).get(key)
            assert found[key][0] == pytest.approx(value, abs=1e-3 * (error or 0.01 * value))
            assert found[key][1] == (error and pytest.approx(error, rel=0.01)), case["file"]


def test_a_long_silence_is_flagged_even_after_few_failures():
    got = nf.life([10, 20, 30], 50, "weibull:shape=1,scale=500", elapsed=200)
    assert "since the last one, and none came" in got.warnings[0]


def test_with_late_entry_only_the_watched_ages_count_towards_the_prior():
    sample = nf.Sample.from_intervals([60, 75, 100], [60, 75, None], [1, 1, 8], entry=[50] * 3)
    late = nf.life(sample, family="exponential", percent=10)
    anew = nf.life([10, 25], 10, "exponential", elapsed=50, percent=10)
    assert late.b_lives[0].estimate == pytest.approx(anew.b_lives[0].estimate, 1e-4)
