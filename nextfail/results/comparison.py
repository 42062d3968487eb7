"""Several families, fitted to one sample."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from nextfail.data import Sample
from nextfail.orderstats import Floats, Ints
from nextfail.results.base import Result
from nextfail.results.fit import Fit

if TYPE_CHECKING:
    from nextfail.output.page import Page

# A family whose AIC is within this of the best is plausible.
PLAUSIBLE_AIC = 4


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Candidate(Result):
    """One family's place in a comparison.

    Attributes:
        fit: its maximum-likelihood fit, with the log likelihood and the check of fit.
        aic: Akaike's criterion; lower is better.
        weight: its Akaike weight, the share of the evidence that it holds.
        predicted, lower, upper: its predictive median and bounds at the comparison's ranks.
        error: why it has no fit or no forecast. What is missing is then None.
    """

    family: str
    fit: Fit | None = None
    aic: float | None = None
    weight: float | None = None
    predicted: Floats | None = None
    lower: Floats | None = None
    upper: Floats | None = None
    error: str | None = None

    def _page(self) -> "Page":
        from nextfail.output.comparison import describe_candidate

        return describe_candidate(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """Families ranked on one sample, and how much the forecast depends on the choice.

    Attributes:
        candidates: the best first, and those that failed last.
        ranks: the failures that each one forecast; empty when no unit is left to fail.
        earliest, latest: for each rank, the extremes of the predictions of the plausible
            families, which are those within 4 of the best AIC.
    """

    candidates: tuple[Candidate, ...]
    ranks: Ints
    earliest: Floats
    latest: Floats
    level: float
    sample: Sample
    warnings: tuple[str, ...] = ()

    def _page(self) -> "Page":
        from nextfail.output.comparison import describe

        return describe(self)
