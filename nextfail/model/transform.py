"""The time transform: the standardised scale x on which a model is worked."""

from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats


@dataclass(frozen=True)
class TimeTransform:
    """x = (t - origin) / unit, or with a threshold γ, x = ln((t - γ) / (origin - γ)) / unit.

    In x the data are of order one, whatever their units and offset.
    """

    origin: float
    unit: float
    threshold: float | None = None

    def to_x(self, time: Floats) -> Floats:
        """The x of a time. On the log scale it is -inf at and below the threshold."""
        if self.threshold is None:
            return (time - self.origin) / self.unit
        base = self.origin - self.threshold
        near = np.log1p((time - self.origin) / base)
        far = np.log(np.maximum(time - self.threshold, 0)) - np.log(base)
        return np.where(np.abs(far) < 0.5, near, far) / self.unit

    def to_time(self, x: Floats) -> Floats:
        """The time at x."""
        if self.threshold is None:
            return self.origin + self.unit * x
        log_base = np.log(self.origin - self.threshold)
        return np.asarray(self.threshold + np.exp(log_base + self.unit * x))

    def to_log_time(self, x: Floats) -> Floats:
        """The log of the time at x, which on the log scale does not overflow."""
        if self.threshold == 0:
            return np.asarray(np.log(self.origin) + self.unit * x)
        return np.log(self.to_time(x))

    def stretched(self, x: Floats, log_factor: Floats, about: float) -> Floats:
        """The x of a time that is exp(`log_factor`) times as far from the time `about`.

        On the log scale that time is the threshold.
        """
        if self.threshold is not None:
            return x + log_factor / self.unit
        moved = x + (x + (self.origin - about) / self.unit) * np.expm1(log_factor)
        return np.where(np.isinf(x), x, moved)

    def advance(self, time: float, delay: Floats) -> Floats:
        """How far x moves in `delay` after `time`."""
        if self.threshold is None:
            return delay / self.unit
        ratio = np.log(delay) - np.log(time - self.threshold)
        return np.asarray(np.logaddexp(0, ratio) / self.unit)

    def delay(self, time: float, advance: Floats) -> Floats:
        """The inverse of `advance`."""
        if self.threshold is None:
            return advance * self.unit
        return (time - self.threshold) * np.expm1(advance * self.unit)

    def log_jacobian(self, time: Floats) -> Floats:
        """ln(dx/dt), which turns a log density of x into one of time."""
        if self.threshold is None:
            return np.full(np.shape(time), -np.log(self.unit))
        return np.asarray(-np.log(self.unit) - np.log(time - self.threshold))
