"""Results and samples in a notebook."""

import io
import sys

import numpy as np
import pandas as pd
import pytest

import nextfail as nf

TIMES = [87.0, 92.8, 117.1, 133.6, 138.6]


def test_every_public_result_has_a_frame():
    classes = [each for name in nf.__all__ if hasattr(each := getattr(nf, name), "to_dict")]
    assert len(classes) > 15
    assert [each for each in classes if not hasattr(each, "to_frame")] == []


def test_a_frame_holds_the_results_own_numbers():
    forecast = nf.predict(TIMES, n=10, family="normal")
    frame = forecast.to_frame()
    assert frame["rank"].tolist() == [6, 7, 8, 9, 10]
    assert frame["upper"].tolist() == forecast.upper.tolist()
    groups = {"a": nf.Sample(TIMES, 10), "b": nf.Sample(TIMES, 6)}
    stacked = nf.by_group("predict", groups, family="normal").to_frame()
    assert stacked["group"].tolist() == ["a"] * 5 + ["b"]


def test_a_batch_gives_every_forecast():
    batch = nf.predict_many([TIMES, np.multiply(TIMES, 2)], 7, "normal")
    frame = batch.to_frame()
    assert frame[["sample", "rank"]].to_numpy().tolist() == [[0, 6], [0, 7], [1, 6], [1, 7]]
    assert frame["predicted"][2:].tolist() == pytest.approx(2 * frame["predicted"][:2].to_numpy())


def test_the_frame_of_exponential_moments():
    frame = nf.moment_table("exponential", 2).to_frame()
    expected = {"rank": [1, 2], "mean": [0.5, 1.5], "cov_1": [0.25, 0.25], "cov_2": [0.25, 1.25]}
    pd.testing.assert_frame_equal(frame, pd.DataFrame(expected))


def test_a_sample_lists_its_rows():
    sample = nf.Sample([30, 10, 10], suspensions=[20, 40], suspension_counts=[1, 5])
    assert sample.to_frame().to_dict("list") == {
        "state": ["failed", "withdrawn", "failed", "running"],
        "time": [10, 20, 30, 40],
        "count": [2, 1, 1, 5],
    }


def test_a_sample_with_ranks_lists_the_unrecorded_failures():
    frame = nf.Sample([10, 20], 5, ranks=[2, 3]).to_frame()
    assert frame["count"].sum() == 5
    assert frame["lower"].isna().tolist() == [True, False, False, False]


def test_a_dated_sample_keeps_its_ids_and_dates():
    text = "serial,installed,failed\nA,2024-01-01,2024-01-31\nB,2024-03-01,\n"
    frame = nf.read_sample(io.StringIO(text), as_of="2024-03-11").to_frame()
    assert frame["started"].tolist() == ["2024-03-01", "2024-01-01"]
    assert (frame["id"][0], frame["time"].tolist()) == ("B", [10, 30])


def test_a_sample_shows_as_a_short_table_without_pandas(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    times = np.arange(1.0, 1001)
    sample = nf.Sample.from_intervals(times, times, modes=["<b>seal"] * 1000)
    shown = sample._repr_html_()
    assert shown.count("<tr>") == 22
    assert "<td>1000</td>" in shown
    assert "&lt;b&gt;seal" in shown
    with pytest.raises(nf.NextfailError, match="pip install pandas"):
        sample.to_frame()
