"""Guards SciPy's quantile functions far out, where some go astray: invgauss's beyond 1e-20."""

import warnings
from collections.abc import Callable

import numpy as np

from nextfail.orderstats import Floats
from nextfail.registry.fallbacks import _bisect

FAR = 1e-15
_AGREEMENT = 1e-6

Function = Callable[[Floats], Floats]


def checked_inverse(inverse: Function, log_tail: Function, upper: bool, tail: Floats) -> Floats:
    """`inverse(tail)`, solved afresh where `log_tail` disagrees with it and can do better.

    Either function may be the faulty one, so the new root must itself pass the same test.
    """
    far = (tail > 0) & (tail < FAR)
    if not far.any():
        return inverse(tail)
    with warnings.catch_warnings():  # SciPy's complaints are about the values replaced below
        warnings.simplefilter("ignore", RuntimeWarning)
        z = inverse(tail)
    target = np.log(tail) + np.zeros_like(z)
    astray = far & ~(np.abs(log_tail(z) - target) < _AGREEMENT)
    if not astray.any():
        return z
    sign = 1 if upper else -1

    def falling(z: Floats) -> Floats:
        return sign * np.nan_to_num(log_tail(z), nan=-np.inf)

    ends = inverse(np.array(0.5)), inverse(np.array(0.0))
    root = _bisect(falling, sign * target, *ends[::sign])
    return np.where(astray & (np.abs(log_tail(root) - target) < _AGREEMENT), root, z)
