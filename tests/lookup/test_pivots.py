"""Simulated pivots are stored under everything that determines them."""

import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from scipy import stats

import nextfail as nf
from nextfail.classical.pivots import PivotDraws
from nextfail.lookup import pivots


@pytest.fixture
def simulations(monkeypatch):
    """The seed of each simulation from here on, which is made with few draws."""
    seeds, simulate = [], PivotDraws.simulate

    def counted(*arguments):
        seeds.append(arguments[-2])
        return simulate(*arguments)

    monkeypatch.setattr(PivotDraws, "simulate", counted)
    monkeypatch.setattr(pivots, "default_draws", lambda ranks: 10_000)
    return seeds


@pytest.fixture
def fresh(tmp_path):
    """Makes services on one store, each with nothing in memory."""
    return lambda: nf.PredictionService(tmp_path / "tables.db", shared=None)


def test_a_stored_table_is_the_simulated_one_to_the_last_digit(fresh, simulations, tmp_path):
    unstored = nf.PredictionService(None, shared=None).pivot_table("normal", 6, 4).to_dict()
    made, read = (fresh().pivot_table("normal", 6, 4).to_dict() for _ in range(2))
    store = f"store {tmp_path / 'tables.db'}"
    assert read["table_sources"] == {"moments": store, "pivots": store}
    assert made["table_sources"] == {"moments": "computed", "pivots": "computed"}
    assert made == unstored == read | {"table_sources": made["table_sources"]}
    assert len(simulations) == 2


def test_precomputed_pivots_serve_forecasts_and_fits_at_the_usual_levels(fresh, simulations):
    assert fresh().precompute("exponential", 6, r=4).computed == 3
    times, estimate = [1, 2, 3, 4], (1 + 2 + 3 + 4 + 2 * 4) / 4
    for level, side, p in ((0.95, "two-sided", 0.975), (0.9, "upper", 0.9)):
        found = fresh().predict(times, 6, "exponential", interval="pivot", level=level, side=side)
        assert found.upper[0] == pytest.approx(4 + estimate * stats.f.ppf(p, 2, 8) / 2, rel=0.05)
    lower, _ = fresh().fit(times, 6, "exponential").intervals["scale"]
    assert lower == pytest.approx(8 * estimate / stats.chi2.ppf(0.975, 8), rel=0.05)
    assert len(simulations) == 2


@pytest.mark.parametrize(
    "change",
    [
        {"family": "weibull:shape=3"},
        {"family": "weibull:shape=2,loc=free"},
        {"n": 7},
        {"r": 3},
        {"ranks": [5]},
        {"probabilities": [0.03]},
        {"seed": 2**70},
    ],
    ids=str,
)
def test_another_design_gets_a_table_of_its_own(fresh, simulations, change):
    design = {"family": "weibull:shape=2", "n": 6, "r": 4, "ranks": [6], "probabilities": [0.05]}
    first, *others = (fresh().pivot_table(**design | each) for each in ({}, change, change))
    assert (
        len(simulations) == 2
        and others[0].to_dict()["quantiles"] == others[1].to_dict()["quantiles"]
    )
    assert not np.array_equal(first.quantiles["T1*"], others[0].quantiles["T1*"])


def test_so_does_another_revision_simulator_or_number_of_draws(fresh, simulations, monkeypatch):
    normal = nf.Registry().model("normal").family
    changes = [
        (normal, "revision", normal.revision),
        (normal, "revision", normal.revision + 1),
        (pivots, "_simulator", lambda: "later"),
        (pivots, "default_draws", lambda ranks: 11_000),
    ]
    for count, change in enumerate(changes, 1):
        monkeypatch.setattr(*change)
        fresh().pivot_table("normal", 6, 4)
        assert len(simulations) == count


def test_a_damaged_table_is_reported_with_the_forecast_and_replaced(fresh, simulations, tmp_path):
    def forecast():
        return fresh().predict([1, 2, 4], 5, "normal", method="median", interval="pivot")

    right = forecast()
    with closing(sqlite3.connect(tmp_path / "tables.db")) as store, store:
        store.execute("UPDATE nextfail_pivots SET points = errors")
    mended = forecast()
    assert "table-damaged" in mended.warning_codes
    np.testing.assert_array_equal(mended.upper, right.upper)
    assert forecast().warnings == right.warnings and len(simulations) == 2


def test_some_ranks_are_read_from_a_table_of_more(fresh, simulations):
    whole = fresh().pivot_table("normal", 20, 9, ranks="10-20")
    part = fresh().pivot_table("normal", 20, 9, ranks="10,20")
    assert len(simulations) == 1 and "ranks 10-20" in part.table_sources["pivots"]
    np.testing.assert_array_equal(part.quantiles["T1*"], whole.quantiles["T1*"][:, [0, 10]])
    np.testing.assert_array_equal(part.errors["T4"], whole.errors["T4"])


def test_six_threads_simulate_a_missing_table_once(fresh, simulations):
    service = fresh()
    with ThreadPoolExecutor(6) as pool:
        tables = list(pool.map(lambda _: service.pivot_table("normal", 40, 9), range(6)))
    assert len(simulations) == 1 and len({repr(table) for table in tables}) == 1


def test_a_forecast_names_the_shared_store_that_served_it(fresh, simulations, tmp_path):
    fresh().precompute("normal", 5, r=3)
    reader = nf.PredictionService(None, shared=tmp_path / "tables.db")
    forecast = reader.predict([1, 2, 4], 5, "normal", interval="pivot")
    assert set(forecast.table_sources.values()) == {f"shared store {tmp_path / 'tables.db'}"}
    assert "Read from the shared store" in repr(forecast)
