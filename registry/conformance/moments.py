"""Checks of a family's moment tables."""

import numpy as np

from nextfail.arrays import Ints
from nextfail.errors import MomentError
from nextfail.orderstats import MomentTable
from nextfail.registry.conformance.subject import Fault, NotApplicable, Subject, require_close
from nextfail.registry.family import Family

N = 6
TOLERANCE = 1e-7


def moment_identities(subject: Subject) -> None:
    """Σ is positive definite, Σα = n·E[Z], and the entries of Σ add up to n·Var(Z)."""
    dist = subject.dist
    source = "quantile" if subject.defines("quantile") else "cdf"
    remedy = "correct moments()" if subject.defines("moments") else f"make {source} more accurate"
    table = _own_table(subject, N, np.arange(1, N + 1))
    sd = np.sqrt(np.diag(table.cov))
    correlation = table.cov / np.outer(sd, sd)
    if not (np.allclose(correlation, correlation.T) and np.linalg.eigvalsh(correlation)[0] > 0):
        raise Fault(f"Σ for n = {N} is not symmetric and positive definite; {remedy}.")
    if np.any(np.diff(table.mean) <= 0):
        raise Fault(f"The means for n = {N} do not rise with the rank; {remedy}.")
    if dist.limit_law:  # records are not a sample put in order, so they have no sums to meet
        return
    one = _generic_table(dist, 1, np.array([1]))
    slack = TOLERANCE + 10 * (table.error + one.error)
    what = "For n = {} the sum of the means"
    require_close(table.mean.sum(), N * one.mean, slack * sd.sum(), N, what, "n·E[Z] is", remedy)
    what, tolerance = "For n = {} the sum of Σ", slack * sd.sum() ** 2
    require_close(table.cov.sum(), N * one.cov, tolerance, N, what, "n·Var(Z) is", remedy)


def generator(subject: Subject) -> None:
    """The family's own moment generator agrees with the generic engine."""
    if not subject.defines("moments"):
        raise NotApplicable("It has no moment generator of its own.")
    remedy = "correct moments() and raise `revision`, or remove it"
    # A scattered set of ranks first: its middle ranks have moments even if a tail is heavy.
    for n, ranks in ((40, np.array([7, 8, 19, 33])), (N, np.arange(1, N + 1))):
        try:
            wanted = _generic_table(subject.dist, n, ranks)
        except NotApplicable:
            if n == N:
                return
            raise
        found = _own_table(subject, n, ranks)
        sd, slack = np.sqrt(np.diag(wanted.cov)), TOLERANCE + 10 * wanted.error
        what = f"For n = {n} the mean of rank {{}}"
        require_close(found.mean, wanted.mean, slack * sd, ranks, what, "quadrature gives", remedy)
        what, tolerance = f"For n = {n} a covariance of rank {{}}", slack * np.outer(sd, sd)
        require_close(found.cov, wanted.cov, tolerance, ranks, what, "quadrature gives", remedy)


def _generic_table(dist: Family, n: int, ranks: Ints) -> MomentTable:
    try:
        return Family.moments(dist, None if dist.limit_law else n, ranks)
    except MomentError as error:
        raise NotApplicable(str(error)) from error


def _own_table(subject: Subject, n: int, ranks: Ints) -> MomentTable:
    dist = subject.dist
    try:
        table = dist.moments(None if dist.limit_law else n, ranks.copy())
    except MomentError as error:
        if min(dist.tail_indices() or (0,)) > 2 and subject.defines("moments"):
            raise Fault(
                f"moments() refuses n = {n}, though tail_indices() says that every variance "
                "exists; correct one of them."
            ) from error
        raise NotApplicable(str(error)) from error
    size = len(ranks)
    if not (
        isinstance(table, MomentTable)
        and np.array_equal(table.ranks, ranks)
        and (table.mean.shape, table.cov.shape) == ((size,), (size, size))
    ):
        raise Fault("moments() gives no table of the ranks asked for; return such a MomentTable.")
    if not (np.isfinite(table.mean).all() and np.isfinite(table.cov).all()):
        raise Fault("moments() gives NaN or inf; raise MomentError where a moment does not exist.")
    if not np.all(np.diag(table.cov) > 0):
        raise Fault("moments() gives a variance that is not positive; correct its formula.")
    return table
