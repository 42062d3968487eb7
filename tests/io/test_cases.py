"""Files that were once misread. Each (shape, scale) is from an independent Weibull fit."""

import datetime
import io

import numpy as np
import pytest

import nextfail as nf
from nextfail.cli.spelling import with_flags
from nextfail.data.calendar import Calendar
from nextfail.data.sample import life_data
from nextfail.io import read_sample, read_shipments
from nextfail.notes import codes_of


@pytest.mark.parametrize(
    ("name", "options", "fit"),
    [
        ("whole-months", {"resolution": 1, "rounded": "up"}, (1.6354, 117.80)),
        ("last-inspected", {}, (0.8331, 6856.7)),
        ("left-right", {}, (2.3090, 40.166)),
        ("late-entry", {"failed": 1}, (3.1739, 47.397)),
        ("cost-as-time", {}, (4.1977, 370.32)),
        ("number-of-events", {}, (1.6843, 1020.2)),
        ("nevada", {}, (1.8227, 33.785)),
    ],
)
def test_the_fit_with_no_remark(files, weibull, name, options, fit):
    sample = read_sample(files / f"{name}.csv", **options)
    assert weibull(sample) == pytest.approx(fit, rel=1e-4)
    assert sample.notes == ()


def test_two_likely_times_are_asked_about(files, refusal, weibull):
    path = files / "two-likely-times.csv"
    assert "'Storage Age' and 'Survival'" in refusal(read_sample, path)
    sample = read_sample(path, time_column="Survival")
    assert weibull(sample) == pytest.approx((3.5631, 666.56), rel=1e-4)


def test_units_shipped_are_asked_about(files, refusal, advice, weibull):
    path = files / "shipped.csv"
    so_far, at_age, *_ = advice(refusal(read_sample, path, n=5200))
    assert weibull(read_sample(path, n=5200, **so_far)) == pytest.approx((0.7372, 74051), rel=2e-4)
    assert weibull(read_sample(path, **at_age)) == pytest.approx((2.8603, 124.12), rel=1e-4)


def test_flags_that_contradict_their_header(files, advice, weibull):
    path = files / "censored-one-is-failed.csv"
    notes = read_sample(path).notes
    assert codes_of(notes) == ("status-flags", "swapped-status")
    for note in notes:
        sample = read_sample(path, **advice(note)[0])
        assert weibull(sample) == pytest.approx((1.9189, 438.97), rel=1e-4)


def test_dates_ask_for_the_end_of_the_records(files, refusal, units):
    assert "--as-of" in refusal(read_sample, files / "dates.csv")
    sample = read_sample(files / "dates.csv", as_of="2024-03-01")
    assert units(sample) == ([235, 263, 325], [362, 381])


def test_a_bar_in_a_cell(files, refusal, advice):
    path = files / "bar-in-a-cell.csv"
    choices = advice(refusal(read_sample, path))
    times = [read_sample(path, **choice).failures.tolist() for choice in choices]
    assert times == [[110, 220, 330], [7, 12, 31]]


def test_a_file_with_no_failure(files):
    sample = read_sample(files / "no-failure.csv")
    assert (sample.n, sample.r, sample.now) == (12, 0, 1500)


@pytest.mark.parametrize("name", ["n_events", "weights", "Number in Group", "events"])
def test_other_names_for_counts(read, refusal, name):
    assert read(f"hours,status,{name}\n10,F,1\n20,F,2\n30,S,4\n").n == 7
    assert "whole number" in refusal(read, f"hours,status,{name}\n10,F,1.5\n20,F,2\n30,S,4\n")


def test_runout_and_right_are_suspensions(read, units):
    assert units(read("hours,status\n10,F\n20,Runout\n30,Right\n")) == ([10], [20, 30])


def test_an_empty_status_is_called_empty(read, refusal):
    text = "hours,status\n10,\n20,\n"
    assert "'status', which is empty" in with_flags(read(text).notes[0])
    assert "is empty" in refusal(read, text, status_column="status")


@pytest.mark.parametrize(
    ("name", "cells", "option"),
    [
        ("weight", "1.5 2.5 3", "--count-column"),
        ("w", "1.5 2.5 3", "--time-column"),
        ("start age", "1 5 2", "--entry-column"),
        ("cause", "wear crack -", "--mode-column"),
        ("celsius", "85 85 125", "--stress"),
        ("shipped", "100 300 200", "--size-column"),
    ],
)
def test_a_column_that_could_matter_is_named_with_its_option(read, name, cells, option):
    text = "hours,status,{}\n10,F,{}\n20,F,{}\n30,S,{}\n".format(name, *cells.split())
    options = {"time_column": "hours"}
    (note,) = read(text, **options).notes
    assert f"'{name}'" in with_flags(note)
    assert option in with_flags(note)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("unit,cost\nA,420\nB,150\n", "No column clearly holds the times"),
        ("install year,status\n2001,F\n2004,S\n", "years of the calendar"),
        ("id,failure date\nA,45171\nB,45300\n", "--date-format serial"),
    ],
)
def test_numbers_that_are_no_lives_are_not_fitted(read, refusal, text, said):
    assert said in refusal(read, text)


@pytest.mark.parametrize(
    ("name", "options", "fit"),
    [
        ("nevada-long.csv", {}, (1.696, 25.70)),
        ("nevada-long-dates.csv", {}, (1.696, 25.70)),
        ("nevada-size-header.csv", {}, (1.696, 25.70)),
        ("nevada-spanish.csv", {}, (1.696, 25.70)),
        ("fails-over-size.csv", {}, (1.320, 10603)),
        ("readouts-wide.csv", {}, (1.320, 10603)),
        ("mileage-failed-only.csv", {"failed": 1, "time_column": "dis"}, (2.046, 639.1)),
        ("surpyval-left.csv", {}, (1.214, 1624.6)),
        ("tabs-aligned.txt", {}, (1.500, 2050.8)),
    ],
)
def test_the_records_that_firms_keep(files, weibull, name, options, fit):
    assert weibull(read_sample(files / name, **options)) == pytest.approx(fit, rel=5e-4)


@pytest.mark.parametrize(
    ("name", "fit"), [("bounds-L-U-T", (1.711, 39.83)), ("status-spanish", (1.594, 1065.3))]
)
def test_the_first_advice_gives_the_fit(files, refusal, advice, weibull, name, fit):
    path = files / f"{name}.csv"
    sample = read_sample(path, **advice(refusal(read_sample, path))[0])
    assert weibull(sample) == pytest.approx(fit, rel=5e-4)


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("claims-with-ages.csv", {"n": 360}, "--population"),
        ("wear-readings.csv", {"n": 12}, "degradation"),
        ("wear-readings.csv", {"after_failure": "repaired"}, "degradation"),
        ("downtime-as-life.csv", {"n": 8}, "is a log"),
        ("downtime-as-life.csv", {"n": 8, "id_column": "none"}, "a downtime"),
        ("outage-as-life.csv", {}, "outages"),
        ("id-as-time.csv", {"n": 8}, "is a log"),
        ("mileage-failed-only.csv", {"failed": 1}, "lines 7-11); these are survivors"),
        ("surpyval-truncation.csv", {}, "right truncation"),
        ("never.csv", {}, "--as-of"),
        ("formula.xls", {"as_of": "2024-06-30"}, "Row 3 has '='"),
        ("durations.xls", {}, "No column clearly"),
    ],
)
def test_what_is_no_life_is_refused(files, refusal, name, options, said):
    assert said in refusal(read_sample, files / name, **options)


def test_run_outs(files):
    path, stress = files / "runouts-unmarked.csv", {"stress_MPa": "power"}
    assert nf.preview(path).questions[0].option == "runout"
    assert "run-outs" in codes_of(read_sample(path, n=12).notes)
    sample = read_sample(path, runout=1e7, stress_columns=stress)
    fit = nf.fit(sample, family="weibull", stress=stress)
    assert "-17.73" in str(fit)


@pytest.mark.parametrize(
    ("header", "words"),
    [("Zustand", "Ausfall läuft"), ("Résultat", "panne suspendu"), ("结果", "失效 删失")],
)
def test_two_unknown_words_come_before_n(read, header, words):
    failure, other = words.split()
    text = f"t,{header}\n5,{failure}\n7,{failure}\n9,{other}\n"
    (question,) = nf.preview(io.StringIO(text)).questions
    assert (question.option, question.choices) == ("failed", (failure, other))
    assert read(text, failed=failure).r == 2


def test_asking_for_n_names_the_life():
    assert "'Horas'" in str(nf.preview(io.StringIO("Horas\n5\n7\n")).questions[0])


def test_totals_beyond_n_point_to_counts(read, refusal):
    text = "hours,failures\n168,20\n500,35\n1000,49\n"
    assert "--counts cumulative" in refusal(read, text, n=77, inspected=True)


def test_all_the_bad_lines_are_named(read, refusal):
    assert "(likewise lines 4,6)" in refusal(read, "hours\n1\nx\ny\n2\nz\n3\n4\n5\n")


@pytest.mark.parametrize(
    ("name", "options", "failures"),
    [
        *(
            (name, {"as_of": "2024-06-30"}, 4)
            for name in ("merged-failed.xlsx", "merged.xls", "merged.ods")
        ),
        ("merged-mode.xlsx", {"mode_column": "mode"}, 5),
        ("merged-upper.xlsx", {}, 4),
    ],
)
def test_a_merged_cell_fills_its_rows(files, name, options, failures):
    assert read_sample(files / name, **options).r == failures


@pytest.mark.parametrize("cells", ["B2:B3", "A2:B2"])
def test_a_merged_count_is_refused(read, refusal, cells):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [("hours", "count"), (10, 4), (20, 4), (30, 1)]:
        book.active.append(row)
    book.active.merge_cells(cells)
    book.save(file := io.BytesIO())
    assert "under a merged cell" in refusal(read, file.getvalue())


def test_the_1904_epoch(files):
    sample = read_sample(files / "serial-1904.xlsx", date_format="serial", as_of="2024-06-30")
    assert sample.running.times.tolist() == [502]


def test_offsets(files):
    pacific, tokyo = (
        read_sample(files / f"{n}.csv", as_of="2024-06-30") for n in ("pacific", "tokyo")
    )
    assert pacific.failures == pytest.approx([0.25, 172 + 19 / 24])
    assert (tokyo.failures, tokyo.running.times) == (pytest.approx([0.25]), pytest.approx([173]))


def test_frames_as_pandas_makes_them():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"hours": [5.0, 7, 9, 9], "status": list("FFSS")})
    assert (
        nf.fit(frame, family="exponential").to_dict()
        == nf.fit(read_sample(frame), family="exponential").to_dict()
    )
    for times in ([5.5, 7, 9, 9], [5, 7, 9, 9]):
        indexed = pandas.DataFrame({"status": list("FFSS")}, index=times)
        assert read_sample(indexed).failures.tolist() == times[:2]
    assert read_sample(frame.iloc[[3, 0]]).failures.tolist() == [5]
    plan = pandas.DataFrame(
        {"units": [5, 6]}, index=pandas.to_datetime(["2024-01-11", "2024-01-21"])
    )
    assert read_shipments(plan, Calendar(datetime.date(2024, 1, 1), "days"))[0].tolist() == [10, 20]
    start = pandas.Timestamp("2024-01-10", tz="Asia/Tokyo")
    zoned = pandas.DataFrame({"installed": [start], "failed": [start + pandas.Timedelta(hours=6)]})
    assert read_sample(zoned).failures == pytest.approx([0.25])
    stresses = pandas.DataFrame({"celsius": [80, 120]})
    assert life_data(nf.Sample.from_intervals([1, 2], [1, 2], stresses=stresses)).stresses[
        "celsius"
    ].tolist() == [80, 120]


def test_a_covariate_with_thousands_of_values():
    random = np.random.default_rng(0)
    x = random.uniform(1, 3, 2100)
    times = random.weibull(2, 2100) * np.exp(5 - x)
    sample = nf.Sample.from_intervals(times, times, stresses={"x": x})
    fit = nf.fit(sample, family="weibull", stress={"x": "linear"})
    assert fit.params["x"] == pytest.approx(-1, abs=0.06)  # Three standard errors.


def test_wide_read_outs_with_their_sizes_in_the_cells(read, rows):
    sample = read("Lot,168 h,500 h\nA,0/77,1/77\nB,1/77,2/70\n")
    assert rows(sample) == {(0, 168): 1, (168, 500): 3, (168, np.inf): 6, (500, np.inf): 144}


def test_read_outs_in_any_order(read, rows):
    assert rows(read("500 h,168 h,size\n2,1,77\n")) == {
        (0, 168): 1,
        (168, 500): 2,
        (500, np.inf): 74,
    }


def test_one_units_wear_is_no_sample(read, refusal):
    assert "degradation" in refusal(read, "hours,wear_mm\n500,0.7\n1100,1.5\n1800,2.5\n", n=3)
    assert codes_of(read("downtime\n5\n7\n").notes) == ("doubtful-life",)
