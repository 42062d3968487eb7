"""The cumulative hazard that m running units must each gather before k of them have failed.

Whatever the distribution of lives, it is the k-th of m exponential order statistics, E_k, and
1 - exp(-E_k) is Beta(k, m - k + 1). For a limit law m is None, and E_k is Gamma(k).
"""

import math

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.numerics.search import log_gamma_window

_FEW_UNITS = 30


def spacing_cdf(hazard: Floats, k: Floats | Ints, m: Floats | int | None) -> Floats:
    """P(E_k ≤ hazard): the chance that at least k fail."""
    if m is None:
        return np.asarray(special.gammainc(k, hazard))
    rest = m - k + 1
    if isinstance(m, int) and m <= _FEW_UNITS and k.dtype.kind == "i" and hazard.size > 50 * m:
        return _binomial_tail(hazard, k, m)  # type: ignore[arg-type]
    # The incomplete beta function gets the smaller of w and 1 - w, which has all its digits.
    early = hazard < np.log(2)
    if early.all():
        return np.asarray(special.betainc(k, rest, -np.expm1(-hazard)))
    share = np.where(early, -np.expm1(-hazard), np.exp(-hazard))
    value = special.betainc(np.where(early, k, rest), np.where(early, rest, k), share)
    return np.asarray(np.where(early, value, 1 - value))


def _binomial_tail(hazard: Floats, k: Ints, m: int) -> Floats:
    """Σ C(m, j)·p^j·q^(m - j) over j ≥ k, by Horner's rule: far quicker than the beta function."""
    failing, surviving = -np.expm1(-hazard), np.exp(-hazard)
    total, power = np.ones(np.broadcast(hazard, k).shape), np.ones(hazard.shape)
    for j in range(m - 1, -1, -1):
        power *= surviving
        total *= failing
        if j >= k.min():
            total += math.comb(m, j) * (j >= k) * power
    return total


def spacing_mean(k: Floats | Ints, m: Floats | Ints | int | None) -> Floats:
    """E[E_k], the harmonic sum 1/m + ... + 1/(m - k + 1)."""
    if m is None:
        return np.asarray(k, dtype=float)
    rest, top = m - k + 1.0, m + 1.0
    series = np.log1p(k / rest) + k / (2 * rest * top) + k * (rest + top) / (12 * (rest * top) ** 2)
    return np.asarray(np.where(rest > 1000, series, special.digamma(top) - special.digamma(rest)))


def spacing_variance(k: Floats | Ints, m: Floats | Ints | int | None) -> Floats:
    """Var(E_k), the sum 1/m² + ... + 1/(m - k + 1)²."""
    if m is None:
        return np.asarray(k, dtype=float)
    rest = m - k + 1.0
    midpoint = k / ((rest - 0.5) * (m + 0.5))
    return np.where(rest > 1e5, midpoint, special.zeta(2, rest) - special.zeta(2, m + 1.0))


def spacing_window(k: Ints, m: int | None, depth: float) -> tuple[Floats, Floats]:
    """The bulk of the coordinate that `spacing_at` takes."""
    low, high = log_gamma_window(k.astype(float), depth)
    if m is None:
        return np.log(k) + low, np.log(k) + high
    rest = (m - k + 1).astype(float)
    rest_low, rest_high = log_gamma_window(rest, depth)
    # The coordinate is a difference of two log-gamma variables.
    mode = np.log(k / rest)
    return mode - np.hypot(low, rest_high), mode + np.hypot(high, rest_low)


def spacing_at(coordinate: Floats, k: Ints, m: int | None) -> tuple[Floats, Floats]:
    """E_k and its log density, less a constant, at ln(exp(E_k) - 1), or ln E_k for a limit law.

    In that coordinate the distribution is smooth and spread over the whole line, which suits the
    trapezoid rule. Each row of `coordinate` belongs to one `k`.
    """
    count: Floats = k[:, None].astype(float)
    if m is None:
        hazard = np.exp(coordinate)
        return hazard, count * coordinate - hazard
    hazard = np.logaddexp(0, coordinate)
    return hazard, -count * np.logaddexp(0, -coordinate) - (m - count + 1) * hazard


def spacing_rule(k: Ints, m: int | None, depth: float, size: int) -> tuple[Floats, Floats]:
    """Quadrature nodes and weights for E_k, `size` to a row."""
    low, high = spacing_window(k, m, depth)
    hazard, log_density = spacing_at(np.linspace(low, high, size, axis=1), k, m)
    weights = np.exp(log_density - log_density.max(axis=1, keepdims=True))
    return hazard, weights / weights.sum(axis=1, keepdims=True)


def draw_hazards(
    rng: np.random.Generator, ranks: Ints, n: int | None, draws: int, after: int = 0
) -> Floats:
    """Draw the cumulative hazards at the ascending `ranks`, counted on from the rank `after`.

    Returns one row a rank and one column a draw. The cost does not depend on n.
    """
    gaps = np.diff(ranks, prepend=after)
    steps = rng.standard_exponential((len(ranks), draws))
    if n is not None:
        steps /= (n - ranks + 1)[:, None]
    for row in np.flatnonzero(gaps > 1):
        steps[row] = rng.standard_gamma(gaps[row], draws)
        if n is not None:
            steps[row] = np.log1p(steps[row] / rng.standard_gamma(n - ranks[row] + 1, draws))
    return np.cumsum(steps, axis=0, out=steps)
