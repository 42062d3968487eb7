"""The Weibull distribution, F(z) = 1 - exp(-z^shape)."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import formula, log_positive, mend_logpdf
from nextfail.plugins._bases import HazardFamily
from nextfail.registry import Attraction, Shape, Twin


class Weibull(HazardFamily):
    """Weibull: early failures for a shape below 1, wear-out above."""

    name = "weibull"
    shapes = {"shape": Shape()}
    fixed = {"loc": 0.0}
    twin = Twin("gumbel-min")
    shape: float

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        return self.shape * log_positive(z)

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -(np.maximum(z, 0) ** self.shape)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return (0.0 - logq) ** (1 / self.shape)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        logz = np.log(z)
        values = (self.shape - 1) * logz - np.exp(self.shape * logz) + np.log(self.shape)
        return mend_logpdf(values, z, at_zero=0.0)

    def attraction(self) -> Attraction:
        return Attraction("l2", self.shape)
