"""A pandas or polars data frame as a Table, without importing either library."""

import sys
from typing import Any

import numpy as np

from nextfail.data.limits import (
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_ROWS,
    too_large,
    too_many_rows,
    too_wide,
)
from nextfail.errors import FileError
from nextfail.io.table.cells import as_texts
from nextfail.io.table.columns import RUN, SEPARATOR, Column, Table
from nextfail.io.table.periods import is_period
from nextfail.io.table.vocabulary import (
    COUNT_WORDS,
    FILLER_WORDS,
    NUMBER_WORDS,
    STATUS_WORDS,
    name_words,
)


def is_frame(source: object) -> bool:
    """Whether `source` is a data frame, or one column of one."""
    return any(_belongs_to(source, library) for library in ("pandas", "polars"))


def frame_table(
    frame: Any, skipped: frozenset[int], decimal: str | None, notes: list[str]
) -> Table:
    """The columns of a frame. Its rows count from 1."""
    if len(frame.shape) == 1:
        frame = frame.to_frame()
    is_pandas = _belongs_to(frame, "pandas")
    if is_pandas and any(name is not None for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    elif is_pandas and _index_holds_data(frame):
        frame = frame.copy(deep=False)
        frame.insert(len(frame.columns), "", frame.index.to_numpy(), allow_duplicates=True)
    if len(frame) > MAX_ROWS:
        raise too_many_rows()
    if len(frame.columns) > MAX_COLUMNS:
        raise too_wide("Each row")
    lines = np.arange(1, len(frame) + 1, dtype=np.int64)
    lines = lines[~np.isin(lines, list(skipped))]
    if not len(lines) or not len(frame.columns):
        raise FileError("The data frame is empty; give one with a row for each unit.")
    columns, size = [], 0
    for index, name in enumerate(frame.columns):
        if is_pandas:
            series = frame.iloc[lines - 1, index]
            values = series.astype(object).where(series.notna(), None).tolist()
        else:
            values = frame.to_series(index).gather(lines - 1).to_list()
        column = Column(index + 1, " ".join(str(name).split()))
        for start in range(0, len(values), RUN):
            cells = as_texts(values[start : start + RUN], decimal or ".")
            column.runs.append(SEPARATOR.join(map(str.strip, cells)))
            size += len(column.runs[-1])
            if size > 4 * MAX_BYTES:  # A float at full precision is longer than in most files.
                raise too_large("expands to")
        columns.append(column)
    return Table(columns, lines, "Row", None, decimal, notes)


def _index_holds_data(frame: Any) -> bool:
    """Whole numbers are taken to label the rows, unless no column could hold the times."""
    index = frame.index
    if type(index).__name__ in ("RangeIndex", "MultiIndex"):
        return False
    if index.dtype.kind in "iu":
        others = STATUS_WORDS | COUNT_WORDS | NUMBER_WORDS | FILLER_WORDS | {"failed", "censored"}
        return all(set() < name_words(str(name)) <= others for name in frame.columns)
    return index.dtype.kind in "fM" or all(is_period(str(label)) for label in index[:RUN])


def _belongs_to(source: object, library: str) -> bool:
    # Whoever holds a frame has imported its library already.
    module = sys.modules.get(library)
    return module is not None and isinstance(source, module.DataFrame | module.Series)
