"""What the pictures share: colours, a time axis, and text that stays text."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import Sample
from nextfail.errors import NextfailError
from nextfail.output.text import printable
from nextfail.store.locks import ProcessLock

if TYPE_CHECKING:
    from matplotlib.axes import Axes

OBSERVED = "#222222"
PREDICTED = "#0b62a4"
BAND = "#c5dcee"
GUIDE = "#777777"
SERIES = (PREDICTED, "#c4541a", "#2a8a4a", "#8a4fa8", "#b08a00", "#1a9aa8", "#c03a7a", GUIDE)
SIZE = (7.2, 4.4)
# A user's text is never read as mathematics.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}
# Held while using what matplotlib shares among threads: its settings and its list of figures.
GLOBAL_STATE = ProcessLock()

# Marks one part of each result that has been drawn.
_ESTIMATE = "_nextfail_result"
_MOST_POINTS = 400
_LONGEST_LABEL = 60
# The labelled times of a decade, on an axis of fewer than so many decades.
_LOG_TICKS = ((1.3, (1, 1.5, 2, 3, 5, 7)), (3, (1, 2, 5)))


class Look(NamedTuple):
    """How one result is drawn. With a label it has one colour, and so can share its axes."""

    label: str
    colour: str
    interval: str

    @classmethod
    def on(cls, ax: "Axes | None", label: str | None, colour: str | None, interval: str) -> "Look":
        """The look of the next result on `ax`. Any but the first gets a label and a new colour."""
        drawn = 0 if ax is None else sum(_ESTIMATE in vars(each) for each in ax.get_children())
        label = label or (f"result {drawn + 1}" if drawn else "")
        return cls(legend_text(label), colour or SERIES[drawn % len(SERIES)], interval)

    def draw(self, ax: "Axes", at: Floats, bounds: Floats, name: str = "estimate") -> None:
        """Draw the estimate, which is the middle row of `bounds`, and the band of the others."""
        self.line(ax, at, bounds[1], name)
        self.band(ax, at, bounds[0], bounds[2])

    def line(self, ax: "Axes", at: Floats, values: Floats, name: str) -> None:
        (line,) = ax.plot(at, values, color=self.colour, label=self.label or name)
        vars(line)[_ESTIMATE] = True

    def band(self, ax: "Axes", at: Floats, lower: Floats, upper: Floats) -> None:
        name = "" if self.label else self.interval
        ax.fill_between(at, lower, upper, color=self.colour, alpha=0.2, linewidth=0, label=name)

    def mark(self, ax: "Axes", at: Floats, values: Floats) -> None:
        """Draw the data."""
        colour, name = (self.colour, "") if self.label else (OBSERVED, "observed")
        ax.plot(
            at, values, "o", color=colour, ms=4.5 if len(at) <= 60 else 2.5, label=name, zorder=3
        )


def in_look(
    ax: "Axes | None", label: str | None, colour: str | None, draw: Callable[["Axes"], "Axes"]
) -> "Axes":
    """Draw a picture of many parts, and put them in one colour if it is to share its axes."""
    ax = given_or_new(ax)
    look, before = Look.on(ax, label, colour, ""), set(ax.get_children())
    limits = (ax.get_xlim(), ax.get_ylim()) if ax.has_data() else None
    draw(ax)
    parts = [each for each in (*ax.lines, *ax.collections, *ax.patches) if each not in before]
    for part in parts if look.label or colour else ():
        filled = part not in ax.lines and getattr(part, "get_fill", lambda: True)()
        part.set(color=look.colour, alpha=0.15 if filled else 1)
        if look.label:
            part.set_label("")
    if look.label:
        ax.plot([], [], color=look.colour, label=look.label)
    for part in parts[:1]:
        vars(part)[_ESTIMATE] = True
    if limits:
        across, up = np.append(limits[0], ax.get_xlim()), np.append(limits[1], ax.get_ylim())
        ax.set(xlim=(across.min(), across.max()), ylim=(up.min(), up.max()))
    return finish(ax, ax.get_title("left")) if look.label or colour else ax


def legend_text(name: str) -> str:
    """A user's name as matplotlib will show it: one with a leading underscore it would hide."""
    return "\u200b" * name.startswith("_") + shortened(name).replace("$", r"\$")


def require_matplotlib() -> None:
    """Say what to install, where pictures cannot be drawn."""
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise NextfailError(
            "Pictures need matplotlib; install it with pip install 'nextfail[plot]'."
        ) from None


def given_or_new(ax: "Axes | None") -> "Axes":
    """`ax`, or the axes of a new pyplot figure, which a notebook shows by itself."""
    if ax is not None:
        return ax
    require_matplotlib()
    from matplotlib import pyplot

    with GLOBAL_STATE:
        return pyplot.subplots(figsize=SIZE, layout="constrained")[1]


def shortened(text: str) -> str:
    """`text` on one line that fits across a picture."""
    text = printable(text)
    return text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3]}..."


def time_label(sample: Sample, further: bool = False) -> str:
    """The name of the time axis."""
    unit = "" if sample.unit.lower() == "time" else sample.unit
    if further:
        return f"further running time ({unit})" if unit else "further running time"
    return unit or "time"


def set_time_axis(ax: "Axes", low: float, high: float, label: str, log: bool = False) -> None:
    """Show the times from `low` to `high`, with a margin, and ticks in plain numbers."""
    from matplotlib import ticker

    if log:
        margin = (high / low) ** 0.04 if high > low else 2.0
        ax.set_xscale("log")
        ax.set_xlim(low / margin, high * margin)
        ax.xaxis.set_minor_formatter(ticker.NullFormatter())
        decades = np.log10(high / low * margin**2)
        if decades < 0.6:
            ax.xaxis.set_major_locator(ticker.MaxNLocator(7, steps=[1, 2, 5, 10]))
            ax.xaxis.set_minor_locator(ticker.NullLocator())
            ax.xaxis.set_major_formatter(ticker.ScalarFormatter())
        else:
            steps = next((steps for span, steps in _LOG_TICKS if decades < span), (1,))
            ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps, numticks=8))
            ax.xaxis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    else:
        margin = 0.03 * ((high - low) or abs(high) or 1.0)
        ax.set_xlim(low - margin, high + margin)
    ax.set_xlabel(shortened(label) + (" (log scale)" if log else ""), **LITERAL)


def set_log_scale(ax: "Axes", values: Floats) -> None:
    """Make the vertical axis logarithmic, down to zero if `values` reach it, with plain ticks."""
    from matplotlib import ticker

    least = values[values > 0].min()
    if values.min() > 0:
        ax.set_yscale("log")
    else:
        ax.set_yscale("symlog", linthresh=least, linscale=0.3)
    decades = np.log10(values.max() / least)
    if 0.6 < decades < 9:
        steps = next((steps for span, steps in _LOG_TICKS if decades < span), (1,))
        ticks = np.outer(10.0 ** np.floor(np.log10(least) + np.arange(decades + 1)), steps).ravel()
        ticks = np.append(ticks[ticks >= least], [] if values.min() > 0 else [0])
        ax.yaxis.set_major_locator(ticker.FixedLocator(ticks.tolist()))
        ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.10g}"))
        ax.yaxis.set_minor_formatter(ticker.NullFormatter())


def set_count_axis(ax: "Axes", label: str) -> None:
    """Tick the vertical axis at whole numbers only."""
    from matplotlib import ticker

    ax.yaxis.set_major_locator(ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
    ax.yaxis.set_major_formatter(ticker.StrMethodFormatter("{x:,.0f}"))
    ax.set_ylabel(label)


def set_title(ax: "Axes", title: str, legend_rows: int = 1) -> None:
    """Put `title` above the legend."""
    ax.set_title(shortened(title), loc="left", pad=10 + 14 * legend_rows, **LITERAL)


def finish(ax: "Axes", title: str) -> "Axes":
    """Add the title, the grid and the legend, which goes above the axes and so hides nothing."""
    names = ax.get_legend_handles_labels()[1]
    across = max(1, min(6, 90 // (max(map(len, names), default=1) + 4)))
    if sum(len(name) + 6 for name in names) < 85:
        across = max(1, len(names))
    set_title(ax, title, -(-len(names) // across))
    ax.grid(color="#e6e6e6", linewidth=0.8)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.01),
        ncols=across,
        fontsize="small",
        frameon=False,
        borderaxespad=0,
        columnspacing=1.2,
        handlelength=1.5,
        handletextpad=0.5,
    )
    return ax


def thinned(size: int) -> Ints:
    """The indices of as many points as an eye can tell apart, with more at both ends."""
    if size <= _MOST_POINTS:
        return np.arange(size)
    end = np.geomspace(1, size, _MOST_POINTS // 4).round() - 1
    even = np.linspace(0, size - 1, _MOST_POINTS // 2)
    return np.unique(np.concatenate([end, even, size - 1 - end]).astype(np.int64))
