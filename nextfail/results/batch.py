"""Forecasts for many samples at once."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.output import wording
from nextfail.output.numbers import percent
from nextfail.output.page import Column, Page, Table
from nextfail.results.base import Result


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ForecastBatch(Result):
    """Forecasts for many samples of one design: one row a sample, and one column a rank.

    `params` holds each parameter's estimates, one a sample. The rest is as in `Forecast`.
    """

    ranks: Ints
    predicted: Floats
    lower: Floats | None
    upper: Floats | None
    params: Mapping[str, Floats]
    level: float
    side: str
    family: str
    method: str
    interval: str
    exact: bool
    warnings: tuple[str, ...] = ()

    def _page(self) -> Page:
        return _describe(self)


def _describe(batch: ForecastBatch) -> Page:
    """A summary, as a batch can hold far more forecasts than anyone would read."""
    columns = [Column("rank", batch.ranks, "failure")]
    arrays = {"predicted": batch.predicted, "lower": batch.lower, "upper": batch.upper}
    if len(batch.predicted):
        # The middle one and not a mean of two, since a bound can be infinite.
        columns += [
            Column(key, np.quantile(values, 0.5, axis=0, method="lower"))
            for key, values in arrays.items()
            if values is not None
        ]
    summary = (
        f"Forecasts for {wording.counted(len(batch.predicted), 'sample')}: family {batch.family}, "
        f"method {batch.method}, interval {batch.interval} at {percent(batch.level)}."
    )
    samples, ranks = np.meshgrid(np.arange(len(batch.predicted)), batch.ranks, indexing="ij")
    whole = {"sample": samples, "rank": ranks, **arrays}
    csv = Table([Column(key, each.ravel()) for key, each in whole.items() if each is not None])
    return Page([summary, Table(columns, "Medians over the samples:")], batch.warnings, csv)
