"""Simulated cumulative hazards of the failures of any sampling scheme."""

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.numerics.spacing import draw_hazards
from nextfail.orderstats.sampling import Sampling, Size


def scheme_hazards(
    rng: np.random.Generator, ranks: Ints, size: Size, draws: int, after: int = 0
) -> Floats:
    """As `draw_hazards`: one row for each of `ranks`, counted on from the rank `after`."""
    if not isinstance(size, Sampling):
        return draw_hazards(rng, ranks, size, draws, after)
    if size.n is None:
        return draw_hazards(rng, ranks, None, draws, after) / size.records
    hazards, reached = np.empty((len(ranks), draws)), np.zeros(draws)
    for row, rank in enumerate(ranks):
        for at_risk in size.at_risk(np.arange(after + 1, rank + 1)):
            reached += rng.standard_exponential(draws) / at_risk
        hazards[row], after = reached, rank
    return hazards
