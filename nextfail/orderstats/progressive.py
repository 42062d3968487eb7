"""α and Σ under progressive Type-II censoring, by carrying densities from failure to failure.

The cumulative hazard is a Markov chain with exponential steps of rate γ_j. So one running integral
turns the density of failure j - 1 into that of failure j, and likewise each g of `chain`, whose
integral against Z is a covariance. The g of many earlier ranks span few dimensions, so only a basis
of them is carried, and the work grows with the number of ranks and not with its square.
"""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.orderstats.chain import Grid
from nextfail.orderstats.curve import EPSILON, FARTHEST, LARGEST, Curve
from nextfail.orderstats.panels import NODES, Panels
from nextfail.progress import tick

_DEPTH = 36.0  # a window ends where the probability beyond it, times z², has fallen by this log
_STEPS_PER_PANEL = 9.0
_PANEL_TOLERANCE = 1e-12
_MAX_ROUNDS, _MAX_ROUGH = 30, 400
_NEW_ROWS = 20  # between two reductions of the basis
_NEGLIGIBLE = 1e-13


@dataclass(frozen=True)
class Carried:
    """The moments of the ranks that were asked for.

    Attributes:
        error: of each rank, in standard deviations.
        leverage: for each panel, the most that an error of 1 in its z adds to that of any rank.
    """

    mean: Floats
    cov: Floats
    error: Floats
    leverage: Floats


def progressive_moments(curve: Curve, at_risk: Floats, ranks: Ints) -> Carried:
    """The moments of `ranks`, where `at_risk` has γ for every rank up to the last of them."""
    wanted = np.isin(np.arange(1, len(at_risk) + 1), ranks)
    low, high, beyond = _windows(curve, at_risk, wanted)
    edges = _edges(at_risk, low[0], high)
    panels = Panels.sample(curve, edges[:-1], edges[1:])
    found = _carry(curve, panels, at_risk, wanted, low, high)
    if (finer := _refined(curve, panels, found.leverage)) is not panels:
        found = _carry(curve, finer, at_risk, wanted, low, high)
    return Carried(found.mean, found.cov, found.error + beyond[wanted], found.leverage)


def _logit(hazard: Floats) -> Floats:
    return np.asarray(hazard + np.log(-np.expm1(-hazard)))


def _windows(curve: Curve, at_risk: Floats, wanted: Mask) -> tuple[Floats, Floats, Floats]:
    """The x between which each rank's variance lies, and a bound on the share of it outside.

    The hazard is sub-gamma above its mean and sub-Gaussian below, and P(H_r < h) ≤ Π γ_i·h/i.
    """
    ranks = np.arange(1, len(at_risk) + 1)
    mean, variance = np.cumsum(1 / at_risk), np.cumsum(at_risk**-2.0)
    log_product = np.cumsum(np.log(at_risk / ranks))

    def ends(depth: Floats) -> Floats:
        reach = np.sqrt(2 * variance * depth)
        low = np.maximum(mean - reach[0], np.exp(-(depth[0] + log_product) / ranks))
        return _logit(np.array([low, mean + reach[1] + depth[1] / at_risk]))

    def values(x: Floats) -> Floats:
        return curve.value(np.clip(x, -FARTHEST, FARTHEST).ravel()).reshape(x.shape)

    near = values(_logit(mean * np.exp(np.array([[-0.5], [0.5]]) * np.sqrt(variance) / mean)))
    centre, spread = near.mean(axis=0), near[1] - near[0] + EPSILON * np.abs(near[0]) + 1 / LARGEST
    depth, short = np.zeros((2, len(ranks))), np.ones((2, len(ranks)), dtype=bool)
    trial, outside = depth + _DEPTH + 8, depth + np.inf
    while short.any():
        x = ends(trial)
        z = values(x)
        short &= (np.abs(z) < LARGEST) & (np.abs(x) < FARTHEST)
        weight = 2 * np.log1p(np.abs(z - centre) / spread) * wanted
        depth, outside = np.where(short, trial, depth), np.where(short, weight - trial, outside)
        short &= outside > -_DEPTH
        trial = 1.15 * trial
    # A tail that dies slowly holds more than its height, by the depth over which it falls by e.
    beyond = (np.exp(outside) * np.maximum(depth / np.abs(outside), 1)).sum(axis=0)
    low, high = ends(np.maximum(depth, 1))
    return np.minimum.accumulate(low[::-1])[::-1], np.maximum.accumulate(high), 10 * beyond


def _edges(at_risk: Floats, low: float, high: Floats) -> Floats:
    """Panels that each span a few mean steps of the earliest failure that can lie in them."""
    edges = [low]
    while (x := edges[-1]) < high[-1]:
        hazard, rate = np.logaddexp(0, x), at_risk[np.searchsorted(high, x)]
        widest = 4.0 if x > 6 or hazard * at_risk[0] < 1e-4 else 1.5
        edges.append(min(x + widest, float(_logit(hazard + _STEPS_PER_PANEL / rate))))
    return np.array(edges)


def _refined(curve: Curve, panels: Panels, leverage: Floats) -> Panels:
    """Quarter the panels whose polynomials miss the curve, as they do about a kink."""
    for _ in range(_MAX_ROUNDS):
        misfit, width = panels.misfit(), panels.right - panels.left
        rough = misfit * leverage > _PANEL_TOLERANCE
        rough &= misfit > 16 * EPSILON * np.abs(panels.z).max(axis=1)
        rough &= width > 1e-13 * (1 + np.abs(panels.left))
        if not 0 < rough.sum() <= _MAX_ROUGH:
            break
        pieces = np.where(rough, 4, 1)
        panels, leverage = panels.split(curve, pieces), np.repeat(leverage / pieces, pieces)
    return panels


def _carry(
    curve: Curve, panels: Panels, at_risk: Floats, wanted: Mask, low: Floats, high: Floats
) -> Carried:
    """One pass over the ranks. Row 0 of the state is the density, and the others are the basis."""
    grid, size = Grid(panels), int(wanted.sum())
    start = np.maximum(np.searchsorted(panels.left, low, side="right") - 1, 0)
    stop = np.searchsorted(panels.left, high)
    unsure = 2 * panels.misfit()[:, None] + 2 * curve.doubt(panels.x)
    (mean, sd, error), cov = np.empty((3, size)), np.eye(size)
    leverage = np.zeros(len(panels.x))
    state = np.zeros((3 * _NEW_ROWS, *panels.x.shape))
    mix = np.zeros((size, len(state)))  # each earlier rank's g, in terms of the state's rows
    state[0, : stop[0]] = (at_risk[0] * grid.u * np.exp(-at_risk[0] * np.logaddexp(0, panels.x)))[
        : stop[0]
    ]
    rows, k, dropped = 1, 0, 0.0
    for j, rate in enumerate(at_risk):
        tick()
        span = slice(start[max(j - 1, 0)], stop[j])
        if j:
            grid.advance(state[:rows, span], span, rate)
        if not wanted[j]:
            continue
        weights, flat = grid.weights[span].ravel(), state[:rows, span].reshape(rows, -1)
        chance = flat[0] * weights
        mass = chance.sum()
        mean[k] = chance @ (z := panels.z[span].ravel()) / mass
        sd[k] = np.sqrt(chance @ (z - mean[k]) ** 2 / mass)
        score = (z - mean[k]) / sd[k]
        cov[k, :k], drift = (mix[:k, :rows] @ (flat @ np.array([weights * score, weights]).T)).T
        cov[:k, k] = cov[k, :k]
        pull = (np.abs(chance) * (1 + np.abs(score)) / sd[k]).reshape(-1, NODES)
        leverage[span] = np.fmax(leverage[span], pull.sum(axis=1))
        # The density must keep a mass of 1, and each g a mass of 0.
        error[k] = 10 * (abs(mass - 1) + np.abs(drift).max(initial=0)) + dropped
        error[k] += np.vdot(pull, unsure[span]) + 4 * EPSILON * (abs(mean[k]) / sd[k] + j + 50)
        if not np.isfinite(error[k]):
            error[k:] = np.inf
            break
        if k and k % _NEW_ROWS == 0:
            # A g matters in proportion to the score; the basis is of combinations of whole rows,
            # so that their far tails keep their digits.
            triangle = np.linalg.qr((flat[1:] * (weights * (1 + np.abs(score)))).T, mode="r")
            _, sizes, directions = np.linalg.svd(triangle, full_matrices=False)
            keep = min(int((sizes > _NEGLIGIBLE).sum()), len(state) - _NEW_ROWS - 1)
            dropped += 10 * sizes[keep:].sum()
            state[1 : keep + 1, span] = np.tensordot(directions[:keep], state[1:rows, span], 1)
            mix[:k, 1 : keep + 1] = mix[:k, 1:rows] @ directions[:keep].T
            mix[:k, keep + 1 :], rows = 0, keep + 1
        state[rows, span] = state[0, span] * score.reshape(-1, NODES)
        mix[k, rows] = 1
        rows, k = rows + 1, k + 1
    cov *= np.outer(sd, sd)
    return Carried(mean, cov, error, leverage)
