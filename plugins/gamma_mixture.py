"""A mixture of two gamma distributions, F = weight · G1 + (1 - weight) · G2."""

import functools
from collections.abc import Mapping
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins import _incomplete_gamma as gamma
from nextfail.plugins._arithmetic import LOG_HALF, LOG_TINY, formula, patch
from nextfail.plugins._bases import HazardFamily, swapped_where
from nextfail.plugins._roots import solve_positive
from nextfail.registry import Attraction, Shape

_SHAPE = Shape(plausible=(0.2, 200))
_SCALE = Shape(plausible=(1e-4, 100), in_time_units=True)
SMALLEST = float(np.finfo(np.float64).smallest_normal)


class GammaMixture(HazardFamily):
    """A mixture of two gammas: a weak and a strong part of one population."""

    name = "gamma-mixture"
    shapes = {
        "weight": Shape(0, 1, plausible=(0.01, 0.99)),
        "shape1": _SHAPE,
        "scale1": _SCALE,
        "shape2": _SHAPE,
        "scale2": _SCALE,
    }
    fixed = {"loc": 0.0, "scale": 1.0}
    weight: float
    shape1: float
    scale1: float
    shape2: float
    scale2: float

    @classmethod
    def relabelled(cls, shapes: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """The component with the shorter mean life comes first."""
        means = [shapes[f"shape{i}"] * shapes[f"scale{i}"] for i in (1, 2)]
        return swapped_where(means[0] > means[1], shapes)

    @property
    def _values(self) -> tuple[Any, ...]:
        return self.weight, self.shape1, self.scale1, self.shape2, self.scale2

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        return _log_mix(gamma.logcdf, z, *self._values)  # asked for only where H = F

    @formula
    def logsf(self, z: Floats) -> Floats:
        return _logsf(z, *self._values)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        first, second = _log_densities(z, *self._values)
        return np.logaddexp(first, second)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        hazard = 0.0 - logq
        z = np.full(np.broadcast(logq, *self._values).shape, np.where(hazard < 0, np.nan, hazard))
        unsolved = (z > 0) & (z < np.inf)
        if all(np.ndim(value) == 0 for value in self._values):
            hazards = self._table[0]
            tabled = (hazards[0] < hazard) & (hazard < hazards[-1])
            z = patch(z, tabled, self._from_table, hazard)
            unsolved &= ~tabled
        return patch(z, unsolved, _from_components, hazard, *self._values)

    @functools.cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Ascending H and z, at points that follow each component however narrow it is."""
        logq = -np.logaddexp(0, np.sinh(np.linspace(-4.8, 4.8, 81)))
        components = ((self.shape1, self.scale1), (self.shape2, self.scale2))
        z = np.concatenate([scale * gamma.ilogsf(shape, logq) for shape, scale in components])
        z = np.sort(np.maximum(z, SMALLEST))
        return np.maximum.accumulate(np.maximum(-self.logsf(z), SMALLEST)), z

    def _from_table(self, hazard: Floats) -> Floats:
        hazards, z = self._table
        above = np.searchsorted(hazards, hazard)
        start = np.exp(np.interp(np.log(hazard), np.log(hazards), np.log(z)))
        return solve_positive(
            _halley, start, z[above - 1] / 1.01, z[above] * 1.01, hazard, *self._values
        )

    def attraction(self) -> Attraction:
        return Attraction("l2", min(self.shape1, self.shape2))


def _logsf(z: Floats, *values: Any) -> Floats:
    weight, shape1, scale1, shape2, scale2 = values
    cdf1, sf1 = gamma.cdf_and_sf(shape1, z / scale1)
    cdf2, sf2 = gamma.cdf_and_sf(shape2, z / scale2)
    cdf, sf = weight * cdf1 + (1 - weight) * cdf2, weight * sf1 + (1 - weight) * sf2
    logsf = np.where(cdf < 0.5, np.log1p(-cdf), np.log(sf))
    return patch(logsf, logsf < LOG_TINY, functools.partial(_log_mix, gamma.logsf), z, *values)


def _log_mix(log_tail: Any, z: Floats, *values: Any) -> Floats:
    weight, shape1, scale1, shape2, scale2 = values
    first = np.log(weight) + log_tail(shape1, z / scale1)
    return np.asarray(np.logaddexp(first, np.log1p(-weight) + log_tail(shape2, z / scale2)))


def _log_densities(z: Floats, *values: Any) -> tuple[Floats, Floats]:
    weight, shape1, scale1, shape2, scale2 = values
    return (
        gamma.logpdf(shape1, z / scale1) + np.log(weight / scale1),
        gamma.logpdf(shape2, z / scale2) + np.log((1 - weight) / scale2),
    )


def _halley(z: Floats, target: Floats, *values: Any) -> tuple[Floats, Floats]:
    """Solves H(z) = target as ln H against ln z, which is almost straight in both tails."""
    _, shape1, scale1, shape2, scale2 = values
    hazard = -_logsf(z, *values)
    first, second = (np.exp(part + hazard + np.log(z)) for part in _log_densities(z, *values))
    rate = first + second  # dH / d ln z
    slope = rate / hazard
    bend = (first * (shape1 - z / scale1) + second * (shape2 - z / scale2)) / rate + rate - slope
    residual = np.log(hazard / target)
    # Far up the rate is a difference of huge logs, but the slope is then 1 to nine digits.
    step = -residual / np.where(hazard < 1e12, slope, 1.0)
    correction = np.where(hazard < 1e4, 0.5 * step * bend, 0.0)
    return residual, np.where(np.abs(correction) < 0.5, step / (1 + correction), step)


def _from_components(hazard: Floats, *values: Any) -> Floats:
    """A mixture's quantile lies between those of its components."""
    _, shape1, scale1, shape2, scale2 = values
    first, second = scale1 * gamma.ilogsf(shape1, -hazard), scale2 * gamma.ilogsf(shape2, -hazard)
    first, second, hazard = np.atleast_1d(*np.broadcast_arrays(first, second, hazard))
    low = np.maximum(np.minimum(first, second), SMALLEST)
    high = np.maximum(np.maximum(first, second), SMALLEST)
    start = np.where(hazard < -LOG_HALF, low, high)
    z = solve_positive(_halley, start, low / 1.5, high * 1.5, hazard, *values)
    return np.where(z < SMALLEST, 0.0, z)
