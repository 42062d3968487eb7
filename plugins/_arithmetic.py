"""Array arithmetic that the built-in families share."""

import functools
import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np

from nextfail.arrays import Floats

Method = TypeVar("Method", bound=Callable[[Any, Floats], Floats])

LOG_HALF = -math.log(2)
# Below TINY a probability is about to lose digits to underflow, and only its log is of use.
TINY = 1e-290
LOG_TINY = math.log(TINY)
LIGHT_TAILS = (math.inf, math.inf)
REAL_LINE = (-math.inf, math.inf)
POSITIVE = (0.0, math.inf)


def formula(method: Method) -> Method:
    """Hand the method a float array, and let it reach its limits at 0 and ±inf without warnings."""

    @functools.wraps(method)
    def quiet(self: Any, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return method(self, np.asarray(values, dtype=np.float64))

    return cast(Method, quiet)


def patch(values: Floats, where: Any, function: Callable[..., Floats], *arguments: Any) -> Floats:
    """`values`, changed in place to `function(*arguments)` where `where` holds.

    The function sees only the entries that need it, so a rare case costs the rest nothing.
    """
    if not np.count_nonzero(where):
        return values
    values = np.asarray(values)
    mask = _expand(where, values.shape)
    values[mask] = function(*(subset(argument, mask) for argument in arguments))
    return values


def choose(
    where: Any, then: Callable[..., Floats], otherwise: Callable[..., Floats], *arguments: Any
) -> Floats:
    """Like np.where, but each function is evaluated only where it is chosen."""
    chosen = np.count_nonzero(where)
    if chosen == np.size(where):
        return then(*arguments)
    if not chosen:
        return otherwise(*arguments)
    values = np.empty(np.broadcast(where, *arguments).shape)
    return patch(patch(values, where, then, *arguments), ~where, otherwise, *arguments)


def subset(argument: Any, mask: Any) -> Any:
    """The entries of a broadcast argument under `mask`. A scalar shape stays a scalar."""
    if not getattr(argument, "ndim", 0) and mask.ndim:
        return argument
    return _expand(argument, mask.shape)[mask]


def _expand(array: Any, shape: tuple[int, ...]) -> Any:
    # On the short arrays of a fit, np.broadcast_to costs more than the mathematics.
    return array if getattr(array, "shape", None) == shape else np.broadcast_to(array, shape)


def mend_logpdf(values: Floats, z: Floats, at_zero: Any = -np.inf) -> Floats:
    """A log density whose formula gave NaN outside the support, at ±inf or at 0, mended there."""
    undefined = np.isnan(values)
    if not undefined.any():
        return values
    return np.where(undefined & ~np.isnan(z), np.where(z == 0, at_zero, -np.inf), values)


def log1mexp(x: Floats) -> Floats:
    """ln(1 - e^x) for x ≤ 0, by Mächler's two cases."""
    return np.where(x > LOG_HALF, np.log(-np.expm1(x)), np.log1p(-np.exp(x)))


def log1pexp(x: Floats) -> Floats:
    """ln(1 + e^x), several times faster than np.logaddexp."""
    return np.maximum(x, 0) + np.log1p(np.exp(-np.abs(x)))


def logexpm1(x: Floats) -> Floats:
    """ln(e^x - 1) for x ≥ 0."""
    return x + np.log(-np.expm1(-x))


def log_positive(z: Floats) -> Floats:
    """ln z, and -inf for z ≤ 0."""
    return np.log(np.maximum(z, 0))
