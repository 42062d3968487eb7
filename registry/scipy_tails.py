"""Guards SciPy's quantile functions where they go astray, as invgauss's does beyond 1e-20."""

from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.filters import ignoring
from nextfail.registry.roots import Function, bisect_falling

_AGREEMENT = 1e-6


def checked_inverse(
    inverse: Function, log_tail: Function, support: tuple[Any, Any], upper: bool, tail: Floats
) -> Floats:
    """`inverse(tail)`, solved afresh where it fails, or `log_tail` disagrees and can do better.

    Either function may be the faulty one, so a new root must itself pass the same test.
    """
    try:
        # Filters are shared between threads, so this one hides nothing but what is mended below.
        with ignoring("Error in function boost::math::quantile"):
            z = inverse(tail)
    except OverflowError:
        return _solve(log_tail, support, upper, np.log(tail) + np.zeros_like(log_tail(tail)))
    target = np.log(tail) + np.zeros_like(z)
    astray = (tail > 0) & (tail < 1) & ~(np.abs(log_tail(z) - target) < _AGREEMENT)
    if not astray.any():
        return z
    root = _solve(log_tail, support, upper, target)
    return np.where(astray & (np.abs(log_tail(root) - target) < _AGREEMENT), root, z)


def _solve(log_tail: Function, support: tuple[Any, Any], upper: bool, target: Floats) -> Floats:
    sign = 1 if upper else -1
    root = bisect_falling(
        lambda z: sign * np.nan_to_num(log_tail(z), nan=-np.inf), sign * target, *support
    )
    inner, outer = support[::sign]
    return np.where(target == 0, inner, np.where(target == -np.inf, outer, root))
