"""How methods of prediction fared in simulated life tests."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from nextfail.arrays import Floats, Ints
from nextfail.output import wording
from nextfail.output.numbers import as_given, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Record, Result, records

_AVERAGES = ("actual", "predicted", "bias", "mspe", "coverage", "width")
BY_RANK = (
    *(name + ending for name in _AVERAGES for ending in ("", "_error")),
    "unbounded",
    "below_elapsed",
)
# How often the failure came before the lower bound, and after the upper.
MISSES = ("too_early", "too_late")
OF_INTERVALS = ("coverage", "lower_coverage", "upper_coverage", "width")
_READING = (
    "The bias is the prediction less the failure time, and the MSPE is the mean of its square. "
    "Each ± is one standard error."
)


@dataclass(frozen=True, kw_only=True)
class Estimate(Record):
    """The mean and the mean squared error of one parameter's estimates, with standard errors.

    `true` and the MSE are None where the fitted family is not the true one.

    Attributes:
        coverage, width: of the two-sided confidence interval from the pivots T1 to T4. They are
            None unless the method has the interval "pivot", and the true family is fitted.
        lower_coverage, upper_coverage: the share of tests in which that bound alone was right.
    """

    true: float | None
    mean: float
    mean_error: float
    mse: float | None
    mse_error: float | None
    coverage: float | None = None
    coverage_error: float | None = None
    lower_coverage: float | None = None
    lower_coverage_error: float | None = None
    upper_coverage: float | None = None
    upper_coverage_error: float | None = None
    width: float | None = None
    width_error: float | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Performance(Result):
    """One method's record: means over the tests that it answered, one for each of `ranks`.

    Each mean has its standard error in the attribute that adds "_error" to its name. Without an
    interval the figures about intervals are None, and without any answer all figures are.

    Attributes:
        method, interval, estimator: the ones that were used, such as "blup or median".
        answered, failed: the tests that gave a forecast, and those whose fit failed.
        actual, predicted: the mean of the failure time, and of its prediction.
        bias, mspe: the mean of the prediction less the failure time, and of its square.
        coverage: the share of intervals that held the failure time.
        width: the mean width of the intervals that have both ends; infinite if none has.
        unbounded: how many intervals lack an end.
        below_elapsed: how many lower bounds lie below the last observed failure.
        too_early, too_late: the shares of failures before the lower bound, and after the upper.
        estimates: by the name of each free parameter; empty for an average over families.
    """

    ranks: Ints
    method: str | None
    interval: str | None
    estimator: str | None
    answered: int
    failed: int
    actual: Floats | None = None
    actual_error: Floats | None = None
    predicted: Floats | None = None
    predicted_error: Floats | None = None
    bias: Floats | None = None
    bias_error: Floats | None = None
    mspe: Floats | None = None
    mspe_error: Floats | None = None
    coverage: Floats | None = None
    coverage_error: Floats | None = None
    width: Floats | None = None
    width_error: Floats | None = None
    unbounded: Ints | None = None
    below_elapsed: Ints | None = None
    estimates: Mapping[str, Estimate] = field(default_factory=dict)
    too_early: Floats | None = None
    too_late: Floats | None = None

    def _rows(self) -> list[dict[str, Any]]:
        return records(rank=self.ranks, **{name: getattr(self, name) for name in BY_RANK + MISSES})

    def _fields(self) -> dict[str, Any]:
        fields = {key: value for key, value in vars(self).items() if key not in BY_RANK + MISSES}
        return fields | {"ranks": self._rows()}

    def _page(self) -> Page:
        return _describe_performance(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Result):
    """`tests` life tests of `n` units from `law`, each stopped at its `r`-th failure.

    Attributes:
        family: the model that was fitted to each.
        stop, inspect: where `r` is None, the time at which the clock stopped each test, and those
            at which it was inspected. A rank then counts only in the tests that it outlasted.
        methods: the record of each method, under its name. All saw the same tests.
    """

    law: str
    family: str
    n: int | None
    removals: tuple[int, ...] | None = None
    records: int | None = None
    r: int | None
    ranks: Ints
    tests: int
    level: float
    side: str
    seed: int
    methods: Mapping[str, Performance]
    warnings: tuple[str, ...] = ()
    stop: float | None = None
    inspect: Floats | None = None

    def _page(self) -> Page:
        return _describe(self)


def _describe(simulation: Simulation) -> Page:
    """The design in a sentence, the tables, and what was used."""
    units = "very many units" if simulation.n is None else wording.counted(simulation.n, "unit")
    if scheme := wording.scheme_phrase(simulation.removals, simulation.records):
        units = f"{'values' if simulation.records else units}{scheme},"
    end = (
        f"failure {simulation.r:,}"
        if simulation.r
        else f"the time {as_given(simulation.stop or 0)}"
    )
    if simulation.inspect is not None:
        end += f", after {wording.counted(len(simulation.inspect), 'inspection')},"
    opening = (
        f"{simulation.tests:,} simulated tests of {units} from {simulation.law}, each stopped at "
        f"{end} and fitted by {simulation.family}."
    )
    methods = simulation.methods
    facts = [(name, _used(performance)) for name, performance in methods.items()]
    facts += [("Reading", _READING), ("Seed", str(simulation.seed))]
    kind = wording.interval_name(simulation.level, simulation.side)
    tables = _tables(methods, f"{kind}s:", widths=simulation.side != "lower")
    return Page([opening, *tables, Facts(facts)], simulation.warnings, _csv_table(methods))


def _describe_performance(performance: Performance) -> Page:
    """One method's part of the tables."""
    methods = {f"{performance.method}/{performance.interval}": performance}
    return Page([_used(performance), *_tables(methods, "Intervals:", widths=True)])


def _used(performance: Performance) -> str:
    if not performance.answered:
        return "No test gave an answer."
    parts = [f"Method {performance.method}", f"interval {performance.interval}"]
    if performance.estimator:
        parts.append(f"estimates {performance.estimator}")
    if performance.failed:
        parts.append(f"no answer in {wording.counted(performance.failed, 'test')}")
    return f"{'; '.join(parts)}."


def _tables(methods: Mapping[str, Performance], caption: str, widths: bool) -> list[Table]:
    rows = [{"method": name} | row for name, each in methods.items() for row in each._rows()]
    rows.sort(key=lambda row: row["rank"])
    points = [row for row in rows if row["bias"] is not None]
    bounded = [row for row in rows if row["coverage"] is not None]
    estimates = [
        {"method": name, "parameter": key} | vars(estimate)
        for name, each in methods.items()
        for key, estimate in each.estimates.items()
    ]
    tables = []
    if points:
        columns = [_with_error(points, "actual", "mean time"), _with_error(points, "bias")]
        columns.append(_with_error(points, "mspe", "MSPE"))
        tables.append(Table([*_labels(points), *columns], "Predictions:"))
    if bounded:
        tables.append(Table(_labels(bounded) + _interval_columns(bounded, widths), caption))
    if estimates:
        tables.append(Table(_estimate_columns(estimates), "Estimates:"))
    if intervals := [row for row in estimates if row["coverage"] is not None]:
        columns = [_plain(intervals, "parameter"), _plain(intervals, "method")]
        labels = ("coverage", "lower bound holds", "upper bound holds")
        columns += [_share(intervals, *pair) for pair in zip(OF_INTERVALS, labels, strict=False)]
        columns.append(_with_error(intervals, "width", "mean width"))
        tables.append(Table(columns, "Two-sided confidence intervals, from the pivots:"))
    return tables


def _labels(rows: Sequence[Mapping[str, Any]]) -> list[Column]:
    return [_plain(rows, "rank", "failure"), _plain(rows, "method")]


def _interval_columns(rows: Sequence[Mapping[str, Any]], widths: bool) -> list[Column]:
    columns = [_share(rows, "coverage")]
    columns += [
        Column(key, [row[key] for row in rows], key.replace("_", " "), "{:.1%}".format)
        for key in MISSES
    ]
    if widths:
        columns.append(_with_error(rows, "width", "mean width"))
    counts = {"unbounded": "unbounded"} if widths else {}
    for key, label in (counts | {"below_elapsed": "reach the past"}).items():
        if any(row[key] for row in rows):
            columns.append(_plain(rows, key, label))
    return columns


def _estimate_columns(rows: Sequence[Mapping[str, Any]]) -> list[Column]:
    rows = sorted(rows, key=lambda row: [r["parameter"] for r in rows].index(row["parameter"]))
    columns = [_plain(rows, "parameter"), _plain(rows, "method"), _with_error(rows, "mean")]
    if rows[0]["true"] is not None:
        columns.insert(2, Column("true", [row["true"] for row in rows], format=as_given))
        columns.append(_with_error(rows, "mse", "MSE"))
    return columns


def _plain(rows: Sequence[Mapping[str, Any]], key: str, label: str | None = None) -> Column:
    return Column(key, [row.get(key) for row in rows], label)


def _share(rows: Sequence[Mapping[str, Any]], key: str, label: str | None = None) -> Column:
    texts = [f"{row[key]:.1%} ± {100 * row[f'{key}_error']:.1f}" for row in rows]
    return Column(key, [row[key] for row in rows], label, texts=texts)


def _with_error(rows: Sequence[Mapping[str, Any]], key: str, label: str | None = None) -> Column:
    texts = [_plus_or_minus(row[key], row[f"{key}_error"]) for row in rows]
    return Column(key, [row[key] for row in rows], label, texts=texts)


def _plus_or_minus(value: float, error: float) -> str:
    """Two digits of the error, and the value to the same place."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return significant(value)
    place = math.floor(math.log10(error)) - 1
    if 1e-6 <= error < 1e7 and abs(value) < 1e15:
        decimals = max(0, -place)
        return f"{value:z.{decimals}f} ± {error:.{decimals}f}"
    digits = math.floor(math.log10(abs(value) or error)) - place
    return f"{value:.{max(0, digits)}e} ± {error:.1e}"


def _csv_table(methods: Mapping[str, Performance]) -> Table:
    """One row for each method and rank. A method's counts and estimates repeat on its rows."""
    rows = []
    for name, each in methods.items():
        common: dict[str, Any] = {"answered": each.answered, "failed": each.failed}
        for key, estimate in each.estimates.items():
            parts = {k: v for k, v in vars(estimate).items() if not k.startswith(OF_INTERVALS)}
            common |= {f"{key}_{part}": value for part, value in parts.items()}
        for key, estimate in each.estimates.items():
            if estimate.coverage is not None:
                common |= {f"{key}_{part}": value for part, value in vars(estimate).items()}
        rows += [{"method": name} | row | common for row in each._rows()]
    keys = dict.fromkeys(key for row in rows for key in row)
    return Table([_plain(rows, key) for key in sorted(keys, key=lambda key: key in MISSES)])
