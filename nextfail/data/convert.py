"""Make a Sample of whatever a caller holds, without importing the libraries that it comes from."""

import sys
from typing import Any

import numpy as np

from nextfail.data.columns import as_times
from nextfail.data.sample import Sample
from nextfail.errors import InputError
from nextfail.orderstats import Floats, Ints


def as_sample(
    times: Any, n: int | None = None, elapsed: float | None = None, in_service: bool = False
) -> Sample:
    """A Sample from a Sample, an array-like, a data-frame column or `scipy.stats.CensoredData`.

    A column's name becomes the sample's `unit`. `n` stays None where nothing gives or counts it.
    """
    if isinstance(times, Sample):
        return _with_settings(times, n, elapsed, in_service)
    # Whoever holds a CensoredData has imported scipy.stats already.
    if isinstance(times, getattr(sys.modules.get("scipy.stats"), "CensoredData", ())):
        return _with_settings(_from_censored_data(times), n, elapsed, in_service)
    return Sample(times, n, elapsed=elapsed, in_service=in_service, unit=_column_name(times))


def _with_settings(
    sample: Sample, n: int | None, elapsed: float | None, in_service: bool
) -> Sample:
    """`sample`, with whatever a call adds to it."""
    if n is None and elapsed is None and in_service <= sample.in_service:
        return sample
    times, counts = (None, None) if sample.n is None else sample.suspended
    return Sample(
        sample.failed.times,
        n,
        counts=sample.failed.counts,
        ranks=sample.ranks,
        suspensions=times,
        suspension_counts=counts,
        elapsed=sample.elapsed if elapsed is None else elapsed,
        in_service=in_service or sample.in_service,
        unit=sample.unit,
        notes=sample.notes,
    )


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
    if not len(ends) or not len(failures):
        return Sample(failures, suspensions=data._right)
    note = (
        f"Of the {len(ends):,} left- or interval-censored failures only the ranks are used, "
        "not the bounds."
    )
    ranks = _ranks_among(failures, starts, ends)
    return Sample(failures, ranks=ranks, suspensions=data._right, notes=(note,))


def _ranks_among(failures: Floats, starts: Floats, ends: Floats) -> Ints:
    """The ranks of the recorded failures, where each unrecorded one has a definite place."""
    before = np.searchsorted(failures, starts, side="right")
    unplaced = (before != np.searchsorted(failures, ends)) | (before == len(failures))
    if unplaced.any():
        raise InputError(
            f"The failure censored at {ends[unplaced][0]:.15g} is not known to come before or "
            "between the recorded ones; give its time, as only such censoring can be used."
        )
    unrecorded = np.cumsum(np.bincount(before, minlength=len(failures)))
    return np.arange(1, len(failures) + 1, dtype=np.int64) + unrecorded
