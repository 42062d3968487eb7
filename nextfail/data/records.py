"""The sampling scheme that a sample shows: record values, or progressive Type-II censoring."""

from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.data.columns import as_whole_number
from nextfail.data.sample import Sample, life_data, with_data
from nextfail.errors import ConflictError, DataError
from nextfail.orderstats import MAX_N
from nextfail.orderstats.sampling import Sampling, Size, progressive


def as_records(sample: Sample, records: Any) -> Sample:
    """`sample` as upper k-records, where `records` is k; as it is, where that is None."""
    if records is None:
        return sample
    k, data = as_whole_number(records, "records", least=1, most=MAX_N), life_data(sample)
    if sample.n is not None or data.elapsed is not None or data.in_service:
        raise ConflictError(
            "`records` are the successive highest values of an endless sequence; give those "
            "values alone, with no `n`, `elapsed`, suspensions or inspections."
        )
    if not data.listed_rising:  # a whole sequence, or lower records, which sorting has disguised
        raise DataError(
            "These values do not rise, so they are not upper `records`; keep only those that beat "
            "all before them, or change the sign of lower records."
        )
    if (sample.failed.counts > 1).any():
        raise DataError(
            f"The value {sample.failed.times[sample.failed.counts.argmax()]:g} comes more than "
            "once, and each record must beat the last; list only the `records`."
        )
    return with_data(sample, replace(data, records=k))


def generalised_size(sample: Sample) -> Size:
    """The scheme of records, or of units that were withdrawn only at failures; else None."""
    data = life_data(sample)
    if data.records:
        return Sampling(None, records=data.records)
    plain = data.scheme.exact_times and not data.truncated and data.cell is None
    together = len(sample.running.times) <= 1 and not data.in_service and data.ranks is None
    times, counts = sample.withdrawn
    if not (
        plain and together and sample.n and len(times) and np.isin(times, data.exact.times).all()
    ):
        return None
    # Of tied failures, the last is taken to be the one at which the units left.
    removals = np.zeros(sample.r, dtype=np.int64)
    removals[np.searchsorted(sample.failures, times, "right") - 1] = counts
    return progressive(sample.n, removals[: sample.r - (not sample.running.total)].tolist())
