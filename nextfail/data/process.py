"""How failures arise: the one type that the likelihood and the forecasts ask.

With H the cumulative hazard, a unit's "gain" over some time is the rise of its H.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from nextfail.arrays import Floats


@dataclass(frozen=True)
class Process:
    """Each unit fails once, and is then gone. A count of failures is a sum of binomial ones.

    Where only a fraction of the units can fail, that is the distribution's affair: its H levels
    off.

    Attributes:
        counts_units: a sample has a number of units, and a life is that of one of them.
        after_failure: the value of that option; None where a failed unit is gone.
        renews: a failure starts a new life. `mean` and `gain` are then of the first life alone.
    """

    counts_units: ClassVar[bool] = True
    after_failure: ClassVar[str | None] = None
    renews: ClassVar[bool] = False

    def at_risk(self, units: int | None) -> int | None:
        """How many of so many units can fail; None if there is no end to their failures."""
        return units

    def log_exact(self, log_density: Floats, log_survival: Callable[[], Floats]) -> Floats:
        """The likelihood's term for a failure at an exact time."""
        return log_density

    def log_between(self, start: Floats, end: Floats) -> Floats:
        """The term for a failure between two ages, at which ln S is `start` and `end`."""
        return np.asarray(start + np.log(-np.expm1(end - start)))

    def mean(self, gain: Floats) -> Floats:
        """The failures expected of one unit."""
        return np.asarray(-np.expm1(-gain))

    def gain(self, mean: Floats) -> Floats:
        """The inverse of `mean`."""
        return np.asarray(-np.log1p(-mean))

    def later_gain(self, before: Floats, within: Floats) -> Floats:
        """The gain whose `mean` is that of a period, given the gains before it and within it."""
        return self.gain(np.exp(-before) * self.mean(within))


class Poisson(Process):
    """A failure leaves as many units at risk, so a count is Poisson, with the gain as its mean."""

    def at_risk(self, units: int | None) -> None:
        return None

    def mean(self, gain: Floats) -> Floats:
        return gain

    def gain(self, mean: Floats) -> Floats:
        return mean

    def later_gain(self, before: Floats, within: Floats) -> Floats:
        return within


class Countless(Poisson):
    """The first failures of very many units, as under a limit law; or record values.

    Each failure brings the hazard rate to the likelihood, or the gain between its bounds. One
    unfailed row marks how far the process was watched. Its count is 1, or k for k-records.
    """

    counts_units = False

    def log_exact(self, log_density: Floats, log_survival: Callable[[], Floats]) -> Floats:
        return log_density - log_survival()

    def log_between(self, start: Floats, end: Floats) -> Floats:
        return np.asarray(np.log(start - end))


class Repaired(Poisson):
    """A failed unit goes on at its age (minimal repair).

    Each spell between events is a row that enters at the age of the failure before it.
    """

    after_failure = "repaired"


class Replaced(Process):
    """A new unit takes the place of a failed one, so each position is a renewal process.

    Each spell between events is a row from new, and a position's last one is running.
    """

    after_failure = "replaced"
    renews = True

    def at_risk(self, units: int | None) -> None:
        return None


ONCE, COUNTLESS = Process(), Countless()
AFTER_FAILURE = {"replaced": Replaced(), "repaired": Repaired()}
