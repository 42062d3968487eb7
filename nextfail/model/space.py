"""A model's free parameters as one unconstrained vector, with the likelihood and prior over it."""

import copy
from dataclasses import replace

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData
from nextfail.errors import FitError
from nextfail.model.clock_prior import StandardBound
from nextfail.model.landmarks import Landmarks
from nextfail.model.life_model import LifeModel
from nextfail.model.likelihood import Likelihood
from nextfail.model.links import Link
from nextfail.model.parameterisation import Parameterisation, parameterise
from nextfail.model.parameters import LocScale, Parameters
from nextfail.model.prior import Prior
from nextfail.model.stack import FamilyStack
from nextfail.numerics.weighted import or_no_weight
from nextfail.registry import Family


class ParameterSpace:
    """The unknowns of `model`, as the columns of a matrix whose rows are points.

    First come the free shapes, each on its link, and then the coordinates of μ and σ. An unknown
    fraction p follows as ln(p·F₀) at the greatest age, which the number of failures pins down.
    Last come the coefficients of the stresses, measured
    from a first guess.

    Attributes:
        links: of the free shapes.
        box: the range of each shape's coordinate, as two rows.
        centre: a guess at the coordinates that follow the shapes.
        counts: each of those is about as uncertain as the log of a gamma variable of this shape.
    """

    def __init__(self, model: LifeModel, data: LifeData, *, weak_spread: bool = False) -> None:
        self.model, self.data = model, data
        self.likelihood = Likelihood(model, data)
        self.marks = Landmarks.of(model, data)
        typical = max(abs(self.marks.first), abs(self.marks.last)) or 1.0
        self.links = {key: Link(model.family.shapes[key], typical) for key in model.free_shapes}
        self.prior = Prior(model, data, self.links, weak_spread=weak_spread)
        self.box = np.array(list(self.prior.ranges.values())).reshape(-1, 2).T
        form = self.parameterisation = self.parameterisation_for(
            self.standard(self.box.mean(axis=0))
        )
        self.centre, self.counts = form.centre, form.counts
        if model.free_fraction:
            self.centre += (np.log(-np.expm1(-self.marks.hazards[1]) * 0.8),)
            self.counts += (self.marks.failures,)
        self.centre += (0.0,) * len(model.coefficients)
        self.counts += (1,) * len(model.coefficients)

    def for_bound(self, bound: StandardBound) -> "ParameterSpace":
        """The same space under the prior of a lower or an upper confidence bound; see `Prior`."""
        other = copy.copy(self)
        other.prior = self.prior.for_bound(bound)
        return other

    def parameterisation_for(self, standard: Family) -> Parameterisation:
        """The coordinates of μ and σ that suit one distribution's support."""
        return parameterise(self.model, self.data, self.marks, standard.support()[0])

    def shapes(self, points: Floats) -> dict[str, Floats]:
        """The free shapes at one point, or at each of many."""
        return {key: link.value(points[..., i]) for i, (key, link) in enumerate(self.links.items())}

    def standard(self, point: Floats) -> Family:
        """The distribution of z at one point."""
        return self.model.standard({key: float(v) for key, v in self.shapes(point).items()})

    def around(self, shape_coordinates: Floats) -> Floats:
        """Points with these shapes, and a guess at the rest."""
        centre = np.tile(self.centre, (len(shape_coordinates), 1))
        return np.hstack([shape_coordinates, centre])

    def starts(self) -> Floats:
        """Points from which to seek a maximum: along the shapes' ranges, or along the spread."""
        if self.links:
            return self.around(np.linspace(self.box[0], self.box[1], 24))
        points = self.around(np.empty((41, 0)))
        points[:, max(len(self.parameterisation.centre) - 1, 0)] += np.sinh(np.linspace(-4, 4, 41))
        return points

    def parameters(self, points: Floats) -> Parameters:
        """The parameters at each point."""
        return self._place(points)[0]

    def log_likelihood(self, points: Floats) -> Floats:
        """Of the transformed times, at each point."""
        return self.likelihood.log(self.parameters(points))

    def log_posterior(self, points: Floats) -> Floats:
        """The unnormalised log posterior density of the coordinates, at each point."""
        return self.weigh(*self._place(points))

    def weigh(self, parameters: Parameters, log_jacobian: Floats) -> Floats:
        """ln(likelihood · prior · Jacobian), less the constants that `log_constant` holds."""
        log_prior = self.prior.log_density(parameters)
        return or_no_weight(self.likelihood.log(parameters) + log_prior + log_jacobian)

    @property
    def log_constant(self) -> float:
        """What turns the log integral of `log_posterior` into the log marginal likelihood."""
        return self.likelihood.log_jacobian + self.prior.log_constant

    def undetermined(self) -> FitError:
        """The error for a posterior that is improper, or nowhere positive."""
        return FitError(
            f"These data do not determine the parameters of {self.model.spec}; "
            "fix one of them, or choose another family."
        )

    def _place(self, points: Floats) -> tuple[Parameters, Floats]:
        shapes = self.shapes(points)
        standard = FamilyStack(self.model.spec, shapes) if shapes else self.model.standard()
        own = len(shapes) + len(self.parameterisation.centre)
        placed, log_jacobian = self.parameterisation.place(standard, *points.T[len(shapes) : own])
        level, slope, log_jacobian, _ = np.broadcast_arrays(*placed[:2], log_jacobian, points[:, 0])
        model, loc_scale = self.model, LocScale(level, slope, placed.anchor)
        parameters = Parameters(model, loc_scale, standard, shapes)
        if model.free_fraction:
            reached = -np.expm1(standard.logsf(loc_scale.z(np.array([self.marks.last]))))[:, 0]
            fraction = np.exp(points[:, own]) / reached
            parameters = replace(parameters, fraction=np.where(fraction < 1, fraction, np.nan))
            log_jacobian = log_jacobian - np.log1p(-fraction)  # the prior is along logit p
        if model.regression and (size := len(model.coefficients)):
            # On log times the likelihood is nearly concave in coefficient/σ.
            unit = model.transform.unit / slope if model.log_scale else np.ones(len(points))
            coefficients = model.regression.guess + points[:, -size:] * unit[:, None]
            parameters = replace(parameters, coefficients=coefficients)
            log_jacobian = log_jacobian + size * np.log(unit)
        return parameters, log_jacobian
