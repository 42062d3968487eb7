"""One model put to one sample. Each piece of work is done when it is first needed, and once."""

from dataclasses import replace

import numpy as np

from nextfail.arrays import Floats, Ints
from nextfail.data import Sample, life_data
from nextfail.data.records import generalised_size
from nextfail.errors import FitError, LimitError, UnsupportedError
from nextfail.fitting.admission import admitted
from nextfail.fitting.context import FitContext
from nextfail.lookup.design import Design
from nextfail.lookup.source import DENSE_RANKS
from nextfail.model.life_model import LifeModel
from nextfail.model.space import ParameterSpace
from nextfail.model.stress_design import StressDesign
from nextfail.orderstats import MAX_RANKS
from nextfail.posterior.mle import MaximumLikelihood, maximum_likelihood
from nextfail.posterior.point_estimate import PointEstimate
from nextfail.posterior.posterior import Posterior
from nextfail.registry import ModelSpec

NO_RANKS = np.empty(0, dtype=np.int64)


class Analysis:
    """The work of one call, which no other thread sees.

    Args:
        stresses: of the sample's cells, in an accelerated test.
        weak_spread: see `Prior`.
    """

    def __init__(
        self,
        spec: ModelSpec,
        sample: Sample,
        context: FitContext,
        stresses: StressDesign | None = None,
        *,
        weak_spread: bool = False,
    ) -> None:
        self.spec, self.sample, self.context, self.stresses = spec, sample, context, stresses
        regression = stresses.regression(spec, life_data(sample)) if stresses else None
        unknown = set(regression.free) - set(regression.priors) if regression else ()
        self.data = admitted(spec, sample, life_data(sample), len(unknown))
        self.scheme, self.seed = self.data.scheme, context.seed
        model = LifeModel.of(spec, *self.data.span)
        self.model = replace(model, regression=regression)
        self.space = ParameterSpace(self.model, self.data, weak_spread=weak_spread)
        # Not cached_property, which in Python 3.11 makes all threads queue for one lock.
        self._posterior: list[Posterior] = []
        self._mle: MaximumLikelihood | None = None
        self._design: Design | None = None

    @property
    def posterior(self) -> Posterior:
        """The posterior of the unknown parameters."""
        if not self._posterior:
            self._posterior.append(Posterior.of(self.space, self.seed))
        return self._posterior[0]

    @property
    def mle(self) -> MaximumLikelihood:
        """The maximum-likelihood estimates."""
        if not self.spec.free:
            return MaximumLikelihood(dict(self.spec.given), None)
        if self._mle is None:
            sampled = len(self.model.free_shapes) > 1 or self.model.free_fraction
            self._mle = maximum_likelihood(self.space, self.posterior.points if sampled else None)
        return self._mle

    def at(self, params: dict[str, float]) -> PointEstimate:
        """The model at the estimates `params`. It shares this posterior."""
        return PointEstimate(self.space, params, self.seed, self._posterior)

    @property
    def is_exact(self) -> bool:
        """Whether posterior bounds cover exactly.

        That takes failure censoring, Haar's prior, and unknowns that only shift and stretch x.
        """
        model = self.model
        bent = model.spec.limited or (model.regression and "loc" in model.spec.free)
        return self.scheme.failure_censored and self.space.prior.is_haar and not bent

    @property
    def positive(self) -> bool:
        """Whether the model rules out negative lives."""
        start = self.space.standard(self.space.box.mean(axis=0)).support()[0]
        loc = self.spec.given.get("loc", -np.inf)
        return bool(loc >= 0 and (self.model.log_scale or start >= 0))

    @property
    def running(self) -> int | None:
        """The number of running units; None under a limit law, where they are countless."""
        return self.data.process.at_risk(self.sample.running.total)

    @property
    def x(self) -> Floats:
        """The sorted failures, transformed."""
        return self.model.transform.to_x(self.sample.failures)

    def design(self, future: Ints = NO_RANKS) -> Design:
        """The linear theory for the observed ranks and `future`."""
        if self._design is None or not np.array_equal(self._design.future, future):
            self.check_ranked(future)
            if self.model.free_shapes:
                raise UnsupportedError(
                    f"Linear methods and pivots need every shape known, and {self.spec} leaves "
                    f"{', '.join(self.model.free_shapes)} unknown; give it, or use the "
                    "default, or approx-blup (approx-blue for a fit) with the default interval."
                )
            observed, tables = self.sample.failure_ranks, self.context.tables
            size = generalised_size(self.sample) or self.sample.n
            self._design = Design(self.model, size, observed, future, tables)
        return self._design

    def check_ranked(self, future: Ints) -> None:
        """Linear methods need ordinary or generalised order statistics, and not too many."""
        self.spec.plain("A linear method or a pivot")
        if not (self.scheme.order_statistics or generalised_size(self.sample)):
            raise UnsupportedError(
                "Linear methods and pivots need the exact failure times of units that all run "
                "together from new, at one stress, with none withdrawn between failures; use the "
                "default."
            )
        if (size := self.sample.failed.total + len(future)) > MAX_RANKS:
            raise LimitError(
                f"Linear methods and pivots would need a table of {size:,} ranks, and the limit "
                f"is {MAX_RANKS:,}; use the default."
            )

    def suits_linear(self, future: Ints = NO_RANKS) -> bool:
        """Whether a linear method is defined and cheap, and so the default."""
        highest = future.max(initial=self.sample.r)
        return (
            self.scheme.order_statistics
            and self.scheme.exact_times
            and not (self.model.free_shapes or self.spec.priors or self.spec.limited)
            and len(self.sample.failed.times) >= len(self.spec.free)
            and bool(highest <= DENSE_RANKS)
        )


def check_scale(scale: Floats, model: ModelSpec) -> None:
    """A linear estimate of scale can fall below zero for a heavy-tailed distribution."""
    if not np.all(scale > 0):
        raise FitError(
            f"The linear estimate of the scale of {model} is not positive; use median or mle."
        )
