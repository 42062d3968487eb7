"""The default is one model, so its answers agree with each other on every kind of data."""

from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import special, stats

import nextfail as nf
from nextfail.data.calendar import Calendar

EXAMPLES = Path(__file__).parents[2] / "examples"
TIMES = np.array([20.0, 130, 210, 400, 520, 900])
OPEN = np.inf
# The rows of each kind of data, and the options that go with them.
KINDS = {
    "stopped at a failure": (
        {"lower": [*TIMES, 900], "upper": [*TIMES, OPEN], "counts": [1] * 6 + [14]},
        {},
    ),
    "stopped by the clock": (
        {"lower": [*TIMES, 1000], "upper": [*TIMES, OPEN], "counts": [1] * 6 + [14]},
        {},
    ),
    "inspected": (
        {"lower": [0, 200, 500, 1000], "upper": [200, 500, 1000, OPEN], "counts": [2, 3, 4, 30]},
        {},
    ),
    "in service": (
        {
            "lower": [*TIMES, 300, 1000],
            "upper": [*TIMES, OPEN, OPEN],
            "counts": [1] * 6 + [40, 30],
            "in_service": True,
        },
        {},
    ),
    "late entry": (
        {
            "lower": [*TIMES, 1000],
            "upper": [*TIMES, OPEN],
            "counts": [1] * 6 + [14],
            "entry": [0, 0, 0, 100, 100, 0, 50],
        },
        {},
    ),
    "accelerated": (
        {
            "lower": [*TIMES, 1000],
            "upper": [*TIMES, OPEN],
            "counts": [1] * 6 + [5],
            "stresses": {"volts": [9, 9, 9, 6, 6, 6, 6]},
        },
        {"stress": {"volts": "power"}, "use": {"volts": 5}},
    ),
}
each_kind = pytest.mark.parametrize("kind", KINDS)


def answers(kind, sample=None, **more):
    rows, options = KINDS[kind]
    sample = sample or nf.Sample.from_intervals(**rows, **more)
    life = nf.life(sample, percent=10, **options).b_lives[0]
    stress = {"stress": options.get("stress")}
    count = nf.count(sample, horizon=1500, drift="none", **stress)
    return [life.lower, life.estimate, life.upper, count.estimate, count.upper]


@pytest.mark.parametrize("kind", [each for each in KINDS if each != "accelerated"])
def test_more_units_never_give_fewer_failures(kind):
    sample = nf.Sample.from_intervals(**KINDS[kind][0])
    counts = [nf.count(sample, horizon=3000, every=3000, future=more) for more in (None, 1, 5)]
    for key in ("estimate", "expected", "lower", "upper"):
        figures = [getattr(count, key) for count in counts]
        assert figures == sorted(figures), key
    new = nf.count(sample, horizon=3000, new=1)
    assert counts[1].expected == pytest.approx(counts[0].expected + new.expected, rel=2e-3)


@each_kind
def test_life_agrees_with_a_count_of_new_units(kind):
    rows, options = KINDS[kind]
    sample = nf.Sample.from_intervals(**rows)
    (share,) = nf.life(sample, at=400, **options).reliability
    count = nf.count(sample, horizon=400, new=10**7, **options)
    found = np.array([count.upper, count.estimate, count.lower]) / 10**7
    assert found == pytest.approx(
        1 - np.array([share.lower, share.estimate, share.upper]), rel=0.04, abs=1e-4
    )


@each_kind
def test_a_single_mode_label_and_dates_without_drift_change_nothing(kind):
    rows = KINDS[kind][0]
    plain, size = answers(kind), len(rows["counts"])
    assert answers(kind, modes=["wear"] * size) == pytest.approx(plain)
    started = -np.where(np.isinf(rows["upper"]), rows["lower"], 1000.0)
    assert answers(kind, started=started, calendar=Calendar(None, "days")) == pytest.approx(plain)


@each_kind
def test_a_negligible_rounding_changes_nothing(kind):
    rounded = nf.Sample.from_intervals(**KINDS[kind][0]).rounded(1e-4)
    assert answers(kind, rounded) == pytest.approx(
        answers(kind), rel=0.02 if kind == "accelerated" else 2e-3
    )


@pytest.mark.parametrize("kind", [each for each in KINDS if each != "accelerated"])
def test_a_very_narrow_prior_is_its_value(kind):
    sample = nf.Sample.from_intervals(**KINDS[kind][0])
    fixed, narrow = (
        nf.life(sample, family=f"weibull:shape={shape}", percent=10).b_lives[0]
        for shape in ("1.5", "1.4999..1.5001")
    )
    assert (narrow.lower, narrow.upper) == pytest.approx((fixed.lower, fixed.upper), rel=2e-3)


def chi_squared_bound(total_time, failures):
    return -np.log(0.9) * 2 * total_time / stats.chi2.ppf(0.95, 2 * failures + 2)


@pytest.mark.parametrize(("time", "resolution"), [(950, None), (999.9, None), (400, 0.001)])
def test_the_standards_bound_is_the_formula(time, resolution):
    sample = nf.Sample([time], 20, elapsed=1000)
    life = nf.life(
        sample.rounded(resolution) if resolution else sample,
        family="exponential",
        percent=10,
        side="lower",
    )
    assert life.b_lives[0].lower == pytest.approx(chi_squared_bound(19_000 + time, 1), rel=1e-4)
    assert life.standard_bounds


def test_doubt_about_an_activation_energy_lowers_the_bound():
    sample = nf.Sample.from_intervals(
        [400, 1000], [400, OPEN], [1, 19], stresses={"celsius": [125] * 2}
    )
    fixed, narrow, wide = (
        nf.life(
            sample,
            family="exponential",
            percent=10,
            side="lower",
            stress={"celsius": f"arrhenius:{energy}"},
            use={"celsius": 55},
        )
        for energy in ("0.7", "0.6999..0.7001", "0.6..0.8")
    )
    factor = np.exp(0.7 / 8.617333262e-5 * (1 / 328.15 - 1 / 398.15))
    bounds = [each.b_lives[0].lower for each in (fixed, narrow, wide)]
    assert bounds[:2] == pytest.approx([factor * chi_squared_bound(19_400, 1)] * 2, rel=0.01)
    assert bounds[2] < 0.95 * bounds[0] and not wide.standard_bounds


def test_the_bound_of_an_average_lies_between_those_of_its_members():
    members = ["weibull:shape=1.5..3", "lognormal:shape=0.3..0.8"]
    low, high, both = (
        nf.life([], 20, family, elapsed=1000, percent=10, side="lower").b_lives[0].lower
        for family in (*members, "+".join(members))
    )
    assert min(low, high) < both < max(low, high)


def test_a_count_says_why_it_differs_from_the_standards_bound():
    count = nf.count([], 20, "weibull:shape=2", elapsed=1000, new=10**6, by=1000, side="upper")
    assert "not-standard-bound" in count.warning_codes


def test_a_new_normal_life_gets_students_bounds():
    times = np.array([5.0, 20, 40, 70, 90])
    forecast = nf.predict(times, 5, "normal", new=1)
    bounds = stats.t(4, times.mean(), times.std(ddof=1) * 1.2**0.5).ppf([0.025, 0.975])
    assert [*forecast.lower, *forecast.upper] == pytest.approx(bounds, rel=1e-4)
    assert forecast.exact and "negative-life" in forecast.warning_codes


@pytest.mark.parametrize("plausible", [(0.05, 5), (0.01, 100), (1e-3, 1e4)])
def test_a_plausible_range_that_sets_a_bound_is_named(plausible):
    class BirnbaumSaunders(nf.Family):
        name, fixed, shapes = "fatigue", {"loc": 0.0}, {"alpha": nf.Shape(plausible=plausible)}

        def cdf(self, z):
            root = np.sqrt(np.maximum(z, 0))
            return special.ndtr((root - 1 / root) / self.alpha)

        def support(self):
            return 0.0, np.inf

    pumps = nf.read_sample(EXAMPLES / "pumps.csv", n=20)
    assert "prior-decides" in nf.predict(pumps, family=BirnbaumSaunders, ranks=20).warning_codes


def test_a_well_determined_shape_draws_no_such_warning(cable):
    assert nf.predict(cable, 20, "gamma", ranks=12).warnings == ()


def test_a_falling_hazard_cannot_show_wear_out():
    early = stats.weibull_min(0.5, scale=1000).ppf(np.arange(1, 26) / 51)
    assert "falling-hazard" in nf.predict(early, 50, ranks=50).warning_codes
    assert "falling-hazard" not in nf.predict(early, 50, ranks=27).warning_codes
    assert "falling-hazard" not in nf.predict(early**0.25, 50, ranks=50).warning_codes


def test_an_absurd_mean_is_no_figure():
    sample = nf.Sample.from_intervals(
        [0, 1, 10, 100, 10_000], [1, 10, 100, 10_000, OPEN], [10, 11, 14, 62, 4903]
    )
    life = nf.life(sample, family="lognormal", percent=10)
    assert "not determined" in repr(life) and "extrapolates" in life.warning_codes


def test_a_life_after_an_age_says_so():
    life = nf.life(TIMES, 20, "weibull", percent=[], age=200, at=300)
    assert "for a unit that has survived to 200" in " ".join(repr(life).split("\n\n")[0].split())
    assert "aged 200" in life.plot(Figure().add_subplot()).get_title(loc="left")
