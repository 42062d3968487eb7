"""How often replaced or repaired units have failed."""

from dataclasses import dataclass

from nextfail.data import Sample
from nextfail.output import wording
from nextfail.output.numbers import significant
from nextfail.results.base import Record


@dataclass(frozen=True, kw_only=True)
class Recurrence(Record):
    """The record so far, of units that are replaced or repaired when they fail.

    Attributes:
        after_failure: "replaced" or "repaired".
        mtbf: the mean time between failures: all the running time, over the failures.
        trend: "faster", "slower" or "none"; None where the histories are too short to tell.
        p_value: of the test for a trend: Lewis-Robinson for replacements, and Laplace for repairs.
    """

    after_failure: str
    mtbf: float
    trend: str | None
    p_value: float | None


def recurrence_facts(recurrence: Recurrence | None, sample: Sample) -> list[tuple[str, str]]:
    """The MTBF, and whether failures are coming faster."""
    if recurrence is None or not sample.r:
        return []
    text = f"{wording.with_unit(significant(recurrence.mtbf, 3), sample)} so far, for one unit."
    if recurrence.p_value is not None:
        replaced = recurrence.after_failure == "replaced"
        how = "from one replacement to the next" if replaced else "as the units age"
        verdict = (
            f"There is no clear sign that failures come faster or slower {how}"
            if recurrence.trend == "none"
            else f"Failures are coming {recurrence.trend} {how}"
        )
        p = f"= {recurrence.p_value:.2g}" if recurrence.p_value >= 0.001 else "< 0.001"
        text += f" {verdict} ({'Lewis-Robinson' if replaced else 'Laplace'} test, p {p})."
    return [("MTBF", text)]
