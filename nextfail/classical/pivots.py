"""The simulated pivots of Akhter et al.: T1 to T4 for the parameters, T1* and T2* for failures."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.classical.hazards import scheme_hazards
from nextfail.classical.linear import LinearRule
from nextfail.errors import LimitError
from nextfail.model.life_model import LifeModel
from nextfail.model.transform import TimeTransform
from nextfail.orderstats.sampling import Size
from nextfail.progress import tick
from nextfail.registry import Family

_BLOCK = 1_000_000
_FEWEST_IN_TAIL = 10


class Quantiles(NamedTuple):
    """Simulated quantiles and their standard errors, with one row a probability."""

    values: Floats
    errors: Floats


def default_draws(ranks: int) -> int:
    """100,000 draws, and down to 10,000 where each has very many ranks."""
    return int(np.clip(20_000_000 // ranks, 10_000, 100_000))


@dataclass(frozen=True, eq=False)
class PivotDraws:
    """The BLUEs of many samples from the standard distribution (location 0, scale 1).

    Attributes:
        mse: the BLUEs' covariance matrix: V1, V3 and V2.
        hazard: the cumulative hazard at each sample's last failure, whose rank is `last`.
    """

    standard: Family
    n: Size
    last: int
    seed: int
    mse: Floats
    loc: Floats
    scale: Floats
    hazard: Floats

    @classmethod
    def simulate(
        cls,
        standard: Family,
        n: Size,
        observed: Ints,
        blue: LinearRule,
        seed: int,
        draws: int,
    ) -> "PivotDraws":
        rng = np.random.default_rng([seed, 0])
        width = max(1, _BLOCK // len(observed))
        parts = []
        for start in range(0, draws, width):
            tick()
            hazards = scheme_hazards(rng, observed, n, min(width, draws - start))
            parts.append(np.vstack([blue.apply(standard.ilogsf(-hazards).T).T, hazards[-1]]))
        table = np.hstack(parts)
        # Data whose BLUE of scale is not positive are refused. The chance of that does not depend
        # on the parameters, so the pivots stay exact among the samples that are left.
        return cls(standard, n, int(observed[-1]), seed, blue.mse, *table[:, table[1] > 0])

    def parameter_pivots(self, p: Floats) -> Quantiles:
        """Two columns: the location's error over the scale's BLUE, and that over the scale."""
        return _quantiles(np.array([self.loc / self.scale, self.scale]), p)

    def standardised_pivots(self, p: Floats) -> dict[str, Quantiles]:
        """T1 and T2 from the BLUEs, and T3 and T4 from the BLIEs, where the parameter is free."""
        (v1, v3), (_, v2) = self.mse
        loc, scale = self.loc - v3 / (1 + v2) * self.scale, self.scale / (1 + v2)
        pivots = {}
        if v1 > 0:
            pivots["T1"] = self.loc / (self.scale * np.sqrt(v1))
            pivots["T3"] = loc / (scale * np.sqrt(v1 - v3**2 * (2 + v2) / (1 + v2) ** 2))
        if v2 > 0:
            pivots["T2"] = (self.scale - 1) / np.sqrt(v2)
            pivots["T4"] = (scale - 1) * (1 + v2) / np.sqrt(v2)
        return {name: _quantiles(pivots[name], p) for name in sorted(pivots)}

    def failure_pivots(self, future: Ints, p: Floats) -> Quantiles:
        """T1*, the wait past the last failure over the scale's BLUE, one column a future rank.

        T2* is (1 + V2) times it, and gives the same interval.
        """
        parts = [_quantiles(waits, p) for waits in self.waits(future)]
        return Quantiles(*np.concatenate(parts, axis=-1))

    def combination_pivots(self, future: Ints, coefficients: Floats, p: Floats) -> Quantiles:
        """Σ coefficient·T1* over the `future` ranks."""
        terms = zip(coefficients, chain.from_iterable(self.waits(future)), strict=True)
        return _quantiles(np.asarray(sum(c * wait for c, wait in terms)), p)

    def waits(self, future: Ints) -> Iterator[Floats]:
        """Joint draws of T1*, one row a rank, in blocks of rows."""
        rng = np.random.default_rng([self.seed, 1])
        last = self.standard.ilogsf(-self.hazard)
        hazard, after = self.hazard, self.last
        width = max(1, _BLOCK // len(hazard))
        for start in range(0, len(future), width):
            tick()
            ranks = future[start : start + width]
            hazards = hazard + scheme_hazards(rng, ranks, self.n, len(hazard), after)
            hazard, after = hazards[-1], int(ranks[-1])
            yield (self.standard.ilogsf(-hazards) - last) / self.scale


@dataclass(frozen=True, eq=False)
class Simulator:
    """What it takes to simulate the pivots of one design, for a question that no table holds."""

    standard: Family
    n: Size
    observed: Ints
    blue: LinearRule
    seed: int

    def draws(self, future: Ints) -> PivotDraws:
        """The same draws as the table of these `future` ranks is made from."""
        count = default_draws(len(self.observed) + len(future))
        return PivotDraws.simulate(
            self.standard, self.n, self.observed, self.blue, self.seed, count
        )


def prediction_bounds(
    transform: TimeTransform, failures: Floats, scale: Floats, pivots: Quantiles, closed: Mask
) -> Quantiles:
    """The bounds x_r + σ̂·T1* on future failures, as times, and their Monte Carlo errors.

    `failures` is one sorted sample or one a row, and `scale` the BLUE σ̂ of each. `pivots` has a
    row for each side that `closed` marks.
    """
    t1, t1_errors = np.zeros((2, 2, pivots.values.shape[1]))
    t1[1] = np.inf
    t1[closed], t1_errors[closed] = pivots
    last = failures[..., -1:]
    values = np.array([transform.to_time(transform.to_x(last) + scale * row) for row in t1])
    values = np.maximum(values, last)
    moves = np.array([scale * row for row in t1_errors]) * np.exp(-transform.log_jacobian(values))
    return Quantiles(values, np.where(np.isfinite(values), moves, 0))


def parameter_bounds(
    model: LifeModel, loc: Floats, scale: Floats, pivots: Quantiles
) -> dict[str, Quantiles]:
    """Confidence bounds on each free parameter from the BLUEs, and their Monte Carlo errors.

    They are μ̂ - σ̂·q and σ̂/q', where q and q' are the columns of `PivotDraws.parameter_pivots`:
    T1 and T2 of Akhter et al. T3 and T4 are linear in those, and give the same bounds. The
    bounds run along a new last axis of `loc` and `scale`.
    """
    q = pivots.values + np.array([0, 1])[:, None, None] * pivots.errors
    loc, scale = np.asarray(loc)[..., None, None], np.asarray(scale)[..., None, None]
    ends = model.named(loc - scale * q[..., 0], scale / np.fmax(q[..., 1], 0))
    found = {}
    for key in model.spec.free:
        ordered = np.take_along_axis(ends[key], np.argsort(ends[key][..., :1, :]), axis=-1)
        bounds, shifted = np.moveaxis(ordered, -2, 0)
        found[key] = Quantiles(bounds, np.nan_to_num(np.abs(shifted - bounds), posinf=np.inf))
    return found


def _quantiles(draws: Floats, p: Floats) -> Quantiles:
    """Along the last axis. The error is half the span of ± one binomial standard error in p."""
    size = draws.shape[-1]
    if np.minimum(p, 1 - p).min() * size < _FEWEST_IN_TAIL:
        raise LimitError(
            f"{size:,} simulated draws cannot resolve so small a tail; "
            "lower the level, or use the exact interval (the method mle, for a fit)."
        )
    error = np.sqrt(p * (1 - p) / size)
    at = (np.array([p - error, p, p + error]) * (size + 1)).round().astype(int) - 1
    low, values, high = np.moveaxis(np.sort(draws, axis=-1)[..., at], (-2, -1), (0, 1))
    return Quantiles(values, (high - low) / 2)
