"""The future of a failure rate that drifts: the random walk of `model.drift`, run on from now."""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.model.drift import NOISE_YEARS
from nextfail.numerics.sequences import hammersley
from nextfail.numerics.weighted import resample
from nextfail.posterior.draws import Draws
from nextfail.posterior.posterior import Posterior
from nextfail.predictive.draw_average import check_resolved

# Each of so many draws of the parameters gets so many paths of the walk.
_DRAWS, _PATHS = 256, 16
# The walk is held level between these times, in years: half months at first, and beyond the last.
_KNOTS = np.concatenate([[0, 1 / 24], np.arange(1, 12) / 12, 1.2 ** np.arange(22)])


@dataclass(frozen=True, eq=False)
class DriftDraws:
    """Paths of the hazard's multiplier, each with a draw of the parameters.

    Attributes:
        draws, which: the distinct draws, and the number of each path's.
        multipliers: exp(L) after each of `knots`, one row a path.
        typical: a central draw. It says how a unit's gain is shared out among the periods.
    """

    draws: Draws
    which: Ints
    multipliers: Floats
    knots: Floats
    typical: Draws

    @property
    def weights(self) -> Floats:
        return np.full(len(self.which), 1 / len(self.which))

    def gains(self, units: RiskSet, delays: Floats) -> Floats:
        """The steady gain, times the mean multiplier over the time in which it accrues."""
        used = int(np.searchsorted(self.knots, delays.max())) or 1
        typical = self.typical.gains(units, np.append(self.knots[1:used], delays))[0]
        at_knots, totals = np.minimum(typical[: used - 1], 1e300), typical[used - 1 :]
        reached = np.minimum(at_knots[:, None] / np.clip(totals, 1e-300, 1e300), 1)
        reached[self.knots[1:used, None] >= delays] = 1
        shares = np.diff(reached, axis=0, prepend=0, append=1).reshape(used, -1)
        factors = (self.multipliers[:, :used] @ shares).reshape(-1, *totals.shape)
        factors *= self.draws.gains(units, delays)[self.which]
        return np.asarray(factors)

    def take(self, index: Ints) -> "DriftDraws":
        """See `HazardDraws.take`."""
        kept, which = np.unique(self.which[index], return_inverse=True)
        draws = self.draws.take(kept)
        return DriftDraws(draws, which, self.multipliers[index], self.knots, self.typical)


@dataclass(frozen=True, eq=False)
class DriftingHazard:
    """The `HazardSource` of a posterior whose model drifts."""

    posterior: Posterior
    _draws: list[DriftDraws] = field(default_factory=list)
    kinked = refinable = False

    def __reduce__(self) -> tuple[object, ...]:
        return DriftingHazard, (self.posterior,)

    @property
    def limited(self) -> bool:
        """See `Posterior.limited`."""
        return self.posterior.limited

    def draws(self, size: float = 0.01, dense: bool = False) -> DriftDraws:
        """See `Posterior.draws`."""
        check_resolved(size, "a drifting failure rate")
        if not self._draws:
            self._draws.append(_paths(self.posterior))
        return self._draws[0]

    def end_of_life(self) -> float:
        """See `Posterior.end_of_life`."""
        return self.posterior.end_of_life()


def _paths(posterior: Posterior) -> DriftDraws:
    space, every = posterior.space, posterior.draws()
    assert space.data.calendar is not None
    # In order of the present rate, so that a few draws cover its posterior evenly.
    order = np.argsort(space.likelihood.history.expected(every.parameters)[:, -1])
    draws = every.take(order[resample(every.weights[order], _DRAWS)])
    assert draws.parameters.volatility is not None
    which = np.arange(_DRAWS * _PATHS) // _PATHS
    volatility = draws.parameters.volatility[which, None]
    # The passing noise is taken as lognormal, with the gamma's mean and variance.
    variance = np.log1p((volatility * NOISE_YEARS) ** 2 / np.diff(_KNOTS, append=np.inf))
    noise = np.sqrt(variance) * np.random.default_rng(0).standard_normal(variance.shape)
    multipliers = np.exp(np.clip(volatility * _standard_walks() + noise - variance / 2, -200, 200))
    typical = draws.take(np.array([_DRAWS // 2]))
    return DriftDraws(draws, which, multipliers, _KNOTS * space.data.calendar.year, typical)


@lru_cache(maxsize=1)
def _standard_walks() -> Floats:
    """Brownian paths at the middle of each stretch, from quasi-random principal components."""
    times = np.append((_KNOTS[1:] + _KNOTS[:-1]) / 2, _KNOTS[-1])
    # Relative to its spread, so that the first weeks get as even a share as the far future.
    spread = np.sqrt(times)
    sizes, axes = np.linalg.eigh(np.minimum.outer(times, times) / np.outer(spread, spread))
    scores = special.ndtri(hammersley(_DRAWS * _PATHS, len(times) + 1)[:, 1:])
    return np.asarray(scores @ (axes * np.sqrt(sizes))[:, ::-1].T * spread)
