"""The linear theory of one design: which ranks are seen, and which are wanted."""

from functools import partial

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.classical.linear import LinearTheory
from nextfail.classical.pivots import Quantiles, Simulator
from nextfail.lookup import pivots
from nextfail.lookup.source import TableSource
from nextfail.model.life_model import LifeModel
from nextfail.notes import Note, distinct
from nextfail.orderstats import MomentTable, has_moment, tail_indices
from nextfail.orderstats.sampling import Size, size_for
from nextfail.registry import Family
from nextfail.store.pivot_row import PivotDesign

_ROUGH = 1e-6


class Design:
    """Weights and pivots, which depend on the ranks but not on the times.

    `warnings` has those of its moment table, and of each pivot table once that has been asked for.
    `sources` likewise says where each kind of table came from.
    """

    def __init__(
        self, model: LifeModel, n: Size, observed: Ints, future: Ints, tables: TableSource
    ) -> None:
        self.model, self.observed, self.future = model, observed, future
        self.dist = model.standard()
        self.n = size_for(self.dist.limit_law, n)
        self._tables = tables
        table = _moments(self.dist, self.n, observed, future, tables)
        self.warnings = table.warnings + rough_table(table)
        self.sources = {"moments": table.source}
        self.means = table.mean[: len(table.mean) - len(future)]
        self.theory = LinearTheory.of(table, observed, future, model.loc_free, model.scale_free)

    def pivots(self, p: Floats, seed: int) -> pivots.Pivots:
        """The quantiles at `p` of this design's pivots: from memory, a store or a simulation."""
        free = self.model.loc_free, self.model.scale_free
        design = pivots.pivot_design(self.observed, self.future, *free, p, seed)
        simulate = partial(pivots.simulate, self.dist, self.n, design, self.theory)
        found = self._tables.get_pivots(self.dist, self.n, design, simulate)
        table, self.sources["pivots"], warnings = found
        self.warnings = distinct(self.warnings, warnings)
        return pivots.Pivots.of(design, table, p)

    def simulator(self, seed: int) -> Simulator:
        """For the joint draws of its pivots."""
        return Simulator(self.dist, self.n, self.observed, self.theory.parameters, seed)

    def named_pivots(self, p: Floats, seed: int) -> dict[str, Quantiles]:
        """Those of Akhter et al.'s T1 to T4, T1* and T2* that exist. T2* is (1 + V2) T1*."""
        simulated = self.pivots(p, seed)
        named = dict(simulated.standardised)
        if len(self.future):
            named["T1*"] = values, errors = simulated.failures
            ratio = 1 + self.theory.parameters.mse[1, 1]
            named["T2*"] = Quantiles(values * ratio, errors * ratio)
        return named


def simulate_afresh(dist: Family, n: Size, design: PivotDesign) -> Floats:
    """A pivot table, made without any store."""
    observed, future = design.observed_ranks, design.future_ranks
    table = _moments(dist, n, observed, future, TableSource(None, shared=None))
    theory = LinearTheory.of(table, observed, future, design.loc_free, design.scale_free)
    with np.errstate(all="ignore"):
        return pivots.simulate(dist, n, design, theory)


def rough_table(table: MomentTable) -> tuple[str, ...]:
    """The warning for moments whose error could show in the printed digits of an answer."""
    if table.error <= _ROUGH:
        return ()
    sentence = (
        f"The moments of {table.family} are good only to about {table.error:.0e} of a standard "
        "deviation; a plugin's own isf or ilogsf makes a far tail more accurate."
    )
    return (Note("rough-moments", sentence),)


def _moments(
    dist: Family, n: Size, observed: Ints, future: Ints, tables: TableSource
) -> MomentTable:
    """The table of `future`, and of the observed ranks that have a variance."""
    usable = observed[has_moment(2, observed, n, tail_indices(dist))]
    return tables.get(dist, n, np.append(usable if len(usable) else observed, future))
