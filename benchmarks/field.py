"""Forecasts for field records: their speed, their growth, and many groups on two cores."""

import io
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from measure import Row, Work, in_turns, least_time

import nextfail as nf

TESTS = Path(__file__).parents[1] / "tests"
END = np.datetime64("2025-12-31")


def sold_daily(units: int = 24_000, modes: int = 0) -> nf.Sample:
    """Units sold on 1,095 dates, whose claims stop with a cover of two years."""
    rng = np.random.default_rng(0)
    ages, mode = rng.integers(1, 1096, units), rng.integers(0, modes or 1, units)
    shapes = np.linspace(0.7, 3, modes)[mode] if modes else 1.3
    lives = np.ceil(730 * (rng.exponential(size=units) / 0.08) ** (1 / shapes)).astype(int)
    failed = lives <= np.minimum(ages, 730)
    rows = [
        f"{END - age},{END - age + life if gone else ''}" + f",{f'm{m}' * int(gone)}" * bool(modes)
        for age, life, gone, m in zip(ages, lives, failed, mode, strict=True)
    ]
    text = io.StringIO("\n".join(["sold,failed" + ",mode" * bool(modes), *rows]))
    return nf.read_sample(text, as_of=str(END), mode_column="mode" if modes else None)


def chart() -> nf.Sample:
    return nf.read_sample(TESTS / "service" / "field" / "late-reports.csv")


def targets() -> Iterator[tuple[str, Work, float]]:
    """Each piece of work, and how many of SciPy's fits it may take."""
    monthly = {"horizon": "12 months", "every": "month", "warranty": "2y"}
    work = partial(nf.count, sold_daily(), **monthly)
    yield "24,000 units sold on 1,095 dates, 12 months by month, with a warranty", work, 15
    work = partial(nf.count, chart(), horizon=60, every=1, future=5000)
    yield "a chart of 24 lots, 60 months by month, with future lots", work, 40
    yield "compare on that chart", partial(nf.compare, chart()), 20
    log = TESTS / "io" / "files" / "pumps.csv"
    pumps = nf.read_sample(log, as_of=str(END), after_failure="replaced")
    yield "a year's spares for 60 pumps", partial(nf.count, pumps, horizon="1y"), 15
    yield "risk for them", partial(nf.risk, pumps, horizon="90d"), 15
    yield "replace for them", partial(nf.replace, pumps, planned_cost=1, failure_cost=5), 15


def tenfold() -> Iterator[tuple[str, Work, Work]]:
    """The usual work, and that of ten times the size."""
    count = partial(nf.count, chart(), every=1, future=5000)
    yield "120 periods, beside 12", partial(count, horizon=12), partial(count, horizon=120)

    def lots(size: int) -> Work:
        days = END + np.linspace(1, 360, size).astype(int)
        table = "\n".join(["date,units", *(f"{day},{24_000 // size}" for day in days)])
        return lambda: nf.count(fleet, horizon="1y", future=io.StringIO(table))

    fleet = sold_daily()
    yield "240 future lots, beside 24", lots(24), lots(240)
    few, many = (partial(nf.count, sold_daily(modes=m), horizon="1y") for m in (5, 50))
    yield "50 failure modes, beside 5", few, many


def rows() -> list[Row]:
    """Growth is linear where ten times the size takes at most ten times as long."""
    found = []
    for name, usual, large in tenfold():
        theirs, ours = in_turns(usual, large, 2)
        found.append(Row(name, ours, "the usual size", theirs, 1 / 10))
    rng = np.random.default_rng(0)
    groups = {str(i): np.sort(rng.weibull(2, 40))[:15] for i in range(200)}
    work = partial(nf.by_group, "life", groups, n=40)
    alone = least_time(work, 2)
    with ProcessPoolExecutor(2) as pool:
        shared = least_time(partial(work, executor=pool), 2)
    return [*found, Row("life for 200 groups, on two cores", shared, "one core", alone, 1.6)]
