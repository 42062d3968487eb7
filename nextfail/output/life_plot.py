"""Pictures of life: the reliability and the hazard over age, and a B-life against a stress."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.output import axes, wording

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_reliability(
    ax: "Axes | None",
    sample: Sample,
    ages: Floats,
    bounds: Floats,
    observed: tuple[Floats, Floats],
    look: axes.Look,
    title: str,
) -> "Axes":
    """Draw the reliability at `ages`, and the `observed` ages and shares surviving.

    The rows of `bounds` are lower, estimate and upper.
    """
    ax = axes.given_or_new(ax)
    before = (*ax.get_xlim(), ax.get_ylim()[0]) if ax.has_data() else (np.inf, -np.inf, 100)
    look.draw(ax, ages, 100 * bounds)
    keep = axes.thinned(len(observed[0]))
    if len(keep):
        look.mark(ax, observed[0][keep], 100 * observed[1][keep])
    reached = max(sample.now, life_data(sample).span[1])
    if ages[0] < reached < ages[-1] and not look.label:
        ax.axvline(reached, color=axes.GUIDE, linestyle=":", label="end of the data")
    axes.set_time_axis(ax, ages[0], ages[-1], axes.time_label(sample))
    ax.set_xlim(min(before[0], ax.get_xlim()[0]), max(before[1], ax.get_xlim()[1]))
    # The lower bound shows as far as the data go. Beyond that it may dwarf the estimate.
    least = min(bounds[1].min(), bounds[0][ages <= reached].min(initial=1))
    lowest = min(max(100 * (least - 0.6 * (1 - least)), 0), before[2])
    ax.set_ylim(lowest, 100 + 0.02 * (100 - lowest or 1))
    ax.set_ylabel("reliability (%)")
    return axes.finish(ax, title)


def draw_hazard(
    ax: "Axes | None", sample: Sample, ages: Floats, bounds: Floats, look: axes.Look, title: str
) -> "Axes":
    """Draw the hazard at `ages`. The rows of `bounds` are lower, estimate and upper."""
    ax = axes.given_or_new(ax)
    right, top = (ax.get_xlim()[1], ax.get_ylim()[1]) if ax.has_data() else (-np.inf, 0)
    highest = bounds[1][np.isfinite(bounds[1])].max(initial=0)
    top = max(top, 1.05 * min(np.nanmax(bounds[2]), 2 * highest)) or 1
    look.draw(ax, ages, np.minimum(bounds, 1e3 * top))
    axes.set_time_axis(ax, min(ages[0], 0), ages[-1], axes.time_label(sample))
    ax.set_xlim(right=max(right, ax.get_xlim()[1]))
    ax.set_ylim(0, top)
    ax.set_ylabel(axes.shortened(f"failures {wording.per_unit(sample)}"), **axes.LITERAL)
    return axes.finish(ax, title)


def draw_against_stress(
    ax: "Axes | None",
    sample: Sample,
    stress: str,
    levels: Floats,
    lives: Mapping[str, Floats],
    points: Mapping[str, tuple[Floats, Floats]],
    *,
    use: float | None,
    interval: str,
    title: str,
) -> "Axes":
    """Draw `lives` at the `levels` of a stress, the first with its band, among the data's `points`.

    Each life has three rows: lower, estimate and upper. Levels that are names get error bars.
    """
    ax = axes.given_or_new(ax)
    for number, (name, (lower, estimate, upper)) in enumerate(lives.items()):
        # The open side of a one-sided band is endless, and would not be drawn.
        lower, upper = np.maximum(lower, 1e-6 * estimate), np.minimum(upper, 1e12 * estimate)
        style = "-" if number == 0 else "--"
        if levels.dtype.kind != "f":
            style = "D" if number == 0 else "s"
        ax.plot(levels, estimate, style, color=axes.PREDICTED, label=name, zorder=2.5)
        if number == 0 and levels.dtype.kind == "f":
            ax.fill_between(levels, lower, upper, color=axes.BAND, linewidth=0, label=interval)
        elif number == 0:
            ax.vlines(levels, lower, upper, color=axes.BAND, linewidth=12, label=interval, zorder=1)
            ax.margins(x=0.3)
    for (name, (at, ages)), marker in zip(points.items(), "o^", strict=False):
        if len(keep := axes.thinned(len(ages))):
            fill = axes.OBSERVED if marker == "o" else "white"
            ax.plot(at[keep], ages[keep], marker, color=axes.OBSERVED, mfc=fill, ms=4, label=name)
    if use is not None:
        ax.axvline(use, color=axes.GUIDE, linestyle=":", label="use")
    every = np.concatenate([np.ravel(list(lives.values())), *(ages for _, ages in points.values())])
    highest = max(each[1].max() for each in lives.values())
    if len(every := every[np.isfinite(every) & (every > 0) & ~(every > 100 * highest)]):
        axes.set_log_scale(ax, every)
        ax.set_ylim(every.min() / 1.5, every.max() * 1.5)
    ax.set_xlabel(axes.shortened(stress), **axes.LITERAL)
    ax.set_ylabel(axes.shortened(axes.time_label(sample)), **axes.LITERAL)
    for label in ax.get_xticklabels() if levels.dtype.kind != "f" else ():
        label.update(axes.LITERAL)
    return axes.finish(ax, title)
