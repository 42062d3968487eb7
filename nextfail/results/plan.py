"""What to expect of a life test that has not begun."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nextfail.results.base import Result

if TYPE_CHECKING:
    from nextfail.output.page import Page


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PlannedTest(Result):
    """A test of `n` units that stops at the `r`-th failure.

    Attributes:
        median, mean, lower, upper: of its duration. The mean is None where it does not exist.
        relative_errors: the standard error of each free parameter's estimate, over that
            parameter; for loc, over the scale. None where there is none.
        basis: "blue" for the covariances of the best linear unbiased estimates, and "fisher" for
            the expected information of the censored sample. None without any standard error.
    """

    n: int | None
    r: int
    median: float
    mean: float | None
    lower: float
    upper: float
    relative_errors: Mapping[str, float | None]
    basis: str | None

    def _page(self) -> "Page":
        from nextfail.output.plan import describe_test

        return describe_test(self)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Plan(Result):
    """How long tests of several designs would take under `law`, and how much they would tell.

    Attributes:
        family: the model that will be fitted, whose free parameters the errors are of.
        designs: in order of n, and then of r.
    """

    law: str
    family: str
    level: float
    designs: tuple[PlannedTest, ...]
    warnings: tuple[str, ...] = ()

    def _page(self) -> "Page":
        from nextfail.output.plan import describe

        return describe(self)
