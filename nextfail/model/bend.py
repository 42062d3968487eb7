"""A life-stress relationship that may bend beyond the tested stresses.

With d the distance extrapolated, in log life, from the nearest tested cell, the log life at a
condition gains d·s·T. T has Student's distribution, and s is greater where T is positive: most real
lives at a mild stress have been longer than a straight line predicts.
"""

from dataclasses import replace

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.model.parameters import Bend, Parameters

_LONGER, _SHORTER, _FREEDOM = 0.75, 0.2, 3
_GOLDEN = (5**0.5 - 1) / 2


def distances(parameters: Parameters, conditions: Floats) -> Floats:
    """d for each value of the parameters. The last of `conditions` is that of use."""
    stretches = parameters.log_stretch(conditions)
    tested, use = stretches[..., :-1], stretches[..., -1]
    return np.asarray(np.abs(use - np.clip(use, tested.min(axis=-1), tested.max(axis=-1))))


def bent(parameters: Parameters, conditions: Floats) -> Parameters:
    """The values, each with a bend of its own. They get their T from an evenly spread sequence."""
    tested = parameters.log_stretch(conditions[:-1])
    scores = special.stdtrit(_FREEDOM, (0.25 + _GOLDEN * np.arange(len(tested))) % 1)
    slopes = scores * np.where(scores > 0, _LONGER, _SHORTER)
    return replace(parameters, bend=Bend(slopes, tested.min(axis=1), tested.max(axis=1)))
