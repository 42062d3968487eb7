"""Tests that would show a reliability at a confidence."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from typing import TYPE_CHECKING, Any

from nextfail.arrays import Floats
from nextfail.output import axes, line_plot
from nextfail.output.numbers import as_given, percent, rough_percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.output.wording import counted
from nextfail.results.base import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A duration is rounded up for the reader, so that the printed test is long enough.
_UPWARD = Context(prec=5, rounding=ROUND_CEILING)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class DemonstrationTest(Result):
    """Run `n` units for `duration` each. The test is passed with at most `failures` failures.

    Attributes:
        duration: None for a pass/fail test, in which age plays no part.
        confidence: what the test attains. As n is whole, it can exceed the level asked for.
        pass_chances: one for each `true_reliability` of the demonstration; None where no scale
            gives the family that reliability.
    """

    n: int
    duration: float | None
    failures: int
    confidence: float
    pass_chances: tuple[float | None, ...]

    def _page(self) -> Page:
        return Page([Table(_columns([self]))])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Demonstration(Result):
    """Tests that, if passed, show `reliability` at the age `at` with the confidence `level`.

    Attributes:
        family: the assumed family, or None for a distribution-free test.
        scale: that of a product exactly on target, or None without a family.
        solved_for: "n" or "duration".
        true_reliability: the reliabilities at `at` for which each test has a chance of passing.
        designs: in order of the given duration or n, and then of the failures allowed.
    """

    reliability: float
    at: float | None
    level: float
    family: str | None
    scale: float | None
    solved_for: str
    true_reliability: Floats
    designs: tuple[DemonstrationTest, ...]
    warnings: tuple[str, ...] = ()
    _curves: Floats  # a row of true reliabilities, then each design's chances of passing

    _heading = "Demonstration test"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the operating characteristic: the chance of passing against the true reliability."""
        grid, *curves = 100 * self._curves
        lines = {
            f"{_run(test, self)}, {counted(test.failures, 'failure')} allowed": (grid, curve)
            for test, curve in zip(self.designs, curves, strict=True)
        }
        across = f"true reliability{_age(self)} (%)"
        ax = line_plot.draw(ax, lines, "Chance of passing", across, "chance of passing (%)")
        ax.axvline(100 * self.reliability, color=axes.GUIDE, linestyle="--", linewidth=1)
        ax.annotate(" target", (100 * self.reliability, 50), color=axes.GUIDE, fontsize="small")
        ax.set(xlim=(grid[0], 100), ylim=(0, 101))
        return ax

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_curves"}

    def _page(self) -> Page:
        columns = _columns(self.designs, self)
        for at, reliability in enumerate(self.true_reliability):
            chances = [test.pass_chances[at] for test in self.designs]
            key, label = f"pass_{as_given(reliability)}", f"pass if {percent(reliability)}"
            columns.append(Column(key, chances, label, rough_percent))
        return Page([_answer(self), Table(columns), Facts(_facts(self))], self.warnings)


def _answer(result: Demonstration) -> str:
    first, *others = result.designs
    allowed = f"at most {counted(first.failures, 'failure')}" if first.failures else "no failure"
    return (
        f"To show a reliability of {percent(result.reliability)}{_age(result)} with "
        f"{percent(result.level)} confidence, test {_run(first, result)}, and allow {allowed}."
        f"{' Any other row shows it too.' if others else ''}"
    )


def _facts(result: Demonstration) -> list[tuple[str, str]]:
    assumed = "Units are a random sample and fail independently; none is replaced. "
    if result.family is None or result.scale is None:
        assumed += "No distribution is assumed."
    else:
        assumed += (
            f"Lives follow {result.family}, whose scale is {significant(result.scale)} for a "
            "product on target."
        )
        if any(test.duration != result.at for test in result.designs):
            assumed += (
                " The test cannot check that, and a wrong shape can overstate the reliability; "
                "plan again with the other plausible shapes, and take the hardest test."
            )
    facts = [("Assumed", assumed)]
    if len(result.true_reliability):
        risk = (
            f"The chance of passing if the true reliability{_age(result)} is as in the heading. A "
            f"product that misses the target passes at most {percent(1 - result.level)} of the "
            "time. Allowing more failures makes a good product likelier to pass."
        )
        facts.append(("Pass if", risk))
    return facts


def _columns(tests: Sequence[DemonstrationTest], of: Demonstration | None = None) -> list[Column]:
    columns = [Column("n", [test.n for test in tests], "units")]
    if tests[0].duration is not None:
        durations = [test.duration for test in tests]
        columns.append(Column("duration", durations, format=lambda time: _time(time, of)))
    return [
        *columns,
        Column("failures", [test.failures for test in tests], "failures allowed"),
        Column("confidence", [test.confidence for test in tests], format=rough_percent),
    ]


def _run(test: DemonstrationTest, of: Demonstration) -> str:
    units = counted(test.n, "unit")
    return units if test.duration is None else f"{units} for {_time(test.duration, of)}"


def _time(duration: float, of: Demonstration | None) -> str:
    if of is not None and of.solved_for == "n":
        return as_given(duration)
    return as_given(float(_UPWARD.create_decimal(f"{duration:.12g}")))


def _age(result: Demonstration) -> str:
    return "" if result.at is None else f" at {as_given(result.at)}"
