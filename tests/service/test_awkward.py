"""Inputs of the kinds that break life-data tools get a right answer or a one-sentence refusal."""

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

FAMILIES = ["auto", "weibull", "lognormal", "normal", "gamma", "exponential", "xlindley:psi=1"]
ENTRY_POINTS = {
    "predict": lambda x, n, family: nf.predict(x, n, family),
    "predict_many": lambda x, n, family: nf.predict_many([x], n, family),
    "fit": lambda x, n, family: nf.fit(x, n, family),
    "count": lambda x, n, family: nf.count(x, n, family, by=1e30),
    "compare": lambda x, n, family: nf.compare(x, n, [family]),
}


@pytest.mark.parametrize(
    ("times", "n", "family", "message"),
    [
        ([5.0], 10, "weibull", "only 1 distinct failure time;"),
        ([5.0, 5.0, 5.0], 10, "normal", "only 1 distinct failure time;"),
        ([0.0, 1, 2], 10, "weibull", "The time 0 is outside the support"),
        ([-1.0, 1, 2], 10, "exponential", "The time -1 is outside the support"),
        ([0.0, 0.0], 10, "exponential", "The time 0 is outside the support"),
        ([0.5, 1.5], 10, "beta", "The time 1.5 is outside the support"),
        ([1.0, 3], 10, "pareto:shape=2,scale=2", "The time 1 is outside the support"),
        ([1.0, np.inf], 10, "weibull", "inf"),
        ([1.0, np.nan], 10, "weibull", "NaN"),
        ([1.0, 2, 3], 2, "weibull", "`n` is 2"),
        ([1.0, 2, 3], None, "weibull", "give `n`"),
        ([1.0, 2, 3], 10**9 + 1, "weibull", "1,000,000,000"),
        ([1.0, 2, 3], 10, "wiebull", "did you mean weibull"),
    ],
)
def test_every_entry_point_refuses_alike(times, n, family, message):
    sentences = set()
    for call in ENTRY_POINTS.values():
        with pytest.raises(nf.NextfailError, match=message) as caught:
            call(times, n, family)
        sentences.add(str(caught.value).removeprefix("Sample 1: "))
    (sentence,) = sentences
    assert "\n" not in sentence
    assert ". " not in sentence


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranks": 9}, "Rank 9 has already failed; give `ranks` from 10 to 20"),
        ({"ranks": [12, 21]}, "no rank 21"),
        ({"level": 95}, "such as 0.95"),
        ({"level": 1 - 1e-13}, "at least 1e-10"),
        ({"side": "both"}, "no side 'both'"),
        ({"method": "blupp"}, "did you mean blup"),
        ({"seed": -1}, "`seed` is -1"),
        ({"elapsed": 40}, "already reach 46.2"),
        ({"elapsed": 50, "interval": "pivot"}, "has run on"),
        ({"level": 0.99999, "interval": "pivot"}, "so small a tail"),
        ({"family": "gamma", "method": "blup"}, "need every shape known"),
        ({"family": "pareto:shape=1.5", "method": "blup"}, "variance"),
        ({"family": "pareto:shape=0.9", "method": "mean"}, "no finite mean"),
        ({"family": "l3", "interval": "marginal"}, "ordinary family"),
    ],
)
def test_bad_arguments_are_named(cable, arguments, message):
    with pytest.raises(nf.NextfailError, match=message):
        nf.predict(cable, 20, **{"family": "weibull"} | arguments)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(
    ("times", "n"),
    [
        ([100.0, 100.5], 10),
        ([3.0, 7, 9, 9, 9], 12),
        ([2.0, 2, 2, 7], 12),
        ([1e-30, 1e-5, 1.0, 1e8, 1e20], 8),
        ([41.0, 77, 102, 150], 4000),
        ([41.0, 77, 102, 150], 10**9),
    ],
    ids=["close", "tied last", "tied first", "fifty decades", "99.9% censored", "a billion"],
)
def test_hard_samples_get_ordered_answers(times, n, family):
    got = nf.predict(times, n, family, ranks=[len(times) + 1, len(times) + 3])
    assert (
        (times[-1] < got.lower) & (got.lower < got.predicted) & (got.predicted < got.upper)
    ).all()
    np.testing.assert_allclose(got.cdf(got.lower), 0.025, atol=1e-5)


def test_two_failures_a_hair_apart_keep_their_digits():
    wide = nf.predict([0.0, 1.0], 6, "gumbel-min")
    hair = nf.predict([1000.0, 1000 + 1e-6], 6, "weibull")
    np.testing.assert_allclose((hair.upper - 1000) * 1e6, wide.upper, rtol=1e-5)


def test_equal_failures_are_enough_for_one_parameter():
    got = nf.predict([5.0, 5, 5], 10, "exponential", ranks=4)
    assert got.upper[0] == pytest.approx(5 + 50 / 21 * stats.f.ppf(0.975, 2, 6), rel=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
def test_with_no_unit_left_there_is_a_fit_and_nothing_to_predict(cable, family):
    got = nf.predict(cable, 9, family)
    assert got.to_dict()["predictions"] == []
    assert "nothing to predict" in " ".join(got.warnings)
    assert 32 < got.fit.quantile(0.6) < 46


def test_a_suspension_before_the_first_failure_counts_as_time_on_test():
    sample = nf.Sample([10.0, 20], suspensions=[0, 4, 20, 20])
    assert nf.fit(sample, family="exponential").params["scale"] == pytest.approx(74 / 2)
    got = nf.predict(sample, family="weibull")
    assert (got.ranks.tolist(), got.exact) == ([3, 4], False)


def test_the_default_gives_way_to_the_median(cable):
    assert nf.predict(cable, 20, "weibull", elapsed=46.35).method == "blend"
    assert nf.predict(cable, 20, "weibull", elapsed=52).method == "median"
    assert nf.predict(cable, 20, "weibull", elapsed=58, ranks=20).method == "median"
    assert nf.predict(cable, 5000, "weibull", ranks=2000).method == "median"
    assert nf.predict(cable, 20, "pareto:shape=1.5", ranks=20).method == "median"
    insisted = nf.predict(cable, 20, "weibull", elapsed=52, method="blup")
    assert "below the time already elapsed" in " ".join(insisted.warnings)


def test_ties_under_a_steep_singularity_are_refused():
    with pytest.raises(nf.FitError, match="do not determine"):
        nf.predict([2.0, 2, 2, 7], 9, "weibull:shape=0.4,loc=free")


def test_a_wait_near_the_least_float_is_not_lost(cable):
    tiny, plain = (nf.predict(unit * np.array(cable), 20, "weibull") for unit in (1e-305, 1))
    assert tiny.lower * 1e305 == pytest.approx(plain.lower, rel=1e-6)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda f, c: f.cdf([47, 48, 49]), "do not pair"),
        (lambda f, c: f.quantile([0.1, 0.9], [10, 11, 12]), "do not pair"),
        (lambda f, c: f.cdf(50, [[10], [11, 12]]), "single column"),
        (lambda f, c: f.cdf("soon"), "not a number"),
        (lambda f, c: f.combination([1, -1]), "give a dict"),
        (lambda f, c: f.combination({"10": 1}), "'10'"),
        (lambda f, c: f.fit.quantile(95), "unit interval"),
        (lambda f, c: f.fit.cdf(np.nan), "NaN"),
        (lambda f, c: c.pmf(np.nan), "NaN"),
        (lambda f, c: nf.predict([1, 2], 2, "weibull").cdf(3), "No unit is left"),
        (lambda f, c: nf.pivot_table("normal", 10, 1), "One failure"),
    ],
)
def test_a_bad_question_to_a_result_is_refused(cable, ask, message):
    with pytest.raises(nf.NextfailError, match=message):
        ask(nf.predict(cable, 20, "weibull"), nf.count(cable, 20, "weibull", by=50))


def test_limit_laws_are_compared_without_n(cable):
    (candidate,) = (comparison := nf.compare(cable, None, ["l3"])).candidates
    assert comparison.ranks.tolist() == [10, 18]
    assert candidate.upper == pytest.approx(nf.predict(cable, None, "l3", ranks=[10, 18]).upper)


def test_pivots_cover_where_the_blue_of_scale_can_be_negative():
    """Such samples are refused, and the level must hold among the rest."""
    tests = np.sort(np.random.default_rng(0).logistic(size=(20_000, 4)))
    tests = tests[tests[:, 0] < 0]
    options = {"ranks": 4, "method": "blup", "interval": "pivot", "level": 0.8}
    unit = nf.predict([-1], 4, "logistic:loc=0", **options)
    ratio = tests[:, 3] / -tests[:, 0]
    assert np.mean((unit.lower <= ratio) & (ratio <= unit.upper)) == pytest.approx(0.8, abs=0.01)


@pytest.mark.parametrize("law", ["scipy.skewcauchy:a=0.3", "scipy.t:df=1"])
def test_an_undeclared_heavy_tail_has_no_mean_either(law):
    assert nf.plan(law, 10, 1).designs[0].mean is None
    with pytest.raises(nf.MomentError, match="no finite mean"):
        nf.predict([1.0, 2, 4], 5, f"{law},loc=0,scale=1", method="mean", interval="none")


def test_the_cauchy_has_a_blup_from_its_middle_ranks():
    x = stats.cauchy.ppf(np.arange(1, 7) / 11)
    got = nf.predict(x, 10, "scipy.cauchy", ranks=7, method="blup", interval="none")
    assert got.weights[0, :2].tolist() == [0, 0]
    assert got.weights.sum() == pytest.approx(1)
