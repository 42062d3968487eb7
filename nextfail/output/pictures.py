"""Pictures as files, drawn with no display and no pyplot."""

import io
import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

from nextfail.errors import FileError, LimitError
from nextfail.filters import ignoring
from nextfail.notes import Note
from nextfail.output import axes
from nextfail.progress import tick

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_PANELS = 36
# With no date in it, the same forecast gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
# Text stays text, so that a browser finds a font for any script; and ids are the same every time.
_SVG_SETTINGS = {"svg.fonttype": "none", "svg.hashsalt": "nextfail"}


@runtime_checkable
class Drawable(Protocol):
    """Anything that can draw itself on a pair of axes."""

    def plot(self, ax: "Axes | None" = None) -> "Axes": ...


def picture_format(path: Path) -> str:
    """The format that the name of `path` asks for."""
    name = path.suffix.lower().removeprefix(".")
    if name not in _METADATA:
        raise FileError(f"Cannot tell the format of {path}; end its name in .png, .svg or .pdf.")
    return name


def render(
    panels: Mapping[str, Drawable], file_format: str, warn: Callable[[Iterable[str]], object] = list
) -> bytes:
    """One picture file, with a panel for each result; a name replaces its panel's title."""
    if len(panels) > MOST_PANELS:
        raise LimitError(
            f"{len(panels)} groups are too many for one picture, which holds {MOST_PANELS}; "
            "leave the picture out, or make a report."
        )
    axes.require_matplotlib()
    from matplotlib.figure import Figure

    across = math.ceil(math.sqrt(len(panels) / 2))
    down = math.ceil(len(panels) / across)
    shrink = 1.0 if len(panels) == 1 else 0.8
    size = (shrink * across * axes.SIZE[0], shrink * down * axes.SIZE[1])
    figure = Figure(figsize=size, layout="constrained")
    for place, (name, result) in enumerate(panels.items(), start=1):
        tick()
        ax = result.plot(figure.add_subplot(down, across, place))
        if name:
            axes.set_title(ax, name)
    tick()
    file = io.BytesIO()
    if file_format != "svg":
        warn(_missing_glyphs(figure))
    with _settings_for_saving():
        figure.savefig(file, format=file_format, dpi=150, metadata=_METADATA[file_format])
    return file.getvalue()


def _missing_glyphs(figure: "Figure") -> Iterator[str]:
    from matplotlib import font_manager, text

    known = font_manager.get_font(
        font_manager.findfont(font_manager.FontProperties())
    ).get_charmap()
    letters = {letter for each in figure.findobj(text.Text) for letter in each.get_text()}
    if missing := sorted(c for c in letters if c.isprintable() and ord(c) not in known):
        sentence = (
            f"The picture's font has no {' '.join(missing[:3])}, which will show as boxes; save "
            "it as .svg, for which a browser finds a font."
        )
        yield Note("missing-glyphs", sentence)


@contextmanager
def _settings_for_saving() -> Iterator[None]:
    """Apply `_SVG_SETTINGS`, which matplotlib reads only from its global `rcParams`.

    `rc_context` would restore every setting, and so undo what another thread set meanwhile.
    """
    import matplotlib

    settings: Any = matplotlib.rcParams
    with axes.GLOBAL_STATE, ignoring("Glyph .* missing|Matplotlib currently does not support"):
        before = {key: settings[key] for key in _SVG_SETTINGS}
        try:
            settings.update(_SVG_SETTINGS)
            yield
        finally:
            settings.update(before)
