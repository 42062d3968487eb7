"""The moment engine and the store, beside their peers."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from measure import Cost, Row, cost, least_time
from scipy import integrate, linalg, special, stats

import nextfail as nf

OTHER_FAMILIES = (
    "weibull:shape=2",
    "gamma:shape=5",
    "xlindley:psi=1",
    "mke:shape=1.783644",
    "gamma-mixture:weight=0.9,shape1=1,scale1=5,shape2=5,scale2=10",
    "gamma-mixture:weight=0.2,shape1=25,scale1=0.5,shape2=3,scale2=10",
)


def full_table(spec: str, n: int) -> Callable[[], nf.MomentTable]:
    """A call that computes a whole table, with no store and nothing in memory."""
    return lambda: nf.PredictionService(None, shared=None).moment_table(spec, n)


def scipy_means_and_variances(n: int) -> np.ndarray:
    """The peer at n = 1000. It gives no covariance."""
    law = stats.order_statistic(stats.Normal(), r=np.arange(1, n + 1), n=n)
    return np.array([law.mean(), law.variance()])


def dblquad_product_moment(n: int, i: int, j: int) -> float:
    """E[Z_i Z_j] of the normal, for i < j, straight from the joint density."""
    ways = math.factorial(n) / math.prod(map(math.factorial, (i - 1, j - i - 1, n - j)))

    def integrand(y: float, x: float) -> float:
        below, above = special.ndtr(x), special.ndtr(-y)
        chance = below ** (i - 1) * (1 - below - above) ** (j - i - 1) * above ** (n - j)
        return ways * x * y * chance * math.exp(-(x * x + y * y) / 2) / (2 * math.pi)

    return integrate.dblquad(integrand, -8, 8, lambda x: x, 8)[0]


def against_order_statistic(n: int = 1000) -> list[Row]:
    """The full normal table beside SciPy's means and variances."""
    ours = least_time(full_table("normal", n))
    theirs = least_time(lambda: scipy_means_and_variances(n), 3)
    peer = "scipy.stats.order_statistic, means and variances"
    return [Row(f"normal table, n = {n}", ours, peer, theirs, 5)]


def against_dblquad(n: int = 20) -> list[Row]:
    """The full normal table beside a double integral for each pair."""
    pairs = [(i, j) for j in range(1, n + 1) for i in range(1, j)]
    ours = least_time(full_table("normal", n))
    theirs = least_time(lambda: [dblquad_product_moment(n, i, j) for i, j in pairs], 1)
    return [Row(f"normal table, n = {n}", ours, "scipy.integrate.dblquad", theirs, 300)]


def against_normal(n: int = 1000) -> list[Row]:
    """Other families beside the normal."""
    normal = least_time(full_table("normal", n))
    return [
        Row(f"{spec} table, n = {n}", least_time(full_table(spec, n)), "normal", normal, 1 / 3)
        for spec in OTHER_FAMILIES
    ]


def against_cholesky(n: int = 1000) -> list[Row]:
    """Reading a stored table, checksum included, beside one factorisation of it."""
    with tempfile.TemporaryDirectory() as folder:
        # A new service each time: it opens the file, checks the schema and has nothing in memory.
        def read() -> nf.MomentTable:
            return nf.PredictionService(Path(folder, "t.db"), shared=None).moment_table("normal", n)

        cov = read().cov
        ours = least_time(read, 15)
    theirs = least_time(lambda: linalg.cholesky(cov, check_finite=False), 15)
    return [Row(f"read the normal table, n = {n}", ours, "its Cholesky factor", theirs, 1 / 3)]


def rows() -> list[Row]:
    return against_order_statistic() + against_dblquad() + against_normal() + against_cholesky()


def growth() -> list[Cost]:
    return [cost(n, full_table("normal", n)) for n in (100, 300, 1000, 2000, 5000)]
