"""The forecast as a picture: failures so far, and predicted ones in their band, against time."""

from typing import TYPE_CHECKING

import numpy as np

from nextfail.data import Sample
from nextfail.orderstats import Floats
from nextfail.output import axes, wording
from nextfail.results import Forecast

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A bound is cut off beyond this many times the span of the failures and predictions.
_REACH = 2.0
_LOG_AXIS_RATIO = 30.0
_MOST_MARKERS = 60


def draw(forecast: Forecast, ax: "Axes | None" = None) -> "Axes":
    """Draw on `ax`. A bound that is infinite, or far off, ends in an arrow at the edge."""
    ax = axes.given_or_new(ax)
    sample = forecast.sample
    # The failures of units in service lie on an axis of age, and their forecast does not.
    further = sample.in_service and len(forecast.ranks) > 0
    past = np.zeros(1) if further else np.append(sample.failed.times[0], sample.now)
    low, high, log = _window(forecast, past)
    axes.set_time_axis(ax, low, high, axes.time_label(sample, further), log)
    if not further:
        _draw_observed(ax, sample)
    if len(forecast.ranks):
        _draw_predicted(ax, forecast)
        _draw_bounds(ax, forecast)
    first, last = sample.r if further else 0, forecast.ranks.max(initial=sample.r)
    ax.set_ylim(first, last + max(0.5, 0.05 * (last - first)))
    axes.set_count_axis(ax, "failure number")
    of = "" if sample.n is None else f" of {sample.n:,}"
    title = f"Forecast after {sample.r:,}{of} failed"
    return axes.finish(ax, title if len(forecast.ranks) else "No unit is left to fail")


def _window(forecast: Forecast, past: Floats) -> tuple[float, float, bool]:
    """The least and the greatest time to show, and whether they need a log axis."""
    core = np.append(past, forecast.predicted)
    core = core[np.isfinite(core)]
    bounds = np.concatenate([[], *(b for b in (forecast.lower, forecast.upper) if b is not None)])
    every = np.append(core, bounds[np.isfinite(bounds)])
    low, high = float(core.min()), float(core.max())
    # On an even axis, so long a forecast would squeeze the data against the edge.
    log = bool(every.min() > 0 and high > _LOG_AXIS_RATIO * past.max())
    if log:
        return low, min(float(every.max()), high * (high / low)), log
    reach = _REACH * ((high - low) or abs(high))
    shown = every[(every >= low - reach) & (every <= high + reach)]
    if np.any(bounds > high + reach) and forecast.side != "lower":
        shown = np.append(shown, high + reach / 4)
    return float(shown.min()), float(shown.max()), log


def _draw_observed(ax: "Axes", sample: Sample) -> None:
    keep = axes.thinned(len(sample.failed.times))
    times = sample.failed.times[keep]
    ranks = sample.failure_ranks[np.cumsum(sample.failed.counts)[keep] - 1]
    steps = np.append(times, max(sample.now, times[-1])), np.append(ranks, sample.r)
    ax.step(*steps, where="post", color=axes.OBSERVED, linewidth=0.8)
    size = 5 if len(times) <= _MOST_MARKERS else 2
    ax.plot(times, ranks, "o", color=axes.OBSERVED, markersize=size, label="observed")
    if sample.running.total:
        ax.axvline(sample.now, color=axes.GUIDE, linestyle=":", linewidth=1.2, label="now")


def _draw_predicted(ax: "Axes", forecast: Forecast) -> None:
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


def _draw_bounds(ax: "Axes", forecast: Forecast) -> None:
    if forecast.lower is None or forecast.upper is None:
        return
    left, right = ax.get_xlim()
    ranks = forecast.ranks
    lower, upper = np.clip(forecast.lower, left, right), np.clip(forecast.upper, left, right)
    label = wording.interval_name(forecast.level, forecast.side)
    # A band between distant ranks would show bounds that nobody computed.
    if len(ranks) > 2 and np.all(np.diff(ranks) == 1):
        ax.fill_betweenx(ranks, lower, upper, color=axes.BAND, linewidth=0, label=label)
    else:
        ax.hlines(ranks, lower, upper, color=axes.BAND, linewidth=7, label=label, zorder=1)
    cut_label = "goes on beyond the picture"
    for edge, marker, cut in (
        (right, ">", ranks[forecast.upper > right]),
        (left, "<", ranks[forecast.lower < left]),
    ):
        if len(cut):
            cut = cut[:: -(len(cut) // 15 + 1)]
            edges = np.full(len(cut), edge)
            ax.plot(edges, cut, marker, color=axes.GUIDE, ms=5, clip_on=False, label=cut_label)
            cut_label = ""
