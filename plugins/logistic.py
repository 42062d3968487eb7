"""The logistic distribution."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import REAL_LINE, formula, log1pexp, logexpm1
from nextfail.plugins._bases import BuiltIn
from nextfail.plugins._special import logit
from nextfail.registry import Attraction


class Logistic(BuiltIn):
    """Logistic: symmetric, with longer tails than the normal."""

    name = "logistic"

    @formula
    def cdf(self, z: Floats) -> Floats:
        return np.reciprocal(1.0 + np.exp(-z))

    @formula
    def sf(self, z: Floats) -> Floats:
        return np.reciprocal(1.0 + np.exp(z))

    @formula
    def logcdf(self, z: Floats) -> Floats:
        return -log1pexp(-z)

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -log1pexp(z)

    @formula
    def quantile(self, p: Floats) -> Floats:
        return logit(p)

    @formula
    def isf(self, q: Floats) -> Floats:
        return -logit(q)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return logexpm1(-logq)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        left = -np.abs(z)
        return np.asarray(left - 2 * np.log1p(np.exp(left)))

    def support(self) -> tuple[float, float]:
        return REAL_LINE

    def attraction(self) -> Attraction:
        return Attraction("l3")
