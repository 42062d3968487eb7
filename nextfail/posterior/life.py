"""What engineers ask of a life distribution, as functions of its parameters.

With S the survival function, and a unit that has survived to the age a:

    B-life of p     the t with S(t) / S(a) = 1 - p
    reliability     R(t) = S(t) / S(a)
    hazard          h(t) = -d ln S / dt
    mean life       ∫ t(H) e^(-H) dH, where t(H) is the age at which ln(S(a) / S(t)) = H

Each is given on a scale on which its posterior is smooth, and on which longer lives are greater.
"""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats
from nextfail.model.parameters import Parameters
from nextfail.model.stack import FamilyStack
from nextfail.orderstats import tail_indices

# The trapezoid rule for the mean runs over u, where ln H = u - exp(-u - 1), as far up as exp(-H)
# can be represented. That spends few nodes on the small H that hardly count.
_STEP = 0.22
_U = np.arange(np.log(700), -4.1, -_STEP)[::-1]
_LOG_HAZARDS = _U - np.exp(-_U - 1)
_LOG_WEIGHTS = _LOG_HAZARDS - np.exp(_LOG_HAZARDS) + np.log(_STEP * (1 + np.exp(-_U - 1)))


@dataclass(frozen=True, eq=False)
class Unit:
    """The unit that a question is about.

    Attributes:
        age: what it has survived; None for a new unit.
        condition: its row of `Regression.conditions`, as a matrix of one row.
        log_times: lives are positive, and are given as their logs.
    """

    age: float | None
    condition: Floats | None
    log_times: bool

    def b_life(self, share: float, at: Parameters) -> Floats:
        """The age by which `share` of such units have failed."""
        x = at.x_at(self._log_survival(at) + np.log1p(-share), self.condition)
        return self._life(at, x)[..., 0]

    def reliability(self, time: float, at: Parameters) -> Floats:
        """-ln(-ln R) at the age `time`."""
        x = at.model.transform.to_x(np.array([time]))
        gain = self._log_survival(at) - at.log_survival(x, self.condition)
        return np.asarray(-np.log(np.where(np.isnan(gain), np.inf, np.maximum(gain, 0)))[..., 0])

    def hazard(self, ages: Floats, at: Parameters) -> Floats:
        """-ln h, from the gain between two `ages` that are close together."""
        logs = at.log_survival(at.model.transform.to_x(ages), self.condition)
        gain = logs[..., 0] - logs[..., 1]
        gain = np.where(np.isnan(gain), np.inf, np.maximum(gain, 0))
        return np.asarray(-np.log(gain / (ages[1] - ages[0])))

    def mean_life(self, at: Parameters) -> Floats:
        """The expected age at failure; infinite where there is none."""
        if at.model.spec.limited:
            return np.full(at.loc_scale.slope.shape, np.inf)
        hazards = np.exp(_LOG_HAZARDS)
        lives = self._life(at, at.x_at(self._log_survival(at) - hazards, self.condition))
        if not self.log_times:
            return np.where(_has_mean(at), np.nan_to_num(lives) @ np.exp(_LOG_WEIGHTS), np.inf)
        # A power tail can outlast the rule. Beyond its end, t·exp(-H) falls exponentially in H.
        rate = 1 - (lives[..., -1] - lives[..., -2]) / (hazards[-1] - hazards[-2])
        beyond = lives[..., -1] - hazards[-1] - np.log(rate)
        beyond -= rate * hazards[-1] * np.expm1(_STEP / 2)
        if not at.model.log_scale:
            lives, beyond = np.where(lives < np.inf, lives, -np.inf), -np.inf
            rate = np.where(_has_mean(at), 1.0, 0.0)
        lives += _LOG_WEIGHTS
        peak = np.nan_to_num(lives.max(axis=-1, keepdims=True))
        total = np.log(np.exp(np.maximum(lives - peak, -50)).sum(axis=-1)) + peak[..., 0]
        total = np.logaddexp(total, beyond)
        return np.where(rate > 0, total, np.inf)

    def _log_survival(self, at: Parameters) -> Floats:
        if self.age is None:
            return np.zeros(1)
        return at.log_survival(at.model.transform.to_x(np.array([self.age])), self.condition)

    def _life(self, at: Parameters, x: Floats) -> Floats:
        transform = at.model.transform
        return transform.to_log_time(x) if self.log_times else transform.to_time(x)


def reliability_from(values: Floats) -> Floats:
    """R, from what `Unit.reliability` gives."""
    return np.exp(-np.exp(-values))


def _has_mean(at: Parameters) -> Floats:
    """Whether both tails of z fall faster than 1/|z|."""
    if not isinstance(at.standard, FamilyStack):
        return np.full(at.loc_scale.slope.shape, min(tail_indices(at.standard)) > 1)
    # The index of a tail is how fast H grows with ln z far out in it.
    far = at.standard.ilogsf(np.tile([-15.0, -30.0], (len(at.loc_scale.slope), 1)))
    return np.asarray(~(np.log(far[:, 1] / far[:, 0]) >= 15) | (far[:, 0] <= 0))
