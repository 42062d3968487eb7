"""The limit law L1, F(z) = 1 - exp(-(-z)^-shape) for z < 0."""

import math

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import MomentError
from nextfail.orderstats import MomentTable
from nextfail.plugins._arithmetic import formula, log_positive, mend_logpdf
from nextfail.plugins._bases import HazardFamily
from nextfail.plugins._records import Factors, power_gamma_factors, record_table
from nextfail.registry import Attraction, Shape


class L1(HazardFamily):
    """Limit law of the first failures of a very large sample with a power-law lower tail."""

    name = "l1"
    shapes = {"shape": Shape()}
    fixed = {"loc": 0.0}
    limit_law = True
    shape: float

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        return -self.shape * log_positive(-z)

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -(np.abs(np.minimum(z, 0)) ** -self.shape)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return -((0.0 - logq) ** (-1 / self.shape))

    @formula
    def logpdf(self, z: Floats) -> Floats:
        log = np.log(-z)
        values = np.log(self.shape) - (self.shape + 1) * log - np.exp(-self.shape * log)
        return mend_logpdf(values, z)

    def support(self) -> tuple[float, float]:
        return -math.inf, 0.0

    def tail_indices(self) -> tuple[float, float]:
        return self.shape, math.inf

    def attraction(self) -> Attraction:
        return Attraction("l1", self.shape)

    def moments(self, n: int | None, ranks: Ints) -> MomentTable:
        """The moments of the records, whatever n is. Rank i has a variance if i · shape > 2."""
        return record_table(self, ranks, self._factors)

    def _factors(self, ranks: Floats) -> Factors:
        if ranks[0] * self.shape <= 2:
            raise MomentError(
                f"Rank {ranks[0]:.0f} of {self} has no variance; use ranks above "
                f"{2 / self.shape:g}, or a shape above {2 / ranks[0]:g}."
            )
        mean, a, b = power_gamma_factors(ranks, -1 / self.shape)
        return -mean, a, b
