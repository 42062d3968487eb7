"""Numbers for a reader: few digits, but enough to tell them apart."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from nextfail.arrays import Floats

_LEAST_DIGITS = 4
_MOST_DIGITS = 15
# Values closer than this, relatively, differ by rounding alone.
_ROUNDING = 1e-14
_USELESS = 1000.0


def number_format(
    *columns: ArrayLike, span: ArrayLike = (), digits: int = _LEAST_DIGITS
) -> Callable[[float], str]:
    """One way to write all of `columns`, which have one length, or are single numbers.

    Neighbours in a column, and in a row, come out distinct, so a large offset costs no digits.
    The values in `span` will be written too, but need not be told apart.
    """
    grid = np.column_stack(np.broadcast_arrays(*(np.atleast_1d(c) for c in columns))).astype(float)
    grid[~np.isfinite(grid)] = np.nan
    # Common decimals align a column, but give its large values digits that mean nothing.
    most_decades = digits - 3
    # A row is a prediction and its bounds, whose distances deserve a second digit.
    digits = max(digits, _digits_to_part(grid.T, 1), _digits_to_part(grid, 2))
    digits = min(digits, _MOST_DIGITS)
    sizes = np.abs(np.append(grid, span))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    if not sizes.size:
        return lambda value: significant(value, digits)
    least, greatest = _exponent(sizes.min()), _exponent(sizes.max())
    if least < -3 or greatest >= _MOST_DIGITS or greatest - least > most_decades:
        return lambda value: significant(value, digits)
    decimals = digits - 1 - least
    return lambda value: f"{value:z.{decimals}f}" if decimals > 0 else significant(value, digits)


def significant(value: float, digits: int = _LEAST_DIGITS) -> str:
    """`value` to `digits` digits, with an exponent only where it is very large or small.

    A number below 10,000 keeps all its whole digits. A greater one is rounded, as in 309,000.
    """
    if value == 0 or not math.isfinite(value):
        return f"{value:zg}"
    exponent = _exponent(value)
    if max(digits, 4) <= exponent < 9:
        return f"{round(value, digits - 1 - exponent):,.0f}"
    if -4 <= exponent < max(digits, 9):
        return f"{value:.{max(0, digits - 1 - exponent)}f}"
    return f"{value:.{digits - 1}e}"


def amount(expected: float) -> str:
    """An expected count, which deserves few digits: 0.042, 0.64, 6.4, 64 or 6,364."""
    if expected >= 9.95:
        return f"{expected:,.0f}" if expected < 1e15 else significant(expected, 2)
    return significant(expected, 2)


def uninformative(estimate: ArrayLike, upper: ArrayLike) -> NDArray[np.bool_]:
    """Whether a finite upper bound is so far above a positive estimate that it says nothing."""
    estimate, upper = np.asarray(estimate), np.asarray(upper)
    return np.asarray((estimate > 0) & (upper / _USELESS > estimate) & (upper < np.inf))


def bound_text(estimate: float, upper: float, write: Callable[[float], str]) -> str:
    """An upper bound, or "unbounded" where its digits would mean nothing."""
    return "unbounded" if uninformative(estimate, upper) else write(upper)


def as_given(value: float) -> str:
    """A number that the user gave, with all its digits and no more."""
    return f"{value:z.15g}"


def percent(share: float) -> str:
    """A level, such as 95% or 99.9999%."""
    return f"{100 * share:.12g}%"


def rough_percent(share: float) -> str:
    """A weight or a chance, which is never rounded to impossible or to certain."""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 else f"{share:.1%}"


def _digits_to_part(rows: Floats, wanted: int) -> int:
    """The digits that show `wanted` digits of the gap between any two neighbours in a row."""
    ordered = np.sort(rows, axis=1) / 2
    gaps = np.diff(ordered, axis=1)
    sizes = np.maximum(np.abs(ordered[:, 1:]), np.abs(ordered[:, :-1]))
    apart = gaps > _ROUNDING * sizes
    places = np.floor(np.log10(2 * sizes[apart])) - np.floor(np.log10(gaps[apart]) + np.log10(2))
    return int(places.max(initial=0)) + wanted


def _exponent(value: float) -> int:
    return math.floor(math.log10(abs(value)))
