"""The XLindley distribution, F(z) = 1 - (1 + ψz/(1+ψ)²) e^(-ψz)."""

from fractions import Fraction

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import MomentError
from nextfail.orderstats.powers import checked_powers
from nextfail.plugins import _xlindley_moments as exact
from nextfail.plugins._arithmetic import formula
from nextfail.plugins._bases import HazardFamily
from nextfail.registry import Attraction, Shape

LARGEST = np.finfo(np.float64).max
# The integers of the exact moments grow with n, and so does their number.
MAX_EXACT_N = 100


class XLindley(HazardFamily):
    """XLindley: close to the exponential, with a slowly rising failure rate."""

    name = "xlindley"
    shapes = {"psi": Shape(plausible=(0.02, 50))}
    psi: float

    @formula
    def logsf(self, z: Floats) -> Floats:
        x = self.psi * np.maximum(z, 0)
        logsf: Floats = np.log1p(np.minimum(x, LARGEST) / (1 + self.psi) ** 2) - x
        return logsf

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
        z: Floats = np.fmax(x, hazard) / self.psi  # fmax, as an infinite H leaves NaN
        return z

    @formula
    def logpdf(self, z: Floats) -> Floats:
        psi = self.psi
        values = np.log((2 + psi + np.minimum(z, LARGEST)) * (psi / (1 + psi)) ** 2) - psi * z
        return np.where(z < 0, -np.inf, values)

    def attraction(self) -> Attraction:
        return Attraction("l2", 1.0)

    def product_moment(
        self, n: int | None, ranks: tuple[int, int], orders: tuple[int, int] = (1, 1)
    ) -> float:
        """Theorems 3.1 and 4.1, correctly rounded, for n ≤ 100; quadrature beyond that."""
        powers = checked_powers(self, n, ranks, orders)
        if n is None or n > MAX_EXACT_N:
            return super().product_moment(n, ranks, orders)
        theorem = exact.single_moment if len(powers) == 1 else exact.product_moment
        return _rounded(theorem(self._exact_psi, int(n), *powers, *powers.values()))

    @property
    def _exact_psi(self) -> Fraction:
        # The decimal that the user wrote: 0.1 is then 1/10, and the integers stay short.
        return Fraction(repr(self.psi))


def _rounded(moment: Fraction) -> float:
    try:
        return float(moment)
    except OverflowError:
        raise MomentError("This moment is above 1e308; ask for a lower order.") from None
