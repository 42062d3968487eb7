"""Nevada charts, and the shipments that are yet to come."""

import datetime
import io
from dataclasses import replace
from math import inf

import pytest

from nextfail.data.calendar import Calendar
from nextfail.data.sample import life_data
from nextfail.io import read_sample, read_shipments
from nextfail.notes import codes_of

BY_CALENDAR = "Month,Shipped,{},{},{}\n{},100,2,5,7\n{},150,,3,6\n{},110,,,1\n"
BY_AGE = "Month,Shipped,{},{},{}\n{},100,2,5,7\n{},150,3,6,\n{},110,1,,\n"
MONTHS = ("2024-01", "2024-02", "2024-03")
CHART = BY_CALENDAR.format(*MONTHS, *MONTHS)
# (lower, upper, started), in periods.
LOTS = {
    (0, 1, -3): 2,
    (1, 2, -3): 5,
    (2, 3, -3): 7,
    (3, inf, -3): 86,
    (0, 1, -2): 3,
    (1, 2, -2): 6,
    (2, inf, -2): 141,
    (0, 1, -1): 1,
    (1, inf, -1): 109,
}
MARCH = Calendar(datetime.date(2024, 3, 31), "months", period=1)


def twice(labels):
    return BY_CALENDAR.format(*labels.split(","), *labels.split(","))


@pytest.mark.parametrize(
    ("text", "as_of", "unit"),
    [
        (CHART, "2024-03-31", "months"),
        (BY_CALENDAR.format(*MONTHS, "2023-12", *MONTHS), "2024-03-31", "months"),
        (twice("Jan-24,Feb-24,Mar-24"), "2024-03-31", "months"),
        (twice("202411,202412,202501"), "2025-01-31", "months"),
        (twice("2024-01-31,2024-02-29,2024-03-31"), "2024-03-31", "months"),
        (twice("2024-01-01,2024-01-08,2024-01-15"), "2024-01-21", "weeks"),
        (twice("2024-W01,2024-W02,2024-W03"), "2024-01-21", "weeks"),
        (twice("2021,2022,2023"), "2023-12-31", "years"),
        (twice("Nov,December,Jan"), None, "months"),
        (twice("1,2,3"), None, "periods"),
        (BY_AGE.format(1.0, 2.0, 3.0, *MONTHS), "2024-03-31", "months"),
        (
            "\n".join(",".join(line.split(",")[::-1]) for line in CHART.splitlines()),
            "2024-03-31",
            "months",
        ),
        (CHART.replace(",,,", ",0,0,").replace(",,", ",0,"), "2024-03-31", "months"),
        (BY_AGE.format(1, 2, 3, *MONTHS), "2024-03-31", "months"),
        (BY_AGE.format(0, 1, 2, *MONTHS), "2024-03-31", "months"),
        (BY_AGE.format("MIS 1", "MIS 2", "MIS 3", *"ABC"), None, "periods"),
        ("Ship,Month1,Month2,Month3\n100,2,5,7\n150,*,3,6\n110,*,*,1\n", None, "months"),
        ("Lot,Qty,1,2,3\nC,110,1\nB,150,3,6\nA,100,2,5,7\n", None, "periods"),
        ("Warranty returns\n,,Returned in\n" + CHART, "2024-03-31", "months"),
        (
            "Month,Jan,Feb,Mar,Total,Shipped,Rate %\nJan,2,5,7,14,100,14\n"
            "Feb,,3,6,9,150,6\nMar,,,1,1,110,0.9\n",
            None,
            "months",
        ),
    ],
)
@pytest.mark.parametrize("layout", [None, "nevada"])
def test_a_chart(read, rows, text, as_of, unit, layout):
    sample = read(text, layout=layout)
    assert (rows(sample, "started"), sample.running.total, sample.notes) == (LOTS, 336, ())
    assert replace(life_data(sample).calendar, period=0, lag=0) == Calendar(
        as_of and datetime.date.fromisoformat(as_of), unit
    )


def test_a_chart_in_a_workbook_and_in_a_frame(read, rows):
    pytest.importorskip("python_calamine")
    months = [datetime.datetime(2024, month, 1) for month in (1, 2, 3)]
    header = ["Month", "Shipped", *months]
    returns = [[100, 2, 5, 7], [150, None, 3, 6], [110, None, None, 1]]
    body = [[month, *cells] for month, cells in zip(months, returns, strict=True)]
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (header, *body, ["Total", 360, 2, 8, 14]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    frame = pytest.importorskip("pandas").DataFrame(body, columns=header)
    for sample in (read(content.getvalue()), read_sample(frame)):
        assert (rows(sample, "started"), replace(life_data(sample).calendar, lag=0)) == (
            LOTS,
            MARCH,
        )


def test_the_serial_numbers_of_a_spreadsheet(read, refusal, advice, rows):
    serials = (45292, 45323, 45352)
    by_calendar, by_age = BY_CALENDAR.format(*serials, *serials), BY_AGE.format(1, 2, 3, *serials)
    for text, said in ((by_calendar, refusal(read, by_calendar)), (by_age, read(by_age).notes[0])):
        sample = read(text, **advice(said)[0])
        assert (rows(sample, "started"), replace(life_data(sample).calendar, lag=0)) == (
            LOTS,
            MARCH,
        )


def test_quarters_are_three_months(read, rows):
    sample = read(twice("Q1 2024,Q2 2024,Q3 2024"))
    assert rows(sample, "started") == {tuple(3 * x for x in key): n for key, n in LOTS.items()}


@pytest.mark.parametrize("text", [CHART, BY_AGE.format(1, 2, 3, *MONTHS)])
def test_an_earlier_as_of_date_hides_later_returns_and_lots(read, rows, text):
    sample = read(text, as_of="2024-02")
    assert rows(sample, "started") == {
        (0, 1, -2): 2,
        (1, 2, -2): 5,
        (2, inf, -2): 93,
        (0, 1, -1): 3,
        (1, inf, -1): 147,
    }
    assert "14 of the returns and 110 of the units" in sample.notes[0]


def test_a_lot_that_has_just_been_shipped_is_at_risk(read, rows):
    text = BY_CALENDAR.format(*MONTHS, "2023-12", *MONTHS) + "2024-03,90,,,\n"
    assert rows(read(text), "started") == LOTS | {(0, inf, 0): 90}


@pytest.mark.parametrize("body", ["150,0,3,6\n110,0,0,1", "150,3,6,0\n110,1,0,0"])
def test_zeros_that_pad_a_chart(read, rows, body):
    sample = read(f"Shipped,1,2,3\n100,2,5,7\n{body}\n")
    assert (rows(sample, "started"), codes_of(sample.notes)) == (LOTS, ("chart-gap",))


def test_a_blank_within_service_is_no_return(read, rows):
    sample = read(CHART.replace("2,5,7", "2,,7"))
    assert (rows(sample)[3, inf], codes_of(sample.notes)) == (91, ("chart-gap",))


@pytest.mark.parametrize(
    "text",
    [
        "Month,Shipped,Jan,Feb,Mar\nJan,100,2,0,\nFeb,150,,3,6\nMar,110,,,1\n",
        "Month,Shipped,1,2\nJan,100,2,0\nFeb,150,3,6\nMar,110,1,\n",
    ],
)
def test_a_lot_is_not_watched_past_its_warranty(read, rows, text):
    sample = read(text)
    unfailed = {k: n for k, n in rows(sample, "started", "running").items() if k[1] == inf}
    assert unfailed == {(2, inf, -3, False): 98, (2, inf, -2, True): 141, (1, inf, -1, True): 109}
    assert codes_of(sample.notes) == ("chart-gap",)


def test_a_chart_that_begins_late_is_left_truncated(read, rows):
    sample = read("Month,Shipped,2024-02,2024-03\n2024-01,100,5,7\n2024-02,150,3,6\n")
    older = {key: n for key, n in rows(sample, "entry").items() if key[2]}
    assert older == {(1, 2, 1): 5, (2, 3, 1): 7, (3, inf, 1): 88}


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (CHART.replace("150", "8"), "Line 3 has '8'"),
        (CHART.replace("150,,", "150,1,"), "before the lot was shipped"),
        (CHART.replace("3,6", "3,-6"), "Line 3 has '-6'"),
        (CHART.replace("150", ""), "Line 3 has nothing"),
        (CHART.replace("2024-02,150", "Febr 2O24,150"), "Line 3"),
        (BY_CALENDAR.format("2024-01", "2024-02", "2024-04", *MONTHS), "not the period after"),
        (BY_CALENDAR.format("2024-01", "2024-02", "Mxr 24", *MONTHS), "'Mxr 24' may hold returns"),
        (BY_CALENDAR.format("Jxn 24", "2024-02", "2024-03", *MONTHS), "'Jxn 24' may hold returns"),
        ("Shipped,1,2,3\n100,0,0,0\n150,0,1,0\n110,0,0,0\n", "no blanks"),
        ("100,2,5\n150,,3\n", "headed by periods"),
    ],
)
def test_a_faulty_chart_is_refused(read, refusal, text, said):
    assert said in refusal(read, text, layout="nevada")


@pytest.mark.parametrize(
    ("text", "times", "counts"),
    [
        ("500\n700\n", None, [500, 700]),
        ("period,units\n1,500\n3,700\n", None, [500, 0, 700]),
        ("month,sales\n2024-04,500\n2024-06,700\n", [0, 2], [500, 700]),
        ("Month,Shipped\nApr,500\nJun,700\n", [0, 2], [500, 700]),
        ("quantity;date\n500;30.04.2024\n", [1], [500]),
    ],
)
def test_future_shipments(text, times, counts):
    starts, sizes = read_shipments(io.StringIO(text), MARCH)
    assert (starts if starts is None else starts.tolist(), sizes.tolist()) == (times, counts)


@pytest.mark.parametrize(
    ("text", "calendar", "said"),
    [
        ("month,units\n2024-04,5\n2024-03,7\n", MARCH, "Line 3"),
        ("month,units\n2024-04,5\n", None, "give only the counts"),
        ("period,units\n13,5\n14,7\n", MARCH, "from 1"),
        ("units\n5\n7.5\n", MARCH, "whole number"),
        ("month,units,sales\n2024-04,5,6\n", MARCH, "keep one"),
    ],
)
def test_faulty_shipments(refusal, text, calendar, said):
    assert said in refusal(read_shipments, io.StringIO(text), calendar)


def test_months_with_a_space(read, rows):
    assert rows(read(CHART.replace("2024-", "2024 ")), "started") == LOTS


@pytest.mark.parametrize(
    "units", [",units,units,units,units", "yyyy-mm,pcs,returns,returns,returns"]
)
def test_a_row_of_units_under_the_months(read, rows, units):
    assert rows(read(CHART.replace("\n", f"\n{units}\n", 1)), "started") == LOTS


def test_a_lot_that_is_older_than_the_chart_enters_at_its_age_in_the_unit(read, rows):
    chart = "quarter,shipped,Q3 2024,Q4 2024\nQ1 2024,100,2,3\nQ3 2024,80,1,0\n"
    found = rows(read(chart), "entry")
    assert found == {(6, 9, 6): 2, (9, 12, 6): 3, (12, inf, 6): 95, (0, 3, 0): 1, (6, inf, 0): 79}


def test_running_totals(files, read, refusal, weibull):
    chart = (files / "nevada-cumulative.csv").read_text()
    (note,) = read(chart).notes
    assert (note.code, note.choices) == ("running-totals", ("cumulative", "each"))
    assert read(chart, counts="each").notes == ()
    assert weibull(read(chart, counts="cumulative")) == pytest.approx((1.533, 50.36), rel=4e-4)
    assert "Line 2" in refusal(read, chart.replace(",29,", ",19,"), counts="cumulative")


@pytest.mark.parametrize(
    "text",
    [
        "lot,shipped,age,returns\nA,500,1,2\nA,500,2,4\nB,600,1,3",
        "ship month,shipped,month,returns\n2024-01,500,2024-01,2\n"
        "2024-01,,2024-02,4\n2024-02,600,2024-02,3",
        "Mois;Unités vendues;janv.-24;févr.-24\njanv.-24;500;2;4\nfévr.-24;600;;3",
        "Monat;Verkauft;Dez 23;Jän 24\nDez 23;500;2;4\nJän 24;600;;3",
    ],
)
def test_other_forms_of_one_chart(read, rows, text):
    assert rows(read(text)) == {(0, 1): 5, (1, 2): 4, (2, inf): 494, (1, inf): 597}


def test_two_products_in_a_long_chart_are_not_merged(read, refusal):
    text = "month,shipped,age,returns\n2024-01,500,1,2\n2024-01,{},1,4\n"
    assert all("--group-by" in refusal(read, text.format(size)) for size in (500, 300))
