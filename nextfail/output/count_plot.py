"""The number of further failures, as it grows with time."""

from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

from nextfail.arrays import Floats
from nextfail.data import Sample
from nextfail.output import axes, wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw(
    ax: "Axes | None",
    sample: Sample,
    times: Floats,
    expected: Floats,
    lower: NDArray[Any],
    upper: NDArray[Any],
    *,
    level: float,
    side: str,
    further: bool,
    units: str,
) -> "Axes":
    """Draw the expected count and its prediction bounds at `times`.

    With `further`, the times are counted from now, and not from the start of the test. `units` ends
    the title, and says whose failures they are.
    """
    ax = axes.given_or_new(ax)
    # The open side of a lower bound is every unit left, which would flatten the rest.
    top = 1.5 * expected[-1] if side == "lower" else max(upper[-1], expected[-1])
    top = 1.08 * max(top, 1)
    label = wording.interval_name(level, side)
    ax.plot(times, expected, color=axes.PREDICTED, label="expected")
    ax.fill_between(times, lower, upper, color=axes.BAND, linewidth=0, label=label)
    axes.set_time_axis(ax, times[0], times[-1], axes.time_label(sample, further))
    ax.set_ylim(0, top)
    axes.set_count_axis(ax, "further failures")
    return axes.finish(ax, f"Further failures{units}")
