"""The distribution of the number of failures in a risk set, averaged over posterior draws.

Given the parameters, each unit fails independently with probability 1 - exp(-gain), where the gain
is that of its cumulative hazard. The count is therefore a sum of binomial variables.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.data.risk_set import FEW_GROUPS
from nextfail.numerics.spacing import spacing_cdf
from nextfail.progress import tick

Tail = Callable[[Ints, Ints], Floats]
"""The chance that at least `steps` fail within the delay numbered `which`, given those two."""

# Units of different ages are convolved one by one while draws × units² stays below this.
_CONVOLUTION_BUDGET = 1_500_000
# Draws are pooled in bins this wide, in standard deviations of the count given the parameters.
_BIN = 0.5
_MOST_LOG_ODDS = 60.0
# A number of trials that no count comes near.
_COUNTLESS = 1e13


def is_exact(units: RiskSet, draws: int) -> bool:
    """Whether `count_tail` needs no approximation for so many draws."""
    if units.process.renews:
        return False
    if len(units.ages) == 1 or units.binomial_size is None:
        return True
    whole = len(units.ages) <= FEW_GROUPS and bool((units.counts % 1 == 0).all())
    return whole and draws * float(units.counts.sum()) ** 2 <= _CONVOLUTION_BUDGET


def count_tail(units: RiskSet, gains: Floats, weights: Floats) -> Tail:
    """The tail for `gains` shaped (draws, delays, groups). What no `steps` alters is done here."""
    if (m := units.binomial_size) is None or (len(units.ages) == 1 and len(weights) == 1):
        total = gains @ units.counts if m is None else gains[..., 0]
        return lambda which, steps: weights @ spacing_cdf(total[:, which], steps, m)
    if len(units.ages) > 1 and is_exact(units, len(weights)):
        return _convolved(-np.expm1(-gains), units.counts, weights)
    return _Binomials.of(gains, units.counts, weights).pooled().tail


def matched_tail(cumulants: Floats) -> Tail:
    """The tail at one delay of a count with no limit, from three cumulants of equal draws."""
    mean, variance, third = np.nan_to_num(cumulants)[:, None]
    mean = np.clip(mean, 1e-30, _COUNTLESS / 10)
    variance = np.clip(variance, 1e-9 * mean, _COUNTLESS)
    odds, chance = np.log(mean / (_COUNTLESS - mean)), np.clip((1 - third / variance) / 2, -1e6, 1)
    weights = np.full(odds.shape, 1 / odds.size)
    return _Unlimited(_COUNTLESS, weights, odds, variance / mean, chance).pooled().tail


def _convolved(failing: Floats, counts: Floats, weights: Floats) -> Tail:
    tail = np.zeros((int(counts.sum()) + 2, *failing.shape[:2]))
    tail[0] = 1
    chances = np.ascontiguousarray(np.moveaxis(failing, -1, 0))
    for unit, group in enumerate(np.repeat(np.arange(len(chances)), counts.astype(int))):
        reached = tail[: unit + 2]
        reached[1:] += chances[group] * (reached[:-1] - reached[1:])
    average = weights @ tail
    return lambda which, steps: average[np.minimum(steps, len(tail) - 1), which]


class _Binomials(NamedTuple):
    """A mixture of shifted binomial distributions for each delay, shaped (delays, components).

    Each has the first three moments of a count (Peköz, Röllin, Čekanavičius and Shwartz 2009).
    For units of one age it is the count's own distribution.

    Attributes:
        odds: ln(mean / (size - mean)).
        narrowing: the variance, over that of a binomial distribution with this size and mean.
        tilt: the log odds of the shifted binomial, less `odds`.
    """

    size: float
    weights: Floats
    odds: Floats
    narrowing: Floats
    tilt: Floats

    @classmethod
    def of(cls, gains: Floats, counts: Floats, weights: Floats) -> "_Binomials":
        size = float(counts.sum())

        def total(values: Floats) -> Floats:
            # One product of a tall matrix is several times quicker than one for each draw.
            sums = values.reshape(-1, len(counts)) @ counts
            return np.ascontiguousarray(sums.reshape(gains.shape[:2]).T)

        failing = -np.expm1(-gains)
        surviving = 1 - failing if gains.max() < 10 else np.exp(-gains)
        mean, rest = total(failing), total(surviving)
        odds = np.clip(np.log(mean / rest), -_MOST_LOG_ODDS, _MOST_LOG_ODDS)
        narrowing, tilt = np.ones(odds.shape), np.zeros(odds.shape)
        if len(counts) > 1:
            spread = failing * surviving
            p, q = total(spread * failing), total(spread * surviving)
            narrowing = np.nan_to_num((p + q) * size / (mean * rest), nan=1.0, posinf=1.0)
            tilt = np.nan_to_num(np.log(p / q) - odds, posinf=0.0, neginf=0.0)
        return cls(size, np.broadcast_to(weights, odds.shape), odds, narrowing, tilt)

    def pooled(self) -> "_Binomials":
        """Far fewer components: for each bin of the mean, its two-point Gauss rule in `odds`."""
        delays, draws = self.odds.shape
        width = _BIN * np.sqrt((self.weights * self.narrowing).sum(axis=1, keepdims=True))
        # The angle has a constant variance. The log odds part the means that are far below 1.
        angle = 2 * np.sqrt(self.size) * np.arctan(np.exp(self.odds / 2))
        place = angle / np.maximum(width, 1e-6) + 2 * self.odds
        bins = (place - place.min(axis=1, keepdims=True)).astype(np.int64)
        if (span := int(bins.max()) + 1) > 16 * draws:
            return self
        flat = (bins + span * np.arange(delays)[:, None]).ravel()
        used = np.bincount(flat, minlength=span * delays).reshape(delays, span) > 0
        if (span := int(used.sum(axis=1).max())) > draws / 3:
            return self
        flat = (np.cumsum(used, axis=1) - 1 + span * np.arange(delays)[:, None]).ravel()[flat]
        weights = self.weights.ravel()
        total = np.bincount(flat, weights, span * delays)

        def mean(values: Floats) -> Floats:
            return np.bincount(flat, weights * values.ravel(), len(total)) / (total + 1e-300)

        centre = mean(self.odds)
        off = self.odds.ravel() - centre[flat]
        variance = mean(off * off) + 1e-30
        skew = mean(off * off * off) / (2 * variance)
        half = np.sqrt(variance + skew**2)
        offsets = np.array([skew - half, skew + half])

        def along(values: Floats) -> Floats:
            level = mean(values)
            slope = mean(off * (values.ravel() - level[flat])) / (variance + 1e-12)
            return np.asarray(level + slope * offsets)

        pairs = (
            total / 2 * np.array([1 + skew / half, 1 - skew / half]),
            centre + offsets,
            np.clip(along(self.narrowing), 0, max(self.narrowing.max(), 1)),
            along(self.tilt),
        )
        return type(self)(
            self.size, *(np.hstack(list(pair.reshape(2, delays, span))) for pair in pairs)
        )

    def tail(self, which: Ints, steps: Ints) -> Floats:
        """See `Tail`."""
        tick()
        odds, k = self.odds[which], steps[:, None]
        mean = self.size * special.expit(odds)
        variance = mean * special.expit(-odds) * self.narrowing[which]
        near = (np.abs(k - mean) < 20 + 9 * np.sqrt(variance)) & (variance > 1e-100)
        chance = np.asarray(k <= mean + 0.5, dtype=float)
        rows, columns = np.nonzero(near & (self.weights[which] > 0))
        chance[rows, columns] = self._at_least(
            steps[rows] - mean[rows, columns],
            variance[rows, columns],
            odds[rows, columns],
            self.tilt[which[rows], columns],
        )
        return np.asarray((chance * self.weights[which]).sum(axis=1))

    @staticmethod
    def _at_least(excess: Floats, variance: Floats, odds: Floats, tilt: Floats) -> Floats:
        """The chance that a component reaches its mean plus `excess`."""
        odds = odds + tilt
        p, q = special.expit(odds), special.expit(-odds)
        trials = variance / (p * q)
        needed = excess + trials * p
        open_ = (needed > 0) & (needed < trials + 1)
        found = np.asarray(needed <= 0, dtype=float)
        found[open_] = spacing_cdf(np.logaddexp(0, odds[open_]), needed[open_], trials[open_])
        return found


class _Unlimited(_Binomials):
    """Its `tilt` is the chance of a trial. Below 0, that makes a negative binomial distribution."""

    @staticmethod
    def _at_least(excess: Floats, variance: Floats, odds: Floats, tilt: Floats) -> Floats:
        p = np.where(np.abs(tilt) < 1e-5, 1e-5, np.minimum(tilt, 1 - 1e-9))
        trials = variance / (p * (1 - p))
        needed = excess + trials * p
        rest = np.where(p > 0, trials - needed + 1, -trials)
        found = special.betainc(needed, rest, np.where(p > 0, p, p / (p - 1)))
        return np.asarray(np.where((needed > 0) & (rest > 0), found, needed <= 0))
