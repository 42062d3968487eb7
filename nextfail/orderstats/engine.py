"""α and Σ of any distribution from its quantile function, with an estimate of their error."""

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats, Ints
from nextfail.errors import BadValueError, LimitError, MomentError, PluginError
from nextfail.orderstats.chain import settle
from nextfail.orderstats.curve import Curve, Distribution, quantile_curve, record_curve
from nextfail.orderstats.existence import ENDLESS, require_variances, tail_indices
from nextfail.orderstats.marginals import marginals
from nextfail.orderstats.progressive import progressive_moments
from nextfail.orderstats.sampling import Sampling, Size, last_rank, units_of
from nextfail.orderstats.series import expand
from nextfail.orderstats.table import MAX_N, MAX_RANKS, WORST_ERROR, MomentTable


def quadrature_moments(dist: Distribution, n: Size, ranks: ArrayLike) -> MomentTable:
    """The moments of the ascending `ranks` of `n` draws or of a scheme; a limit law's are records.

    Raises:
        MomentError: a rank has no variance, or the error would be above 1e-4.
    """
    if not isinstance(n, Sampling):
        n = None if dist.limit_law else _checked_size(dist, n)
    ranks = _checked_ranks(ranks, last_rank(n))
    with np.errstate(all="ignore"):
        require_variances(str(dist), n, ranks, tail_indices(dist))
        if isinstance(n, int):
            mean, cov, error = _by_series(dist, quantile_curve(dist), n, ranks)
        elif n is None or n.records:
            curve = record_curve(dist, ENDLESS / (n.records if n else 1))
            mean, cov, error = _by_series(dist, curve, ENDLESS, ranks)
        else:
            mean, cov, error = _by_recursion(dist, n, ranks)
    _require_accuracy(dist, ranks, error)
    return MomentTable(units_of(n), ranks, mean, cov, float(error.max()), "quadrature", str(dist))


def _by_series(
    dist: Distribution, curve: Curve, size: float, ranks: Ints
) -> tuple[Floats, Floats, Floats]:
    found = marginals(curve, float(size), ranks)
    _require_accuracy(dist, ranks, found.error)
    _require_rising(dist, found.mean, found.sd)
    series = expand(found)
    cov = series.covariance(found.sd)
    return found.mean, cov, 2 * (found.error + series.error + settle(cov, curve, found, series))


def _by_recursion(
    dist: Distribution, scheme: Sampling, ranks: Ints
) -> tuple[Floats, Floats, Floats]:
    if ranks[-1] > MAX_RANKS:
        raise LimitError(
            f"With units removed, moments reach to rank {MAX_RANKS:,}; ask for earlier `ranks`."
        )
    at_risk = scheme.at_risk(np.arange(1, ranks[-1] + 1))
    found = progressive_moments(quantile_curve(dist), at_risk, ranks)
    _require_accuracy(dist, ranks, found.error)
    _require_rising(dist, found.mean, np.sqrt(np.diagonal(found.cov)))
    return found.mean, found.cov, 2 * found.error


def _require_rising(dist: Distribution, mean: Floats, sd: Floats) -> None:
    if np.any(np.diff(mean) < -WORST_ERROR * sd[1:]):
        raise PluginError(f"The quantile of {dist} falls as p rises; make it the cdf's inverse.")


def _checked_size(dist: Distribution, n: int | None) -> int:
    if n is None or not 1 <= n <= MAX_N or n != int(n):
        raise BadValueError(f"The moments of {dist} need a whole `n` from 1 to {MAX_N:,}, not {n}.")
    return int(n)


def _checked_ranks(given: ArrayLike, top: int) -> Ints:
    ranks = np.asarray(given)
    if ranks.size > MAX_RANKS:
        raise LimitError(
            f"A table holds at most {MAX_RANKS:,} ranks; ask for fewer than that.", option="ranks"
        )
    whole = ranks.dtype.kind in "iuf" and ranks.ndim == 1 and np.all(ranks == np.floor(ranks))
    if not (whole and len(ranks) and ranks[0] >= 1 and ranks[-1] <= top):
        raise BadValueError(
            f"The ranks of a table are not all valid; give whole ranks from 1 to {top}.",
            option="ranks",
        )
    if np.any(ranks[1:] <= ranks[:-1]):
        raise BadValueError(
            "The ranks of a table are out of order; give each once, ascending.", option="ranks"
        )
    return ranks.astype(np.int64)


def _require_accuracy(dist: Distribution, ranks: Ints, error: Floats) -> None:
    bad = ranks[~(error <= WORST_ERROR)]
    if len(bad):
        which = (
            f"rank {bad[0]}" if len(bad) == 1 else f"{len(bad)} ranks from {bad[0]} to {bad[-1]}"
        )
        raise MomentError(
            f"The moments of {which} of {dist} do not exist or cannot be computed accurately; "
            "use fewer or other ranks, or a method that needs no moments, such as median."
        )
