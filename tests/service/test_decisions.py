"""Units at risk, the replacement age, contrasts and the hazard, against closed forms."""

import io
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from scipy import integrate, optimize, stats

import nextfail as nf
from nextfail.cli import main
from nextfail.results.base import json_of

PLANNING = Path(__file__).parents[1] / "io" / "files"
TRUE = "weibull:shape=2.2,scale=520"


def pumps(name="pumps.csv", **options):
    return nf.read_sample(PLANNING / name, as_of="2025-12-31", after_failure="replaced", **options)


def fleet(ages):
    rows = "\n".join(f"{age},running" for age in ages)
    return nf.read_sample(io.StringIO(f"age,status\n{rows}\n"), in_service=True)


LIFE = stats.weibull_min(2.2, scale=520)
COSTS = {"planned_cost": 1, "failure_cost": 5}


def suppliers():
    return nf.read_groups(PLANNING / "suppliers.csv", "Supplier")


def command(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


def test_the_pump_that_is_likeliest_to_fail():
    risk = nf.risk(pumps(), family=TRUE, horizon="90d", drift="none")
    first = risk.units[0]
    assert (first.id, first.age, len(risk.units)) == ("P-142", 654, 60)
    assert first.probability == pytest.approx(0.4191, abs=5e-5)
    for unit in risk.units:
        median = LIFE.isf(LIFE.sf(unit.age) / 2) - unit.age
        assert unit.remaining_life == pytest.approx(median, rel=2e-3)


@pytest.mark.parametrize("options", [{}, {"family": "lognormal", "warranty": 900}])
def test_the_chances_add_up_to_the_count(options):
    rng = np.random.default_rng(0)
    ages, lives = rng.integers(1, 1000, 3000), LIFE.rvs(3000, random_state=rng) * 2
    starts = np.datetime64("2025-12-31") - ages
    rows = [
        f"U{i},{start},{start + int(life) + 1 if life + 1 < min(age, 900) else ''}"
        for i, (start, age, life) in enumerate(zip(starts, ages, lives, strict=True))
    ]
    text = io.StringIO("\n".join(["serial,installed,failed", *rows]))
    sample = nf.read_sample(text, as_of="2025-12-31")
    risk = nf.risk(sample, horizon=120, **options)
    chances = [each.probability for each in risk.units]
    assert chances == sorted(chances, reverse=True) and risk.units[0].id.startswith("U")
    total = sum(each.probability * each.count for each in risk.units)
    assert total == pytest.approx(nf.count(sample, horizon=120, **options).expected, rel=1e-3)
    assert risk.units[0].lower < chances[0] < risk.units[0].upper


def test_the_bounds_of_a_chance_are_chi_squared_for_exponential_lives():
    (unit,) = nf.risk([41, 77, 102, 150], n=10, family="exponential", horizon=100).units
    rates = stats.chi2.ppf([0.025, 0.975], 8) / (2 * 1270)
    assert (unit.lower, unit.upper) == pytest.approx(-np.expm1(-100 * rates), rel=5e-3)
    assert unit.remaining_life == pytest.approx(1270 * (2**0.25 - 1), rel=5e-3)


def test_the_age_at_which_to_replace_a_pump():
    best = nf.replace(pumps(), family=TRUE, **COSTS)
    assert best.age == pytest.approx(258.7, abs=0.15)
    assert best.cost_rate == pytest.approx(0.007323, abs=1e-6)
    assert best.run_to_failure_cost_rate == pytest.approx(0.010857, abs=1e-6)
    estimated = nf.replace(pumps(), **COSTS)
    assert estimated.lower < best.saving < estimated.upper
    assert estimated.probability_of_saving > 0.99 and 230 < estimated.age < 290


@pytest.mark.parametrize(
    ("family", "law"),
    [
        ("gamma:shape=4,scale=10", stats.gamma(4, scale=10)),
        ("lognormal:shape=0.05,scale=7", stats.lognorm(0.05, scale=7)),
    ],
)
def test_the_age_for_any_family(family, law):
    def rate(age):
        return (1 + 4 * law.cdf(age)) / integrate.quad(law.sf, 0, age)[0]

    least = optimize.minimize_scalar(rate, bounds=law.ppf([1e-5, 0.9]), method="bounded")
    best = nf.replace(fleet([1.0]), family=family, **COSTS)
    assert (best.age, best.cost_rate) == pytest.approx((least.x, least.fun), rel=2e-3)


@pytest.mark.parametrize("family", ["exponential", "weibull", "auto"])
def test_without_wear_out_it_is_best_to_run_to_failure(family):
    best = nf.replace(stats.weibull_min(0.9).ppf(np.arange(0.5, 60) / 60), 60, family, **COSTS)
    assert best.age is None and repr(best).startswith("Run to failure")
    assert best.cost_rate == best.run_to_failure_cost_rate == pytest.approx(5 / 1.05, rel=0.1)


def test_repaired_units_are_replaced_by_the_rule_of_barlow_and_hunter():
    options = {"planned_cost": 8, "failure_cost": 1, "after_failure": "repaired"}
    best = nf.replace(fleet([5.0]), family="weibull:shape=3,scale=2", **options)
    assert best.age == pytest.approx(2 * (8 / 2) ** (1 / 3), rel=1e-3)
    assert best.failures_per_life == pytest.approx(4, rel=1e-2)
    steady = nf.replace(fleet([5.0]), family="exponential:scale=2", **options)
    assert (steady.age, steady.cost_rate) == (None, pytest.approx(0.5, rel=0.05))


def test_a_contrast_of_exponential_lives_is_the_f_interval():
    tests = {"A": [41, 77, 102, 150], "B": [12, 30, 33, 50, 61, 70]}
    (pair,) = nf.contrast(tests, n=10, family="exponential").contrasts
    ratio = (1270 / 4) / (536 / 6)
    expected = ratio * stats.f.ppf([0.025, 0.5, 0.975], 12, 8)
    assert (pair.lower, pair.ratio, pair.upper) == pytest.approx(expected, rel=3e-3)
    assert pair.probability_longer == pytest.approx(stats.f.sf(1 / ratio, 12, 8), abs=1e-3)


def test_groups_alike_in_b10_are_said_to_cross():
    """Weibulls of shapes 1, 2 and 4 that share a B10 of 100."""
    hazards = np.log1p(-(np.arange(30) + 0.5) / 30) / np.log(0.9)
    groups = {f"shape {shape}": 100 * hazards ** (1 / shape) for shape in (1, 2, 4)}
    said = " ".join(repr(nf.contrast(groups, n=30, family="weibull")).split())
    assert said.startswith(
        "These data cannot tell which group has the longest B10. "
        "The estimated curves of shape 1 and shape 2 cross at about"
    )


def test_each_supplier_has_its_own_shape():
    found = nf.contrast(suppliers(), family="weibull", percent=[10, 50])
    assert [each.b_lives[0].mle for each in found.lives.values()] == pytest.approx(
        [847, 353], abs=1
    )
    pair = found.contrasts[0]
    assert pair.groups[0] == "Supplier=Acme" and pair.lower < 742 / 515 < pair.upper
    first, second = (each.fit.params for each in found.lives.values())
    ratio = first["shape"] / (first["shape"] - second["shape"])
    crossing = first["scale"] ** ratio * second["scale"] ** (1 - ratio)
    assert pair.crossing_age == pytest.approx(crossing, rel=0.05)
    assert "cross at about" in " ".join(repr(pickle.loads(pickle.dumps(found))).split())
    alike = nf.contrast({"A": [3, 5, 8], "B": [4, 5, 7]}, n=5)
    assert repr(alike).startswith("These data cannot tell") and alike.contrasts[0].longer is None


def test_the_hazard_with_its_bounds():
    known = nf.life(fleet([1.0]), family=TRUE, at=[100, 700])
    hazards = LIFE.pdf([100, 700]) / LIFE.sf([100, 700])
    assert [each.estimate for each in known.hazard] == pytest.approx(hazards, rel=1e-5)
    sample = nf.read_sample(io.StringIO("hours\n41\n77\n102\n150"), n=10)
    life = nf.life(sample, family="exponential", at=50)
    bounds = stats.chi2.ppf([0.025, 0.975], 8) / (2 * 1270)
    assert (life.hazard[0].lower, life.hazard[0].upper) == pytest.approx(bounds, rel=1e-3)
    assert "FIT" in repr(life) and "3,150,000" in repr(life)
    drawn = life.plot_hazard(Figure().add_subplot()).lines[0].get_ydata()
    assert drawn == pytest.approx(life.hazard[0].estimate, rel=1e-3)


@pytest.mark.parametrize("second", ["weibull", "lognormal"])
def test_two_probability_plots_on_one_axes_are_both_right(second):
    ax, groups = Figure().add_subplot(), suppliers()
    for (name, sample), family in zip(groups.items(), ["weibull", second], strict=True):
        nf.fit(sample, family=family).plot(ax, label=name, color="red" if "Acme" in name else None)
    shares = [float(text.get_text()[:-1]) / 100 for text in ax.get_yticklabels()]
    read = np.poly1d(np.polyfit(ax.get_yticks(), np.log(-np.log1p(-np.array(shares))), 1))
    points = [line for line in ax.lines if line.get_marker() == "o"]
    for line, sample in zip(points, groups.values(), strict=True):
        assert -np.expm1(-np.exp(read(line.get_ydata()[0]))) == pytest.approx(
            0.7 / (sample.n + 0.4), rel=0.05
        )
        assert (
            ax.get_ylim()[0] < line.get_ydata().min() and ax.get_xlim()[0] < line.get_xdata().min()
        )
    assert points[0].get_color() == "red" != points[1].get_color()
    legend = [each.get_text() for each in ax.get_legend().get_texts()]
    assert (
        legend[0].startswith("Supplier=Acme: ") and "shape" in legend[0] and "failed" in legend[0]
    )


def test_odd_names_of_modes_are_shown_or_warned_of(tmp_path):
    names = ["_seal", "token=7 seal", "密封"]
    rows = [f"{10 * (i % 3 + 1) + i},{names[i % 3]}" for i in range(15)]
    (file := tmp_path / "modes.csv").write_text("\n".join(["hours,mode", *rows]), encoding="utf-8")
    options = ["--n", 15, "--mode-column", "mode", "--family", "weibull"]
    done = command("fit", file, *options, "--plot", tmp_path / "modes.png")
    assert "token=7 seal" in done.stdout and "will show as boxes" in done.stderr
    fit = nf.fit(nf.read_sample(file, n=15, mode_column="mode"), family="weibull")
    texts = fit.plot(Figure().add_subplot()).get_legend().get_texts()
    assert {each.get_text().lstrip("\u200b") for each in texts} == set(names)


@pytest.mark.parametrize(
    ("question", "options", "key"),
    [
        ("risk", ["--horizon", "90d"], "units"),
        ("replace", ["--planned-cost", 200, "--failure-cost", 1500], "probability_of_saving"),
    ],
)
def test_from_the_command(question, options, key, tmp_path):
    data = [PLANNING / "workorders.csv", "--as-of", "2025-12-31", "--after-failure", "replaced"]
    done = command(question, *data, *options, "--format", "json", "--plot", tmp_path / "a.svg")
    assert json.loads(done.stdout)[key] and (tmp_path / "a.svg").exists()


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["replace"], "give --planned-cost and --failure-cost"),
        (["replace", "--planned-cost", -1, "--failure-cost", 5], "give a cost above 0"),
        (["replace", "--planned-cost", 5, "--failure-cost", 1], "swap them"),
        (["contrast"], "--group-by"),
        (["risk"], "give --horizon"),
    ],
)
def test_a_refusal_has_its_remedy(arguments, remedy):
    done = command(arguments[0], "--times", "3,5,8", "--n", 5, *arguments[1:])
    assert done.exit_code == 2 and remedy in " ".join(done.stderr.split())


def test_a_doubtful_saving_is_no_order_to_replace():
    lives = [310, 520, 700, 910, 1300]
    best = nf.replace(nf.Sample(lives, n=12), family="weibull", planned_cost=1, failure_cost=10)
    assert 0.5 < best.probability_of_saving < 0.95
    assert str(best).startswith("These data cannot tell whether a planned replacement pays.")


def test_wear_out_at_an_uncertain_life_is_no_advice_to_run_to_failure():
    lives = np.sqrt(-np.log1p(-(np.arange(20) + 0.5) / 20))
    scales = {105: 2400, 125: 800, 150: 240}
    rows = [f"{heat},{scale * life:.1f},failed" for heat, scale in scales.items() for life in lives]
    stress = {"celsius": "arrhenius"}
    test = nf.read_sample(io.StringIO("\n".join(["celsius,hours,status", *rows])))
    best = nf.replace(test, stress=stress, use={"celsius": 55}, planned_cost=1, failure_cost=10)
    assert "cannot tell at what age" in str(best)
    # The true mean life is some 55,000 hours.
    assert 1 / 3 < best.run_to_failure_cost_rate / (10 / 55_000) < 3


def test_the_json_of_the_units_is_written_in_pieces(monkeypatch):
    monkeypatch.setattr("nextfail.results.risk._AT_ONCE", 7)
    risk = nf.risk(pumps(), family=f"{TRUE},fraction=0.5", horizon=90, drift="none")
    assert json.loads("".join(json_of(risk))) == risk.to_dict()
    assert risk.to_dict()["units"][0]["remaining_life"] is None
