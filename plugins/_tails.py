"""Far tails of the gamma and beta distributions, where SciPy underflows or loses digits."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._special import gammaln

NEWTON_STEPS = 60


@functools.cache
def _laguerre_rule() -> tuple[Floats, Floats]:
    from numpy.polynomial.laguerre import laggauss

    nodes, weights = laggauss(20)
    return nodes[:, None], weights


def log_tail_ratio(slope: Floats, bend: Callable[[Floats], Floats]) -> Floats:
    """ln(tail / density) at points where ln density goes as slope · t - bend(t), t steps away.

    The tail is on the side where the density falls. Four or more standard deviations out, it is
    an exponential times a gentle factor, which Gauss-Laguerre integrates well.
    """
    nodes, weights = _laguerre_rule()
    ratio: Floats = weights @ np.exp(-bend(nodes / -slope)) / np.abs(slope)
    return np.log(ratio)


def stirling_remainder(a: Any) -> Floats:
    """ln Γ(a) - (a ln a - a), without the cancellation that a large `a` would bring."""
    r = 1 / (a * a)
    series = (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r / 1680))) / a
    direct: Floats = gammaln(a) - a * np.log(a) + a
    large: Floats = series + 0.5 * np.log(2 * math.pi / a)
    return np.where(np.asarray(a < 30), direct, large)


def newton(step: Callable[[Floats], Floats], start: Floats) -> Floats:
    """Add `step(u)` to u until it is negligible. The function must be concave or convex."""
    u = start
    for _ in range(NEWTON_STEPS):
        change = np.nan_to_num(step(u), nan=0.0, posinf=0.0, neginf=0.0)
        u = u + change
        if np.all(np.abs(change) <= 1e-11):
            break
    return u
