"""The exponential distribution, whose order statistics have closed-form moments."""

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import MissingOptionError
from nextfail.orderstats import MomentTable
from nextfail.plugins._arithmetic import formula
from nextfail.plugins._bases import HazardFamily
from nextfail.plugins._ranks import checked_ranks
from nextfail.registry import Attraction

# Terms up to this one are added; the Euler-Maclaurin formula gives the rest to 1e-16.
SUMMED_TERMS = 10_000


class Exponential(HazardFamily):
    """Exponential: a constant failure rate."""

    name = "exponential"
    fixed = {"loc": 0.0}

    @formula
    def logsf(self, z: Floats) -> Floats:
        return -np.maximum(z, 0)

    @formula
    def ilogsf(self, logq: Floats) -> Floats:
        return 0.0 - logq

    @formula
    def logpdf(self, z: Floats) -> Floats:
        return np.where(z < 0, -np.inf, -z)

    def attraction(self) -> Attraction:
        return Attraction("l2", 1.0)

    def moments(self, n: int | None, ranks: Ints) -> MomentTable:
        """Rényi's representation: α_i = Σ 1/k and Σ_ij = Σ 1/k², over n - i < k ≤ n, for i ≤ j."""
        if n is None:
            raise MissingOptionError(
                "The moments of the exponential depend on the sample size; give `n`."
            )
        ranks = checked_ranks(ranks, n)
        mean, variance = _harmonic_sums(n - ranks, int(n))
        cov = np.minimum.outer(variance, variance)
        error = 1e-14 * max(1.0, float(np.max(mean / np.sqrt(variance))))
        return MomentTable(n, ranks, mean, cov, error, "closed form", str(self))


def _harmonic_sums(after: Ints, n: int) -> tuple[Floats, Floats]:
    """Σ 1/k and Σ 1/k² over after < k ≤ n, with no difference of two long sums."""
    top = min(n, SUMMED_TERMS)
    terms = np.concatenate([[0.0], 1 / np.arange(top, 0, -1)])
    count = np.maximum(top - after, 0)
    low = np.maximum(after, top)
    u, v = 1 / low, 1 / n
    gap = (n - low) * u * v
    first = np.log1p((n - low) * u) - gap * (0.5 - (u + v) / 12)
    second = gap * (1 - (u + v) / 2 + (u * u + u * v + v * v) / 6)
    return first + np.cumsum(terms)[count], second + np.cumsum(terms**2)[count]
