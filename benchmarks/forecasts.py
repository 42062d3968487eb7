"""Whole forecasts, beside fits that predict nothing."""

import importlib.util
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import field
import numpy as np
from measure import Row, Work, in_turns, least_time
from scipy import stats

import nextfail as nf

CABLE_FILE = Path(__file__).parents[1] / "examples" / "cable.csv"
# Other people's data, which are used if this names their folder.
PUBLIC = Path(os.environ.get("NEXTFAIL_PUBLIC_DATA", "public"))
SHAPED = ("gamma", "mke")
CABLE = nf.read_sample(CABLE_FILE).failures
RUNNING = np.full(11, CABLE[-1])
CENSORED = stats.CensoredData(CABLE, right=RUNNING)


class ExponentiatedPowerLindley(nf.Family):
    """Three shapes and a cdf, typed as a paper prints it, with nothing declared."""

    name = "exponentiated-power-lindley"
    shapes = {"theta": nf.Shape(), "beta": nf.Shape(), "alpha": nf.Shape()}
    fixed = {"loc": 0.0}

    def cdf(self, z):
        x = self.theta * z**self.beta
        return (1 - (1 + x / (self.theta + 1)) * np.exp(-x)) ** self.alpha


def weibull_peers() -> dict[str, Work]:
    """The censored Weibull fits of the life-data packages that are installed."""
    times, failed = np.append(CABLE, RUNNING), np.arange(20) < 9

    def surpyval() -> object:
        return importlib.import_module("surpyval").Weibull.fit(times, c=1 - failed)

    def reliability() -> object:
        fitter = importlib.import_module("reliability.Fitters").Fit_Weibull_2P
        return fitter(CABLE, RUNNING, show_probability_plot=False, print_results=False)

    def lifelines() -> object:
        return importlib.import_module("lifelines").WeibullFitter().fit(times, failed)

    fits = (surpyval, reliability, lifelines)
    return {f"{f.__name__} Weibull fit": f for f in fits if importlib.util.find_spec(f.__name__)}


def larger() -> Iterator[tuple[str, Work, float]]:
    """Default forecasts of more data, and how many of SciPy's fits each may take."""
    times = np.sort(np.random.default_rng(0).weibull(2, 200))[:30]
    yield "30 of 200 failed, default, 100 ranks", lambda: nf.predict(times, 200), 3
    if not PUBLIC.is_dir():
        return
    for name, options, most in (
        ("public/censored/bearingcage.csv", {"in_service": True}, 10),
        ("cases/many-ages.csv", {}, 20),
        ("public/as-saved/mle_challenge.csv", {"failed": "1"}, 20),
    ):
        work = partial(nf.predict, nf.read_sample(PUBLIC.parent / name, **options))
        yield f"{Path(name).name}, default, 100 ranks", work, most
    file = PUBLIC / "fleets/backblaze_ST4000DM000.csv"
    fleet = nf.read_sample(file, as_of="2016-09-30", unit="months")
    for label, every in (("", None), (", month by month", 1)):
        work = partial(nf.count, fleet, horizon=12, every=every)
        yield f"{file.name}, 12 months with drift{label}", work, 20


def against_surpyval() -> list[Row]:
    """`life` with its bounds beside SurPyval's fit alone, on the set with the median ratio."""
    if not (PUBLIC.is_dir() and importlib.util.find_spec("surpyval")):
        return []
    surpyval, found = importlib.import_module("surpyval"), []
    for file in sorted(PUBLIC.glob("fitted/[ai]*/*.csv")):
        table = np.genfromtxt(file, delimiter=",", names=True)
        lower, upper, columns = table["lower"], table["upper"], table.dtype.names[3:]
        flags = np.select([np.isnan(upper), lower == upper, lower == 0], [1, 0, -1], 2)
        x = np.column_stack([np.where(flags == -1, upper, lower), np.fmax(lower, upper)])
        data = {
            "x": x if (flags == 2).any() else x[:, 0],
            "c": flags,
            "n": table["count"].astype(int),
        }
        settings, peer = {}, partial(surpyval.Weibull.fit, **data)
        if columns:
            hot = {"celsius": lambda c: 11604.518 / (c + 273.15)}
            terms = np.column_stack([hot.get(name, np.log)(table[name]) for name in columns])
            peer = partial(surpyval.WeibullAFT.fit, Z=terms, **data)
            settings["stress"] = {name: "arrhenius" if name in hot else "power" for name in columns}
            settings["use"] = {name: 0.8 * table[name].min() for name in columns}
        sample = nf.read_sample(file, stress_columns=list(columns) or None)
        with warnings.catch_warnings(action="ignore"):
            ours, theirs = in_turns(partial(nf.life, sample, family="weibull", **settings), peer, 5)
        found.append(
            Row(f"life, Weibull, the median set ({file.stem})", ours, "SurPyval's fit", theirs, 3)
        )
    return [sorted(found, key=lambda row: row.speedup)[(len(found) - 1) // 2]]


def against_fits(store: Path) -> list[Row]:
    def forecast(family: object) -> Work:
        # A new service each time, so that the table is read from the store.
        return lambda: nf.PredictionService(store, shared=None).predict(CABLE, 20, family)

    def beside_scipy(name: str, work: Work, most: float, law=stats.weibull_min) -> Row:
        ours, theirs = in_turns(work, lambda: law.fit(CENSORED, floc=0), 20 if most < 1 else 5)
        return Row(name, ours, f"SciPy {law.name}.fit", theirs, 1 / most)

    named = beside_scipy("cable forecast, Weibull, table stored", forecast("weibull"), 0.1)
    with warnings.catch_warnings(action="ignore"):
        times = {name: in_turns(forecast("weibull"), f, 10) for name, f in weibull_peers().items()}
    plugin = "cable forecast, a plugin with only a cdf and three unknown shapes"
    return [
        named,
        *(Row(named.work, ours, name, theirs) for name, (ours, theirs) in times.items()),
        beside_scipy("cable forecast, default", forecast("auto"), 0.5),
        *(beside_scipy(*each) for each in (*larger(), *field.targets())),
        *(beside_scipy(f"cable forecast, {f}", forecast(f), 30, stats.gamma) for f in SHAPED),
        beside_scipy(plugin, forecast(ExponentiatedPowerLindley), 30),
    ]


def against_import(store: Path) -> list[Row]:
    def process(*arguments: str) -> Work:
        command, environment = (
            [sys.executable, *arguments],
            os.environ | {"NEXTFAIL_DB": str(store)},
        )
        return lambda: subprocess.run(command, env=environment, check=True, capture_output=True)

    predict = process("-m", "nextfail", "predict", str(CABLE_FILE), "--n=20")
    peer = process("-c", "import scipy.stats")
    ours, theirs = in_turns(predict, peer, 12)
    return [Row("the whole default predict process", ours, "import scipy.stats", theirs, 1 / 0.6)]


def against_loop(store: Path, count: int = 10_000) -> list[Row]:
    samples = np.sort(np.random.default_rng(0).weibull(2, (count, 20)))[:, :9]
    service = nf.PredictionService(store, shared=None)
    settings = {"n": 20, "family": "weibull", "method": "blup", "interval": "pivot"}
    # Each side has a seed of its own, so each simulates the pivots once.
    ours = least_time(lambda: service.predict_many(samples, seed=1, **settings), 1)
    theirs = least_time(lambda: [service.predict(x, seed=2, **settings).upper for x in samples], 1)
    return [Row(f"{count:,} samples, BLUP with pivots, in one call", ours, "a loop", theirs, 50)]


def rows() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        store = Path(folder, "tables.db")
        return (
            against_fits(store) + against_surpyval() + against_import(store) + against_loop(store)
        )
