"""The number of further failures, as it grows with time."""

from typing import TYPE_CHECKING

from nextfail.output import axes, wording
from nextfail.results import CountForecast

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Each costs as much as the forecast itself.
_POINTS = 30


def draw(count: CountForecast, ax: "Axes | None" = None) -> "Axes":
    """Draw the expected count and its band on `ax`, from now to the end of the forecast."""
    ax = axes.given_or_new(ax)
    times, expected, lower, upper = count._law.over_time(_POINTS, count.level, count.side)
    # The open side of a lower bound is every unit left, which would flatten the rest.
    top = 1.5 * expected[-1] if count.side == "lower" else max(upper[-1], expected[-1])
    top = 1.08 * max(top, 1)
    label = wording.interval_name(count.level, count.side)
    ax.plot(times, expected, color=axes.PREDICTED, label="expected")
    ax.fill_between(times, lower, upper, color=axes.BAND, linewidth=0, label=label)
    further = count.horizon is not None
    axes.set_time_axis(ax, times[0], times[-1], axes.time_label(count.sample, further))
    ax.set_ylim(0, top)
    axes.set_count_axis(ax, "further failures")
    running = wording.counted(count.sample.running.total, "running unit")
    return axes.finish(ax, "Further failures" + (f" among {running}" if count.sample.n else ""))
