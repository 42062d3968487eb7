"""A row for each unit, with its dates."""

import datetime
import io
from math import inf

import pytest

from nextfail.data.calendar import Calendar
from nextfail.data.sample import life_data
from nextfail.io import read_groups, read_sample
from nextfail.notes import codes_of

DATES = [datetime.date(2023, 1, 10), datetime.date(2023, 9, 2), datetime.date(2023, 2, 14)]
AS_OF = "2024-06-30"
# (lower, upper, started), counted on a calendar.
FLEET = {(235, 235, -537): 1, (502, inf, -502): 1}


def fleet(pattern="%Y-%m-%d", blank=""):
    first, end, second = (f'"{date:{pattern}}"' for date in DATES)
    return f"serial,installed,failed\nA,{first},{end}\nB,{second},{blank}\n"


@pytest.mark.parametrize(
    "pattern",
    [
        *("%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%Y-%m-%dT00:00:00Z", "%Y年%m月%d日"),
        *("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%Y 12:00 AM"),
        *("%d-%b-%y", "%B %d, %Y", "%a, %d %b %Y"),
    ],
)
def test_ways_to_write_a_date(read, rows, pattern):
    sample = read(fleet(pattern), as_of=AS_OF)
    assert (rows(sample, "started"), sample.notes) == (FLEET, ())
    assert life_data(sample).calendar == Calendar(datetime.date(2024, 6, 30), "days")
    assert (sample.unit, sample.in_service, sample.running.total) == ("days", True, 1)


@pytest.mark.parametrize("blank", ["NA", "-", "running", "In service", "9999-12-31"])
def test_ways_to_leave_an_end_open(read, rows, blank):
    assert rows(read(fleet(blank=blank), as_of=AS_OF), "started") == FLEET


def test_an_ambiguous_order_is_refused(read, refusal, advice):
    text = "installed,failed\n02/01/2023,03/01/2023\n"
    choices = advice(refusal(read, text))
    assert [read(text, **choice).failures.tolist() for choice in choices] == [[1], [28]]
    assert read(text, date_format="%m/%d/%Y").failures.tolist() == [28]
    assert "order" in refusal(read, "installed,failed\n13/01/2023,04/22/2023\n")


@pytest.mark.parametrize("header", ["install date,failure date", "installed,failed"])
def test_the_serial_numbers_of_a_spreadsheet(read, refusal, advice, rows, header):
    text = f"{header}\n44936,45171\n44971,\n"
    choice = advice(refusal(read, text, as_of=AS_OF))[0]
    assert rows(read(text, as_of=AS_OF, **choice), "started") == FLEET


def test_the_date_cells_of_a_workbook(read, rows):
    pytest.importorskip("python_calamine")
    book = pytest.importorskip("openpyxl").Workbook()
    for row in (["installed", "failed"], DATES[:2], DATES[2:]):
        book.active.append(row)
    book.save(content := io.BytesIO())
    assert rows(read(content.getvalue(), as_of=AS_OF), "started") == FLEET


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_the_dates_of_a_frame(rows, library):
    moments = [datetime.datetime(*date.timetuple()[:3]) for date in DATES]
    for first, end, second in (DATES, moments):
        columns = {"installed": [first, second], "failed": [end, None]}
        frame = pytest.importorskip(library).DataFrame(columns)
        assert rows(read_sample(frame, as_of=datetime.date(2024, 6, 30)), "started") == FLEET


@pytest.mark.parametrize("pattern", ["%Y-%m", "%b %Y", "%b-%y", "%m/%Y", "%Y-%m-01"])
def test_whole_months(read, refusal, advice, rows, pattern):
    sample = read(fleet(pattern), as_of="2024-06")
    assert rows(sample, "started") == {(8, 9, -18): 1, (17, inf, -17): 1}
    assert (sample.unit, codes_of(sample.notes)) == ("months", ("whole-months",))
    assert advice(refusal(read, fleet(pattern), as_of="2024-07-15"))[-1] == {"as_of": "2024-06"}


@pytest.mark.parametrize(("unit", "days"), [("weeks", 7), ("months", 30.4375), ("years", 365.25)])
def test_the_unit_of_the_ages(read, unit, days):
    sample = read(fleet(), as_of=AS_OF, unit=unit)
    assert sample.failures == pytest.approx([235 / days])
    assert life_data(sample).started == pytest.approx([-537 / days, -502 / days])


@pytest.mark.parametrize(
    "moments",
    [
        ("2023-01-10 06:00", "2023-01-12 18:00", "2023-01-10 12:00"),
        ("2023-01-10T07:00:00+01:00", "2023-01-12T18:00:00Z", "2023-01-10T07:00:00.0-0500"),
        ("10 Jan 2023 6:00 am", "12 Jan 2023 6:00 PM", "10 Jan 2023 12:00 p.m."),
    ],
)
def test_times_of_day(read, rows, moments):
    text = "start,failure\n{},{}\n{},\n".format(*moments)
    assert rows(read(text, as_of="2023-01-20")) == {(2.5, 2.5): 1, (10.5, inf): 1}


def test_a_failure_on_the_first_day_came_within_it(read, rows):
    assert rows(read("installed,failed\n2023-01-10,2023-01-10\n")) == {(0, 1): 1}


def test_nothing_after_the_as_of_date_is_used(read, rows):
    sample = read(fleet(), as_of="2023-01-31")
    assert rows(sample, "started", "running") == {(21, inf, -21, True): 1}
    assert codes_of(sample.notes) == ("after-as-of",)


@pytest.mark.parametrize(
    "text",
    [
        "installed,ended,status,count\n"
        "2024-06-01,2024-06-11,failed,1\n2024-06-01,2024-06-26,removed,2\n2024-06-10,,running,3\n",
        "installed,ended,status,count\n"
        "2024-06-01,2024-06-11,F,1\n2024-06-01,2024-06-26,S,2\n2024-06-10,,,3\n",
        "installed,last seen,status,count\n"
        "2024-06-01,2024-06-11,F,1\n2024-06-01,2024-06-26,S,2\n2024-06-10,2024-06-30,S,3\n",
        "installed,failed on,removed on,count\n"
        "2024-06-01,2024-06-11,,1\n2024-06-01,,2024-06-26,2\n2024-06-10,,,3\n",
    ],
)
def test_running_and_removed_units(read, rows, text):
    sample = read(text, as_of=AS_OF)
    assert rows(sample, "running") == {(10, 10, False): 1, (25, inf, False): 2, (20, inf, True): 3}
    assert sample.notes == ()


def test_what_is_assumed_of_an_end_is_said(read):
    text = "installed,removed\n2024-06-01,2024-06-11\n2024-06-10,\n"
    assert codes_of(read(text, as_of=AS_OF).notes) == ("ends-are-failures",)
    text = "installed,ended,status\n2024-06-01,2024-06-11,F\n2024-06-10,2024-06-20,running\n"
    sample = read(text, as_of=AS_OF)
    assert (sample.running.times.tolist(), codes_of(sample.notes)) == ([20], ("last-seen",))


@pytest.mark.parametrize(
    ("name", "cells"), [("watched_from", ("2023-01-30", "2023-01-30")), ("entry age", (20, ""))]
)
def test_watching_that_began_late(read, rows, name, cells):
    text = "installed,failed,{}\n2023-01-10,2023-09-02,{}\n2023-02-14,,{}\n".format(name, *cells)
    assert rows(read(text, as_of=AS_OF), "entry") == {(235, 235, 20): 1, (502, inf, 0): 1}


def test_an_age_of_entry_is_in_the_unit_of_the_ages(read, refusal):
    text = "installed,failed,entry (months)\n2023-01-10,2023-09-02,2\n"
    assert "--unit" in refusal(read, text)
    assert life_data(read(text, unit="months")).entry.tolist() == [2]


@pytest.mark.parametrize(
    ("row", "said"),
    [
        ("2023-01-10,2022-09-02,F", "before its start"),
        ("2023-01-10,2023-02-30,F", "no date"),
        (",2023-09-02,F", "a date is needed"),
        ("2023-01-10,,F", "a failure"),
        ("2023-01-10,,removed", "was removed"),
        ("2023-01-10,#N/A,S", "no date"),
        ("2023-01-10,2023-09,F", "no day"),
    ],
)
def test_a_bad_row_is_refused_by_line(read, refusal, row, said):
    text = f"installed,ended,status\n2023-01-10,2023-09-02,F\n{row}\n"
    message = refusal(read, text, as_of=AS_OF)
    assert message.startswith("Line 3")
    assert said in message


@pytest.mark.parametrize("as_of", ["today", "2024", "01/06/2024", "2024-06-30 08:00", "2020-01-01"])
def test_a_bad_as_of_date(read, refusal, as_of):
    assert "--as-of" in refusal(read, fleet(), as_of=as_of)


def test_dates_with_unknown_names(read, refusal, advice, rows):
    for text in (fleet().replace("installed,failed", "Einbau,Ausfall"), fleet().split("\n", 1)[1]):
        (choice,) = advice(refusal(read, text, as_of=AS_OF))
        assert rows(read(text, as_of=AS_OF, **choice), "started") == FLEET


def test_dates_beside_ages_are_used_only_when_asked_for(read, refusal, advice, units):
    text = "installed,failed,hours\n2023-01-10,2023-09-02,100\n2023-02-14,,300\n"
    by_date, ignored = advice(refusal(read, text))
    assert units(read(text, **by_date)) == ([100], [300])
    assert units(read(text, **ignored)) == ([100, 300], [])
    assert "`start_column`" in read(text, **ignored).notes[0]
    assert units(read(text, start_column="installed", as_of=AS_OF)) == ([235], [502])


def test_groups_share_the_end_of_the_records():
    text = "model,installed,failed\na,2023-01-10,2023-01-20\nb,2023-01-10,2023-03-01\n"
    groups = read_groups(io.StringIO(text), "model")
    assert [life_data(sample).started.tolist() for sample in groups.values()] == [[-50], [-50]]


@pytest.mark.parametrize(
    "units", ["date,date,pcs", "yyyy-mm-dd,yyyy-mm-dd,", "(date),(date),(pcs)"]
)
def test_a_row_of_units_under_the_header(read, units):
    text = f"installed,failed,count\n{units}\n2024-01-05,2024-01-25,2\n2024-01-10,,30\n"
    sample = read(text, as_of="2024-01-31")
    assert (sample.n, sample.failures.tolist(), sample.notes) == (32, [20, 20], ())
