"""The predicted number of further failures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.output import count_plot, period_plot, wording
from nextfail.output.numbers import amount, as_given, percent, rough_percent
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.predictive.counts import CountDistribution
from nextfail.results.arguments import as_points
from nextfail.results.base import Record, Result, records
from nextfail.results.drift import Drift, drift_fact, history_table
from nextfail.results.fit import Fit, model_fact, stress_fact

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_ROWS = 20
_FIGURES = ("expected", "lower", "upper")
_PERCENTILES = np.array([1, 5, 10, 25, 50, 75, 90, 95, 99]) / 100
# The times at which the plot is evaluated. Each costs as much as the forecast itself.
_PLOTTED_TIMES = 30


@dataclass(frozen=True, kw_only=True)
class Period(Record):
    """The failures in one period, and from now to its end, each with bounds of its own.

    Attributes:
        end, date: when it ends, on the clock of `by` or `horizon`; and on the calendar, if any.
    """

    end: float
    date: str | None
    expected: float
    lower: int
    upper: int
    cumulative_expected: float
    cumulative_lower: int
    cumulative_upper: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CountForecast(Result):
    """How many more units will fail by the time `by`, or within the further time `horizon`.

    Attributes:
        by, horizon: the one that was given; the other is None. A date becomes a horizon.
        date: the deadline on the calendar, if there is one.
        expected, median: of the predictive distribution of the count.
        lower, upper: whole numbers, both included. As a count is discrete, they cover at least
            as often as `level` says.
        plug_in_expected: the expectation if the estimates in `fit` were the truth.
        periods: one for each step of `every`.
        future: how many units that are yet to ship were counted in.
        warranty: the age beyond which failures were not counted.
        cost, reserve: of one failure; and the "expected", "lower" and "upper" cost of them all.
        modes: the expected count by failure mode.
        cells: the count in each cell of an accelerated test. The other fields are for them all.

    The rest is as in `Forecast`.
    """

    by: float | None
    horizon: float | None
    expected: float
    median: int
    lower: int
    upper: int
    plug_in_expected: float
    level: float
    side: str
    family: str
    interval: str
    exact: bool
    fit: Fit
    sample: Sample
    warnings: tuple[str, ...] = ()
    family_weights: Mapping[str, float] = field(default_factory=dict)
    prior: str = ""
    date: str | None = None
    periods: tuple[Period, ...] = ()
    new: int | None = None
    future: int = 0
    warranty: float | None = None
    cost: float | None = None
    reserve: Mapping[str, float] | None = None
    modes: Mapping[str, float] = field(default_factory=dict)
    condition: str | None = None
    cells: Mapping[str, "CountForecast"] = field(default_factory=dict)
    drift: Drift | None = None
    _distribution: CountDistribution

    _heading = "How many more will fail"

    def cdf(self, count: ArrayLike) -> Floats:
        """The chance of at most `count` further failures."""
        return self._distribution.cdf(as_points(count, "count"))

    def pmf(self, count: ArrayLike) -> Floats:
        """The chance of exactly `count` further failures."""
        count = as_points(count, "count")
        return np.maximum(self.cdf(count) - self.cdf(np.ceil(count) - 1), 0)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the expected count and its band, by period or over time, on `ax` or a new figure."""
        further = self.horizon is not None
        if self.periods:
            edges = np.array(
                [
                    0 if further else self._distribution.predictive.start,
                    *(p.end for p in self.periods),
                ]
            )
            bounds = np.array([(p.lower, p.expected, p.upper) for p in self.periods]).T
            if self.side == "lower":
                bounds[2] = 1.5 * bounds[1].max()
            name = wording.interval_name(self.level, self.side)
            return period_plot.draw_periods(
                ax, self.sample, edges, bounds, name, past=further and not self.new
            )
        curves = self._distribution.over_time(_PLOTTED_TIMES, self.level, self.side)
        units = (
            f" among {wording.counted(self._distribution.most, 'unit')}" if self.sample.n else ""
        )
        return count_plot.draw(
            ax, self.sample, *curves, level=self.level, side=self.side, further=further, units=units
        )

    def _fields(self) -> dict[str, Any]:
        counts = self._distribution.likely_counts()
        distribution = records(
            count=counts, probability=self.pmf(counts), cumulative=self.cdf(counts)
        )
        return super()._fields() | {"distribution": distribution}

    def _page(self) -> Page:
        return _describe(self)


def _describe(count: CountForecast) -> Page:
    """The answer in a sentence, the distribution, and how they were reached."""
    summary = f"The median is {count.median:,}."
    if count.fit.free:
        of = f" of {count.fit.family}" if count.family_weights and not count.fit.modes else ""
        expected = amount(count.plug_in_expected)
        summary += f" If the estimates{of} were the truth, {expected} would be expected."
    facts = [
        wording.data_fact(count.sample),
        model_fact(count.fit, count.family_weights),
        *stress_fact(count.fit),
        *wording.prior_fact(count.prior),
        ("Count", summary + _counted_units(count)),
        wording.interval_fact(
            count.interval,
            count.level,
            count.side,
            exact=count.exact,
            estimated=bool(count.fit.free) or len(count.family_weights) > 1,
            often="at least ",
        ),
        drift_fact(count.drift, dated=life_data(count.sample).calendar is not None),
        wording.assumption_fact(count.sample),
    ]
    blocks: list[str | Facts | Table] = [_answer(count)]
    blocks.append(_period_table(count) if count.periods else _table(count))
    if count.cells:
        figures = {key: [getattr(each, key) for each in count.cells.values()] for key in _FIGURES}
        columns = [
            Column(key, values, _label(key, count), amount) for key, values in figures.items()
        ]
        blocks.append(Table([Column("cell", list(count.cells)), *columns], "In each cell:"))
    if count.modes:
        by_mode = Column("expected", list(count.modes.values()), format=amount)
        blocks.append(Table([Column("mode", list(count.modes)), by_mode], "By failure mode:"))
    if count.drift:
        blocks.append(history_table(count.drift))
    return Page([*blocks, Facts(facts)], count.warnings, _csv_table(count))


def _csv_table(count: CountForecast) -> Table:
    """A row for each period or, without periods, for each likely count."""
    if count.periods:
        keys = vars(count.periods[0])
        columns = [Column(key, [getattr(period, key) for period in count.periods]) for key in keys]
        for key in _FIGURES if count.cost else ():
            totals = np.array([getattr(period, f"cumulative_{key}") for period in count.periods])
            columns.append(Column(f"reserve_{key}", totals * count.cost))
        return Table(columns)
    counts = np.asarray(count._distribution.likely_counts(), dtype=np.int64)
    same = {key: getattr(count, key) for key in ("expected", "median", "lower", "upper")}
    same |= {f"reserve_{key}": value for key, value in (count.reserve or {}).items()}
    same |= {f"expected_{mode}": value for mode, value in count.modes.items()}
    for label, cell in count.cells.items():
        same |= {f"{key}_{label}": getattr(cell, key) for key in _FIGURES}
    return Table(
        [
            Column("count", counts),
            Column("probability", count.pmf(counts)),
            Column("cumulative", count.cdf(counts)),
            *(Column(key, [value] * len(counts)) for key, value in same.items()),
        ]
    )


def _answer(count: CountForecast) -> str:
    number = f"{count.by if count.by is not None else count.horizon or 0:.12g}"
    time = wording.with_unit(number, count.sample)
    if count.by is not None:
        period = f"by time {time}" if time == number else f"by {time}"
    elif count.date:
        period = f"by {count.date}"
    else:
        period = f"within a further time of {time}" if time == number else f"in the next {time}"
    name = wording.interval_name(count.level, count.side)
    span = wording.span(f"{count.lower:,}", f"{count.upper:,}", count.side)
    what = "more failures"
    if count.new:
        where = f" at {count.condition}" if count.condition else ""
        what = f"failures among {wording.counted(count.new, 'new unit')}{where}"
    answer = f"Expect {amount(count.expected)} {what} {period}; the {name} is {span}."
    if count.expected > 1.5 * count.median + 2:
        answer += f" A few large outcomes pull that mean up; the median is {count.median:,}."
    if count.reserve is None or count.cost is None:
        return answer
    expected, lower, upper = (amount(float(f"{count.reserve[key]:.3g}")) for key in _FIGURES)
    span = wording.span(lower, upper, count.side)
    return f"{answer} At {as_given(count.cost)} each they will cost {expected} ({name} {span})."


def _counted_units(count: CountForecast) -> str:
    text = f" It includes {wording.counted(count.future, 'unit')} yet to ship." * bool(count.future)
    if count.warranty is not None:
        limit = wording.with_unit(as_given(count.warranty), count.sample)
        text += f" Failures beyond an age of {limit} are not counted."
    return text


def _label(key: str, count: CountForecast) -> str:
    return key if key == "expected" else f"{key} {percent(count.level)}"


def _period_table(count: CountForecast) -> Table:
    periods = count.periods
    columns = [Column("end", [each.date or f"{each.end:.12g}" for each in periods], "up to")]
    for prefix in ("", "cumulative_"):
        for key in _FIGURES:
            if key == "expected" or count.side in (key, "two-sided"):
                label = "running total" if prefix and key == "expected" else _label(key, count)
                values = [getattr(each, prefix + key) for each in periods]
                texts = [amount(value) if key == "expected" else f"{value:,}" for value in values]
                columns.append(Column(prefix + key, values, label, texts=texts))
    return Table(columns)


def _table(count: CountForecast) -> Table:
    """Every likely count where they are few, and else the percentiles."""
    counts = np.unique(count._distribution.quantile(_PERCENTILES))
    chances = []
    if counts[-1] - counts[0] < _MOST_ROWS:
        counts = np.arange(counts[0], counts[-1] + 1)
        chances = [Column("probability", count.pmf(counts), "chance", rough_percent)]
    at_most = Column("cumulative", count.cdf(counts), "chance of this many or fewer", rough_percent)
    return Table(
        [Column("count", counts, "failures" if count.new else "more failures"), *chances, at_most]
    )
