"""Inverts many monotone functions at once, to the last bit, over any range of floats."""

from collections.abc import Callable
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.progress import tick

Function = Callable[[Floats], Floats]

_SIGN = np.int64(-(2**63))
_SECANT_STEPS = 24
_HASTY_STEPS = 18
# Points this close on the stretched line are joined by a secant in z, which keeps every digit.
_CLOSE = 1e-4
# Solved functions are carried along until there are so many, since dropping them costs more.
_WORTH_DROPPING = 100


def _ordinal(bits: Any) -> Any:
    """Turns the bits of floats into integers in the same order, and back."""
    return np.where(bits < 0, _SIGN - bits, bits)


def _halfway(low: Floats, high: Floats) -> Floats:
    """The float with as many floats between it and `low` as between it and `high`."""
    left, right = _ordinal(low.view(np.int64)), _ordinal(high.view(np.int64))
    middle: Floats = _ordinal((left >> 1) + (right >> 1) + (left & right & 1)).view(float)
    return middle


def bisect_falling(falling: Function, target: Floats, low: Floats, high: Floats) -> Floats:
    """The least z with falling(z) ≤ target. Halving the count of floats between takes 64 steps."""
    low, high = (np.asarray(end + np.zeros_like(target)) for end in (low, high))
    for _ in range(64):
        middle = _halfway(low, high)
        short = falling(middle) > target
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


class Line:
    """Maps each interval from `low` to `high` onto the whole line, by logs of distances."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high
        self._left, self._right = np.isfinite(low), np.isfinite(high)
        self._half_lines = self._left.all() and not self._right.any()

    def stretch(self, z: Floats) -> Floats:
        """The point of the line that stands for z."""
        if self._half_lines:
            return np.log(z - self.low)
        from_low = np.where(self._left, np.log(z - self.low), 0)
        from_high = np.where(self._right, np.log(self.high - z), 0)
        return np.where(self._left | self._right, from_low - from_high, np.arcsinh(z))

    def unstretch(self, t: Floats) -> Floats:
        """The inverse of `stretch`."""
        low, high = self.low, self.high
        if self._half_lines:
            return low + np.exp(t)
        share = (high - low) / (1 + np.exp(np.abs(t)))
        bounded = np.where(t < 0, low + share, high - share)
        from_low = np.where(self._right, bounded, low + np.exp(t))
        return np.where(self._left, from_low, np.where(self._right, high - np.exp(-t), np.sinh(t)))

    def move(self, z: Floats, t: Floats, step: Floats) -> Floats:
        """unstretch(t + step), for the z at t. A tiny step would be lost in the rounding of t."""
        tiny = np.abs(step) < 1e-9
        if not tiny.any():
            return self.unstretch(t + step)
        moved = self.unstretch(t + np.where(tiny, 1e-6, step))
        return np.where(tiny, z + 1e6 * step * (moved - z), moved)


def solve_rising(
    residuals: Callable[[Ints], Function], low: Floats, high: Floats, noise: Floats, hasty: bool
) -> Floats:
    """The roots of rising functions, by the secant method inside a bracket.

    About seven evaluations give every digit of a smooth function that is nearly straight over
    the `Line`. Bisection takes over at a step or a plateau, so that any root is found.

    Args:
        residuals: gives the functions `index`. Each is the log of a ratio, and may be infinite.
        low, high: the ends of each function's domain.
        noise: a residual this small is a root.
        hasty: give NaN for a root that the secant method does not soon find.
    """
    roots, index = np.full(len(low), np.nan), np.arange(len(low))
    residual, line = residuals(index), Line(low, high)
    below, above, t = low, high, np.zeros(len(low))
    z = line.unstretch(t)
    last_z = last_t = last_value = np.full(len(low), np.nan)
    going = np.ones(len(low), dtype=bool)
    for step in range(_HASTY_STEPS if hasty else _SECANT_STEPS + 2 * 65):
        tick()
        value = residual(z)
        short, size = value < 0, np.abs(value)
        below, above = np.where(short, z, below), np.where(short, above, z)
        share, gap = value / (last_value - value), t - last_t
        secant = line.move(z, t, share * gap if step else -np.clip(value / 2, -2, 2))
        close = np.abs(gap) < _CLOSE
        secant = np.where(close, z + share * (z - last_z), secant)
        finite = size < np.inf
        usable = (below <= secant) & (secant <= above) & finite
        least, greatest = np.nextafter(below, np.inf), np.nextafter(above, -np.inf)
        # The secant's next error is about the product of its last two. So if it has stopped
        # gaining so near a root, it has met the function's own rounding.
        last_size = np.abs(last_value)
        gaining = size < last_size / 2
        converged = usable & close & gaining & (size * last_size < 1e-17)
        reached = (size <= noise) | (~gaining & (np.maximum(size, last_size) < 1e-9 + 30 * noise))
        done = going & (converged | reached | (least >= above))
        if done.any():
            roots[index[done]] = np.where(converged, secant, np.where(reached, z, above))[done]
            going &= ~done
            if not going.any():
                break
        if step >= _SECANT_STEPS:
            secant = np.where(usable & bool(step % 2), secant, _halfway(below, above))
        elif len(lost := np.flatnonzero(going & ~usable)):
            secant[lost] = _split(Line(line.low[lost], line.high[lost]), below[lost], above[lost])
        last_z, last_t = np.where(finite, z, last_z), np.where(finite, t, last_t)
        last_value = np.where(finite, value, last_value)
        z = np.where(going, np.minimum(np.maximum(secant, least), greatest), z)
        if len(going) - np.count_nonzero(going) >= _WORTH_DROPPING:
            kept = np.flatnonzero(going)
            index, z, below, above = index[kept], z[kept], below[kept], above[kept]
            last_z, last_t, last_value = last_z[kept], last_t[kept], last_value[kept]
            residual, line = residuals(index), Line(low[index], high[index])
            noise, going = noise[kept], going[kept]
        t = line.stretch(z)
    return roots


def _split(line: Line, below: Floats, above: Floats) -> Floats:
    """A point inside a bracket, or a long stride towards an end that is still open.

    The middle is nearly the geometric one, since a steep function is usually steep about 0.
    """
    left, right = line.stretch(below), line.stretch(above)
    middle = 1e-9 * np.sinh((np.arcsinh(1e9 * left) + np.arcsinh(1e9 * right)) / 2)
    middle = np.where(right == np.inf, left + 1 + 4 * np.abs(left), middle)
    return line.unstretch(np.where(left == -np.inf, right - 1 - 4 * np.abs(right), middle))
