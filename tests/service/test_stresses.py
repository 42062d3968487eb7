"""Accelerated tests against the textbook's regression, and competing failure modes."""

import pickle

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import nextfail as nf

ARRHENIUS, USE = {"celsius": "arrhenius"}, {"celsius": 40}
CELSIUS = np.repeat([80.0, 100, 125], 6)
P = np.array([0.025, 0.5, 0.975])


def inverse_kt(celsius):
    return 1 / (8.617333262e-5 * (celsius + 273.15))


LIVES = np.exp(-14 + 0.7 * inverse_kt(CELSIUS) + 0.5 * np.random.default_rng(3).standard_normal(18))


def oven(lives=LIVES, stop=np.inf, **stresses):
    upper = np.where(lives <= stop, lives, np.inf)
    stresses = stresses or {"celsius": CELSIUS}
    return nf.Sample.from_intervals(np.minimum(lives, stop), upper, stresses=stresses)


def three(answer):
    return np.array([answer.lower, answer.estimate, answer.upper])


def assert_within_a_hundredth(found, expected):
    np.testing.assert_allclose(found, expected, atol=0.01 * np.ptp(expected))


def test_complete_lognormal_data_give_the_textbook_bounds():
    design, at_use = np.column_stack([np.ones(18), inverse_kt(CELSIUS)]), [1, inverse_kt(40)]
    coefficients, (squares,), *_ = np.linalg.lstsq(design, np.log(LIVES), rcond=None)
    spread, inverse = np.sqrt(squares / 16), np.linalg.inv(design.T @ design)
    centre, reach, t = coefficients @ at_use, np.sqrt(at_use @ inverse @ at_use), stats.t.ppf(P, 16)
    settings = {"family": "lognormal", "stress": ARRHENIUS, "use": USE}
    fit = nf.fit(oven(), **settings)
    assert dict(fit.params) == pytest.approx(
        {"shape": np.sqrt(squares / 18), "intercept": coefficients[0], "celsius": coefficients[1]}
    )
    assert fit.quantile(0.5) == pytest.approx(np.exp(centre))
    energies = coefficients[1] + t * spread * inverse[1, 1] ** 0.5
    assert_within_a_hundredth(fit.intervals["celsius"], energies[::2])
    hottest = fit.acceleration_factors[-1]
    assert (hottest.life, hottest.over) == ("celsius=40", "celsius=125")
    assert_within_a_hundredth(np.log(three(hottest)), energies * (inverse_kt(40) - inverse_kt(125)))
    life = nf.life(oven(), percent=10, **settings)
    shifted = stats.nct.ppf(P, 16, stats.norm.ppf(0.1) / reach)
    assert_within_a_hundredth(np.log(three(life.b_lives[0])), centre + shifted * spread * reach)
    new = nf.predict(oven(), **settings)
    found = np.log(np.r_[new.lower, new.predicted, new.upper])
    assert_within_a_hundredth(found, centre + t * spread * np.hypot(1, reach))
    assert (life.exact, new.exact, fit.interval) == (True, True, "exact")
    assert "beyond-stresses" in life.warning_codes


def test_a_factor_gives_the_two_sample_t_interval():
    sample = oven(LIVES[:12], supplier=np.repeat(["A", "B"], 6))
    (ratio,) = nf.fit(sample, family="lognormal", stress={"supplier": "factor"}).life_ratios
    expected = stats.ttest_ind(np.log(LIVES[6:12]), np.log(LIVES[:6])).confidence_interval()
    assert (ratio.life, ratio.over) == ("supplier=B", "supplier=A")
    assert_within_a_hundredth(np.log([ratio.lower, ratio.upper]), expected)


@pytest.mark.parametrize("family", ["weibull", "gamma", "normal", "auto"])
def test_a_known_coefficient_carries_one_cell_to_the_use_condition(family):
    sample, factor = (
        oven(LIVES[:6], celsius=CELSIUS[:6]),
        np.exp(0.7 * (inverse_kt(40) - inverse_kt(80))),
    )
    at_use = nf.life(
        sample, family=family, percent=50, stress={"celsius": "arrhenius:0.7"}, use=USE
    )
    assert "celsius" in repr(at_use)
    tested = nf.life(LIVES[:6], 6, family, percent=50)
    np.testing.assert_allclose(three(at_use.b_lives[0]), factor * three(tested.b_lives[0]), 1e-4)


def test_a_prior_on_the_coefficient_widens_that():
    sample, gap = oven(LIVES[:6], celsius=CELSIUS[:6]), inverse_kt(40) - inverse_kt(80)
    life = nf.life(
        sample,
        family="lognormal:shape=0.5",
        percent=50,
        stress={"celsius": "arrhenius:0.6..0.8"},
        use=USE,
    )
    spread = np.hypot(0.5 / 6**0.5, gap * 0.1 / 1.959964)
    expected = stats.norm.ppf(P, np.log(LIVES[:6]).mean() + 0.7 * gap, spread)
    assert_within_a_hundredth(np.log(three(life.b_lives[0])), expected)


@pytest.mark.parametrize(
    ("column", "values", "unit"),
    [
        ("Temp (K)", CELSIUS + 273.15, None),
        ("tempF", 1.8 * CELSIUS + 32, None),
        ("oven", CELSIUS, "C"),
    ],
)
def test_the_unit_of_temperature_comes_from_the_header_or_an_option(column, values, unit):
    fit = nf.fit(
        oven(**{column: values}),
        family="weibull",
        stress={column: "arrhenius"},
        temperature_unit=unit,
    )
    same = nf.fit(oven(), family="weibull", stress=ARRHENIUS)
    assert fit.params[column] == pytest.approx(same.params["celsius"], 1e-7)


def test_a_plugin_adds_a_relationship_and_eyring_has_its_offset():
    class Root(nf.Relationship):
        name = "root"

        def x(self, stress):
            return np.sqrt(stress)

    registry = nf.Registry(entry_points=False)
    registry.register(Root)
    service = nf.PredictionService(None, registry)
    for name, x, offset in (
        ("root", CELSIUS**0.5, 0),
        ("eyring", inverse_kt(CELSIUS), -np.log(CELSIUS + 273.15)),
    ):
        params = service.fit(oven(), family="lognormal", stress={"celsius": name}).params
        assert [params["celsius"], params["intercept"]] == pytest.approx(
            np.polyfit(x, np.log(LIVES) - offset, 1)
        )


def test_each_cell_is_forecast_even_one_with_no_failure():
    stop = LIVES[:6].min() * 0.9
    sample, settings = oven(stop=stop), {"family": "lognormal", "stress": ARRHENIUS}
    got = pickle.loads(pickle.dumps(nf.predict(sample, **settings)))
    assert (got.condition, got.sample.r, got.ranks.tolist()) == (
        "celsius=80",
        0,
        [1, 2, 3, 4, 5, 6],
    )
    assert next(iter(got.cells)) == "celsius=80"
    assert (got.lower[0] > stop, (got.lower < np.sort(LIVES[:6])).all()) == (True, True)
    count = nf.count(sample, by=got.predicted[2], **settings)
    assert count.cells["celsius=80"].cdf(2) == pytest.approx(0.5, abs=1e-3)
    assert count.expected == pytest.approx(sum(cell.expected for cell in count.cells.values()))


def test_bending_a_changing_shape_and_a_wrong_sign_draw_warnings():
    celsius = np.repeat([80.0, 100, 125], 20)
    z = np.tile(stats.norm.ppf((np.arange(20) + 0.5) / 20), 3)
    line = -14 + 0.7 * inverse_kt(celsius)

    def codes(log_lives):
        sample = oven(np.exp(log_lives), celsius=celsius)
        return nf.fit(sample, family="lognormal", stress=ARRHENIUS).warning_codes

    assert codes(line + 0.5 * z) == ()
    assert codes(line + 0.5 * z + 0.5 * (celsius == 100)) == ("stress-curvature",)
    assert codes(line + z * np.interp(celsius, [80, 125], [0.7, 0.3])) == ("stress-shape",)
    assert codes(15 - line + 0.5 * z) == ("wrong-sign",)


def test_a_backtest_leaves_out_the_mildest_cell():
    result = nf.backtest(oven(), family="weibull", stress=ARRHENIUS)
    harsher = oven(LIVES[6:], celsius=CELSIUS[6:])
    direct = nf.predict(harsher, family="weibull", stress=ARRHENIUS, use={"celsius": 80}, new=6)
    assert [f.upper for f in result.forecasts] == pytest.approx(direct.upper)
    assert [f.actual for f in result.forecasts] == sorted(LIVES[:6])


@pytest.mark.parametrize(
    ("sample", "arguments", "words"),
    [
        (oven(stop=np.sort(LIVES)[2]), {"stress": ARRHENIUS}, "fewer than two levels of celsius"),
        (
            oven(celsius=CELSIUS, volts=CELSIUS / 20),
            {"stress": ARRHENIUS | {"volts": "power"}},
            "celsius and volts move together",
        ),
        (oven(temp=CELSIUS), {"stress": {"temp": "arrhenius"}}, "temperature_unit"),
        (oven(celsius=CELSIUS - 360), {"stress": ARRHENIUS}, "absolute zero"),
        (oven(), {"stress": ARRHENIUS, "use": {"celsius": -300}}, "absolute zero"),
        (oven(), {"stress": ARRHENIUS, "temperature_unit": "kelvin"}, "says celsius"),
        (oven(volts=CELSIUS - 80), {"stress": {"volts": "power"}}, "not defined where volts is 0"),
        (oven(), {"stress": ARRHENIUS, "use": {"volts": 5}}, "not among the stresses"),
        (
            oven(celsius=CELSIUS, lot=["a", "b"] * 9),
            {"stress": ARRHENIUS | {"lot": "factor"}, "use": USE},
            "no value for the stress lot",
        ),
        (oven(), {"stress": {"celsius": "arhenius"}}, "did you mean arrhenius"),
        (oven(), {"stress": {"celcius": "arrhenius"}}, "did you mean celsius"),
        (oven(), {"stress": ARRHENIUS, "family": "weibull:scale=9"}, "set the scale"),
        (oven(), {"stress": ARRHENIUS, "method": "blue"}, "cannot allow for stresses"),
    ],
)
def test_refusals(sample, arguments, words):
    with pytest.raises(nf.NextfailError, match=words):
        nf.fit(sample, **arguments)


def test_a_stress_that_is_left_out_is_named():
    assert "`stress`" in nf.fit(oven(), family="weibull").warnings[0]


TIMES = np.array([5, 13, 30, 66, 110, 160, 212, 240, 261, 275, 290, 300.0])
MODES = ["surge"] * 5 + ["wear", "surge"] + ["wear"] * 5


def competing(modes=MODES):
    return nf.Sample.from_intervals(
        [*TIMES, 300], [*TIMES, None], [1] * 12 + [18], modes=[*modes, ""]
    )


def test_each_mode_is_fitted_with_the_others_as_suspensions():
    fit, lives = nf.fit(competing(), family="weibull"), {}
    for mode in ("surge", "wear"):
        own = np.array(MODES) == mode
        shape, _, scale = stats.weibull_min.fit(
            stats.CensoredData(TIMES[own], right=[*TIMES[~own], *[300] * 18]), floc=0
        )
        assert [fit.modes[mode].params[key] for key in ("shape", "scale")] == pytest.approx(
            [shape, scale], 1e-4
        )
        lives[mode] = stats.weibull_min(shape, scale=scale)

    def survival(time):
        return lives["surge"].sf(time) * lives["wear"].sf(time)

    b50 = optimize.brentq(lambda time: survival(time) - 0.5, 1, 1e4)
    assert [fit.cdf(b50), fit.quantile(0.5)] == pytest.approx([0.5, b50], 1e-4)
    life = nf.life(competing(), family="weibull", percent=50)
    assert life.b_lives[0].mle == pytest.approx(b50, 1e-4)
    assert life.mean_life.mle == pytest.approx(integrate.quad(survival, 0, 2000)[0], 2e-3)
    count = nf.count(competing(), family="weibull", by=400, interval="plug-in")
    for mode, own in lives.items():
        share = integrate.quad(lambda t, own=own: own.pdf(t) / own.sf(t) * survival(t), 300, 400)[0]
        assert count.modes[mode] == pytest.approx(18 * share / survival(300), 2e-3)


def test_constant_hazards_add_up():
    rate = np.geomspace(1e-5, 1e-2, 1200)
    # For each mode, the other's six failures are suspensions away from its own failures.
    weights = rate**6 * np.exp(-rate * (TIMES.sum() + 18 * 300))
    marginals = []
    for mode in ("surge", "wear"):
        stops = np.where(np.array(MODES) == mode, 300, TIMES)
        due = -np.expm1(-np.outer(rate, [*stops, *[300] * 18])).sum(axis=1)
        share = (24 if mode == "surge" else 6) / 30
        marginals.append(weights * due ** (share / 2) / (weights @ due ** (share / 2)))
    total, joint = np.add.outer(rate, rate).ravel(), np.outer(*marginals).ravel()
    life = nf.life(competing(), family="exponential", percent=10, at=100)
    for bound, p in zip(three(life.mean_life), P, strict=True):
        assert joint @ (1 / total <= bound) == pytest.approx(p, abs=0.004)
    np.testing.assert_allclose(three(life.b_lives[0]), -np.log(0.9) * three(life.mean_life), 2e-3)
    np.testing.assert_allclose(
        three(life.reliability[0]), np.exp(-100 / three(life.mean_life)), 1e-3
    )
    got = nf.predict(competing(), family="exponential", ranks=13)
    assert joint @ -np.expm1(-18 * total * (got.upper[0] - 300)) == pytest.approx(0.975, abs=1e-3)


def test_curing_a_mode_leaves_the_other_and_says_what_that_assumes():
    cured = nf.life(competing(), family="weibull", without="surge")
    own = np.array(MODES) == "wear"
    alone = nf.life(
        nf.Sample(TIMES[own], suspensions=[*TIMES[~own], *[300] * 18]), family="weibull"
    )
    np.testing.assert_allclose(three(cured.b_lives[1]), three(alone.b_lives[1]), 1e-6)
    assert "independent" in cured.warnings[cured.warning_codes.index("cured-mode")]
    with pytest.raises(nf.InputError, match="did you mean surge"):
        nf.life(competing(), without="serge")


def test_a_rare_or_unnamed_mode_is_named_and_kept():
    got = nf.count(competing(["leak", "", *MODES[2:]]), family="weibull", by=400)
    assert got.modes.keys() == {"wear", "surge", "leak", "unknown"}
    assert sum(got.modes.values()) == pytest.approx(got.expected)
    fit = nf.fit(competing(["leak", "", *MODES[2:]]), family="weibull")
    rare = [
        w for w, code in zip(fit.warnings, fit.warning_codes, strict=True) if code == "rare-mode"
    ]
    assert [warning.partition(":")[0] for warning in rare] == ["leak", "unknown"]


def test_a_clock_stopped_test_has_the_prior_for_two_location_coefficients():
    celsius, lives = CELSIUS[:12], LIVES[:12]
    stop = np.sort(lives)[8] * 1.2
    x, failed = np.where(celsius == 80, 0, 1), lives <= stop
    means = np.log(stop) + np.sinh(np.linspace(-3.3, 3.3, 170))
    mild, hot, spread = np.meshgrid(means, means, np.geomspace(0.08, 8, 70), indexing="ij")
    cells = stats.norm(mild, spread), stats.norm(hot, spread)
    log = sum(cells[i].logpdf(np.log(t)) for i, t in zip(x[failed], lives[failed], strict=True))
    log += sum(cells[i].logsf(np.log(stop)) for i in x[~failed])
    share, due = np.mean(~failed), 6 * sum(cell.cdf(np.log(stop)) for cell in cells)
    weights = np.exp(log) * spread ** (-2 * share**0.5) * due ** (share / 2)
    mass = np.einsum("ijk,i,j->k", weights, np.gradient(means), np.gradient(means))
    expected = np.interp(P[::2], (mass.cumsum() - mass / 2) / mass.sum(), spread[0, 0])
    fit = nf.fit(oven(lives, stop, celsius=celsius), family="lognormal", stress=ARRHENIUS)
    assert_within_a_hundredth(fit.intervals["shape"], expected)


def test_a_stress_stretches_a_family_that_is_not_worked_on_log_times():
    fit = nf.fit(oven(), family="gamma", stress=ARRHENIUS)
    scales = np.exp(fit.params["intercept"] + fit.params["celsius"] * inverse_kt(CELSIUS))
    expected = stats.gamma.logpdf(LIVES, fit.params["shape"], scale=scales).sum()
    assert fit.log_likelihood == pytest.approx(expected, rel=1e-10)


def test_another_mode_within_an_interval_is_a_suspension_at_its_middle():
    sample = nf.Sample.from_intervals([4, 10, 30], [4, 20, None], [2, 3, 5], modes=["a", "b", ""])
    fit = nf.fit(sample, family="exponential")
    assert fit.modes["a"].params["scale"] == pytest.approx((2 * 4 + 3 * 15 + 5 * 30) / 2)
    assert "modes-in-intervals" in fit.warning_codes
