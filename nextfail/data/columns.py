"""Turn a caller's numbers and columns into checked arrays."""

import datetime
import math
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from itertools import islice
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data.limits import MAX_ROWS, too_many_rows
from nextfail.data.wording import named, printable
from nextfail.errors import BadValueError
from nextfail.orderstats import MAX_N

# NumPy would turn most of these into numbers without a word.
_NOT_NUMBERS: tuple[tuple[tuple[type, ...], str], ...] = (
    ((bool, np.bool_), "true or false; give numbers"),
    ((datetime.timedelta, np.timedelta64), "a time delta; divide it by the unit that you want"),
    (
        (datetime.date, datetime.time, np.datetime64),
        "a date or a time of day; give the time since the start of the test, as a number",
    ),
    ((complex, np.complexfloating), "complex; give real numbers"),
    ((str, bytes), "text; convert it to numbers, or read its file with read_sample"),
    ((list, tuple, np.ndarray), "a row of a table; give a single column"),
)
_NOT_COLUMNS: tuple[tuple[tuple[type, ...], str], ...] = (
    ((str, bytes, bytearray, PathLike), "give numbers, or read a file with read_sample"),
    ((Mapping,), "give its values, or Sample(times, counts=counts)"),
    ((Set,), "give a list, because a set loses ties"),
)


def as_times(values: Any, name: str) -> Floats:
    """One column of finite numbers. `name` says what one of them is, for the messages."""
    entries = _one_column(values, name)
    _refuse_other_types(entries, name)
    try:
        with np.errstate(over="ignore"):
            column = entries.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise BadValueError(
            f"A {name} is beyond the range of a float; give finite numbers."
        ) from None
    finite = np.isfinite(column)
    if not finite.all():
        bad = int(np.argmin(finite))
        what = "missing (NaN)" if np.isnan(column[bad]) else column[bad]
        raise BadValueError(f"Entry {bad + 1} is {what}, which is no {name}; give finite numbers.")
    return column


def as_bounds(values: Any, name: str, open_end: float) -> Floats:
    """One column of numbers, in which None and NaN stand for the infinite `open_end`."""
    entries = _one_column(values, name)
    if entries.dtype == object:
        entries = np.array([np.nan if _is_missing(e) else e for e in entries] + [None])[:-1]
    _refuse_other_types(entries, name)
    try:
        column = entries.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise BadValueError(
            f"A {name} is beyond the range of a float; give finite numbers."
        ) from None
    return np.where(np.isnan(column), open_end, column)


def as_labels(values: Any, name: str) -> np.ndarray[Any, np.dtype[np.str_]]:
    """One column of names, with an empty one for each missing entry."""
    entries = _one_column(values, name)
    if entries.dtype.kind == "U":
        return entries
    return np.array(["" if _is_missing(entry) else str(entry) for entry in entries], dtype=str)


def as_ids(values: Any) -> np.ndarray[Any, np.dtype[np.object_]]:
    """One column of texts. They are kept as objects, so that one long id does not widen all."""
    entries = _one_column(values, "id").astype(object, copy=False)
    if set(map(type, entries)) <= {str}:
        return entries
    return np.array(["" if _is_missing(entry) else str(entry) for entry in entries], dtype=object)


def counts_for(times: Floats, counts: Any, name: str) -> Ints:
    """The number of units at each of `times`: one each by default."""
    if counts is None:
        return np.ones(len(times), dtype=np.int64)
    whole = as_whole_numbers(counts, name, least=0)
    if len(whole) != len(times):
        raise BadValueError(
            f"{named(name)} has {len(whole)} entries for {len(times)} times; give one for each "
            "time."
        )
    return whole


def as_number(value: Any, name: str) -> float:
    """One finite number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    try:
        number = math.nan if _objection(type(value)) else float(value)
    except (ValueError, OverflowError):
        raise BadValueError(
            f"{named(name)} is beyond the range of a float; give a finite number."
        ) from None
    if not math.isfinite(number):
        raise BadValueError(f"{named(name)} is {printable(repr(value), 40)}; give a finite number.")
    return number


def as_whole_numbers(values: Any, name: str, *, least: int, most: int = MAX_N) -> Ints:
    """One column of whole numbers from `least` to `most`."""
    column = as_times(values, f"value of {name}")
    bad = column[(column != np.floor(column)) | (column < least) | (column > most)]
    if len(bad):
        raise BadValueError(
            f"{named(name)} cannot be {bad[0]:.15g}; give a whole number from {least} to {most:,}."
        )
    return column.astype(np.int64)


def as_whole_number(value: Any, name: str, *, least: int, most: int = MAX_N) -> int:
    """One whole number from `least` to `most`."""
    return int(
        as_whole_numbers(np.array([as_number(value, name)]), name, least=least, most=most)[0]
    )


def _is_missing(entry: Any) -> bool:
    """None, NaN, or pandas' NA."""
    is_nan = isinstance(entry, float | np.floating) and math.isnan(entry)
    return entry is None or is_nan or type(entry).__name__ == "NAType"


def _one_column(values: Any, name: str) -> np.ndarray[Any, Any]:
    """The entries in one dimension, each still of its own type."""
    for types, remedy in _NOT_COLUMNS:
        if isinstance(values, types):
            raise BadValueError(f"A {type(values).__name__} is no column of numbers; {remedy}.")
    if hasattr(values, "__array__"):
        entries = _as_array(values, name)
    elif isinstance(values, Iterable):
        entries = np.fromiter(islice(values, MAX_ROWS + 1), dtype=object)
    else:
        entries = np.fromiter([values], dtype=object)
    if len(entries) > MAX_ROWS:
        raise too_many_rows()
    return entries


def _as_array(values: Any, name: str) -> np.ndarray[Any, Any]:
    shape = tuple(getattr(values, "shape", ()))
    if shape and shape[0] > MAX_ROWS:
        raise too_many_rows()
    entries = np.asarray(values)
    if any(length != 1 for length in entries.shape[1:]):
        raise BadValueError(
            f"Each {name} should stand in one column, not in a table of shape {entries.shape}; "
            "give a single column."
        )
    mask = getattr(values, "mask", None)
    if isinstance(mask, np.ndarray | np.bool_) and mask.dtype == bool and mask.any():
        raise BadValueError(
            f"Entry {np.argmax(mask) + 1} is masked, which is no {name}; "
            "remove it, or give it among the suspensions of a Sample."
        )
    return entries.reshape(-1)


def _objection(kind: type) -> str:
    """Why a value of this type is no number, and the remedy; empty for a number."""
    for types, objection in _NOT_NUMBERS:
        if issubclass(kind, types):
            return objection
    return "" if issubclass(kind, Real | Decimal) else "missing or not a number; give numbers"


def _refuse_other_types(entries: np.ndarray[Any, Any], name: str) -> None:
    if entries.dtype.kind in "fiu":
        return
    refused = {kind for kind in set(map(type, entries)) if _objection(kind)}
    for index, entry in enumerate(entries if refused else ()):
        if type(entry) not in refused:
            continue
        if isinstance(entry, np.ndarray) and entry.ndim == 0 and entry is not np.ma.masked:
            as_number(entry, f"Entry {index + 1}")
            continue
        raise BadValueError(
            f"Entry {index + 1}, {printable(str(entry), 40)}, is no {name} "
            f"because it is {_objection(type(entry))}."
        )
