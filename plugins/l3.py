"""The limit law L3, F(z) = 1 - exp(-e^z)."""

from nextfail.arrays import Ints
from nextfail.orderstats import MomentTable
from nextfail.plugins._records import log_gamma_factors, record_table
from nextfail.plugins.gumbel_min import GumbelMin


class L3(GumbelMin):
    """Limit law of the first failures of a very large sample with a light lower tail."""

    name = "l3"
    limit_law = True

    def moments(self, n: int | None, ranks: Ints) -> MomentTable:
        """The moments of the records, whatever n is."""
        return record_table(self, ranks, log_gamma_factors)
