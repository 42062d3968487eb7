"""How a table is to be read: its layout, and the role of each column."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property

import numpy as np

from nextfail.arrays import Ints
from nextfail.io.options import ReadOptions
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.periods import Periods


class Event(Enum):
    """What a row of a log records, where it is no failure."""

    INSTALL = auto()
    RENEWAL = auto()  # A new unit takes the place of one that has not failed.
    REMOVAL = auto()
    END = auto()  # The unit's record ends.
    OTHER = auto()


@dataclass(eq=False)
class Mapping:
    """What `nextfail.io.detect` has decided, and `nextfail.io.layouts` carries out.

    Attributes:
        options: the caller's, and those that detection has settled, such as `counts`.
        columns: by role, which is an option's name without "_column". None says that there is none.
        reasons: why each column has its role.
        stresses: under their whole headers, which may hold their units.
        unused, spare: the columns that have no role; and those of them that could be stresses.
        failures: the codes of the status that mark a failure; None where any date does.
        returns, periods, lots: a Nevada chart's columns of returns, and the periods that they and
            its lots are labelled with.
        left: the codes of the status that mark left censoring, besides the usual words.
        readouts: the time of each of `returns`, in a read-out table of wide form.
        events: in a log, what each code of the status records, other than a failure.
        age_unit: that of the ages in a table of claims, or of the `readouts`.
        may_be_totals: the header of the counts allows that they are running totals.
        last_inspected: a lower bound says when a unit was last seen working, failed or not.
        ends_are_failures: the column of end dates is one of failures alone.
    """

    table: Table
    options: ReadOptions
    layout: str | None = None
    columns: dict[str, Column | None] = field(default_factory=dict)
    reasons: dict[Column, str] = field(default_factory=dict)
    groups: list[Column] = field(default_factory=list)
    stresses: dict[str, Column] = field(default_factory=dict)
    unused: list[Column] = field(default_factory=list)
    spare: list[Column] = field(default_factory=list)
    failures: frozenset[str] | None = None
    returns: list[Column] = field(default_factory=list)
    periods: Periods | None = None
    lots: Periods | None = None
    left: frozenset[str] = frozenset()
    readouts: list[float] = field(default_factory=list)
    events: dict[str, Event] = field(default_factory=dict)
    age_unit: str | None = None
    may_be_totals: bool = False
    last_inspected: bool = False
    ends_are_failures: bool = False

    def __getitem__(self, role: str) -> Column | None:
        return self.columns.get(role)

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(self[role] is not None for role in roles)

    def column(self, role: str) -> Column:
        """The column of a role that the layout is known to have."""
        column = self[role]
        assert column is not None
        return column

    def role_of(self, column: Column) -> str | None:
        """The part that a column plays, if any."""
        others = {"group": self.groups, "stress": self.stresses.values(), "returns": self.returns}
        roles = [role for role, each in self.columns.items() if each is column]
        return next(iter(roles + [role for role, each in others.items() if column in each]), None)

    @cached_property
    def cells(self) -> Ints:
        """For each row, the number of its test: rows that share their group and their stresses."""
        cells = np.zeros(len(self.table.lines), dtype=np.int64)
        for column in [*self.groups, *self.stresses.values()]:
            cells = np.unique(cells * len(cells) + column.places(), return_inverse=True)[1]
        return cells

    def positions(self, ids: Column) -> Ints:
        """For each row, the number of its unit. Each test may number its own from 1."""
        if not (self.groups or self.stresses):
            return ids.owners
        return np.unique(self.cells * len(self.cells) + ids.owners, return_inverse=True)[1]
