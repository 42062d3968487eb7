"""Pictures for decisions: the units at risk, and the cost of replacing at each age."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample
from nextfail.output import axes, wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_risks(
    ax: "Axes | None", names: Sequence[str], bounds: Floats, interval: str, title: str
) -> "Axes":
    """Draw a row for each of `names`. The rows of `bounds` are lower, estimate and upper."""
    ax, rows = axes.given_or_new(ax), np.arange(len(names))
    ax.plot(100 * bounds[1], rows, "o", color=axes.PREDICTED, ms=5, label="chance")
    ax.hlines(rows, *100 * bounds[::2], color=axes.BAND, linewidth=6, label=interval, zorder=1)
    ax.set_yticks(rows, list(map(axes.shortened, names)), fontsize="small", **axes.LITERAL)
    ax.set_ylim(max(len(names), 1) - 0.3, -0.7)
    ax.set_xlim(0, 105 * min(bounds[2].max(initial=0), 3 * bounds[1].max(initial=0)) or 1)
    ax.set_xlabel("chance of failing (%)")
    return axes.finish(ax, title)


def draw_costs(
    ax: "Axes | None",
    sample: Sample,
    curve: Floats,
    best: tuple[float, float] | None,
    never: float,
    interval: str,
) -> "Axes":
    """The rows of `curve` are ages, lower bounds, cost rates and upper bounds."""
    ax, (ages, lower, rates, upper) = axes.given_or_new(ax), curve
    top = 1.8 * max(never if never < np.inf else 0, rates.min())
    ax.plot(ages, rates, color=axes.PREDICTED, label="cost")
    ax.fill_between(ages, lower, np.minimum(upper, 2 * top), color=axes.BAND, lw=0, label=interval)
    if never < np.inf:
        ax.axhline(never, color=axes.GUIDE, linestyle="--", label="run to failure")
    if best:
        ax.plot(*best, "o", color=axes.SERIES[1], label="least cost")
    axes.set_time_axis(ax, 0, ages[-1], f"age of replacement ({axes.time_label(sample)})")
    ax.set_ylim(0, top)
    ax.set_ylabel(axes.shortened(f"cost {wording.per_unit(sample)}"), **axes.LITERAL)
    return axes.finish(ax, "The cost of replacing each unit at a fixed age")
