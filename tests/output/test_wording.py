import io
import math
import pickle

import pytest

import nextfail as nf
from nextfail.data import Sample
from nextfail.output.wording import data_fact


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("sample", "expected"),
    [
        (Sample([1, 2], 5), "5 units: 2 failed, the last at 2; 3 are still running at 2."),
        (
            Sample([1], 2, elapsed=7.5, unit="hours"),
            "2 units: 1 failed, at 1 hour; 1 is still running at 7.5.",
        ),
        (
            Sample([1, 4], suspensions=[2, 3, 5, 9], unit="voltage"),
            "6 units: 2 failed, the last at 4 (voltage); 2 are still running at 5 to 9; "
            "2 were withdrawn unfailed.",
        ),
        (
            Sample([1, 4], suspensions=[2, 9], in_service=True),
            "4 units: 2 failed, the oldest at an age of 4; "
            "2 are still in service, at ages from 2 to 9.",
        ),
        (
            Sample([5, 6], 4, ranks=[3, 4]),
            "4 units: 4 failed, the last at 6, 2 of them at an unrecorded time; "
            "none is still running.",
        ),
        (Sample([1, 2]), "Out of very many units, 2 failed, the last at 2."),
    ],
)
def test_what_was_read(sample, expected):
    assert data_fact(sample) == ("Data", expected)


def test_a_forecast_opens_with_its_answer(make_forecast):
    text = words(make_forecast(warnings=("Take care.",)))
    assert text.startswith(
        "Expect the next failure at 36.00 hours (95% interval 30.50 to 55.00), "
        "and the last at 60.00 hours (38.00 to 120.00)."
    )
    assert "5 45.00 33.00 80.00" in text
    assert "shape 2.000 and scale 40.00, by maximum likelihood; loc fixed at 0" in text
    assert text.endswith("Warning: Take care.")


@pytest.mark.parametrize(
    ("changes", "said", "unsaid"),
    [
        ({}, "It is exact", "log times"),
        ({"exact": False}, "It is approximate", "exact"),
        ({"method": "blup", "log_scale": True}, "(blup), fitted to log times", "median"),
        ({"family_weights": {"a": 0.25, "b": 0.75}}, "b 75.0% and a 25.0%", "shape"),
        ({"side": "lower", "upper": [math.inf] * 3}, "95% lower bound 30.50", "inf"),
        ({"side": "upper"}, "95% upper bound 55.00", "30.50"),
        ({"upper": [math.inf] * 3}, "30.50 or later", "to inf"),
        ({"lower": None, "upper": None, "interval": "none"}, "at 36.00 hours, and", "95%"),
        (
            {"interval": "pivot", "lower_error": [0.012] * 3, "upper_error": [0.34] * 3},
            "30.50 0.012 55.00 0.34",
            "approximate",
        ),
    ],
)
def test_what_was_used(make_forecast, changes, said, unsaid):
    text = words(make_forecast(**changes))
    assert said in text
    assert unsaid not in text


def test_a_batch_prints_its_medians():
    batch = nf.predict_many([[1.0], [2.0], [9.0]], 2, "exponential")
    # After one failure of two at x, the scale is estimated at 2x, and the BLUP is 3x.
    assert "Forecasts for 3 samples" in words(batch)
    assert " 2 6.000 " in words(batch)


def test_a_pivot_table_prints_a_row_a_pivot():
    table = nf.pivot_table("normal", 5, 3)
    row = " ".join(f"{value:.4f}" for value in table.quantiles["T1*"][:, 1])
    assert f"T1*, rank 5 {row}" in words(table)


def test_a_notebook_gets_a_table(make_forecast):
    html = make_forecast(Sample([10, 20, 30], 6, unit="<i>$x$"))._repr_html_()
    assert html.count("<tr>") == 4
    assert ">120.00</td>" in html
    assert "&lt;i&gt;$x$" in html
    assert "mathjax_ignore" in html


def test_only_the_users_own_prior_is_spelt_out():
    life = nf.life([41, 77, 102], 9, "weibull:shape=1.5..3", elapsed=120)
    text = " ".join(repr(pickle.loads(pickle.dumps(life))).split())
    assert "Prior 95% of shape from 1.5 to 3; otherwise the defaults" in text
    assert "censoring" not in text
    assert "censoring" in life.to_dict()["prior"]


def test_dated_records_are_answered_in_dates_and_whole_words():
    fleet = "installed,failed\n2024-01-09,2024-03-05\n2024-02-14,\n"
    sample = nf.read_sample(io.StringIO(fleet), as_of="2024-06-30")
    model = {"family": "exponential:scale=100", "drift": "none"}
    # The median and the bounds are 69.3, 2.5 and 368.9 days ahead.
    table = repr(nf.predict(sample, method="median", **model)).split("\n\n")[1]
    assert table.splitlines()[-1].split() == ["2", "2024-09-07", "2024-07-03", "2025-07-04"]
    assert "in the next year, to 2025-06-30" in repr(nf.count(sample, horizon="1y", **model))
