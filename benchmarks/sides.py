"""How often each one-sided 95% bound misses, by simulation. Prints Markdown tables.

    python benchmarks/sides.py [clock] [inspection] [stresses] [threshold] [--jobs N]

Each cell is the per cent of tests in which the truth fell below the lower bound, and above the
upper one; 5.0 is right. The true family is fitted. A bound misses exactly when the posterior or
predictive probability below the truth is under 0.05 or over 0.95, so that is what is computed. A
count is whole, so its probability is u·P(N ≤ y) + (1 - u)·P(N < y), with u uniform. The exit
status is 1 if a row is flagged.
"""

import sys
import zlib
from dataclasses import dataclass, replace

import click
import numpy as np
from scipy import stats

import nextfail as nf
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.fitting.context import FitContext
from nextfail.fitting.ensemble import Ensemble
from nextfail.lookup.source import TableSource
from nextfail.lookup.workers import map_tasks
from nextfail.posterior.life import Unit
from nextfail.predictive.counts import CountDistribution

CONTEXT = FitContext(nf.Registry(), TableSource(None, shared=None), 0)
ENERGY, USE = 0.7, 50.0


def inverse_kt(celsius):
    return 1 / (8.617333262e-5 * (celsius + 273.15))


@dataclass(frozen=True)
class Design:
    """Groups of `sizes` units, watched from the ages `entries` to the ages `stops`.

    Attributes:
        failures: how many are expected, which sets the scale.
        horizon: of the count.
        looks: the ages at which failures are counted, if their times are not seen.
        celsius: of each group, in an accelerated test.
        stop_at: the failure at which each group stops instead.
    """

    name: str
    sizes: tuple[int, ...]
    stops: tuple[float, ...]
    failures: float
    horizon: float
    family: str = "weibull"
    shape: float = 1.5
    entries: tuple[float, ...] = (0.0,)
    looks: tuple[float, ...] = ()
    celsius: tuple[float, ...] = ()
    stop_at: int = 0

    def lives(self, scale, celsius=None):
        standard = stats.weibull_min if self.family == "weibull" else stats.lognorm
        if self.celsius:
            scale = scale * np.exp(ENERGY * (inverse_kt(celsius) - inverse_kt(self.celsius[0])))
        return standard(self.shape, scale=scale)

    def scale(self) -> float:
        scales = np.geomspace(1e-2, 1e8, 4001)
        lives = self.lives(scales[:, None], np.array(self.celsius))
        expected = -np.expm1(lives.logsf(self.stops) - lives.logsf(self.entries)) @ self.sizes
        return float(np.interp(-self.failures, -np.nan_to_num(expected, nan=1e9), scales))


MONTHS = tuple(np.arange(1.0, 13))
HOT = (80.0, 100.0, 125.0)
PARTS = {
    "clock": (
        Design("Weibull, 7 of 50,000 fail", (50_000,), (1.0,), 7, 2.0),
        Design("Weibull, 8 of 20", (20,), (1.0,), 8, 0.7),
        Design("Weibull, 16 of 20", (20,), (1.0,), 16, 0.3),
        Design("lognormal, 8 of 200", (200,), (1.0,), 8, 2.0, "lognormal", 1.0),
        Design(
            "a fleet of 8 ages, 10 of 1,730",
            (400, 350, 300, 250, 200, 130, 70, 30),
            tuple(250.0 * np.arange(1, 9)),
            10,
            500.0,
        ),
    ),
    "inspection": (
        Design("three read-outs, 11 of 77", (77,), (1000.0,), 11, 1000.0, looks=(168, 500, 1000)),
        Design(
            "three read-outs, 7 of 1,000", (1000,), (1000.0,), 7, 2000.0, looks=(168, 500, 1000)
        ),
        Design(
            "12 monthly lots of 500, ages rounded up", (500,) * 12, MONTHS, 30, 12.0, looks=MONTHS
        ),
        Design(
            "a fleet watched from mid-life, 15 of 400",
            (50,) * 8,
            tuple(np.arange(5.0, 21, 2)),
            15,
            4.0,
            shape=2.5,
            entries=tuple(np.arange(2.0, 18, 2)),
        ),
    ),
    "stresses": (
        Design("Weibull, 3 cells of 10, 12 fail", (10,) * 3, (1.0,) * 3, 12, 1.0, celsius=HOT),
        Design(
            "lognormal, 3 cells of 20, 25 fail",
            (20,) * 3,
            (1.0,) * 3,
            25,
            1.0,
            "lognormal",
            0.8,
            celsius=HOT,
        ),
        Design(
            "Weibull, 3 cells of 8, each stopped at failure 4",
            (8,) * 3,
            (1.0,) * 3,
            12,
            1.0,
            celsius=HOT,
            stop_at=4,
        ),
    ),
}
LIMITS = {"clock": 7.5, "inspection": 8.0, "stresses": 8.0}
COLUMNS = ("count", "next failure", "a later failure", "B10", "shape", "B10 by Wald")
THRESHOLDS = (*(("weibull", s) for s in (1.0, 2.0, 3.5)), *(("lognormal", s) for s in (0.3, 1.0)))


def simulated(design: Design, scale: float, rng: np.random.Generator):
    """A sample, and the further lives of its running units."""
    stops, entries = (
        np.repeat(np.resize(v, len(design.sizes)), design.sizes)
        for v in (design.stops, design.entries)
    )
    celsius = np.repeat(design.celsius, design.sizes) if design.celsius else None
    truth = design.lives(scale, celsius)
    lives = truth.isf(rng.random(len(stops)) * truth.sf(entries))
    if design.stop_at:
        stops = np.repeat(np.sort(lives.reshape(3, -1))[:, design.stop_at - 1], design.sizes)
    failed = lives <= stops
    lower, upper = np.where(failed, lives, stops), np.where(failed, lives, np.inf)
    if design.looks:
        looks = np.array([0, *design.looks], float)
        look = np.searchsorted(looks, lives[failed])
        lower[failed], upper[failed] = looks[look - 1], looks[look]
    counts = np.ones(len(lives), dtype=int)
    if len(design.sizes) == 1:  # the survivors are one row
        lower, upper = np.append(lower[failed], stops[0]), np.append(upper[failed], np.inf)
        counts, entries = np.append(counts[failed], (~failed).sum()), None
    stresses = {"celsius": celsius} if design.celsius else None
    fleet = len(set(design.stops)) > 1
    sample = nf.Sample.from_intervals(
        lower, upper, counts, entry=entries, stresses=stresses, in_service=fleet
    )
    return sample, np.sort((lives - stops)[~failed])


def probabilities(task: tuple[Design, float, int, str]) -> np.ndarray | None:
    """For each of `COLUMNS`, the probability below the truth; None where the data are refused."""
    design, scale, test, family = task
    rng = np.random.default_rng([zlib.crc32(design.name.encode()), test])
    sample, further = simulated(design, scale, rng)
    context, found = CONTEXT, np.full(len(COLUMNS), np.nan)
    if design.celsius:
        context = replace(CONTEXT, stress={"celsius": "arrhenius"}, use={"celsius": USE})
    with np.errstate(all="ignore"):
        try:
            models = Ensemble.of(family or design.family, sample, context)
            models.hazards()
        except nf.NextfailError:
            return None
        if len(further):
            predictive = models.predictive(models.risk_set(further_time=True))
            count, u = np.sum(further <= design.horizon), rng.random()
            at_most = CountDistribution(predictive, design.horizon).cdf(
                np.array([count, count - 1.0])
            )
            steps = np.array([1, min(2 * round(design.failures), len(further))])
            found[:3] = at_most @ [u, 1 - u], *predictive.cdf(further[steps - 1], steps)
        if family:
            models = Ensemble.of(family, sample, context)
        regression, posteriors = models.best.model.regression, models.lead.posteriors
        unit = Unit(None, regression.conditions[-1:] if regression else None, log_times=True)
        log_b10 = np.log([design.lives(scale, USE).ppf(0.1)])
        lives = (each.marginal(lambda at: unit.b_life(0.1, at), 0.05) for each in posteriors)
        found[3] = models.lead.weights @ [life.cdf(log_b10)[0] for life in lives]
        if not family:
            shape = posteriors[0].marginal(lambda at: np.log(at.named()["shape"]), 0.05)
            found[4:] = shape.cdf(np.log([design.shape]))[0], wald(design, models, log_b10[0])
    return found


def wald(design: Design, models: Ensemble, log_b10: float) -> float:
    """The same probability, were the estimate of ln B10 normal with its delta-method variance."""
    try:
        mle = models.best.mle
    except nf.FitError:
        return np.nan
    if mle.covariance is None:
        return np.nan
    params = models.best.fitted(mle.params).reported()
    shape, z = params["shape"], np.log(-np.log(0.9))
    tail, slope = (z / shape, -z / shape**2)
    if design.family == "lognormal":
        tail, slope = stats.norm.ppf(0.1) * shape, stats.norm.ppf(0.1)
    if design.celsius:
        centre, slopes = (
            params["intercept"] + params["celsius"] * inverse_kt(USE),
            [1, inverse_kt(USE)],
        )
    else:
        centre, slopes = np.log(params["scale"]), [1 / params["scale"]]
    gradient = np.array([slope, *slopes])
    return stats.norm.cdf(log_b10, centre + tail, np.sqrt(gradient @ mle.covariance @ gradient))


def last_failure(task: tuple[str, float, int]) -> float:
    """The probability below the last of 20 failures, after 10, with the threshold unknown."""
    family, shape, test = task
    truth = (stats.weibull_min if family == "weibull" else stats.lognorm)(shape, 100, 50)
    lives = np.sort(truth.rvs(20, random_state=np.random.default_rng([test, round(10 * shape)])))
    with np.errstate(all="ignore"):
        models = Ensemble.of(f"{family}:loc=free", nf.Sample(lives[:10], 20), CONTEXT)
        predictive = models.predictive(models.risk_set(further_time=False))
        return float(predictive.cdf(lives[-1:], np.array([10]))[0])


def misses(values: np.ndarray, tail: float = 0.05) -> tuple[float, float]:
    values = values[~np.isnan(values)]
    return 100 * np.mean(values < tail), 100 * np.mean(values > 1 - tail)


@click.command(help=__doc__, params=worker_flags())
@click.argument("parts", nargs=-1, type=click.Choice([*PARTS, "threshold"]))
@click.option("--tests", default=2000, help="Tests a row; a fifth as many for the thresholds.")
@click.option("--only", default="", help="Only the rows whose name holds this text.")
@click.option("--family", default="", help="Fit this, such as auto, and not the true family.")
def main(
    parts: tuple[str, ...], tests: int, only: str, family: str, jobs: int, scheduler: str | None
) -> None:
    flagged, parts = False, parts or (*PARTS, "threshold")
    columns = COLUMNS[: 4 if family else None]
    print(f"| design | answered | {' | '.join(columns)} |\n|---|--:|{'--:|' * len(columns)}")
    with open_executor(jobs, scheduler) as executor:
        for part, design in ((p, d) for p in parts for d in PARTS.get(p, ()) if only in d.name):
            with np.errstate(all="ignore"):
                scale = design.scale()
            found = map_tasks(
                probabilities, [(design, scale, t, family) for t in range(tests)], executor
            )
            table = np.array([each for each in found if each is not None])
            rates = np.array([misses(column) for column in table.T[: len(columns)]])
            flagged |= (flag := rates[:5].max() > LIMITS[part])
            cells = " | ".join(f"{below:.1f} / {above:.1f}" for below, above in rates)
            print(
                f"| {design.name}{' **FLAG**' * bool(flag)} | {len(table):,} | {cells} |",
                flush=True,
            )
        if "threshold" in parts:
            print("\n| free threshold | shape | last failure: 95% interval holds | below | above |")
            print("|---|--:|--:|--:|--:|")
        for name, shape in THRESHOLDS if "threshold" in parts else ():
            found = map_tasks(last_failure, [(name, shape, t) for t in range(tests // 5)], executor)
            below, above = misses(np.array(found), 0.025)
            flagged |= not 92 <= (held := 100 - below - above) <= 98.5
            print(f"| {name} | {shape:g} | {held:.1f} | {below:.1f} | {above:.1f} |", flush=True)
    sys.exit(bool(flagged))


if __name__ == "__main__":
    main()
