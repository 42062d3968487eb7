"""Whether failure times that are taken as exact were rounded enough to matter."""

from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData

# Fewer ties than this happen by chance in finely measured data.
_FEWEST_TIES = 3
# Rounding matters to the estimates if half a step would move them by this many standard errors.
_BIAS = 0.3
# It matters to the k-th failure ahead if a step is this many of that failure's standard deviations.
_COARSE = 0.5
_RECENT = 30


class Coarse(NamedTuple):
    """Times that are too coarse to be exact. `step` is None where they are on no even grid."""

    step: float | None


def coarse_times(data: LifeData, ahead: int | None = None) -> Coarse | None:
    """How the times seem rounded, or gathered at inspections, if that matters; else None.

    The direction of rounding is unknown, so each time may be off by half a step h. On log times
    that moves the mean by mean(h/2t), against a standard error of sd(ln t)/√r. A test that stands
    at a rounded failure is also unsure of its own clock, which matters to the failure `ahead`.
    """
    times, counts = data.exact
    ties = int(counts.sum()) - len(times)
    if len(times) < 2 or ties < _FEWEST_TIES:
        return None
    found = Coarse(_common_step(times) if len(times) > 2 else None)
    if found.step is None and ties < len(times):
        return None
    step = found.step or float(np.median(np.diff(times)))
    if times[0] > 0:
        values, shift = np.log(times), float(np.average(step / 2 / times, weights=counts))
    else:
        values, shift = times, step / 2
    spread = np.sqrt(np.cov(values, fweights=counts))
    if shift * np.sqrt(counts.sum()) > _BIAS * spread:
        return found
    if ahead is None or not data.scheme.ends_at_failure or data.in_service:
        return None
    first = max(np.searchsorted(np.cumsum(counts), counts.sum() - _RECENT) - 1, 0)
    first = min(first, len(times) - 2)
    per_step = counts[first + 1 :].sum() * step / (times[-1] - times[first])
    return found if per_step > _COARSE * np.sqrt(ahead) else None


def _common_step(times: Floats) -> float | None:
    """The greatest step of which every gap is a whole multiple, if not far below the least."""
    gaps = np.diff(times)
    for parts in range(1, 11):
        multiples = gaps / (step := gaps.min() / parts)
        if np.abs(multiples - multiples.round()).max() < 1e-3:
            return float(f"{step:.6g}")
    return None
