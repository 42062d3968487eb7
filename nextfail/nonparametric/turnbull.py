"""The nonparametric maximum-likelihood estimate for interval-censored and truncated data.

Turnbull (1976) showed that only the innermost intervals can hold probability. Here the unknowns are
their discrete hazards, which makes late entry a matter of who is at risk, and the estimate is found
by his self-consistency (EM) iteration.
"""

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import LifeData

_MOST_ROUNDS = 5_000
_MOST_ROWS = 2_000


def turnbull(data: LifeData) -> tuple[Floats, Floats]:
    """The upper ends of the innermost intervals, and the estimated fraction failed by each.

    With late entry, it is the fraction among the units that lived to the first entry.
    """
    if len(data.counts) > _MOST_ROWS:
        data = data.coarsened(_MOST_ROWS)
    failed = data.upper < np.inf
    opens = np.where(data.lower == data.upper, np.nextafter(data.lower, -np.inf), data.lower)
    ends = np.unique(data.upper[failed])
    ends = ends[np.diff(np.searchsorted(np.sort(opens), ends), prepend=0) > 0]
    size = len(ends)
    # Each row is at risk from the interval `entered`, and failed in one from `first` to `last` - 1.
    entered, first, last = (
        np.searchsorted(ends, ages, "right")
        for ages in (np.minimum(data.entry, opens), opens, data.upper)
    )

    def running_sum(index: Ints, values: Floats | Ints) -> Floats:
        return np.cumsum(np.bincount(index, values, size + 1), dtype=float)[:size]

    arrived = running_sum(entered, data.counts) - running_sum(first[~failed], data.counts[~failed])
    first, last, counts = first[failed], last[failed], data.counts[failed]
    hazard, survival = np.full(size, 1 / (size + 1)), np.ones(size + 1)
    for _ in range(_MOST_ROUNDS):
        # A hazard of 1 would leave nothing by which to share out the later rows.
        before, survival = survival, np.append(1, np.cumprod(1 - np.minimum(hazard, 1 - 1e-9)))
        if np.abs(survival - before).max() < 1e-9:
            break
        density = counts / np.maximum(survival[first] - survival[last], 1e-300)
        deaths = -np.diff(survival) * (running_sum(first, density) - running_sum(last, density))
        deaths = np.maximum(deaths, 0)
        hazard = deaths / np.maximum(arrived - np.cumsum(deaths) + deaths, 1e-300)
    return ends, 1 - survival[1:]
