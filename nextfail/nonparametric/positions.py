"""Plotting positions: the fraction failed at which each failure is drawn on probability paper."""

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.nonparametric.nelson_aalen import nelson_aalen, spread_failures
from nextfail.nonparametric.turnbull import turnbull

_MOST_PLOTTED = 2000


def plotting_positions(data: LifeData) -> tuple[Floats, Floats]:
    """Ages, thinned to 2,000, and the fraction failed at each.

    For exact times these are median ranks: the median of Beta(k, n - k + 1), with k Johnson's
    adjusted rank where units were withdrawn. With late entry they are the midpoints of the steps of
    the Nelson-Aalen estimate. For failures known by their bounds they are Turnbull's estimate.
    """
    if not data.r:
        return np.empty(0), np.empty(0)
    if not data.scheme.exact_times:
        times, fractions = turnbull(data)
        shown = (np.diff(fractions, prepend=0) > 1e-4 * fractions) & (fractions < 1 - 1e-6)
        return times[shown], fractions[shown]
    ranks, times = spread_failures(data, _MOST_PLOTTED)
    if data.truncated:
        hazards = nelson_aalen(data, ranks)[0]
        earlier = np.where(ranks > 1, nelson_aalen(data, np.maximum(ranks - 1, 1))[0], 0)
        return times, -np.expm1(-(hazards + earlier) / 2)
    n, (every, counts), stops = int(data.counts.sum()), data.failures, data.suspended
    before = np.cumsum(counts) - counts
    at_risk = (
        n - before - np.append(0, np.cumsum(stops.counts))[np.searchsorted(stops.times, every)]
    )
    # Johnson's rule: each failure takes 1/(at risk + 1) of the n + 1 places that are left.
    left = (n + 1) * np.append(1, np.cumprod(1 - counts / (at_risk + 1)))
    group = np.searchsorted(before, ranks) - 1
    rest = left[group] * (1 - (ranks - before[group]) / (at_risk[group] + 1))
    return times, special.betaincinv(n + 1 - rest, rest, 0.5)
