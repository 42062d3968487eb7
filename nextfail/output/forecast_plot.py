"""The forecast as a picture: failures so far, and predicted ones in their band, against time."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import Sample
from nextfail.output import axes, wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A bound is cut off beyond this many times the span of the failures and predictions.
_REACH = 2.0
# On a log axis, beyond this many times the last prediction.
_LOG_REACH = 100.0
_LOG_AXIS_RATIO = 30.0
_LEAST_HISTORY = 100
_MOST_MARKERS = 60


class Predictions(NamedTuple):
    """Predicted failure times by rank, with their bounds and the legend's name for those."""

    ranks: Ints
    predicted: Floats
    lower: Floats | None
    upper: Floats | None
    interval_name: str
    new: int | None = None
    condition: str | None = None


def draw(ax: "Axes | None", sample: Sample, forecast: Predictions) -> "Axes":
    """Draw on `ax`. A bound that is infinite, or far off, ends in an arrow at the edge."""
    ax = axes.given_or_new(ax)
    before = 0 if forecast.new else sample.r
    last = int(forecast.ranks.max(initial=before))
    # The failures of units in service lie on an axis of age, and their forecast does not.
    further = sample.in_service and last > before and not forecast.new
    times, ranks = _recent_failures(sample, last - before)
    past = np.zeros(1) if further else np.append(times, sample.now)
    if forecast.new:
        past = np.nan_to_num(forecast.predicted[:1], posinf=sample.now)
    low, high, log = _window(forecast, past)
    axes.set_time_axis(ax, low, high, axes.time_label(sample, further), log)
    if further or forecast.new or not sample.r:
        first = before
    else:
        first = 0 if times[0] == sample.failed.times[0] else ranks[0] - 1
        _draw_observed(ax, sample, times, ranks)
    if last > before:
        _draw_predicted(ax, forecast)
        _draw_bounds(ax, forecast)
    ax.set_ylim(first, last + max(0.5, 0.05 * (last - first)))
    axes.set_count_axis(ax, "failure number")
    of = "" if sample.n is None else f" of {sample.n:,}"
    title = f"Forecast after {sample.r:,}{of} failed"
    if forecast.new:
        title = f"Forecast for {wording.counted(forecast.new, 'new unit')}"
    title += f", at {forecast.condition}" if forecast.condition else ""
    return axes.finish(ax, title if last > before else "No unit is left to fail")


def _recent_failures(sample: Sample, ahead: int) -> tuple[Floats, Ints]:
    """Times and ranks, but not so far back that a forecast `ahead` would be a speck beside them."""
    times = sample.failed.times
    ranks = sample.failure_ranks[np.cumsum(sample.failed.counts) - 1]
    if ahead:
        recent = ranks > sample.r - max(_LEAST_HISTORY, 3 * ahead)
        times, ranks = times[recent], ranks[recent]
    keep = axes.thinned(len(times))
    return times[keep], ranks[keep]


def _window(forecast: Predictions, past: Floats) -> tuple[float, float, bool]:
    """The least and the greatest time to show, and whether they need a log axis."""
    core = np.append(past, forecast.predicted)
    core = core[np.isfinite(core)]
    bounds = np.concatenate([[], *(b for b in (forecast.lower, forecast.upper) if b is not None)])
    every = np.append(core, bounds[np.isfinite(bounds)])
    low, high = float(core.min()), float(core.max())
    reach = _REACH * ((high - low) or abs(high))
    if every.min() > 0:
        # On an even axis, so long a forecast would squeeze the data against the edge.
        farthest = float(every[every / _LOG_REACH <= high].max())
        if farthest > max(high + reach, 3 * low) or high > _LOG_AXIS_RATIO * past.max():
            return float(every.min()), farthest, True
    shown = every[(every >= low - reach) & (every <= high + reach)]
    if np.any(bounds > high + reach):
        shown = np.append(shown, high + reach / 8)
    return float(shown.min()), float(shown.max()), False


def _draw_observed(ax: "Axes", sample: Sample, times: Floats, ranks: Ints) -> None:
    steps = np.append(times, max(sample.now, times[-1])), np.append(ranks, sample.r)
    ax.step(*steps, where="post", color=axes.OBSERVED, linewidth=0.8)
    size = 5 if len(times) <= _MOST_MARKERS else 2
    ax.plot(times, ranks, "o", color=axes.OBSERVED, markersize=size, label="observed")
    if sample.running.total:
        ax.axvline(sample.now, color=axes.GUIDE, linestyle=":", label="now", zorder=1.5)


def _draw_predicted(ax: "Axes", forecast: Predictions) -> None:
    ax.plot(
        forecast.predicted,
        forecast.ranks,
        marker="o" if len(forecast.ranks) <= _MOST_MARKERS else "",
        markersize=5,
        markerfacecolor="white",
        linewidth=1.4,
        color=axes.PREDICTED,
        label="predicted",
        zorder=3,
    )


def _draw_bounds(ax: "Axes", forecast: Predictions) -> None:
    if forecast.lower is None or forecast.upper is None:
        return
    left, right = ax.get_xlim()
    ranks = forecast.ranks
    lower, upper = np.clip(forecast.lower, left, right), np.clip(forecast.upper, left, right)
    label = forecast.interval_name
    # A band between distant ranks would show bounds that nobody computed.
    if len(ranks) > 2 and np.all(np.diff(ranks) == 1):
        ax.fill_betweenx(ranks, lower, upper, color=axes.BAND, linewidth=0, label=label)
    else:
        ax.hlines(ranks, lower, upper, color=axes.BAND, linewidth=7, label=label, zorder=1)
    cut_label = "goes further"
    for edge, marker, cut in (
        (right, ">", ranks[forecast.upper > right]),
        (left, "<", ranks[forecast.lower < left]),
    ):
        if len(cut):
            cut = cut[:: -(len(cut) // 15 + 1)]
            edges = np.full(len(cut), edge)
            ax.plot(edges, cut, marker, color=axes.GUIDE, ms=5, clip_on=False, label=cut_label)
            cut_label = ""
