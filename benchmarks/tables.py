"""How fast the moment engine is beside its peers, and how it grows. No store is used.

Times are the least processor time of a few runs, so set OPENBLAS_NUM_THREADS=1.
"""

import math
import time
import tracemalloc
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import integrate, special, stats

from nextfail.orderstats import MomentTable, quadrature_moments
from nextfail.registry import Registry

OTHER_FAMILIES = (
    "weibull:shape=2",
    "gamma:shape=5",
    "xlindley:psi=1",
    "mke:shape=1.783644",
    "gamma-mixture:weight=0.9,shape1=1,scale1=5,shape2=5,scale2=10",
    "gamma-mixture:weight=0.2,shape1=25,scale1=0.5,shape2=3,scale2=10",
)


class Row(NamedTuple):
    """`ratio` is the peer's time over ours, and should be at least `target`."""

    work: str
    seconds: float
    peer: str
    peer_seconds: float
    ratio: float
    target: float


class Growth(NamedTuple):
    """The cost of one full normal table."""

    n: int
    seconds: float
    peak_bytes: int


def least_time(work: Callable[[], object], repeats: int = 7) -> float:
    """The least processor time of `repeats` runs."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def full_table(spec: str, n: int) -> Callable[[], MomentTable]:
    """A call that computes a whole table by quadrature."""
    model = Registry().model(spec)
    return lambda: quadrature_moments(model.law(), n, np.arange(1, n + 1))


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


def _row(work: str, seconds: float, peer: str, peer_seconds: float, target: float) -> Row:
    return Row(work, seconds, peer, peer_seconds, peer_seconds / seconds, target)


def against_order_statistic(n: int = 1000) -> list[Row]:
    """The full normal table beside SciPy's means and variances, where SciPy is 1.15 or later."""
    if not hasattr(stats, "order_statistic"):
        return []
    ours = least_time(full_table("normal", n))
    theirs = least_time(lambda: scipy_means_and_variances(n), 3)
    peer = "scipy.stats.order_statistic, means and variances"
    return [_row(f"normal table, n = {n}", ours, peer, theirs, 5)]


def against_dblquad(n: int = 20) -> list[Row]:
    """The full normal table beside a double integral for each pair."""
    pairs = [(i, j) for j in range(1, n + 1) for i in range(1, j)]
    ours = least_time(full_table("normal", n))
    theirs = least_time(lambda: [dblquad_product_moment(n, i, j) for i, j in pairs], 1)
    return [_row(f"normal table, n = {n}", ours, "scipy.integrate.dblquad", theirs, 300)]


def against_normal(n: int = 1000) -> list[Row]:
    """Other families beside the normal."""
    normal = least_time(full_table("normal", n))
    return [
        _row(f"{spec} table, n = {n}", least_time(full_table(spec, n)), "normal", normal, 1 / 3)
        for spec in OTHER_FAMILIES
    ]


def rows() -> list[Row]:
    """Every comparison."""
    return against_order_statistic() + against_dblquad() + against_normal()


def growth(sizes: tuple[int, ...] = (100, 300, 1000, 2000, 5000)) -> list[Growth]:
    """Time, and the peak of memory allocated, at each n."""
    found = []
    for n in sizes:
        work = full_table("normal", n)
        seconds = least_time(work, 3)
        tracemalloc.start()
        work()
        found.append(Growth(n, seconds, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    return found


def growth_exponents(found: list[Growth]) -> tuple[float, float]:
    """The powers of n that lead from the first size to the last: for time, and for memory."""
    n, seconds, peak = np.log(np.divide(found[-1], found[0]))
    return float(seconds / n), float(peak / n)


def main() -> None:
    for row in rows():
        print(
            f"{row.work}: {row.seconds:.4f} s; {row.peer}: {row.peer_seconds:.4f} s; "
            f"ratio {row.ratio:.2f}, target {row.target:.2f}"
        )
    found = growth()
    for point in found:
        print(f"n = {point.n}: {point.seconds:.4f} s, {point.peak_bytes / 1e6:.1f} MB")
    print("time grows as n^{:.2f}, memory as n^{:.2f}".format(*growth_exponents(found)))


if __name__ == "__main__":
    main()
