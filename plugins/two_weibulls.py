"""Two Weibull lives: the first of the two to end, or one of the two by chance."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import formula, log_positive, patch
from nextfail.plugins._bases import HazardFamily, swapped_where
from nextfail.plugins._roots import solve_positive
from nextfail.registry import Attraction, Shape

_TINY, _HUGE = 1e-300, 1e300


class _TwoWeibulls(HazardFamily):
    """A subclass gives ln H and the log hazard rate from those of the two parts."""

    fixed = {"loc": 0.0, "scale": 1.0}
    shape1: float
    scale1: float
    shape2: float
    scale2: float

    @staticmethod
    def _joined(hazards: Floats, rates: Floats, *weight: Any) -> tuple[Floats, Floats]:
        """ln H and ln(z·h), from those of the parts, which lie along the first axis."""
        raise NotImplementedError

    @classmethod
    def _logs(cls, z: Floats, *values: Any) -> tuple[Floats, Floats]:
        *weight, shape1, scale1, shape2, scale2 = values
        logs = log_positive(z)
        first, second = shape1 * (logs - np.log(scale1)), shape2 * (logs - np.log(scale2))
        hazards = np.array(np.broadcast_arrays(first, second, *weight)[:2])
        rates = np.array([hazards[0] + np.log(shape1), hazards[1] + np.log(shape2)])
        return cls._joined(hazards, rates, *weight)

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        return self._logs(z, *self.shape_values.values())[0]

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -np.exp(self._log_cumulative_hazard(z))

    @formula
    def logpdf(self, z: Floats) -> Floats:
        inside = np.clip(z, _TINY, _HUGE)
        hazard, rate = self._logs(inside, *self.shape_values.values())
        values = np.where(hazard < 700, rate - np.log(inside) - np.exp(hazard), -np.inf)
        return np.where(np.isnan(z), z, np.where((z < 0) | (z == np.inf), -np.inf, values))

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        values, hazard = self.shape_values.values(), 0.0 - logq
        z = np.full(np.broadcast(logq, *values).shape, np.where(hazard < 0, np.nan, hazard))
        return patch(z, (z > 0) & (z < np.inf), self._solved, hazard, *values)

    @classmethod
    def _solved(cls, hazard: Floats, *values: Any) -> Floats:
        """The root lies between the parts' own ages at half that hazard, and at all of it."""
        *_, shape1, scale1, shape2, scale2 = values
        shares = np.array([[0.5], [1.0]]) * np.atleast_1d(hazard)
        ends = np.broadcast_arrays(scale1 * shares ** (1 / shape1), scale2 * shares ** (1 / shape2))
        ends = np.clip(np.concatenate(ends), _TINY, _HUGE)
        low, high = ends.min(axis=0) / 1.01, ends.max(axis=0) * 1.01

        def newton(z: Floats, target: Floats, *values: Any) -> tuple[Floats, Floats]:
            reached, rate = cls._logs(z, *values)
            residual = reached - np.log(target)
            return residual, -residual * np.exp(reached - rate)

        z = solve_positive(newton, ends[1::2].min(axis=0), low, high, hazard, *values)
        return np.where(z <= _TINY, 0.0, np.where(z >= _HUGE, np.inf, z))

    def attraction(self) -> Attraction:
        return Attraction("l2", min(self.shape1, self.shape2))


class BiWeibull(_TwoWeibulls):
    """The first of two Weibull lives: a bathtub, of early failures and then wear-out."""

    name = "bi-weibull"
    # A part with a small shape reaches its scale only long after the other has ended every life.
    shapes = {
        "shape1": Shape(plausible=(0.15, 10)),
        "scale1": Shape(plausible=(0.01, 1e9), in_time_units=True),
        "shape2": Shape(plausible=(0.5, 50)),
        "scale2": Shape(plausible=(0.03, 100), in_time_units=True),
    }

    @staticmethod
    def _joined(hazards: Floats, rates: Floats, *weight: Any) -> tuple[Floats, Floats]:
        return np.logaddexp(*hazards), np.logaddexp(*rates)

    @classmethod
    def relabelled(cls, shapes: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """The part with the smaller shape, whose failures come first, is the first."""
        return swapped_where(shapes["shape1"] > shapes["shape2"], shapes)


class WeibullMixture(_TwoWeibulls):
    """A mixture of two Weibulls: a weak and a strong part of one population."""

    name = "weibull-mixture"
    shapes = {
        "weight": Shape(0, 1, plausible=(0.001, 0.99)),
        "shape1": Shape(plausible=(0.3, 30)),
        "scale1": Shape(plausible=(1e-4, 10), in_time_units=True),
        "shape2": Shape(plausible=(0.3, 30)),
        "scale2": Shape(plausible=(0.01, 1000), in_time_units=True),
    }
    weight: float

    @staticmethod
    def _joined(hazards: Floats, rates: Floats, *weight: Any) -> tuple[Floats, Floats]:
        shares, own = (np.log(weight[0]), np.log1p(-weight[0])), np.exp(hazards)
        least = own.min(axis=0)
        # Each part's survivors, over exp(-least): that keeps their digits however far out.
        left = [
            share - np.where(each > least, each - least, 0)
            for share, each in zip(shares, own, strict=True)
        ]
        total = np.logaddexp(*left)
        failing = [
            share + np.where(h < -40, h, np.log(-np.expm1(-each)))
            for share, h, each in zip(shares, hazards, own, strict=True)
        ]
        log_cdf = np.logaddexp(*failing)
        early = np.where(log_cdf < -40, log_cdf, np.log(-np.log1p(-np.exp(log_cdf))))
        late = np.where(least < np.inf, np.log(least - total), hazards.min(axis=0))
        rate = np.logaddexp(left[0] + rates[0], left[1] + rates[1]) - total
        return np.where(log_cdf < -1, early, late), rate

    @classmethod
    def relabelled(cls, shapes: Mapping[str, Floats]) -> Mapping[str, Floats]:
        """The part with the smaller scale is the first."""
        return swapped_where(shapes["scale1"] > shapes["scale2"], shapes)
