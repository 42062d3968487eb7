"""What is true of every moment table, whatever its law."""

import numpy as np

from nextfail.orderstats.table import WORST_ERROR, MomentTable


def broken_identities(table: MomentTable) -> list[str]:
    """What is wrong with `table`, one phrase a fault; empty for a sound one.

    Its own error estimate is allowed for, up to 1e-4.
    """
    mean, cov, size = table.mean, table.cov, len(table.ranks)
    if not size or mean.shape != (size,) or cov.shape != (size, size):
        return ["the means and covariances do not match the ranks in size"]
    if not (np.isfinite(mean).all() and np.isfinite(cov).all() and 0 <= table.error < np.inf):
        return ["an entry is not finite, or the error estimate is negative"]
    if not np.all(np.diag(cov) > 0):
        return ["a variance is not positive"]
    slack, sd = min(table.error, WORST_ERROR) + 1e-13, np.sqrt(np.diag(cov))
    faults = []
    if table.ranks[0] < 1 or np.any(np.diff(table.ranks) <= 0):
        faults.append("the ranks do not ascend from 1 or above")
    with np.errstate(all="ignore"):
        if np.any(np.diff(mean) <= -slack * (sd[1:] + sd[:-1])):
            faults.append("the means do not ascend")
        correlation = cov / sd / sd[:, None]
        if not np.abs(correlation - correlation.T).max() <= slack:
            faults.append("the covariance matrix is not symmetric")
    correlation[np.diag_indices(size)] += slack
    try:
        np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        faults.append("the covariance matrix is not positive definite")
    return faults
