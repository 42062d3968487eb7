"""The gamma distribution."""

from nextfail.arrays import Floats
from nextfail.plugins import _incomplete_gamma as incomplete
from nextfail.plugins._arithmetic import formula
from nextfail.plugins._bases import BuiltIn
from nextfail.registry import Attraction, Shape


class Gamma(BuiltIn):
    """Gamma: the time until several shocks have arrived."""

    name = "gamma"
    shapes = {"shape": Shape()}
    fixed = {"loc": 0.0}
    shape: float

    @formula
    def cdf(self, z: Floats) -> Floats:
        return incomplete.cdf_and_sf(self.shape, z)[0]

    @formula
    def sf(self, z: Floats) -> Floats:
        return incomplete.cdf_and_sf(self.shape, z)[1]

    @formula
    def logcdf(self, z: Floats) -> Floats:
        return incomplete.logcdf(self.shape, z)

    @formula
    def logsf(self, z: Floats) -> Floats:
        return incomplete.logsf(self.shape, z)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        return incomplete.logpdf(self.shape, z)

    @formula
    def quantile(self, p: Floats) -> Floats:
        return incomplete.quantile(self.shape, p)

    @formula
    def isf(self, q: Floats) -> Floats:
        return incomplete.isf(self.shape, q)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return incomplete.ilogsf(self.shape, logq)

    def attraction(self) -> Attraction:
        return Attraction("l2", self.shape)
