"""Single and product moments of any order, by the trapezoid rule.

The cumulative hazard at failure r of n is -ln(1 - U), for U ~ Beta(r, n - r + 1). What it gains
from there to failure s is independent of it, and is that of failure s - r of n - r. So a product
moment is an integral over a rectangle, in the logits of two beta variables.
"""

from collections.abc import Sequence
from functools import reduce
from numbers import Integral

import numpy as np

from nextfail.arrays import Floats, Mask
from nextfail.errors import BadValueError, LimitError, MissingOptionError, MomentError
from nextfail.orderstats.curve import FARTHEST, Distribution, beta_shape
from nextfail.orderstats.existence import ENDLESS, has_moment, tail_indices
from nextfail.orderstats.table import MAX_N
from nextfail.progress import tick

_TOLERANCE, _WORST_ERROR = 1e-11, 1e-6
_DEPTH = 45.0  # terms this many e-folds below the largest are left out
_SCOUTS = 129
_MOST_NODES = 5_000_000


def checked_powers(
    dist: Distribution, n: int | None, ranks: Sequence[int], orders: Sequence[int]
) -> dict[int, int]:
    """The total order of each distinct rank, ascending."""
    if np.shape(ranks) != (2,) or np.shape(orders) != (2,):
        raise BadValueError("A product moment has two ranks and two orders; give each as a pair.")
    if n is None and not dist.limit_law:
        raise MissingOptionError(f"The moments of {dist} depend on the sample size; give `n`.")
    size = MAX_N if n is None else n
    if not all(isinstance(value, Integral) for value in (size, *ranks, *orders)) or min(orders) < 0:
        raise BadValueError("n, ranks and orders count things; give whole numbers, none negative.")
    if not 1 <= min(ranks) <= max(ranks) <= size:
        raise BadValueError(
            f"A rank is outside a sample of {size}; give `ranks` from 1 to n.", option="ranks"
        )
    if size > MAX_N:
        raise LimitError(f"`n` is {size}; give a whole number from 1 to {MAX_N:,}.")
    powers = dict.fromkeys(sorted(map(int, ranks)), 0)
    for rank, order in zip(ranks, orders, strict=True):
        powers[int(rank)] += int(order)
    return powers


def power_moment(dist: Distribution, n: int | None, powers: dict[int, int]) -> float:
    """The mean of the product of Z_rank^order over one or two ascending ranks.

    Raises:
        MomentError: it does not exist, overflows, or would have fewer than six correct digits.
    """
    powers = {rank: order for rank, order in powers.items() if order}
    if not powers:
        return 1.0
    _require_existence(dist, n, powers)
    with np.errstate(all="ignore"):
        value, error = _Integral(dist, n, powers).evaluate()
    if np.isinf(value) and error <= _WORST_ERROR:
        raise MomentError("This moment is above 1e308; ask for a lower order.")
    if not error <= _WORST_ERROR:
        raise MomentError(
            f"This moment of {dist} does not exist or cannot be computed to six digits; ask for a "
            "lower order, or give the family an exact upper tail with logsf or ilogsf."
        )
    return value


def _require_existence(dist: Distribution, n: int | None, powers: dict[int, int]) -> None:
    """When a failure is far out in a tail, so is the one beyond it, and their orders add."""
    ranks, orders = np.array(list(powers)), list(powers.values())
    lower, upper = tail_indices(dist)
    for i, rank in enumerate(ranks[:, None]):
        below = has_moment(sum(orders[: i + 1]), rank, n, (lower, np.inf))
        if not (below & has_moment(sum(orders[i:]), rank, n, (np.inf, upper))):
            raise MomentError(
                f"This moment does not exist under {dist}, whose tail is too heavy; ask for a "
                "lower order, or for ranks further from that tail."
            )


class _Integral:
    """Each logit is its mode + spread·sinh(u), so that even a power tail dies quickly in u."""

    def __init__(self, dist: Distribution, n: int | None, powers: dict[int, int]) -> None:
        self.dist, self.orders = dist, list(powers.values())
        ranks = np.array(list(powers), dtype=float)
        self.a = np.diff(ranks, prepend=0)
        self.b = (ENDLESS if n is None else n) + 1 - ranks
        self.unit = ENDLESS if n is None else 1.0
        self.spread = 3 * np.sqrt(1 / self.a + 1 / self.b)

    def evaluate(self) -> tuple[float, float]:
        """The moment, and its error over the mean of the product's absolute value."""
        reach = np.arcsinh((FARTHEST - 60) / self.spread)
        axes = [np.linspace(-end, end, _SCOUTS) for end in reach]
        logs = self._terms(axes)[0]
        if not np.isfinite(logs).any():
            return np.nan, np.inf
        bulk = np.nonzero(logs > logs[np.isfinite(logs)].max() - _DEPTH)
        ends = [
            u[np.clip([at.min() - 1, at.max() + 1], 0, _SCOUTS - 1)]
            for u, at in zip(axes, bulk, strict=True)
        ]
        size, error = _SCOUTS, np.inf
        while error > _TOLERANCE and size ** len(ends) < _MOST_NODES:
            tick()
            logs, signs, doubt = self._terms([np.linspace(low, high, size) for low, high in ends])
            lost = ~(logs < np.inf)
            peak = logs[~lost].max()
            terms = np.where(lost, 0, np.exp(logs - peak))
            fine, coarse, coarser = (
                (signs * terms)[(slice(None, None, k),) * len(ends)].sum() * k ** len(ends)
                for k in (1, 2, 4)
            )
            # Two grids can agree by chance about a kink, and three hardly can.
            error = max(abs(fine - coarse), abs(coarse - coarser) / 16) / terms.sum()
            size = 2 * size - 1
        area = np.prod([(high - low) / (len(logs) - 1) for low, high in ends])
        error += np.sum(terms * doubt, where=terms > 0) / terms.sum() + 1e3 * _rim(terms, lost)
        return float(np.sign(fine) * np.exp(peak + np.log(abs(fine) * area))), float(error)

    def _terms(self, axes: list[Floats]) -> tuple[Floats, Floats, Floats]:
        """On a grid: the log of the integrand's size, its sign, and its relative error."""
        hazard, logs, signs, doubt = np.zeros(()), np.zeros(()), np.ones(()), np.zeros(())
        for i, u in enumerate(np.ix_(*axes)):
            x, log_density = self._variable(i, u)
            whole = np.linspace(-4.5, 4.5, 577)
            log_mass = np.log(np.exp(self._variable(i, whole)[1]).sum() * 9 / 576)
            hazard = hazard + self.unit * np.logaddexp(0, x)
            z, order = self.dist.ilogsf(-hazard), self.orders[i]
            logs = logs + log_density - log_mass + order * np.log(np.abs(z))
            signs = signs * np.where(z < 0, (-1) ** order, 1)
            doubt = doubt + order * np.nan_to_num(self.dist.ilogsf_error(-hazard) / np.abs(z))
        return logs, signs, doubt

    def _variable(self, i: int, u: Floats) -> tuple[Floats, Floats]:
        """One logit, and the log of the density of u, less a constant."""
        a, b = self.a[i], self.b[i]
        x = np.log(a / b) + self.spread[i] * np.sinh(u)
        return x, beta_shape(a, b, x)[0] + np.log(np.cosh(u))


def _rim(terms: Floats, lost: Mask) -> float:
    """The largest term next to the edge of the grid, or to where the quantile has overflowed."""
    outside = np.pad(lost, 1, constant_values=True)
    shifts = (np.roll(outside, step, axis) for axis in range(terms.ndim) for step in (-1, 1))
    return float(np.pad(terms, 1)[reduce(np.logical_or, shifts)].max())
