"""One model at its estimates, as a result keeps it for its own methods and pictures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import Sample, life_data
from nextfail.model.life_model import LifeModel
from nextfail.model.parameters import Parameters
from nextfail.model.space import ParameterSpace
from nextfail.posterior.confidence import life_bounds
from nextfail.posterior.life import Unit
from nextfail.posterior.posterior import Posterior
from nextfail.registry import Family, ModelSpec


@dataclass(frozen=True, eq=False)
class PointEstimate:
    """The estimates `params`, as `Parameters.named` has them, and the way to their posterior.

    Methods take one `condition`, a matrix of one row; None stands for the reference cell.
    """

    space: ParameterSpace
    params: Mapping[str, float]
    seed: int
    _posterior: list[Posterior] = field(default_factory=list)

    @classmethod
    def given(
        cls, standard: Family, params: Mapping[str, float], sample: Sample
    ) -> "PointEstimate":
        """The model in which `params` are known."""
        data, spec = life_data(sample), ModelSpec(type(standard), params)
        data = data.as_countless() if standard.limit_law or data.records else data
        with np.errstate(all="ignore"):
            return cls(ParameterSpace(LifeModel.of(spec, *data.span), data), params, 0)

    @property
    def point(self) -> Parameters:
        """The estimates, in a model whose x is z in the reference cell."""
        return Parameters.point(self.space.model.pinned_at(self.params), self.params)

    @property
    def at_estimates(self) -> Parameters:
        """The estimates, in the model that was fitted."""
        return Parameters.point(self.space.model, self.params)

    def reported(self) -> dict[str, float]:
        """The estimates as `Parameters.reported` has them, less a loc of 0 under stresses."""
        model = self.space.model
        if model.regression is None:
            return dict(self.params)
        named = {key: np.array(value) for key, value in self.params.items()}
        reported = model.regression.reported(named, "loc" in model.spec.free)
        return {key: float(v) for key, v in reported.items() if key != "loc" or v}

    def cumulative_hazard(self, times: Floats, conditions: Floats | None = None) -> Floats:
        """H at `times` of any shape, under one condition or one for each time."""
        point = self.point
        x = point.model.transform.to_x(times.ravel())
        return np.reshape(-point.log_survival(x, conditions)[0], times.shape)

    def time_at(self, hazards: Floats, condition: Floats | None = None) -> Floats:
        """The inverse of `cumulative_hazard`."""
        point = self.point
        x = point.x_at(-hazards.ravel(), condition)[0]
        return point.model.transform.to_time(x).reshape(hazards.shape)

    def band(self, times: Floats, tails: Floats, condition: Floats | None = None) -> Floats:
        """Pointwise confidence bounds on H at `times`, as two rows."""
        unit, posterior = Unit(None, condition, log_times=False), [self.posterior]
        found = [
            life_bounds(posterior, np.ones(1), partial(unit.reliability, time), 1 - tails[::-1])
            for time in times
        ]
        return np.exp(-np.transpose(found)[::-2])

    @property
    def posterior(self) -> Posterior:
        """Computed when it is first needed, as a linear method does without it."""
        if not self._posterior:
            self._posterior.append(Posterior.of(self.space, self.seed))
        return self._posterior[0]
