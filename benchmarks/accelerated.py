"""Backtests of real accelerated tests: the mildest cell, forecast from the others.

    python benchmarks/accelerated.py FOLDER... [--family NAME] [--bend none]

Each CSV file has the columns lower, upper and count, and then the stresses. A temperature follows
Arrhenius, and any other stress a power. Scores are on log times, or on ln(1 + count) where failures
are only counted. Prints a Markdown table.
"""

from pathlib import Path

import click
import numpy as np
from scores import HEADER, outcome, summary

import nextfail as nf


@click.command(help=__doc__)
@click.argument("folders", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--family", default="auto")
@click.option("--bend")
def main(folders: tuple[Path, ...], **options: str) -> None:
    print(f"| test | {HEADER} |\n|---|--:|--:|--:|--:|--:|")
    tests = []
    for file in (file for folder in folders for file in sorted(folder.glob("*.csv"))):
        columns = file.read_text(encoding="utf-8").splitlines()[0].split(",")[3:]
        stress = {c: "arrhenius" if c in ("celsius", "fahrenheit") else "power" for c in columns}
        try:
            past = nf.backtest(
                nf.read_sample(file, stress_columns=columns), stress=stress, **options
            )
        except nf.NextfailError as error:
            print(f"| {file.stem} | refused: {error} | | | | |")
            continue
        # A count below its interval is of lives that were longer than predicted.
        tests.append(
            [
                outcome(*np.log([each.lower, each.upper, each.actual]))
                if each.rank
                else outcome(*-np.log1p([each.upper, each.lower, each.actual]))
                for each in past.forecasts
            ]
        )
        print(f"| {file.stem} | {summary(tests[-1:])} |", flush=True)
    print(f"| mean of {len(tests)} | {summary(tests)} |")


if __name__ == "__main__":
    main()
