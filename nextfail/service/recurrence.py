"""Units that are replaced or repaired: the option, their record, and what contradicts it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from nextfail.data import Sample, life_data
from nextfail.data.coverage import trusted
from nextfail.data.process import AFTER_FAILURE
from nextfail.data.sample import with_data
from nextfail.diagnostics import recurrence
from nextfail.errors import ConflictError
from nextfail.notes import Note
from nextfail.results.recurrence import Recurrence
from nextfail.service.options import checked_choice

# The p-values below which a trend is reported, and below which a choice is contradicted.
_TREND, _CONTRADICTION = 0.05, 0.01


def with_process(sample: Sample, after_failure: Any, **limits: Any) -> Sample:
    """The sample whose units are dealt with so. `limits` are the options that end at an age."""
    data = life_data(sample)
    if after_failure is not None:
        process = AFTER_FAILURE[
            checked_choice(after_failure, "after_failure", tuple(AFTER_FAILURE))
        ]
        if data.process.after_failure not in (None, after_failure):
            raise ConflictError(
                f"These records were read as of units that are {data.process.after_failure}; "
                f"read them again with `after_failure='{after_failure}'`."
            )
        if data.n is None or data.span[0] < 0:
            raise ConflictError(
                "`after_failure` needs a known number of units, with ages from 0; give `n`, or "
                "leave it out."
            )
        if data.process.after_failure is None:
            data = replace(data, process=process, running_declared=True, in_service=True)
            sample = with_data(sample, data)
    for name, value in limits.items():
        if value is not None and data.process.renews:
            raise ConflictError(
                f"`{name}` cannot go with `after_failure='replaced'`, as a replacement may or may "
                f"not start its cover anew; leave `{name}` out, and end the horizon with the cover."
            )
    return sample


def recurrence_of(sample: Sample) -> Recurrence | None:
    """The MTBF and the trend, where units are replaced or repaired."""
    data = life_data(sample)
    if (after_failure := data.process.after_failure) is None:
        return None
    # Time in which no failure would be on record is no time free of failures.
    data = trusted(data)
    score, p, found = recurrence.trend(data), None, None
    if score is not None:
        p = float(2 * special.ndtr(-abs(score)))
        found = "none" if p >= _TREND else "faster" if score > 0 else "slower"
    return Recurrence(
        after_failure=after_failure,
        mtbf=recurrence.running_time(data) / data.r if data.r else np.inf,
        trend=found,
        p_value=p,
    )


def recurrence_notes(sample: Sample) -> Iterator[str]:
    """Where the histories contradict what `after_failure` says."""
    data, record = life_data(sample), recurrence_of(sample)
    if record is None:
        return
    if data.ids is None and data.r and not data.process.renews and not data.truncated:
        yield Note(
            "no-histories",
            "The records do not follow any unit past its repair, so only the units that have not "
            "failed are forecast; give a log with a row for each event.",
        )
    if record.p_value is None:
        return
    if data.process.renews:
        if record.p_value < _CONTRADICTION:
            shorter = record.trend == "faster"
            yield Note(
                "not-as-new",
                f"Lives get {'shorter' if shorter else 'longer'} from one replacement to the "
                f"next, so counts may be too {'low' if shorter else 'high'}; if the units are "
                "mended and not renewed, give `after_failure='repaired'`.",
            )
        return
    data = trusted(data)
    ratio, differ = recurrence.unit_differences(data)
    seen, due, p = recurrence.after_repair(data)
    if differ < _CONTRADICTION / 2:
        yield Note(
            "units-differ",
            f"Some units fail more often than others: their counts vary {ratio:.1f} times as much "
            "as chance allows, so the bounds are too narrow; part the units with `group_by`.",
        )
    elif p < _CONTRADICTION:
        remedy = (
            "if a repair renews the unit, give `after_failure='replaced'`"
            if seen < due
            else "check whether some entries are return visits for one fault"
        )
        yield Note(
            "not-as-old",
            f"{seen:,} failures came soon after a repair, where {due:,.0f} were due if a repair "
            f"leaves a unit as it was; {remedy}.",
        )
