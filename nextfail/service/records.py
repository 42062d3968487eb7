"""The options that say where records are incomplete, and the warnings that ask for them."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.data import Sample, life_data
from nextfail.data.calendar import PERIODS
from nextfail.data.coverage import beyond, trusted
from nextfail.data.durations import Duration
from nextfail.data.life_data import Coverage
from nextfail.data.sample import with_data
from nextfail.diagnostics.records import RARELY, first_period_share, sharp_fall
from nextfail.errors import BadValueError, ConflictError
from nextfail.fitting.admission import check_size
from nextfail.fitting.drift import started_together
from nextfail.fitting.ensemble import Ensemble
from nextfail.notes import Note, mention
from nextfail.output import wording
from nextfail.results.drift import FOUND
from nextfail.service.options import checked_choice

LOT_ENTRIES = ("start", "spread")
# Late reports are suspected where the last period has less than this share of its failures.
_LATE_SHARE = 0.75


def with_coverage(
    sample: Sample, *, recorded_until: Any, warranty: Any, reporting_delay: Any, lot_entry: Any
) -> Sample:
    """The sample, with what these options say of its records."""
    if all(each is None for each in (recorded_until, warranty, reporting_delay, lot_entry)):
        return sample
    check_size(sample)
    until = Duration.positive(recorded_until, "recorded_until", sample)
    cover = Duration.positive(warranty, "warranty", sample)
    delay = (
        None if reporting_delay is None else Duration.of(reporting_delay, "reporting_delay", sample)
    )
    coverage = Coverage(
        delay=None if delay is None else _checked_delay(delay, sample),
        spread=_spread(lot_entry, sample),
    )
    data = replace(life_data(sample), coverage=coverage)
    notes = [note for each in (until, cover, delay) if each for note in each.doubts(sample)]
    if until is None and cover and data.in_service and not beyond(data, cover.length).any():
        until = cover
    if until is not None:
        data = replace(data, coverage=coverage._replace(until=until.length))
        if later := int(data.counts[beyond(data, until.length)].sum()):
            sentence = (
                f"{wording.counted(later, 'failure')} on record came after `recorded_until`, "
                f"{until}, and took no part in the fit."
            )
            notes.append(Note("beyond-records", sentence))
    if data.r and not trusted(data).r:
        option = "reporting_delay" if until is None else until.option
        raise ConflictError(f"`{option}` leaves no failure to learn from; check it, and its unit.")
    return with_data(sample, data, notes)


def _checked_delay(delay: Duration, sample: Sample) -> float:
    """The delay, rounded up to whole periods of the records."""
    data = life_data(sample)
    if data.calendar is None or data.started is None:
        raise ConflictError("`reporting_delay` needs records with dates or periods; leave it out.")
    if data.delays is not None:
        raise ConflictError("Both `reporting_delay` and `reported_column` are given; give one.")
    length, span = -delay.ahead(-1), -(data.started + np.maximum(data.entry, 0)).min()
    if period := data.calendar.period:
        length = period * np.ceil(length / period - 0.05)
    if not 0 <= length < span:
        covered = wording.with_unit(f"{span:.4g}", sample)
        raise BadValueError(
            f"`reporting_delay` is {delay}, and the records cover {covered}; give a delay from 0 "
            "that is shorter than the records."
        )
    return float(length)


def _spread(lot_entry: Any, sample: Sample) -> bool | None:
    if lot_entry is None:
        return None
    spread = checked_choice(lot_entry, "lot_entry", LOT_ENTRIES) == "spread"
    calendar = life_data(sample).calendar
    if spread and not (calendar and calendar.period):
        raise ConflictError(
            "`lot_entry='spread'` needs both the lots and their failures dated by period, as in a "
            "Nevada chart; leave it out where failures are dated by the day, or give their months."
        )
    return spread


def record_notes(models: Ensemble) -> Iterator[str]:
    """A warning for each gap that the records show, and that no option has described."""
    data, sample = models.data, models.sample
    if data.n is None:
        return
    if fall := sharp_fall(data):
        months = fall.age * 12 / data.calendar.year if data.calendar else np.nan
        whole = abs(months - np.round(months)) < 1e-6 and sample.unit != PERIODS
        age = f"{months:.0f} months" if whole else wording.with_unit(f"{fall.age:.4g}", sample)
        limit = age if whole else float(f"{fall.age:.4g}")
        yield Note(
            "cover-ends",
            f"The failures {'nearly ' * bool(fall.seen)}stop at an age of {age}, though many units "
            f"are older: {fall.seen:,} came where about {fall.due:,.0f} were due. If later ones "
            "are not recorded, as when a warranty ends, this answer is too hopeful; give "
            f"{mention('recorded_until', limit)}, or {mention('warranty', limit)} if they are not "
            "to be counted either.",
        )
    if data.coverage.spread is None and (share := first_period_share(data)) is not None:
        yield Note(
            "lots-spread",
            f"The lots' first period has {share:.0%} of the failure rate of the second, as when "
            "units are sold throughout it, and that passes for wear-out; give "
            "`lot_entry='spread'` if they are, and else `lot_entry='start'`.",
        )
    if (history := models.history) is None:
        return
    chance, share = history.rate.shortfall
    allowed_for = data.coverage.delay is not None or data.delays is not None
    if chance < RARELY and share < _LATE_SHARE and not allowed_for:
        yield Note(
            "late-reports",
            f"The last period has only {share:.0%} of the failures that the earlier ones suggest. "
            "If claims arrive late, this answer is too hopeful; give `reporting_delay`, the time "
            "within which they all arrive, or `reported_column`.",
        )
    if models.drifting and history.lasting > FOUND and started_together(data):
        yield Note(
            "age-or-date",
            "Nearly all units started together, so a change with age cannot be told from one with "
            "the date"
            + (
                ". The failures are rising faster than the model of age can follow; if the units "
                "are wearing out, expect the upper part of the interval, and try "
                "`family='bi-weibull'`."
                if history.rising
                else ". The failures came early, as from a weak lot, and may not come again."
            ),
        )
