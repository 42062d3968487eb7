"""Where the prior, and not the data, decides an answer; and where the two disagree."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from nextfail.posterior.posterior import Posterior

# A conflict has a false-alarm rate of about 1%.
_CONFLICT = 2.576
# Where the data say almost nothing, the statistic is a ratio of two small numbers.
_LEAST_SHRINKAGE = 0.15
# Half of the 95% point of χ² with one degree of freedom.
_NOT_RULED_OUT = 1.92
# A range binds if this much of the posterior lies in this share of it, next to one end.
_CROWDED, _EDGE = 0.3, 0.05
# Where the likelihood levels off, this much there means many times more on the way.
_SETS_A_BOUND = 0.0003


class Conflict(NamedTuple):
    """The data pull the parameter `key` `above` its prior, or below."""

    key: str
    above: bool


def conflicts(posterior: Posterior) -> Iterator[Conflict]:
    """The user's priors that the data contradict.

    In units of the prior, let m and s be the posterior's mean and standard deviation. Were the
    likelihood normal, m / √(1 - s²) would be the gap between the estimate and the prior's mean over
    its own standard deviation, and standard normal if the prior is right.
    """
    if not posterior.space.prior.given:
        return
    parameters, weights = posterior.draws()
    named = parameters.named()
    for key, prior in posterior.space.prior.given.items():
        scores = np.clip(np.nan_to_num(prior.score(named[key] + 0 * weights)), -1e3, 1e3)
        mean = weights @ scores
        shrinkage = np.sqrt(np.maximum(1 - weights @ (scores - mean) ** 2, _LEAST_SHRINKAGE**2))
        if abs(mean) > _CONFLICT * shrinkage:
            yield Conflict(key, bool(mean > 0))


def rests_on_bounds(posterior: Posterior) -> bool:
    """Whether the likelihood is still high where the prior's bounds make the posterior fall."""
    if not (bounds := posterior.space.prior.bounds):
        return False
    parameters, _ = posterior.draws()
    bounded = sum(factor.log(parameters) for factor in bounds) < np.log(0.5)
    log_likelihood = posterior.space.likelihood.log(parameters)
    highest = log_likelihood.max(where=bounded, initial=-np.inf)
    return bool(highest > log_likelihood.max() - _NOT_RULED_OUT)


def range_that_decides(posterior: Posterior) -> str | None:
    """The one unknown shape, if its posterior crowds an end of its range enough to set a bound."""
    space, (parameters, weights) = posterior.space, posterior.draws()
    ((key, link),), (low, high) = space.links.items(), space.box[:, 0]
    place = (link.coordinate(parameters.shapes[key]) - low) / (high - low)
    crowd = max(weights @ (place < _EDGE), weights @ (place > 1 - _EDGE))
    return key if crowd > _SETS_A_BOUND and key not in space.prior.given else None


def binding_ranges(posterior: Posterior) -> Iterator[tuple[str, float, float]]:
    """Among several unknown shapes, those that crowd an end of their range; and that range."""
    space = posterior.space
    if len(space.links) < 2:
        return
    parameters, weights = posterior.draws()
    for (key, link), (low, high) in zip(space.links.items(), space.box.T, strict=True):
        place = (link.coordinate(parameters.shapes[key]) - low) / (high - low)
        crowd = max(weights @ (place < _EDGE), weights @ (place > 1 - _EDGE))
        if crowd > _CROWDED and key not in space.prior.given:
            least, greatest = np.sort(link.value(np.array([low, high]))).tolist()
            yield key, least, greatest
