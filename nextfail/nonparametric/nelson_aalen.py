"""What the numbers at risk say about the cumulative hazard, whatever the family."""

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData
from nextfail.data.life_data import tally
from nextfail.numerics.spacing import spacing_mean, spacing_variance


def nelson_aalen(data: LifeData, ranks: Ints) -> tuple[Floats, Floats]:
    """The mean and the variance of the cumulative hazard H at the failures of the given ranks.

    With m_j units at risk just before the j-th failure, they are Σ 1/m_j, which is the estimate of
    Nelson and Aalen, and Σ 1/m_j². Tied failures are taken one at a time, and a unit suspended at
    the time of a failure was at risk of it. A failure known by its bounds stands at the upper one.
    """
    stops, (times, counts) = data.suspended, data.failures
    if data.n is None or not (data.truncated or stops.times.min(initial=np.inf) < times[-1]):
        k = data.records or 1
        return spacing_mean(ranks, data.n) / k, spacing_variance(ranks, data.n) / k**2
    before = np.cumsum(counts) - counts
    gone = np.append(0, np.cumsum(stops.counts))[np.searchsorted(stops.times, times)]
    entries = tally(data.entry, data.counts)
    entered = np.append(0, np.cumsum(entries.counts))[np.searchsorted(entries.times, times)]
    at_risk = np.maximum(entered - before - gone, counts)
    group = np.searchsorted(before, ranks) - 1
    mean, variance = (
        np.append(0, np.cumsum(moment(counts, at_risk)))[group]
        + moment(ranks - before[group], at_risk[group])
        for moment in (spacing_mean, spacing_variance)
    )
    return mean, variance


def spread_failures(data: LifeData, most: int) -> tuple[Ints, Floats]:
    """The ranks and times of the recorded failures, evenly thinned to at most `most`."""
    if data.ranks is None:
        every = 1 + np.linspace(0, data.r - 1, min(data.r, most)).round().astype(np.int64)
    else:
        size = len(data.ranks)
        every = data.ranks[np.linspace(0, size - 1, min(size, most)).round().astype(np.int64)]
    ranks = np.unique(every)
    return ranks, data.failures.times[np.searchsorted(np.cumsum(data.failures.counts), ranks)]
