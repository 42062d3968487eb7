"""The limit law L2, F(z) = 1 - exp(-z^shape)."""

from nextfail.arrays import Ints
from nextfail.orderstats import MomentTable
from nextfail.plugins._records import power_gamma_factors, record_table
from nextfail.plugins.weibull import Weibull
from nextfail.registry import Twin


class L2(Weibull):
    """Limit law of the first failures of a very large sample with a threshold."""

    name = "l2"
    fixed = {}
    twin = Twin("l3")
    limit_law = True

    def moments(self, n: int | None, ranks: Ints) -> MomentTable:
        """The moments of the records, whatever n is."""
        return record_table(self, ranks, lambda i: power_gamma_factors(i, 1 / self.shape))
