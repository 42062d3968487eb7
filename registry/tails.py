"""The far tail of a distribution, where its plugin's own formulas have run out of digits.

1 - cdf(z) is noise below 1e-13 or so, but quantile(1 - q) is exact whenever 1 - q is a float.
So a smooth curve through such exact points gives the tail down to 1e-16, and goes on from there.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebder, chebval, chebvander

from nextfail.arrays import Floats, Ints, Mask

_DEGREE = 14
_NEWTON_STEPS = 5
_PER_DISTRIBUTION = ("origin", "turn", "first", "last", "rate", "power", "valid")


@dataclass(frozen=True)
class Window:
    """A fit to the tail probabilities 2^-first to 2^-last, good to `misfit` in their log.

    Attributes:
        halfway: the probabilities lie halfway between two values that 1 - cdf can take.
        noise: their absolute error, for which the smallest are given less weight.
    """

    first: int
    last: int
    degree: int
    misfit: float
    halfway: bool = False
    noise: float = 0.0
    nodes: int = 48


UNDERFLOW = Window(480, 970, 10, 1e-6)
UNDERFLOW_ROUGH = Window(480, 960, 2, 0.1, nodes=4)
# The later ones serve a quantile that is noisy, or that soon rounds to an end of the support.
ROUNDING = (Window(15, 53, _DEGREE, 1e-7), Window(15, 30, 8, 1e-5), Window(15, 40, 4, 1e-2))
# Stops short of the data, so that its error further out overstates that of the full fit.
REHEARSAL = (Window(13, 46, _DEGREE, 1e-7), Window(12, 24, 7, 1e-4), Window(12, 32, 3, 1e-1))
# For the roots of a rounded cdf. The later ones serve a formula that rounds more than once.
STEPS = (
    Window(15, 53, _DEGREE, 1e-7, halfway=True),
    Window(12, 46, 8, 1e-9, noise=2e-15),
    Window(15, 46, 3, 1e-3, noise=2e-14),
)
STEPS_ROUGH = (Window(24, 42, 2, 0.1, nodes=4),)
STEPS_REHEARSAL = (
    Window(13, 46, _DEGREE, 1e-7, halfway=True),
    Window(10, 40, 6, 1e-7, noise=2e-14),
    Window(12, 40, 2, 1e-1, noise=2e-13),
)


@cache
def _design(window: Window) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """The tail probabilities, ln H at the two ends, the weights, the basis and its solver."""
    spread = (1 - np.cos(np.linspace(0, np.pi, window.nodes))) / 2
    q = 2.0 ** -(window.first * (window.last / window.first) ** spread)
    if window.last <= 53:
        q = np.unique(1 - (1 - q))[::-1] + window.halfway * 2.0**-54
    s = np.log(-np.log(q))
    basis = chebvander(2 * (s - s[0]) / (s[-1] - s[0]) - 1, window.degree)
    weights = 1 / (1 + window.noise / (q * window.misfit))
    return q, s[[0, -1]], weights, basis, np.linalg.pinv(basis * weights[:, None]) * weights


@dataclass(frozen=True)
class Tail:
    """The position w as a function of the depth H = -ln(tail probability).

    w is ln|z - origin| in an unbounded tail and -ln|z - origin| before a finite end, so it grows
    with H. It is a Chebyshev series in ln H up to `last`, and a + b·H^power beyond: exact for
    Weibull and power tails. A negative power would bound w, so a logarithm of the same curvature
    takes its place. With array shapes each field holds one value per distribution.

    Attributes:
        side: +1 for the upper tail, -1 for the lower.
        turn: +1 if the tail is unbounded, -1 if it is not.
        rate: dw/d(ln H) at `last`.
        valid: whether any window gave a fit.
    """

    side: int
    origin: Floats
    turn: Floats
    series: Floats
    first: Floats
    last: Floats
    rate: Floats
    power: Floats
    valid: Mask

    @classmethod
    def fit(
        cls,
        inverse: Callable[[Floats], Floats],
        side: int,
        end: Floats,
        anchor: Floats,
        windows: Sequence[Window],
    ) -> "Tail":
        """Fit the z = inverse(q) of the first window that allows it. `anchor` lies behind them."""
        bounded = np.isfinite(end)
        origin, turn = np.where(bounded, end, anchor), np.where(bounded, -1.0, 1.0)
        series = np.zeros((_DEGREE + 1, *end.shape))
        first, last, valid = np.zeros(end.shape), np.ones(end.shape), np.zeros(end.shape, bool)
        for window in windows:
            q, ends, weights, basis, solver = _design(window)
            column = (-1, *[1] * end.ndim)
            z = inverse(q.reshape(column) + np.zeros(end.shape))
            w = turn * np.log(side * turn * (z - origin))
            found = np.zeros_like(series)
            found[: window.degree + 1] = np.tensordot(solver, w, 1)
            residuals = np.abs(np.tensordot(basis, found[: window.degree + 1], 1) - w)
            misfit = (residuals * weights.reshape(column)).max(axis=0)
            good = ~valid & (misfit * np.log(q[0] / q[-1]) < window.misfit * (w[-1] - w[0]))
            series = np.where(good, found, series)
            first, last = np.where(good, ends[0], first), np.where(good, ends[1], last)
            valid = valid | good
            if valid.all():
                break
        stretch = 2 / (last - first)
        rate = chebder(series).sum(axis=0) * stretch
        power = np.clip(chebder(series, 2).sum(axis=0) * stretch**2 / rate, -1, 1)
        power = np.where(np.abs(power) < 1e-6, 1e-12, power)
        # At a finite end nearly every tail is a power, often the first, and a slight error in
        # either number would decide between a density of 0, a finite one and inf at the end itself.
        power = np.where(bounded & (power > 0.9), 1.0, power)
        flat = bounded & (power == 1) & (np.abs(rate / np.exp(last) - 1) < 1e-4)
        rate = np.where(flat, np.exp(last), rate)
        return cls(side, origin, turn, series, first, last, rate, power, valid & (rate > 0))

    def take(self, index: Ints) -> "Tail":
        """The distributions `index`, counted through the flat shapes, in a row."""
        if not self.valid.ndim:
            return self
        fields: dict[str, Any] = {
            key: np.ravel(v)[index] for key, v in vars(self).items() if key in _PER_DISTRIBUTION
        }
        return replace(self, series=self.series.reshape(len(self.series), -1)[:, index], **fields)

    def value(self, depth: Floats) -> Floats:
        """The z whose tail probability is exp(-depth)."""
        s = np.log(depth)
        x = np.minimum(2 * (s - self.first) / (self.last - self.first) - 1, 1)
        bend = np.abs(self.power) * np.maximum(s - self.last, 0)
        beyond = np.where(self.power > 0, np.expm1(bend), np.log1p(bend)) / np.abs(self.power)
        w = chebval(x, self.series, tensor=False) + self.rate * beyond
        z: Floats = self.origin + self.side * self.turn * np.exp(self.turn * w)
        return z

    def logs(self, z: Floats) -> tuple[Floats, Floats]:
        """The logs of the tail probability and of the density at z."""
        distance = np.abs(z - self.origin)
        w = self.turn * np.log(np.maximum(distance, 5e-324))
        w_last = self.series.sum(axis=0)
        w_first = chebval(-1.0, self.series)
        target, derivative = np.minimum(w, w_last), chebder(self.series)
        x = 2 * (target - w_first) / (w_last - w_first) - 1
        for _ in range(_NEWTON_STEPS):
            slope = chebval(x, derivative, tensor=False)
            x = np.clip(x - (chebval(x, self.series, tensor=False) - target) / slope, -1.1, 1)
        rise = np.abs(self.power) * (w - target) / self.rate
        bend = np.where(self.power > 0, np.log1p(rise), np.expm1(rise))
        half = (self.last - self.first) / 2
        s = self.first + (x + 1) * half + bend / np.abs(self.power)
        log_rate = np.log(np.where(w > w_last, self.rate, slope / half))
        log_rate = log_rate + np.where(self.power > 0, bend, -rise)
        depth = np.exp(s)
        log_density = s - log_rate - depth - self.turn * w
        excess = self.rate - np.exp(self.last)
        at_end = np.where(excess == 0, log_density, np.sign(excess) * np.inf)
        at_end = np.where(self.power == 1, at_end, -np.inf)
        return np.where(distance > 0, -depth, -np.inf), np.where(distance > 0, log_density, at_end)
