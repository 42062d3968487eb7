"""The modified Kies exponential distribution, F(z) = 1 - exp(-(e^z - 1)^shape)."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import formula, log1pexp, logexpm1, mend_logpdf
from nextfail.plugins._bases import HazardFamily
from nextfail.registry import Attraction, Shape


class ModifiedKiesExponential(HazardFamily):
    """Modified Kies exponential: a rising failure rate, or a bathtub for a shape below 1."""

    name = "mke"
    shapes = {"shape": Shape(plausible=(0.01, 1e3))}
    fixed = {"loc": 0.0}
    shape: float

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        return self.shape * logexpm1(np.maximum(z, 0))

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -np.exp(self._log_cumulative_hazard(z))

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return log1pexp(np.log(-logq) / self.shape)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        log_odds = logexpm1(z)
        log_hazard = z + (self.shape - 1) * log_odds + np.log(self.shape)
        return mend_logpdf(log_hazard - np.exp(self.shape * log_odds), z, at_zero=0.0)

    def attraction(self) -> Attraction:
        return Attraction("l2", self.shape)
