"""Grids of any fineness over one posterior of μ and σ: the fast and exact path for known shapes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import FitError
from nextfail.model.parameters import Parameters
from nextfail.model.space import ParameterSpace
from nextfail.posterior.draws import Draws
from nextfail.posterior.grid import Grid, Resolution
from nextfail.posterior.marginal import SampledMarginal

DEPTH = 19.0
_LATTICE_ORDER = 19  # 4,181 points
# Halving the trapezoid rule's step squares its error, so this leaves about 1e-6 of a tail's size.
_ROUGHNESS = 2e-3
# How often the rows' step is halved, and whether the grid is transposed.
_ATTEMPTS = ((0, False), (0, True), (1, False), (1, True), (3, False), (3, True))


class Quadrature:
    """Makes each grid when it is first needed, and keeps it."""

    def __init__(self, space: ParameterSpace) -> None:
        self.space = space
        self.planar = len(space.parameterisation.centre) == 2
        self._grids: dict[tuple[Resolution, bool], Grid] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_grids": {}}

    def grid(
        self, extra: int = 0, rows: int = 0, columns: int = 0, *, transposed: bool = False
    ) -> Grid:
        """The grid that is `extra` half-depths deeper, with its steps halved so many times."""
        resolution = Resolution(
            DEPTH * (2 + extra) / 2,
            (16 * (2 + extra) << rows) * self.planar,
            (64 if self.planar else 128) * (2 + extra) << columns,
        )
        if (key := (resolution, transposed)) not in self._grids:
            self._grids[key] = Grid(self.space, resolution, transposed=transposed)
        return self._grids[key]

    def draws(self, extra: int, dense: bool) -> Draws:
        """The nodes that have any weight or, if `dense`, some thousands of points of a lattice."""
        least = 1e-8 * np.exp(-extra * DEPTH / 2)
        if self.planar and dense:
            order = _LATTICE_ORDER + 2 * extra
            parameters, log_weights = self.grid(extra).lattice(order, 0.9 * (1 + extra))
            weights = np.exp(log_weights - log_weights.max())
            return Draws.of(parameters.take(weights > least), weights[weights > least])
        grid = self.grid(extra) if self.planar else self.grid(extra, columns=3 + 3 * dense)
        keep = grid.weights > least * grid.weights.max()
        if self.planar:
            # A chequerboard has half the nodes, and loses little of the resolution along a row.
            keep &= np.indices(keep.shape).sum(axis=0) % 2 == 0
        return Draws.of(grid.parameters.take(keep), grid.weights[keep])


class GridMarginal:
    """The posterior of a smooth function of μ and σ, to a small part of a tail of `size`.

    Along each row the posterior is integrated up to where the function crosses a value. That is a
    step from row to row if the function hardly changes along them, so the grid is transposed, or
    its rows are halved, until the even and the odd rows agree.
    """

    def __init__(
        self, quadrature: Quadrature, function: Callable[[Parameters], Floats], size: float
    ) -> None:
        self._quadrature, self._function, self._size = quadrature, function, size
        self._tables: dict[tuple[int, bool], tuple[Grid, Floats]] = {}
        grid, values = self._table(0, False)
        self._rough = SampledMarginal(values.ravel(), grid.weights.ravel())

    def rough_quantile(self, p: Floats) -> Floats:
        """See `Marginal.rough_quantile`."""
        return self._rough.rough_quantile(p)

    def cdf(self, value: Floats) -> Floats:
        """See `Marginal.cdf`."""
        chance, least = np.zeros(len(value)), np.full(len(value), np.inf)
        open_ = np.arange(len(value))
        for rows, transposed in _ATTEMPTS if self._quadrature.planar else _ATTEMPTS[:1]:
            try:
                grid, table = self._table(rows, transposed)
            except FitError:  # an end of the support can leave transposed rows without a window
                continue
            knots = np.broadcast_to(table[:, None], (len(open_), len(table), 1, table.shape[1]))
            below = grid.mass_below(knots, value[open_])[..., 0] / grid.row_weights.sum()
            found = below.sum(axis=1)
            residual = below - found[:, None] * grid.row_weights / grid.row_weights.sum()
            roughness = np.abs(residual[:, ::2].sum(axis=1) - residual[:, 1::2].sum(axis=1))
            # Two sums can agree by chance across a step, which one row alone then straddles.
            share = below * grid.row_weights.sum() / np.maximum(grid.row_weights, 1e-300)
            steps = np.abs(np.diff(share, axis=1)) > 0.6
            roughness += (steps * np.minimum(grid.row_weights[1:], grid.row_weights[:-1])).sum(1)
            better = roughness < least[open_]
            chance[open_[better]], least[open_[better]] = found[better], roughness[better]
            allowed = _ROUGHNESS * np.maximum(self._size, np.minimum(found, 1 - found))
            if not len(open_ := open_[roughness > allowed]):
                break
        return chance

    def _table(self, rows: int, transposed: bool) -> tuple[Grid, Floats]:
        if (rows, transposed) not in self._tables:
            # A single row can afford the nodes that a heavy tail's second, narrow peak needs.
            columns = min(rows, 1) if self._quadrature.planar else 5
            extra = extra_depth(self._size)
            grid = self._quadrature.grid(extra, rows, columns, transposed=transposed)
            values = np.nan_to_num(
                self._function(grid.parameters), nan=np.inf, posinf=np.inf, neginf=-np.inf
            )
            self._tables[rows, transposed] = grid, np.broadcast_to(values, grid.weights.shape)
        return self._tables[rows, transposed]


def extra_depth(size: float) -> int:
    """By how many half-depths a grid must grow to resolve a tail probability of `size`."""
    return max(0, int(np.ceil(np.log(0.002 / max(size, 1e-14)) / (DEPTH / 2))))
