"""How often one-sided 95% bounds on spares and repairs miss, with estimated parameters.

    python benchmarks/spares.py [--runs 400] [--family auto]

Each run is a log by age, read as a file. Prints a Markdown table.
"""

import io

import click
import numpy as np

import nextfail as nf

# What follows a failure; the Weibull shape; positions; the length of the log, and the horizon.
DESIGNS = (
    ("replaced", 2.2, 60, 4.0, 0.7),
    ("replaced", 2.2, 10, 1.0, 3.0),
    ("replaced", 0.7, 20, 2.0, 2.0),
    ("repaired", 1.5, 40, 1.2, 0.5),
    ("repaired", 2.0, 3, 2.5, 1.0),
    ("repaired", 0.7, 10, 3.0, 3.0),
)


def misses(rng: np.random.Generator, family: str, design: tuple) -> tuple[bool, bool, float]:
    """Whether the count fell below the lower bound, and above the upper; and headline/count."""
    after, shape, units, now, horizon = design
    rows, actual = ["unit,age,event"], 0
    for unit in range(units):
        gains = rng.exponential(size=200)
        ages = (
            np.cumsum(gains ** (1 / shape))
            if after == "replaced"
            else np.cumsum(gains) ** (1 / shape)
        )
        rows += [*(f"U{unit},{age:.12g},failure" for age in ages[ages < now]), f"U{unit},{now},end"]
        actual += ((now < ages) & (ages < now + horizon)).sum()
    sample = nf.read_sample(io.StringIO("\n".join(rows)), after_failure=after)
    count = nf.count(sample, family=family, horizon=horizon, level=0.9)
    return actual < count.lower, actual > count.upper, count.estimate / max(actual, 1)


@click.command()
@click.option("--runs", default=400)
@click.option("--family", default="auto")
def main(runs: int, family: str) -> None:
    print("| units | shape | log | horizon | below | above | headline/count |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for design in DESIGNS:
        rng, (after, shape, units, now, horizon) = np.random.default_rng(0), design
        below, above, ratio = np.transpose([misses(rng, family, design) for _ in range(runs)])
        figures = f"{100 * below.mean():.1f} | {100 * above.mean():.1f} | {np.median(ratio):.2f}"
        print(f"| {units} {after} | {shape} | {now} | {horizon} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
