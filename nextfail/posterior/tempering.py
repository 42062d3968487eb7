"""The posterior of several unknown shapes, by sequential Monte Carlo with likelihood tempering.

The points start spread over all that is plausible, and the likelihood is brought in by degrees
(Del Moral, Doucet and Jasra 2006). That finds every mode of a mixture, where one chain or one
optimiser would stay in the first.
"""

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import FitError
from nextfail.model.space import ParameterSpace
from nextfail.numerics.weighted import or_no_weight, resample

_POINTS = 2000
_POINTS_ONE_BY_ONE = 300
_SWEEPS, _LAST_SWEEPS = 5, 20
_POWERS = np.geomspace(1e-14, 1, 200)


def tempered_sample(space: ParameterSpace, seed: int) -> tuple[Floats, float]:
    """Equally weighted posterior points, and the log integral of the unnormalised posterior.

    The integral is the product, over the steps, of the mean of the incremental weights.
    """
    rng = np.random.default_rng(seed)
    size = _POINTS if space.model.family.broadcasts else _POINTS_ONE_BY_ONE
    shapes, (low, high) = len(space.links), space.box
    centre, width = np.array(space.centre), 1.5 / np.sqrt(space.counts)

    def weigh(points: Floats) -> Floats:
        """Two rows: the log of the starting density, and of the target's ratio to it."""
        offset = np.abs(points[:, shapes:] - centre) / width
        start = -(offset + 2 * np.log1p(np.exp(-offset))).sum(axis=1)
        inside = ((low <= points[:, :shapes]) & (points[:, :shapes] <= high)).all(axis=1)
        gain = np.full(len(points), -np.inf)
        if inside.any():
            gain[inside] = or_no_weight(space.log_posterior(points[inside]) - start[inside])
        return np.array([start, gain])

    points = np.hstack(
        [rng.uniform(low, high, (size, shapes)), rng.logistic(centre, width, (size, len(centre)))]
    )
    weights, power = weigh(points), 0.0
    log_integral = float(np.log(high - low).sum() + np.log(width).sum())
    for _ in range(200):
        if not np.isfinite(weights[1]).any():
            break
        step = _next_step(weights[1], 1 - power)
        power = min(power + step, 1.0) if step < 1 - power else 1.0
        gains = np.exp(step * (weights[1] - weights[1].max()))
        log_integral += step * weights[1].max() + np.log(gains.mean())
        chosen = resample(gains, size, rng.random())
        points, weights = points[chosen], weights[:, chosen]
        for _ in range(_LAST_SWEEPS if power == 1 else _SWEEPS):
            # Differences of pairs of points have the shape of the target, at every scale.
            jump = points[rng.permutation(size)] - points[rng.permutation(size)]
            proposed = points + jump * np.exp(rng.uniform(-3, 0.3, (size, 1)))
            new = weigh(proposed)
            accept = -rng.standard_exponential(size) < np.array([1, power]) @ (new - weights)
            points[accept], weights[:, accept] = proposed[accept], new[:, accept]
        if power == 1:
            return points, log_integral
    raise FitError(
        f"No plausible parameters of {space.model.spec} suit these data; choose another family."
    )


def _next_step(gain: Floats, remaining: float) -> float:
    """The longest step in the likelihood's power that leaves half the points effective."""
    gain = gain[np.isfinite(gain)]
    weights = np.exp(remaining * _POWERS[:, None] * (gain - gain.max()))
    effective = weights.sum(axis=1) ** 2 / (weights**2).sum(axis=1)
    return float(remaining * _POWERS[effective >= len(gain) / 2].max(initial=_POWERS[0]))
