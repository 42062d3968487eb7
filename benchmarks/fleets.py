"""Counts for dated fleets, with and without drift. Prints Markdown tables.

    python benchmarks/fleets.py FOLDER     # real fleets, one dated CSV file each
    python benchmarks/fleets.py            # simulated fleets whose rate is steady

A real fleet is cut every 91 days, from 182 days after watching began, and the failures of the units
then running are counted within 91 and within 364 days. A question is kept if 5 have failed, 100 are
running, the horizon ends within the records, and at most 5% of those units leave unfailed in it.
The interval score is the width of the 95% interval on ln(1 + count), plus 40 times any miss.
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
from scores import HEADER, Outcome, outcome, summary

import nextfail as nf
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.data import cuts, life_data
from nextfail.data.calendar import Calendar
from nextfail.data.sample import sample_of
from nextfail.lookup.workers import map_tasks

RIVALS = {
    "default": {},
    "Weibull, with drift": {"family": "weibull"},
    "auto, no drift": {"drift": "none"},
    "Weibull, no drift": {"family": "weibull", "drift": "none"},
}
Question = tuple[nf.Sample, float, int]


def read_fleet(file: Path) -> nf.Sample:
    """The records, as of their last date."""
    with file.open(encoding="utf-8") as lines:
        return nf.read_sample(file, as_of=max(row["ended"] for row in csv.DictReader(lines)))


def real_questions(file: Path) -> Iterator[Question]:
    data = life_data(read_fleet(file))
    first = (data.started + np.maximum(data.entry, 0)).min()
    for time in np.arange(first + 182, 0, 91):
        past = sample_of(cuts.as_of(data, time))
        for horizon in (91, 364):
            running, failed, lost = cuts.outcome(data, time - data.started, horizon)
            if past.r >= 5 and running >= 100 and time + horizon <= 0 and lost <= 0.05 * running:
                yield past, horizon, failed


def steady_questions(seed: int, horizon: int) -> Question:
    """18 monthly lots of 1,000, from a Weibull of shape 1.5 and scale 150 months."""
    ages = np.repeat(np.arange(1.0, 19), 1000)
    lives = 150 * np.random.default_rng(seed).weibull(1.5, len(ages))
    failed = lives <= ages
    sample = nf.Sample.from_intervals(
        np.where(failed, np.ceil(lives) - 1, ages),
        np.where(failed, np.ceil(lives), np.inf),
        started=-ages,
        calendar=Calendar(None, "months"),
        in_service=True,
    )
    return sample, horizon, int(np.sum(~failed & (lives <= ages + horizon)))


def answer(task: tuple[Question, dict]) -> Outcome:
    (sample, horizon, actual), settings = task
    count = nf.count(sample, horizon=horizon, **settings)
    return outcome(*np.log1p([count.lower, count.upper, actual]))


@click.command(help=__doc__, params=worker_flags())
@click.argument("folder", required=False, type=click.Path(exists=True, path_type=Path))
@click.option("--tests", default=400, help="Simulated fleets.")
@click.option("--only", default="", help="Only the methods whose name holds this text.")
def main(folder: Path | None, tests: int, only: str, jobs: int, scheduler: str | None) -> None:
    if folder:
        groups = {file.stem: list(real_questions(file)) for file in sorted(folder.glob("*.csv"))}
    else:
        groups = {f"{h} months": [steady_questions(s, h) for s in range(tests)] for h in (3, 12)}
    print(f"| method | questions | {HEADER} |\n|---|---|--:|--:|--:|--:|--:|")
    with open_executor(jobs, scheduler) as executor:
        for name, settings in RIVALS.items():
            if only not in name or (not folder and "Weibull" in name):
                continue
            found = {
                label: map_tasks(answer, [(each, settings) for each in questions], executor)
                for label, questions in groups.items()
            }
            if folder:
                together = {"all": [each for outcomes in found.values() for each in outcomes]}
                found = together | found if name == "default" else together
            for label, outcomes in found.items():
                if outcomes:
                    print(f"| {name} | {label} | {summary([outcomes])} |", flush=True)


if __name__ == "__main__":
    main()
