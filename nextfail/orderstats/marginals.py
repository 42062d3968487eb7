"""The mean and variance of each order statistic, on panels refined until they are accurate."""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.orderstats.curve import EPSILON, Curve, beta_shape
from nextfail.orderstats.lattice import Lattice, windows
from nextfail.orderstats.panels import NODES, Panels
from nextfail.progress import tick

_PANEL_TOLERANCE = 1e-12
_MAX_ROUNDS = 30
_MAX_ROUGH = 400
_MAX_NODES = 12_000_000  # over all ranks: each takes 24 bytes
_BLOCK_PANELS = 600  # so that the arrays of a block stay in the processor's cache
_LEAST_VARIANCE = 1e-290


@dataclass(frozen=True)
class Block:
    """The quadrature of some neighbouring ranks, one row each.

    Attributes:
        weight: the probability of each node.
        offset: U less its mean.
        score: Z less its mean, in standard deviations.
    """

    rows: slice
    weight: Floats
    offset: Floats
    score: Floats


@dataclass(frozen=True)
class Marginals:
    """Z = Q(U) for each U ~ Beta(a, b), integrated from `low` to `high` in logit(U).

    Attributes:
        error: of each rank, in units of its standard deviation; NaN or inf if there is no answer.
        blame: the most that each panel adds to the error of any rank.
    """

    a: Floats
    b: Floats
    low: Floats
    high: Floats
    panels: Panels
    blocks: list[Block]
    mean: Floats
    sd: Floats
    error: Floats
    blame: Floats


def marginals(curve: Curve, n: float, ranks: Ints) -> Marginals:
    """Integrate each rank, quartering the least accurate panels until that stops helping."""
    a = ranks.astype(float)
    b = n + 1 - a
    lattice = Lattice(n)
    first, last = windows(lattice, curve, a, b)
    cells = np.unique(
        np.minimum(first[:, None] + np.arange((last - first).max()), last[:, None] - 1)
    )
    panels = Panels.sample(curve, lattice.edge(cells), lattice.edge(cells + 1))
    found = _integrate(curve, panels, a, b, lattice.edge(first), lattice.edge(last))
    rough, stalls = _rough(found), 0
    for _ in range(_MAX_ROUNDS):
        if not 0 < rough.sum() <= _MAX_ROUGH or stalls == 2:
            break
        pieces = np.where(rough, 4, 1)
        start, stop = np.r_[0, np.cumsum(pieces)][
            np.array(found.panels.between(found.low, found.high))
        ]
        if (stop - start).sum() * NODES > _MAX_NODES:
            break
        blame, count = found.blame.sum(), rough.sum()
        panels = found.panels.split(curve, pieces)
        found = _integrate(curve, panels, a, b, found.low, found.high)
        rough = _rough(found)
        # A step stays in one quarter of a panel, but noise is in all four and sums to the same.
        stalls += found.blame.sum() > 0.7 * blame and rough.sum() > 2 * count
    return found


def _rough(found: Marginals) -> Mask:
    """The panels that are worth splitting, and that rounding lets us split."""
    panels = found.panels
    rounding = 16 * EPSILON * np.abs(panels.z).max(axis=1)
    rough: Mask = (found.blame > _PANEL_TOLERANCE) & (panels.misfit() > rounding)
    rough &= panels.right - panels.left > 1e-13 * (1 + np.abs(panels.left))
    return rough


def _integrate(
    curve: Curve, panels: Panels, a: Floats, b: Floats, low: Floats, high: Floats
) -> Marginals:
    start, stop = panels.between(low, high)
    weights, misfit = panels.weights, 2 * panels.misfit()
    doubt = curve.doubt(panels.x)
    mean, sd, error = np.empty((3, len(a)))
    blame, blocks = np.zeros(len(misfit)), []
    end_logs, end_z = _window_ends(panels, a, b, start, stop)
    for rows in _blocks(stop - start):
        tick()
        index = start[rows, None] + np.arange((stop - start)[rows].max())
        inside = index < stop[rows, None]
        index = np.minimum(index, stop[rows, None] - 1)
        shape = (len(index), -1)
        logs, offset = beta_shape(a[rows, None], b[rows, None], panels.x[index].reshape(shape))
        weight = np.exp(logs) * (weights[index] * inside[..., None]).reshape(shape)
        mass = weight.sum(axis=1)
        weight /= mass[:, None]
        score = panels.z[index].reshape(shape)
        mean[rows] = np.einsum("ij,ij->i", weight, score)
        score -= mean[rows, None]
        variance = np.einsum("ij,ij,ij->i", weight, score, score)
        beyond, unsure = _beyond(
            end_logs[:, :, rows] - np.log(mass),
            (end_z[:, :, rows] - mean[rows]) / np.sqrt(variance),
            panels.x[[start[rows], stop[rows] - 1]],
        )
        sd[rows] = np.sqrt(variance * (1 + beyond))
        score /= sd[rows, None]
        leverage = (weight * (1 + np.abs(score)) / sd[rows, None]).reshape(*index.shape, NODES)
        share = leverage.sum(axis=2) * misfit[index]
        np.fmax.at(blame, index, share)
        error[rows] = share.sum(axis=1) + unsure / (1 + beyond)
        if doubt.any():
            error[rows] += 2 * np.einsum("ijk,ijk->i", leverage, doubt[index])
        blocks.append(Block(rows, weight, offset, score))
    # Rounding: of z, and of the nodes, which is felt in proportion to the density's narrowness.
    narrowness = np.sqrt(np.minimum(a, b)) * (1 + np.abs(np.log(a / b)))
    error += 4 * EPSILON * (np.abs(mean) / sd + narrowness + 50)
    error[~(sd**2 > _LEAST_VARIANCE)] = np.inf
    return Marginals(a, b, low, high, panels, blocks, mean, sd, error, blame)


def _blocks(widths: Ints) -> list[slice]:
    """Runs of ranks that hold about `_BLOCK_PANELS` panels each."""
    starts = np.flatnonzero(np.diff((np.cumsum(widths) - widths) // _BLOCK_PANELS, prepend=-1))
    return [slice(i, j) for i, j in zip(starts, [*starts[1:], len(widths)], strict=True)]


def _window_ends(
    panels: Panels, a: Floats, b: Floats, start: Ints, stop: Ints
) -> tuple[Floats, Floats]:
    """The log density and z at three points of the outermost panels, as [point, side, rank]."""
    panel = np.stack([start, stop - 1])
    node = np.array([[0, NODES - 1], [NODES // 2 - 1, NODES // 2], [NODES - 1, 0]])[..., None]
    return beta_shape(a, b, panels.x[panel, node])[0], panels.z[panel, node]


def _beyond(log_density: Floats, score: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The share of each variance that lies outside its window, and the error of adding it.

    It matters only under a power tail that outruns floating point. The integrand is then an
    exponential in x; the drift of its rate along the last panel says how nearly so.
    """
    logs = log_density + 2 * np.log(np.abs(score))
    height = np.exp(logs[0])
    matters = height > 1e-18
    if not matters.any():
        return np.zeros(height.shape[1]), np.zeros(height.shape[1])
    outer, inner = x[..., NODES // 2 - 1] - x[..., 0], x[..., -1] - x[..., NODES // 2 - 1]
    rate = (logs[1] - logs[0]) / outer
    drift = np.abs((logs[2] - logs[1]) / inner / rate - 1) + 1e-12
    share = np.where(matters & (rate > 0), height / rate, 0)
    # Nothing is added to the mean and the covariances, whose integrands fall faster.
    others = 4 * np.sqrt(height * np.exp(log_density[0])) + height * np.exp(-outer)
    unsure = np.where(rate > 0, 10 * share * drift * (1 + 1 / (rate * outer)) + others, np.inf)
    return share.sum(axis=0), np.where(matters, unsure, 0).sum(axis=0)
