"""Write the made-up data files beside this script. README.md states their distributions."""

import csv
from collections import Counter
from pathlib import Path

import numpy as np

BOLTZMANN = 8.617333262e-5  # eV/K


def pumps(rng):
    lives = np.sort(3000 * rng.weibull(2.5, 20))
    return [["hours"], *([f"{life:.1f}"] for life in lives[:9])]


def readouts(rng):
    times = [168, 500, 1000, 1500, 2000]
    counts, _ = np.histogram(6000 * rng.weibull(1.5, 77), [0, *times])
    return [["hours", "failures"], *zip(times, counts, strict=True)]


def returns(rng):
    months = [f"2025-{month:02}" for month in range(1, 13)]
    rows = [["month", "shipped", *months]]
    for lot, month in enumerate(months):
        shipped = 50 * rng.integers(20, 32)
        counts, _ = np.histogram(200 * rng.weibull(1.4, shipped), np.arange(13 - lot))
        rows.append([month, shipped, *[""] * lot, *counts])
    return rows


def valves(rng):
    entries = rng.choice([0, 1000, 2000, 3000], 30)
    lives = 5000 * rng.weibull(2, 30)
    seen = sorted((int(e), life) for e, life in zip(entries, lives, strict=True) if life > e)
    rows = [
        [e, f"{min(life, 5000):.1f}", "failed" if life < 5000 else "running"] for e, life in seen
    ]
    return [["entry", "hours", "status"], *rows]


def meters(rng):
    step, end = np.datetime64("2025-03-01"), np.datetime64("2025-12-31")
    rows = []
    for installed in np.arange("2023-01", "2025-01", 3, dtype="M8[M]").astype("M8[D]") + 14:
        # The cumulative hazard is (age / 12,000 days)^1.2, and grows three times as fast after
        # step.
        before, hazards = (
            ((step - installed).astype(int) / 12_000) ** 1.2,
            rng.exponential(size=400),
        )
        hazards = np.minimum(hazards, before + (hazards - before) / 3)
        ended = installed + np.ceil(12_000 * hazards ** (1 / 1.2)).astype(int)
        failed = sorted(Counter(ended[ended <= end]).items())
        rows += [[installed, date, count] for date, count in failed]
        rows.append([installed, "", np.sum(ended > end)])
    return [["installed", "failed", "count"], *rows]


def boards(rng):
    lives = np.sort(150 * rng.weibull(0.9, rng.binomial(2000, 0.015)))
    failed = [[f"{life:.1f}", "failed", 1] for life in lives[lives < 600]]
    return [["hours", "status", "count"], *failed, [600, "running", 2000 - len(failed)]]


def oven(rng):
    rows = [["celsius", "hours", "status", "count"]]
    for celsius, size in ((85, 30), (105, 20), (125, 10)):
        scale = 600 * np.exp(0.7 / BOLTZMANN * (1 / (celsius + 273.15) - 1 / 398.15))
        lives = np.sort(scale * rng.weibull(2, size))
        rows += [[celsius, f"{life:.1f}", "failed", 1] for life in lives[lives < 2000]]
        if running := np.sum(lives >= 2000):
            rows.append([celsius, 2000, "running", running])
    return rows


def gearboxes(rng):
    lives = np.array([9000 * rng.weibull(1, 40), 4500 * rng.weibull(4, 40)])
    ends = sorted(zip(lives.min(axis=0), lives.argmin(axis=0), strict=True))
    failed = [[f"{life:.1f}", ("seal", "wear")[mode], 1] for life, mode in ends if life < 3500]
    return [["hours", "mode", "count"], *failed, [3500, "running", 40 - len(failed)]]


def sales(rng):
    days = np.arange("2024-01", "2026-01", dtype="M8[M]").astype("M8[D]")
    return [["sold", "units"], *zip(days, 10 * rng.integers(20, 40, len(days)), strict=True)]


def claims(rng):
    rows = []
    for sold, units in sales(rng)[1:]:
        ended = sold + np.ceil(7000 * rng.weibull(1.5, units)).astype(int)
        rows += [[sold, day] for day in ended[ended <= np.datetime64("2025-12-31")]]
    return [["sold", "claimed"], *sorted(rows, key=lambda row: row[1])]


def workorders(rng):
    rows = []
    for tag in range(101, 131):
        installed = np.datetime64("2021-01-01") + rng.integers(700)
        days = installed + np.cumsum(np.ceil(600 * rng.weibull(2.2, 20)).astype(int))
        rows.append([f"F-{tag}", installed, "installed"])
        rows += [[f"F-{tag}", day, "failed"] for day in days[days <= np.datetime64("2025-12-31")]]
    return [["tag", "date", "event"], *sorted(rows, key=lambda row: row[1])]


def suppliers(rng):
    rows = [["supplier", "hours", "status"]]
    for name, scale in (("North", 1600), ("South", 1000)):
        for life in np.sort(scale * rng.weibull(2.5, 20)):
            rows.append([name, f"{min(life, 1500):.0f}", "failed" if life < 1500 else "running"])
    return rows


if __name__ == "__main__":
    tests = (pumps, readouts, valves, boards, oven, gearboxes, suppliers)
    for make in (*tests, returns, meters, sales, claims, workorders):
        rng = np.random.default_rng(2 if make is oven else 1)
        with Path(__file__).with_name(f"{make.__name__}.csv").open("w", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(make(rng))
