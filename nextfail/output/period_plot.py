"""Failures period by period: the past joined to the forecast, and a backtest's outcomes."""

import datetime
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.data.calendar import DAYS_IN
from nextfail.output import axes
from nextfail.output.count_plot import Bands

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The past is three times as long as the forecast, within these limits.
_PAST_PERIODS = (24, 120)


def ends_in_part(edges: Floats) -> bool:
    """Whether the last period is plainly shorter than the others. February is not."""
    lengths = np.diff(edges)
    return len(lengths) > 1 and bool(lengths[-1] < 0.88 * np.median(lengths[:-1]))


def draw_periods(
    ax: "Axes | None", sample: Sample, edges: Floats, bands: Bands, *, past: bool
) -> "Axes":
    """Draw each period's forecast between `edges`.

    With `past`, dated failures are counted into periods of the same length before them.
    """
    ax, data = axes.given_or_new(ax), life_data(sample)
    calendar, top = data.calendar, bands.top

    def placed(times: Floats) -> Any:
        if calendar is None or calendar.as_of is None or not past:
            return times
        days = times * DAYS_IN.get(calendar.unit, DAYS_IN["months"])
        return np.datetime64(calendar.as_of, "s") + (86_400 * days).astype("timedelta64[s]")

    if past and data.started is not None:
        failed, length = data.upper < np.inf, edges[1] - edges[0]
        if (
            calendar
            and abs((months := 12 * length / calendar.year) / max(round(months), 1) - 1) < 0.09
        ):
            length = round(months) * calendar.year / 12
        ages = (np.maximum(data.lower, 0) + data.upper)[failed] / 2
        periods = np.ceil(-(data.started + np.maximum(data.entry, 0)).min() / length - 1e-6)
        shown = np.clip(3 * (len(edges) - 1), *_PAST_PERIODS)
        before = length * np.arange(-min(periods, shown), 1)
        counts = np.histogram(
            data.started[failed] + ages, before + 1e-9 * length, weights=data.counts[failed]
        )[0]
        if len(counts):
            ax.stairs(counts, placed(before), color=axes.OBSERVED, baseline=None, label="observed")
            ax.axvline(placed(np.zeros(1))[0], color=axes.GUIDE, linestyle=":", label="now")
        top = max(top, counts.max(initial=0))
    at, whole = placed(edges), len(edges) - 1 - ends_in_part(edges)
    for name, shade, lower, upper in bands.each():
        ax.stairs(
            upper[:whole],
            at[: whole + 1],
            baseline=lower[:whole],
            fill=True,
            color=shade,
            label=name,
        )
    line: dict[str, Any] = {"baseline": None, "color": axes.PREDICTED, "linewidth": 1.8}
    ax.stairs(bands.estimates[:whole], at[: whole + 1], label="estimate", **line)
    if whole < len(bands.estimates):
        # It is drawn at the rate of a whole period, or it would look like a plunge.
        rate = bands.estimates[-1:] * (edges[-2] - edges[-3]) / (edges[-1] - edges[-2])
        ax.stairs(rate, at[-2:], linestyle=":", label="part period, at a whole one's rate", **line)
    if at is edges:
        ax.set_xlabel(axes.shortened(axes.time_label(sample, edges[0] == 0)), **axes.LITERAL)
    else:
        _set_date_axis(ax)
    ax.set_ylim(0, 1.08 * max(top, 1))
    axes.set_count_axis(ax, "failures in each period")
    return axes.finish(ax, "Failures, period by period")


def draw_backtest(
    ax: "Axes | None", labels: Sequence[str], bounds: Floats, actual: Floats, names: tuple[str, ...]
) -> "Axes":
    """Draw each past forecast beside what happened. `names` are of the interval, x and y."""
    ax = axes.given_or_new(ax)
    at: Any = np.arange(len(labels))
    try:
        at = np.array([datetime.date.fromisoformat(label) for label in labels])
        _set_date_axis(ax)
    except ValueError:
        shown = at[:: len(at) // 16 + 1]
        ax.set_xticks(shown, [labels[i] for i in shown], fontsize="small", **axes.LITERAL)
    every = np.append(bounds, actual)
    every = every[np.isfinite(every)]
    lower, predicted, upper = np.clip(bounds, every.min(), every.max())
    missed = (actual < bounds[0]) | (actual > bounds[2])
    width = min(9, 250 / len(at))
    ax.vlines(at, lower, upper, color=axes.BAND, linewidth=width, label=names[0], zorder=1)
    ax.plot(at, predicted, "_", color=axes.PREDICTED, ms=10, mew=2, label="forecast")
    ax.plot(at[~missed], actual[~missed], "o", color=axes.OBSERVED, ms=4, label="actual")
    if missed.any():
        ax.plot(at[missed], actual[missed], "x", color=axes.SERIES[1], mew=2, label="missed")
    if every.min() >= 0 and every.max() > 30 * max(np.median(every) / 3, every.min()):
        axes.set_log_scale(ax, every)
    ax.set_xlabel(axes.shortened(names[1]), **axes.LITERAL)
    ax.set_ylabel(axes.shortened(names[2]), **axes.LITERAL)
    return axes.finish(ax, "Past forecasts, and what happened")


def _set_date_axis(ax: "Axes") -> None:
    from matplotlib import dates

    locator = dates.AutoDateLocator(minticks=3, maxticks=9)  # type: ignore[no-untyped-call, unused-ignore]
    ax.xaxis.set_major_locator(locator)
    formatter = dates.ConciseDateFormatter(locator, show_offset=False)  # type: ignore[no-untyped-call, unused-ignore]
    ax.xaxis.set_major_formatter(formatter)
