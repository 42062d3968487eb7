"""The sides that an interval can have."""

import numpy as np

from nextfail.arrays import Floats

SIDES = ("two-sided", "lower", "upper")


def tail_probabilities(level: float, side: str) -> Floats:
    """The probabilities below the lower and the upper bound; 0 or 1 on an open side."""
    miss = 1 - level
    return np.array(
        {"two-sided": (miss / 2, 1 - miss / 2), "lower": (miss, 1.0), "upper": (0.0, level)}[side]
    )


def smallest_tail(p: Floats) -> float:
    """The least tail probability among those of `p` that are not 0 or 1; at most 0.01."""
    return float(np.minimum(p, 1 - p)[(p > 0) & (p < 1)].min(initial=0.01))
