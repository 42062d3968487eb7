"""The lognormal distribution, F(z) = Φ(ln z / shape)."""

from nextfail.plugins._bases import LogFamily
from nextfail.plugins.normal import Normal
from nextfail.registry import Attraction, Shape, Twin


class Lognormal(LogFamily):
    """Lognormal: fatigue and degradation; shape is the standard deviation of the logs."""

    name = "lognormal"
    shapes = {"shape": Shape(plausible=(1e-7, 1e3))}
    fixed = {"loc": 0.0}
    twin = Twin("normal", power=1.0)
    shape: float
    _base = Normal()

    @property
    def _spread(self) -> float:
        return self.shape

    def attraction(self) -> Attraction:
        return Attraction("l3")
