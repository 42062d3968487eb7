"""How methods of prediction fared in simulated life tests."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from nextfail.orderstats import Floats, Ints
from nextfail.results.base import Result, plain, records

if TYPE_CHECKING:
    from nextfail.output.page import Page

_AVERAGES = ("actual", "predicted", "bias", "mspe", "coverage", "width")
BY_RANK = (
    *(name + ending for name in _AVERAGES for ending in ("", "_error")),
    "unbounded",
    "below_elapsed",
)


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The mean and the mean squared error of one parameter's estimates, with standard errors.

    `true` and the MSE are None where the fitted family is not the true one.
    """

    true: float | None
    mean: float
    mean_error: float
    mse: float | None
    mse_error: float | None

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers, fit for strict JSON: an infinite value is None."""
        return dict(plain(vars(self)))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Performance(Result):
    """One method's record: means over the tests that it answered, one for each of `ranks`.

    Each mean has its standard error in the attribute that adds "_error" to its name. Without an
    interval the figures about intervals are None, and without any answer all figures are.

    Attributes:
        method, interval, estimator: the ones that were used, such as "blup or median".
        answered, failed: the tests that gave a forecast, and those whose fit failed.
        actual, predicted: the mean of the failure time, and of its prediction.
        bias, mspe: the mean of the prediction less the failure time, and of its square.
        coverage: the share of intervals that held the failure time.
        width: the mean width of the intervals that have both ends; infinite if none has.
        unbounded: how many intervals lack an end.
        below_elapsed: how many lower bounds lie below the last observed failure.
        estimates: by the name of each free parameter; empty for an average over families.
    """

    ranks: Ints
    method: str | None
    interval: str | None
    estimator: str | None
    answered: int
    failed: int
    actual: Floats | None = None
    actual_error: Floats | None = None
    predicted: Floats | None = None
    predicted_error: Floats | None = None
    bias: Floats | None = None
    bias_error: Floats | None = None
    mspe: Floats | None = None
    mspe_error: Floats | None = None
    coverage: Floats | None = None
    coverage_error: Floats | None = None
    width: Floats | None = None
    width_error: Floats | None = None
    unbounded: Ints | None = None
    below_elapsed: Ints | None = None
    estimates: Mapping[str, Estimate] = field(default_factory=dict)

    def _rows(self) -> list[dict[str, Any]]:
        return records(rank=self.ranks, **{name: getattr(self, name) for name in BY_RANK})

    def _fields(self) -> dict[str, Any]:
        fields = {key: value for key, value in vars(self).items() if key not in BY_RANK}
        return fields | {"ranks": self._rows()}

    def _page(self) -> "Page":
        from nextfail.output.simulation import describe_performance

        return describe_performance(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Result):
    """`tests` life tests of `n` units from `law`, each stopped at its `r`-th failure.

    Attributes:
        family: the model that was fitted to each.
        methods: the record of each method, under its name. All saw the same tests.
    """

    law: str
    family: str
    n: int | None
    r: int
    ranks: Ints
    tests: int
    level: float
    side: str
    seed: int
    methods: Mapping[str, Performance]
    warnings: tuple[str, ...] = ()

    def _page(self) -> "Page":
        from nextfail.output.simulation import describe

        return describe(self)
