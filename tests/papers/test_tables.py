"""`tables`, against the printed tables of Akhter et al. and against closed forms."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import stats

import nextfail as nf

PSI = {"psi": [1, 2, 3, 4]}
PARTS = [
    "means",
    "covariances",
    "weights",
    "variances",
    "predictors",
    "predictor-weights",
    "pivots",
]
LAST_DIGIT = 5.5e-6
# The misprints of docs/papers.md, by psi, n and m. test_akhter.py pins the right values.
MISPRINTED_WEIGHTS, MISPRINTED_EFFICIENCY = (4, 10, 1), (4, 6, 0)


def design_of(row):
    return int(row["family"].removeprefix("xlindley:psi=")), row["n"], row["n"] - row["r"]


def in_print(rows):
    return [row for row in rows if row["n"] - row["r"] < row["n"] // 2]


def assert_as_printed(found, line):
    legible = ~np.isnan(line)
    assert_allclose(np.array(found)[legible], np.array(line)[legible], rtol=0, atol=LAST_DIGIT)


@pytest.fixture(scope="module")
def xlindley():
    return nf.tables("xlindley", [6, 10], "4-10", shapes=PSI, only=PARTS[2:5])


def test_tables_1_and_2():
    lines = (Path(__file__).parents[1] / "plugins" / "xlindley_tables.txt").read_text().splitlines()
    rows = [list(map(float, line.split()))[3:] for line in lines if not line.startswith("#")]
    tables = nf.tables("xlindley", "1-10", shapes=PSI, only="means,covariances")
    assert_as_printed([row["mean"] for row in tables.means], [row[0] for row in rows])
    found = [row["covariance"] for row in tables.covariances]
    assert_as_printed(found, [value for row in rows for value in row[1:]])
    assert (len(tables.means), len(found), tables.weights) == (220, 880, ())


def test_tables_3_to_6(printed, xlindley):
    numbers = {("blue", "loc"): 3, ("blue", "scale"): 4, ("blie", "loc"): 5, ("blie", "scale"): 6}
    rows = in_print(xlindley.weights)
    assert len(rows) == 128
    for row in rows:
        number, design = numbers[row["method"], row["parameter"]], design_of(row)
        if (number, design) != (3, MISPRINTED_WEIGHTS):
            assert_as_printed(row["weights"], *printed("xlindley_weights", number, *design))


def test_table_9(printed, xlindley):
    rows = in_print(xlindley.variances)
    assert len(rows) == 32
    for row in rows:
        (line,) = printed("xlindley_variances", *design_of(row))
        if design_of(row) == MISPRINTED_EFFICIENCY:
            line = (*line[:4], 1 + line[1])
        keys = ("V1", "V2", "V3", "loc_efficiency", "scale_efficiency")
        assert_as_printed([row[key] for key in keys], line)


def test_table_10(printed, xlindley):
    rows = in_print(xlindley.predictors)
    assert len(rows) == 52
    for row in rows:
        (line,) = printed("xlindley_predictors", *design_of(row))
        at, m = row["rank"] - row["r"] - 1, row["n"] - row["r"]
        assert_as_printed([row["V4"], row["efficiency"]], line[at::m])


def test_tables_7_8_and_11(printed):
    """Each printed point lies within 4 standard errors of its probability."""
    p = np.array([0.025, 0.05, 0.95, 0.975])
    error = 4 * np.sqrt(p * (1 - p) * (1 / 10_000 + 1 / 100_000))
    grid = np.sort(np.append(p - error, p + error))
    tables = nf.tables("xlindley:psi=2", 10, [7, 10], only="pivots", probabilities=grid)
    rows = [row for row in tables.pivots if row["pivot"] != "T2*"]
    assert len(rows) == 11
    for row in rows:
        name, key = "xlindley_failure_pivots", row["rank"]
        if key is None:
            name, key = "xlindley_parameter_pivots", int(row["pivot"][1])
        (points,) = printed(name, *design_of(row), key)
        low, high = (np.interp(p + sign * error, grid, row["quantiles"]) for sign in (-1, 1))
        assert (low - 5e-5 <= points).all()
        assert (points <= high + 5e-5).all()


def test_table_14_follows_from_the_predictors_weights(example):
    tables = nf.tables("xlindley:psi=4", 10, 9, only="predictors,predictor-weights")
    predictions = [example("bearings") @ row["weights"] for row in tables.predictor_weights]
    assert_allclose(predictions, [327.1256, 319.9548], atol=5e-5, rtol=0)
    (row,) = tables.predictors
    assert_allclose([row["blup_mspe"], row["blip_mspe"]], [0.0755, 0.0745], atol=5e-5)


def test_a_known_location_gives_the_exponential_closed_forms():
    tables = nf.tables("exponential", 10, 4, ranks=5, probabilities=[0.1, 0.9])
    blue, blie = (row["weights"] for row in tables.weights)
    assert_allclose([blue, blie], np.outer([1 / 4, 1 / 5], [1, 1, 1, 7]))
    assert (tables.variances[0]["V1"], tables.variances[0]["V2"]) == (None, pytest.approx(1 / 4))
    pivots = {row["pivot"]: row for row in tables.pivots}
    wait = stats.f.ppf([0.1, 0.9], 2, 8) / 6
    for name, exact in (("T1*", wait), ("T2*", 1.25 * wait)):
        miss = np.abs(pivots[name]["quantiles"] - exact)
        assert (miss < 4 * np.array(pivots[name]["errors"])).all()


def test_a_known_scale_gives_an_offset():
    blue, _ = nf.tables("exponential:loc=free,scale=7", 5, 3, only="weights").weights
    assert_allclose([*blue["weights"], blue["offset"]], [1, 0, 0, -1 / 5], atol=1e-10)


def test_a_limit_law_gives_nagarajas_weights():
    tables = nf.tables("l2:shape=2", r=5, ranks=6, only="predictor-weights")
    weights = tables.predictor_weights[0]["weights"]
    assert_allclose(weights, [-0.144, -0.024, -0.016, -0.012, 1.196], atol=5e-4)


def test_an_unknown_shape_is_tabulated_on_log_times():
    tables = nf.tables("lognormal", 2, only="means,weights")
    assert tables.means[1]["mean"] == pytest.approx(np.pi**-0.5)
    assert tables.weights[0]["weights"] == pytest.approx((0.5, 0.5))
    assert "on log times" in repr(tables)


def test_a_plugin_with_only_a_cdf_gets_the_printed_values():
    class Bare(nf.Family):
        name = "bare"
        shapes = {"psi": nf.Shape()}

        def cdf(self, z):
            return 1 - (1 + self.psi * z / (1 + self.psi) ** 2) * np.exp(-self.psi * z)

    (row,) = nf.tables(Bare, 6, 5, shapes={"psi": [1]}, only="variances").variances
    assert_as_printed([row["V1"], row["V2"], row["V3"]], [0.05857, 0.23378, -0.05325])


def test_what_does_not_exist_is_left_out_with_a_warning():
    tables = nf.tables("pareto:shape=1", 6, 3, only="means,predictors")
    assert [row["mean"] for row in tables.means] == pytest.approx([6 / 5, 6 / 4, 6 / 3, 6 / 2])
    assert tables.warning_codes == ("ranks-left-out",)
    tables = nf.tables("normal", 3, "1-3", only="variances")
    assert [row["r"] for row in tables.variances] == [2, 3]
    assert tables.warning_codes == ("too-few-failures",)


def test_progress_counts_the_designs():
    calls = []
    nf.tables("normal", [3, 4], [3, 4], only="weights", progress=lambda *both: calls.append(both))
    assert calls == [(1, 3), (2, 3), (3, 3)]


@pytest.mark.parametrize("part", PARTS)
def test_each_table_has_a_picture_and_a_frozen_copy(part):
    tables = pickle.loads(pickle.dumps(nf.tables("normal", 4, 3, only=part)))
    first = getattr(tables, part.replace("-", "_"))[0]
    drawn = tables.plot(Figure().add_subplot()).lines[0].get_ydata()[0]
    assert drawn in np.hstack([v for v in first.values() if isinstance(v, float | tuple)])
    with pytest.raises(TypeError):
        first["n"] = 5


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"family": "gamma"}, "gamma:shape=VALUE"),
        ({"family": "auto"}, "name one"),
        ({"family": "l3", "r": None}, "give `r`"),
        ({"family": "scipy.cauchy", "n": 3}, "larger n"),
        ({"family": "gamma", "shapes": [1]}, "give a dict"),
        ({"shapes": {"psi": [1]}}, "open shape"),
        ({"n": None}, "give `n`"),
        ({"r": 6}, "`r` up to n"),
        ({"ranks": 2}, "failures to predict"),
        ({"only": "mean"}, "did you mean means"),
        ({"only": []}, "choose from"),
        ({"probabilities": [95]}, "between 0 and 1"),
        ({"n": 4000, "r": None}, "limit is 1,000,000"),
        ({"n": 10**6, "r": None}, "smaller `r`"),
    ],
    ids=str,
)
def test_a_refusal_names_the_remedy(arguments, words):
    with pytest.raises(nf.NextfailError, match=words):
        nf.tables(**{"family": "normal", "n": 5, "r": 3} | arguments)
