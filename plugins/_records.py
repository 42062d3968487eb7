"""Moments of the record values of the limit laws: Lemma 2 of Nagaraja (1984)."""

from collections.abc import Callable

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.errors import MomentError
from nextfail.orderstats import MomentTable
from nextfail.plugins._arithmetic import choose
from nextfail.plugins._ranks import checked_ranks
from nextfail.plugins._special import digamma, gammaln, zeta
from nextfail.registry import Family

# The Taylor series below are used where their ratio is under 1/16, so this many terms give 1e-17.
TERMS = 14

Factors = tuple[Floats, Floats, Floats]


def record_table(dist: Family, ranks: Ints, factors: Callable[[Floats], Factors]) -> MomentTable:
    """The table whose α, a and b are `factors(ranks)`, with Σ_ij = a_i b_j for i ≤ j."""
    ranks = checked_ranks(ranks)
    with np.errstate(all="ignore"):
        mean, a, b = factors(ranks.astype(np.float64))
        variance = a * b
    if not np.all(np.isfinite(variance) & (variance > 1e-300)):
        raise MomentError(
            f"The moments of {dist} up to rank {ranks[-1]} are beyond the range of floating point; "
            "use a larger shape or lower ranks."
        )
    cov = np.empty((len(ranks), len(ranks)))
    for i in range(len(ranks)):
        cov[i, i:] = cov[i:, i] = a[i] * b[i:]
    digits_lost = (1 + np.abs(np.log(np.abs(mean)))) * (1 + np.abs(mean) / np.sqrt(variance))
    error = 1e-15 * max(10.0, float(digits_lost.max()))
    return MomentTable(None, ranks, mean, cov, error, "closed form", str(dist))


def log_gamma_factors(ranks: Floats) -> Factors:
    """(4a): for T_i = ln G_i, with G_i ~ Gamma(i), α_i = ψ(i) and Σ_ij = ψ'(j)."""
    return digamma(ranks), np.ones_like(ranks), zeta(2, ranks)


def power_gamma_factors(ranks: Floats, power: float) -> Factors:
    """(4b), (4c): for T_i = G_i^δ, α_i = Γ(i+δ)/Γ(i) and Σ_ij = α_i (Γ(j+2δ)/Γ(j+δ) - α_j).

    The bracket cancels as written, so it is taken as α_j · expm1(second difference of ln Γ).
    """
    half = power / 2
    x = ranks + half
    mean = np.exp(choose(abs(half) < x / 4, _first_series, _first_difference, x, half))
    x = ranks + power
    excess = np.expm1(choose(abs(power) < x / 4, _second_series, _second_difference, x, power))
    return mean, mean, mean * excess


def _first_difference(x: Floats, h: float) -> Floats:
    return gammaln(x + h) - gammaln(x - h)


def _first_series(x: Floats, h: float) -> Floats:
    return 2 * h * digamma(x) - _zeta_series(x, h, first_order=3)


def _second_difference(x: Floats, h: float) -> Floats:
    return gammaln(x + h) - 2 * gammaln(x) + gammaln(x - h)


def _second_series(x: Floats, h: float) -> Floats:
    return _zeta_series(x, h, first_order=2)


def _zeta_series(x: Floats, h: float, first_order: int) -> Floats:
    """2 Σ h^k ζ(k, x) / k over every second k: the odd or the even part of ln Γ(x - h), twice."""
    orders = first_order + 2.0 * np.arange(TERMS)
    return (2 * h**orders / orders) @ zeta(orders[:, None], x)
