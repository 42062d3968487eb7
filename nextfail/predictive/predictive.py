"""The posterior predictive distribution of the failures in a risk set."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.numerics.interpolation import interpolated
from nextfail.numerics.search import solve_increasing
from nextfail.numerics.spacing import spacing_mean
from nextfail.numerics.weighted import mid_distribution
from nextfail.posterior.posterior import Posterior
from nextfail.posterior.quadrature import extra_depth
from nextfail.predictive.conditional_method import ConditionalMethod
from nextfail.predictive.count_tail import is_exact
from nextfail.predictive.draw_average import DrawAverage, HazardSource
from nextfail.predictive.renewals import RenewalAverage

_LOG_DELAYS = (-745.0, 709.78)  # the range of floating point
# A delay that stands for never, where a failure need not come.
_FOREVER = 1e300
_MANY_RANKS = 20


class Integrator(Protocol):
    """Integrates one model's parameters out of the chance that `steps` more units fail."""

    @property
    def batch(self) -> int:
        """How many questions to put at once."""

    @property
    def tolerance(self) -> float:
        """About its own error in a quantile, as a share of the distribution's spread."""

    def bind(self, steps: Ints, sizes: Floats) -> Callable[[Ints, Floats], Floats]:
        """The chance that `steps[index]` more fail within `delay`, as a function of those two.

        `sizes` are the tail probabilities that the answers have to resolve.
        """

    def guess(self, steps: Ints, score: Floats) -> Floats:
        """Roughly the delay whose probability has the normal `score`."""


@dataclass(frozen=True, eq=False)
class Predictive:
    """P(k more units fail by a time) = Σ over models of weight · ∫ P(k fail | θ)·p(θ | data) dθ.

    As a function of the time, that is the distribution of the k-th failure; as a function of k,
    that of the count. Times are on the clock of `units`.

    Attributes:
        sources, weights: the posteriors of the models, the most probable first.
        end: the time by which every unit has failed.
    """

    sources: tuple[HazardSource, ...]
    weights: Floats
    units: RiskSet
    end: float
    parts: tuple[Integrator, ...]

    @classmethod
    def of(cls, sources: Sequence[HazardSource], weights: Floats, units: RiskSet) -> "Predictive":
        """The distribution for `units`, averaged over `sources`."""
        units, end = units.condensed(), np.inf
        if (
            units.limit == np.inf
            and not units.windowed
            and not units.process.renews
            and len(units.ages)
        ):
            oldest = max(source.end_of_life() for source in sources)
            end = float(oldest + (units.start - units.ages + units.waits).max())
        parts = tuple(_integrator(source, units) for source in sources)
        return cls(tuple(sources), weights, units, end, parts)

    @property
    def start(self) -> float:
        """The time now."""
        return self.units.start

    @property
    def exact_given_parameters(self) -> bool:
        """Whether the count's distribution at known parameters is free of approximation."""
        return is_exact(self.units, 1)

    @property
    def may_never_fail(self) -> bool:
        """Whether some model lets units live for ever, or some failures are not counted."""
        return (
            self.units.limit < np.inf
            or self.units.windowed
            or any(source.limited for source in self.sources)
        )

    def expected_count(self, time: float) -> float:
        """The expected number of failures by `time`."""
        if self.units.size == 0:
            return 0.0
        delay = time - self.start
        with np.errstate(all="ignore"):
            means = [each.expected(delay) for each in self._averages]
        return float(min(self.weights @ means, self.units.most or np.inf))

    def estimate(self, time: float) -> float:
        """The posterior median of the expected number of failures by `time`.

        Unlike the mean, it is not pulled up by a small chance of a far higher rate.
        """
        if self.units.size == 0:
            return 0.0
        with np.errstate(all="ignore"):
            means, weights = zip(
                *(each.means(time - self.start) for each in self._averages), strict=True
            )
        scaled = [share * each for share, each in zip(self.weights, weights, strict=True)]
        values, shares = mid_distribution(np.concatenate(means), np.concatenate(scaled))
        return float(np.interp(0.5, shares, values))

    @property
    def _averages(self) -> list[DrawAverage]:
        return [
            part if isinstance(part, DrawAverage) else DrawAverage(source, self.units)
            for source, part in zip(self.sources, self.parts, strict=True)
        ]

    def after(self, delay: float) -> "Predictive":
        """The distribution of those failures alone that come later than `delay` from now."""
        units = replace(self.units, skip=delay)
        parts = tuple(_integrator(source, units) for source in self.sources)
        return replace(self, units=units, end=np.inf if units.windowed else self.end, parts=parts)

    def never(self, steps: Ints) -> Floats:
        """The chance that `steps` more units never fail, as when only a fraction can."""
        return np.asarray(np.round(1 - self.cdf(np.array(_FOREVER), steps), 9))

    def cdf(self, time: Floats, steps: Ints, size: float = 0.01) -> Floats:
        """The chance that `steps` more units have failed by `time`, to a small part of `size`."""
        time, steps = np.broadcast_arrays(time, steps)
        if self.may_never_fail:
            time = np.minimum(time, _FOREVER)
        chance = np.array(time >= self.end, dtype=float)
        open_ = (time > self.start) & (time < self.end)

        def evaluate(k: Ints, delay: Floats) -> Floats:
            return self._bind(k, np.full(len(k), size))(np.arange(len(k)), delay)

        chance[open_] = self._in_batches(evaluate, steps[open_], time[open_] - self.start)
        return chance

    def quantile(self, p: Floats, steps: Ints) -> Floats:
        """The time by which `steps` more units have failed with probability `p`."""
        p, steps = np.broadcast_arrays(p, steps)
        time = np.where(p > 0, self.end, self.start)
        depths = np.vectorize(extra_depth, otypes=[int])(np.minimum(p, 1 - p))
        # A far tail needs a deeper grid, which must not change the answers asked beside it.
        for depth in np.unique(depths[(p > 0) & (p < 1)]):
            open_ = (p > 0) & (p < 1) & (depths == depth)
            delay = self._delays(steps[open_], p[open_])
            time[open_] = np.minimum(self.start + delay, self.end)
        return time

    @property
    def _tolerance(self) -> float:
        return float(self.weights @ [part.tolerance for part in self.parts])

    def _delays(self, steps: Ints, p: Floats) -> Floats:
        """Quantiles of the delay. Its log is so smooth in ln E[E_k] that few ranks give all."""
        ranks, column = np.unique(steps, return_inverse=True)
        levels, row = np.unique(p, return_inverse=True)
        if len(ranks) < _MANY_RANKS or len(steps) < len(ranks) * len(levels) or not self._tolerance:
            return self._in_batches(self._solve, steps, p)

        found = np.full((len(levels), len(ranks)), np.nan)

        def hint(k: Ints, at: Floats) -> Floats:
            """The ranks that have been solved say where to start the search for those between."""
            logs = np.full(found.shape, np.nan)
            for row, known in enumerate(np.isfinite(found)):
                if known.sum() > 1:
                    logs[row] = np.interp(positions, positions[known], found[row, known])
            return np.asarray(logs[np.searchsorted(levels, at), np.searchsorted(ranks, k)])

        def solve(index: Ints) -> Floats:
            k, at = np.broadcast_arrays(ranks[index], levels[:, None])
            delays = self._in_batches(
                lambda k, at: self._solve(k, at, hint(k, at)), k.ravel(), at.ravel()
            )
            found[:, index] = np.log(delays.reshape(k.shape))
            return found[:, index]

        with np.errstate(all="ignore"):
            ends = np.log(self.parts[0].guess(ranks[[0, -1]], np.array([[0.0], [1.0]])))
            tolerance = self._tolerance * float(
                np.nan_to_num(np.diff(ends, axis=0), posinf=0).min()
            )
            positions = np.log(spacing_mean(ranks, self.units.binomial_size))
            return np.asarray(np.exp(interpolated(solve, positions, tolerance)[row, column]))

    def _in_batches(
        self, function: Callable[[Ints, Floats], Floats], steps: Ints, values: Floats
    ) -> Floats:
        """Apply `function` in bounded memory, with equal steps side by side to share their work."""
        order = np.argsort(steps, kind="stable")
        batch = min(part.batch for part in self.parts)
        result = np.empty(len(steps))
        with np.errstate(all="ignore"):
            for start in range(0, len(steps), batch):
                at = order[start : start + batch]
                result[at] = function(steps[at], values[at])
        return result

    def _bind(self, steps: Ints, sizes: Floats) -> Callable[[Ints, Floats], Floats]:
        bound = [
            (weight, part.bind(steps, np.minimum(sizes / weight, 0.5)))
            for part, weight in zip(self.parts, self.weights, strict=True)
            if weight > 1e-8 * sizes.min()
        ]
        total = sum(weight for weight, _ in bound)
        return lambda index, delay: np.sum([w * cdf(index, delay) for w, cdf in bound], 0) / total

    def _solve(self, steps: Ints, p: Floats, hint: Floats | float = np.nan) -> Floats:
        """Normal scores are nearly linear in the log delay, so the search is quick."""
        scores = special.ndtri(p)
        cdf = self._bind(steps, np.minimum(p, 1 - p))
        start, further = np.log(self.parts[0].guess(steps, scores + np.array([[0], [0.1]])))
        slope = 0.1 / (further - start)
        slope = np.where(np.isfinite(slope) & (slope > 0), slope, 1.0)
        start = np.where(np.isnan(hint), start, hint)
        start = np.where(np.isfinite(start), start, np.log(abs(self.start) or 1.0))

        def excess(index: Ints, log_delay: Floats) -> Floats:
            chance = np.clip(cdf(index, np.exp(log_delay)), 0, 1)
            return np.asarray(special.ndtri(chance) - scores[index])

        low, high = _LOG_DELAYS
        high = min(high, np.log(self.end - self.start))
        if self.may_never_fail:
            # The chance levels off below 1, where a search would crawl.
            ever = cdf(np.arange(len(p)), np.full(len(p), _FOREVER)) > p
            start[~ever] = high
        return np.exp(solve_increasing(excess, start, slope, low, high, quick=self._tolerance > 0))


def _integrator(source: HazardSource, units: RiskSet) -> Integrator:
    """The conditional method where it applies, and else the average over draws."""
    if isinstance(source, Posterior) and source.quadrature is not None and units.one_age:
        model, data = source.space.model, source.space.data
        if not (model.regression or model.spec.limited) and units.ages[
            0
        ] >= data.failures.times.max(initial=data.span[0]):
            return ConditionalMethod(source.quadrature, units)
    return (RenewalAverage if units.process.renews else DrawAverage)(source, units)
