"""What the fitted models say of the failure rate in calendar time."""

from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats
from nextfail.fitting.average import ModelAverage


class RateHistory(NamedTuple):
    """The failure rate of each past period.

    Attributes:
        ends: the calendar time at which each period ends.
        failures, expected: those seen, and those due at a steady rate.
        rates: relative to their mean.
        volatility: the yearly standard deviation of the log rate, if a member drifts.
    """

    ends: Floats
    failures: Floats
    expected: Floats
    rates: Floats
    volatility: float | None


def rate_history(average: ModelAverage) -> RateHistory:
    """The history of one failure mode."""
    steady = average.best
    history = steady.space.likelihood.history
    parameters, weights = steady.posterior.draws()
    expected = history.expected(parameters.take(np.array([weights.argmax()])))[0]
    expected *= history.failures.sum() / expected.sum()
    rates, volatility = np.ones(len(expected)), None
    if drifting := next((each for each in average.members if each.model.drifting), None):
        likelihood, (parameters, weights) = drifting.space.likelihood, drifting.posterior.draws()
        assert parameters.volatility is not None
        volatility = float(np.exp(weights @ np.log(parameters.volatility)))
        # The likeliest of the draws whose volatility is near the typical one.
        near = np.argsort(np.abs(np.log(parameters.volatility / volatility)))[:32]
        at = parameters.take(near[[likelihood.log(parameters.take(near)).argmax()]])
        rates = np.exp(likelihood.history.integrate(at, likelihood.exposure(at))[1][0])
        rates /= np.average(rates, weights=likelihood.history.expected(at)[0])
    return RateHistory(history.edges[1:], history.failures, expected, rates, volatility)


def drift_probability(average: ModelAverage) -> float:
    """The posterior probability that the rate has drifted."""
    return min(float(average.weights @ [member.model.drifting for member in average.members]), 1.0)
