"""Named columns for a notebook: as a pandas frame, or as an HTML table that needs no pandas."""

import html
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from nextfail.errors import NextfailError

if TYPE_CHECKING:
    from pandas import DataFrame

Columns = Mapping[str, Sequence[Any]]

_ROWS_AT_EACH_END = 10


def data_frame(columns: Columns) -> "DataFrame":
    """The columns as a pandas frame, in which None is a missing value."""
    try:
        import pandas
    except ImportError:
        raise NextfailError(
            "to_frame() needs pandas; install it with pip install pandas."
        ) from None
    return pandas.DataFrame(
        {
            name: [float("nan")] * len(values) if all(v is None for v in values) else values
            for name, values in columns.items()
        }
    )


def html_table(columns: Columns, caption: str) -> str:
    """The columns as a table. Of many rows, it has the first and the last."""
    size, end = len(next(iter(columns.values()))), _ROWS_AT_EACH_END
    shown = range(size) if size <= 3 * end else [*range(end), None, *range(size - end, size)]
    rows = ["".join(f"<th>{html.escape(name)}</th>" for name in columns)]
    for at in shown:
        cells = ("…" if at is None else _cell(values[at]) for values in columns.values())
        rows.append("".join(f"<td>{cell}</td>" for cell in cells))
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    # The classes stop a notebook from typesetting what stands between two dollar signs.
    return (
        '<table class="tex2jax_ignore mathjax_ignore">'
        f"<caption>{html.escape(caption)}</caption>{body}</table>"
    )


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}"
    return "" if value is None else html.escape(str(value))
