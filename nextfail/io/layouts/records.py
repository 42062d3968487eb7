"""What every layout is read into: units, and the bounds within which they failed."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from nextfail.arrays import Floats, Ints, Mask
from nextfail.data.calendar import Calendar


@dataclass(frozen=True)
class Records:
    """Each record is `counts` units that failed in (lower, upper], or at `lower` if they are equal.

    Units that have not failed have an infinite `upper`, and left-censored ones an infinite `lower`.

    Attributes:
        rows: the row of the table that each record came from.
        counted_by: the role of the column that accounts for every unit, if one does.
        progressive: the unfailed units were withdrawn, and need not be all the others.
        entry, running, started, calendar: as in `Sample.from_intervals`.
        reach: the age to which a failed record's position was watched, if not to the as-of date.
        renewed: a new unit took the place of these unfailed ones.
        unnamed: these have no row of their own, and so no id.
        offset: as in `LifeData`.
        delays: how long each failure took to come on record.
    """

    rows: Ints
    lower: Floats
    upper: Floats
    counts: Ints
    unit: str
    counted_by: str = ""
    progressive: bool = False
    entry: Floats | None = None
    running: Mask | None = None
    started: Floats | None = None
    calendar: Calendar | None = None
    delays: Floats | None = None
    reach: Floats | None = None
    renewed: Mask | None = None
    unnamed: Mask | None = None
    offset: Floats | None = None

    @property
    def failed(self) -> Mask:
        return np.isfinite(self.upper)

    @property
    def times(self) -> Floats:
        """The age at which each record's failure was found, or to which it has survived."""
        return np.where(self.failed, self.upper, self.lower)

    def only(self, index: Any) -> "Records":
        """The records that an index selects."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        arrays = {name: v[index] for name, v in values.items() if isinstance(v, np.ndarray)}
        return replace(self, **arrays)

    def with_unfailed(self, rows: Ints, times: Floats, counts: Ints) -> "Records":
        """These records, and some more that have not failed. Rows with no unit add nothing."""
        assert self.entry is None and self.started is None
        kept = counts > 0
        rows, times, counts = rows[kept], times[kept], counts[kept]
        return replace(
            self,
            rows=np.append(self.rows, rows),
            lower=np.append(self.lower, times),
            upper=np.append(self.upper, np.full(len(rows), np.inf)),
            counts=np.append(self.counts, counts),
            running=None if self.running is None else np.append(self.running, counts > 0),
        )
