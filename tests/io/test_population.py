"""Claims joined to sales or to a register."""

import io
import json
from math import inf

import pytest
from click.testing import CliRunner

import nextfail as nf
from nextfail.cli import main
from nextfail.data.sample import life_data
from nextfail.notes import codes_of

UNITS = "Serial No,Sold,Plant\n007,2024-01-01,X\n7,2024-01-11,Y\n8,2024-01-21,Y\n"
CLAIMS = """Claim ID,Serial No,Failed,Reported,Cause
1,007,2024-01-21,2024-01-23,seal
2,007,2024-01-06,2024-01-07,gear
"""
SALES = "month,sold\n2024-01,30\n2024-02,20\n"


@pytest.fixture
def joined(read):
    def joined(claims=CLAIMS, units=UNITS, as_of="2024-01-31", **options):
        return read(claims, population=io.StringIO(units), as_of=as_of, **options)

    return joined


def test_claims_by_day_and_sales_by_month(files, weibull):
    claims, sales = (str(files / f"{n}.csv") for n in ("claims-with-ages", "sales-by-month"))
    sample = nf.read_sample(claims, population=sales, as_of="2024-12-31")
    assert weibull(sample) == pytest.approx((1.5338, 1414.64), rel=1e-4)
    assert "19 rows matched" in sample.notes[0]
    flags = ["--population", sales, "--as-of", "2024-12-31", "--format", "json"]
    seen = json.loads(CliRunner().invoke(main, ["preview", claims, *flags]).stdout)
    assert [each["role"] for each in seen["population_columns"]] == ["start", "count"]
    assert nf.read_sample(claims, population=sales, **seen["options"]).to_dict() == seen["sample"]


def test_ids_are_text_and_the_first_claim_counts(joined, rows):
    sample = joined()
    assert rows(sample, "ids") == {(5, 5, ""): 1, (20, inf, "7"): 1, (10, inf, "8"): 1}
    assert next(n for n in sample.notes if n.code == "later-claims").option == "after_failure"


def test_every_claim_counts_after_a_repair_or_a_replacement(joined, rows):
    others = {(20, inf, 0, "7"): 1, (10, inf, 0, "8"): 1}
    assert rows(joined(after_failure="repaired"), "entry", "ids") == others | {
        (5, 5, 0, "007"): 1, (20, 20, 5, "007"): 1, (30, inf, 20, "007"): 1
    }  # fmt: skip
    assert rows(joined(after_failure="replaced"), "entry", "ids") == others | {
        (5, 5, 0, "007"): 1, (15, 15, 0, "007"): 1, (10, inf, 0, "007"): 1
    }  # fmt: skip


def test_modes_and_reports_carry_through(joined, rows):
    options = {"mode_column": "cause", "reported_column": "reported", "after_failure": "replaced"}
    held = rows(joined(**options), "modes", "delays")
    assert (held[5, 5, "gear", 1], held[15, 15, "seal", 2]) == (1, 1)
    unreported = joined(as_of="2024-01-22", **options)
    assert (unreported.r, unreported.running.times.tolist()) == (1, [1, 11, 16])


def test_groups_and_stresses_are_the_populations(joined):
    assert life_data(joined(stress_columns="plant")).stresses["Plant"].tolist() == ["X", "Y", "Y"]
    groups = nf.read_groups(
        io.StringIO(CLAIMS), "plant", population=io.StringIO(UNITS), as_of="2024-01-31"
    )
    assert {name: (s.n, s.r) for name, s in groups.items()} == {
        "Plant=X": (1, 1),
        "Plant=Y": (2, 0),
    }


@pytest.mark.parametrize(
    ("claims", "units", "held"),
    [
        (
            "sold,claimed\n2024-01-17,2024-02-06\n",
            SALES,
            {(20, 20): 1, (59, inf): 29, (28, inf): 20},
        ),
        ("sold,days\n2024-01-01,20\n", SALES, {(20, 20): 1, (59, inf): 29, (28, inf): 20}),
        ("sold,returned,qty\n2024-01,2024-02,3\n", SALES, {(1, 2): 3, (2, inf): 27, (1, inf): 20}),
        (
            "lot,failed\nA,2024-01-21\nA,2024-01-21\n",
            "lot,shipped on,qty\nA,2024-01-01,5\n",
            {(20, 20): 2, (59, inf): 3},
        ),
        (
            "vin,date\nA,20/01/2024\n",
            "vin,sold,scrapped\nA,02/01/2024,\nB,03/01/2024,05/01/2024\n",
            {(18, 18): 1, (2, inf): 1},
        ),
    ],
)
def test_kinds_of_join(joined, rows, claims, units, held):
    assert rows(joined(claims, units, "2024-02-29")) == held


@pytest.mark.parametrize(
    ("claims", "units", "held"),
    [
        (
            "sold,failed\n2023-11-15,2023-11-25",
            "quarter,shipped\nQ4 2023,3\nQ1 2024,2",
            {(10, 10): 1, (151, inf): 2, (59, inf): 2},
        ),
        ("sold,months\n2024-01,2", SALES, {(1, 2): 1, (2, inf): 29, (1, inf): 20}),
        ("ref,failed\nA,2024-01-09", "ref,built,sold\nA,2023-12-01,2024-01-02", {(7, 7): 1}),
    ],
)
def test_less_usual_joins(joined, rows, claims, units, held):
    assert rows(joined(claims, units, "2024-02-29")) == held


def test_planned_work_is_not_taken_for_a_failure(joined, refusal):
    log = "serial,date,type\n7,2024-01-12,Urgent\n7,2024-01-15,PM\n7,2024-01-19,Oil change\n"
    assert "--failed" in refusal(joined, log)
    assert joined(log, failed="urgent", after_failure="repaired").r == 1


def test_a_register_that_is_older_than_its_log(joined):
    log = "serial,date\n" + "".join(f"7,2024-01-{day}\n" for day in range(11, 25))
    units = "serial,installed,watched from\n7,2010-05-05,{}\n"
    assert "late-records" in codes_of(joined(log, units.format("")).notes)
    assert "late-records" not in codes_of(joined(log, units.format("2024-01-10")).notes)


def test_a_units_size_is_no_count(joined):
    assert joined(units="serial,sold,size\n007,2024-01-02,50\n8,2024-01-03,80\n").n == 2


def test_a_register_of_ages(joined, rows):
    sample = joined(
        "engine,hours\nA,30\n", "engine,hours\nA,100\nB,80\n", None, after_failure="replaced"
    )
    assert rows(sample, "running") == {(30, 30, False): 1, (70, inf, True): 1, (80, inf, True): 1}


@pytest.mark.parametrize(
    ("claims", "units", "line", "said"),
    [
        ("vin,failed\n7,2024-01-20\n07,2024-01-20\n9,2024-01-20\n", UNITS, 3, "likewise line 4"),
        (CLAIMS, UNITS + "7,2024-01-02,X\n", 5, "In the population, line 5"),
        ("sold,failed,count\n2024-02-03,2024-02-09,21\n", SALES, 2, "more claims than units"),
        ("sold,failed\n2024-03-03,2024-03-09\n", SALES, 2, "no lot"),
        ("serial,failed\n8,2024-01-20\n", UNITS, 2, "before its unit started"),
    ],
)
def test_what_does_not_join_is_refused_by_line(joined, claims, units, line, said):
    with pytest.raises(nf.InputError, match=said) as caught:
        joined(claims, units)
    assert caught.value.line == line


def test_a_question_about_the_population_names_its_option(joined):
    units = "serial,shipped,sold\n007,2023-12-01,2024-01-01\n"
    with pytest.raises(nf.InputError) as caught:
        joined(units=units)
    assert (caught.value.option, caught.value.choices) == (
        "population_start_column",
        ("shipped", "sold"),
    )
    assert joined(units=units, population_start_column="sold").failures.tolist() == [5]


def test_two_sheets_and_two_frames(joined, same_sample):
    pandas, openpyxl = map(pytest.importorskip, ("pandas", "openpyxl"))
    claims, units = (pandas.read_csv(io.StringIO(text), dtype=str) for text in (CLAIMS, UNITS))
    assert same_sample(nf.read_sample(claims, population=units, as_of="2024-01-31"), joined())
    book = openpyxl.Workbook()
    for sheet, text in ((book.active, CLAIMS), (book.create_sheet("Sales"), UNITS)):
        for line in text.splitlines():
            sheet.append(line.split(","))
    book.save(file := io.BytesIO())
    file.seek(0)
    assert same_sample(nf.read_sample(file, population_sheet="sales", as_of="2024-01-31"), joined())


def test_lots_by_month_cannot_be_spread_under_claims_by_day(joined):
    sample = joined("sold,claimed\n2024-01-17,2024-02-06\n", SALES, "2024-02-29")
    assert "lot-dates" in codes_of(sample.notes)
    with pytest.raises(nf.InputError, match="by the day"):
        nf.fit(sample, family="exponential", lot_entry="spread")


def test_a_log_of_many_repeated_failures_asks_what_follows_one(joined):
    log = "Serial No,Failed\n" + "".join(
        f"{'007' if d % 2 else 7},2024-01-{d}\n" for d in range(12, 27)
    )
    with pytest.raises(nf.InputError, match="13 of the 15 failures") as asked:
        joined(log)
    assert asked.value.option == "after_failure"
    assert life_data(joined(log, after_failure="replaced")).r == 15
    assert life_data(joined("Serial No,Failed\n" + "007,2024-01-05\n" * 15)).r == 1
