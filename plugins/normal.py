"""The normal distribution."""

import math

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import REAL_LINE, formula
from nextfail.plugins._bases import BuiltIn
from nextfail.plugins._special import log_ndtr, ndtr, ndtri, ndtri_exp
from nextfail.registry import Attraction

LOG_PEAK = -math.log(2 * math.pi) / 2


class Normal(BuiltIn):
    """Normal: symmetric wear-out."""

    name = "normal"

    def cdf(self, z: Floats) -> Floats:
        return ndtr(z)

    @formula
    def sf(self, z: Floats) -> Floats:
        return ndtr(-z)

    def logcdf(self, z: Floats) -> Floats:
        return log_ndtr(z)

    @formula
    def logsf(self, z: Floats) -> Floats:
        return log_ndtr(-z)

    def quantile(self, p: Floats) -> Floats:
        return ndtri(p)

    def isf(self, q: Floats) -> Floats:
        return -ndtri(q)

    def ilogsf(self, logq: Floats) -> Floats:
        return -ndtri_exp(logq)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        return LOG_PEAK - 0.5 * z * z

    def support(self) -> tuple[float, float]:
        return REAL_LINE

    def attraction(self) -> Attraction:
        return Attraction("l3")
