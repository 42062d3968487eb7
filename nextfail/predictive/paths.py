"""Joint draws of several future failure times, from a predictive distribution."""

from collections.abc import Iterator

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.numerics.spacing import draw_hazards
from nextfail.numerics.weighted import resample
from nextfail.predictive.draw_average import window_gains
from nextfail.predictive.predictive import Predictive
from nextfail.progress import tick

_PATHS, _FEWEST_PATHS, _MOST_VALUES = 100_000, 10_000, 4_000_000
_CURVES, _FEWEST_CURVES, _MOST_GAINS = 5_000, 500, 20_000_000
_BLOCK = 500_000
_INNER, _OUTER = 200, np.geomspace(0.05, 25, 30)
_LOG_RANGE = 200.0  # a log gain is kept within this, either way


def log_delay_paths(
    predictive: Predictive, steps: Ints, bounds: Floats, seed: int
) -> Iterator[Floats]:
    """For each of `steps` in turn, the log delay to that failure on every path.

    A path has one draw of the parameters, and one sample of the hazards at which units fail. Units
    of different ages share their mean risk, which keeps the failures' dependence closely but not
    exactly. `bounds` are some quantiles of the failures, which show where the delays lie.
    """
    units, rng = predictive.units, np.random.default_rng([seed, 3])
    known = np.log(bounds - predictive.start)
    known = known[np.isfinite(known)] if np.isfinite(known).any() else np.zeros(1)
    inner = np.linspace(known.min(), known.max(), _INNER)
    some = np.quantile(known, np.linspace(0, 1, _INNER // 4))
    grid = np.unique(np.concatenate([inner[0] - _OUTER, inner, some, inner[-1] + _OUTER]))
    size = int(np.clip(_MOST_GAINS // (len(grid) * len(units.ages)), _FEWEST_CURVES, _CURVES))
    curves = _log_gains(predictive, np.exp(grid), size)
    # Laid end to end, the curves rise as one, so that a single interpolation inverts them all.
    offsets = 3 * _LOG_RANGE * np.arange(len(curves))[:, None]
    gains, delays = (curves + offsets).ravel(), np.tile(grid, len(curves))
    each = int(np.clip(_MOST_VALUES // len(steps), _FEWEST_PATHS, _PATHS)) // len(curves)
    hazard, after = np.zeros((len(curves), each)), 0
    for step in steps:
        gain = draw_hazards(rng, np.array([step]), units.binomial_size, hazard.size, after)
        hazard, after = hazard + gain.reshape(hazard.shape), step
        wanted = np.clip(np.log(hazard), curves[:, :1], curves[:, -1:])
        found = np.interp(wanted + offsets, gains, delays)
        yield np.where(np.log(hazard) > curves[:, -1:], np.inf, found).ravel()


def _log_gains(predictive: Predictive, delays: Floats, size: int) -> Floats:
    """One row for each of `size` equally likely draws: the log hazard gathered by each delay."""
    units, rows = predictive.units, []
    counts = np.bincount(resample(predictive.weights, size), minlength=len(predictive.sources))
    width = max(1, _BLOCK // (len(delays) * len(units.ages)))
    for source, count in zip(predictive.sources, counts, strict=True):
        draws = source.draws() if count else None
        chosen = resample(draws.weights, count) if draws else np.empty(0, dtype=np.int64)
        for start in range(0, count, width):
            tick()
            assert draws is not None
            gains = window_gains(draws.take(chosen[start : start + width]), units, delays)
            if units.binomial_size is None:
                rows.append(gains @ units.counts)
            elif len(units.ages) == 1:
                rows.append(gains[..., 0])
            else:
                share = units.process.mean(gains) @ units.counts / units.counts.sum()
                rows.append(units.process.gain(np.minimum(share, 1)))
    logs = np.nan_to_num(np.log(np.vstack(rows)), nan=-_LOG_RANGE)
    return np.maximum.accumulate(np.clip(logs, -_LOG_RANGE, _LOG_RANGE), axis=1)
