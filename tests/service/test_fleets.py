"""Counts by period, future lots, warranties, drift, limited fractions and backtests."""

import datetime
import io
import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import nextfail as nf
from nextfail.data import life_data
from nextfail.data.calendar import Calendar

FILES = Path(__file__).parents[1] / "io" / "files"
KNOWN, LIFE = "weibull:shape=1.5,scale=60", stats.weibull_min(1.5, scale=60)
CALENDAR = Calendar(datetime.date(2026, 1, 31), "months", period=1)


def fleet(rates, seed=0, size=2000, watched=None):
    """A lot each month, with `rates` multiplying an exponential hazard of 0.002 a month."""
    rng, months, rows = np.random.default_rng(seed), len(rates), []
    for start in range(months):
        left = size
        for age, rate in enumerate(rates[start:watched]):
            failed = rng.binomial(left, -np.expm1(-0.002 * rate))
            rows.append((age, age + 1, failed, start - months))
            left -= failed
        rows.append((months - start, np.inf, left, start - months))
    *bounds, started = np.transpose(rows)
    return nf.Sample.from_intervals(*bounds, started=started, calendar=CALENDAR, in_service=True)


def chance(age, start, end, limit=np.inf):
    """That a unit of `age` fails between two delays, under cover."""
    ages = np.minimum(age + np.array([start, end]), max(limit, age))
    return -np.diff(LIFE.sf(np.maximum(ages, 0)))[0] / LIFE.sf(max(age, 0))


def test_each_period_has_its_own_distribution():
    sample = nf.Sample([3.0], suspensions=[2, 9], suspension_counts=[300, 200], in_service=True)
    got = nf.count(
        sample, family=KNOWN, horizon=5, every=2, future=[100, 0, 150], warranty=12, cost=85
    )
    lots = {2: 300, 9: 200, 0: 100, -4: 150}
    for period, start in zip(got.periods, (0, 2, 4), strict=True):
        for prefix, first in (("", start), ("cumulative_", 0)):
            pmf = [1.0]
            for age, size in lots.items():
                pmf = np.convolve(
                    pmf, stats.binom.pmf(range(80), size, chance(age, first, period.end, 12))
                )
            found = [getattr(period, prefix + key) for key in ("expected", "lower", "upper")]
            bounds = np.searchsorted(np.cumsum(pmf), [0.025, 0.975])
            assert found == pytest.approx([pmf @ np.arange(len(pmf)), *bounds])
    assert [period.end for period in got.periods] == [2, 4, 5]
    assert got.reserve == {
        "estimate": pytest.approx(85 * got.expected),
        "expected": 85 * got.expected,
        "lower": 85 * got.lower,
        "upper": 85 * got.upper,
    }
    assert (got.future, got.drift) == (250, None)
    assert "steady failure rate was assumed" in repr(got)


def test_a_unit_must_survive_to_a_later_period_to_fail_in_it():
    later = nf.count([1.0], 101, "exponential:scale=2", horizon=4, every=2).periods[1]
    expected = stats.binom.interval(0.95, 100, np.exp(-1) - np.exp(-2))
    assert (later.lower, later.upper) == expected


def test_a_warranty_that_has_ended_leaves_nothing_to_count():
    sample = nf.Sample([3.0, 5], suspensions=[8, 9], suspension_counts=[300, 200], in_service=True)
    got = nf.count(sample, horizon=5, every=1, warranty=6)
    assert (got.expected, got.upper, got.periods[0].upper) == (0, 0, 0)


def test_many_ages_under_a_warranty_are_summarised_without_loss():
    ages = np.random.default_rng(2).uniform(0, 30, 3000)
    failures = LIFE.ppf(np.linspace(0.002, 0.1, 60))
    sample = nf.Sample(failures, suspensions=ages, in_service=True)
    got = nf.count(sample, family="weibull:shape=1.5", horizon=6, warranty=24, recorded_until=30)
    rate, counts = np.geomspace(1e-4, 8e-4, 100)[:, None], np.arange(200)
    gains = np.minimum(ages + 6, np.maximum(ages, 24)) ** 1.5 - ages**1.5
    due = -np.expm1(-rate * np.append(ages, [ages.max()] * 60) ** 1.5).sum(axis=1)
    log = 60 * np.log(rate[:, 0]) - rate[:, 0] * np.sum(np.append(ages, failures) ** 1.5)
    weights = np.exp(log - log.max()) * due ** (1500 / 3060)
    pmf = np.tile(counts == 0, (100, 1)).astype(float)
    for p in -np.expm1(-rate * gains).T:
        pmf[:, 1:] += p[:, None] * (pmf[:, :-1] - pmf[:, 1:])
        pmf[:, 0] *= 1 - p
    np.testing.assert_allclose(
        got.cdf(counts), weights @ pmf.cumsum(axis=1) / weights.sum(), atol=5e-4
    )


def test_minitabs_published_warranty_forecast():
    """Minitab's example of warranty prediction: a year of 1,000 compressors a month."""
    returns = [7, 5, 7, 10, 12, 4, 8, 6, 5, 5, 0, 0]
    survivors = [998, 999, 998, 999, 994, 994, 988, 989, 993, 979, 1000, 1000]
    ages = np.arange(1.0, 13)
    sample = nf.Sample.from_intervals(
        [*(ages - 1), *ages], [*ages, *[None] * 12], returns + survivors, in_service=True
    )
    settings = {"family": "weibull", "interval": "plug-in", "drift": "none"}
    got = nf.count(sample, horizon=5, every=1, future=1000, **settings)
    totals = [period.cumulative_expected for period in got.periods]
    assert totals == pytest.approx([13.1073, 27.4930, 43.1798, 60.1892, 78.5416], abs=1e-4)


def test_a_date_can_be_the_deadline_and_lots_can_come_from_a_file():
    lots = io.StringIO("month,shipped\n2026-02,500\n2026-04,700\n")
    settings = {"family": KNOWN, "drift": "none", "every": 1}
    got = nf.count(fleet([1] * 4), by="2026-04-30", future=lots, **settings)
    same = nf.count(fleet([1] * 4), horizon=3, future=[500, 0, 700], **settings)
    assert [period.date for period in got.periods] == ["2026-02-28", "2026-03-31", "2026-04-30"]
    assert (got.horizon, got.expected) == (3, pytest.approx(same.expected))


def test_a_rate_that_has_tripled_is_followed_and_reported():
    sample = fleet([1] * 12 + [3] * 6)
    drifting, steady = (
        nf.count(sample, family="exponential", horizon=3, drift=d) for d in ("auto", "none")
    )
    now = sample.running.total * -np.expm1(-0.018)
    assert drifting.lower < now < drifting.upper
    assert steady.upper < now
    assert drifting.median == pytest.approx(now, rel=0.15)
    history = drifting.drift.history
    assert (drifting.drift.probability > 0.999, history[-1].date) == (True, "2026-01-31")
    assert history[-2].relative_rate / history[6].relative_rate == pytest.approx(3, rel=0.3)
    assert sum(period.failures for period in history) == sample.r
    assert "has not been steady" in repr(pickle.loads(pickle.dumps(drifting)))
    # Over a year the walk, and not the error of the present rate, sets the width.
    year = nf.count(sample, family="exponential", horizon=12)
    assert np.log(year.upper / year.lower) > 1.3 * np.log(drifting.upper / drifting.lower)
    first = nf.predict(sample, family="exponential", ranks=sample.r + round(now))
    assert first.predicted[0] == pytest.approx(3, rel=0.15)


def test_a_steady_rate_is_recognised_and_costs_little():
    drifting, steady = (
        nf.count(fleet([1] * 18), family="weibull", horizon=3, drift=d) for d in ("auto", "none")
    )
    assert drifting.drift.probability < 0.25
    assert "has been steady" in repr(drifting)
    assert drifting.upper - drifting.lower < 1.4 * (steady.upper - steady.lower)


def test_a_drift_cannot_excuse_a_certain_failure_within_each_month():
    lower, upper = [0, 1, 0, 3, 2, 1], [1, 2, 1, np.inf, np.inf, np.inf]
    rows = {"started": [-3, -3, -1, -3, -2, -1], "calendar": CALENDAR, "in_service": True}
    got = nf.count(
        nf.Sample.from_intervals(lower, upper, [3, 4, 2, 300, 300, 300], **rows), horizon=1
    )
    assert got.median < 9 < got.upper < 60


def test_a_limited_population_is_fitted_and_weighed_in():
    sample = nf.read_sample(FILES / "few-defective.csv")
    params = nf.fit(sample, family="weibull:fraction=free").params
    found = [params[key] for key in ("shape", "scale", "fraction")]
    assert found == pytest.approx([0.4553, 10.337, 0.002793], rel=2e-4)
    got = nf.predict(sample, ranks=[8, 12])
    assert got.family_weights["weibull:fraction=free"] > 0.25
    assert 0.1 < got.never[0] < got.never[1] < 1
    assert got.cdf(np.inf) == pytest.approx(1 - got.never)
    assert (got.upper[0], "may-never-fail" in got.warning_codes) == (np.inf, True)


def test_with_a_known_fraction_the_chance_of_never_is_binomial():
    got = nf.predict([5.0], 41, f"{KNOWN},fraction=0.1", elapsed=30, ranks=[2, 4, 6])
    weak = 0.1 * LIFE.sf(30) / (0.9 + 0.1 * LIFE.sf(30))
    np.testing.assert_allclose(got.never, stats.binom.cdf([0, 2, 4], 40, weak), 1e-6)

    def excess(time):
        return stats.binom.sf(0, 40, weak * (1 - LIFE.sf(time) / LIFE.sf(30))) - 0.5

    assert got.predicted[[0, 2]] == pytest.approx([optimize.brentq(excess, 30, 900), np.inf])


def test_a_fraction_whose_maximum_is_at_one_gives_the_plain_fit():
    times = stats.lognorm(2).ppf((np.arange(20) + 0.5) / 20)
    limited, plain = (
        nf.fit(times, 20, f"weibull{f}", method="mle") for f in (":fraction=free", "")
    )
    assert limited.params == pytest.approx({**plain.params, "fraction": 1})
    assert (limited.standard_errors, "fraction-at-boundary" in limited.warning_codes) == ({}, True)


def test_wear_out_is_not_taken_for_defects(cable):
    got = nf.predict(cable, 20, elapsed=47, ranks=20)
    assert (got.never, np.isfinite(got.upper[0])) == (None, True)


@pytest.mark.parametrize("cut", [14, 46, 137, 457])
def test_the_published_limited_population_is_covered_from_each_cut(public, cut):
    sample = nf.read_sample(public / "censored" / "lfp1370.csv")
    seen = sample.failures[sample.failures <= cut]
    got = nf.count(seen, sample.n, elapsed=cut, by=1370)
    assert got.lower <= sample.r - len(seen) <= got.upper


def test_a_backtest_forecasts_as_the_records_then_would_have():
    rates = [1] * 8 + [4] * 4
    (past,) = nf.backtest(fleet(rates), family="weibull", horizon=3, cuts=1).forecasts
    data = life_data(fleet(rates))
    early = data.started + data.upper <= -3
    rows = [
        (a, b, c, s + 3)
        for a, b, c, s in zip(
            data.lower[early],
            data.upper[early],
            data.counts[early],
            data.started[early],
            strict=True,
        )
    ]
    for start in np.unique(data.started[data.started < -3]):
        rows.append(
            (
                -3 - start,
                np.inf,
                2000 - data.counts[early & (data.started == start)].sum(),
                start + 3,
            )
        )
    *bounds, started = np.transpose(rows)
    then = nf.Sample.from_intervals(*bounds, started=started, calendar=CALENDAR, in_service=True)
    direct = nf.count(then, family="weibull", horizon=3)
    assert (past.predicted, past.lower, past.upper) == (
        pytest.approx(direct.estimate),
        direct.lower,
        direct.upper,
    )
    later = (data.upper < np.inf) & ~early & (data.started < -3)
    assert (past.cut, past.actual) == ("2025-10-31", data.counts[later].sum())


def test_nothing_after_a_cut_reaches_its_forecast():
    def records(later):
        rows = ["start,end,status,count", "2025-01-01,,running,300"]
        rows += [f"2025-01-01,2025-0{month}-11,failed,2" for month in range(2, 8)]
        return nf.read_sample(io.StringIO("\n".join(rows + later)), as_of="2025-12-31")

    calm = records(["2025-01-01,,running,40"])
    wild = records(
        [
            "2025-01-01,2025-12-01,failed,30",
            "2025-01-01,2025-11-20,removed,10",
            "2025-11-05,2025-11-25,failed,7",
        ]
    )
    first, second = (nf.backtest(s, family="weibull", cuts=2).forecasts for s in (calm, wild))
    assert [(f.cut, f.predicted, f.upper) for f in first] == [
        (f.cut, f.predicted, f.upper) for f in second
    ]
    assert (first[-1].actual, second[-1].actual) == (0, 30)


def test_a_test_is_cut_at_earlier_failures_and_read_outs_at_earlier_looks(cable):
    steps = []
    result = nf.backtest(cable, 20, "weibull", progress=lambda *done: steps.append(done))
    direct = nf.predict(cable[:3], 20, "weibull", ranks=[4, 6, 9])
    assert [f.upper for f in result.forecasts[:3]] == pytest.approx(direct.upper)
    assert [f.actual for f in result.forecasts[:3]] == [cable[3], cable[5], cable[8]]
    assert result.coverage == np.mean([f.lower <= f.actual <= f.upper for f in result.forecasts])
    assert steps[-1] == (6, 6)
    looks = nf.Sample.from_intervals([0, 1, 2, 3], [1, 2, 3, None], [4, 6, 9, 81])
    result = nf.backtest(looks, family="weibull")
    direct = nf.count(
        nf.Sample.from_intervals([0, 1, 2], [1, 2, None], [4, 6, 90]), family="weibull", by=3
    )
    assert [(f.cut, f.upper, f.actual) for f in result.forecasts] == [(2, direct.upper, 9)]
    assert result.warning_codes == ("unanswered",)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"horizon": 3, "future": 100}, "give every"),
        ({"horizon": 3, "every": 0}, "above 0"),
        ({"horizon": 3, "every": 0.001}, "longer period"),
        ({"horizon": 3, "cost": -5}, "above 0"),
        ({"horizon": 3, "drift": "yes"}, "no drift"),
        ({"by": "2025-01-01"}, "before the records end"),
        ({"by": "soon"}, "a date such as"),
    ],
)
def test_refusals(refusal, arguments, words):
    assert words in refusal(nf.count, fleet([1] * 4), **arguments)


def test_a_free_fraction_has_half_its_prior_on_one_and_half_flat_in_its_logit():
    times = np.array([3.0, 8, 15, 21, 40])
    scale, logit = np.geomspace(2, 1e5, 900)[:, None], np.append(np.linspace(-16, 9, 500), 40)
    fraction = 1 / (1 + np.exp(-logit))
    log = 5 * np.log(fraction / scale) - times.sum() / scale
    log += 7 * np.log1p(fraction * np.expm1(-40 / scale))
    flat = 0.05 / 13 / (1 + np.exp(3 * (-10 - logit))) / (1 + np.exp(3 * (logit - 3)))
    mass = np.exp(log).sum(axis=0) * np.append(flat[:-1], 1)
    got = nf.predict(times, 12, "exponential:fraction=free", ranks=6)
    assert got.family_weights["exponential"] == pytest.approx(mass[-1] / mass.sum(), abs=2e-3)


def test_a_backtest_does_not_judge_a_count_whose_units_were_removed(refusal):
    sample = nf.Sample([1, 2, 3, 4, 9, 10], suspensions=[7, 10], suspension_counts=[50, 50])
    assert "removed on the way" in refusal(nf.backtest, sample, family="weibull", horizon=4)
