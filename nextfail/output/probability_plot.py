"""The probability plot: failures on axes that make the fitted distribution a straight line."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample
from nextfail.errors import ConflictError
from nextfail.output import axes
from nextfail.output.numbers import percent
from nextfail.registry import Family

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# In the order in which they get a place on a crowded axis.
_SMALL = 10.0 ** -np.arange(2, 11)
_FRACTIONS = np.concatenate(
    [[0.5, 0.1, 0.9, 0.99, 0.999], _SMALL, [0.05, 0.2, 0.3, 0.7, 0.02], 5 * _SMALL, 2 * _SMALL]
)
_FAILURE_NUMBERS = np.outer([1, 5, 2], 10.0 ** np.arange(7)).ravel()
_CLOSEST_TICKS = 0.06
_LINE_POINTS, _BAND_POINTS = 101, 15
_MOST_NAMED = 10
_PAPER = "_nextfail_paper"


@dataclass(frozen=True)
class Series:
    """One population on the plot, in cumulative hazards.

    Attributes:
        name: in the legend; empty for the only one.
        times, hazards: its plotting positions.
        ages: that the time axis must show besides.
        curve: its fitted cumulative hazard at any times.
        band: a name, and confidence bounds on that as two rows.
        summary: its parameters and counts, for the legend.
    """

    name: str
    times: Floats
    hazards: Floats
    ages: Floats
    curve: Callable[[Floats], Floats]
    band: tuple[str, Callable[[Floats], Floats]] | None = None
    summary: str = ""


@dataclass(frozen=True)
class _Paper:
    """What a pair of axes is ruled for, and the times and hazards that it has to show."""

    law: Family
    log: bool
    times: Floats
    hazards: Floats


def draw(
    ax: "Axes | None",
    sample: Sample,
    paper: Family,
    loc: float,
    series: Sequence[Series],
    name: str,
    look: axes.Look,
) -> "Axes":
    """Draw on the paper of the standard distribution `paper`, whose location is `loc`.

    Axes that have a probability plot already keep its paper, on which this one may be a curve.
    """
    ax = axes.given_or_new(ax)
    earlier = vars(ax).get(_PAPER) if ax.has_data() else None
    if earlier and earlier.law.limit_law != paper.limit_law:
        raise ConflictError("A limit law has no fraction failed; draw it on axes of its own.")
    paper = earlier.law if earlier else paper
    tick_hazards, labels = -np.log1p(-_FRACTIONS), [_label(p) for p in _FRACTIONS]
    if paper.limit_law:
        tick_hazards, labels = _FAILURE_NUMBERS - 1 / 3, [f"{k:,.0f}" for k in _FAILURE_NUMBERS]
    times = np.concatenate([np.append(each.times, each.ages) for each in series])
    log = bool(loc == 0 and paper.support()[0] >= 0 and times.min() > 0)
    if earlier:
        log = earlier.log
        times = np.append(times[(times > 0) | (not log)], earlier.times)

    def height(hazard: Floats) -> Floats:
        z = paper.ilogsf(-hazard)
        return np.log(z) if log else z

    axes.set_time_axis(ax, times.min(), times.max(), axes.time_label(sample), log)
    spaced = np.geomspace if log else np.linspace
    line, reached = spaced(*ax.get_xlim(), _LINE_POINTS), []
    with np.errstate(all="ignore"):
        for number, each in enumerate(series):
            colour, keep = axes.SERIES[number % len(axes.SERIES)], axes.thinned(len(each.times))
            own = look
            if each.name:
                text = ", ".join(filter(None, [look.label, axes.legend_text(each.name)]))
                own = axes.Look(text if number < _MOST_NAMED else "_", colour, "")
                own = own._replace(colour=look.colour) if look.label else own
            own.mark(ax, each.times[keep], height(each.hazards[keep]))
            summary = each.summary if len(series) == 1 else ""
            own._replace(label=own.label and own.label + f": {summary}" * bool(summary)).line(
                ax, line, height(each.curve(line)), ": ".join(filter(None, ["fitted", summary]))
            )
            reached.append(each.hazards if len(each.hazards) else each.curve(each.ages))
            if each.band:
                at = spaced(*ax.get_xlim(), _BAND_POINTS)
                low, high = np.clip(np.nan_to_num(height(each.band[1](at))), -1e6, 1e6)
                axes.Look(look.label, own.colour, each.band[0]).band(ax, at, low, high)
        seen = np.concatenate([each.hazards for each in series])
        seen = np.append(
            seen if len(seen) else np.concatenate(reached), earlier.hazards if earlier else []
        )
        _set_paper(ax, height, np.sort(seen), tick_hazards, labels)
    vars(ax)[_PAPER] = _Paper(paper, log, times, seen)
    ax.set_ylabel("failure number" if paper.limit_law else "fraction failed")
    return axes.finish(
        ax, f"Probability plot: {paper.name} paper" if look.label else f"Probability plot: {name}"
    )


def _label(fraction: float) -> str:
    return percent(fraction) if fraction >= 1e-6 else f"{fraction:.0e}"


def _set_paper(
    ax: "Axes",
    height: Callable[[Floats], Floats],
    hazards: Floats,
    tick_hazards: Floats,
    labels: list[str],
) -> None:
    """Fit the vertical axis round the points, and tick it wherever a label has room."""
    around = height(np.array([hazards[0] / 2.5, hazards[0], hazards[-1], hazards[-1] * 1.5]))
    low, high = around[np.isfinite(around)][[0, -1]]
    low, high = low - 0.03 * (high - low), high + 0.03 * (high - low)
    ticks: dict[float, str] = {}
    for tick, label in zip(height(tick_hazards), labels, strict=True):
        roomy = all(abs(tick - other) > _CLOSEST_TICKS * (high - low) for other in ticks)
        if low <= tick <= high and roomy:
            ticks[tick] = label
    ax.set_yticks(sorted(ticks), [ticks[tick] for tick in sorted(ticks)])
    ax.set_ylim(low, high)
