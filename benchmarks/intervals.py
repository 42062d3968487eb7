"""How often the 95% intervals hold the truth, by simulation. Prints Markdown tables.

    python benchmarks/intervals.py [exact] [calibrated] [--jobs N] [--quick]

The exit status is 1 if any row is flagged. Every row has its own seed, so rows are independent,
and in one run of four, one of the 114 exact rows strays beyond 3 standard errors by chance. Such a
design is shown, and then judged on ten times as many fresh tests.
"""

import sys
import time
import zlib
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import click
import numpy as np

import nextfail as nf
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.lookup.workers import map_tasks

LEVEL = 0.95
SERVICE = nf.PredictionService(store=None, shared=None)

# The true distribution, and the model that is fitted.
EXACT_MODELS = (
    ("normal:loc=100,scale=15", "normal"),
    ("logistic:loc=100,scale=15", "logistic"),
    ("gumbel-min:loc=100,scale=15", "gumbel-min"),
    ("gumbel-max:loc=100,scale=15", "gumbel-max"),
    ("xlindley:psi=4,loc=100,scale=15", "xlindley:psi=4"),
    ("exponential:scale=25", "exponential"),
    ("exponential:loc=100,scale=25", "exponential:loc=free"),
    ("weibull:shape=2,scale=25", "weibull"),
    ("lognormal:shape=0.8,scale=25", "lognormal"),
    ("loglogistic:shape=3,scale=25", "loglogistic"),
    ("pareto:shape=3,scale=25", "pareto"),
    ("l1:shape=3,scale=25", "l1:shape=3"),
    ("l2:shape=2,loc=100,scale=25", "l2:shape=2"),
    ("l3:loc=100,scale=15", "l3"),
)
# n, r and the far rank. The near rank is r + 1.
EXACT_DESIGNS = ((10, 3, 10), (20, 9, 20), (100, 10, 50), (50_000, 10, 1_000))
EXACT_TESTS = 2_000
# The plug-in misses by tens of points, which far fewer tests can show.
PLUG_IN_TESTS = 200

CALIBRATED_BAND = (0.925, 0.975)
# The true distribution, the model, the number of tests, and whether the band is required of it.
CALIBRATED_MODELS = (
    *(
        (f"{name}:shape={shape},scale=25", name, 1000, True)
        for name in ("gamma", "mke")
        for shape in (0.5, 2, 8)
    ),
    ("xlindley:psi=1,loc=100,scale=15", "xlindley", 400, False),
    ("beta:a=2,b=5", "beta", 400, False),
    (
        "gamma-mixture:weight=0.2,shape1=25,scale1=0.5,shape2=3,scale2=10",
        "gamma-mixture",
        400,
        False,
    ),
)

WITHDRAWN = np.array([0, 0, 3, 0, 3, 0, 0, 5])


@dataclass(frozen=True)
class Run:
    """The command's settings."""

    executor: Executor | None
    tests: int | None
    seed: int
    only: str

    def count(self, usual: int) -> int:
        return self.tests or usual

    def seed_of(self, *row: object) -> int:
        return zlib.crc32(repr((self.seed, *row)).encode())


class Record(NamedTuple):
    """One interval's fate, at one rank, in `tests` tests."""

    tests: int
    coverage: float
    below: float
    unanswered: int
    early: int

    @property
    def text(self) -> str:
        if self.unanswered == self.tests:
            return "-"
        variance = self.coverage * (1 - self.coverage) / (self.tests - self.unanswered)
        return f"{self.coverage:.1%} ± {100 * variance**0.5:.1f}"

    @property
    def sides(self) -> tuple[str, str]:
        """The shares of the failures that came before the interval, and after it."""
        return f"{self.below:.1%}", f"{1 - self.coverage - self.below:z.1%}"

    @property
    def z(self) -> float:
        """The distance from the level, in the standard errors that an exact interval has."""
        answered = self.tests - self.unanswered
        return (self.coverage - LEVEL) * (answered / (LEVEL * (1 - LEVEL))) ** 0.5

    def verdict(self, wrong: bool) -> str:
        return "**FLAG**" if wrong or self.unanswered or self.early else "ok"


def simulated(
    run: Run, law: str, family: str, n: int, r: int, ranks: list[int], method: str, tests: int
) -> list[Record]:
    """One record a rank. Why a test gave no answer goes to standard error."""
    settings = {"ranks": ranks, "family": family, "seed": run.seed_of(law, n, r), "tests": tests}
    try:
        study = SERVICE.simulate(law, n, r, methods=method, executor=run.executor, **settings)
    except nf.FitError as error:
        print(f"{law}, n={n}, r={r}, {method}: {error}", file=sys.stderr)
        return [Record(tests, 0.0, 0.0, tests, 0)] * len(ranks)
    found = study.methods[method]
    if found.failed:
        reason = next(warning for warning in study.warnings if "no answer" in warning)
        print(f"{law}, n={n}, r={r}, seed={study.seed}: {reason}", file=sys.stderr)
    figures = zip(found.coverage, found.too_early, found.below_elapsed, strict=True)
    return [Record(tests, share, below, found.failed, early) for share, below, early in figures]


def plug_in(run: Run, law: str, family: str, n: int, r: int, ranks: list[int]) -> list[Record]:
    tests = min(run.count(PLUG_IN_TESTS), PLUG_IN_TESTS)
    return simulated(run, law, family, n, r, ranks, "exponential/plug-in", tests)


def exact(run: Run) -> Iterator[tuple[object, ...]]:
    """Exact intervals. A row is flagged beyond 3 standard errors, or for any fault."""
    yield "model", "n", "r", "rank", "tests", "exact", "below", "above", "z", "plug-in", *FAULTS

    def rows(
        label: str, n: int, r: int, *columns: Iterable, final: bool = True
    ) -> Iterator[tuple[object, ...]]:
        for rank, ours, plain in zip(*columns, strict=True):
            figures = ours.tests, ours.text, *ours.sides, f"{ours.z:+.1f}", plain.text
            *counts, verdict = faults(ours, final and abs(ours.z) > 3)
            retested = not final and verdict == "ok"
            yield label, n, r, rank, *figures, *counts, "retested below" if retested else verdict

    for law, family in EXACT_MODELS:
        for n, r, far in EXACT_DESIGNS if run.only in family else ():
            design = law, family, n, r, [r + 1, far]
            ours = simulated(run, *design, "exact", run.count(EXACT_TESTS))
            plain = plug_in(run, *design)
            if any(abs(record.z) > 3 for record in ours):
                yield from rows(family, n, r, design[-1], ours, plain, final=False)
                fresh = replace(run, seed=run.seed + 1)
                ours = simulated(fresh, *design, "exact", 10 * ours[0].tests)
            yield from rows(family, n, r, design[-1], ours, plain)
    if run.only in (label := "weibull, progressive"):
        ours = repeated(run, progressive_test, "weibull", "exact", EXACT_TESTS)
        plain = repeated(run, progressive_test, "weibull", "plug-in", PLUG_IN_TESTS)
        r = len(WITHDRAWN)
        yield from rows(label, r + WITHDRAWN.sum(), r, [r + 1, r + WITHDRAWN[-1]], ours, plain)


def calibrated(run: Run) -> Iterator[tuple[object, ...]]:
    """Calibrated intervals at n = 20, r = 9. Gamma and MKE must cover 92.5 to 97.5%."""
    figures = "calibrated", "below", "above", "plug-in", "plug-in, no answer"
    yield "truth", "rank", "tests", *figures, *FAULTS
    for law, family, tests, required in CALIBRATED_MODELS:
        if run.only not in law:
            continue
        design = law, family, 20, 9, [10, 15, 20]
        ours = simulated(run, *design, "calibrated", run.count(tests))
        for rank, record, plain in zip(design[-1], ours, plug_in(run, *design), strict=True):
            low, high = CALIBRATED_BAND
            wrong = required and not low <= record.coverage <= high
            figures = (
                record.tests,
                record.text,
                *record.sides,
                plain.text,
                f"{plain.unanswered} of {plain.tests}",
            )
            yield law, rank, *figures, *faults(record, wrong)


FAULTS = ("error or NaN", "below elapsed", "verdict")


def faults(record: Record, wrong: bool) -> tuple[object, ...]:
    return record.unanswered, record.early, record.verdict(wrong)


# A case draws one test and forecasts it: (lower, upper, truth, least possible), a column a rank.
Case = Callable[..., tuple]


def progressive_test(rng: np.random.Generator, **settings: str) -> tuple:
    """19 units, some withdrawn at failures. The five left at the eighth run on."""
    alive, seen = np.sort(25 * rng.weibull(2, len(WITHDRAWN) + WITHDRAWN.sum())), []
    removed = np.append(WITHDRAWN[:-1], 0)
    for number in removed:
        seen.append(alive[0])
        alive = np.delete(alive[1:], rng.choice(len(alive) - 1, number, replace=False))
    sample = nf.Sample(seen, removed=WITHDRAWN)
    found = SERVICE.predict(sample, ranks=[len(seen) + 1, len(seen) + len(alive)], **settings)
    return found.lower, found.upper, alive[[0, -1]], np.full(2, seen[-1])


def one_case(task: tuple[Case, int, int, str, str]) -> np.ndarray | str:
    case, seed, test, family, interval = task
    try:
        found = np.array(
            case(np.random.default_rng([seed, test]), family=family, interval=interval)
        )
    except nf.NextfailError as error:
        return str(error)
    return "A bound is NaN." if np.isnan(found).any() else found


def repeated(run: Run, case: Case, family: str, interval: str, usual: int) -> list[Record]:
    """One record for each column of `case`. Every setting sees the same tests."""
    tests, seed = run.count(usual), run.seed_of(case.__name__)
    tasks = [(case, seed, test, family, interval) for test in range(tests)]
    outcomes = map_tasks(one_case, tasks, run.executor)
    errors = [outcome for outcome in outcomes if isinstance(outcome, str)]
    for error in dict.fromkeys(errors):
        print(f"{case.__name__}, {family}, {interval}: {error}", file=sys.stderr)
    lower, upper, truth, least = np.stack([o for o in outcomes if not isinstance(o, str)], axis=1)
    held = ((lower <= truth) & (truth <= upper)).mean(axis=0)
    figures = zip(held, (truth < lower).mean(axis=0), (lower < least).sum(axis=0), strict=True)
    return [Record(tests, share, below, len(errors), early) for share, below, early in figures]


PARTS = {"exact": exact, "calibrated": calibrated}


@click.command(help=__doc__, params=worker_flags())
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
@click.option("--quick", is_flag=True, help="Four tests a row, to see that it all runs.")
@click.option("--tests", type=click.IntRange(min=2), help="Tests a row, in place of the usual.")
@click.option("--only", default="", help="Only the rows whose model or case holds this text.")
@click.option("--seed", type=int, default=0)
def main(
    parts: tuple[str, ...],
    quick: bool,
    tests: int | None,
    only: str,
    seed: int,
    jobs: int,
    scheduler: str | None,
) -> None:
    flagged = 0
    with open_executor(jobs, scheduler) as executor:
        run = Run(executor, 4 if quick else tests, seed, only)
        for name in parts or PARTS:
            start, rows = time.perf_counter(), PARTS[name](run)
            header = next(rows)
            print(f"## {name}\n\n{' '.join(PARTS[name].__doc__.split())}\n")
            print(markdown(header), markdown(["---"] * len(header)), sep="\n")
            for row in rows:
                print(markdown(row), flush=True)
                flagged += "FLAG" in str(row[-1])
            print(f"\n{time.perf_counter() - start:.0f} s.\n")
    print(f"Flagged rows: {flagged}." + " With so few tests, flags mean nothing." * quick)
    sys.exit(bool(flagged and not quick))


def markdown(cells: Iterable[object]) -> str:
    return f"| {' | '.join(map(str, cells))} |"


if __name__ == "__main__":
    main()
