"""Turn a caller's numbers and columns into checked arrays."""

from typing import Any

import numpy as np

from nextfail.errors import InputError
from nextfail.orderstats import MAX_N, Floats, Ints


def as_times(values: Any, name: str) -> Floats:
    """One column of finite numbers. `name` says what one of them is, for the messages."""
    try:
        column = np.atleast_1d(np.squeeze(np.array(values, dtype=np.float64)))
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"A {name} is not a number; give a column of numbers.") from None
    if column.ndim != 1:
        raise InputError(f"Each {name} should stand in one column, not in shape {column.shape}.")
    bad = np.flatnonzero(~np.isfinite(column))
    if len(bad):
        raise InputError(
            f"Entry {bad[0] + 1} is {column[bad[0]]}, which is no {name}; give finite numbers."
        )
    return column


def as_number(value: Any, name: str) -> float:
    """One finite number."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = np.nan
    if not np.isfinite(number) or isinstance(value, bool):
        raise InputError(f"{name} is {value!r}; give a finite number.")
    return number


def as_whole_numbers(values: Any, name: str, *, least: int, most: int = MAX_N) -> Ints:
    """One column of whole numbers from `least` to `most`."""
    column = as_times(values, f"value of {name}")
    bad = column[(column != np.floor(column)) | (column < least) | (column > most)]
    if len(bad):
        raise InputError(
            f"{name} cannot be {bad[0]:.15g}; give a whole number from {least} to {most:,}."
        )
    return column.astype(np.int64)


def as_whole_number(value: Any, name: str, *, least: int, most: int = MAX_N) -> int:
    """One whole number from `least` to `most`."""
    return int(as_whole_numbers([as_number(value, name)], name, least=least, most=most)[0])
