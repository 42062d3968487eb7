"""The functions of the gamma distribution with shape `a`, accurate in both tails at any shape.

Callers silence numpy's warnings.
"""

from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import LOG_TINY, TINY, choose, mend_logpdf, patch
from nextfail.plugins._special import gammainc, gammaincc, gammainccinv, gammaincinv
from nextfail.plugins._tails import log_tail_ratio, newton, stirling_remainder

# Above this shape SciPy's series for the lower tail stops early: it is 4% out at 1e7.
LARGE_SHAPE = 5e4
# Upper tails above this are inverted as lower ones, which is faster and loses one digit at most.
BULK = 0.1


def logpdf(a: Any, z: Floats) -> Floats:
    """Written in z/a, so that the large terms of a large shape cancel before they are rounded."""
    ratio = z / a
    values = (a - 1) * np.log(ratio) - a * (ratio - 1) - (stirling_remainder(a) + np.log(a))
    return mend_logpdf(values, z, at_zero=0.0)


def outer_tail(a: Any, z: Floats) -> tuple[Any, Floats]:
    """Whether z is in the lower half of the distribution, and the tail probability beyond it."""
    z = np.maximum(z, 0)
    # SciPy's upper tail is ten times slower below 1, where 1 - F is exact enough unless a is tiny.
    below = z < np.where(a > 0.01, np.maximum(a, 1), a)
    tail = choose(below, gammainc, gammaincc, a, z)
    if np.count_nonzero(a > LARGE_SHAPE):
        far = below & (a > LARGE_SHAPE) & (tail < 1e-5) & (z > 0)
        tail = patch(tail, far, lambda a, z: np.exp(_log_far_tail(a, z)), a, z)
    return below, tail


def cdf_and_sf(a: Any, z: Floats) -> tuple[Floats, Floats]:
    below, tail = outer_tail(a, z)
    rest = 1 - tail
    return np.where(below, tail, rest), np.where(below, rest, tail)


def logcdf(a: Any, z: Floats) -> Floats:
    below, tail = outer_tail(a, z)
    return _log_side(below, tail, a, z)


def logsf(a: Any, z: Floats) -> Floats:
    below, tail = outer_tail(a, z)
    return _log_side(~below, tail, a, z)


def _log_side(is_outer: Any, tail: Floats, a: Any, z: Floats) -> Floats:
    values = np.where(is_outer, np.log(tail), np.log1p(-tail))
    underflow = values < LOG_TINY
    if underflow.any():
        values = patch(values, underflow & (z > 0) & (z < np.inf), _log_far_tail, a, z)
    return values


def _log_far_tail(a: Any, z: Floats) -> Floats:
    log_density = a * (np.log(z) - np.log(a)) - (z - a)
    near = np.abs(z - a) < a / 2
    log_density = np.where(near, a * np.log1p((z - a) / a) - (z - a), log_density)
    return np.asarray(log_density - stirling_remainder(a) + _log_far_ratio(a, z))


def _log_far_ratio(a: Any, z: Floats) -> Floats:
    """ln of the far tail over the density of ln Z."""
    return log_tail_ratio(a - z, lambda t: z * (np.expm1(t) - t))


def quantile(a: Any, p: Floats) -> Floats:
    z = gammaincinv(a, p)
    if np.count_nonzero(a > LARGE_SHAPE):
        z = patch(z, (a > LARGE_SHAPE) & (p > 0) & (p < 1e-5), _solve_far, a, np.log(p), z)
    return z


def isf(a: Any, q: Floats) -> Floats:
    return choose(q > BULK, lambda a, q: quantile(a, 1 - q), gammainccinv, a, q)


def ilogsf(a: Any, logq: Floats) -> Floats:
    return choose(
        logq > np.log(BULK), lambda a, x: quantile(a, -np.expm1(x)), _upper_ilogsf, a, logq
    )


def _upper_ilogsf(a: Any, logq: Floats) -> Floats:
    z = gammainccinv(a, np.maximum(np.exp(logq), TINY))
    # The hazard tends to 1, so a step of the missing log probability is a good start.
    return patch(
        z, logq < LOG_TINY, lambda a, x, z: _solve_far(a, x, z + (LOG_TINY - x)), a, logq, z
    )


def _solve_far(a: Any, log_tail: Floats, start: Floats) -> Floats:
    """The z, on the side of the mean where `start` is, whose far tail has this log."""
    start = np.atleast_1d(start)

    def step(u: Floats) -> Floats:
        z = start * np.exp(u)
        excess = _log_far_tail(a, z) - log_tail
        return np.asarray(excess * np.exp(_log_far_ratio(a, z)) * np.sign(z - a))

    return start * np.exp(newton(step, np.zeros_like(start)))
