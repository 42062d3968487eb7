"""Two columns of times, between which each row's units failed."""

import re

import numpy as np

from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Mapping
from nextfail.io.status import Status, read_status
from nextfail.io.table.notation import read_numbers, unit_label

_SIDE = re.compile(
    r"(?<![a-z])(?:upper|right|tr|xr|end|stop|to|bound|limit|high|r|t2)(?![a-z])|(?<=time)2", re.I
)


def read_bounds(mapping: Mapping) -> tuple[Records, Status]:
    """A record for each row. A blank, * or NA is an open end."""
    table, first = mapping.table, mapping.column("lower")
    second = mapping["upper"] or mapping.column("time")
    lower, marked, lower_unit = read_numbers(table, first, open_ends=True, like=second)
    upper, outlived, unit = read_numbers(table, second, open_ends=True, like=first)
    has_lower, has_upper = ~np.isnan(lower), ~np.isnan(upper)
    if lower_unit != unit and has_lower.any():
        table.refuse(has_upper, second, f"whose unit is not that of {first.label}", "use one unit")
    table.refuse(marked & has_upper, first, "which is marked as not failed")
    table.refuse(outlived, second, "which is marked as not failed", "leave such a bound blank")
    table.refuse(~has_lower & ~has_upper, first, "and no upper bound either")
    table.refuse(lower > upper, second, f"which is less than its {first.label}")
    status = Status.plain(has_upper)
    if (words := mapping["status"]) is not None:
        status = read_status(mapping)
        table.refuse(status.interval & ~(has_upper & (lower != upper)), words, "but only one time")
        if not mapping.last_inspected:
            remedy = (
                "give `status_column='none'` if it failed between them, or `entry_column` and "
                "`time_column` if it was watched from one to the other"
            )
            between = ~status.failed & (lower > 0) & (lower < upper)
            table.refuse(between, words, "but two different times", remedy)
    # Where a status says what happened, a single time may stand in either column.
    time = np.where(has_upper, upper, lower)
    before = (status.left & ~(lower < upper)) | ~has_lower
    lower = np.where(before, -np.inf, lower)
    name = _SIDE.sub("", second.name) if mapping.has("upper") else second.name
    records = Records(
        rows=np.arange(len(time)),
        lower=np.where(status.failed, lower, time),
        upper=np.where(status.failed, time, np.inf),
        counts=np.ones(len(time), dtype=np.int64),
        unit=unit_label(" ".join(name.strip("_ ").split()), unit or lower_unit),
        counted_by="" if status.failed.all() and mapping.options.get("n") is not None else "upper",
    )
    return records, status
