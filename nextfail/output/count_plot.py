"""The number of further failures, as it grows with time."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from numpy.typing import NDArray

from nextfail.arrays import Floats
from nextfail.data import Sample
from nextfail.output import axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SHADES = ("#dbe9f5", "#b5d2ea", "#8bb8dd")
# The axis stops at so many times the greatest estimate, so that a wide band cannot flatten it.
_HEADROOM = 5


class Bands(NamedTuple):
    """Estimates of counts, and the rows of their bounds: a lower and an upper for each name."""

    estimates: Floats
    bounds: NDArray[Any]
    names: Sequence[str]
    side: str

    def each(self) -> Iterator[tuple[str, str, Floats, Floats]]:
        """The name, the colour and the bounds of each band, the widest first."""
        shades = _SHADES if len(self.names) > 1 else [axes.BAND]
        return zip(self.names, shades, self.bounds[::2], self.bounds[1::2], strict=False)

    @property
    def top(self) -> float:
        """The greatest count to show. The open side of a lower bound is every unit left."""
        greatest = float(self.estimates.max())
        upper = 1.5 * greatest if self.side == "lower" else self.bounds.max()
        return float(max(min(upper, _HEADROOM * greatest + 10), greatest, 1))


def draw(
    ax: "Axes | None", sample: Sample, times: Floats, bands: Bands, *, further: bool, units: str
) -> "Axes":
    """Draw the estimate of the count and its prediction bounds at `times`.

    With `further`, the times are counted from now, and not from the start of the test. `units` ends
    the title, and says whose failures they are.
    """
    ax = axes.given_or_new(ax)
    ax.plot(times, bands.estimates, color=axes.PREDICTED, label="estimate")
    for name, shade, lower, upper in bands.each():
        ax.fill_between(times, lower, upper, color=shade, linewidth=0, label=name)
    axes.set_time_axis(ax, times[0], times[-1], axes.time_label(sample, further))
    ax.set_ylim(0, 1.08 * bands.top)
    axes.set_count_axis(ax, "further failures")
    return axes.finish(ax, f"Further failures{units}")
