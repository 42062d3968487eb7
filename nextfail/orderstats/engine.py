"""α and Σ of any distribution from its quantile function, with an estimate of their error."""

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats, Ints
from nextfail.errors import BadValueError, LimitError, MomentError, PluginError
from nextfail.orderstats.chain import settle
from nextfail.orderstats.curve import Distribution, quantile_curve, record_curve
from nextfail.orderstats.existence import ENDLESS, require_variances, tail_indices
from nextfail.orderstats.marginals import marginals
from nextfail.orderstats.series import expand
from nextfail.orderstats.table import MAX_N, MAX_RANKS, WORST_ERROR, MomentTable


def quadrature_moments(dist: Distribution, n: int | None, ranks: ArrayLike) -> MomentTable:
    """The moments of the ascending `ranks` of `n` draws; for a limit law, of its records.

    Raises:
        MomentError: a rank has no variance, or the error would be above 1e-4.
    """
    n = None if dist.limit_law else _checked_size(dist, n)
    ranks = _checked_ranks(ranks, n)
    size = ENDLESS if n is None else float(n)
    curve = record_curve(dist, size) if n is None else quantile_curve(dist)
    with np.errstate(all="ignore"):
        require_variances(str(dist), n, ranks, tail_indices(dist))
        found = marginals(curve, size, ranks)
        _require_accuracy(dist, ranks, found.error)
        if np.any(np.diff(found.mean) < -WORST_ERROR * found.sd[1:]):
            raise PluginError(
                f"The quantile of {dist} falls as p rises; make it the cdf's inverse."
            )
        series = expand(found)
        cov = series.covariance(found.sd)
        error = 2 * (found.error + series.error + settle(cov, curve, found, series))
    _require_accuracy(dist, ranks, error)
    return MomentTable(n, ranks, found.mean, cov, float(error.max()), "quadrature", str(dist))


def _checked_size(dist: Distribution, n: int | None) -> int:
    if n is None or not 1 <= n <= MAX_N or n != int(n):
        raise BadValueError(f"The moments of {dist} need a whole `n` from 1 to {MAX_N:,}, not {n}.")
    return int(n)


def _checked_ranks(given: ArrayLike, n: int | None) -> Ints:
    ranks, top = np.asarray(given), n or MAX_N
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
