"""Measures nextfail beside its peers, and how it grows. Prints Markdown tables.

    python benchmarks/speed.py

Times are the least wall-clock time of a few runs, so keep the machine quiet. The exit status is 1
if a target is missed.
"""

import math
import sys

import field
import files
import forecasts
import tables
from measure import Cost, Row


def relative(speedup: float) -> str:
    """A ratio, from the side on which it is above one."""
    if speedup >= 1:
        return f"{speedup:,.{1 if speedup < 20 else 0}f}× faster"
    return f"{1 / speedup:.2f}× as long"


def print_ratios(rows: list[Row]) -> None:
    print("| work | ms | beside | ms | ratio | target |\n|---|--:|---|--:|---|---|")
    for row in rows:
        target = relative(row.target) + " **MISSED**" * missed(row) if row.target else ""
        times = f"{1e3 * row.seconds:,.1f} | {row.peer} | {1e3 * row.peer_seconds:,.1f}"
        print(f"| {row.work} | {times} | {relative(row.speedup)} | {target} |", flush=True)


def missed(row: Row) -> bool:
    return row.target is not None and row.speedup < row.target


def print_growth(title: str, costs: list[Cost]) -> None:
    print(f"\n| {title} | ms | peak MB |\n|--:|--:|--:|")
    for size, seconds, peak in costs:
        print(f"| {size:,} | {1e3 * seconds:,.0f} | {peak:,.1f} |")
    # The last step shows the power that would rule at still greater sizes.
    size, seconds, peak = (math.log(b / a) for a, b in zip(*costs[-2:], strict=True))
    print(f"| power, over the last step | {seconds / size:.1f} | {peak / size:.1f} |", flush=True)


def main() -> None:
    rows = [*tables.rows(), *forecasts.rows(), *field.rows(), files.workbook(), files.joining()]
    print_ratios(rows)
    print_growth("normal table, n", tables.growth())
    print_growth("CSV file, rows", files.reading())
    print_growth("CSV file of dates, rows", files.dated())
    print_growth("Weibull forecast, failures", files.forecasting())
    sys.exit(any(map(missed, rows)))


if __name__ == "__main__":
    main()
