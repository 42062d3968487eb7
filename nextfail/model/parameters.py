"""Many values of a model's parameters at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from nextfail.arrays import Floats
from nextfail.model.life_model import LifeModel
from nextfail.model.stack import FamilyStack, Standard
from nextfail.registry.declaration import FRACTION


class LocScale(NamedTuple):
    """Many (μ, σ), each as the line z = level + slope·(x - anchor) on probability paper.

    With the anchor among the data, z keeps its digits however far off μ is.
    """

    level: Floats
    slope: Floats
    anchor: float

    def z(self, x: Floats) -> Floats:
        """(x - μ) / σ, with `x` along a new last axis."""
        return self.level[..., None] + self.slope[..., None] * (x - self.anchor)

    def take(self, index: Any) -> "LocScale":
        """The entries at `index`."""
        return LocScale(self.level[index], self.slope[index], self.anchor)

    @property
    def loc(self) -> Floats:
        return self.anchor - self.level / self.slope

    @property
    def scale(self) -> Floats:
        return 1 / self.slope


class Bend(NamedTuple):
    """For each value of the parameters: s·T of `model.bend`, and the range of the tested cells."""

    slopes: Floats
    least: Floats
    greatest: Floats


@dataclass(frozen=True, eq=False)
class Parameters:
    """An array of parameter values. Every method answers for each of them.

    With a fraction p of units that can fail and a stress that stretches lives by exp(a),

        S(t) = 1 - p + p·S₀(t·exp(-a)).

    Methods take times along a new last axis, and for each time a row of `conditions`; see
    `Regression`. Without conditions they answer for the reference cell.

    Attributes:
        standard: the distribution of z at each value.
        shapes: the free shapes: one number each for all the values, or an array.
        fraction: p, where it is unknown.
        coefficients: the unknown ones, in the regression's own units, along a last axis.
    """

    model: LifeModel
    loc_scale: LocScale
    standard: Standard
    shapes: Mapping[str, Floats] = field(default_factory=dict)
    fraction: Floats | None = None
    coefficients: Floats | None = None
    bend: Bend | None = None

    @classmethod
    def of(
        cls, model: LifeModel, loc_scale: LocScale, shapes: Mapping[str, Floats] | None = None
    ) -> "Parameters":
        """The values with these μ and σ, and one entry of `shapes` each."""
        standard = FamilyStack(model.spec, shapes) if shapes else model.standard()
        return cls(model, loc_scale, standard, shapes or {})

    @classmethod
    def point(cls, model: LifeModel, params: Mapping[str, float]) -> "Parameters":
        """One value: the inverse of `named`."""
        loc, scale = model.loc_scale(params)
        shapes = {key: np.array([params[key]]) for key in model.free_shapes}
        point = cls.of(model, LocScale(np.zeros(1), np.array([1 / scale]), loc), shapes)
        if model.free_fraction:
            point = replace(point, fraction=np.array([params[FRACTION]]))
        if model.regression and model.coefficients:
            point = replace(point, coefficients=model.regression.scaled(params)[None])
        return point

    def take(self, index: Any) -> "Parameters":
        """The values at `index` of the first axis."""
        standard, shapes = self.standard, self.shapes
        if isinstance(standard, FamilyStack):
            shapes = {key: values[index] for key, values in shapes.items()}
            standard = FamilyStack(self.model.spec, shapes)
        optional = (self.fraction, self.coefficients)
        others = (None if values is None else values[index] for values in optional)
        fraction, coefficients = others
        bend = self.bend and Bend._make(each[index] for each in self.bend)
        loc_scale = self.loc_scale.take(index)
        return Parameters(self.model, loc_scale, standard, shapes, fraction, coefficients, bend)

    def named(self) -> dict[str, Floats]:
        """The family's own parameters in the reference cell, and any unknown coefficients."""
        model = self.model
        others = dict(self.shapes) | ({} if self.fraction is None else {FRACTION: self.fraction})
        named = model.named(self.loc_scale.loc, self.loc_scale.scale, others)
        if model.regression and self.coefficients is not None:
            named |= model.regression.unscaled(self.coefficients)
        return named

    def reported(self) -> dict[str, Floats]:
        """The parameters as a result shows them: with stresses, an intercept and no scale."""
        regression, named = self.model.regression, self.named()
        return regression.reported(named, "loc" in self.model.spec.free) if regression else named

    def log_stretch(self, conditions: Floats) -> Floats:
        """a: the log of the ratio of lives under `conditions` to those in the reference cell."""
        if self.coefficients is None:
            return conditions[:, 0]
        stretch = conditions[:, 0] + self.coefficients @ conditions[:, 1:].T
        if self.bend is not None:
            slopes, least, greatest = (each[..., None] for each in self.bend)
            stretch += np.clip(
                slopes * np.abs(stretch - np.clip(stretch, least, greatest)), -200, 200
            )
        return np.asarray(stretch)

    def z(self, x: Floats, conditions: Floats | None = None) -> Floats:
        """The standardised value of each transformed time."""
        if conditions is not None:
            x = self.model.transform.stretched(
                x, -self.log_stretch(conditions), self.model.time_zero
            )
        return self.loc_scale.z(x)

    def log_survival(self, x: Floats, conditions: Floats | None = None) -> Floats:
        """ln S at the transformed times."""
        log_survival = self.standard.logsf(self.z(x, conditions))
        if (p := self._fraction()) is None:
            return log_survival
        return np.where(p < 1, np.log1p(p * np.expm1(log_survival)), log_survival)

    def log_density(self, x: Floats, conditions: Floats | None = None) -> Floats:
        """The log density of the transformed times."""
        log_slope = np.log(self.loc_scale.slope)[..., None]
        if (p := self._fraction()) is not None:
            log_slope = log_slope + np.log(p)
        if conditions is not None and not self.model.log_scale:
            log_slope = log_slope - self.log_stretch(conditions)
        return self.standard.logpdf(self.z(x, conditions)) + log_slope

    def x_at(self, log_survival: Floats, conditions: Floats | None = None) -> Floats:
        """The inverse of `log_survival`; infinite where so many units never fail."""
        level, slope, anchor = self.loc_scale
        if isinstance(self.standard, FamilyStack):
            log_survival = log_survival + np.zeros((*slope.shape, 1))
        if (p := self._fraction()) is not None:
            log_survival = np.log1p(np.maximum(np.expm1(log_survival) / p, -1))
        x = anchor + (self.standard.ilogsf(log_survival) - level[..., None]) / slope[..., None]
        if conditions is not None:
            stretch = self.log_stretch(conditions)
            x = self.model.transform.stretched(x, stretch, self.model.time_zero)
        return x if p is None else np.where(log_survival == -np.inf, np.inf, x)

    def _fraction(self) -> Floats | None:
        if self.fraction is not None:
            return self.fraction[..., None]
        return np.array([self.model.spec.given[FRACTION]]) if self.model.spec.limited else None
