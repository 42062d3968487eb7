"""The log-logistic distribution, F(z) = 1 / (1 + z^-shape)."""

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._bases import LogFamily
from nextfail.plugins.logistic import Logistic
from nextfail.registry import Attraction, Shape, Twin


class Loglogistic(LogFamily):
    """Log-logistic: like the lognormal, with a heavy upper tail."""

    name = "loglogistic"
    shapes = {"shape": Shape()}
    fixed = {"loc": 0.0}
    twin = Twin("logistic")
    shape: float
    _base = Logistic()

    @property
    def _spread(self) -> float:
        return 1 / self.shape

    def _logpdf_at_zero(self) -> Floats:
        return np.where(self.shape == 1, 0.0, np.copysign(np.inf, 1 - self.shape))

    def tail_indices(self) -> tuple[float, float]:
        return np.inf, self.shape

    def attraction(self) -> Attraction:
        return Attraction("l2", self.shape)
