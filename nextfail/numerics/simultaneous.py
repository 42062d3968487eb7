"""How far to widen single intervals so that they all hold together."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats
from nextfail.progress import tick

_FEWEST_IN_TAIL = 10


class Widened(NamedTuple):
    """The probabilities below each single bound. Unless `sharp`, they are Bonferroni's."""

    tails: Floats
    sharp: bool


def widened(draws: Iterable[Floats], tails: Floats) -> Widened:
    """Equal tails for every variable, such that the band holds as often as `tails` say.

    `draws` gives the joint draws, a variable at a time. A draw leaves the band when the least of
    its tail probabilities is below the single one, so that is a quantile of those least values.
    """
    below, above = tails[0], 1 - tails[1]
    least, count = np.ones(1), 0
    for values in draws:
        tick()
        order = np.argsort(values)
        ordered, chance = values[order], np.empty(len(values))
        early = np.searchsorted(ordered, ordered, "right") if below else np.inf
        late = len(values) - np.searchsorted(ordered, ordered) if above else np.inf
        chance[order] = np.minimum(early, late) / (len(values) + 1)
        least, count = np.minimum(least, chance), count + 1
    single = max(below, above)
    tail = float(np.quantile(least, below + above))
    sharp = tail * len(least) >= _FEWEST_IN_TAIL
    tail = float(np.clip(float(f"{tail:.4g}") * sharp, single / count, single))
    return Widened(np.array([tail * bool(below), 1 - tail * bool(above)]), sharp)
