"""The exponential power distribution of Smith and Bain (1975), F(z) = 1 - exp(1 - e^(z^shape))."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import REAL_LINE, formula, mend_logpdf
from nextfail.plugins._bases import HazardFamily, LogFamily
from nextfail.registry import Attraction, Shape, Twin

# Below this, e^x - 1 is x to every digit.
_SMALL = -40.0


class LogExponentialPower(HazardFamily):
    """The log of an exponential power life: as gumbel-min at first, with a shorter upper tail."""

    name = "log-exponential-power"

    def _log_cumulative_hazard(self, z: Floats) -> Floats:
        return np.where(z < _SMALL, z, np.log(-self.logsf(z)))

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -np.expm1(np.exp(z))

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return np.log(np.log1p(0.0 - logq))

    @formula
    def logpdf(self, z: Floats) -> Floats:
        power = np.exp(z)
        return mend_logpdf(np.where(power < 800, z + power - np.expm1(power), z - np.inf), z)

    def support(self) -> tuple[float, float]:
        return REAL_LINE

    def attraction(self) -> Attraction:
        return Attraction("l3")


class ExponentialPower(LogFamily):
    """Exponential power: a Weibull at first, then sharp wear-out; a bathtub for a small shape."""

    name = "exponential-power"
    shapes = {"shape": Shape()}
    fixed = {"loc": 0.0}
    twin = Twin("log-exponential-power")
    shape: float
    _base = LogExponentialPower()

    @property
    def _spread(self) -> float:
        return 1 / self.shape

    def _logpdf_at_zero(self) -> Floats:
        return np.where(self.shape == 1, 0.0, np.where(self.shape < 1, np.inf, -np.inf))

    def attraction(self) -> Attraction:
        return Attraction("l2", self.shape)
