"""How life, backtest, periods, cells and failure modes come out as tables, JSON, CSV and HTML."""

import math
import re
from pathlib import Path

import pytest
from scipy import stats

WEIBULL = ("--family", "weibull")
OVEN = ("examples/oven.csv", *WEIBULL, "--stress", "celsius=arrhenius")
GEARBOXES = ("examples/gearboxes.csv", *WEIBULL, "--mode-column", "mode")
RETURNS = ("examples/returns.csv", *WEIBULL, "--drift", "none")
PERIODS = ("--horizon", "2", "--every", "1", "--cost", "85")


def words(result):
    return " ".join(result.stdout.split())


def test_life_has_the_chi_squared_bound_in_every_format(invoke, as_json, as_csv):
    arguments = ("life", "--times", "41,77,102,150", "--n", "10", "--family", "exponential")
    arguments += ("--percent", "10", "--at", "100", "--side", "lower")
    mean = 2 * (370 + 6 * 150) / stats.chi2.ppf(0.95, 8)
    expected = {"b_life": -mean * math.log(0.9), "reliability": math.exp(-100 / mean)}
    expected["hazard"] = stats.chi2.ppf(0.05, 8) / (2 * 1270)
    rows = {row["quantity"]: float(row["lower"]) for row in as_csv(*arguments)}
    assert rows == pytest.approx(expected | {"mean_life": mean}, rel=1e-4)
    assert as_json(*arguments)["b_lives"][0]["lower"] == rows["b_life"]
    text = words(invoke(*arguments))
    assert "(95% lower bound 17.3)" in text
    assert "(95% lower bound 0.543)" in text
    assert "upper" not in text


def test_without_a_failure_the_answer_is_the_weibayes_bound(invoke):
    arguments = ("life", "--n", "20", "--elapsed", "1000", "--family", "weibull:shape=2")
    b10 = 1000 * math.sqrt(20 * math.log(0.9) / math.log(0.05))
    text = words(invoke(*arguments, "--times", "none", "--side", "lower"))
    assert f"is at least {b10:.0f}, with 95% confidence." in text
    assert "with 97.5% confidence." in words(invoke(*arguments, "--times", "none"))
    assert "--times none if no unit has failed" in invoke(*arguments, status=2).stderr
    assert "--elapsed" in invoke("life", "--times", "none", "--n", "20", status=2).stderr


def test_a_life_that_is_never_reached_is_put_in_words(invoke, as_json):
    arguments = ("life", "examples/boards.csv", "--family", "weibull:fraction=0.015")
    text = words(invoke(*arguments))
    assert "probably never reached" in text
    assert not re.search(r"\binf\b", text)
    assert as_json(*arguments)["mean_life"]["estimate"] is None


def test_periods_have_dates_running_totals_and_a_reserve(invoke, as_json, as_csv):
    first, second = as_csv("count", *RETURNS, *PERIODS)
    assert (first["date"], second["date"]) == ("2026-01-31", "2026-02-28")
    total = float(first["expected"]) + float(second["expected"])
    assert float(second["reserve_expected"]) == pytest.approx(85 * total)
    assert as_json("count", *RETURNS, *PERIODS)["expected"] == pytest.approx(total)
    row = f"2026-02-28 {float(second['expected']):.0f} {second['lower']} {second['upper']}"
    assert f"{row} {total:.0f}" in words(invoke("count", *RETURNS, *PERIODS))


def test_a_backtest_shows_the_chart_s_own_returns(invoke, as_json, as_csv):
    arguments = ("backtest", *RETURNS, "--horizon", "1", "--cuts", "2")
    # The chart's column for December, less the lot that was shipped in it.
    last = as_csv(*arguments)[-1]
    assert (last["cut"], float(last["actual"])) == ("2025-11-30", 22 - 3)
    assert as_json(*arguments)["kind"] == "dates"
    assert "horizon (months)" in invoke(*arguments).stdout


def test_each_cell_with_running_units_has_a_forecast_and_a_panel(invoke, as_json, as_csv):
    cells = ["celsius=85", "celsius=105"]
    rows = as_csv("predict", *OVEN, "--ranks", "20", "--plot", "cells.svg")
    assert [row["cell"] for row in rows] == cells
    assert re.findall(r">(celsius=\d+)<", Path("cells.svg").read_text("utf-8")) == cells
    count = as_json("count", *OVEN, "--by", "3000")
    parts = [count["cells"][cell]["expected"] for cell in cells]
    assert sum(parts) == pytest.approx(count["expected"])
    assert "In each cell:" in invoke("count", *OVEN, "--by", "3000").stdout


def test_a_mode_s_fit_does_not_call_the_other_failures_withdrawals(invoke, as_csv):
    text = words(invoke("fit", *GEARBOXES))
    assert "seal (11) and wear (11)" in text
    assert "withdrawn" not in text
    assert {row["mode"] for row in as_csv("fit", *GEARBOXES)} == {"seal", "wear"}
    row = as_csv("count", *GEARBOXES, "--by", "4500")[0]
    parts = float(row["expected_seal"]) + float(row["expected_wear"])
    assert parts == pytest.approx(float(row["expected"]))


@pytest.mark.parametrize(
    ("arguments", "headings"),
    [
        ((*OVEN, "--use", "celsius=40"), ["How long units live"]),
        (
            (*RETURNS, *PERIODS, "--ranks", "127", "--backtest"),
            [
                "How many more will fail",
                "When the next failures will come",
                "How long units live",
                "How past forecasts would have done",
            ],
        ),
    ],
)
def test_the_report_has_an_answer_and_a_picture_for_each_question(invoke, arguments, headings):
    page = invoke("report", *arguments, "--output", "-").stdout
    assert re.findall("<h2>(.*)</h2>", page) == headings
    assert page.count('class="answer"') == page.count("<img") - 1 == len(headings)


def test_the_report_of_cells_leads_with_the_mildest_and_heads_each(invoke):
    page = invoke("report", *OVEN, "--ranks", "20", "--output", "-").stdout
    forecast, life = re.findall('<p class="answer">(.*)</p>', page)
    assert forecast.startswith("celsius=85: Expect failure 20 at ")
    assert life.startswith("celsius=85: B10")
    assert re.findall(r"<h4>celsius=(\d+)</h4>", page) == ["85", "105", "85", "105", "125"]


def test_help_puts_a_command_s_own_options_first(invoke):
    text = invoke("count", "--help").stdout
    order = [
        "Question:",
        "  --horizon ",
        "The test:",
        "  --n ",
        "File format:",
        "  --sheet ",
        "  --db ",
    ]
    places = [text.index(f"\n{piece}") for piece in order]
    assert places == sorted(places)


def test_families_lists_the_relationships(invoke, as_json):
    names = {each["name"] for each in as_json("families")["relationships"]}
    assert names >= {"arrhenius", "eyring", "power", "linear", "factor"}
    assert "activation energy" in invoke("families").stdout
