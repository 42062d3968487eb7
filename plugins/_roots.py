"""A root finder for many increasing functions at once."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.plugins._arithmetic import subset
from nextfail.progress import tick

MAX_STEPS = 120
# Halley's method triples the digits, so nothing is left after a step this small.
LAST_STEP = 1e-7
ROUNDING = 4e-16


def solve_positive(
    equation: Callable[..., tuple[Floats, Floats]],
    start: Floats,
    low: Floats,
    high: Floats,
    *arguments: Any,
) -> Floats:
    """The roots z in [low, high], by the equation's own steps while they stay in the bracket.

    Args:
        equation: maps (z, *arguments) to the residual, which rises with z, and a step in ln z.
        arguments: scalars, or one entry a root.
    """
    roots, z, active = start.copy(), start, np.arange(len(start))
    for _ in range(MAX_STEPS):
        tick()
        residual, step = equation(z, *arguments)
        low, high = np.where(residual < 0, z, low), np.where(residual > 0, z, high)
        stepped = z * np.exp(step)
        converged = np.abs(step) < LAST_STEP
        usable = converged | ((low < stepped) & (stepped < high))
        stuck = (np.abs(residual) < ROUNDING) | (high - low <= ROUNDING * high)
        following = np.where(usable, stepped, np.sqrt(low) * np.sqrt(high))
        roots[active] = z = np.where(stuck & ~converged, z, following)
        going = ~(converged | stuck)
        if not going.any():
            break
        z, low, high, active = z[going], low[going], high[going], active[going]
        arguments = tuple(subset(argument, going) for argument in arguments)
    return roots
