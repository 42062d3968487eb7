"""Checks a caller's rows of bounds, and makes `LifeData` of them."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nextfail.arrays import Floats
from nextfail.data.calendar import Calendar
from nextfail.data.columns import as_bounds, as_ids, as_labels, as_number, as_times, counts_for
from nextfail.data.life_data import LifeData, still_running
from nextfail.data.process import ONCE
from nextfail.errors import BadValueError, ConflictError

# Where the true time lies about a rounded one, in units of the resolution.
_ROUNDING = {"nearest": (-0.5, 0.5), "up": (-1.0, 0.0), "down": (0.0, 1.0)}


def checked_rows(
    lower: Any,
    upper: Any,
    counts: Any,
    *,
    entry: Any,
    modes: Any,
    stresses: Mapping[str, Any] | None,
    running: Any,
    started: Any,
    calendar: Calendar | None,
    in_service: bool,
    ids: Any = None,
    **columns: Any,
) -> LifeData:
    """The arguments of `Sample.from_intervals`, checked, sorted and with equal rows merged.

    `columns` are further fields of `LifeData`, which the reader has checked.
    """
    low = as_bounds(lower, "lower bound", -np.inf)

    def column(values: NDArray[Any], name: str) -> NDArray[Any]:
        if len(values) != len(low):
            raise BadValueError(
                f"{name} has {len(values):,} entries for {len(low):,} rows; give one for each row."
            )
        return values

    high = column(as_bounds(upper, "upper bound", np.inf), "upper")
    _refuse(low > high, "has a lower bound above its upper one; swap them")
    _refuse(np.isinf(low) & np.isinf(high), "has neither bound; give one, or leave the row out")
    watched = np.full(len(low), -np.inf)
    if entry is not None:
        watched = column(as_bounds(entry, "entry age", -np.inf), "entry")
        watched[watched == 0] = -np.inf
    between = (low < high) & (high < np.inf)
    late = np.where(between, watched >= high, watched > low)
    _refuse(late, "was first watched after it had ended; give the age at which watching began")
    if stresses is not None and not hasattr(stresses, "items") and hasattr(stresses, "to_dict"):
        stresses = stresses.to_dict()  # A polars frame.
    if stresses is not None and not hasattr(stresses, "items"):
        raise BadValueError(
            "`stresses` names no columns; give a dict, such as {'celsius': [80, 120]}."
        )
    if (started is None) != (calendar is None):
        raise ConflictError("started and calendar go together; give both, or neither.")
    names = None if modes is None else column(as_labels(modes, "mode"), "modes")
    mask = None if running is None else column(np.asarray(running, dtype=bool).ravel(), "running")
    at_risk = (high == np.inf) & (True if mask is None else mask)
    if ids is not None:
        ids = column(as_ids(ids), "ids")
        if columns.get("process", ONCE).after_failure is None:
            ids = np.where(at_risk, ids, "")
    data = LifeData(
        lower=np.where(between, np.maximum(_from_new(low, high), watched), low),
        upper=high,
        counts=counts_for(low, counts, "counts"),
        running=at_risk,
        running_declared=mask is not None,
        entry=watched,
        in_service=bool(in_service),
        modes=None if names is None else np.where(high < np.inf, names, ""),
        stresses={
            str(name): column(_stress_values(values, str(name)), str(name))
            for name, values in ({} if stresses is None else stresses).items()
        },
        started=None if started is None else column(as_times(started, "start"), "started"),
        calendar=calendar,
        ids=ids,
        **columns,
    ).merged()
    if not len(data.counts):
        raise BadValueError("There is no unit to learn from; give at least one row.")
    return replace(data, running=still_running(data))


def rounded_rows(data: LifeData, resolution: Any, how: Any) -> LifeData:
    """`data` with each exact failure time widened to the times that round to it."""
    step = as_number(resolution, "resolution")
    if step <= 0:
        raise BadValueError(
            f"`resolution` is {step:g}; give the step of the recorded times, above 0."
        )
    if str(how).lower() not in _ROUNDING:
        raise BadValueError(f"Times cannot be rounded {str(how)[:40]!r}; say nearest, up or down.")
    before, after = (step * share for share in _ROUNDING[str(how).lower()])
    # Failures known only by their rank lie between recorded ones, whose times are rounded too.
    widened = data.upper < np.inf if data.scheme.exact_times else data.lower == data.upper
    lower = np.where(widened, data.lower + before, data.lower)
    upper = np.where(widened, data.upper + after, data.upper)
    if data.failures.times.min(initial=0) >= 0:
        if (upper <= 0).any():
            raise ConflictError(
                "A failure at 0 cannot have been rounded up; say rounded nearest or down."
            )
        lower = np.where(widened & (lower <= 0), -np.inf, lower)
    if (widened & (data.entry >= upper)).any():
        raise ConflictError(
            "A failure at the age when watching began cannot have been rounded up; "
            "say rounded nearest or down."
        )
    stopped = data.scheme.ends_at_failure and not data.in_service
    return replace(
        data,
        lower=np.maximum(lower, data.entry),
        upper=upper,
        ranks=None,
        clock_error=(before, after) if stopped else (0.0, 0.0),
        stops_at_failures=data.scheme.failure_censored,
        rounded_down=not before and bool(widened.any()),
    )


def _from_new(lower: Floats, upper: Floats) -> Floats:
    """A lower bound of 0 means left censoring, unless the values can be negative."""
    signed = ((lower < 0) & (lower > -np.inf)).any() or (upper < 0).any()
    return lower if signed else np.where(lower == 0, -np.inf, lower)


def _stress_values(values: Any, name: str) -> NDArray[Any]:
    """Numbers where every entry is one, and else the names of groups."""
    entries = np.asarray(values)
    if entries.dtype.kind in "USb" or (
        entries.dtype == object and any(isinstance(entry, str) for entry in entries.flat)
    ):
        labels = as_labels(values, name)
        _refuse(labels == "", f"has no value of the stress {name}; give one in every row")
        return labels
    numbers = as_bounds(values, f"value of {name}", np.inf)
    _refuse(np.isinf(numbers), f"has no value of the stress {name}; give one in every row")
    return numbers


def _refuse(rows: NDArray[np.bool_], fault: str) -> None:
    if rows.any():
        raise BadValueError(f"Row {rows.argmax() + 1} {fault}.")
