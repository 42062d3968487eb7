"""Records as a firm would hold them, from a known truth, read as files. Prints a Markdown table.

    python benchmarks/scenes.py [--seeds 100] [--only NAME] [--jobs 2]

Each scene is forecast by the default, with the options that describe it and then without them.
"Truth" is the count that is due from the units then running. A run without the options is "safe"
if its interval holds, or a warning names the cause.
"""

import io
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import click
import numpy as np
from scores import outcome

import nextfail as nf
from nextfail.cli.workers import open_executor, worker_flags
from nextfail.lookup.workers import map_tasks

MONTH, END = 30.4375, np.datetime64("2025-12-31")
CAUSES = {"cover-ends", "late-reports", "lots-spread", "age-or-date", "repairs"}


@dataclass
class Records:
    """A file, its options, and the further failures: those due, and those that came."""

    text: str
    horizon: str
    due: float
    actual: int
    reading: dict = field(default_factory=dict)
    describing: dict = field(default_factory=dict)
    describing_the_file: dict = field(default_factory=dict)


def weibull(shape: float, scale: float) -> Callable:
    return lambda age: (np.maximum(age, 0) / scale) ** shape


def lives(rng, hazard: Callable, size: int) -> np.ndarray:
    """In months, by inverting the cumulative hazard; infinite beyond ten years."""
    ages = np.linspace(0, 120**0.5, 4000) ** 2
    return np.interp(rng.exponential(size=size), hazard(ages), ages, right=np.inf)


def future(hazard: Callable, ages, life, months: float, cover: float = np.inf) -> dict:
    running, end = (life > ages) & (ages < cover), np.minimum(ages + months, cover)
    due = -np.expm1(hazard(ages) - hazard(end))[running].sum()
    return {
        "horizon": f"{months} months",
        "due": due,
        "actual": int(np.sum(running & (life <= end))),
    }


def chart(lots: int, lot, column) -> str:
    """A Nevada chart, from each unit's lot and the month in which its return is on record."""
    names = [str(END.astype("datetime64[M]") - back) for back in range(lots)][::-1]
    seen = column < lots
    cells = np.bincount((lot[seen] * lots + column[seen]).astype(int), minlength=lots**2).reshape(
        lots, lots
    )
    rows = [[names[i], np.sum(lot == i), *[""] * i, *cells[i, i:]] for i in range(lots)]
    return "\n".join(",".join(map(str, row)) for row in [["month", "shipped", *names], *rows])


def dated(ages, life, **columns) -> str:
    """A row for each failure, and one for the survivors of each day's installations."""
    start, failed = END - np.round(ages * MONTH).astype(int), life <= ages

    def date(months):
        return np.minimum(start[failed] + np.round(months[failed] * MONTH).astype(int), END)

    more = [
        date(life + each) if name == "reported" else each[failed] for name, each in columns.items()
    ]
    rows = [
        ",".join(map(str, row))
        for row in zip(start[failed], date(life), [1] * failed.sum(), *more, strict=True)
    ]
    rows += [
        f"{day},,{n}" + "," * len(more)
        for day, n in zip(*np.unique(start[~failed], return_counts=True), strict=True)
    ]
    return "\n".join([",".join(["installed", "failed", "count", *columns]), *rows])


def monthly_lots(
    rng, hazard, lots, size, months, *, spread=False, on_record=None, **more
) -> Records:
    lot = np.repeat(np.arange(lots), size)
    start, life = lot + spread * rng.random(len(lot)), lives(rng, hazard, len(lot))
    column = np.floor(start + life)
    if on_record is not None:
        column[~on_record(life, lots - start - life)] = np.inf
    cover = more.get("describing", {}).get("warranty", np.inf)
    return Records(
        chart(lots, lot, column), **future(hazard, lots - start, life, months, cover), **more
    )


def fleet(ages, life, ahead: dict, **columns) -> Records:
    return Records(dated(ages, life, **columns), **ahead, reading={"as_of": str(END)})


def steady(months: int) -> Callable:
    return lambda rng: monthly_lots(rng, weibull(1.5, 150), 18, 1000, months)


def few_failures(rng) -> Records:
    return monthly_lots(rng, weibull(1, 60_000), 12, 20_000, 36)


def end_of_cover(rng) -> Records:
    options = {"on_record": lambda life, ago: life <= 12, "describing": {"warranty": 12}}
    return monthly_lots(rng, weibull(1.5, 90), 30, 600, 6, **options)


def late_in_a_chart(rng) -> Records:
    def on_record(life, ago):
        return rng.uniform(0.2, 1.6, len(ago)) < ago

    return monthly_lots(
        rng, weibull(1.2, 160), 24, 2000, 6, on_record=on_record, describing={"reporting_delay": 2}
    )


def late_with_dates(rng) -> Records:
    hazard, ages = weibull(1.2, 160), np.round(rng.uniform(0, 24, 30_000) * MONTH / 7) * 7 / MONTH
    life, delay = lives(rng, hazard, len(ages)), rng.gamma(2, 0.75, len(ages))
    records = fleet(
        ages,
        np.where(life + delay <= ages, life, np.inf),
        future(hazard, ages, life, 6),
        reported=delay,
    )
    records.describing_the_file = {"reported_column": "reported"}
    return records


def sold_throughout(rng) -> Records:
    return monthly_lots(
        rng, weibull(1, 200), 8, 10_000, 12, spread=True, describing={"lot_entry": "spread"}
    )


def seasons(rng) -> Records:
    grid, phase = np.linspace(0, 130, 5000), rng.uniform(0, 12)
    rates = 0.0008 * np.exp(1.2 * np.cos(2 * np.pi * (grid - phase) / 12))
    hazard = partial(np.interp, xp=grid, fp=np.cumsum(rates) * grid[1])
    life = lives(rng, hazard, len(ages := np.full(4000, 60.0)))
    return fleet(ages, life, future(hazard, ages, life, int(rng.choice([3, 12]))))


def old_incident(rng) -> Records:
    hazard, ages = weibull(1, 1200), np.repeat([36.0, 30, 24], 1500)
    life = lives(rng, hazard, len(ages))
    life = np.where(
        rng.random(len(ages)) < 0.015, np.minimum(life, ages - rng.uniform(9, 22)), life
    )
    return fleet(ages, life, future(hazard, ages, life, 12))


def pilot_lot(rng) -> Records:
    hazard, ages = weibull(1, 2000), np.repeat([30.0, 18], [50, 5000])
    life = np.append(lives(rng, weibull(1, 12), 50), lives(rng, hazard, 5000))
    ahead, pilots = (
        future(hazard, ages[50:], life[50:], 12),
        future(weibull(1, 12), ages[:50], life[:50], 12),
    )
    return fleet(ages, life, ahead | {key: ahead[key] + pilots[key] for key in ("due", "actual")})


def wear_out(rng) -> Records:
    def hazard(age):
        return weibull(1, 600)(age) + weibull(6, 58)(age)

    life = lives(rng, hazard, len(ages := np.full(5000, 39.0)))
    return fleet(ages, life, future(hazard, ages, life, 12))


def random_labels(rng) -> Records:
    hazard, ages = weibull(1.3, 300), np.repeat(np.arange(1.0, 25), 300)
    life, labels = (
        lives(rng, hazard, len(ages)),
        np.char.add("code ", rng.integers(0, 20, len(ages)).astype(str)),
    )
    records = fleet(ages, life, future(hazard, ages, life, 12), mode=labels)
    records.reading["mode_column"] = "mode"
    return records


def replaced_units(rng) -> Records:
    """Sixty pumps, with a row for each life. The count that is due is the mean of many futures."""
    shape, scale, rows, ages = 2.2, 520, ["tag,installed,failed"], []
    for tag in range(60):
        day = -int(rng.integers(1500, 2500))
        while (end := day + int(np.ceil(scale * rng.weibull(shape)))) <= 0:
            rows.append(f"P-{tag},{END + day},{END + end}")
            day = end
        rows.append(f"P-{tag},{END + day},")
        ages.append(-day)
    lives_ahead = scale * rng.weibull(shape, (12, 400, 60))
    lives_ahead[0] = (np.power(ages, shape) + lives_ahead[0] ** shape) ** (1 / shape) - ages
    counts = (np.cumsum(lives_ahead, axis=0) <= 1096).sum(axis=(0, 2))
    options = {"as_of": str(END)}, {}, {"after_failure": "replaced"}
    return Records("\n".join(rows), "36 months", counts.mean(), int(counts[0]), *options)


SCENES = {
    "steady, 3 months": steady(3),
    "steady, 12 months": steady(12),
    "few failures, three years": few_failures,
    "replaced units": replaced_units,
    "claims stop with the cover": end_of_cover,
    "late reports, in a chart": late_in_a_chart,
    "late reports, with their dates": late_with_dates,
    "lots sold throughout the month": sold_throughout,
    "seasons": seasons,
    "an old incident": old_incident,
    "a pilot lot": pilot_lot,
    "wear-out after one roll-out": wear_out,
    "random mode labels": random_labels,
}


def run(task: tuple[str, int]) -> list[float]:
    """Headline over truth; the misses and the score; whether warned; whether safe unaided."""
    name, seed = task
    records = SCENES[name](np.random.default_rng([seed, 19]))

    def count(reading: dict, **options):
        sample = nf.read_sample(io.StringIO(records.text), **records.reading, **reading)
        found = nf.count(sample, horizon=records.horizon, **options)
        scored = outcome(*np.log1p([found.lower, found.upper, records.actual]))
        return found.estimate / records.due, scored, bool(CAUSES & set(found.warning_codes))

    ratio, scored, warned = plain = count(records.describing_the_file, **records.describing)
    if records.describing or records.describing_the_file:
        plain = count({})
    steady_score = count({}, drift="none")[1].score if name.startswith("steady") else np.nan
    return [ratio, *scored, warned, plain[2] or not any(plain[1][:2]), steady_score]


@click.command(help=__doc__, params=worker_flags())
@click.option("--seeds", default=100)
@click.option("--only", default="", help="Only the scenes whose name holds this text.")
def main(seeds: int, only: str, jobs: int, scheduler: str | None) -> None:
    print(
        "| scene | headline/truth | below | above | warned | safe without options | score / no "
        "drift |"
    )
    print("|---|--:|--:|--:|--:|--:|--:|")
    with open_executor(jobs, scheduler) as executor:
        for name in (name for name in SCENES if only in name):
            table = np.array(map_tasks(run, [(name, seed) for seed in range(seeds)], executor))
            _, below, above, score, warned, safe, steady_score = table.mean(axis=0)
            ratio = "" if np.isnan(steady_score) else f"{score / steady_score:.2f}"
            shares = " | ".join(f"{share:.0%}" for share in (below, above, warned, safe))
            print(f"| {name} | {np.median(table[:, 0]):.2f} | {shares} | {ratio} |", flush=True)


if __name__ == "__main__":
    main()
