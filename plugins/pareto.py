"""The Pareto distribution, F(z) = 1 - z^-shape for z ≥ 1."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import formula
from nextfail.plugins._bases import HazardFamily
from nextfail.registry import Attraction, Shape, Twin


class Pareto(HazardFamily):
    """Pareto: a power-law tail; scale is the least possible life."""

    name = "pareto"
    shapes = {"shape": Shape()}
    fixed = {"loc": 0.0}
    twin = Twin("exponential")
    shape: float

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -self.shape * np.log(np.maximum(z, 1))

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return np.exp(logq / -self.shape)

    @formula
    def logpdf(self, z: Floats) -> Floats:
        return np.where(z < 1, -np.inf, np.log(self.shape) - (self.shape + 1) * np.log(z))

    def support(self) -> tuple[float, float]:
        return 1.0, np.inf

    def tail_indices(self) -> tuple[float, float]:
        return np.inf, self.shape

    def attraction(self) -> Attraction:
        return Attraction("l2", 1.0)
