"""Time and peak memory of reading a file, from 1,000 to 1,000,000 rows.

Run `python benchmarks/files.py`. Times are CPU seconds, beside those of Python's csv module merely
splitting the same file into rows. Memory is the peak that tracemalloc sees, in a second reading.
"""

import csv
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from nextfail.data import read_sample
from nextfail.errors import InputError

SIZES = (1_000, 10_000, 100_000, 1_000_000)
# The delimiter and the decimal mark. The second style takes the reader's slower path.
STYLES = {"plain": (",", "."), "decimal commas": (";", ",")}


class Reading(NamedTuple):
    style: str
    rows: int
    seconds: float
    csv_seconds: float
    peak_mb: float


def write_file(path: Path, rows: int, style: str = "plain") -> None:
    """Distinct times, each with a status and a count."""
    delimiter, decimal = STYLES[style]
    times = 1000 * np.random.default_rng(0).weibull(2, rows)
    lines = (f"{t:.4f}|{'S' if i % 3 else 'F'}|{1 + i % 4}\n" for i, t in enumerate(times))
    text = "hours|status|count\n" + "".join(lines)
    path.write_text(text.replace(".", decimal).replace("|", delimiter))


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def peak_mb(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def measure_reading(rows: int, style: str = "plain") -> Reading:
    """Read a file of `rows` rows. One beyond the limit is timed to its refusal."""

    def read() -> None:
        try:
            read_sample(path)
        except InputError as error:
            if "limit" not in str(error):
                raise

    def split() -> None:
        with path.open(newline="") as file:
            for _ in csv.reader(file, delimiter=STYLES[style][0]):
                pass

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "lives.csv"
        write_file(path, rows, style)
        return Reading(style, rows, cpu_seconds(read), cpu_seconds(split), peak_mb(read))


def growth(sizes: Iterable[int] = SIZES, style: str = "plain") -> list[Reading]:
    return [measure_reading(rows, style) for rows in sizes]


def main() -> None:
    print(f"{'style':<16}{'rows':>10}{'seconds':>10}{'µs a row':>10}{'× csv':>8}{'peak MB':>9}")
    readings = [reading for style in STYLES for reading in growth(style=style)]
    readings.append(measure_reading(2_000_000)._replace(style="refused"))
    for style, rows, seconds, csv_seconds, peak in readings:
        print(
            f"{style:<16}{rows:>10,}{seconds:>10.3f}{1e6 * seconds / rows:>10.1f}"
            f"{seconds / max(csv_seconds, 1e-9):>8.1f}{peak:>9.1f}"
        )


if __name__ == "__main__":
    main()
