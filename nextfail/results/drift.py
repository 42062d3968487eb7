"""Whether the failure rate of a dated fleet has been steady, and its history."""

import calendar
from dataclasses import dataclass

import numpy as np

from nextfail.data.wording import joined
from nextfail.output.numbers import amount, as_given, significant
from nextfail.output.page import Column, Table
from nextfail.results.base import Record

_MOST_ROWS = 12
# Above this probability, a part of the failure rate's changes is said to have been found.
FOUND = 0.9


@dataclass(frozen=True, kw_only=True)
class DriftPeriod(Record):
    """One past period, which ends at the calendar time `end` (0 is the as-of date), on `date`.

    Attributes:
        failures, expected: those seen in it, and those that a steady rate would give.
        relative_rate: the smoothed failure rate, over its average; the units' ages are allowed for.
        incident: it had far too many failures, and the periods around it had not.
    """

    end: float
    date: str | None
    failures: int
    expected: float
    relative_rate: float
    incident: bool


@dataclass(frozen=True, kw_only=True)
class Drift(Record):
    """What the past says of a failure rate that may change in calendar time.

    Attributes:
        probability: that it has changed in a lasting way, if that was an even bet beforehand.
        volatility: the yearly standard deviation of the lasting changes in its log.
        mode: None, as all failure modes share one drift.
        like_age: nearly all units started together, so a lasting change may be one with age.
        seasons, noise: the same probability for a yearly pattern, and for monthly noise.
        peak_month, seasonal_ratio: the month, from 1, in which that pattern is highest; and its
            highest rate over its lowest.
    """

    probability: float
    volatility: float | None
    mode: str | None
    like_age: bool
    seasons: float
    peak_month: int | None
    seasonal_ratio: float
    noise: float
    history: tuple[DriftPeriod, ...]


def drift_fact(drift: Drift | None, *, dated: bool) -> tuple[str, str]:
    """Whether the rate has been steady, in words."""
    if drift is None:
        text = "A steady failure rate was assumed: one that depends on age, but not on the date."
        return "Drift", text if dated else f"{text} The data have no dates by which to check that."
    sentences = [_lasting_change(drift)]
    if drift.seasons > FOUND:
        peak = f" in {calendar.month_name[drift.peak_month]}" if drift.peak_month else ""
        sentences.append(
            f"It follows the seasons: at its peak{peak} it is "
            f"{significant(drift.seasonal_ratio, 2)} times its low. The forecast does too."
        )
    if drift.noise > FOUND:
        sentences.append(
            "It also varies from month to month by more than chance, in a way that does not carry "
            "on."
        )
    if incidents := [
        each.date or as_given(round(each.end, 6)) for each in drift.history if each.incident
    ]:
        sentences.append(
            f"The period{'s' * (len(incidents) > 1)} to {joined(incidents)} had far more failures "
            "than the others; such an incident is not carried on, and the forecast allows for no "
            "other."
        )
    return "Drift", " ".join(sentences)


def _lasting_change(drift: Drift) -> str:
    if drift.probability < 0.5:
        return (
            "Age for age, the failure rate shows no lasting change."
            if _has_pattern(drift)
            else "Age for age, the failure rate has been steady."
        )
    if drift.probability <= FOUND:
        return (
            "The failure rate may have changed in a lasting way, and the interval allows for that."
        )
    if drift.like_age:
        return (
            "The failure rate has changed in a way that may come from age or from the date. The "
            "forecast starts from the present rate, and allows for as much change again."
        )
    rates = [period.relative_rate for period in drift.history]
    least, most, now = (significant(rate, 2) for rate in (min(rates), max(rates), rates[-1]))
    return (
        f"The failure rate has not been steady. Age for age, it has ranged from {least} to {most} "
        f"times its average, and is now {now} times. The forecast starts from the present rate, "
        "and allows for as much change again."
    )


def is_steady(drift: Drift) -> bool:
    """Whether the dates show nothing that the reader of a forecast need know."""
    return drift.probability <= FOUND and not _has_pattern(drift)


def _has_pattern(drift: Drift) -> bool:
    return max(drift.seasons, drift.noise) > FOUND or any(each.incident for each in drift.history)


def history_table(drift: Drift) -> Table:
    """The history, with periods joined so that it has a dozen rows at most."""
    history = drift.history
    size = -(-len(history) // _MOST_ROWS)
    parts = [history[max(end - size, 0) : end] for end in range(len(history), 0, -size)][::-1]
    rates = [float(np.mean([period.relative_rate for period in part])) for part in parts]
    columns = [
        Column(
            "end", [part[-1].date or as_given(round(part[-1].end, 6)) for part in parts], "up to"
        ),
        Column("failures", [sum(period.failures for period in part) for part in parts]),
        Column("expected", [sum(p.expected for p in part) for part in parts], "if steady", amount),
        Column("relative_rate", rates, "rate / average", "{:.2f}".format),
    ]
    return Table(
        columns, "The history of the failure rate, allowing for the units' ages:", detail=True
    )
