"""The posterior with one unknown shape, by quadrature: a grid of μ and σ at each of its values."""

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.errors import FitError
from nextfail.model.parameters import LocScale, Parameters
from nextfail.model.space import ParameterSpace
from nextfail.numerics.search import locate_bulk
from nextfail.numerics.weighted import resample
from nextfail.posterior.draws import Draws
from nextfail.posterior.grid import Grid, Resolution

# For tail probabilities from 0.002. Each `extra` goes deeper, with more nodes.
_DEPTH = 13.0
_SHAPE_NODES = 48
_MOST_DRAWS = 6000


def nested_quadrature(space: ParameterSpace, extra: int = 0) -> tuple[Draws, float]:
    """The nodes as weighted draws, and the log integral of the unnormalised posterior."""
    alone, more = not space.centre, 1 + extra
    depth = _DEPTH * (1 + 0.75 * extra)
    resolution = Resolution(depth, 16 * more, (32 if len(space.centre) == 2 else 64) * more)

    def log_marginal(coordinates: Floats) -> Floats:
        if alone:
            return space.log_posterior(coordinates.T)[None]
        grids = (
            _grid_at(space, coordinate, Resolution(_DEPTH, 16, 16)) for coordinate in coordinates[0]
        )
        return np.array([[grid.log_integral if grid else -np.inf for grid in grids]])

    low, high, mass = locate_bulk(log_marginal, space.box[0] - 3, space.box[1] + 3, depth)
    if not np.isfinite(mass[0]):
        raise space.undetermined()
    size = _SHAPE_NODES * more * (40 if alone else 1)
    nodes, step = np.linspace(low[0], high[0], size, retstep=True)
    if alone:
        log_weights = space.log_posterior(nodes[:, None])
        draws = Draws.of(space.parameters(nodes[:, None]), np.exp(log_weights - log_weights.max()))
    else:
        grids = {node: grid for node in nodes if (grid := _grid_at(space, node, resolution))}
        log_weights = np.array([grid.log_integral for grid in grids.values()])
        draws = _joined(space, grids, np.exp(log_weights - log_weights.max()), extra)
    return draws, float(special.logsumexp(log_weights) + np.log(step))


def _grid_at(space: ParameterSpace, coordinate: float, resolution: Resolution) -> Grid | None:
    """The grid at one value of the shape; None where the data are impossible, or it overflows."""
    try:
        return Grid(space, resolution, np.array([coordinate]))
    except (FitError, ArithmeticError):
        return None


def _joined(space: ParameterSpace, grids: dict[float, Grid], shares: Floats, extra: int) -> Draws:
    anchor = space.marks.first
    columns = []
    for (node, grid), share in zip(grids.items(), shares, strict=True):
        level = grid.loc_scale.z(np.array([anchor]))[..., 0]
        parts = np.broadcast_arrays(node, level, grid.loc_scale.slope, grid.weights * share)
        columns.append(np.reshape(parts, (4, -1)))
    table = np.hstack(columns)
    table = table[:, table[3] > 1e-7 ** (1 + 0.75 * extra) * table[3].max()]
    if table.shape[1] > (most := _MOST_DRAWS * 4**extra):
        # Sampling by a root of the weight keeps the tails, where the bounds are decided.
        chance = table[3] ** (1 / (2 + 2 * extra))
        chosen, copies = np.unique(resample(chance, most), return_counts=True)
        table = table[:, chosen]
        table[3] *= copies / chance[chosen]
    loc_scale = LocScale(table[1], table[2], anchor)
    return Draws.of(Parameters.of(space.model, loc_scale, space.shapes(table[:1].T)), table[3])
