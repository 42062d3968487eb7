"""Which moments of order statistics exist.

Under a tail that falls like |z|^-index, the k-th value from that end has those below k·index.
"""

import math

import numpy as np

from nextfail.arrays import Ints, Mask
from nextfail.errors import MomentError
from nextfail.orderstats.curve import Curve, Distribution, quantile_curve, record_curve
from nextfail.orderstats.sampling import Sampling, Size

# Records are the first failures of an infinite sample; at this size they differ by rank/n.
ENDLESS = 1e24

_NEAR = np.array([16.0, 20.0, 24.0])
_FAR = np.array([40.0, 60.0, 90.0, 135.0, 200.0, 300.0, 450.0, 600.0])
_STEADY = 1e-3


def tail_indices(dist: Distribution) -> tuple[float, float]:
    """The indices of the lower and the upper tail: as declared, or else measured."""
    if (declared := dist.tail_indices()) is not None:
        return declared
    with np.errstate(all="ignore"):
        if dist.limit_law:
            return measure_index(record_curve(dist, ENDLESS), -math.log(ENDLESS), -1), math.inf
        curve = quantile_curve(dist)
        return measure_index(curve, 0, -1), measure_index(curve, 0, 1)


def has_moment(order: int, ranks: Ints, n: Size, indices: tuple[float, float]) -> Mask:
    """Which of `ranks` have a moment of that order. Without `n` they are records."""
    from_top = (
        np.inf if n is None else n.at_risk(ranks) if isinstance(n, Sampling) else n - ranks + 1
    )
    return np.asarray((ranks * indices[0] > order) & (from_top * indices[1] > order))


def measure_index(curve: Curve, centre: float, side: int) -> float:
    """The index of the tail on one side of x = `centre`; inf unless it is plainly a power.

    A heavy tail that is missed here still shows as an integral that does not converge.
    """
    depths = _NEAR
    middle, *near = curve.value(centre + side * np.r_[0, depths])
    logs = np.log(np.abs(np.array(near) - middle))
    if (logs[2] - logs[1]) / (depths[2] - depths[1]) < 0.25:
        return math.inf
    far = np.log(np.abs(curve.value(centre + side * _FAR) - middle))
    # A formula such as tan(π(p - 1/2)) stops growing once p is lost in rounding.
    if not far[-1] - far[0] < 2:
        depths, logs = np.r_[depths, _FAR], np.r_[logs, far]
    depths, logs = depths[np.isfinite(logs)][-3:], logs[np.isfinite(logs)][-3:]
    slopes = np.diff(logs) / np.diff(depths)
    if len(slopes) < 2 or not abs(slopes[0] / slopes[1] - 1) < _STEADY:
        return math.inf
    # Rounded down by what the measurement cannot tell, so that an index of exactly 2 is refused.
    return float((1 - 1e-5 - 2 * abs(slopes[0] / slopes[1] - 1)) / slopes[1])


def require_variances(name: str, n: Size, ranks: Ints, indices: tuple[float, float]) -> None:
    """Refuse the ranks that have no variance. Without `n` they are records."""
    if isinstance(n, Sampling):
        if not (sound := has_moment(2, ranks, n, indices)).all():
            others = f"ranks {ranks[sound][0]} to {ranks[sound][-1]}, or " if sound.any() else ""
            raise MomentError(
                f"In this scheme rank {ranks[~sound][0]} has no variance under {name}, whose tail "
                f"is too heavy; use {others}a method that needs no moments, such as median."
            )
        return
    least, from_top = (math.floor(min(2 / index, 1e18)) + 1 for index in indices)
    greatest = (math.inf if from_top == 1 else 0) if n is None else n + 1 - from_top
    if least <= ranks[0] and ranks[-1] <= greatest:
        return
    rank = ranks[0] if ranks[0] < least else ranks[ranks > greatest][0]
    if least > greatest:
        remedy = "no rank has one, so use a method that needs no moments, such as median"
    elif n is None:
        remedy = f"use ranks from {least} up"
    else:
        remedy = (
            f"use only rank {least}" if least == greatest else f"use ranks {least} to {greatest}"
        )
    sample = "" if n is None else f" of {n}"
    raise MomentError(
        f"Rank {rank}{sample} has no variance under {name}, whose tail is too heavy; {remedy}."
    )
