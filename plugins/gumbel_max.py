"""The largest extreme value distribution, F(z) = exp(-e^-z)."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import LOG_TINY, REAL_LINE, formula, log1mexp
from nextfail.plugins._bases import BuiltIn
from nextfail.plugins.gumbel_min import GumbelMin
from nextfail.registry import Attraction

_MIRROR = GumbelMin()


class GumbelMax(BuiltIn):
    """Largest extreme value: skewed to the right."""

    name = "gumbel-max"

    def cdf(self, z: Floats) -> Floats:
        return _MIRROR.sf(np.negative(z))

    def sf(self, z: Floats) -> Floats:
        return _MIRROR.cdf(np.negative(z))

    def logcdf(self, z: Floats) -> Floats:
        return _MIRROR.logsf(np.negative(z))

    def logsf(self, z: Floats) -> Floats:
        return _MIRROR.logcdf(np.negative(z))

    def logpdf(self, z: Floats) -> Floats:
        return _MIRROR.logpdf(np.negative(z))

    def quantile(self, p: Floats) -> Floats:
        return -_MIRROR.isf(p)

    def isf(self, q: Floats) -> Floats:
        return -_MIRROR.quantile(q)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return -np.where(logq < LOG_TINY, logq, np.log(-log1mexp(logq)))

    def support(self) -> tuple[float, float]:
        return REAL_LINE

    def attraction(self) -> Attraction:
        return Attraction("l3")
