"""The estimated parameters of a model."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nextfail.data import Sample
from nextfail.orderstats import Floats
from nextfail.registry import Family
from nextfail.results.arguments import as_points, as_probabilities
from nextfail.results.base import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from nextfail.output.page import Page


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """A fitted lifetime law.

    Attributes:
        family: the model, such as "weibull" or "xlindley:psi=4".
        method: "blue", "blie" or "mle"; "given" where nothing was estimated. In a forecast it can
            also be "posterior", a central value of the parameters where the likelihood has no
            maximum.
        params: every parameter by name, fixed ones included.
        free: the names of the estimated ones.
        law: the standard law at the fitted shapes.
        standard_errors: of the free parameters, where they have one.
        covariance: of the free parameters, in the order of `free`.
        log_likelihood: of the censored sample at `params`, less the combinatorial constant.
        log_scale: a linear method worked on log times. Then `weights`, `mse` and `efficiency`
            refer to the location and scale of the log times.
        weights: for a linear method, the coefficients of the sorted failures in "loc" and "scale".
            A parameter that was given is left out.
        mse: their joint mean squared errors in units of scale², in the order of `weights`.
            For BLUEs these are V1, V2 and V3 of Akhter et al.
        efficiency: the MSE of each BLUE over that of its BLIE.
        intervals: confidence bounds of the free parameters, at `level`.
        interval: how they were found: "pivot", "exact" or "calibrated"; "none" in a forecast.
        interval_errors: the Monte Carlo standard errors of pivot bounds.
        correlation: of the failures with their expected positions under the fitted law.
        p_value: the simulated chance of so low a correlation if the family is right.
    """

    family: str
    method: str
    params: Mapping[str, float]
    free: tuple[str, ...]
    law: Family
    sample: Sample
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    covariance: Floats | None = None
    log_likelihood: float | None = None
    log_scale: bool = False
    weights: Mapping[str, Floats] = field(default_factory=dict)
    mse: Floats | None = None
    efficiency: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    interval: str = "none"
    interval_errors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    level: float | None = None
    correlation: float | None = None
    p_value: float | None = None
    warnings: tuple[str, ...] = ()

    def cdf(self, time: ArrayLike) -> Floats:
        """The fraction of units that the fitted law has failed by `time`."""
        with np.errstate(all="ignore"):
            z = (as_points(time, "time") - self.params["loc"]) / self.params["scale"]
            return -np.expm1(self.law.logsf(z))

    def quantile(self, p: ArrayLike) -> Floats:
        """The time by which the fitted law has failed a fraction `p` of units."""
        with np.errstate(all="ignore"):
            z = self.law.quantile(as_probabilities(p))
            return self.params["loc"] + self.params["scale"] * z

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the failures on this law's probability paper, on `ax` or in a new figure."""
        from nextfail.output.probability_plot import draw

        return draw(self, ax)

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "law"}

    def _page(self) -> "Page":
        from nextfail.output.fit import describe

        return describe(self)
