"""Cells on the logit line that suit every rank of a sample, and the cells that each rank needs."""

import math

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.orderstats.curve import EPSILON, FARTHEST, LARGEST, Curve, beta_shape, expit

_CELL_SDS = 3.6
_TAIL_STEPS = np.r_[0, np.cumsum(1.6 * 1.5 ** np.arange(14))]
_TAIL_CELLS = len(_TAIL_STEPS) - 1
# A window ends where the density, and the density times z², have fallen by these logs. That is
# twice what a variance needs, as the series weighs z by polynomials that grow like density^-1/2.
_DENSITY_DEPTH = 66.0
_VARIANCE_DEPTH = 54.0


class Lattice:
    """Edges numbered from 0 to `last`, computed on demand.

    Every uniform order statistic has nearly the same spread in arcsin(√u), so the cells are
    equal there. Past the extreme ranks they widen geometrically.
    """

    def __init__(self, n: float) -> None:
        half = math.ceil(math.pi / 2 * math.sqrt(n + 1) / _CELL_SDS)
        self._angle = math.pi / 4 / half
        self.last = 2 * (half - 1 + _TAIL_CELLS)

    def edge(self, index: Ints) -> Floats:
        """The x of each edge."""
        step = np.minimum(index, self.last - index) - _TAIL_CELLS
        x = 2 * np.log(np.tan((np.maximum(step, 0) + 1) * self._angle))
        x = np.maximum(x - _TAIL_STEPS[np.maximum(-step, 0)], -FARTHEST)
        edges: Floats = np.sign(self.last - 2 * index) * x
        return edges

    def cell(self, x: Floats) -> Ints:
        """The cell that holds each x, named by its left edge."""
        step = np.floor(np.arcsin(np.sqrt(expit(-np.abs(x)))) / self._angle).astype(np.int64) - 1
        past = 2 * math.log(math.tan(self._angle)) + np.abs(x)
        step = np.where(step < 0, -np.searchsorted(_TAIL_STEPS, past), step) + _TAIL_CELLS
        return np.where(x > 0, self.last - 1 - step, step)


def windows(lattice: Lattice, curve: Curve, a: Floats, b: Floats) -> tuple[Ints, Ints]:
    """The first and last edge of the range that holds the variance of each Q(Beta(a, b)).

    A range stops short where the curve overflows or the lattice ends.
    """
    mode = lattice.cell(np.log(a / b))
    outward = np.array([[-1], [1]])
    inner = np.stack([mode, mode + 1])

    def depth(index: Ints) -> Floats:
        return -beta_shape(a, b, lattice.edge(index))[0]

    def values(index: Ints) -> Floats:
        distinct, where = np.unique(index, return_inverse=True)
        return curve.value(lattice.edge(distinct))[where].reshape(index.shape)

    trials = np.clip(inner + outward * np.arange(1, 13)[:, None, None], 0, lattice.last)
    ends = inner + outward * (1 + (depth(trials) < _DENSITY_DEPTH).sum(axis=0))
    ends = np.clip(ends, 0, lattice.last)
    centre, z = values(np.stack([inner, ends]))
    spread = (centre[1] - centre[0]) / 4 + EPSILON * np.abs(centre[0]) + 1 / LARGEST
    stopped = np.zeros(ends.shape, bool)
    while True:
        overflows = ~(np.abs(z) < LARGEST) & (ends != inner)
        stopped |= overflows | (ends == 0) | (ends == lattice.last)
        short = depth(ends) - 2 * np.log(np.abs(z - centre) / spread) < _VARIANCE_DEPTH
        move = outward * ((short & ~stopped).astype(np.int64) - overflows)
        if not move.any():
            return ends[0], ends[1]
        ends = ends + move
        z[move != 0] = values(ends[move != 0])
