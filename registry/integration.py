"""Running integrals of a plugin's density or hazard, for one distribution or an array of them.

The support is stretched to the whole line, and cut into panels. Each is halved until a Gauss rule
is accurate relative to that panel's own integral, so that both tails keep their digits.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.progress import tick

# The integrand of the distributions `index`, with one row of z for each.
Integrand = Callable[[Ints, Floats], Floats]

_NODES = 16
_FAR = np.array([16.0, 24, 40, 64, 100, 200, 400, 700])
_MAX_ROUNDS = 44
_LARGEST_HAZARD = 1e8
_BLOCK = 20_000


@cache
def _rule() -> tuple[Floats, Floats, Floats]:
    """Lobatto's nodes and weights on [0, 1], and the matrix of the last Legendre coefficients."""
    top = legendre.Legendre.basis(_NODES - 1)
    t = np.r_[-1, top.deriv().roots().real, 1]
    highest = np.linalg.inv(legendre.legvander(t, _NODES - 1))[-3:].T.astype(float)
    return (t + 1) / 2, 1 / (_NODES * (_NODES - 1) * top(t) ** 2), highest


class RunningIntegral:
    """∫ from each end of the support to z. The caller silences numpy's warnings.

    Args:
        low, high: the support of each distribution.
        endless: the integral grows without bound, as a hazard's does.
    """

    def __init__(self, integrand: Integrand, low: Floats, high: Floats, endless: bool) -> None:
        self._integrand, self._low, self._high, self._endless = integrand, low, high, endless
        self._owner, self._left, self._right, areas = self._panels()
        self._keys = self._owner + 1j * self._left
        first = np.searchsorted(self._owner, np.arange(len(low)))
        place = np.arange(len(areas)) - first[self._owner]
        rows = np.zeros((len(low), place.max() + 3))
        rows[self._owner, place + 1] = areas
        self._before = np.cumsum(rows, axis=1)[self._owner, place]
        self._after = np.cumsum(rows[:, ::-1], axis=1)[:, ::-1][self._owner, place + 2]
        self.total: Floats = rows.sum(axis=1)

    def sides(self, index: Ints, z: Floats) -> tuple[Floats, Floats]:
        """The integrals below and above each z. A density's smaller one has all its digits."""
        t = np.clip(self._stretched(index, z), -_FAR[-1], _FAR[-1])
        panel = np.searchsorted(self._keys, index + 1j * np.nan_to_num(t), "right") - 1
        upper = (self._after[panel] < self._before[panel]) & (not self._endless)
        start, end = np.where(upper, t, self._left[panel]), np.where(upper, self._right[panel], t)
        part = np.where(start < end, self._areas(index, start, end)[0], 0)
        near = np.where(
            np.isnan(z), np.nan, part + np.where(upper, self._after[panel], self._before[panel])
        )
        far = self.total[index] - near
        return np.where(upper, far, near), np.where(upper, near, far)

    def _panels(self) -> tuple[Ints, Floats, Floats, Floats]:
        """Each panel's distribution, ends and integral, in order. An array needs fewer digits."""
        size = len(self._low)
        step, tolerance, floor, most = (
            (0.25, 1e-9, 1e-295, 2_000) if size == 1 else (2, 1e-5, 1e-16, 40)
        )
        edges = np.r_[-_FAR[::-1], np.arange(-12, 12.1, step), _FAR]
        owner = np.repeat(np.arange(size), len(edges) - 1)
        left, right, kept = np.tile(edges[:-1], size), np.tile(edges[1:], size), []
        for rounds_left in range(_MAX_ROUNDS, -1, -1):
            area, error, least = self._areas(owner, left, right)
            rough = ~(error <= tolerance * np.abs(area) + floor) & (least < _LARGEST_HAZARD)
            # A formula that has lost its digits is rough everywhere, and halving does not help.
            crowded = np.bincount(owner, rough, size)[owner] > most
            rough &= (rounds_left > 0) & ~(crowded & ~(error > 1e-3 * tolerance))
            rough &= np.bincount(owner, rough, size)[owner] <= 2 * most
            kept.append([each[~rough] for each in (owner, left, right, area)])
            if not rough.any():
                break
            middle = (left + right)[rough] / 2
            owner = np.tile(owner[rough], 2)
            left, right = np.append(left[rough], middle), np.append(middle, right[rough])
        owner, left, right, area = map(np.concatenate, zip(*kept, strict=True))
        order = np.lexsort((left, owner))
        return owner[order], left[order], right[order], area[order]

    def _areas(self, index: Ints, left: Floats, right: Floats) -> tuple[Floats, Floats, Floats]:
        """The integral over each range, a bound on its error, and the least that it can be."""
        nodes, weights, highest = _rule()
        found = np.empty((3, len(index)))
        for start in range(0, len(index), _BLOCK):
            tick()
            at = slice(start, start + _BLOCK)
            width = (right[at] - left[at])[:, None]
            t, low, high = (
                left[at, None] + width * nodes,
                self._low[index[at], None],
                self._high[index[at], None],
            )
            z, slope = _unstretched(t, low, high)
            values = self._integrand(index[at], z) * slope * width
            # inf/inf and its kin, far out in a tail, or z rounded to an end of the support
            lost = np.isnan(values) | (z <= low) | (z >= high)
            values = np.where(lost, np.where(self._endless & (t > 0), np.inf, 0), values)
            found[:, at] = (
                values @ weights,
                np.abs(values @ highest).sum(axis=1),
                values.min(axis=1),
            )
        return found[0], found[1], found[2]

    def _stretched(self, index: Ints, z: Floats) -> Floats:
        low, high = self._low[index], self._high[index]
        z = np.clip(z, low, high)
        t = np.where(low > -np.inf, np.log(z - low), 0) - np.where(
            high < np.inf, np.log(high - z), 0
        )
        return np.where((low == -np.inf) & (high == np.inf), np.arcsinh(z), t)


def _unstretched(t: Floats, low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """z, and dz/dt. Distributions of one family have the same kind of support."""
    if np.isfinite(low).all() and np.isfinite(high).all():
        below, above = (high - low) * special.expit(t), special.expit(-t)
        return low + below, below * above
    if np.isfinite(low).all():
        return low + (distance := np.exp(t)), distance
    if np.isfinite(high).all():
        return high - (distance := np.exp(-t)), distance
    return np.sinh(t), np.cosh(t)
