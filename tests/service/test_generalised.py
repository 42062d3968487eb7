"""Linear methods, pivots and simulations under progressive censoring and for records."""

import json

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

SERVICE = nf.PredictionService(store=None, shared=None)
TIMES, REMOVED = np.array([0.19, 0.78, 0.96, 1.31, 2.78]), np.array([0, 3, 0, 2, 4])
SAMPLE = nf.Sample(TIMES, removed=REMOVED)
TOTAL = TIMES @ (REMOVED + 1)
RECORDS = [1.2, 2.9, 3.3, 5.6]


def test_the_exponential_blue_is_the_time_on_test():
    fit = SERVICE.fit(SAMPLE, family="exponential", method="blue")
    assert fit.params["scale"] == pytest.approx(TOTAL / 5)
    exact = 2 * TOTAL / stats.chi2.ppf([0.975, 0.025], 10)
    assert fit.intervals["scale"] == pytest.approx(exact, rel=0.02)
    blie = SERVICE.fit(SAMPLE, family="exponential", method="blie")
    assert blie.params["scale"] == pytest.approx(TOTAL / 6)


def test_the_exponential_blup_and_its_pivot():
    found = SERVICE.predict(SAMPLE, family="exponential", method="blup", interval="pivot")
    assert found.ranks.tolist() == [6, 7, 8, 9]
    assert found.predicted == pytest.approx(2.78 + TOTAL / 5 * np.cumsum(1 / np.arange(4, 0, -1)))
    wait = TOTAL / 5 / 4 * stats.f.ppf(0.975, 2, 10)
    assert abs(found.upper[0] - 2.78 - wait) < 4 * found.upper_error[0]


def test_units_withdrawn_between_failures_have_no_linear_method():
    sample = nf.Sample([1, 2, 3], suspensions=[1.5, 3, 3])
    with pytest.raises(nf.InputError, match="between failures"):
        SERVICE.fit(sample, family="normal", method="blue")
    with pytest.raises(nf.InputError, match="removals"):
        SERVICE.predict(SAMPLE, family="weibull", method="ablup")


@pytest.mark.parametrize("k", [1, 3])
@pytest.mark.parametrize("interval", ["exact", "pivot"])
def test_exponential_records(k, interval):
    for method in ("blue", "mle"):
        fit = SERVICE.fit(RECORDS, family="exponential", records=k, method=method)
        assert fit.params["scale"] == pytest.approx(k * 5.6 / 4)
        assert fit.intervals["scale"] == pytest.approx(
            2 * k * 5.6 / stats.chi2.ppf([0.975, 0.025], 8), rel=0.02
        )
    found = SERVICE.predict(
        RECORDS, family="exponential", records=k, ranks=[5, 7], interval=interval
    )
    assert found.predicted == pytest.approx([5.6 * 5 / 4, 5.6 * 7 / 4])
    # The last record over a later one is Beta(r, s - r).
    wanted = 5.6 / stats.beta.ppf([[0.975], [0.025]], 4, [1, 3])
    assert np.array([found.lower, found.upper]) == pytest.approx(
        wanted, rel=1e-3 if interval == "exact" else 0.02
    )
    assert found.exact and "next record" in repr(found)


def test_k_records_of_a_weibull_are_records_at_another_scale():
    one, three = (SERVICE.fit(RECORDS, family="weibull", records=k, method="mle") for k in (1, 3))
    shape = 4 / np.log(5.6 / np.array(RECORDS)).sum()
    assert three.params["shape"] == pytest.approx(shape)
    assert three.params["scale"] == pytest.approx(5.6 * (3 / 4) ** (1 / shape))
    assert one.p_value == pytest.approx(three.p_value, abs=0.04)  # simulated


@pytest.mark.parametrize("family", ["gamma:shape=1,scale=2", "exponential:scale=2"])
def test_k_records_at_known_parameters(family):
    found = SERVICE.predict(RECORDS, family=family, records=4, ranks=6)
    assert found.upper[0] == pytest.approx(5.6 + stats.gamma.ppf(0.975, 2) * 2 / 4)


@pytest.mark.parametrize(
    ("times", "options"), [([1, 3, 2], {}), ([1, 2, 2], {}), ([1, 2, 3], {"n": 9})]
)
def test_what_is_not_a_list_of_records(times, options):
    with pytest.raises(nf.InputError, match="records"):
        SERVICE.fit(times, family="weibull", records=1, **options)


def test_tables():
    found = SERVICE.tables("exponential", removals=REMOVED, only="weights,variances,predictors")
    assert found.weights[0]["weights"] == pytest.approx((REMOVED + 1) / 5)
    assert found.variances[0]["V2"] == pytest.approx(1 / 5)
    assert [row["rank"] for row in found.predictors] == [6, 7, 8, 9]
    assert "removals 0,3,0,2,4" in repr(found)
    assert json.loads(json.dumps(found.to_dict()))["removals"] == REMOVED.tolist()
    records = SERVICE.tables("exponential", r=3, records=2, only="weights")
    assert records.weights[0]["weights"] == pytest.approx([0, 0, 2 / 3], abs=1e-9)
    quantiles = SERVICE.pivot_table("exponential", removals=REMOVED).quantiles["T2"]
    chi = stats.chi2.ppf([0.025, 0.05, 0.95, 0.975], 10)
    assert quantiles == pytest.approx((chi / 10 - 1) * 5**0.5, abs=0.04)


@pytest.mark.parametrize("scheme", [{"removals": [3, 0, 2, 0, 4]}, {"records": 2, "r": 6}])
def test_simulated_predictions_are_unbiased_and_cover(scheme):
    found = SERVICE.simulate("logistic", methods="blup/pivot", tests=20_000, **scheme)
    score = found.methods["blup/pivot"]
    assert (np.abs(score.bias) < 3.5 * score.bias_error).all()
    assert (np.abs(score.coverage - 0.95) < 0.006).all()


def test_no_removal_may_follow_a_simulated_forecast():
    with pytest.raises(nf.InputError, match="from 4 to 5"):
        SERVICE.simulate("normal", removals=[3, 0, 2, 0, 4], r=2)
