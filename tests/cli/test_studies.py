"""The commands that start from a law: simulate and plan."""

import csv
import json

import pytest

import nextfail as nf

STUDY = ("simulate", "weibull:shape=2,scale=25", "--n", "12", "--r", "6", "--tests", "30")
METHODS = ("--methods", "blup/pivot", "--methods", "uniform,blip")


def test_simulate_prints_what_python_returns_whatever_the_jobs(invoke):
    study = nf.simulate(STUDY[1], 12, 6, tests=30, methods="blup/pivot,uniform,blip")
    for jobs in ("1", "2"):
        result = invoke(*STUDY, *METHODS, "--format", "json", "--jobs", jobs)
        assert json.loads(result.stdout) == study.to_dict()
    assert invoke(*STUDY, *METHODS).stdout.strip() == repr(study)
    rows = list(csv.DictReader(invoke(*STUDY, *METHODS, "--format", "csv").stdout.splitlines()))
    pivot = study.methods["blup/pivot"]
    assert [float(row["coverage"]) for row in rows[:3]] == pivot.coverage.tolist()
    assert float(rows[0]["shape_mse"]) == pivot.estimates["shape"].mse
    assert (rows[-1]["method"], rows[-1]["rank"], rows[-1]["coverage"]) == ("blip", "12", "")


def test_plan_in_each_format(invoke):
    command = ("plan", "--law", "exponential:scale=100", "--n", "4,1e3", "--r", "1,4")
    table = invoke(*command).stdout
    # The first of 1,000 comes at an exponential time with mean 0.1.
    assert "failure 1 of 1,000 takes about 0.06931" in table
    assert "50.0%" in table
    rows = list(csv.DictReader(invoke(*command, "--format", "csv").stdout.splitlines()))
    assert [float(row["mean"]) for row in rows[:2]] == pytest.approx([25, 100 * 25 / 12])
    designs = json.loads(invoke(*command, "--format", "json").stdout)["designs"]
    assert designs[3]["relative_errors"] == {"scale": pytest.approx(0.5)}


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("plan", "--family", "normal", "--n", "9", "--r", "3"), "--law"),
        (("plan", "normal", "--n", "9", "--r", "3.5"), "r cannot hold"),
        (("simulate", "normal", "--r", "3"), "give --n"),
        (("simulate", "gamma:shape=2", "--n", "9", "--r", "3", "--methods", "blup"), "shape known"),
    ],
)
def test_a_refusal_is_one_sentence(invoke, arguments, words):
    result = invoke(*arguments, status=2)
    assert result.stdout == ""
    assert words in result.stderr
    assert result.stderr.count("\n") == 1
