"""Forecasts from the past of the user's own data, beside what then happened."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from nextfail.data import Sample
from nextfail.output import axes, period_plot, wording
from nextfail.output.numbers import amount, as_given, number_format, percent
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Record, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# For each kind of backtest: how the data were cut, and the heading of the cuts.
_KINDS = {
    "dates": ("The records were cut at earlier dates, as they stood then", "cut on"),
    "ages": ("The data were cut at earlier ages", "cut at age"),
    "failures": ("The test was cut at earlier failures", "cut at failure"),
    "stresses": ("The mildest cell with failures was left out, and forecast from the rest", "cell"),
}


@dataclass(frozen=True, kw_only=True)
class PastForecast(Record):
    """One forecast from the data up to `cut`: of a count within `horizon`, or of a failure's time.

    Attributes:
        cut: a date, a calendar time, an age, a failure's rank, or the cell that was left out.
        horizon, rank: the one that applies; the other is None.
        predicted: the estimate of the count, or the predicted time.
    """

    cut: str | float
    horizon: float | None = None
    rank: int | None = None
    predicted: float
    lower: float
    upper: float
    actual: float

    @property
    def covered(self) -> bool:
        """Whether the bounds held."""
        return self.lower <= self.actual <= self.upper


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Backtest(Result):
    """How forecasts would have done on the data's own past.

    Attributes:
        kind: how the data were cut: at "dates", "ages" or "failures", or by "stresses".
        coverage: the share of `forecasts` whose bounds held.
        below, above: the shares whose outcome fell below the lower bound, and above the upper.
    """

    kind: str
    forecasts: tuple[PastForecast, ...]
    coverage: float
    below: float
    above: float
    level: float
    side: str
    family: str
    sample: Sample
    warnings: tuple[str, ...] = ()

    _heading = "How past forecasts would have done"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each forecast beside its outcome, on `ax` or in a new figure."""
        rows, counts = self.forecasts, self.forecasts[0].rank is None
        labels, across = [_cut_text(row) for row in rows], _KINDS[self.kind][1]
        if not counts:
            labels = [
                f"{row.rank}" if self.kind == "stresses" else f"{row.cut}→{row.rank}"
                for row in rows
            ]
            across = (
                f"failure at {rows[0].cut}"
                if self.kind == "stresses"
                else "failures seen → failure forecast"
            )
        bounds = np.array([(row.lower, row.predicted, row.upper) for row in rows], float).T
        up = "further failures" if counts else axes.time_label(self.sample)
        names = wording.interval_name(self.level, self.side), across, up
        return period_plot.draw_backtest(
            ax, labels, bounds, np.array([r.actual for r in rows]), names
        )

    def _page(self) -> Page:
        return _describe(self)


def _cut_text(row: PastForecast) -> str:
    return row.cut if isinstance(row.cut, str) else as_given(round(row.cut, 6))


def _describe(backtest: Backtest) -> Page:
    rows, (how, heading) = backtest.forecasts, _KINDS[backtest.kind]
    counts, size = rows[0].rank is None, len(rows)
    held, below, above = (
        round(size * s) for s in (backtest.coverage, backtest.below, backtest.above)
    )
    answer = (
        f"The {wording.interval_name(backtest.level, backtest.side)} held in {held} of "
        f"{wording.counted(size, 'past forecast')} ({backtest.coverage:.0%})"
    )
    sides = [f"{side} it in {n}" for side, n in (("below", below), ("above", above)) if n]
    answer += f"; the outcome was {wording.listed(sides)}." if sides else "."

    def column(key: str, label: str | None = None) -> Column:
        values = [getattr(row, key) for row in rows]
        if counts:
            return Column(key, values, label, amount if key == "predicted" else as_given)
        return Column(key, values, label, number_format([r.actual for r in rows], span=values))

    level, unit = percent(backtest.level), wording.with_unit("", backtest.sample).strip()
    columns = [
        Column("cut", [row.cut for row in rows], heading, texts=list(map(_cut_text, rows))),
        column("horizon", f"horizon ({unit})" if unit else None)
        if counts
        else column("rank", "failure"),
        column("predicted", "estimate" if counts else None),
        column("lower", f"lower {level}"),
        column("upper", f"upper {level}"),
        column("actual"),
        column("covered", "held"),
    ]
    facts = [
        wording.data_fact(backtest.sample),
        (
            "Method",
            f"{how}. No forecast saw its own outcome. The family was {backtest.family}.",
        ),
        (
            "Reading",
            "Forecasts from the same data tend to miss together, so the share that held is only a "
            "rough guide.",
        ),
    ]
    return Page([answer, Table(columns, detail=True), Facts(facts)], backtest.warnings)
