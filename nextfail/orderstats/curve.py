"""A quantile function as a curve over x = logit(u), where neither tail loses digits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from nextfail.arrays import Floats

EPSILON = float(np.finfo(float).eps)
# Beyond these the tail probability underflows, and the square of a value overflows.
FARTHEST = 700.0
LARGEST = 1e145


class Distribution(Protocol):
    """What the engine needs of a distribution. Every `Family` has it."""

    @property
    def limit_law(self) -> bool: ...
    def quantile(self, p: Floats) -> Floats: ...
    def ilogsf(self, logq: Floats) -> Floats: ...
    def ilogsf_error(self, logq: Floats) -> Floats: ...
    def tail_indices(self) -> tuple[float, float] | None: ...


@dataclass(frozen=True)
class Curve:
    """z(x), and how far it may be off where the distribution's upper tail is extrapolated."""

    value: Callable[[Floats], Floats]
    doubt: Callable[[Floats], Floats]


def expit(x: Floats) -> Floats:
    """The u whose logit is x."""
    u: Floats = 1 / (1 + np.exp(-x))
    return u


def quantile_curve(dist: Distribution) -> Curve:
    """Z = Q(U), taken from the upper tail where U is above 1/2."""

    def value(x: Floats) -> Floats:
        z, upper = np.empty(x.shape), x > 0
        if upper.any():
            z[upper] = dist.ilogsf(-np.logaddexp(0, x[upper]))
        if not upper.all():
            z[~upper] = dist.quantile(expit(x[~upper]))
        return z

    return Curve(value, lambda x: dist.ilogsf_error(-np.logaddexp(0, x)))


def record_curve(dist: Distribution, n: float) -> Curve:
    """The Z with cumulative hazard n·U/(1 - U): for a huge n, its order statistics are records."""
    return Curve(lambda x: dist.ilogsf(-n * np.exp(x)), lambda x: dist.ilogsf_error(-n * np.exp(x)))


def beta_shape(a: Floats, b: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The log density of logit(U) less its peak, and U less its mean, for U ~ Beta(a, b).

    a·ln(u) + b·ln(1 - u) would cancel to seven digits at n = 1e9, so both are formed from the
    distance to the mode, and from the nearer end.
    """
    sign, fewer, total = np.where(a <= b, 1.0, -1.0), np.minimum(a, b), a + b
    mean = fewer / total
    distance = np.minimum(sign * x - np.log(fewer / np.maximum(a, b)), FARTHEST + 9)
    rise = mean * np.expm1(distance)
    return fewer * distance - total * np.log1p(rise), sign * (1 - mean) * rise / (1 + rise)
