"""A curve sampled on Gauss-Lobatto panels, which all the ranks share.

A Lobatto panel has nodes at its ends, so no step of a monotone curve can hide between two panels.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from nextfail.arrays import Floats, Ints
from nextfail.orderstats.curve import Curve

NODES = 24


@dataclass(frozen=True)
class Rule:
    """The Lobatto rule on [0, 1]. The matrices act on rows of values at the nodes.

    Attributes:
        running: gives the integral from 0 to each node.
        highest: gives the last four Legendre coefficients.
    """

    nodes: Floats
    weights: Floats
    running: Floats
    highest: Floats


@cache
def rule() -> Rule:
    """The rule of every panel."""
    top = legendre.Legendre.basis(NODES - 1)
    roots = top.deriv().roots().real
    roots -= top.deriv()(roots) / top.deriv(2)(roots)
    t = np.r_[-1, roots, 1]
    coefficients = np.linalg.inv(legendre.legvander(t, NODES - 1))
    running = legendre.legval(t, legendre.legint(coefficients, lbnd=-1)) / 2
    return Rule(
        (t + 1) / 2,
        1 / (NODES * (NODES - 1) * top(t) ** 2),
        running,
        coefficients[-4:].T.astype(float),
    )


@dataclass(frozen=True)
class Panels:
    """Ascending panels, perhaps with gaps between them. `x` and `z` have one row a panel."""

    x: Floats
    z: Floats

    @classmethod
    def sample(cls, curve: Curve, left: Floats, right: Floats) -> "Panels":
        """The curve on the panels from each `left` to its `right`."""
        x = left[:, None] + (right - left)[:, None] * rule().nodes
        x[:, -1] = right
        return cls(x, curve.value(x.ravel()).reshape(x.shape))

    @property
    def left(self) -> Floats:
        return self.x[:, 0]

    @property
    def right(self) -> Floats:
        return self.x[:, -1]

    @property
    def weights(self) -> Floats:
        return (self.right - self.left)[:, None] * rule().weights

    def misfit(self) -> Floats:
        """How far the curve may stray from each panel's polynomial, noise included."""
        last: Floats = np.abs((self.z - self.z[:, :1]) @ rule().highest).sum(axis=1)
        return last

    def between(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """The slices of panels that cover each range, which must start and end on edges."""
        return np.searchsorted(self.left, low), np.searchsorted(self.left, high)

    def split(self, curve: Curve, pieces: Ints) -> "Panels":
        """Each panel cut into so many equal pieces."""
        parent = np.repeat(np.arange(len(pieces)), pieces)
        count = pieces[parent]
        fresh = count > 1
        if not fresh.any():
            return self
        place = np.arange(len(parent)) - (np.cumsum(pieces) - pieces)[parent]
        x, z = self.x[parent], self.z[parent]
        left = x[:, 0] + (x[:, -1] - x[:, 0]) * place / count
        right = np.where(place == count - 1, x[:, -1], np.roll(left, -1))
        new = Panels.sample(curve, left[fresh], right[fresh])
        x[fresh], z[fresh] = new.x, new.z
        return Panels(x, z)
