"""The beta distribution."""

from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import LOG_HALF, choose, formula, log1pexp, patch
from nextfail.plugins._bases import BuiltIn
from nextfail.plugins._special import betainc, betaincc, betainccinv, betaincinv, logit
from nextfail.plugins._tails import log_tail_ratio, newton, stirling_remainder
from nextfail.registry import Attraction, Shape

# In smaller tails than this SciPy's functions and their inverses fail for some shapes.
FAR = 1e-20


class Beta(BuiltIn):
    """Beta: a life between two known limits."""

    name = "beta"
    shapes = {"a": Shape(plausible=(0.01, 1e5)), "b": Shape(plausible=(0.01, 1e5))}
    fixed = {"loc": 0.0, "scale": 1.0}
    a: float
    b: float

    def _outer_tail(self, z: Floats) -> tuple[Any, Floats]:
        """Whether z is below the mean, and the probability beyond z on that side."""
        below = z < self.a / (self.a + self.b)
        return below, choose(below, betainc, _upper_tail, self.a, self.b, np.clip(z, 0, 1))

    @formula
    def cdf(self, z: Floats) -> Floats:
        below, tail = self._outer_tail(z)
        return np.where(below, tail, 1 - tail)

    @formula
    def sf(self, z: Floats) -> Floats:
        below, tail = self._outer_tail(z)
        return np.where(below, 1 - tail, tail)

    @formula
    def logcdf(self, z: Floats) -> Floats:
        below, tail = self._outer_tail(z)
        values = np.where(below, np.log(tail), np.log1p(-tail))
        far = below & (tail < FAR) & (z > 0)
        return patch(values, far, lambda a, b, z: _far_tail(a, b, logit(z))[0], self.a, self.b, z)

    @formula
    def logsf(self, z: Floats) -> Floats:
        below, tail = self._outer_tail(z)
        values = np.where(below, np.log1p(-tail), np.log(tail))
        far = ~below & (tail < FAR) & (z < 1)
        return patch(values, far, lambda a, b, z: _far_tail(b, a, -logit(z))[0], self.a, self.b, z)

    @formula
    def quantile(self, p: Floats) -> Floats:
        return _quantile(self.a, self.b, p)

    @formula
    def isf(self, q: Floats) -> Floats:
        return self.ilogsf(np.log(q))

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        def lower(a: Any, b: Any, logq: Floats) -> Floats:
            return _quantile(a, b, -np.expm1(logq))

        return choose(logq > LOG_HALF, lower, _upper_ilogsf, self.a, self.b, logq)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        constant = -_log_beta(self.a, self.b)
        values = (self.a - 1) * np.log(z) + (self.b - 1) * np.log1p(-z) + constant
        undefined = np.isnan(values)
        if not undefined.any():
            return values
        limit = np.where((z == 0) | (z == 1), constant, -np.inf)
        return np.where(undefined & ~np.isnan(z), limit, values)

    def support(self) -> tuple[float, float]:
        return 0.0, 1.0

    def attraction(self) -> Attraction:
        return Attraction("l2", self.a)


def _upper_tail(a: Any, b: Any, z: Floats) -> Floats:
    # betaincc is many times slower, and needed only where 1 - z would round away the digits of z.
    return choose(z < 1e-2, betaincc, lambda a, b, z: betainc(b, a, 1 - z), a, b, z)


def _log_beta(a: Any, b: Any) -> Floats:
    remainders = stirling_remainder(a) + stirling_remainder(b) - stirling_remainder(a + b)
    return np.asarray(remainders - a * np.log1p(b / a) - b * np.log1p(a / b))


def _expit(u: Floats) -> Floats:
    return np.exp(-log1pexp(-u))


def _quantile(a: Any, b: Any, p: Floats) -> Floats:
    return choose(p < FAR, lambda a, b, p: _expit(_solve_far(a, b, np.log(p))), betaincinv, a, b, p)


def _upper_ilogsf(a: Any, b: Any, logq: Floats) -> Floats:
    return choose(
        logq < np.log(FAR),
        lambda a, b, logq: _expit(-_solve_far(b, a, logq)),
        lambda a, b, logq: betainccinv(a, b, np.exp(logq)),
        a,
        b,
        logq,
    )


def _far_tail(a: Any, b: Any, u: Floats) -> tuple[Floats, Floats]:
    """ln F far in the lower tail, at u = logit z, and ln of F over the density of u."""
    logz, log1mz = -log1pexp(-u), -log1pexp(u)
    z, rest = np.exp(logz), np.exp(log1mz)
    # The bend is symmetric about z = 1/2, and keeps its digits on the side of the smaller one.
    small, side = np.minimum(z, rest), np.where(u < 0, 1.0, -1.0)

    def bend(t: Floats) -> Floats:
        return np.asarray((a + b) * (np.log1p(small * np.expm1(side * t)) - small * side * t))

    ratio = log_tail_ratio(a * rest - b * z, bend)
    return a * logz + b * log1mz - _log_beta(a, b) + ratio, ratio


def _solve_far(a: Any, b: Any, logp: Floats) -> Floats:
    """logit z where ln F = logp. It starts below the root, since F ≤ e^(au) / (a B(a, b))."""
    start = np.asarray((logp + np.log(a) + _log_beta(a, b)) / a)
    a, b, logp = (np.broadcast_to(x, start.shape).ravel() for x in (a, b, logp))

    def step(u: Floats) -> Floats:
        log_tail, ratio = _far_tail(a, b, u)
        return (logp - log_tail) * np.exp(ratio)

    return newton(step, start.ravel()).reshape(start.shape)
