"""The fits of independent failure modes, joined."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats, Ints
from nextfail.data import Sample
from nextfail.numerics.search import solve_increasing
from nextfail.output import axes, groups, probability_plot, wording
from nextfail.output.page import Facts, Page
from nextfail.results.arguments import as_points, as_probabilities
from nextfail.results.base import page_of
from nextfail.results.fit import Fit, hazard_at, plot_series

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class JointFit(Fit):
    """A `Fit` whose `modes` compete: a unit fails by whichever comes first.

    `params` and the other mappings hold those of every mode, under names such as "Wear.shape".
    `law` is that of the mode with most failures. `cdf` and `quantile` are for all modes together.
    """

    def cdf(self, time: ArrayLike) -> Floats:
        with np.errstate(all="ignore"):
            return -np.expm1(-self._hazard(as_points(time, "time")))

    def quantile(self, p: ArrayLike) -> Floats:
        p = as_probabilities(p)
        # The first mode to reach the hazard bounds the answer from above.
        latest = np.min([fit.quantile(p) for fit in self.modes.values()], axis=0).ravel()
        typical = float(np.abs(self.sample.failed.times).max())
        open_ = np.flatnonzero((p > 0) & (p < 1))
        with np.errstate(all="ignore"):
            wanted = np.log(-np.log1p(-p.ravel()[open_]))

            def excess(index: Ints, x: Floats) -> Floats:
                return np.log(self._hazard(1e-9 * typical * np.sinh(x))) - wanted[index]

            start = np.arcsinh(np.minimum(latest[open_], 1e3 * typical) / (1e-9 * typical))
            roots = solve_increasing(excess, start, np.ones(len(start)), -600, 600)
            latest[open_] = 1e-9 * typical * np.sinh(roots)
        return np.asarray(latest.reshape(p.shape))

    def plot(
        self, ax: "Axes | None" = None, *, label: str | None = None, color: str | None = None
    ) -> "Axes":
        """Draw each mode's failures and fit, on the probability paper of the commonest mode."""
        series = [
            replace(each, name=", ".join(filter(None, [mode, each.name])), band=None)
            for mode, fit in self.modes.items()
            for each in plot_series(fit)
        ]
        lead = next(iter(self.modes.values()))
        return probability_plot.draw(
            ax,
            self.sample,
            lead.law,
            lead.params.get("loc", 0),
            series,
            self.family,
            axes.Look.on(ax, label, color, ""),
        )

    def _hazard(self, times: Floats) -> Floats:
        return np.asarray(np.sum([hazard_at(fit, times) for fit in self.modes.values()], axis=0))

    def _page(self) -> Page:
        pages = groups.describe({name: _own_page(fit) for name, fit in self.modes.items()}, "mode")
        counts = [f"{name} ({fit.sample.r:,})" for name, fit in self.modes.items()]
        answer = (
            f"The failure modes {wording.listed(counts)}, each fitted by itself, with the failures "
            "of the others as suspensions. That assumes that they are independent."
        )
        facts = Facts([wording.data_fact(self.sample)])
        return Page([answer, facts, *pages.blocks], self.warnings, pages.csv)


def _own_page(fit: Fit) -> Page:
    """One mode's page, less its account of the data, in which the other modes are withdrawals."""
    page, data = page_of(fit), wording.data_fact(fit.sample)
    blocks = [
        Facts([fact for fact in block.items if fact != data]) if isinstance(block, Facts) else block
        for block in page.blocks
    ]
    return replace(page, blocks=blocks)


def joined(fits: Mapping[str, Fit], family: str, sample: Sample) -> Fit:
    """The fit of `sample` as a whole, from those of its modes."""
    lead = next(iter(fits.values()))

    def merged(field: str) -> dict[str, Any]:
        items = ((mode, getattr(fit, field).items()) for mode, fit in fits.items())
        return {f"{mode}.{key}": value for mode, pairs in items for key, value in pairs}

    return JointFit(
        family=family,
        method=lead.method,
        params=merged("params"),
        free=tuple(f"{mode}.{key}" for mode, fit in fits.items() for key in fit.free),
        law=lead.law,
        sample=sample,
        standard_errors=merged("standard_errors"),
        log_likelihood=sum(fit.log_likelihood or 0.0 for fit in fits.values()),
        intervals=merged("intervals"),
        interval=lead.interval,
        level=lead.level,
        prior=lead.prior,
        modes=dict(fits),
        _estimate=lead._estimate,
    )
