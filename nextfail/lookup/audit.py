"""Checks a stored table against what is known of its distribution. A checksum cannot do that."""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import FitError, InputError, MomentError, NextfailError
from nextfail.lookup.design import simulate_afresh
from nextfail.lookup.pivots import is_reproducible
from nextfail.lookup.source import SMALL_N, generate, key_of
from nextfail.orderstats import MomentTable
from nextfail.orderstats.sampling import Sampling, Size
from nextfail.orderstats.soundness import flaw
from nextfail.orderstats.table import subtable
from nextfail.registry import Family, Registry
from nextfail.store.entry import Entry
from nextfail.store.pivot_row import PivotRow
from nextfail.store.row import Row, size_of, spec
from nextfail.store.tables import AnyRow

STALE = "stale"
_SAMPLED_RANKS = 12
_LEAST_TOLERANCE = 1e-8
_MOST_CREDITED_ERROR = 1e-4  # a table cannot excuse itself by claiming a large error
_SHARE_OF_NOISE = 0.1  # of a standard error; the same seed gives the same draws


@dataclass(frozen=True)
class Verdict:
    """What is wrong with a row, if anything, and whether it was compared with its family."""

    fault: str | None
    compared: bool = False


def audit(row: AnyRow, registry: Registry, *, recompute: bool = True) -> Verdict:
    """Check the checksum and general identities; then `recompute`, if the family is installed."""
    if damage := row.damage():
        return Verdict(damage)
    table = row.unpack() if isinstance(row, Row) else row
    if fault := flaw(table) if isinstance(table, MomentTable) else _pivot_flaw(table):
        return Verdict(fault)
    if not recompute:
        return Verdict(None)
    try:
        dist = registry.model(spec(row.family, row.shapes)).distribution()
        if not _is_current(row, dist):
            return Verdict(None)
        size = size_of(row.family, row.n)
        if not isinstance(size, Sampling) and dist.limit_law != (size is None):
            return Verdict("its n does not suit its distribution")
        if isinstance(table, PivotRow):
            return _pivot_verdict(table, dist)
        return Verdict(
            _sum_fault(table, dist, size) or _sample_fault(table, dist, size), compared=True
        )
    except NextfailError:
        return Verdict(None)


def standing(entry: Entry, registry: Registry) -> str:
    """Whether a table is "current", "stale" since its plugin changed, or has "no plugin"."""
    try:
        dist = registry.model(entry.distribution).distribution()
        return "current" if _is_current(entry, dist) else STALE
    except NextfailError:
        return "no plugin"


def _is_current(row: AnyRow | Entry, dist: Family) -> bool:
    key = key_of(dist, size_of(row.family, row.n))
    same = (key.family, key.revision) == (row.family, row.revision)
    return same and key.same_distribution(row.quantiles)


def _pivot_flaw(row: PivotRow) -> str | None:
    _, (points, errors) = row.unpack()
    if (np.diff(points, axis=0) < 0).any():
        return "its quantiles fall as the probability rises"
    return "a standard error is negative" if (errors < 0).any() else None


def _pivot_verdict(row: PivotRow, dist: Family) -> Verdict:
    design, stored = row.unpack()
    if not is_reproducible(design):
        return Verdict(None)
    try:
        fresh = simulate_afresh(dist, size_of(row.family, row.n), design)
    except (FitError, InputError, MomentError):
        return Verdict(
            "it holds pivots that cannot be simulated for its distribution", compared=True
        )
    allowed = _SHARE_OF_NOISE * fresh[1] + _LEAST_TOLERANCE * np.abs(fresh[0])
    agrees = (np.abs(stored - fresh) <= allowed).all()
    return Verdict(None if agrees else "it differs from a new simulation", compared=True)


def _sum_fault(table: MomentTable, dist: Family, scheme: Size) -> str | None:
    """Σα = n·E[Z] and ΣΣ Cov = n·Var(Z), since sorting a sample leaves its sum as it was."""
    n = len(table.ranks)
    if scheme != n:
        return None
    try:
        single = generate(dist, 1, np.array([1]))
    except MomentError:
        return None
    variance = single.cov[0, 0]
    spread = np.sqrt(np.diagonal(table.cov)).sum()
    tolerance = _tolerance(table, single)
    allowed = tolerance * (spread + n * np.sqrt(variance)) + _rounding(table.mean).sum()
    if abs(table.mean.sum() - n * single.mean[0]) > allowed:
        return "its means do not sum to n times the distribution's mean"
    if abs(table.cov.sum() - n * variance) > tolerance * (spread**2 + n * variance):
        return "its covariances do not sum to n times the distribution's variance"
    return None


def _sample_fault(table: MomentTable, dist: Family, scheme: Size) -> str | None:
    """Compute a small table again, or an even spread of the ranks of a large one."""
    size = len(table.ranks)
    ranks = np.linspace(1, size, size if size <= SMALL_N else _SAMPLED_RANKS).round()
    try:
        fresh = generate(dist, scheme, ranks.astype(np.int64))
    except MomentError:
        return "it holds moments that cannot be computed for its distribution"
    stored, sd = subtable(table, fresh.ranks), np.sqrt(np.diagonal(fresh.cov))
    tolerance = _tolerance(table, fresh)
    if (np.abs(stored.mean - fresh.mean) > tolerance * sd + _rounding(fresh.mean)).any():
        return "its means differ from those computed afresh"
    if (np.abs(stored.cov - fresh.cov) > tolerance * np.outer(sd, sd)).any():
        return "its covariances differ from those computed afresh"
    return None


def _tolerance(stored: MomentTable, fresh: MomentTable) -> float:
    return _LEAST_TOLERANCE + 10 * (min(stored.error, _MOST_CREDITED_ERROR) + fresh.error)


def _rounding(mean: Floats) -> Floats:
    return 16 * np.spacing(np.abs(mean))
