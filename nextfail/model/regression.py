"""The accelerated failure time model: log life is linear in functions of the stresses.

    ln T = intercept + Σ coefficient·x + offset + σ·Z

where each relationship gives an x, and perhaps an offset (Meeker and Escobar 1998, chapter 19).
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from nextfail.arrays import Floats

INTERCEPT = "intercept"


@dataclass(frozen=True, eq=False)
class Regression:
    """The design of an accelerated test, centred on a reference cell and scaled to order one.

    A condition is a row: the known part of the log stretch of life from the reference cell, and
    then the centred and scaled x of each unknown coefficient.

    Attributes:
        names: of all the coefficients, in the order of the x.
        given, priors: the known coefficients, and the ranges of those with a prior.
        reference, reference_offset: the x and the offset of the reference cell.
        units: the range of each x over the cells.
        conditions: of each cell, and last that of use, if there is one.
        guess: at the unknown coefficients, in these units.
    """

    names: tuple[str, ...]
    given: Mapping[str, float]
    priors: Mapping[str, tuple[float, float]]
    reference: Floats
    reference_offset: float
    units: Floats
    conditions: Floats
    guess: Floats

    @property
    def free(self) -> tuple[str, ...]:
        """The names of the unknown coefficients."""
        return tuple(name for name in self.names if name not in self.given)

    def conditions_at(self, x: Floats, offsets: Floats) -> Floats:
        """The conditions of any rows of x, with their offsets."""
        known = np.array([self.given.get(name, 0.0) for name in self.names])
        centred = x - self.reference
        fixed = centred @ known + offsets - self.reference_offset
        return np.column_stack([fixed, (centred / self.units)[:, self._is_free]])

    def scaled(self, params: Mapping[str, float]) -> Floats:
        """The unknown coefficients, from their natural units to these."""
        return np.asarray([params[name] for name in self.free] * self.units[self._is_free])

    def unscaled(self, coefficients: Floats) -> dict[str, Floats]:
        """The inverse of `scaled`, for coefficients along the last axis."""
        natural = coefficients / self.units[self._is_free]
        return {name: natural[..., i] for i, name in enumerate(self.free)}

    def reported(self, named: Mapping[str, Floats], loc_free: bool) -> dict[str, Floats]:
        """The parameters of the equation above, from those of the reference cell.

        A free location is stretched with the scale, so it is reported as a multiple of it.
        """
        scale = named["scale"]
        known = {name: np.full(np.shape(scale), value) for name, value in self.given.items()}
        slopes = {name: (known | dict(named))[name] for name in self.names}
        at_reference = sum(b * x for b, x in zip(slopes.values(), self.reference, strict=True))
        intercept = np.log(scale) - at_reference - self.reference_offset
        own = {key: values for key, values in named.items() if key not in ("scale", *self.names)}
        if loc_free:
            own["loc"] = own["loc"] / scale
        return own | {INTERCEPT: intercept} | slopes

    @property
    def _is_free(self) -> list[bool]:
        return [name not in self.given for name in self.names]
