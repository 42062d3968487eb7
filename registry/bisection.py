"""Inverts a monotone function to the last bit, over any range of floats."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nextfail.orderstats import Floats

Function = Callable[[Floats], Floats]

_SIGN = np.int64(-(2**63))


def _ordinal(bits: Any) -> Any:
    """Turns the bits of floats into integers in the same order, and back."""
    return np.where(bits < 0, _SIGN - bits, bits)


def bisect_falling(falling: Function, target: Floats, low: Floats, high: Floats) -> Floats:
    """The z with falling(z) = target. Halving the count of floats between takes 64 steps."""
    left, right = (_ordinal((end + np.zeros_like(target)).view(np.int64)) for end in (low, high))
    for _ in range(64):
        middle = (left >> 1) + (right >> 1) + (left & right & 1)
        short = falling(_ordinal(middle).view(float)) > target
        left, right = np.where(short, middle, left), np.where(short, right, middle)
    z: Floats = _ordinal(right).view(float)
    return z
