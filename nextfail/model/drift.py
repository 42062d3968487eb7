"""A failure rate that changes with the date: lasting change, seasons, noise and single incidents.

In period j the hazard of every unit is multiplied by exp(η_j), so its failures are Poisson with
mean E_j·exp(η_j), where E_j are those due at the steady rate. η is the sum of a random walk, a
slope that fades, a level that reverts, a yearly wave and independent noise. Each part has a size
that may be 0. Every combination of sizes has a Kalman filter, which is updated by matching moments
(West, Harrison and Migon 1985), and is weighed by how well it has predicted the periods so far.
"""

import itertools
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Mask
from nextfail.progress import tick

_Parts = dict[str, dict[float, float]]

# For each part, the standard deviations that are tried, with their prior weights. They double
# from the least that matters to a budget to the most that real fleets have shown.
_LASTING: _Parts = {
    "walk": {0.3: 1, 0.6: 1, 1.2: 1, 2.4: 1},  # in a year
    "slope": {0: 2, 1: 1},  # a year
    "level": {0: 1, 0.25: 1, 0.5: 1, 1: 1},
}
_PASSING: _Parts = {
    "season": {0: 2, 0.3: 1, 1: 1},
    "noise": {0: 1, 0.2: 1, 0.4: 1, 0.8: 1, 1.6: 1},  # in a month
}
# The prior probability of each kind of fleet, and the parts that it has. Most real ones change.
# The other half of those that do is the share of a rival account; see `fitting.drift`.
CHANGING = 0.35
_FLEETS: tuple[tuple[float, _Parts], ...] = (
    (CHANGING, _LASTING | _PASSING),
    (0.1, _PASSING),
    (0.2, {}),
)
# In years: the reverting level and the slope fade by 1/e; a period's evidence on the sizes by half.
_LEVEL_FADES, _SLOPE_FADES, _HALF_LIFE = 1 / 3, 0.75, 3.0
# The chance that a period is an incident, and what that adds to the variance of its η alone.
_INCIDENT, _INCIDENT_VARIANCE = 0.02, 4.0
# The first η. Its mean of half the variance gives the half failure of Jeffreys' prior.
_START_VARIANCE = 4.0
# A fall that late reports cause can begin so many periods before the end.
_LATE = 3

_NODES, _NODE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_NODE_WEIGHTS /= _NODE_WEIGHTS.sum()
WALK, SLOPE, LEVEL, COSINE, SINE = range(5)


class Sizes(NamedTuple):
    """Every combination of the parts' standard deviations, and its prior probability."""

    walk: Floats
    slope: Floats
    level: Floats
    season: Floats
    noise: Floats
    prior: Floats


class Step(NamedTuple):
    """What so many `years` do to the state: a matrix, and new variance for each combination."""

    matrix: Floats
    variances: Floats

    @classmethod
    def of(cls, sizes: Sizes, years: float) -> "Step":
        slope, level = np.exp(-years / np.array([_SLOPE_FADES, _LEVEL_FADES]))
        matrix = np.diag([1, slope, level, 1, 1])
        matrix[WALK, SLOPE] = _SLOPE_FADES * (1 - slope)
        added = (
            sizes.walk**2 * years,
            sizes.slope**2 * (1 - slope**2),
            sizes.level**2 * (1 - level**2),
        )
        return cls(matrix, np.array(added))


def loadings(middle: float, years: float) -> Floats:
    """η less its noise is this times the state, in a period of `years` that is centred there."""
    phase, damping = 2 * np.pi * middle, np.sinc(years)
    return np.array([1, 0, 1, damping * np.cos(phase), damping * np.sin(phase)])


def faded(size: int, years: float) -> Floats:
    """The weight of each of so many periods as evidence of how the rate changes now."""
    return np.asarray(0.5 ** (np.arange(size)[::-1] * years / _HALF_LIFE))


def noise_variance(sizes: Sizes, years: float) -> Floats:
    """That of a period of `years`, in which the noise of its months averages out."""
    return np.asarray(np.log1p(np.expm1(sizes.noise**2) / max(12 * years, 1)))


@dataclass(frozen=True, eq=False)
class RateFilter:
    """The state after the last period, for each combination of sizes.

    Attributes:
        years: the length of a period.
        weights: the probability of each combination.
        evidence: how well they have predicted the periods, as a faded log likelihood.
        means, covariances: of the state, with the combinations along the last axis.
        log_rates: for each period, the estimate of η less its noise, from the periods up to it.
        incidents: the probability that each period was an incident, with too many failures.
        memory: the share that each period has in the present level.
        shortfall: the chance of so few failures in the last period, as the earlier ones foretold
            it; and the share that it has of what they foretold.
    """

    years: float
    sizes: Sizes
    weights: Floats
    evidence: float
    means: Floats
    covariances: Floats
    log_rates: Floats
    incidents: Floats
    memory: Floats
    shortfall: tuple[float, float]

    @classmethod
    def of(
        cls, seen: Floats, due: Floats, years: float, *, seasons: bool, changing: bool
    ) -> "RateFilter":
        """Run through the periods, the last of which ends at the calendar time 0.

        `changing` takes it for granted that the rate changes in a lasting way.
        """
        sizes, size = _grid(seasons, changing), len(seen)
        step, noise = Step.of(sizes, years), noise_variance(sizes, years)
        start = _START_VARIANCE + 0 * noise, sizes.slope**2, sizes.level**2, *[sizes.season**2] * 2
        means, covariances = np.zeros((5, len(noise))), np.eye(5)[..., None] * np.array(start)
        means[WALK] = _START_VARIANCE / 2
        evidence, shortfall = np.zeros(len(noise)), (1.0, 1.0)
        rates, incidents, gains = np.zeros((3, size, len(noise)))
        fading = faded(size, years)
        for j in range(size):
            tick()
            means, covariances = _advanced(step, means, covariances)
            if j and j >= size - _LATE and due[-1] > 0:
                ahead = Step.of(sizes, years * (size - 1 - j))
                mean, variance = _projected(
                    *_advanced(ahead, means, covariances), -years / 2, years
                )
                foretold = _shortfall(
                    seen[-1], due[-1], mean, variance + noise, _weights(sizes, evidence)
                )
                shortfall = min(shortfall, foretold)
            loading = loadings((j - size + 0.5) * years, years)
            if due[j] > 0:
                spread = np.tensordot(loading, covariances, 1)
                mean, variance = loading @ means, loading @ spread
                likelihood, pull, shrink, incidents[j] = _update(
                    seen[j], due[j], mean, variance + noise
                )
                means = means + spread * pull
                covariances = covariances - spread[:, None] * spread * shrink
                gains[j] = spread[WALK] * shrink
                evidence += fading[j] * (likelihood + seen[j] * np.log(due[j]))
            rates[j] = loading @ means
        weights = _weights(sizes, evidence)
        gain = np.clip(gains @ weights, 0, 1 - 1e-9)
        memory = gain * np.append(np.cumprod(1 - gain[:0:-1])[::-1], 1) + 1e-12 * (due > 0)
        past = rates @ weights, incidents @ weights, memory / memory.sum()
        total = float(special.logsumexp(evidence, b=sizes.prior))
        return cls(years, sizes, weights, total, means, covariances, *past, shortfall)

    def probability(self, having: Mask) -> float:
        """That the sizes are among those `having` some part, if that was an even bet beforehand."""
        if having.all() or not having.any():
            return float(having.any())
        with_part, without = (
            self.weights[m].sum() / self.sizes.prior[m].sum() for m in (having, ~having)
        )
        return float(with_part / (with_part + without))


@lru_cache(maxsize=4)
def _grid(seasons: bool, changing: bool) -> Sizes:
    rows = []
    for share, given in _FLEETS[:1] if changing else _FLEETS:
        parts = [
            given.get(n, {0: 1}) if seasons or n != "season" else {0: 1} for n in Sizes._fields[:-1]
        ]
        total = math.prod(sum(part.values()) for part in parts)
        for choice in itertools.product(*(part.items() for part in parts)):
            sizes, weights = zip(*choice, strict=True)
            rows.append([*sizes, share * math.prod(weights) / total])
    return Sizes._make(np.array(rows).T.copy())


def _weights(sizes: Sizes, evidence: Floats) -> Floats:
    weights = sizes.prior * np.exp(evidence - evidence.max())
    return np.asarray(weights / weights.sum())


def _advanced(step: Step, means: Floats, covariances: Floats) -> tuple[Floats, Floats]:
    moved = step.matrix @ np.tensordot(step.matrix, covariances, 1)
    moved[[WALK, SLOPE, LEVEL], [WALK, SLOPE, LEVEL]] += step.variances
    return step.matrix @ means, moved


def _projected(
    means: Floats, covariances: Floats, middle: float, years: float
) -> tuple[Floats, Floats]:
    loading = loadings(middle, years)
    return loading @ means, loading @ np.tensordot(loading, covariances, 1)


def _update(seen: float, due: float, mean: Floats, variance: Floats) -> tuple[Floats, ...]:
    """For a Poisson count whose η is normal, unless the period is an incident: its log likelihood;
    the first derivative of that in `mean`, and minus the second; and the chance of an incident.
    """
    variances = variance + np.array([[1e-12], [_INCIDENT_VARIANCE]])
    own = np.log((seen + 0.5) / due)
    mode = np.minimum(
        (mean + variances * (seen + 0.5) * own) / (1 + variances * (seen + 0.5)),
        np.maximum(mean + variances * seen, -30),
    )
    for _ in range(5):
        expected = due * np.exp(mode)
        mode += np.minimum(
            (variances * (seen - expected) - (mode - mean)) / (1 + variances * expected), 1
        )
    width = np.sqrt(variances / (1 + variances * due * np.exp(mode)))
    nodes = _NODES[:, None, None]
    offsets = mode - mean + width * nodes
    logs = (
        seen * (mean + offsets)
        - due * np.exp(mean + offsets)
        + (nodes**2 - offsets**2 / variances) / 2
    )
    peak = logs.max(axis=(0, 1))
    shares = np.exp(logs - peak) * (_NODE_WEIGHTS[:, None, None] * width / np.sqrt(variances))
    shares *= np.array([[1 - _INCIDENT], [_INCIDENT]])
    total = shares.sum(axis=(0, 1))
    scores = offsets / variances
    pull = (shares * scores).sum(axis=(0, 1)) / total
    shrink = (shares * (1 / variances - (scores - pull) ** 2)).sum(axis=(0, 1)) / total
    return peak + np.log(total), pull, shrink, shares[:, 1].sum(axis=0) / total * (pull > 0)


def _shortfall(
    seen: float, due: float, mean: Floats, variance: Floats, weights: Floats
) -> tuple[float, float]:
    """The count's log is nearly normal, with the variance of a gamma variable added."""
    own = special.digamma(seen + 1) - np.log(due)
    scores = (own - mean) / np.sqrt(variance + special.zeta(2, seen + 1))
    return float(weights @ special.ndtr(scores)), float(seen / due / np.exp(weights @ mean))
