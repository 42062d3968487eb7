"""Checks that a family's unknown parameters can be estimated."""

import math
from contextlib import suppress

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import InputError, PluginError
from nextfail.registry.conformance.subject import BODY, Fault, NotApplicable, Subject
from nextfail.registry.family import Family, Shape

_PROBES = np.geomspace(1e-3, 1e3, 61)
_HALVINGS = 14
_STEP = 1e-4
_LEAST_SENSITIVITY = 1e-7


def range_ends(subject: Subject) -> None:
    """The formulas work at both ends of the range in which each unknown shape is sought."""
    dist = subject.dist
    if not (free := [key for key in subject.free if key in dist.shapes]):
        raise NotApplicable("It has no unknown shape.")
    for key in free:
        for end in _sought_between(dist.shapes[key]):
            if _works(dist, key, end):
                continue
            good, bad = dist.shape_values[key], end
            for _ in range(_HALVINGS):
                middle = math.sqrt(good * bad) if min(good, bad) > 0 else (good + bad) / 2
                good, bad = (middle, bad) if _works(dist, key, middle) else (good, middle)
            raise Fault(
                f"A fit seeks {key} as far as {end:g}, but beyond about {good:.3g} the formulas "
                "overflow or give NaN, and an estimate would stick there; work in logs, or narrow "
                "the range with Shape(plausible=...)."
            )


def _sought_between(shape: Shape) -> tuple[float, float]:
    """The plausible range, or else the default that a fit takes."""
    low, high = shape.low, shape.high
    if shape.plausible:
        return shape.plausible
    if math.isfinite(high - low):
        return low + (margin := (high - low) / (1 + math.exp(6))), high - margin
    if math.isfinite(low) or math.isfinite(high):
        return (low + 1e-3, low + 1e7) if math.isfinite(low) else (high - 1e7, high - 1e-3)
    return -math.sinh(6), math.sinh(6)


def _works(dist: Family, key: str, value: float) -> bool:
    """Either the cdf is a probability throughout, or it is wherever the distribution lies."""
    try:
        other = type(dist)(**dist.shape_values | {key: value})
    except InputError:  # shapes can be valid one by one, and not together
        return True
    except ArithmeticError:
        return False
    low, high = dist.support()
    z = np.concatenate([-_PROBES, _PROBES, dist.quantile(BODY.copy())])
    with suppress(ArithmeticError, PluginError):
        if (np.abs(other.cdf(z[(low < z) & (z < high)]) - 0.5) < 0.5 + 1e-6).all():
            return True
        return bool((np.abs(other.cdf(other.quantile(BODY.copy())) - BODY) < 1e-4).all())
    return False


def trial_fit(subject: Subject) -> None:
    """The unknown parameters each have an effect of their own, and a fit finds the distribution."""
    from scipy.optimize import least_squares

    dist, free = subject.dist, subject.free
    if not any(key in dist.shapes for key in free):
        raise NotApplicable("It has no unknown shape.")
    z = subject.call("quantile", BODY)
    truth = {"loc": 0.0, "scale": 1.0} | dist.shape_values
    units = {key: _room(dist.shapes[key], truth[key]) for key in dist.shapes}
    units |= {"loc": min(z[8] - z[3], z[0] - dist.support()[0]), "scale": 1.0}

    def misses(moves: Floats) -> Floats:
        values = truth | {k: truth[k] + units[k] * m for k, m in zip(free, moves, strict=True)}
        try:
            other = type(dist)(**{key: values[key] for key in dist.shapes})
        except InputError:
            raise NotApplicable("Its shapes cannot be varied freely here.") from None
        return np.asarray(other.cdf((z - values["loc"]) / values["scale"]) - BODY)

    slopes = np.array([misses(step) - misses(-step) for step in _STEP * np.eye(len(free))])
    sizes = np.linalg.norm(slopes, axis=1, keepdims=True)
    if np.isfinite(slopes).all():
        directions, strengths, _ = np.linalg.svd(slopes / np.maximum(sizes, 1e-300))
        if strengths[-1] < _LEAST_SENSITIVITY:
            tied = [k for k, part in zip(free, directions[:, -1], strict=True) if abs(part) > 0.01]
            effect = "have the same effect" if len(tied) > 1 else "has no effect"
            raise Fault(
                f"{' and '.join(tied)} {effect}, so no data can determine "
                f"{'them' if len(tied) > 1 else 'it'}; remove the shape, or give a value in "
                "`fixed`."
            )
    start = 0.05 * np.cos(np.arange(len(free)))
    sound = np.isfinite(misses(start)).all()
    if not sound or np.abs(least_squares(misses, start, bounds=(-0.9, 0.9)).fun).max() > 1e-3:
        raise Fault(
            "A fit to its own quantiles does not find it again from nearby values; make the "
            "formulas finite and continuous in the shapes."
        )


def _room(shape: Shape, value: float) -> float:
    return min(value - shape.low, shape.high - value, max(abs(value), 1))
