"""The posterior of μ and σ on a grid, for known shapes.

The last coordinate runs along each row, evenly, over a window fitted to that row. With two
coordinates, the first picks the row. Sums over the grid are the trapezoid rule, whose error
falls exponentially for such a smooth density that vanishes at both ends.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from nextfail.arrays import Floats, Ints
from nextfail.model.parameters import LocScale, Parameters
from nextfail.model.space import ParameterSpace
from nextfail.numerics.search import locate_bulk, log_gamma_window
from nextfail.numerics.sequences import fibonacci_lattice
from nextfail.numerics.weighted import or_no_weight

_NO_SHAPES = np.empty(0)


class Resolution(NamedTuple):
    """A grid covers densities down to exp(-depth) of the peak, in so many steps each way."""

    depth: float
    rows: int
    columns: int


class Grid:
    """Nodes of (μ, σ), and their posterior weights, which sum to one.

    Args:
        shapes: the coordinates of the free shapes, at which they are held.
        transposed: the first coordinate runs along the rows, and the second picks the row.

    Attributes:
        log_integral: of the unnormalised posterior.
    """

    def __init__(
        self,
        space: ParameterSpace,
        resolution: Resolution,
        shapes: Floats = _NO_SHAPES,
        *,
        transposed: bool = False,
    ) -> None:
        self._space, self._depth = space, resolution.depth
        self._order = slice(None, None, -1 if transposed else 1)
        self._shapes, self._standard = space.shapes(shapes), space.standard(shapes)
        self._form = (
            space.parameterisation_for(self._standard) if len(shapes) else space.parameterisation
        )
        outer: tuple[Floats, ...] = ()
        row_step = 1.0
        if len(self._form.centre) == 2:
            self._check_ties()
            low, high, mass = locate_bulk(self._row_masses, *self._window(0, 1), self._depth)
            self._require(bool(np.isfinite(mass[0])))
            outer = (np.linspace(low[0], high[0], resolution.rows + 1)[:, None],)
            row_step = (high[0] - low[0]) / resolution.rows
        low, high, mass = self._fit_rows(*outer)
        self._require(bool(np.isfinite(mass.max())))
        inner = np.linspace(low, high, resolution.columns + 1, axis=1)
        placed, log_weight = self._weigh(*outer, inner)
        self._coordinates = (*outer, inner)
        self.steps = (high - low) / resolution.columns
        peak = log_weight.max()
        weights = np.exp(log_weight - peak) * self.steps[:, None]
        self.log_integral = float(peak + np.log(weights.sum() * row_step))
        self.weights: Floats = weights / weights.sum()
        # A node without weight may have no μ and σ either; it borrows those of the mode.
        self.mode = np.unravel_index(weights.argmax(), weights.shape)
        level, slope = np.broadcast_arrays(placed.level, placed.slope)
        sound = np.isfinite(level) & np.isfinite(slope) & (slope > 0)
        self.loc_scale = LocScale(
            np.where(sound, level, level[self.mode]),
            np.where(sound, slope, slope[self.mode]),
            placed.anchor,
        )

    @property
    def parameters(self) -> Parameters:
        """The parameters at the nodes."""
        return self._parameters(self.loc_scale)

    def lattice(self, order: int, stretch: float) -> tuple[Parameters, Floats]:
        """The points of a Fibonacci lattice over a planar grid's bulk, and their log weights.

        Unlike the nodes, no two share a row or a column, so they also integrate a step well. Each
        coordinate is logistic, with `stretch` times the standard deviation as its scale.
        """
        outer, inner = self._coordinates
        rows = self.weights.sum(axis=1)
        used = rows > 1e-12 * rows.max()
        outer, inner, weights = outer[used, 0], inner[used], self.weights[used] / rows[used, None]
        middles = (weights * inner).sum(axis=1)
        spreads = np.sqrt((weights * (inner - middles[:, None]) ** 2).sum(axis=1))
        middle = rows[used] @ outer
        u = fibonacci_lattice(order)
        across, along = stretch * special.logit(u).T
        first = middle + np.sqrt(rows[used] @ (outer - middle) ** 2) * across
        spread = np.interp(first, outer, spreads)
        loc_scale, log_weight = self._weigh(
            first, np.interp(first, outer, middles) + spread * along
        )
        log_weight = or_no_weight(log_weight + np.log(spread / (u * (1 - u)).prod(axis=1)))
        return self._parameters(loc_scale), log_weight

    def mass_before(self, rows: Ints, column: Floats) -> Floats:
        """The weight of each of `rows` up to a fractional `column`."""
        size = self.weights.shape[1]
        column = np.clip(column, 0, size - 1)
        cell = column.astype(np.int64)
        part = column - cell
        cell += rows * size
        constant, linear, square, cube = self._cubics
        mass = cube.take(cell)
        for coefficient in (square, linear, constant):
            mass *= part
            mass += coefficient.take(cell)
        return mass

    def mass_below(self, values: Floats, limits: Floats) -> Floats:
        """The weight of the part of each row in which a smooth function is at most a limit.

        `values` has the shape (limits, rows, variants, knots), with knots spread evenly over the
        whole row, and the result drops the last axis. The function need not be monotone.
        """
        *shape, knots = values.shape
        below = values <= limits[:, None, None, None]
        line, cell = np.divmod(np.flatnonzero(below[..., 1:] != below[..., :-1]), knots - 1)
        start = np.clip(cell - 1, 0, knots - 4)
        window = values.reshape(-1).take(line * knots + start + np.arange(4)[:, None])
        where = start + _cubic_root(window - limits[line // (shape[1] * shape[2])], cell - start)
        stride = (self.weights.shape[1] - 1) / (knots - 1)
        mass = self.mass_before(line // shape[2] % shape[1], where * stride)
        signs = np.where(below.reshape(-1).take(line * knots + cell), 1, -1)
        crossings = np.bincount(line, signs * mass, below[..., 0].size).reshape(shape)
        return np.asarray(crossings + below[..., -1] * self.row_weights[:, None])

    @cached_property
    def row_weights(self) -> Floats:
        """The whole weight of each row, exactly as `mass_before` has it."""
        return self._cubics[0].reshape(self.weights.shape)[:, -1]

    @cached_property
    def _cubics(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Hermite cubics through each row's running weight, corrected by Euler-Maclaurin."""
        w = self.weights
        padded = np.zeros((len(w), w.shape[1] + 4))
        padded[:, 2:-2] = w
        near, far = padded[:, 3:-1] - padded[:, 1:-3], padded[:, 4:] - padded[:, :-4]
        running = np.cumsum(w, axis=1) - w / 2 - (82 * near - 11 * far) / 1440
        rise, after = np.diff(running, axis=1, append=running[:, -1:]), padded[:, 3:-1]
        square, cube = 3 * rise - 2 * w - after, w + after - 2 * rise
        return running.ravel(), w.ravel(), square.ravel(), cube.ravel()

    def _parameters(self, loc_scale: LocScale) -> Parameters:
        return Parameters(self._space.model, loc_scale, self._standard, self._shapes)

    def _weigh(self, *coordinates: Floats) -> tuple[LocScale, Floats]:
        loc_scale, log_jacobian = self._form.place(self._standard, *coordinates[self._order])
        return loc_scale, self._space.weigh(self._parameters(loc_scale), log_jacobian)

    def _window(self, coordinate: int, rows: int) -> tuple[Floats, Floats]:
        centre, count = (v[self._order][coordinate] for v in (self._form.centre, self._form.counts))
        low, high = log_gamma_window(np.full(rows, float(count)), self._depth)
        return centre + 1.3 * low, centre + 1.3 * high + 0.1 * (high - low)

    def _fit_rows(self, *outer: Floats) -> tuple[Floats, Floats, Floats]:
        window = self._window(-1, len(outer[0]) if outer else 1)
        return locate_bulk(lambda inner: self._weigh(*outer, inner)[1], *window, self._depth)

    def _row_masses(self, outer: Floats) -> Floats:
        return or_no_weight(self._fit_rows(outer.T)[2])[None, :]

    def _check_ties(self) -> None:
        """Ties at the first failure make the posterior improper under a steep singularity."""
        data, standard = self._space.data, self._standard
        if (
            self._form.edge
            and 0 < data.r == data.exact.total
            and (ties := data.exact.counts[0] - 1)
        ):
            log_density = standard.logpdf(standard.ilogsf(-np.exp(np.array([-20.0, -21.0]))))
            self._require(not ties * (log_density[1] - log_density[0]) > 0.9)

    def _require(self, condition: bool) -> None:
        if not condition:
            raise self._space.undetermined()


def _cubic_root(values: Floats, cell: Ints) -> Floats:
    """Where the cubic through four values at 0, 1, 2, 3 is zero, between `cell` and `cell` + 1."""
    y0, y1, y2, y3 = values
    columns = np.arange(len(cell))
    left, right = values[cell, columns], values[cell + 1, columns]
    linear = cell + np.nan_to_num(left / (left - right), nan=0.5)
    first, second, third = y1 - y0, (y2 - 2 * y1 + y0) / 2, (y3 - 3 * (y2 - y1) - y0) / 6
    b, c = first - second + 2 * third, second - 3 * third
    x = linear
    for _ in range(2):
        x = x - (y0 + x * (b + x * (c + x * third))) / (b + x * (2 * c + 3 * x * third))
    return np.where((cell <= x) & (x <= cell + 1), x, linear)
