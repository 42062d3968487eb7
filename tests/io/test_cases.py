"""Files that were once misread. Each (shape, scale) is from an independent Weibull fit."""

import pytest

from nextfail.cli.spelling import with_flags
from nextfail.io import read_sample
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
