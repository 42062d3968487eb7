"""Barakat et al.'s predictors and intervals, which take the distribution as known.

Everything is on the standard scale, and works on the cumulative hazard H = -ln(1 - F), which
keeps its digits in both tails. `running` is None for a limit law.
"""

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.errors import MomentError
from nextfail.numerics.search import locate_bulk, solve_increasing
from nextfail.numerics.spacing import (
    spacing_at,
    spacing_cdf,
    spacing_mean,
    spacing_variance,
    spacing_window,
)
from nextfail.numerics.weighted import or_no_weight
from nextfail.orderstats import has_moment, tail_indices
from nextfail.registry import Family

_DEPTH = 27.0
_BATCH = 32


def exponential_gain(steps: Ints, running: int | None) -> Floats:
    """The gain in H of Theorem 2.1, equation (1): the mean of the exponential spacings."""
    return spacing_mean(steps, running)


def uniform_gain(steps: Ints, running: int | None) -> Floats:
    """The gain in H of Theorem 2.2, equation (5): the mean of the uniform spacings."""
    return steps.astype(float) if running is None else np.log1p(steps / (running + 1 - steps))


def conditional_mean(standard: Family, hazard: float, steps: Ints, running: int | None) -> Floats:
    """The exact expectation of Remark 2.1, given survival to the cumulative `hazard`."""
    # What has survived has no lower tail.
    if not has_moment(1, steps, running, (np.inf, tail_indices(standard)[1])).all():
        raise _no_mean(standard)
    batches = np.array_split(steps, -(-len(steps) // _BATCH))
    return np.concatenate([_integrate_mean(standard, hazard, batch, running) for batch in batches])


def normal_approximation(
    standard: Family, hazard: Floats, ranks: Ints, n: int, p: Floats
) -> Floats:
    """Formula (8), about predictions at `hazard`: one row for each of `p`.

    A bound that leaves the unit interval is the end of the support.
    """
    spread = np.sqrt(ranks * (n - ranks + 1.0) / ((n + 1.0) ** 2 * (n + 2.0)))
    fraction = np.clip(-np.expm1(-hazard) + special.ndtri(p)[:, None] * spread, 0, 1)
    return _at_hazard(standard, -np.log1p(-fraction))


def marginal_bounds(standard: Family, ranks: Ints, n: int | None, p: Floats) -> Floats:
    """Quantiles of a new test's failures, from Beta(s, n - s + 1): one row for each of `p`."""
    grid, k = np.broadcast_arrays(p[:, None], ranks)
    hazard = np.where(grid > 0, np.inf, 0.0)
    open_ = (grid > 0) & (grid < 1)
    scores, k = special.ndtri(grid[open_]), k[open_]

    def excess(index: Ints, x: Floats) -> Floats:
        return np.asarray(special.ndtri(spacing_cdf(np.exp(x), k[index], n)) - scores[index])

    mean = spacing_mean(k, n)
    spread = np.sqrt(spacing_variance(k, n)) / mean
    start = np.log(mean) + spread * scores
    hazard[open_] = np.exp(solve_increasing(excess, start, 1 / spread, -700, 700))
    return _at_hazard(standard, hazard)


def _at_hazard(standard: Family, hazard: Floats) -> Floats:
    low, high = standard.support()
    return np.where(hazard <= 0, low, np.where(hazard == np.inf, high, standard.ilogsf(-hazard)))


def _integrate_mean(standard: Family, hazard: float, steps: Ints, running: int | None) -> Floats:
    """The trapezoid rule, over a window that follows the tail, refined until it settles."""
    start = standard.ilogsf(np.array([-hazard]))

    def logs(coordinate: Floats) -> tuple[Floats, Floats]:
        gain, log_density = spacing_at(coordinate, steps, running)
        wait = np.log(np.maximum(standard.ilogsf(-hazard - gain) - start, 0))
        return log_density, or_no_weight(log_density + wait)

    low, high = spacing_window(steps, running, _DEPTH)
    _, reach, mass = locate_bulk(lambda coordinate: logs(coordinate)[1], low, high, _DEPTH)
    if (mass == np.inf).any():
        raise _no_mean(standard)
    high = np.where(np.isfinite(mass), np.maximum(high, reach), high)
    for size in (257, 2049, 16385, 65537):
        log_density, log_terms = logs(np.linspace(low, high, size, axis=1))
        peak = log_density.max(axis=1, keepdims=True)
        density, terms = np.exp(log_density - peak), np.exp(log_terms - peak)
        coarse, fine = (terms[:, ::s].sum(axis=1) / density[:, ::s].sum(axis=1) for s in (2, 1))
        if np.allclose(coarse, fine, rtol=1e-7, atol=0):
            break
    # A tail that is cut off by overflow, rather than dying away, leaves the mean unknown.
    final = size - 1 - np.isfinite(log_terms)[:, ::-1].argmax(axis=1)
    if (terms[np.arange(len(steps)), final] > 1e-8 * terms.max(axis=1)).any():
        raise _no_mean(standard)
    return np.asarray(start + fine)


def _no_mean(standard: Family) -> MomentError:
    return MomentError(
        f"The last failures of {standard} have no finite mean, or one too large to compute; "
        "use the method median, or ask for earlier ranks."
    )
