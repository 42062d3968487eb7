"""Where field records are incomplete, and the rows that they can be trusted for.

Each kind of gap becomes ordinary censoring, so that one likelihood serves all records.
"""

from dataclasses import replace

import numpy as np

from nextfail.arrays import Floats, Mask
from nextfail.data.life_data import LifeData

# The distribution of the reporting delay is represented by so many of its quantiles.
_DELAYS = 16
_ROUNDING = 1e-9


def trusted(data: LifeData) -> LifeData:
    """The rows to fit: each unit is censored at the last age at which a failure would be on record.

    A running unit keeps the rest of its age as `unseen`.
    """
    coverage = data.coverage
    if coverage.spread:
        data = _at_mean_ages(data)
    if coverage.delay is not None:
        assert data.started is not None
        data = _censored_at(data, np.maximum(-data.started - coverage.delay, 0))
    elif data.delays is not None:
        data = _by_reporting_delay(data)
    if coverage.until is not None:
        data = _censored_at(data, np.full(len(data.counts), last_recorded_age(data)))
    return data


def last_recorded_age(data: LifeData) -> float:
    """`coverage.until`, or the end of the last whole period of the records before it."""
    until, period = data.coverage.until or np.inf, data.calendar.period if data.calendar else 0.0
    if not period or until == np.inf:
        return until
    half = data.spread / 2
    return max(float(np.floor((until + half) / period + 0.01)) * period - half, half)


def beyond(data: LifeData, age: float) -> Mask:
    """The failures that came after `age`. Dates get a day's grace, as years differ in length."""
    day = data.calendar.day if data.calendar and not data.calendar.period else 0.0
    exact, limit = data.lower == data.upper, age * (1 + _ROUNDING)
    half = (
        data.calendar.period / 2
        if data.calendar and data.coverage.spread and not data.spread
        else 0.0
    )
    return (data.upper < np.inf) & np.where(
        exact, data.lower > limit + day, data.lower - half >= age * (1 - _ROUNDING)
    )


def delay_quantiles(data: LifeData, size: int = _DELAYS) -> Floats:
    """Equally likely reporting delays, by the estimate of Lynden-Bell (1971) for right truncation.

    A recent failure is on record only if its delay was short. So the chance of each delay is judged
    among the failures that are old enough to have had it.
    """
    assert data.delays is not None and data.started is not None
    failed = data.upper < np.inf
    delays, counts = data.delays[failed], data.counts[failed]
    room = np.maximum(-(data.started + data.upper)[failed], delays)
    values, which = np.unique(delays, return_inverse=True)
    seen, order = np.bincount(which, counts), np.argsort(room)
    too_recent = np.append(0, np.cumsum(counts[order]))[np.searchsorted(room[order], values)]
    shorter = 1 - seen / np.maximum(np.cumsum(seen) - too_recent, seen + 0.5)
    cdf = np.append(np.cumprod(shorter[::-1])[-2::-1], 1)
    return np.asarray(values[np.searchsorted(cdf, (np.arange(size) + 0.5) / size)])


def _at_mean_ages(data: LifeData) -> LifeData:
    """Lots that enter throughout a period are half a period younger, on average."""
    assert data.calendar is not None and data.started is not None
    half = data.calendar.period / 2
    lower, upper, entry = (ages - half for ages in (data.lower, data.upper, data.entry))
    return replace(
        data,
        lower=np.where(lower > 0, lower, np.where(upper < np.inf, -np.inf, 0)),
        upper=upper,
        entry=np.where(entry > 0, entry, -np.inf),
        started=data.started + half,
        spread=data.calendar.period,
    )


def _by_reporting_delay(data: LifeData) -> LifeData:
    """Each running unit is given one delay, and is known to have worked until that long ago."""
    if not data.r:
        return data
    delays, rows = delay_quantiles(data), np.flatnonzero(data.running)
    # The delays are dealt out in turn, so that small rows get their share of each.
    turn = np.argsort(np.arange(_DELAYS) * 0.618 % 1)
    after = np.cumsum(data.counts[rows])[:, None]
    dealt = (after + turn) // _DELAYS - (after - data.counts[rows, None] + turn) // _DELAYS
    parts, kinds = np.nonzero(dealt)
    others = np.flatnonzero(~data.running)
    counts = np.append(data.counts[others], dealt[parts, kinds])
    split = data.take(np.append(others, rows[parts]), counts=counts)
    known = np.maximum(split.lower[len(others) :] - delays[kinds], 0)
    return _censored_at(split, np.append(np.full(len(others), np.inf), known))


def _censored_at(data: LifeData, ages: Floats) -> LifeData:
    """A failure after its row's age, or perhaps after it, becomes a suspension."""
    exact = data.lower == data.upper
    grace = data.calendar.day if data.calendar and data.coverage.delay is None else 0.0
    late = (data.upper < np.inf) & (data.upper > ages * (1 + _ROUNDING) + grace * exact)
    reached = np.where(late & ~exact, np.maximum(data.lower, 0), data.lower)
    unfailed = late | (data.upper == np.inf)
    lower = np.where(unfailed, np.minimum(reached, ages), data.lower)
    unseen = np.subtract(data.lower, lower, out=np.zeros(len(lower)), where=data.running)
    return replace(
        data,
        lower=lower,
        upper=np.where(late, np.inf, data.upper),
        entry=np.where(
            unfailed & (data.entry > lower), np.where(lower > 0, lower, -np.inf), data.entry
        ),
        unseen=unseen if data.unseen is None else data.unseen + unseen,
        modes=None if data.modes is None else np.where(late, "", data.modes),
        running_declared=True,
        elapsed=None,
        ranks=None,
    )
