"""Counts for real dated fleets. Prints a Markdown table.

    python benchmarks/fleets.py FOLDER...     # one dated CSV file a fleet

A fleet is cut every 91 days, from 182 days after watching began, and the failures of the units then
running are counted within 91 and within 364 days. A question is kept if 5 have failed, 100 are
running, the horizon ends within the records, and at most 5% of those units leave unfailed in it. Of
m cuts that have a question, every k-th is used, where k is m // 12 made odd. Scores and errors are
on ln(1 + count).
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np
from scores import HEADER, outcome, summary

import nextfail as nf
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.data import cuts, life_data
from nextfail.data.sample import sample_of
from nextfail.lookup.workers import map_tasks

RIVALS = {"default": {}, "no drift": {"drift": "none"}}
BANDS = np.array([0.25, 0.75, 0.1, 0.9])
Question = tuple[nf.Sample, float, int]


def read_fleet(file: Path) -> nf.Sample:
    """The records, as of their last date."""
    with file.open(encoding="utf-8") as lines:
        return nf.read_sample(file, as_of=max(row["ended"] for row in csv.DictReader(lines)))


def real_questions(file: Path) -> Iterator[Question]:
    data = life_data(read_fleet(file))
    asked = {}
    for time in np.arange((data.started + np.maximum(data.entry, 0)).min() + 182, 0, 91):
        past = data.counts[data.started + data.upper <= time].sum()
        for horizon in (91, 364):
            running, failed, lost = cuts.outcome(data, time - data.started, horizon)
            if past >= 5 and running >= 100 and time + horizon <= 0 and lost <= 0.05 * running:
                asked.setdefault(time, []).append((horizon, failed))
    for time in list(asked)[:: len(asked) // 12 | 1]:
        yield from ((sample_of(cuts.as_of(data, time)), *each) for each in asked[time])


def last_years_rate(sample: nf.Sample, horizon: float) -> float:
    """The simplest rival: the failures for each unit and day of the last year go on."""
    data = life_data(sample)
    ends = data.started + np.where(data.upper < np.inf, data.upper, data.lower)
    starts = np.maximum(data.started + np.maximum(data.entry, 0), -365)
    rate = data.counts[(data.upper < np.inf) & (ends > -365)].sum() / (
        data.counts @ np.maximum(ends - starts, 0)
    )
    return sample.running.total * -np.expm1(-rate * horizon)


def answer(task: tuple[Question, dict]) -> list[float]:
    """The misses and the score; the ratio of the bounds; the two errors; the inner bands' hits."""
    (sample, horizon, actual), settings = task
    count = nf.count(sample, horizon=horizon, **settings)
    bounds = count._distribution.quantile(BANDS).reshape(2, 2)
    errors = np.abs(np.log1p([count.estimate, last_years_rate(sample, horizon)]) - np.log1p(actual))
    return [
        *outcome(*np.log1p([count.lower, count.upper, actual])),
        (count.upper + 1) / (count.lower + 1),
        *errors,
        *((bounds[:, 0] <= actual) & (actual <= bounds[:, 1])),
    ]


def row(found: list[list[float]]) -> str:
    table = np.array(found)
    medians = "{:.1f} | {:.2f} | {:.2f}".format(*np.median(table[:, 3:6], axis=0))
    return f"{summary([table[:, :3]])} | {medians} | " + "{:.0%} | {:.0%}".format(
        *table[:, 6:].mean(axis=0)
    )


@click.command(help=__doc__, params=worker_flags())
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--only", default="", help="Only the methods whose name holds this text.")
def main(folders: tuple[Path, ...], only: str, jobs: int, scheduler: str | None) -> None:
    files = [file for folder in folders for file in sorted(folder.glob("*.csv"))]
    fleets = {file.stem: list(real_questions(file)) for file in files}
    print(f"| method | fleet | {HEADER} | upper/lower | error | last year's rate | 50% | 80% |")
    print("|---|---|" + "--:|" * 10)
    with open_executor(jobs, scheduler) as executor:
        for name, settings in RIVALS.items():
            if only in name:
                found = {
                    fleet: map_tasks(answer, [(each, settings) for each in questions], executor)
                    for fleet, questions in fleets.items()
                    if questions
                }
                together = {"all": [each for answers in found.values() for each in answers]}
                for fleet, answers in (together if settings else together | found).items():
                    print(f"| {name} | {fleet} | {row(answers)} |", flush=True)


if __name__ == "__main__":
    main()
