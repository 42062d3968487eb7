"""The covariances whose series has not converged, by the Markov property of order statistics.

Let g be the density of U_j times E[Z_i - α_i | U_j]. Then Cov(Z_i, Z_j) = ∫ g · (Q - α_j), and,
in x = logit(u), the g of rank j + 1 is one running integral away:

    (n - j) · u(x) · ∫ g(t) · ((1 - u(x)) / (1 - u(t)))^(n - j) dt    over t < x.

So a pair costs one pass over the nodes, not a double integral, and a kink or a step in Q stays
on the panel edges that were found for it.
"""

from collections.abc import Iterator

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.orderstats.curve import Curve, beta_shape, expit
from nextfail.orderstats.marginals import Marginals
from nextfail.orderstats.panels import NODES, Panels, rule
from nextfail.orderstats.series import Series
from nextfail.progress import tick

_TOLERANCE = 2e-12
_RANKS_PER_PANEL = 7
# Past these a run is left to the series, and its error is reported: about a minute, and 300 MB.
_MAX_WORK = 6e9
_MAX_STATE = 1.2e7
_STEP_COST = 3e4


def settle(cov: Floats, curve: Curve, found: Marginals, series: Series) -> Floats:
    """Replace the unconverged entries of `cov`. Returns the error left in each row."""
    tolerance = np.maximum(_TOLERANCE, found.error + series.error)
    worst_later = np.r_[np.maximum.accumulate(series.late_rest[::-1])[::-1], 0]
    # Row i is unconverged up to, but not including, column reach[i].
    own = np.arange(1, len(cov) + 1)
    reach = np.maximum(own, np.searchsorted(-worst_later, -tolerance / series.early_rest))
    error: Floats = series.early_rest * worst_later[reach]
    for rows in _runs(reach):
        run = _Run(curve, found, rows, np.maximum.accumulate(reach[rows]))
        if run.affordable:
            error[rows] += run.fill(cov, series)
        else:
            error[rows] = series.early_rest[rows] * worst_later[rows + 1]
    return error


def _runs(reach: Ints) -> Iterator[Ints]:
    """The unconverged rows, in groups whose columns do not overlap."""
    rows = np.flatnonzero(reach > np.arange(1, len(reach) + 1))
    if len(rows):
        covered = np.maximum.accumulate(reach[rows])
        yield from np.split(rows, 1 + np.flatnonzero(rows[1:] >= covered[:-1]))


class _Run:
    """Some rows, each carried rank by rank up to its `reach`."""

    def __init__(self, curve: Curve, found: Marginals, rows: Ints, reach: Ints) -> None:
        self.curve, self.found, self.rows = curve, found, rows
        self.columns = np.arange(rows[0], reach[-1])
        self.oldest = np.searchsorted(reach, self.columns, side="right")
        self.newest = np.searchsorted(rows, self.columns)
        self.low = np.minimum.accumulate(found.low[self.columns][::-1])[::-1]
        self.high = np.maximum.accumulate(found.high[self.columns])
        edges = np.union1d(found.panels.left, found.panels.right)
        self.edges = edges[(self.low[0] <= edges) & (edges <= self.high[-1])]
        left, right = self.edges[:-1], self.edges[1:]
        ranks = (found.a[0] + found.b[0]) * expit(right) * expit(-left) * -np.expm1(left - right)
        self.pieces = (ranks // _RANKS_PER_PANEL).astype(np.int64) + 1

    @property
    def affordable(self) -> bool:
        before = np.r_[0, np.cumsum(self.pieces)].astype(float)
        width = before[np.searchsorted(self.edges, self.high[1:])]
        width -= before[np.searchsorted(self.edges, self.low[:-1])]
        step = (self.newest - self.oldest)[1:] * width * NODES + 10 * width * NODES + _STEP_COST
        work = step @ np.diff(self.found.a[self.columns])
        return bool(work < _MAX_WORK and len(self.rows) * before[-1] * NODES < _MAX_STATE)

    def fill(self, cov: Floats, series: Series) -> Floats:
        """Write the covariances. Returns, for each row, the worst sign of error in them."""
        found, rows, columns = self.found, self.rows, self.columns
        grid = Grid(self._panels())
        start, stop = grid.panels.between(self.low, self.high)
        state = self._initial(grid, start, stop)
        correlation, drift = np.zeros((2, len(rows), len(columns)))
        done = np.zeros(correlation.shape, bool)
        for k, j in enumerate(columns[1:], 1):
            live, span = slice(self.oldest[k], self.newest[k]), slice(start[k - 1], stop[k])
            g = state[live, span]
            for more in range(int(found.a[j] - found.a[j - 1]), 0, -1):
                tick()
                grid.advance(g, span, found.b[j] + more - 1)
            weights = grid.weights[span].ravel()
            score = (grid.panels.z[span].ravel() - found.mean[j]) / found.sd[j]
            flat = g.reshape(len(g), -1)
            correlation[live, k], drift[live, k] = np.stack([weights * score, weights]) @ flat.T
            done[live, k] = True
        row, column = np.nonzero(done)
        i, j = rows[row], columns[column]
        scale = found.sd[i] * found.sd[j]
        # The mean of g must stay 0, and the series must be right to within its bound.
        clash = np.abs(cov[i, j] / scale - correlation[done])
        clash -= series.early_rest[i] * series.late_rest[j]
        cov[i, j] = cov[j, i] = correlation[done] * scale
        drift[done] = np.maximum(10 * np.abs(drift[done]), 2 * clash)
        worst: Floats = drift.max(axis=1)
        return worst

    def _panels(self) -> Panels:
        known = self.found.panels
        start, stop = known.between(self.edges[0], self.edges[-1])
        if stop - start == len(self.pieces):
            whole = Panels(known.x[start:stop], known.z[start:stop])
        else:
            whole = Panels.sample(self.curve, self.edges[:-1], self.edges[1:])
        return whole.split(self.curve, self.pieces)

    def _initial(self, grid: "Grid", start: Ints, stop: Ints) -> Floats:
        """g at j = i, in units of the row's standard deviation."""
        found, rows = self.found, self.rows[:, None, None]
        own, panel = rows - self.columns[0], np.arange(len(grid.weights))[:, None]
        g = np.exp(beta_shape(found.a[rows], found.b[rows], grid.panels.x)[0])
        g *= (start[own] <= panel) & (panel < stop[own])
        g /= np.einsum("ijk,jk->i", g, grid.weights)[:, None, None]
        g *= (grid.panels.z - found.mean[rows]) / found.sd[rows]
        return g


class Grid:
    """Adjoining panels, with what every step needs of them."""

    def __init__(self, panels: Panels) -> None:
        self.panels, self.weights = panels, panels.weights
        self.u = expit(panels.x)
        self.width = (panels.right - panels.left)[:, None]
        # How far -ln(1 - u) has risen since the panel's left edge.
        self.rise = np.log1p(self.u[:, :1] * np.expm1(self.width * rule().nodes))
        self.risen = np.r_[0, np.cumsum(self.rise[:, -1])]

    def advance(self, g: Floats, span: slice, running: float) -> None:
        """Move g, in place, to the next failure among `running` units."""
        fall = np.exp(np.maximum(-running * self.rise[span], -600))
        within = (g * (self.width[span] / fall)).reshape(-1, NODES) @ rule().running
        within = within.reshape(g.shape)
        within += _carried(within[..., -1], running * self.risen[span])[..., None]
        np.multiply(within, running * self.u[span] * fall, out=g)


def _carried(totals: Floats, decay: Floats) -> Floats:
    """For each panel p, the sum over earlier panels q of totals[q] · exp(decay[q] - decay[p]).

    A cumulative sum, restarted wherever the exponential would come near to overflow.
    """
    carried = np.zeros_like(totals)
    start = 0
    while start < len(decay) - 1:
        stop = min(int(np.searchsorted(decay, decay[start] + 300, side="right")), len(decay) - 1)
        since = decay[start : stop + 1] - decay[start]
        sums = np.cumsum(totals[:, start:stop] * np.exp(since[:-1]), axis=1)
        carried[:, start + 1 : stop + 1] = (carried[:, start, None] + sums) * np.exp(-since[1:])
        start = stop
    return carried
