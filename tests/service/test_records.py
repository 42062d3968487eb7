"""Field records with gaps, seasons and labels. The files are made up, each from a known truth."""

import datetime
import io
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import integrate, stats

import nextfail as nf
from nextfail.data import life_data
from nextfail.data.coverage import delay_quantiles, trusted
from nextfail.model import drift

FILES = Path(__file__).parent / "field"
RETURNS = Path(__file__).parents[2] / "examples" / "returns.csv"
STEADY = {"family": "weibull", "drift": "none"}


def read(name, **options):
    return nf.read_sample(FILES / f"{name}.csv", **options)


def at_year_end(name, **options):
    return read(name, as_of="2025-12-31", **options)


def test_the_headline_is_the_median_of_the_expected_count():
    count = nf.count([41, 77, 102, 150], n=10, family="exponential", horizon=100, cost=10)
    median = 6 * -np.expm1(-100 * stats.gamma(4, scale=1 / 1270).median())
    assert (count.estimate, count.reserve["estimate"]) == pytest.approx(
        (median, 10 * median), rel=2e-3
    )
    assert repr(count).startswith("Expect 1.5 more")


def test_a_rare_failure_is_not_forecast_by_its_wildest_future():
    count = nf.count(read("rare"), horizon=36)
    assert 86 / 1.5 < count.estimate < 86 * 1.25 < count.expected


@pytest.mark.parametrize("option", ["warranty", "recorded_until"])
def test_claims_that_stop_with_the_cover(option):
    sample = at_year_end("claims-stop-at-a-year")
    count = nf.count(sample, horizon="6m", **{"warranty": "1y", option: "12 months"}, **STEADY)
    assert (count.estimate, count.lower, count.upper) == pytest.approx((201, 170, 233), abs=3)
    life = nf.life(sample, family="weibull", percent=10, **{option: "1y"})
    assert life.b_lives[0].estimate / 30.4375 == pytest.approx(22, rel=0.05)
    assert not {"cover-ends", "misfit"} & {*count.warning_codes, *life.warning_codes}


def test_units_past_the_records_still_fail_as_often_as_they_survived():
    sample = nf.Sample([1.0], suspensions=[5, 30], suspension_counts=[100, 1000], in_service=True)
    count = nf.count(sample, family="exponential:scale=20", horizon=4, recorded_until=10)
    assert count.expected == pytest.approx((100 + 1000 * np.exp(-1)) * -np.expm1(-0.2))


@pytest.mark.parametrize(
    ("name", "code", "option"),
    [
        ("zeros-after-warranty", "cover-ends", "recorded_until"),
        ("late-reports", "late-reports", "reporting_delay"),
        ("sold-through-month", "lots-spread", "lot_entry"),
    ],
)
def test_a_gap_that_no_option_describes_is_named(name, code, option):
    for result in (nf.count(read(name), horizon=3, **STEADY), nf.fit(read(name), family="weibull")):
        assert [w.option for w in result.warnings if w.code == code] == [option]


def test_clean_records_draw_no_such_warning():
    assert nf.count(nf.read_sample(RETURNS), horizon=3).warnings == ()


def test_a_stated_delay():
    count = nf.count(read("late-reports"), horizon=6, reporting_delay="1 month")
    assert count.lower < 3338 < count.upper < 1.15 * count.lower
    # Of the last month, 40% is in.
    last = count.sample.r - trusted(life_data(count.sample)).r
    assert count.unreported == pytest.approx(1.5 * last, rel=0.2)
    assert "not yet on record" in repr(count) and "late-reports" not in count.warning_codes


def test_the_dates_of_the_reports_give_the_delays_and_the_true_rate():
    rng, end = np.random.default_rng(1), np.datetime64("2025-12-31")
    life, delay = rng.exponential(3000, 40_000).astype(int), rng.exponential(60, 40_000).astype(int)
    seen = life + delay <= 300
    rows = [
        f"{end - 300},{end - 300 + a},{end - 300 + a + b},1"
        for a, b in zip(life[seen], delay[seen], strict=True)
    ]
    text = "\n".join(["sold,failed,reported,count", *rows, f"{end - 300},,,{(~seen).sum()}"])
    sample = nf.read_sample(io.StringIO(text), as_of=str(end), reported_column="reported")
    assert np.median(delay_quantiles(life_data(sample))) == pytest.approx(60 * np.log(2), rel=0.1)
    count = nf.count(sample, family="exponential", horizon=100, drift="none")
    assert count.fit.params["scale"] == pytest.approx(3000, rel=0.04)
    assert count.unreported == pytest.approx(np.sum((life <= 300) & ~seen), rel=0.12)
    assert count.estimate == pytest.approx(np.sum(life > 300) * -np.expm1(-1 / 30), rel=0.04)


def test_a_report_before_its_failure_and_an_endless_delay_are_refused():
    text = (
        "sold,failed,reported\n2024-01-05,2024-03-01,2024-03-09\n2024-01-05,2024-04-01,2024-03-09"
    )
    with pytest.raises(nf.InputError, match="before its failure") as caught:
        nf.read_sample(io.StringIO(text), reported_column="reported")
    assert caught.value.line == 3
    with pytest.raises(nf.InputError, match="shorter than the records"):
        nf.life(nf.read_sample(RETURNS), reporting_delay="1y")


@pytest.mark.parametrize("shape", [0.6, 2.5])
def test_lots_sold_throughout_the_month_have_the_exact_likelihood(shape):
    life, size = stats.weibull_min(shape, scale=40), 10**7
    mean_cdf = [0, *(integrate.quad(life.cdf, k, k + 1)[0] for k in range(6))]
    returns = np.round(size * np.diff(mean_cdf)).astype(int).tolist()
    rows = [",".join(map(str, [size, *returns[:age], *[""] * (6 - age)])) for age in (6, 5, 4)]
    sample = nf.read_sample(io.StringIO("\n".join(["shipped,1,2,3,4,5,6", *rows])))
    fit = nf.fit(sample, family="weibull", lot_entry="spread")
    assert (fit.params["shape"], fit.params["scale"]) == pytest.approx((shape, 40), rel=4e-3)


def test_seasons_are_found_and_forecast_month_by_month():
    count = nf.count(read("seasons", as_of="2024-02-29"), horizon="1y", every="month")
    by_month = {int(period.date[5:7]): period.estimate for period in count.periods}
    assert 20 < count.estimate < 28 and count.upper < 45
    assert count.drift.peak_month in (12, 1, 2) and by_month[1] > 10 * by_month[7]
    assert count.drift.probability < 0.5 and "follows the seasons" in " ".join(repr(count).split())


def test_one_bad_day_is_an_incident():
    count = nf.count(read("one-bad-day", as_of="2024-12-31"), horizon=364)
    assert count.lower >= 8 and count.upper < 45
    assert [p.date[:7] for p in count.drift.history if p.incident] in (["2023-06"], ["2023-07"])


def test_wear_out_is_covered_and_is_not_called_drift():
    count = nf.count(at_year_end("wearout"), horizon=365)
    assert count.lower < 1652 < count.upper and count.estimate > 1100
    assert {"age-or-date", "misfit"} <= set(count.warning_codes)


def test_labels_that_mean_nothing_change_nothing():
    plain, labelled = (
        nf.count(read("ten-modes", mode_column=column, **more), by=260, family="weibull")
        for column, more in (
            ("none", {"status_column": "mode", "failed": ",".join(f"m{i}" for i in range(10))}),
            ("mode", {}),
        )
    )
    assert (labelled.estimate, labelled.lower, labelled.upper) == pytest.approx(
        (plain.estimate, 64, 285)
    )
    assert sum(labelled.modes.values()) == pytest.approx(labelled.expected)
    assert len(labelled.modes) == 10


def test_a_mode_that_differs_keeps_its_own_shape_beside_random_labels():
    rng = np.random.default_rng(3)
    wear, chance = 150 * rng.weibull(6, 2000), 2000 * rng.weibull(1, 2000)
    life = np.minimum(np.minimum(wear, chance), 100)
    labels = np.where(wear < chance, "wear", rng.choice(list("abcdef"), 2000))
    sample = nf.Sample.from_intervals(life, np.where(life < 100, life, np.inf), modes=labels)
    count = nf.count(sample, family="weibull", by=130)
    shapes = sorted(fit.params["shape"] for fit in count.fit.modes.values())
    assert shapes == pytest.approx([1, 6], rel=0.2)
    assert count.lower < np.sum((life == 100) & (np.minimum(wear, chance) < 130)) < count.upper


@pytest.mark.parametrize(
    ("name", "reading", "options", "due"),
    [
        (
            "tiny",
            {"as_of": "2025-12-31"},
            {"scale": 10000, "by": "2026-03-31", "future": "plan-month-ends"},
            898,
        ),
        ("next-month", {}, {"scale": 500, "horizon": 3, "every": 1, "future": "plan"}, 770),
        (
            "big",
            {"as_of": "2026-01-31", "unit": "months"},
            {"scale": 100, "by": "2026-02-28"},
            9157,
        ),
    ],
)
def test_dates_keep_their_days(name, reading, options, due):
    options = dict(options)
    if "future" in options:
        options["future"] = FILES / f"{options['future']}.csv"
    family = f"exponential:scale={options.pop('scale')}"
    assert nf.count(
        read(name, **reading), family=family, drift="none", **options
    ).expected == pytest.approx(due, abs=0.6)


def test_numbered_months_of_a_plan_stay_months():
    count = nf.count(
        nf.read_sample(RETURNS), horizon=12, every=3, future=FILES / "plan-numbered.csv", **STEADY
    )
    assert count.future == 15_600


def test_months_are_the_calendars_and_a_bare_number_is_spelt_out():
    sample = at_year_end("claims-stop-at-a-year")
    count = nf.count(sample, horizon="quarter", every="month", warranty="1y", **STEADY)
    assert [(p.date, p.end) for p in count.periods] == [
        ("2026-01-31", 31),
        ("2026-02-28", 59),
        ("2026-03-31", 90),
    ]
    bare = nf.count(sample, horizon=12, warranty="1y", **STEADY)
    assert "in the next 12 days" in repr(bare) and "bare-time" in bare.warning_codes


def test_a_part_period_is_marked_and_the_picture_has_three_bands():
    count = nf.count(
        at_year_end("claims-stop-at-a-year"), horizon=65, every=30, warranty="1y", **STEADY
    )
    labels = count.plot(Figure().add_subplot()).get_legend_handles_labels()[1]
    assert {"50% interval", "80% interval", "95% interval"} <= set(labels)
    assert "(part)" in repr(count) and any("part period" in label for label in labels)


def test_a_prediction_has_dates_and_stays_under_cover():
    sample = nf.read_sample(
        io.StringIO("sold,failed,count\n2025-01-01,2025-06-01,1\n2025-01-01,,10"),
        as_of="2025-12-01",
    )
    forecast = nf.predict(
        sample, family="exponential:scale=1000", drift="none", ranks=2, warranty=434
    )
    median = datetime.date(2025, 12, 1) + datetime.timedelta(round(100 * np.log(2)))
    assert forecast.to_dict()["predictions"][0]["date"] == str(median)
    assert forecast.never[0] == pytest.approx(np.exp(-1))


def test_a_backtest_keeps_the_cuts_at_which_units_leave_with_their_cover():
    past = nf.backtest(read("blanks-after-warranty"), cuts=2, **STEADY)
    assert past.forecasts[-1].cut == "2025-09-30" and past.coverage == 1
    with pytest.raises(nf.InputError, match="no past to cut"):
        nf.backtest(read("lots-one-look", layout="failed-so-far"))


def test_the_exposure_of_each_period_allows_for_late_entry():
    text = """installed,watched from,failed,count
2020-01-01,2025-10-01,,100
2025-12-01,,,300
2020-01-01,2025-10-01,2025-12-30,1"""
    sample = nf.read_sample(io.StringIO(text), as_of="2025-12-31")
    history = nf.count(sample, family="exponential", horizon=30).drift.history
    shares = np.array([101 * 30.125, 101 * 30.4375, 101 * 30.4375 + 300 * 30 - 1])
    assert [p.expected for p in history] == pytest.approx(shares / shares.sum(), rel=0.01)


@pytest.mark.parametrize(("seen", "variance"), [(0, 0.5), (7, 0.1), (400, 0.05), (3, 4.0)])
def test_a_period_updates_the_rate_as_bayes_rule_does(seen, variance):
    eta, due = np.linspace(-15, 12, 400_001), 5.0 + seen / 2
    prior = 0.98 * stats.norm(0.2, variance**0.5).pdf(eta)
    posterior = (prior + 0.02 * stats.norm(0.2, (variance + 4) ** 0.5).pdf(eta)) * np.exp(
        seen * eta - due * np.exp(eta)
    )
    likelihood = drift._update(seen, due, np.array([0.2]), np.array([variance]))[0]
    assert likelihood[0] == pytest.approx(np.log(integrate.trapezoid(posterior, eta)), abs=5e-3)


@pytest.mark.parametrize(("walk", "noise"), [(0.6, 0.0), (0.0, 0.8)])
def test_a_walk_and_noise_are_told_apart_and_both_go_on(walk, noise):
    rng = np.random.default_rng(5)
    logs = np.cumsum(rng.normal(0, walk / 12**0.5, 120)) + rng.normal(0, noise, 120)
    returns = ",".join(map(str, rng.poisson(2000 * np.exp(logs))))
    chart = f"shipped,{','.join(map(str, range(1, 121)))}\n100000000,{returns}"
    count = nf.count(nf.read_sample(io.StringIO(chart)), family="exponential", horizon=12, every=1)
    assert (count.drift.probability > 0.9, count.drift.noise > 0.9) == (bool(walk), bool(noise))
    assert count.drift.volatility == pytest.approx(walk, abs=0.2)
    last = count.periods[-1]
    assert np.log(last.upper / last.lower) == pytest.approx(3.92 * max(walk, noise), rel=0.4)


def test_thousands_of_lots_and_a_warranty_give_the_sum_of_their_chances():
    days = np.arange(1, 700, 2)
    table = "\n".join(["date,units", *(f"{np.datetime64('2025-12-31') + d},7" for d in days)])
    fleet = nf.read_sample(io.StringIO("sold,failed\n2025-12-01,\n"), as_of="2025-12-31")
    options = {"horizon": 720, "every": 180, "warranty": 400, "future": io.StringIO(table)}
    count = nf.count(fleet, family="weibull:shape=1.5,scale=900", **options)
    sold, units = np.append(-30, days), np.append(1, np.full(len(days), 7))
    ages = np.clip(np.arange(0, 721, 180)[:, None] - sold, 0, 400)
    surviving = np.exp(-((ages / 900) ** 1.5))
    due = -np.diff(surviving / surviving[0], axis=0) @ units
    assert [each.estimate for each in count.periods] == pytest.approx(due, rel=2e-3)
    uncertain = nf.count(
        fleet, family="weibull:shape=1.5,scale=899..901", **options | {"future": io.StringIO(table)}
    )
    assert [each.expected for each in uncertain.periods] == pytest.approx(due, rel=2e-3)
