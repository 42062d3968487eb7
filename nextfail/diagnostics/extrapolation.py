"""Whether a question lies far beyond the data."""

from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data import RiskSet
from nextfail.numerics.spacing import spacing_mean

# Far is this many times the cumulative hazard that has been seen, or the longest life.
FAR = 10.0


class Reach(NamedTuple):
    """The cumulative hazard and the age that the data have reached."""

    hazard: float
    age: float


def far_failures(reach: Reach, steps: Ints, size: int | None, predicted: Floats) -> Mask:
    """For the failures `steps` ahead among `size` units, which are predicted at these times."""
    return _is_far(reach, spacing_mean(steps, size), predicted)


def far_counts(reach: Reach, units: RiskSet, expected: float, deadline: float) -> bool:
    """For a count of `units` by `deadline`, whose mean is `expected`."""
    size = units.binomial_size
    if units.process.after_failure:
        # A replacement is new, so the horizon takes it no further than one life.
        most = 3.0 if units.process.renews else np.inf
        gain = min(expected / (units.size or 1), most)
        return bool(_is_far(reach, np.array(gain), np.array(deadline * (gain < most))))
    gain = expected if size is None else -np.log1p(-min(expected / size, 1))
    return bool(_is_far(reach, np.array(gain), np.array(deadline)))


def _is_far(reach: Reach, gain: Floats, time: Floats) -> Mask:
    return np.asarray((gain > (FAR - 1) * reach.hazard) | (time > FAR * reach.age))
