"""The guard of the closed-form moment generators."""

import math

import numpy as np

from nextfail.arrays import Ints
from nextfail.errors import BadValueError


def checked_ranks(ranks: Ints, n: float = math.inf) -> Ints:
    """A copy of `ranks`, which must ascend from 1 or more to n or less."""
    ranks = np.array(ranks, dtype=np.int64)
    if not len(ranks) or ranks[0] < 1 or ranks[-1] > n or np.any(np.diff(ranks) <= 0):
        raise BadValueError(
            "The ranks are out of order or range; give ascending ranks from 1 to n.", option="ranks"
        )
    return ranks
