"""Bayesian model averaging."""

import numpy as np

from nextfail.arrays import Floats


def model_probabilities(priors: Floats, log_marginal_likelihoods: Floats, power: float) -> Floats:
    """Each model's probability, proportional to prior · (marginal likelihood)^power.

    A power below 1 tempers the data's verdict, for use beyond the ages that they cover.
    """
    log_weights = np.log(priors) + power * log_marginal_likelihoods
    weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())
