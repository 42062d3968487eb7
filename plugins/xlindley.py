"""The XLindley law, F(z) = 1 - (1 + ψz/(1+ψ)²) e^(-ψz)."""

import numpy as np

from nextfail.orderstats import Floats
from nextfail.plugins._arithmetic import formula
from nextfail.plugins._bases import HazardLaw
from nextfail.registry import Attraction, Shape

LARGEST = np.finfo(np.float64).max


class XLindley(HazardLaw):
    """XLindley: close to the exponential, with a slowly rising failure rate."""

    name = "xlindley"
    shapes = {"psi": Shape(plausible=(0.02, 50))}
    psi: float

    @formula
    def logsf(self, z: Floats) -> Floats:
        x = self.psi * np.maximum(z, 0)
        return np.log1p(np.minimum(x, LARGEST) / (1 + self.psi) ** 2) - x

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        """Solves x - ln(1 + cx) = H for x = ψz, where c = 1/(1+ψ)² and H = -logq.

        Lambert's W does that too, but it is slow, and cancels in the lower tail.
        """
        hazard, c = 0.0 - logq, 1 / (1 + self.psi) ** 2
        slope = self.psi * (2 + self.psi) * c  # 1 - c
        # ln(1 + y) ≈ 2y/(2 + y) gives a quadratic, whose root is within 8%.
        capped = np.minimum(hazard, 1e6)
        half = slope - 0.5 * c * capped
        x = 2 * capped / (half + np.sqrt(half * half + 2 * c * capped)) + (hazard - capped)
        for _ in range(2):  # Halley's method: each step triples the digits
            y = c * x
            excess, rate = x - np.log1p(y) - hazard, slope + y
            x = x - excess * (1 + y) / (rate - excess * (0.5 * c * c) / rate)
        return np.fmax(x, hazard) / self.psi  # fmax, as an infinite H leaves NaN

    @formula
    def logpdf(self, z: Floats) -> Floats:
        psi = self.psi
        values = np.log((2 + psi + np.minimum(z, LARGEST)) * (psi / (1 + psi)) ** 2) - psi * z
        return np.where(z < 0, -np.inf, values)

    def attraction(self) -> Attraction:
        return Attraction("l2", 1.0)
