"""Point predictions that take more than a linear rule or a predictive median."""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.classical.plug_in import conditional_mean, exponential_gain, uniform_gain
from nextfail.data import Sample
from nextfail.data.records import as_records, generalised_size
from nextfail.errors import UnsupportedError
from nextfail.fitting.analysis import Analysis
from nextfail.fitting.ensemble import Ensemble
from nextfail.lookup.source import DENSE_RANKS
from nextfail.orderstats import has_moment, tail_indices


def blup_is_default(models: Ensemble) -> bool:
    """Whether the default prediction is the BLUP, for some ranks at least."""
    return models.single and models.best.suits_linear() and models.best.scheme.run_on < 1


@dataclass(frozen=True)
class BlupBlend:
    """The default prediction, between the BLUP and the predictive median.

    So that no answer jumps, the median keeps part of its distance to the BLUP while the test is
    within one gap between failures of its last, and from rank 1,000 to rank 2,000.

    Attributes:
        shares: that part, for each prediction.
        ranks, which: those whose BLUPs are needed, and the one for each share above 0.
    """

    analysis: Analysis
    shares: Floats
    ranks: Ints
    which: Ints

    @classmethod
    def of(cls, analysis: Analysis, steps: Ints) -> "BlupBlend":
        """For the failures that lie `steps` ahead."""
        sample = analysis.sample
        future = steps + sample.r
        shares = (1 - analysis.scheme.run_on) * np.clip(2 - future / DENSE_RANKS, 0, 1)
        nearest = np.minimum(future, DENSE_RANKS)
        size = generalised_size(sample) or analysis.data.n
        tails = tail_indices(analysis.model.standard())
        shares *= (nearest > sample.r) & has_moment(2, nearest, size, tails)
        return cls(analysis, shares, *np.unique(nearest[shares > 0], return_inverse=True))

    def usable(self, blups: Floats) -> Mask:
        """The BLUPs that are finite, and not before the last failure."""
        return np.asarray(np.isfinite(blups) & (blups >= self.analysis.sample.failures[-1]))

    def combined(self, medians: Floats, blups: Floats) -> Floats:
        """The predictions, from their `medians` and the `blups` of `ranks`."""
        analysis, sample = self.analysis, self.analysis.sample
        # The medians that go with the BLUPs are those of a test that stands at its last failure.
        stopped = Sample(sample.failures, sample.n, ranks=sample.ranks)
        stopped = as_records(stopped, analysis.data.records or None)
        then = Ensemble.of(analysis.spec, stopped, analysis.context)
        predictive = then.predictive(then.risk_set(further_time=False))
        distances = blups - predictive.quantile(np.array(0.5), self.ranks - sample.r)
        moves = np.zeros(len(medians))
        moves[self.shares > 0] = np.where(self.usable(blups), distances, 0)[self.which]
        return np.maximum(medians + self.shares * moves, sample.now)


def conditional_predictions(analysis: Analysis, future: Ints, method: str) -> Floats:
    """Barakat et al.'s predictors, at the maximum-likelihood estimates."""
    hazard, running = hazard_now(analysis, f"The method {method}")
    params, steps = analysis.mle.params, future - analysis.sample.r
    standard = analysis.spec.distribution(params)
    if analysis.data.records > 1:
        raise UnsupportedError(f"The method {method} cannot allow for k-records; use the default.")
    if method == "mean":
        z = conditional_mean(standard, hazard, steps, running)
    else:
        gain = exponential_gain if method == "exponential" else uniform_gain
        z = standard.ilogsf(-hazard - gain(steps, running))
    return np.maximum(params["loc"] + params["scale"] * z, analysis.sample.now)


def hazard_now(analysis: Analysis, what: str) -> tuple[float, int | None]:
    """The fitted cumulative hazard that the running units have survived, and their number."""
    sample, params = analysis.sample, analysis.mle.params
    if len(sample.running.times) > 1 or sample.in_service:
        raise UnsupportedError(f"{what} needs the running units to be of one age; use the default.")
    standard = analysis.spec.distribution(params)
    hazard = -standard.logsf(np.array([(sample.now - params["loc"]) / params["scale"]]))
    return float(hazard[0]), analysis.running
