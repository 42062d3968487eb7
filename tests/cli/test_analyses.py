"""predict, fit, count, compare, moments and report, from arguments to output."""

import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import nextfail as nf

CABLE = ("examples/cable.csv", "--n", "20", "--family", "weibull")
NORMAL = ("examples/normal.csv", "--n", "10", "--family", "normal")
# Balakrishnan and Bhattacharya's life test, by their formula.
NORMAL_BLUPS = [148.3797, 158.4755, 169.6615, 183.4464, 204.9065]
GROUPED = ("cells.csv", "--n", "5", "--group-by", "=x", "--family", "weibull")


@pytest.fixture
def cells(invoke):
    """Three groups, of which the second has too few failures."""
    rows = ["a,1", "a,2", "a,4", "b,5", "c,10", "c,20", "c,40"]
    Path("cells.csv").write_text("\n".join(["=x,hours", *rows]))


def column(rows, key):
    return [float(row[key]) for row in rows]


def test_all_three_formats_give_the_papers_predictions(invoke, as_json, as_csv):
    data = as_json("predict", *NORMAL)
    assert column(data["predictions"], "predicted") == pytest.approx(NORMAL_BLUPS, abs=1e-4)
    assert (data["method"], data["interval"], data["exact"]) == ("blup", "exact", True)
    assert data["fit"]["params"] == pytest.approx({"loc": 143.3970, "scale": 39.9528}, abs=1e-4)
    rows = as_csv("predict", *NORMAL)
    assert [{k: float(v) for k, v in row.items()} for row in rows] == data["predictions"]
    lines = [line.split()[:2] for line in invoke("predict", *NORMAL).stdout.splitlines()]
    assert ["10", "204.9"] in lines


def test_options_reach_the_service(as_json):
    settings = {"level": 0.9, "side": "upper", "method": "blip", "interval": "pivot", "seed": 3}
    flags = [word for key, value in settings.items() for word in (f"--{key}", str(value))]
    data = as_json("predict", "-", *NORMAL[1:], "--ranks", "7,9-10", *flags, input="1\n2\n5\n")
    same = nf.predict([1, 2, 5], 10, "normal", ranks=[7, 9, 10], **settings).to_dict()
    for each in (data, same, data["fit"], same["fit"]):
        del each["table_sources"]  # the second finds the tables of the first in the store
    assert data == same


def test_an_infinite_bound_is_null_in_json_and_inf_in_csv(as_json, as_csv):
    assert as_json("predict", *CABLE, "--side", "lower")["predictions"][0]["upper"] is None
    assert as_csv("predict", *CABLE, "--side", "lower")[0]["upper"] == "inf"


def test_a_finished_test_has_nothing_to_predict(invoke):
    arguments = ("predict", "--times", "1,2,4", "--n", "3", "--family", "weibull")
    result = invoke(*arguments, "--plot", "done.svg")
    assert result.stdout.startswith("No unit is left to fail.")
    assert "nothing to predict" in result.stderr
    assert invoke(*arguments, "--format", "csv").stdout == "rank,predicted,lower,upper\n"


def test_fit(invoke, as_csv):
    rows = as_csv("fit", *NORMAL, "--method", "blue")
    assert [row["parameter"] for row in rows] == ["loc", "scale"]
    assert column(rows, "estimate") == pytest.approx([143.3970, 39.9528], abs=1e-4)
    assert all(float(row["lower"]) < float(row["estimate"]) < float(row["upper"]) for row in rows)
    text = " ".join(invoke("fit", *CABLE, "--method", "blie").stdout.split())
    for phrase in ("(blie) on log times", "loc fixed at 0", "p-value", "weight of each failure"):
        assert phrase in text


def test_a_fit_in_csv_names_the_family_that_auto_chose(as_json, as_csv):
    arguments = ("fit", "--times=-1,1,2", "--n", "10", "--method", "mle")
    assert {row["family"] for row in as_csv(*arguments)} == {as_json(*arguments)["family"]}


def test_a_count_with_known_parameters_is_binomial(invoke, as_csv):
    arguments = ("--times", "1,2", "--n", "12", "--family", "exponential:scale=10", "--by", "7")
    law = stats.binom(10, -np.expm1(-0.5))
    rows = as_csv("count", *arguments)
    assert column(rows, "probability") == pytest.approx(law.pmf(column(rows, "count")), abs=1e-9)
    text = " ".join(invoke("count", *arguments).stdout.split())
    assert text.startswith("Expect 3.9 more failures by time 7; the 95% interval is 1 to 7.")
    assert f" 4 {law.pmf(4):.1%} {law.cdf(4):.1%} " in text


def test_a_large_count_has_a_short_table(invoke):
    result = invoke("count", "--times", "1,2,3", "--n", "5e6", "--family", "weibull", "--by", "30")
    assert 10 < len(result.stdout.splitlines()) < 40


def test_compare_goes_on_past_a_family_that_fails(invoke, as_csv):
    families = ("--families", "exponential,beta,weibull:shape=9,loc=0", "--ranks", "20")
    rows = as_csv("compare", *CABLE[:3], *families)
    assert [row["family"] for row in rows] == ["weibull:shape=9", "exponential", "beta"]
    mean = (np.loadtxt(CABLE[0], skiprows=1).sum() + 11 * 46.2) / 9
    assert float(rows[1]["log_likelihood"]) == pytest.approx(-9 * (np.log(mean) + 1))
    assert rows[2]["error"]
    text = invoke("compare", *CABLE[:3], *families).stdout
    assert text.startswith("The best fit is weibull:shape=9")
    assert "beta: " in text


def test_compare_claims_no_evidence_for_a_family_without_a_rival(invoke):
    text = invoke("compare", "--times", "5", "--n", "10").stdout
    assert text.startswith("Only exponential was fitted, so there is nothing to compare it with.\n")


def test_compare_words_a_forecast_beyond_every_number(invoke):
    arguments = ("--times", "1e-30,1,1e20", "--n", "10", "--families", "weibull,pareto")
    answer = invoke("compare", *arguments).stdout.split("\n\n")[0]
    assert answer.split()[-2:] == ["or", "later."]


def test_moments(invoke, as_json, as_csv):
    # The exponential's spacings are independent, with means 1/3, 1/2 and 1.
    data = as_json("moments", "exponential", "--n", "3")
    assert data == nf.moment_table("exponential", 3).to_dict() | {"source": data["source"]}
    assert data["mean"] == pytest.approx([1 / 3, 5 / 6, 11 / 6])
    rows = as_csv("moments", "--family", "exponential", "--n", "3", "--upto", "2")
    assert column(rows, "cov_2") == pytest.approx([1 / 9, 13 / 36])
    text = invoke("moments", "normal", "--n", "3").stdout
    assert f"{1.5 / np.sqrt(np.pi):.6f}" in text
    assert " 0.000000 " in text


@pytest.mark.usefixtures("cells")
def test_a_failing_group_hides_no_other(invoke, as_json, as_csv):
    first, failed, last = as_json("predict", *GROUPED, status=2)["groups"]
    assert (first["group"], failed["group"], last["group"]) == ("=x=a", "=x=b", "=x=c")
    assert set(failed) == {"group", "error", "error_details"}
    tenfold = 10 * np.array(column(first["predictions"], "upper"))
    assert column(last["predictions"], "upper") == pytest.approx(tenfold)
    names = [row["group"] for row in as_csv("predict", *GROUPED, status=2)]
    assert names == ["'=x=a", "'=x=a", "'=x=c", "'=x=c"]
    result = invoke("predict", *GROUPED, "--plot", "cells.svg", status=2)
    assert result.stdout.count("Expect the next failure") == 2
    assert f"Error: =x=b: {failed['error']}\n" in result.stderr
    assert Path("cells.svg").read_text(encoding="utf-8").count(">observed<") == 2


@pytest.mark.usefixtures("cells")
def test_a_mistake_that_all_groups_share_is_said_once(invoke):
    assert len(invoke("fit", *GROUPED, "--level", "2", status=2).output.splitlines()) == 1


@pytest.mark.parametrize(
    ("arguments", "name", "signature"),
    [
        (["predict"], "a.PNG", b"\x89PNG"),
        (["fit"], "a.pdf", b"%PDF"),
        (["count", "--by", "50"], "a.svg", b"<?xml"),
    ],
)
def test_plot(invoke, arguments, name, signature):
    assert invoke(*arguments, *CABLE, "--plot", name).stdout == invoke(*arguments, *CABLE).stdout
    assert Path(name).read_bytes().startswith(signature)


@pytest.mark.parametrize("arguments", [["predict", "--plot", "a.png"], ["report"]])
def test_pictures_without_the_extra(invoke, monkeypatch, arguments):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert "nextfail[plot]" in invoke(*arguments, *CABLE, status=2).stderr


@pytest.mark.parametrize("option", [["predict", "--plot"], ["report", "--output"]])
def test_the_input_is_never_overwritten(invoke, option):
    before = Path(CABLE[0]).read_bytes()
    Path("link.svg").hardlink_to(CABLE[0])
    assert "overwrite" in invoke(*option, "link.svg", *CABLE, status=2).stderr
    assert Path(CABLE[0]).read_bytes() == before


def test_report(invoke):
    assert invoke("report", *NORMAL, "--by", "200", "--compare").stdout == "Wrote report.html\n"
    page = Path("report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 4
    assert page.count("<dt>Data</dt>") == 1
    for phrase in (
        "Expect the next failure at 148.4",
        "more failures by time 200",
        "The best fit is",
    ):
        assert phrase in page


def test_the_bearing_cage_fleet(invoke, public):
    arguments = ("--in-service", "--horizon", "300", "--family", "weibull", "--interval", "plug-in")
    text = invoke("count", str(public / "censored" / "bearingcage.csv"), *arguments).stdout
    assert text.startswith("Expect 5.1 more failures in the next 300 hours")
    assert "1,697 are still in service" in " ".join(text.split())
