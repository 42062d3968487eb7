"""A family in location-scale form, on the time transform that suits it."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from nextfail.arrays import Floats
from nextfail.model.regression import INTERCEPT, Regression
from nextfail.model.transform import TimeTransform
from nextfail.registry import Family, ModelSpec
from nextfail.registry.declaration import FRACTION


@dataclass(frozen=True)
class LifeModel:
    """The model x = μ + σ·z, where x is the transformed time and z is from `family`.

    A location that is not free is μ = 0, and such a scale is σ = 1. A log-location-scale family
    with its shape unknown, such as the Weibull, is worked on log times: `family` is then its twin,
    σ stands for the shape and μ for the scale.

    Attributes:
        spec: the family as the user named it, with what they fixed.
        regression: how the stresses stretch time. μ and σ are then those of its reference cell.
    """

    spec: ModelSpec
    transform: TimeTransform
    family: type[Family]
    loc_free: bool
    scale_free: bool
    regression: Regression | None = None
    _time_zero: float | None = None

    @classmethod
    def of(cls, spec: ModelSpec, first: float, last: float) -> "LifeModel":
        """The model for data that run from the time `first` to the time `last`."""
        loc, scale = spec.given.get("loc"), spec.given.get("scale")
        if spec.twin is not None and spec.free_shapes and loc is not None:
            origin = last if scale is None else loc + scale
            ends = TimeTransform(origin, 1.0, loc).to_x(np.array([first, last]))
            transform = TimeTransform(origin, float(np.abs(ends).max()) or 1.0, loc)
            return cls(spec, transform, spec.twin, scale is None, True)
        origin = last if loc is None else loc
        unit = scale or max(abs(first - origin), abs(last - origin)) or 1.0
        return cls(spec, TimeTransform(origin, unit), spec.family, loc is None, scale is None)

    @classmethod
    def without_data(cls, spec: ModelSpec) -> "LifeModel":
        """The model for weights, pivots and covariances, which do not depend on the times."""
        loc = spec.given.get("loc", 0.0)
        later = loc + 1 + abs(loc)
        return cls.of(spec, later, later)

    def pinned_at(self, params: Mapping[str, float]) -> "LifeModel":
        """The model with every parameter given. Its x is z, so no rounding comes between them."""
        spec = replace(self.spec, given={key: params[key] for key in self.spec.parameters})
        transform = TimeTransform(params["loc"], params["scale"])
        pinned = LifeModel(spec, transform, spec.family, False, False, self.regression)
        return replace(pinned, _time_zero=self.time_zero)

    @property
    def time_zero(self) -> float:
        """The time from which a stress stretches lives: a given location, and else 0."""
        return self.spec.given.get("loc", 0.0) if self._time_zero is None else self._time_zero

    @property
    def free_fraction(self) -> bool:
        """Whether the fraction of units that can fail is unknown."""
        return self.spec.limited and FRACTION not in self.spec.given

    @property
    def coefficients(self) -> tuple[str, ...]:
        """The names of the stresses' unknown coefficients."""
        return self.regression.free if self.regression else ()

    @property
    def free(self) -> tuple[str, ...]:
        """The unknown parameters, under the names by which they are reported."""
        if self.regression is None:
            return self.spec.free
        own = (INTERCEPT if key == "scale" else key for key in self.spec.free)
        return (*own, *self.coefficients)

    @property
    def log_scale(self) -> bool:
        """Whether the model is worked on log times."""
        return self.transform.threshold is not None

    @property
    def smooth(self) -> bool:
        """Whether z has no shape, and is declared to have two endless, light tails."""
        if self.family.shapes:
            return False
        standard = self.standard()
        return standard.support() == (-np.inf, np.inf) and standard.tail_indices() == (
            np.inf,
            np.inf,
        )

    @property
    def free_shapes(self) -> tuple[str, ...]:
        """The shapes of z that are unknown."""
        return () if self.log_scale else self.spec.free_shapes

    def conditions(self, sizes: list[int]) -> Floats | None:
        """The condition of each cell, repeated as often as `sizes` say; None without stresses."""
        if self.regression is None:
            return None
        return np.repeat(self.regression.conditions[: len(sizes)], sizes, axis=0)

    def standard(self, shapes: Mapping[str, float] | None = None) -> Family:
        """The distribution of z."""
        return self.spec.distribution(shapes) if self.family is self.spec.family else self.family()

    def named(
        self, loc: Floats, scale: Floats, others: Mapping[str, Floats] | None = None
    ) -> dict[str, Floats]:
        """The family's own parameters, from μ, σ and the values of any `others` that are free."""
        found = dict(others or {})
        twin = self.spec.family.twin
        if self.log_scale and twin is not None:
            found[self.spec.free_shapes[0]] = (self.transform.unit * scale) ** (1 / twin.power)
            found["scale"] = self.transform.to_time(loc) - self.spec.given["loc"]
        else:
            found |= {"loc": self.transform.to_time(loc), "scale": self.transform.unit * scale}
        shapes = self.family.shapes
        if len(shapes) > 1 and shapes.keys() <= found.keys() - self.spec.priors.keys():
            found |= self.family.relabelled({key: found[key] for key in shapes})
        given = {key: np.full(np.shape(loc), value) for key, value in self.spec.given.items()}
        return {key: (found | given)[key] for key in self.spec.parameters}

    def named_covariance(self, loc: Floats, scale: Floats, covariance: Floats) -> Floats:
        """The covariance of the free parameters, from that of μ and σ in units of σ².

        It is J·covariance·Jᵀ by the delta method, with J the derivatives of `named`.
        """
        step = 1e-5 * np.array([[1, 0, -1, 0], [0, 1, 0, -1]])
        named = self.named(loc + scale * step[0], scale + scale * step[1])
        slopes = np.array([named[key][:2] - named[key][2:] for key in self.spec.free]) / 2e-5
        return np.asarray(slopes @ covariance @ slopes.T)

    def loc_scale(self, params: Mapping[str, float]) -> tuple[float, float]:
        """The inverse of `named`: μ and σ."""
        twin, unit = self.spec.family.twin, self.transform.unit
        if self.log_scale and twin is not None:
            loc = self.transform.to_x(np.asarray(params["loc"] + params["scale"]))
            return float(loc), params[self.spec.free_shapes[0]] ** twin.power / unit
        return float(self.transform.to_x(np.asarray(params["loc"]))), params["scale"] / unit
