"""How the cost of reading a file, and of forecasting from it, grows with its rows."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from measure import Cost, Row, cost, least_time

import nextfail as nf

SIZES = (1_000, 10_000, 100_000, 1_000_000)


def lives(rows: int) -> np.ndarray:
    return 1000 * np.random.default_rng(0).weibull(2, rows)


def reading() -> list[Cost]:
    """Distinct times, each with a status and a count."""
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "lives.csv")
        for rows in SIZES:
            lines = (f"{t:.4f},{'SF'[i % 3 == 0]},{1 + i % 4}\n" for i, t in enumerate(lives(rows)))
            path.write_text("hours,status,count\n" + "".join(lines))
            costs.append(cost(rows, lambda: nf.read_sample(path), 1))
    return costs


def dated() -> list[Cost]:
    """A fleet: a serial number, three dates and a status for each unit."""
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "fleet.csv")
        for rows in SIZES:
            installed = np.datetime64("2015-01-01") + np.arange(rows) * 7919 % 3000
            watched = np.maximum(installed, np.datetime64("2016-01-01"))
            ended = watched + (3 * lives(rows)).astype(int)
            failed = ended < np.datetime64("2024-01-01")
            ends, states = np.where(failed, ended.astype(str), ""), np.where(failed, "F", "running")
            columns = (range(rows), installed.astype(str), watched.astype(str), ends, states)
            lines = map("U{},{},{},{},{}\n".format, *columns)
            path.write_text("serial,installed,watched_from,ended,status\n" + "".join(lines))
            costs.append(cost(rows, lambda: nf.read_sample(path, as_of="2024-01-01"), 1))
    return costs


def workbook(rows: int = 50_000) -> Row:
    """An xlsx file, which should take at most 4 times as long as the same rows as CSV."""
    import openpyxl

    table = [("hours", "status", "count")]
    table += [(round(t, 4), "SF"[i % 3 == 0], 1 + i % 4) for i, t in enumerate(lives(rows))]
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in table:
        sheet.append(row)
    with tempfile.TemporaryDirectory() as folder:
        xlsx, csv = Path(folder, "lives.xlsx"), Path(folder, "lives.csv")
        book.save(xlsx)
        csv.write_text("".join(f"{t},{status},{count}\n" for t, status, count in table))
        ours, plain = (
            least_time(lambda path=path: nf.read_sample(path), 5, time.process_time)
            for path in (xlsx, csv)
        )
    return Row(f"read {rows:,} rows of xlsx", ours, "the same rows as CSV", plain, 1 / 4)


def joining(units: int = 1_000_000, claims: int = 100_000) -> Row:
    """Claims joined by id, which should take at most 3 times as long as the units alone."""
    sold = np.datetime64("2020-01-01") + np.arange(units) * 7919 % 1400
    claimed = np.random.default_rng(0).choice(units, claims, replace=False)
    failed = sold[claimed] + 1 + (lives(claims) / 20).astype(int)
    with tempfile.TemporaryDirectory() as folder:
        sales, log, alone = (Path(folder, f"{name}.csv") for name in ("sales", "claims", "alone"))
        rows = list(map("U{:07},{}".format, range(units), sold.astype(str)))
        sales.write_text("serial,sold\n" + "\n".join(rows))
        alone.write_text("serial,sold,failed\n" + ",\n".join(rows) + ",")
        log.write_text(
            "serial,failed\n" + "".join(map("U{:07},{}\n".format, claimed, failed.astype(str)))
        )
        del rows

        def join() -> None:
            nf.read_sample(log, population=sales, as_of="2024-12-31")

        ours = least_time(join, 2, time.process_time)
        plain = least_time(lambda: nf.read_sample(alone, as_of="2024-12-31"), 2, time.process_time)
        tracemalloc.start()
        join()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    what = f"join {claims:,} claims to {units:,} units, in {peak / 1e6:.0f} MB"
    assert peak < 1e9, what
    return Row(what, ours, "those units alone", plain, 1 / 3)


def forecasting() -> list[Cost]:
    """The next 100 failures under the Weibull, when half the units have failed."""
    service = nf.PredictionService(None, shared=None)
    samples = (np.sort(lives(2 * rows))[:rows] for rows in SIZES)
    return [cost(len(x), lambda x=x: service.predict(x, 2 * len(x), "weibull")) for x in samples]


if __name__ == "__main__":
    print(*dated(), f"xlsx over CSV: {1 / workbook().speedup:.1f}", joining(), sep="\n")
