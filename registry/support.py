"""Finds the ends of a distribution's support from its cdf alone.

A computed cdf reaches 0 and 1 by rounding long before an unbounded tail ends, and a formula copied
from a paper may give anything outside the support. So the search walks outwards from 0 only for as
long as the cdf behaves, and takes an end as finite only if the tail closes in on it like a power.
"""

import numpy as np

from nextfail.arrays import Floats, Mask
from nextfail.registry.roots import Function, bisect_falling

_POWERS = np.r_[np.arange(-1000, -40, 60), np.arange(-40, 40), np.arange(40, 1021, 60)]
_LADDER = np.r_[-np.inf, -(2.0 ** _POWERS[::-1]), 0, 2.0**_POWERS, np.inf]
_ORIGIN = len(_LADDER) // 2
_ROUNDING = 1e-9
_TAIL_PROBABILITIES = 2.0 ** -np.array([16.0, 24, 32, 40])
# Under a tail like (end - z)^k the gaps between those quantiles shrink by 2^(-8/k). The lightest
# unbounded tails come near 0.7, so powers up to 9 can be told from them.
_SHRINKING = 0.55


def find_support(cdf: Function, shape: tuple[int, ...]) -> tuple[Floats, Floats, Mask]:
    """The ends of each distribution in an array of that `shape`, and which cdfs are unsound."""

    def column(values: Floats) -> Floats:
        return values.reshape(-1, *[1] * len(shape)) + np.zeros(shape)

    z, row = column(_LADDER), column(np.arange(len(_LADDER), dtype=float))
    values = np.array(cdf(z), dtype=float)
    values[0], values[-1] = 0, 1
    at_origin, before = values[_ORIGIN], cdf(column(np.array([-1e-3])))[0]
    positive = ~(at_origin > 1e-6) & ~((before > 0) & (before < at_origin))
    inside = (values > 1e-6) & (values < 1 - 1e-6) & (~positive | (z > 0))
    start = np.where(inside, np.abs(row - _ORIGIN), np.inf).argmin(axis=0)[None]
    # A support narrower than the ladder's steps lies before the first rung at 1.
    full = np.where((values >= 1 - 1e-6) & (~positive | (z > 0)), row, np.inf).argmin(axis=0)[None]
    left, right = (np.take_along_axis(z, at, 0) for at in (full - 1, full))
    centre = np.take_along_axis(z, start, 0)
    if not inside.any(axis=0).all():
        median = bisect_falling(
            lambda z: -np.nan_to_num(cdf(z)), np.full(left.shape, -0.5), left, right
        )
        centre = np.where(inside.any(axis=0), centre, median)

    floor = np.where(positive, 0.0, -np.inf)
    low, low_edge, low_fault = _end(lambda z: cdf(-z), -centre, -z[::-1], values[::-1], -floor)
    high, edge, fault = _end(lambda z: 1 - cdf(z), centre, z, 1 - values, np.array(np.inf))
    # Lifetimes start at 0, and many proportions end at 1, however flatly they do so.
    low = np.where(positive & ~(-low > -low_edge / 2), 0.0, -low)
    unit = (edge > 0.5) & (edge <= 1) & (high > 1)
    high = np.where(unit, 1.0, np.where((edge <= 0) & (high > edge / 2), 0.0, high))
    return low + 0.0, high, low_fault | fault


def _end(
    tail: Function, centre: Floats, z: Floats, values: Floats, limit: Floats
) -> tuple[Floats, Floats, Mask]:
    """Follow a tail probability, with `values` at the rungs `z`, upwards from `centre`.

    Returns the end, the point where the computed tail vanishes, and whether it failed to.
    """
    ahead = z > centre
    values = np.where(ahead, values, tail(centre))
    rises = np.diff(values, axis=0, prepend=values[:1]) > _ROUNDING
    stop = (ahead & (~(values > 0) | rises | ~(z < limit))).argmax(axis=0)[None]
    inner = np.maximum(np.take_along_axis(z, stop - 1, 0), centre)
    ceiling = np.take_along_axis(values, stop - 1, 0) + _ROUNDING

    def behaved(z: Floats) -> Floats:
        value = tail(z)
        return np.where(value <= ceiling, value, 0.0)

    edge = bisect_falling(behaved, np.zeros(inner.shape), inner, np.take_along_axis(z, stop, 0))
    # At a true end the tail is 0, or is still falling steeply over the last few floats.
    last, earlier = (tail(edge - k * np.spacing(np.abs(edge))) for k in (1, 1000))
    fault = (last > 1e-4) & ~(earlier > 1.01 * last) & (np.abs(edge) > 1e-300)
    fault &= tail(edge) > 1e-4
    fault |= (values[-2] > 1e-4) & (values[-2] == values[-10]) & (stop == len(z) - 1)
    targets = _TAIL_PROBABILITIES.reshape(-1, *[1] * (z.ndim - 1)) + np.zeros(centre.shape)
    quantiles = bisect_falling(tail, targets, centre, edge)
    gaps = np.diff(quantiles, axis=0)
    ratios = np.nan_to_num(gaps[1:] / gaps[:-1])
    rough, end = quantiles[2:] + gaps[1:] * ratios / (1 - ratios)  # Aitken's extrapolation
    error = 4 * np.abs(end - rough) + 1e-3 * gaps[-1] + 4 * np.spacing(np.abs(edge[0]))
    finite = (ratios[1] < _SHRINKING) & (edge[0] - end < np.minimum(error, gaps[-1] / 4 + 1e-15))
    end = _shortest(np.maximum(end, edge[0]), error, edge[0])
    return np.where(finite, end, np.inf), edge[0], fault[0]


def _shortest(value: Floats, error: Floats, least: Floats) -> Floats:
    """`value`, or a round number within `error` of it that is not below `least`."""
    best = value
    for decimals in range(3, -1, -1):
        rounded = np.round(value, decimals)
        near = (np.abs(rounded - value) <= error) & (rounded >= least - 4 * np.spacing(abs(least)))
        best = np.where(near, rounded, best)
    return best
