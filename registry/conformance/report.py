"""What the conformance kit found."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, Literal

from nextfail.frames import data_frame

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class CheckResult:
    """The outcome of one check.

    Attributes:
        message: what to fix, why the check does not apply, or what it showed.
    """

    check: str
    status: Literal["passed", "failed", "skipped"]
    message: str


@dataclass(frozen=True, repr=False)
class ConformanceReport:
    """The outcome of every check of one family. It is true if none failed.

    Attributes:
        laws: the family at each set of shapes that was tried.
    """

    family: str
    laws: tuple[str, ...]
    results: tuple[CheckResult, ...]

    @property
    def failures(self) -> tuple[CheckResult, ...]:
        """The checks that failed. The first is the one to fix first."""
        return tuple(result for result in self.results if result.status == "failed")

    @property
    def passed(self) -> bool:
        """Whether no check failed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.passed

    def to_dict(self) -> dict[str, Any]:
        """Plain lists and strings, ready for JSON."""
        return {
            "family": self.family,
            "passed": self.passed,
            "laws": list(self.laws),
            "results": [asdict(result) for result in self.results],
        }

    def to_frame(self) -> "DataFrame":
        """A pandas frame with a row for each check."""
        keys = ("check", "status", "message")
        return data_frame({key: [getattr(each, key) for each in self.results] for key in keys})

    def _summary(self) -> str:
        applied = sum(result.status != "skipped" for result in self.results)
        if self.passed:
            return f"{self.family} passes all {applied} checks that apply to it."
        return f"{self.family} fails {len(self.failures)} of the {applied} checks that apply to it."

    def __repr__(self) -> str:
        faults = (f"{result.check}: {result.message}" for result in self.failures)
        return "\n".join([self._summary(), *faults])
