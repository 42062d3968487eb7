"""Links, which map a parameter's domain onto the whole line."""

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.registry import Shape


class Link:
    """The log for a domain with one end, the logit for two, and the inverse sinh for none.

    Args:
        typical_time: the unit of a parameter that is a length of time.

    Attributes:
        plausible: the parameter's plausible range, on the line.
    """

    def __init__(self, shape: Shape, typical_time: float) -> None:
        self._low, self._high = shape.low, shape.high
        self._unit = typical_time if shape.in_time_units else 1.0
        self._ends = (bool(np.isfinite(shape.low)), bool(np.isfinite(shape.high)))
        if shape.plausible is not None:
            self.plausible = np.sort(self.coordinate(np.array(shape.plausible) * self._unit))
        elif self._ends[0] == self._ends[1]:
            self.plausible = np.array([-6.0, 6.0])
        else:
            self.plausible = np.log([1e-3, 1e7])

    def value(self, coordinate: Floats) -> Floats:
        """The parameter at a point of the line."""
        c = np.clip(coordinate, -32, 32)
        if all(self._ends):
            value = self._low + (self._high - self._low) * special.expit(c)
        elif any(self._ends):
            distance = self._unit * np.exp(c)
            value = self._low + distance if self._ends[0] else self._high - distance
        else:
            value = self._unit * np.sinh(c)
        inside = np.nextafter(self._low, np.inf), np.nextafter(self._high, -np.inf)
        return np.asarray(np.clip(value, *inside))

    def spread(self, points: int) -> Floats:
        """Coordinates from one end of the plausible range to the other."""
        return np.asarray(np.linspace(self.plausible[0], self.plausible[1], points))

    def coordinate(self, value: Floats) -> Floats:
        """The inverse of `value`."""
        if all(self._ends):
            return np.asarray(special.logit((value - self._low) / (self._high - self._low)))
        if any(self._ends):
            return np.log((value - self._low if self._ends[0] else self._high - value) / self._unit)
        return np.arcsinh(value / self._unit)
