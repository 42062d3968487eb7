"""Make a Sample of whatever a caller holds, without importing the libraries that it comes from."""

import sys
from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data.columns import as_times
from nextfail.data.sample import Sample, life_data, sample_of, with_settings


def as_sample(
    times: Any, n: int | None = None, elapsed: float | None = None, in_service: bool = False
) -> Sample:
    """A Sample from a Sample, an array-like, a data-frame column or `scipy.stats.CensoredData`.

    A column's name becomes the sample's `unit`. `n` stays None where nothing gives or counts it.
    """
    if isinstance(times, Sample):
        return with_settings(times, n, elapsed, in_service)
    # Whoever holds a CensoredData has imported scipy.stats already.
    if isinstance(times, getattr(sys.modules.get("scipy.stats"), "CensoredData", ())):
        return with_settings(_from_censored_data(times), n, elapsed, in_service)
    return Sample(times, n, elapsed=elapsed, in_service=in_service, unit=_column_name(times))


def _column_name(column: Any) -> str:
    names = list(column.columns) if hasattr(column, "shape") and hasattr(column, "columns") else []
    name = names[0] if names else getattr(column, "name", "")
    return name if isinstance(name, str) else ""


def _from_censored_data(data: Any) -> Sample:
    # SciPy offers no public access to the four arrays.
    failures = np.sort(as_times(data._uncensored, "failure time"))
    left = as_times(data._left, "left-censored time")
    starts = np.append(np.full(len(left), -np.inf), data._interval[:, 0])
    ends = np.append(left, as_times(data._interval[:, 1], "end of an interval"))
    right = as_times(data._right, "suspension time")
    if not len(ends):
        return Sample(failures, suspensions=right)
    lower, upper = np.concatenate([failures, starts, right]), np.append(failures, ends)
    sample = Sample.from_intervals(lower, np.append(upper, np.full(len(right), np.inf)))
    ranks = None if sample.withdrawn.total else _ranks_among(failures, starts, ends)
    return sample_of(replace(life_data(sample), ranks=ranks))


def _ranks_among(failures: Floats, starts: Floats, ends: Floats) -> Ints | None:
    """The ranks of the exact failures, for the linear methods, if each other one has its place."""
    before = np.searchsorted(failures, starts, side="right")
    if ((before != np.searchsorted(failures, ends)) | (before == len(failures))).any():
        return None
    unrecorded = np.cumsum(np.bincount(before, minlength=len(failures)))
    return np.arange(1, len(failures) + 1, dtype=np.int64) + unrecorded
