"""The posterior of one model's parameters, and the choice of how to compute it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats
from nextfail.errors import LimitError
from nextfail.model.bend import bent
from nextfail.model.clock_prior import StandardBound
from nextfail.model.likelihood import log_likelihood
from nextfail.model.parameters import Parameters
from nextfail.model.space import ParameterSpace
from nextfail.numerics.sides import smallest_tail
from nextfail.posterior.draws import Draws
from nextfail.posterior.importance import importance_sample
from nextfail.posterior.marginal import Marginal, SampledMarginal, mixture_quantiles
from nextfail.posterior.nested import nested_quadrature
from nextfail.posterior.quadrature import GridMarginal, Quadrature, extra_depth
from nextfail.posterior.tempering import tempered_sample

_FINEST_SAMPLED = 1e-4


@dataclass(frozen=True, eq=False)
class Posterior:
    """p(θ | data) = likelihood(θ)·prior(θ) / marginal likelihood.

    Attributes:
        log_marginal_likelihood: ln ∫ likelihood·prior dθ, of the original times.
        quadrature: the grids that make answers exact, where only μ and σ are unknown.
        points: the coordinates of the draws, where they were sampled.
    """

    space: ParameterSpace
    log_marginal_likelihood: float
    quadrature: Quadrature | None = None
    points: Floats | None = None
    _draws: dict[tuple[int, bool], Draws] = field(default_factory=dict)
    _for_bound: dict[StandardBound, "Posterior"] = field(default_factory=dict)

    @classmethod
    def of(cls, space: ParameterSpace, seed: int) -> "Posterior":
        """The posterior, by the method that suits what is unknown.

        | unknown                        | method                  |
        |--------------------------------|-------------------------|
        | μ, σ                           | quadrature on a grid    |
        | and one shape                  | nested quadrature       |
        | and stresses or a fraction     | importance sampling     |
        | several shapes                 | sequential Monte Carlo  |
        """
        model = space.model
        if not model.free:
            return cls.known(space, model.spec.given)
        extended = bool(model.coefficients) or model.free_fraction
        if not (space.links or extended):
            quadrature = Quadrature(space)
            return cls(space, quadrature.grid().log_integral + space.log_constant, quadrature)
        points = None
        if len(space.links) == 1 and not extended:
            draws, log_integral = nested_quadrature(space)
        elif len(space.links) < 2 and (sampled := importance_sample(space)):
            draws, points, log_integral = sampled
        else:
            points, log_integral = tempered_sample(space, seed)
            draws = Draws.of(space.parameters(points))
        return cls(space, log_integral + space.log_constant, None, points, {(0, False): draws})

    @classmethod
    def known(cls, space: ParameterSpace, params: Mapping[str, float]) -> "Posterior":
        """All the probability at one value, as for a plug-in forecast."""
        draws = {(0, False): Draws.of(Parameters.point(space.model, params))}
        return cls(space, log_likelihood(space.model, space.data, params), _draws=draws)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | ({"_draws": {}} if self.quadrature else {})

    def for_bound(self, bound: StandardBound) -> "Posterior":
        """The posterior whose bound on life is that of the standards; see `model.clock_prior`."""
        if bound not in self._for_bound:
            self._for_bound[bound] = Posterior.of(self.space.for_bound(bound), 0)
        return self._for_bound[bound]

    def bent(self) -> "Posterior":
        """The posterior that allows for a bend beyond the tested cells; see `model.bend`."""
        regression, (parameters, weights) = self.space.model.regression, self.draws()
        assert regression is not None
        draws = {(0, False): Draws(bent(parameters, regression.conditions), weights)}
        return replace(self, _draws=draws, _for_bound={})

    @property
    def kinked(self) -> bool:
        """Whether the hazard can begin at an unknown threshold, and so is not smooth."""
        return self.quadrature is not None and self.space.parameterisation.edge

    @property
    def refinable(self) -> bool:
        """Whether `draws` has denser ones to give."""
        return self.quadrature is not None

    @property
    def limited(self) -> bool:
        """Whether only a fraction of the units can fail."""
        return self.space.model.spec.limited

    def draws(self, size: float = 0.01, dense: bool = False) -> Draws:
        """Weighted draws that resolve a tail probability of `size`.

        `dense` asks for more of them, for a function that is almost a step.
        """
        key = extra_depth(size), dense and self.quadrature is not None
        if key in self._draws:
            return self._draws[key]
        if self.quadrature is not None:
            return self._draws.setdefault(key, self.quadrature.draws(*key))
        usual = self._draws[0, False]
        if len(usual.weights) == 1:
            return usual
        if self.points is None:
            return self._draws.setdefault(key, nested_quadrature(self.space, key[0])[0])
        # Equal weights reach no further into a tail than one draw; those of a wider proposal do.
        if size < (finest := max(float(usual.weights.min()), _FINEST_SAMPLED)) * 0.999:
            raise LimitError(
                f"The sampled posterior of {self.space.model.spec} cannot resolve a tail "
                f"probability below {finest:.1g}; lower the level, or fix a parameter."
            )
        return usual

    def marginal(self, function: Callable[[Parameters], Floats], size: float) -> Marginal:
        """The posterior of any function of the parameters, for tail probabilities from `size`."""
        if self.quadrature is not None:
            return GridMarginal(self.quadrature, function, size)
        parameters, weights = self.draws(size)
        return SampledMarginal(np.broadcast_to(function(parameters), weights.shape), weights)

    def quantiles(self, function: Callable[[Parameters], Floats], p: Floats) -> Floats:
        """Posterior quantiles of any function of the parameters."""
        return mixture_quantiles([self.marginal(function, smallest_tail(p))], np.ones(1), p)

    def central(self) -> dict[str, float]:
        """A central value of the parameters, as `Parameters.named` has them.

        For μ and σ alone it is their medians. Otherwise medians taken one by one need not suit
        each other, and it is the draw that is nearest to them all.
        """
        if self.quadrature is not None:
            half, model = np.array([0.5]), self.space.model
            loc = self.quantiles(lambda at: at.loc_scale.loc, half)
            scale = np.exp(self.quantiles(lambda at: np.log(at.loc_scale.scale), half))
            params = {key: float(value[0]) for key, value in model.named(loc, scale).items()}
            if np.isfinite(log_likelihood(model, self.space.data, params)):
                return params
        return self.draws().central()

    def end_of_life(self) -> float:
        """The age by which every unit has failed, where the model fixes one."""
        model = self.space.model
        if model.spec.limited or model.regression:
            return np.inf
        if self.quadrature is None and len(self.draws().weights) == 1:
            params = self.draws().central()
            return params["loc"] + params["scale"] * model.spec.distribution(params).support()[1]
        tops = {self.space.standard(corner).support()[1] for corner in self.space.box}
        top = max(tops)
        if len(tops) > 1 or model.loc_free or (model.scale_free and top != 0):
            return np.inf
        return float(model.transform.to_time(np.asarray(top)))
