"""The predicted number of further failures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.numerics.sides import tail_probabilities
from nextfail.output import axes, count_plot, period_plot, wording
from nextfail.output.numbers import amount, as_given, percent, rough_percent
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.predictive.counts import CountDistribution
from nextfail.results.acceleration import bend_fact
from nextfail.results.arguments import as_points
from nextfail.results.base import Record, Result, records
from nextfail.results.drift import FOUND, Drift, drift_fact, history_table
from nextfail.results.fit import Fit, model_fact, stress_fact
from nextfail.results.recurrence import Recurrence, recurrence_facts

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_ROWS = 20
_FIGURES = ("estimate", "lower", "upper")
# In CSV the estimate comes last, as programs may count the columns.
_CSV_FIGURES = ("expected", "lower", "upper")
_PERCENTILES = np.array([1, 5, 10, 25, 50, 75, 90, 95, 99]) / 100
# The times at which the plot is evaluated. Each costs as much as the forecast itself.
_PLOTTED_TIMES = 20
_INNER_LEVELS = (0.8, 0.5)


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
    estimate: float
    cumulative_estimate: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CountForecast(Result):
    """How many more units will fail by the time `by`, or within the further time `horizon`.

    Attributes:
        by, horizon: the one that was given; the other is None. A date becomes a horizon.
        date: the deadline on the calendar, if there is one.
        estimate: the posterior median of the expected count, which is the figure to plan on.
        expected, median: the mean and the median of the predictive distribution of the count.
        lower, upper: whole numbers, both included. As a count is discrete, they cover at least
            as often as `level` says.
        plug_in_expected: the expectation if the estimates in `fit` were the truth.
        periods: one for each step of `every`.
        future: how many units that are yet to ship were counted in.
        warranty: the age beyond which failures were not counted.
        cost, reserve: of one failure; and the cost of them all, at the "estimate", "expected",
            "lower" and "upper" count.
        unreported: where reports are late, the failures that have come and are not yet on record.
            The other figures do not include them.
        recurrence: the MTBF and the trend, where units are replaced or repaired.
        modes: the expected count by failure mode.
        cells: the count in each cell of an accelerated test. The other fields are for them all.

    The rest is as in `Forecast`.
    """

    by: float | None
    horizon: float | None
    estimate: float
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
    unreported: float | None = None
    textbook: "CountForecast | None" = None
    recurrence: Recurrence | None = None
    _distribution: CountDistribution
    _span: str = ""
    _ends: tuple[float, ...] = ()

    _heading = "How many more will fail"

    def cdf(self, count: ArrayLike) -> Floats:
        """The chance of at most `count` further failures."""
        return self._distribution.cdf(as_points(count, "count"))

    def pmf(self, count: ArrayLike) -> Floats:
        """The chance of exactly `count` further failures."""
        count = as_points(count, "count")
        return np.maximum(self.cdf(count) - self.cdf(np.ceil(count) - 1), 0)

    def plot(
        self, ax: "Axes | None" = None, *, label: str | None = None, color: str | None = None
    ) -> "Axes":
        """Draw the estimate and its bands, by period or over time, on `ax` or in a new figure."""
        return axes.in_look(ax, label, color, self._draw)

    def _draw(self, ax: "Axes") -> "Axes":
        further, predictive = self.horizon is not None, self._distribution.predictive
        levels = [
            self.level,
            *(level for level in _INNER_LEVELS if level < self.level and self.side == "two-sided"),
        ]
        names = [wording.interval_name(level, self.side) for level in levels]
        tails = np.concatenate([tail_probabilities(level, self.side) for level in levels])
        if self.periods:
            edges = predictive.start + np.append(0, self._ends)
            spans = zip(edges[:-1] - predictive.start, edges[1:], strict=True)
            bounds = [CountDistribution(predictive.after(a), b).quantile(tails) for a, b in spans]
            bands = count_plot.Bands(
                np.array([p.estimate for p in self.periods]), np.transpose(bounds), names, self.side
            )
            return period_plot.draw_periods(
                ax,
                self.sample,
                edges - further * predictive.start,
                bands,
                past=further and not self.new,
            )
        times = np.linspace(predictive.start, self._distribution.time, _PLOTTED_TIMES)
        bounds = [CountDistribution(predictive, time).quantile(tails) for time in times]
        bands = count_plot.Bands(
            np.array(list(map(predictive.estimate, times))), np.transpose(bounds), names, self.side
        )
        size = predictive.units.size if self.sample.n else None
        units = "" if size is None else f" among {wording.counted(size, 'unit')}"
        return count_plot.draw(
            ax, self.sample, times - further * predictive.start, bands, further=further, units=units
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
    summary = (
        "The figure above is the median of the expected count. The count itself has a median of "
        f"{count.median:,}, and a mean of {amount(count.expected)}."
    )
    if count.fit.free:
        of = f" of {count.fit.family}" if not count.fit.modes else ""
        summary += f" A plain fit{of}, as other tools make, gives {amount(count.plug_in_expected)}."
    facts = [
        wording.data_fact(count.sample),
        *recurrence_facts(count.recurrence, count.sample),
        model_fact(count.fit, count.family_weights),
        *stress_fact(count.fit),
        *wording.prior_fact(count.prior),
        ("Count", summary + counted_units(count)),
        wording.interval_fact(
            count.interval,
            count.level,
            count.side,
            exact=count.exact,
            estimated=bool(count.fit.free) or len(count.family_weights) > 1,
            often="at least ",
        ),
        *bend_fact(_answer(count.textbook) if count.textbook else None),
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
        scale = count.estimate / count.expected if 0 < count.expected < np.inf else 1.0
        by_mode = Column("estimate", [scale * each for each in count.modes.values()], format=amount)
        blocks.append(Table([Column("mode", list(count.modes)), by_mode], "By failure mode:"))
    if count.drift and count.drift.probability > FOUND:
        blocks.append(history_table(count.drift))
    return Page([*blocks, Facts(facts)], count.warnings, _csv_table(count))


def _csv_table(count: CountForecast) -> Table:
    """A row for each period or, without periods, for each likely count."""
    if count.periods:
        columns = [
            Column(key, [getattr(p, key) for p in count.periods]) for key in vars(count.periods[0])
        ]
        reserves = [
            Column(
                f"reserve_{key}",
                [getattr(p, f"cumulative_{key}") * count.cost for p in count.periods],
            )
            for key in (*_CSV_FIGURES, "estimate")
            if count.cost
        ]
        return Table([*columns[:-2], *reserves[:3], *columns[-2:], *reserves[3:]])
    counts = np.asarray(count._distribution.likely_counts(), dtype=np.int64)
    same = {key: getattr(count, key) for key in ("expected", "median", "lower", "upper")}
    reserve = count.reserve or {}
    same |= {f"reserve_{key}": reserve[key] for key in _CSV_FIGURES if reserve}
    same |= {f"expected_{mode}": value for mode, value in count.modes.items()}
    for label, cell in count.cells.items():
        same |= {f"{key}_{label}": getattr(cell, key) for key in _CSV_FIGURES}
    same |= {"estimate": count.estimate} | (
        {"reserve_estimate": reserve["estimate"]} if reserve else {}
    )
    same |= {f"estimate_{label}": cell.estimate for label, cell in count.cells.items()}
    same |= {} if count.unreported is None else {"unreported": count.unreported}
    return Table(
        [
            Column("count", counts),
            Column("probability", count.pmf(counts)),
            Column("cumulative", count.cdf(counts)),
            *(Column(key, [value] * len(counts)) for key, value in same.items()),
        ]
    )


def _answer(count: CountForecast) -> str:
    if count.by is None:
        period = wording.further_time(count._span, count.horizon or 0, count.date, count.sample)
    else:
        time = wording.with_unit(number := f"{count.by:.12g}", count.sample)
        period = f"by time {time}" if time == number else f"by {time}"
    name = wording.interval_name(count.level, count.side)
    span = wording.span(f"{count.lower:,}", f"{count.upper:,}", count.side)
    what = "more failures"
    if count.new:
        where = f" at {count.condition}" if count.condition else ""
        what = f"failures among {wording.counted(count.new, 'new unit')}{where}"
    answer = f"Expect {amount(count.estimate)} {what} {period}; the {name} is {span}."
    if count._distribution.predictive.units.process.renews and count.side != "lower":
        sure = count.level if count.side == "upper" else (1 + count.level) / 2
        answer += (
            f" That includes failures of replacements: {wording.counted(count.upper, 'spare')} "
            f"will be enough, with {percent(round(sure, 12))} confidence."
        )
    if count.unreported is not None:
        answer += (
            f" Another {amount(count.unreported)} have failed already, and are not yet on record."
        )
    if count.reserve is None or count.cost is None:
        return answer
    expected, lower, upper = (amount(float(f"{count.reserve[key]:.3g}")) for key in _FIGURES)
    span = wording.span(lower, upper, count.side)
    return f"{answer} At {as_given(count.cost)} each they will cost {expected} ({name} {span})."


def counted_units(count: CountForecast) -> str:
    """Which failures count, if not simply those of the running units."""
    text = f" It includes {wording.counted(count.future, 'unit')} yet to ship." * bool(count.future)
    if count.warranty is not None:
        limit = wording.given_age(count.warranty, count.sample)
        text += f" Failures beyond an age of {limit} are not counted."
    return text


def _label(key: str, count: CountForecast) -> str:
    return key if key == "estimate" else f"{key} {percent(count.level)}"


def _period_table(count: CountForecast) -> Table:
    periods = count.periods
    ends = [each.date or f"{each.end:.12g}" for each in periods]
    ends[-1] += " (part)" * period_plot.ends_in_part(np.append(0, count._ends))
    columns = [Column("end", ends, "up to")]
    for prefix in ("", "cumulative_"):
        for key in _FIGURES:
            if key == "estimate" or count.side in (key, "two-sided"):
                label = "running total" if prefix and key == "estimate" else _label(key, count)
                values = [getattr(each, prefix + key) for each in periods]
                texts = [amount(value) if key == "estimate" else f"{value:,}" for value in values]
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
        [Column("count", counts, "failures" if count.new else "more failures"), *chances, at_most],
        detail=True,
    )
