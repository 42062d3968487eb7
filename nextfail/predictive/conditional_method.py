"""The predictive distribution of units of one age, where only μ and σ are unknown.

This is the conditional method of Lawless (2003, section 4.6 and appendix E). With m units running
at age t, and E_k the k-th of m exponential order statistics,

    P(k fail by y) = ∬ P(E_k ≤ H(y; μ, σ) - H(t; μ, σ)) · p(μ, σ | data) dμ dσ.

That is a triple integral, over the two parameters and E_k. One of the three is
done in closed form, and it has to be the one that the answer is most sensitive to, or the other
two meet a step:

- When E_k is the vaguer, as for the next failure of a large sample, it is the beta function.
- Otherwise it is the posterior along a row of the grid, to where the k-th failure is just on time.

Summing even and odd nodes apart shows how rough the rest is, and it is refined until smooth.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import RiskSet
from nextfail.model.parameterisation import HazardAndSlope
from nextfail.model.parameters import LocScale
from nextfail.numerics.spacing import spacing_cdf, spacing_mean, spacing_rule, spacing_variance
from nextfail.posterior.quadrature import DEPTH, Quadrature, extra_depth

# Halving the trapezoid rule's step squares its error, so this leaves about 1e-6 of a tail's size.
_ROUGHNESS = 3e-3
_FINEST = np.array([4, 3])
# The beta function is the cheaper way once the spread of E_k is this many times that along a row.
# A row that turns about the running units' age is nearly free; any other needs many quantiles.
_BETA_OVER_HINGED_ROW = 3.0
_BETA_OVER_OTHER_ROW = 0.45

Terms = Callable[[Ints, Floats], tuple[Floats, Floats]]


class ConditionalMethod:
    """The integral above, for `units` of one age."""

    batch, tolerance = 48, 1e-3

    def __init__(self, quadrature: Quadrature, units: RiskSet) -> None:
        model, form = quadrature.space.model, quadrature.space.parameterisation
        self._quadrature, self._transform = quadrature, model.transform
        self._standard = model.standard()
        self._age, self._running = float(units.ages[0]), units.binomial_size
        # A Poisson process gathers hazard this many times as fast as one unit does.
        self._rate = float(units.counts[0]) if self._running is None else 1.0
        self._now = model.transform.to_x(units.ages)
        self._hinged = isinstance(form, HazardAndSlope) and self._now[0] == form.marks.last
        self._at_once = 48 if self._hinged else 12
        self._probes = self._probe_nodes()

    def bind(self, steps: Ints, sizes: Floats) -> Callable[[Ints, Floats], Floats]:
        """See `Integrator.bind`."""
        distinct, which = np.unique(steps, return_inverse=True)
        _, by_hazard, by_row, _ = self._sensitivity(steps)
        ratio = _BETA_OVER_HINGED_ROW if self._hinged else _BETA_OVER_OTHER_ROW
        by_beta = by_hazard > ratio * by_row
        extra = extra_depth(sizes.min())
        levels = np.zeros((len(steps), 2), dtype=np.int64)
        sums: dict[tuple[int, ...], Terms] = {}

        def cdf(index: Ints, delay: Floats) -> Floats:
            advance = self._transform.advance(self._age, delay)
            result = np.empty(len(index))
            pending = np.arange(len(index))
            while len(pending):
                keys = np.column_stack([by_beta[index[pending]], levels[index[pending]]])
                key = tuple(keys[0].tolist())
                alike = (keys == keys[0]).all(axis=1)
                alike &= bool(key[0]) | (np.cumsum(alike) <= self._at_once)  # bounds the memory
                at, pending = pending[alike], pending[~alike]
                if key not in sums:
                    build = self._beta_terms if key[0] else self._row_terms
                    sums[key] = build(distinct, extra, *key[1:])
                result[at], rough = _total(
                    *sums[key](which[index[at]], advance[at]), sizes[index[at]]
                )
                rough &= levels[index[at]] < _FINEST
                levels[index[at]] += rough
                pending = np.append(pending, at[rough.any(axis=1)])
            return result

        return cdf

    def guess(self, steps: Ints, score: Floats) -> Floats:
        """Roughly the delay whose probability has the normal `score`."""
        centre, *moves = self._sensitivity(steps)
        advance = np.exp(centre + np.linalg.norm(moves, axis=0) * score)
        return self._transform.delay(self._age, advance)

    def _log_advance(self, loc_scale: LocScale, hazard: Floats) -> Floats:
        """The log of how far past now the cumulative hazard has grown by `hazard`."""
        z = loc_scale.z(self._now)[..., 0]
        rise = self._standard.ilogsf(self._standard.logsf(z) - hazard / self._rate) - z
        return np.log(np.fmin(np.fmax(rise / loc_scale.slope, 1e-300), 1e300))

    def _probe_nodes(self) -> LocScale:
        """The mode, and those about a standard deviation from it along each axis."""
        grid = self._quadrature.grid()
        row, column = (int(i) for i in grid.mode)
        across, along = (
            round(0.4 * w.sum() / w.max()) for w in (grid.row_weights, grid.weights[row])
        )
        at = np.array([[row, column], [row, column - along], [row - across, column]]).clip(0).T
        return grid.loc_scale.take((at[0], at[1]))

    def _sensitivity(self, steps: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """The typical log advance, and how far it moves with E_k, along a row and across rows."""
        mean = spacing_mean(steps, self._running)
        spread = np.sqrt(spacing_variance(steps, self._running)) / mean
        typical = mean * np.exp(-(spread**2) / 3)
        hazards = np.array([typical, typical * np.exp(-spread)])[..., None]
        advances = self._log_advance(self._probes, hazards)
        (centre, along, across), earlier = advances[0].T, advances[1, :, 0]
        return centre, centre - earlier, np.abs(along - centre), np.abs(across - centre)

    def _beta_terms(self, steps: Ints, extra: int, rows: int, columns: int) -> Terms:
        # A hinged model comes here only when the sum is very smooth, and needs fewer columns.
        skipped = 1 + int(self._hinged) - columns
        grid = self._quadrature.grid(extra, rows, max(-skipped, 0))
        part = np.s_[:, :: 1 << max(skipped, 0)]
        weights = grid.weights[part]
        used = weights > np.exp(-DEPTH * (2 + extra) / 2) * weights.max()
        slope, z = grid.loc_scale.slope[part][used], grid.loc_scale.z(self._now)[..., 0][part][used]
        log_survival = self._standard.logsf(z)

        def terms(which: Ints, advance: Floats) -> tuple[Floats, Floats]:
            hazard = log_survival - self._standard.logsf(z + slope * advance[:, None])
            hazard *= self._rate
            chance = np.zeros((len(which), *weights.shape))
            chance[:, used] = spacing_cdf(np.fmax(hazard, 0), steps[which, None], self._running)
            return chance * weights, (weights * used)[None]

        return terms

    def _row_terms(self, steps: Ints, extra: int, rows: int, columns: int) -> Terms:
        grid = self._quadrature.grid(extra, rows)
        depth = DEPTH * (2 + extra) / 2
        hazards, chances = spacing_rule(steps, self._running, depth, 20 * (2 + extra) << columns)
        # Along a hinged row the log advance falls linearly, so one knot tells all.
        stride = grid.weights.shape[1] if self._hinged else 2
        knots = grid.loc_scale.take(np.s_[:, None, ::stride])
        tables: dict[int, Floats] = {}

        def terms(which: Ints, advance: Floats) -> tuple[Floats, Floats]:
            if new := sorted(set(which.tolist()) - tables.keys()):
                found = self._log_advance(knots, hazards[new, None, :, None])
                tables.update(zip(new, found, strict=True))
            table, limits = np.array([tables[i] for i in which.tolist()]), np.log(advance)
            whole = grid.row_weights[:, None]
            if self._hinged:
                column = (table[..., 0] - limits[:, None, None]) / grid.steps[:, None]
                mass = whole - grid.mass_before(np.arange(len(whole))[:, None], column)
            else:
                mass = grid.mass_below(table, limits)
            return mass * chances[which, None], whole * chances[which, None]

        return terms


def _total(terms: Floats, weights: Floats, sizes: Floats) -> tuple[Floats, Any]:
    """The ratio of the two sums, and whether it is rough across the rows and across the columns."""
    whole = weights.sum(axis=(1, 2))
    chance = terms.sum(axis=(1, 2)) / whole
    roughness = []
    for axis in (2, 1):
        residual = terms.sum(axis=axis) - chance[:, None] * weights.sum(axis=axis)
        roughness.append(np.abs(residual[:, ::2].sum(axis=1) - residual[:, 1::2].sum(axis=1)))
    allowed = _ROUGHNESS * whole * np.maximum(sizes, np.minimum(chance, 1 - chance))
    return np.clip(chance, 0, 1), np.transpose(roughness) > allowed[:, None]
