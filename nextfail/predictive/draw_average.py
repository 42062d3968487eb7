"""The predictive distribution of any risk set, as an average over posterior draws."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Protocol, cast

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.data.risk_set import FEW_GROUPS
from nextfail.errors import LimitError
from nextfail.numerics.spacing import spacing_mean
from nextfail.numerics.weighted import WeightedValues, resample
from nextfail.predictive.count_tail import Tail, count_tail, is_exact

# The most cumulative hazards held at once.
_BLOCK = 100_000
# The count is almost a step in the parameters, and needs dense draws, once they move it this many
# times as far as chance does.
_STEEP = 2.5
# A first guess at a delay comes from this many draws, on a ladder of these multiples of an age.
_SCOUTS = 16
# Many ages are summarised in one of so many groups, if that moves the count by less than this share
# of its standard deviation.
_SUMMARIES, _SUMMARY_ERROR = (4, 8, 20), 3e-4
# Many groups may also move it by this share of its spread over the posterior.
_ROUGH_SUMMARY_ERROR = 0.03
# With more groups than this, the longest summary has to do.
_MOST_GROUPS = 100
_LADDER = np.linspace(-24, 24, 65)
# A few thousand equally weighted draws resolve tail probabilities down to this.
_FINEST_RESAMPLED = 1e-3


class HazardDraws(Protocol):
    """Weighted draws of how the cumulative hazard of units will grow."""

    @property
    def weights(self) -> Floats:
        """One a draw. They sum to one."""

    def gains(self, units: RiskSet, delays: Floats) -> Floats:
        """H(age after the delay) - H(age now), shaped (draws, delays, groups)."""

    def take(self, index: Ints) -> "HazardDraws":
        """Some of the draws, with equal weights."""


class HazardSource(Protocol):
    """A posterior, as far as a forecast needs it."""

    @property
    def kinked(self) -> bool:
        """Whether the hazard can begin at an unknown threshold, and so is not smooth."""

    @property
    def refinable(self) -> bool:
        """Whether it has denser draws than its usual ones."""

    @property
    def limited(self) -> bool:
        """Whether only a fraction of the units can fail."""

    def draws(self, size: float = 0.01, dense: bool = False) -> HazardDraws:
        """See `Posterior.draws`."""

    def end_of_life(self) -> float:
        """See `Posterior.end_of_life`."""


@dataclass(frozen=True, eq=False)
class DrawAverage:
    """P(at least k fail) = Σ weight · P(at least k fail | θ), over the draws θ of a posterior."""

    source: HazardSource
    units: RiskSet
    batch = 256
    # A count asks about one delay again and again, so the latest tails are kept.
    _latest: dict[tuple[float, int], Tail] = field(default_factory=dict)
    _made: dict[object, Any] = field(default_factory=dict)

    def __reduce__(self) -> tuple[Any, ...]:
        return DrawAverage, (self.source, self.units)

    @property
    def tolerance(self) -> float:
        """See `Integrator.tolerance`. With known parameters there is no such error."""
        return 1e-2 * (len(self.source.draws().weights) > 1)

    def bind(self, steps: Ints, sizes: Floats) -> Callable[[Ints, Floats], Floats]:
        """See `Integrator.bind`."""
        size, m = float(sizes.min()), self.units.binomial_size or np.inf
        by_chance = np.sqrt(1 / steps + 1 / (m - steps + 1))
        # Settled at the first delay of each question, so that a search sees one smooth function.
        dense = np.full(len(steps), 1 if self.source.kinked else -self.source.refinable)

        def cdf(index: Ints, delay: Floats) -> Floats:
            if (new := dense[index] < 0).any():
                dense[index[new]] = self._spread(delay[new]) > _STEEP * by_chance[index[new]]
            chance = np.empty(len(index))
            for kind in np.unique(dense[index]):
                at = dense[index] == kind
                draws = self.source.draws(size, dense=bool(kind))
                chance[at] = self._cdf(draws, steps[index[at]], delay[at])
            return np.clip(chance, 0, 1)

        return cdf

    def guess(self, steps: Ints, score: Floats) -> Floats:
        """See `Integrator.guess`. Each of a few draws gives the delay that its mean count needs."""
        units, scouts = self.units, self._scouts()
        log_delays = np.log(np.abs(units.ages).max() or 1.0) + _LADDER
        gains = window_gains(scouts, units, np.exp(log_delays))
        if units.binomial_size is None:
            gains = gains @ units.counts
        else:
            gains = units.process.gain(
                units.process.mean(gains) @ units.counts / units.counts.sum()
            )
        curves = np.clip(np.nan_to_num(np.log(gains), nan=99), -99, 99) + 1e-9 * _LADDER
        wanted = (
            np.log(spacing_mean(steps, units.binomial_size)) - np.array([[0], [1]]) / steps**0.5
        )
        found = np.array([np.interp(wanted, curve, log_delays) for curve in curves])
        centre, earlier = np.median(found, axis=0)
        spread = np.hypot(found[:, 0].std(axis=0), centre - earlier)
        return np.asarray(np.exp(centre + spread * score))

    def means(self, delay: float) -> WeightedValues:
        """For each draw, the expected number of failures within `delay`."""
        draws = self.source.draws(dense=True)
        for units, _, _ in self.summaries(np.array([delay]), len(draws.weights)):
            means = units.process.mean(self._gains(draws, units, np.array([delay]))[:, 0])
            most = np.inf if self.units.most is None else self.units.most
            return WeightedValues(np.minimum(means @ units.counts, most), draws.weights)
        return WeightedValues(np.zeros(1), np.ones(1))

    def expected(self, delay: float) -> float:
        """The expected number of failures within `delay`."""
        if len(self.units.ages) <= FEW_GROUPS:
            return _expected_count(self.source.draws(), self.units, delay)
        means, weights = self.means(delay)
        return float(weights @ means)

    def _gains(self, draws: HazardDraws, units: RiskSet, delays: Floats) -> Floats:
        """The latest are kept, as a count's bounds, estimate and mean all need the same."""
        key = id(draws), id(units), delays.tobytes()
        if (kept := self._made.get("gains", (None,)))[0] != key:
            kept = self._made["gains"] = key, window_gains(draws, units, delays)
        return cast(Floats, kept[1])

    def _scouts(self) -> HazardDraws:
        if "scouts" not in self._made:
            draws = self.source.draws()
            self._made["scouts"] = draws.take(
                resample(draws.weights, min(_SCOUTS, len(draws.weights)))
            )
        return cast(HazardDraws, self._made["scouts"])

    def _spread(self, delay: Floats) -> Floats:
        """Roughly the posterior standard deviation of the log odds of the mean count."""
        units, (delays, which) = self.units, np.unique(delay, return_inverse=True)
        key, (known, spread) = delays.tobytes(), self._made.get("spread", (b"", None))
        if key == known:
            return np.asarray(spread[which])
        gains = window_gains(self._scouts(), units, delays)
        log_gain = np.clip(np.log(gains @ units.counts / units.counts.sum()), -60, 60)
        # The log odds of failing move faster than the log gain once many units fail.
        typical = np.exp(log_gain.mean(axis=0))
        faster = typical / units.process.mean(typical)
        self._made["spread"] = key, (spread := log_gain.std(axis=0) * faster)
        return np.asarray(spread[which])

    def _cdf(self, draws: HazardDraws, steps: Ints, delay: Floats) -> Floats:
        delays, which = np.unique(delay, return_inverse=True)
        key = float(delays[0]), id(draws)
        if len(delays) == 1 and (kept := self._latest.get(key)):
            return kept(which, steps)
        chance = np.zeros(len(steps))
        for units, first, end in self.summaries(delays, len(draws.weights)):
            width = max(1, _BLOCK // (len(draws.weights) * len(units.ages)))
            for start in range(first, end, width):
                block = delays[start : min(start + width, end)]
                tail = count_tail(units, self._gains(draws, units, block), draws.weights)
                at = np.flatnonzero((start <= which) & (which < start + len(block)))
                chance[at] = tail(which[at] - start, steps[at])
                if len(delays) == 1:
                    if len(self._latest) > 1:
                        self._latest.clear()
                    self._latest[key] = tail
        return chance

    def summaries(self, delays: Floats, draws: int) -> list[tuple[RiskSet, int, int]]:
        """Runs of the ascending `delays`, each with the shortest summary of the units that gives
        the scouts the same counts there. A run in which no unit is at risk is left out.
        """
        units = self.units
        convolved = units.binomial_size is not None and is_exact(units, draws)
        if convolved or draws <= _SCOUTS or len(units.ages) < 2 * _SUMMARIES[0]:
            return [(units, 0, len(delays))]
        if (kept := self._made.get("summaries", (None,)))[0] != delays.tobytes():
            kept = self._made["summaries"] = delays.tobytes(), list(self._summarise(delays))
        return list(kept[1])

    def _summarise(self, delays: Floats) -> Iterator[tuple[RiskSet, int, int]]:
        units = self.units
        failing = units.process.mean(window_gains(self._scouts(), units, delays))
        mean = failing @ units.counts
        variance = mean if units.binomial_size is None else (failing * (1 - failing)) @ units.counts
        allowed = _SUMMARY_ERROR * np.minimum(np.sqrt(variance), 10 * variance) + 1e-12
        if len(units.ages) > FEW_GROUPS:
            allowed += _ROUGH_SUMMARY_ERROR * np.median(
                np.abs(mean - np.median(mean, axis=0)), axis=0
            )
        phases = units.phases(delays)
        edges = [0, *np.flatnonzero(np.diff(phases, axis=0).any(axis=1)) + 1, len(delays)]
        for first, end in pairwise(edges):
            if not phases[first].any():
                continue
            for groups in _SUMMARIES:
                if (key := (groups, phases[first].tobytes())) not in self._made:
                    self._made[key] = units.summarised(groups, phases[first])
                summary, run = self._made[key], np.s_[:, first:end]
                failing = units.process.mean(
                    window_gains(self._scouts(), summary, delays[first:end])
                )
                if (np.abs(failing @ summary.counts - mean[run]) <= allowed[run]).all():
                    break
            else:
                summary = units if len(units.ages) <= _MOST_GROUPS else summary
            yield summary, first, end


def check_resolved(size: float, what: str) -> None:
    """Refuse a tail probability that the equally weighted draws of `what` cannot resolve."""
    if size < 0.999 * _FINEST_RESAMPLED:
        raise LimitError(
            f"With {what}, a tail probability below {_FINEST_RESAMPLED:g} cannot be resolved; "
            "lower the level."
        )


def window_gains(draws: HazardDraws, units: RiskSet, delays: Floats) -> Floats:
    """-ln(1 - the chance of failing after `units.skip` and within each delay)."""
    if not units.windowed:
        return draws.gains(units, delays)
    gains = draws.gains(units, np.append(units.skip or 0.0, delays))
    before, within = gains[:, :1], np.fmax(gains[:, 1:] - gains[:, :1], 0)
    return units.process.later_gain(before, within)


def _expected_count(draws: HazardDraws, units: RiskSet, delay: float) -> float:
    """The expected number of failures within `delay`: the mean of Σ count·(1 - exp(-gain))."""
    gain, weights = window_gains(draws, units, np.array([delay]))[:, 0], draws.weights
    if units.process.counts_units:
        return float(weights @ units.process.mean(gain) @ units.counts)
    mean = gain[:, 0]
    if (size := units.size) is not None:
        # The mean of a Poisson count that stops at `size`.
        short = np.where(mean < np.inf, mean * special.gammaincc(size - 1, mean), 0)
        stopped = size * special.gammainc(size, mean) + (short if size > 1 else 0)
        return float(weights @ stopped)
    terms = weights * mean
    # An unbounded count whose mean comes from the least probable draws has no mean.
    if terms[weights < 1e-7 * weights.max()].sum() > 1e-3 * terms.sum():
        return np.inf
    return float(terms.sum())
