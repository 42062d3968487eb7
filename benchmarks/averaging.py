"""How the family "auto" does beside the Weibull, when no family is known to be right.

    python benchmarks/averaging.py           # samples simulated from sixteen distributions
    python benchmarks/averaging.py FOLDER    # complete real samples, one CSV file each

Each complete sample is cut at 30, 50 and 70% of its failures, and three later ones are predicted
at 95%: a quarter and a half of the way through the rest, and the last. The interval score is the
width on log times plus 40 times any miss, over the standard deviation of the sample's log times.
Files named STUDY__SAMPLE.csv are averaged within each study first.
"""

import math
from pathlib import Path

import click
import numpy as np
from scipy import stats
from scores import HEADER, Outcome, outcome, summary

import nextfail as nf
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.lookup.workers import map_tasks

DISTRIBUTIONS = {
    "Weibull 0.6": lambda rng, n: rng.weibull(0.6, n),
    "exponential": lambda rng, n: rng.weibull(1, n),
    "Weibull 2.5": lambda rng, n: rng.weibull(2.5, n),
    "Weibull 8": lambda rng, n: rng.weibull(8, n),
    "lognormal 0.25": lambda rng, n: rng.lognormal(0, 0.25, n),
    "lognormal 1": lambda rng, n: rng.lognormal(0, 1, n),
    "log-logistic 4": lambda rng, n: np.exp(rng.logistic(0, 0.25, n)),
    "gamma 0.6": lambda rng, n: rng.gamma(0.6, 1, n),
    "gamma 3": lambda rng, n: rng.gamma(3, 1, n),
    "fatigue life": lambda rng, n: stats.fatiguelife.rvs(0.6, size=n, random_state=rng),
    "normal": lambda rng, n: np.abs(rng.normal(1, 0.2, n)),
    "threshold Weibull": lambda rng, n: 1 + rng.weibull(1.5, n),
    "Gompertz": lambda rng, n: np.log1p(10 * rng.exponential(1, n)),
    "bathtub": lambda rng, n: np.minimum(8 * rng.weibull(0.7, n), rng.weibull(4, n)),
    "weak fifth": lambda rng, n: np.where(rng.random(n) < 0.2, 0.25, 1) * rng.weibull(2.5, n),
    "Fréchet 4": lambda rng, n: 1 / rng.weibull(4, n),
}
WIDE = {
    "Weibull 0.5": lambda rng, n: rng.weibull(0.5, n),
    "lognormal 2": lambda rng, n: rng.lognormal(0, 2, n),
}
RIVALS = {
    "auto": {"family": "auto"},
    "Weibull, exact": {"family": "weibull"},
    "Weibull, plug-in": {"family": "weibull", "interval": "plug-in"},
}


def outcomes(task: tuple[np.ndarray, dict]) -> list[Outcome]:
    """Those of the nine forecasts from a complete sample."""
    times, settings = np.sort(task[0]), task[1]
    n, found = len(times), []
    for fraction in (0.3, 0.5, 0.7):
        r = max(3, int(fraction * n))
        ranks = np.array([r + math.ceil((n - r) / 4), r + math.ceil((n - r) / 2), n])
        forecast = nf.predict(times[:r], n, ranks=ranks, **settings)
        at = np.searchsorted(forecast.ranks, ranks)
        logs = np.log([forecast.lower[at], forecast.upper[at], times[ranks - 1]])
        found += [outcome(*column, unit=np.log(times).std()) for column in logs.T]
    return found


@click.command(help=__doc__, params=worker_flags())
@click.argument("folder", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--repeats", default=4, help="Simulated samples of each distribution and size.")
@click.option("--only", default="", help="Only the methods whose name holds this text.")
def main(folder: Path | None, repeats: int, only: str, jobs: int, scheduler: str | None) -> None:
    if folder:
        files = sorted(folder.glob("*.csv"))
        samples = [(file.stem.split("__")[0], nf.read_sample(file).failures) for file in files]
    else:
        rng, sizes = np.random.default_rng(2), (10, 20, 50, 100) * repeats
        samples = [(name, draw(rng, n)) for name, draw in DISTRIBUTIONS.items() for n in sizes]
    print(f"| interval | {HEADER} |\n|---|--:|--:|--:|--:|--:|")
    with open_executor(jobs, scheduler) as executor:
        for name, settings in RIVALS.items():
            if only in name:
                found = map_tasks(outcomes, [(times, settings) for _, times in samples], executor)
                studies = {}
                for (study, _), each in zip(samples, found, strict=True):
                    studies.setdefault(study, []).extend(each)
                print(f"| {name} | {summary(studies.values())} |", flush=True)
        for name, draw in () if folder else WIDE.items():
            found = map_tasks(
                outcomes, [(draw(rng, 20), {}) for _ in range(25 * repeats)], executor
            )
            print(f"| auto, {name} | {summary([[o for each in found for o in each]])} |")


if __name__ == "__main__":
    main()
