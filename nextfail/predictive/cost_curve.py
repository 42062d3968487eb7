"""What it costs, for each unit of time, to replace a unit at a fixed age.

If it is replaced at a failure too, that is [c_p·S(T) + c_f·F(T)] / ∫S up to T. If a failure is only
repaired, it is [c_p + c_f·H(T)] / T (Barlow and Hunter 1960).
"""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import RiskSet
from nextfail.numerics.weighted import column_quantiles
from nextfail.predictive.competing import Mixture, thinned_draws

_DRAWS = 2048
# Ages run from e^-12 to e^25 times a central one, and are densest there.
_NODES = np.linspace(np.arcsinh(-12 / 0.2), np.arcsinh(25 / 0.2), 400)


@dataclass(frozen=True, eq=False)
class CostCurve:
    """The cost rates of weighted draws, one row each. The last of the `ages` stands for never."""

    ages: Floats
    rates: Floats
    weights: Floats
    failing: Floats

    @classmethod
    def of(
        cls, mixture: Mixture, unit: RiskSet, centre: float, planned: float, failure: float
    ) -> "CostCurve":
        """For a new `unit`, whose lives are of the order of `centre`."""
        ages, members = (
            np.exp(np.log(centre) + 0.2 * np.sinh(_NODES)),
            thinned_draws(mixture, _DRAWS),
        )
        hazard = np.minimum(
            np.concatenate([each.gains(unit, ages)[..., 0] for each in members]), 1e100
        )
        sizes = [len(each.weights) for each in members]
        shares = np.repeat(mixture[1] / sizes, sizes)
        failures = unit.process.mean(hazard)
        if unit.process.after_failure and not unit.process.renews:
            return cls(ages, (planned + failure * failures) / ages, shares, shares @ failures)
        surviving = np.exp(-hazard)
        terms = surviving * ages * 0.2 * np.cosh(_NODES) * (_NODES[1] - _NODES[0])
        # The trapezoid rule, with its first correction.
        lived = np.cumsum(terms, axis=1) - terms / 2 - np.gradient(terms, axis=1) / 12
        lived += ages[0] - lived[:, :1]
        rates = (planned * surviving + failure * failures) / lived
        return cls(ages, rates, shares, shares @ failures)

    def best(self) -> tuple[float, Floats]:
        """The age with the least mean rate, and each draw's rate there."""
        mean = self.weights @ self.rates
        i = int(np.clip(np.argmin(mean), 1, len(mean) - 2))
        before, at, after = mean[i - 1 : i + 2]
        bend = before - 2 * at + after
        x = float(np.clip((before - after) / (2 * bend), -1, 1)) if bend > 0 else 0.0
        parabola = np.array([x * (x - 1) / 2, 1 - x * x, x * (x + 1) / 2])
        near = np.s_[i - 1 : i + 2]
        return float(np.exp(np.log(self.ages[near]) @ parabola)), self.rates[:, near] @ parabola

    def summary(self, age: float, tails: Floats) -> Floats:
        """Rows of ages round `age`, and of the lower bound, the mean and the upper bound there."""
        near = np.flatnonzero((age / 30 < self.ages) & (self.ages < 3 * age))[::3]
        lower, upper = np.maximum(column_quantiles(self.rates[:, near], self.weights, tails), 0)
        return np.array([self.ages[near], lower, self.weights @ self.rates[:, near], upper])
