"""Checks of what a caller asks of a result's distribution. Arrays may have any shape."""

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats
from nextfail.errors import BadValueError


def as_points(values: ArrayLike, name: str) -> Floats:
    """Numbers, which may be infinite."""
    try:
        points = np.asarray(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        points = np.array(np.nan)
    if np.isnan(points).any():
        raise BadValueError(f"A {name} is NaN or not a number; give numbers.")
    return points


def as_probabilities(values: ArrayLike) -> Floats:
    """Numbers from 0 to 1."""
    p = as_points(values, "probability")
    if ((p < 0) | (p > 1)).any():
        raise BadValueError("A probability is outside the unit interval; give p from 0 to 1.")
    return p
