"""The posterior distribution of one function of the parameters."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.numerics.search import solve_increasing
from nextfail.numerics.weighted import mid_distribution


class Marginal(Protocol):
    """A distribution on the line, which may have mass at ±inf."""

    def cdf(self, value: Floats) -> Floats:
        """The probability of at most each finite value."""

    def rough_quantile(self, p: Floats) -> Floats:
        """Quantiles that are good enough to start a search from."""


class SampledMarginal:
    """That of weighted values, with the distribution function linear between them."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self._values, self._shares = mid_distribution(
            np.nan_to_num(values, nan=np.inf, posinf=np.inf, neginf=-np.inf), weights
        )
        self._finite = np.isfinite(self._values)
        share = weights / weights.sum()
        self._floor = share[values == -np.inf].sum()
        self._ceiling = share[values < np.inf].sum()

    def cdf(self, value: Floats) -> Floats:
        values, shares = self._values[self._finite], self._shares[self._finite]
        if not len(values):
            return np.full(value.shape, self._floor)
        return np.asarray(np.interp(value, values, shares, self._floor, self._ceiling))

    def rough_quantile(self, p: Floats) -> Floats:
        """Here they are the quantiles themselves."""
        values, shares = self._values[self._finite], self._shares[self._finite]
        inside = np.interp(p, shares, values) if len(values) else np.inf
        return np.where(p <= self._floor, -np.inf, np.where(p >= self._ceiling, np.inf, inside))


def mixture_quantiles(marginals: Sequence[Marginal], weights: Floats, p: Floats) -> Floats:
    """Quantiles of a weighted average of distributions, for p strictly between 0 and 1."""
    if len(marginals) == 1 and isinstance(marginals[0], SampledMarginal):
        return marginals[0].rough_quantile(p)
    ladder = special.ndtr(np.linspace(-4, 4, 33))
    pooled = SampledMarginal(
        np.concatenate([marginal.rough_quantile(ladder) for marginal in marginals]),
        np.outer(weights, np.gradient(ladder)).ravel(),
    )
    landmarks = pooled.rough_quantile(ladder)
    landmarks = landmarks[np.isfinite(landmarks)]
    if not len(landmarks) or not np.ptp(landmarks):
        return pooled.rough_quantile(p)
    # The search is over the inverse sinh, which keeps a small sample's long tails within reach.
    middle = landmarks[len(landmarks) // 2]
    gaps = np.diff(landmarks)
    spread, scores = 4 * np.median(gaps[gaps > 0]), special.ndtri(p)

    def excess(index: Ints, x: Floats) -> Floats:
        values = middle + spread * np.sinh(x)
        chance = weights @ [marginal.cdf(values) for marginal in marginals]
        return np.asarray(special.ndtri(np.clip(chance, 0, 1)) - scores[index])

    start = np.arcsinh((np.clip(pooled.rough_quantile(p), *landmarks[[0, -1]]) - middle) / spread)
    roots = solve_increasing(excess, start, np.hypot(1, scores), -600, 600, quick=True)
    return np.asarray(middle + spread * np.sinh(roots))
