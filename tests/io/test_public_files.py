"""Published data, as their owners keep them. The sizes are those of the publications."""

import csv
import datetime
import json
from collections import Counter

import numpy as np
import pytest

from nextfail.cli.spelling import with_flags
from nextfail.data.sample import life_data
from nextfail.io import read_groups, read_sample

BOLTZMANN = 8.617333262e-5

# Options, then n, the rank of the last failure, the units withdrawn, and the last failure.
CENSORED = {
    "bearingcage": ({"in_service": True}, 1703, 6, 0, 1510),
    "bury_electronic_type2": ({"failed": 1}, 18, 12, 0, 169),
    "insulating_fluid_progressive": ({"removed_column": "r"}, 19, 8, 6, 7.35),
    "lfp1370": ({}, 4156, 28, 0, 593),
    "locomotivecontrol": ({}, 96, 37, 0, 134),
    "shockabsorber": ({}, 38, 11, 25, 27490),
    "strontium90": ({"n": 10, "observed_ranks": "3-7"}, 10, 7, 0, 9.9),
}


@pytest.mark.parametrize("name", CENSORED)
def test_censored_files(public, name):
    options, *expected = CENSORED[name]
    sample = read_sample(public / "censored" / f"{name}.csv", **options)
    assert [sample.n, sample.r, sample.withdrawn.total, sample.failures[-1]] == expected


def test_zelens_eight_cells(public):
    path = public / "censored" / "zelencap.csv"
    cells = read_groups(path, "celsius,volts")
    assert [(s.n, s.r, s.running.total, s.notes) for s in cells.values()] == [(8, 4, 4, ())] * 8
    assert cells["celsius=170, volts=200"].failures.tolist() == [439, 904, 1092, 1105]
    assert "--group-by" in with_flags(read_sample(path).notes[0])


def test_complete_files(public):
    paths = sorted((public / "complete").glob("*.csv"))
    assert paths
    for path in paths:
        sample = read_sample(path)
        assert sample.failures.tolist() == np.loadtxt(path, skiprows=1).tolist()
        assert (sample.r, sample.notes) == (int(path.stem.rpartition("_")[2]), ())


def test_every_fitted_file_has_its_reference_likelihood(public, log_likelihood):
    fits = json.loads((public.parent / "reference" / "fits.json").read_text())
    assert {public / fit["file"] for fit in fits} == set(public.glob("fitted/*/*.csv"))
    for fit in fits:
        stresses = {each["column"]: each["relationship"] for each in fit.get("stresses", ())}
        mode, params = fit.get("mode"), fit["params"]
        path = public / fit["file"]
        sample = read_sample(path, stress_columns=stresses, mode_column=mode and "mode")
        mu = params["intercept"]
        for name, values in life_data(sample).stresses.items():
            is_heat = stresses[name] == "arrhenius"
            mu += params[name] * (
                1 / (BOLTZMANN * (values + 273.15)) if is_heat else np.log(values)
            )
        others = {"family": fit["family"], "mode": mode, "fraction": params.get("fraction", 1)}
        ours = log_likelihood(sample, mu, params["sigma"], **others)
        assert ours == pytest.approx(fit["log_likelihood"], abs=1e-6), fit["file"]
        assert sample.n == read_sample(path).n == fit["units"]


@pytest.mark.parametrize(
    ("saved", "tidy"),
    [
        ("HeatExchanger", "fitted/inspection/heatexchanger"),
        ("TurbineWheel", "fitted/inspection/turbine_wheels"),
        ("DeviceA", "fitted/accelerated/devicea"),
        ("BearingCage", "censored/bearingcage"),
    ],
)
def test_a_file_as_saved_is_its_tidy_copy(public, rows, saved, tidy):
    sample = read_sample(public / "as-saved" / f"{saved}.csv")
    assert rows(sample) == rows(read_sample(public / f"{tidy}.csv"))


@pytest.mark.parametrize(("name", "asks"), [("ProductE.csv", True), ("mle_challenge.csv", False)])
def test_one_message_at_most_names_the_option(public, refusal, advice, name, asks):
    path = public / "as-saved" / name
    choice = next(each for each in advice(refusal(read_sample, path)) if each) if asks else {}
    lines = path.read_text().splitlines()[1:]
    unfailed = sum(line.startswith("Censored") or line.endswith(",0") for line in lines)
    sample = read_sample(path, **choice)
    assert (sample.n, sample.suspended.total) == (len(lines), unfailed)


def test_the_valve_seats_are_repairs(public, refusal, weibull):
    path = public / "as-saved" / "ValveSeat.txt"
    assert "--after-failure repaired" in refusal(read_sample, path)
    sample = read_sample(path, after_failure="repaired")
    assert (sample.r, sample.running.total) == (48, 41)
    assert weibull(sample) == pytest.approx((1.39958, 553.643), rel=1e-5)


def test_the_fleets(public):
    paths = sorted(public.glob("fleets/*.csv"))
    assert paths
    for path in paths:
        as_of = datetime.date(*((2019, 8, 1) if "titan" in path.name else (2016, 9, 30)))
        states, exposure = Counter(), 0
        for row in csv.DictReader(path.read_text().splitlines()):
            end = datetime.date.fromisoformat(row["ended"] or str(as_of))
            days = (end - datetime.date.fromisoformat(row["watched_from"])).days
            states[row["status"]] += int(row["count"])
            exposure += days * int(row["count"])
        sample = read_sample(path, as_of=as_of)
        data = life_data(sample)
        assert (sample.r, sample.running.total) == (states["failed"], states["running"])
        assert (sample.n, sample.notes) == (states.total(), ())
        assert data.counts @ (np.maximum(data.lower, 0) - np.maximum(data.entry, 0)) == exposure
