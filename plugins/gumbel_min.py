"""The smallest extreme value distribution, F(z) = 1 - exp(-e^z)."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import REAL_LINE, formula, mend_logpdf
from nextfail.plugins._bases import HazardFamily
from nextfail.registry import Attraction


class GumbelMin(HazardFamily):
    """Smallest extreme value: the weakest link, and the log of a Weibull."""

    name = "gumbel-min"

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        return z

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -np.exp(z)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return np.log(-logq)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        return mend_logpdf(z - np.exp(z), z)

    def support(self) -> tuple[float, float]:
        return REAL_LINE

    def attraction(self) -> Attraction:
        return Attraction("l3")
