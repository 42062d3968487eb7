"""The report, as its reader meets it."""

import base64
import datetime
import html
import io
import re
import shlex
from pathlib import Path

import numpy as np
import pytest

import nextfail as nf
from nextfail.reporting.sections import ROUTINE

WARNINGS = Path(__file__).parents[2] / "docs" / "warnings.md"
PUMPS = str(Path(__file__).parents[1] / "io" / "files" / "pumps.csv")
QUICK = {"family": "weibull", "drift": "none"}
RETURNS = ("examples/returns.csv", "--family", "weibull", "--drift", "none")
LOTS = "hours,lot\n5,A\n9,A\n14,A\n7,B\n21,B\n30,B\n"


def texts(page, pattern):
    return [html.unescape(each) for each in re.findall(pattern, page)]


def answers(page):
    return texts(page, '<p class="answer">(.*)</p>')


def command(page):
    return next(iter(texts(re.sub("</?b>", "", page), "<code>(.*)</code>")), None)


def in_view(page):
    return re.sub(r"(?s)<details.*?</details>", "", page)


@pytest.fixture
def report(invoke):
    return lambda *arguments, **more: invoke("report", *arguments, "-o", "-", **more).stdout


@pytest.fixture
def repeated(report):
    return lambda page: report(*shlex.split(command(page))[2:])


def test_a_warranty_report_leads_with_next_year_and_keeps_to_the_warranty(report, invoke):
    page = report(*RETURNS, "--warranty", "36")
    assert texts(page, "<h2>(.*)</h2>") == ["How many more will fail", "How long units live"]
    count, life = answers(page)
    alone = invoke("count", *RETURNS, "--warranty", "36", "--horizon", "12").stdout
    assert " ".join(alone.split()).startswith(count)
    assert life.startswith("The reliability at 36 months")
    assert "2026-07-31" in in_view(page)
    curve = base64.b64decode(re.findall('base64,([^"]*)', page)[1]).decode()
    assert 30 <= max(map(float, re.findall(r">(\d+)</text>", curve.partition(">months<")[0]))) < 45


def test_it_ends_with_its_file_date_version_and_a_command_that_repeats_it(report, repeated):
    before = datetime.date.today()
    page = report(*RETURNS, "--cost", "85", "--level", "0.9", "--title", "-Q4 'returns' & <costs>")
    footer = page.partition("<footer>")[2]
    assert "<dd>examples/returns.csv</dd>" in footer
    assert any(
        f"{day}, with nextfail {nf.__version__}" in footer for day in (before, before.today())
    )
    assert repeated(page).partition("<footer>")[0] == page.partition("<footer>")[0]


@pytest.mark.parametrize(
    ("data", "options"),
    [
        (lambda: np.array([41.5, 77, 102]), {"n": 9, "ranks": range(4, 7), "at": np.array([50])}),
        (
            lambda: nf.read_sample(Path("examples/meters.csv"), as_of=datetime.date(2025, 12, 31)),
            {"horizon": "3 months", "future": 100, "every": "month"},
        ),
        (
            lambda: nf.read_sample("examples/oven.csv", stress_columns=["celsius"]),
            {"stress": {"celsius": "arrhenius"}, "use": {"celsius": 40}},
        ),
        (lambda: nf.read_groups("lots.csv", "lot", n=3), {}),
    ],
)
def test_the_command_in_a_report_from_python_gives_the_same_numbers(repeated, data, options):
    Path("lots.csv").write_text(LOTS)
    page = nf.report(data(), **QUICK, **options)
    assert answers(page)
    assert repeated(page).partition("<footer>")[0] == page.partition("<footer>")[0]


def test_no_command_is_given_that_would_answer_otherwise(invoke):
    Path("lots.csv").write_text(LOTS)
    groups = nf.read_groups("lots.csv", "lot", n=3)
    for data in (
        nf.read_sample("examples/pumps.csv", n=9).rounded(100),
        nf.read_sample(io.StringIO(LOTS), n=6),
        groups["lot=A"],
        {"lot=B": groups["lot=A"], "lot=A": groups["lot=B"]},
    ):
        assert command(nf.report(data, family="exponential")) is None
    returns = nf.read_sample("examples/returns.csv")
    page = nf.report(returns, horizon=2, every=1, future=[100, 900], **QUICK)
    assert (command(page), "<dd>examples/returns.csv</dd>" in page) == (None, True)


def test_standard_input_is_repeated_as_a_dash(report):
    page = report("-", "--n", "3", "--family", "exponential", input="5\n9\n14\n")
    assert command(page).startswith("nextfail report - ")


def test_a_caution_stands_once_by_its_answer_and_a_routine_note_is_folded(report):
    Path("test.csv").write_text("hours\n41\n77\n102+\n150\n160+\n160+\n")
    page = report("test.csv", "--family", "weibull", "--by", "200", "--percent", "99.9999999")
    count, _, life = in_view(page).split("<section>")[1:]
    assert ("Caution" in count, life.count("extrapolates")) == (False, 1)
    assert "A time marked" in page.partition("Notes on the data")[2]
    assert "A time marked" not in in_view(page)


def test_the_routine_codes_exist():
    assert set(re.findall(r"(?m)^\| `([a-z-]+)`", WARNINGS.read_text("utf-8"))) > ROUTINE


def test_a_long_table_shows_its_ends_and_folds_the_whole():
    page = nf.report(nf.predict([41, 77, 102], n=43, family="exponential"))
    ranks = r"<tr><td[^>]*>([^<]*)"
    assert texts(in_view(page), ranks) == [*map(str, range(4, 14)), "⋮", "43"]
    assert texts(page.partition("All 40 rows")[2], ranks) == [*map(str, range(4, 44))]


def test_many_groups_are_listed_first_and_folded():
    tests = {f"part {k}": [k, 2 * k, 4 * k] for k in range(1, 8)}
    page = nf.report(tests, n=3, family="exponential")
    assert in_view(page).count("B10, the age") == page.count("<img") == 7
    assert "<img" not in in_view(page)


def test_a_section_that_was_asked_for_is_not_dropped_in_silence(invoke):
    done = invoke(
        "report", "--times", "5,9", "--n", "9", "--family", "weibull", "--backtest", status=2
    )
    assert not Path("report.html").exists()
    assert "Error" in done.stderr


def test_a_maintenance_report_has_the_spares_the_units_and_the_age(report, repeated):
    pumps = (PUMPS, "--as-of", "2025-12-31", "--after-failure", "replaced")
    known = ("--family", "weibull:shape=2.2,scale=520")
    costs = ("--planned-cost", "1", "--failure-cost", "5")
    page = report(*pumps, *known, *costs, "--drift", "none", "--horizon", "90d", "--side", "upper")
    spares, risk, age, life = answers(page)
    assert "upper bound" in spares
    # 1 - exp((654/520)^2.2 - (744/520)^2.2), and the least of the cost rate by quadrature.
    assert "P-142, aged 654 days, with a chance of 41.9%" in risk
    assert age.startswith("Replace each unit at an age of 259 days")
    assert "upper bound" not in life
    assert answers(repeated(page)) == answers(page)
    assert answers(report(*pumps, *known, *costs, "--drift", "none"))[0] == age


def test_a_few_groups_open_with_their_contrast():
    tests = {"A": [410, 770, 1020], "B": [41, 77, 102]}
    page = nf.report(tests, n=10, family="exponential")
    assert re.search(r"A lasts longer. The B10 of A is 10\.0+ times that of B", answers(page)[0])
    page = nf.report(tests, n=10, family="exponential", horizon=50)
    assert texts(page, "<h2>(.*)</h2>") == [
        "The answer for each group",
        "Which lasts longer",
        "A",
        "B",
    ]


def test_an_age_given_in_years_is_told_in_years(report):
    sales = ("--population", "examples/sales.csv", "--as-of", "2025-12-31", "--warranty", "2y")
    page = report("examples/claims.csv", *sales, *RETURNS[1:])
    assert answers(page)[1].startswith("The reliability at 2 years")
    assert "<dd>examples/claims.csv, examples/sales.csv</dd>" in page


def test_a_section_that_nobody_asked_for_says_why_it_is_missing(invoke):
    oven = nf.read_sample("examples/oven.csv", stress_columns=["celsius"])
    page = nf.report({"a": oven, "b": oven}, stress={"celsius": "arrhenius"}, family="exponential")
    (note,) = texts(page, "<li>(.*?is left out.*?)</li>")
    assert note.startswith("“Which lasts longer”")
    assert "`use`" in note


def test_bad_data_get_the_questions_own_refusal():
    with pytest.raises(nf.InputError):
        nf.report([[1, 2], [3]], n=5)
