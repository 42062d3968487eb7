"""The columns of a table that have no role yet, and the roles that are settled."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from nextfail.arrays import Ints
from nextfail.errors import InputError
from nextfail.io.options import ReadOptions, stress_names
from nextfail.io.table import Column, Table, references

# Each has an option, such as --time-column.
_NAMED_ROLES = tuple(
    name.removesuffix("_column") for name in ReadOptions.__annotations__ if name.endswith("_column")
)


class Pool:
    """Starts from what the options say. A role that is settled as None has no column."""

    def __init__(self, table: Table, options: ReadOptions, groups: list[Column]) -> None:
        self.table, self._groups = table, groups
        self.free = [column for column in table.columns if column not in groups]
        self.taken: dict[str, Column | None] = {}
        for role in _NAMED_ROLES:
            wanted = options.get(f"{role}_column")
            if wanted == "none" and role != "time":
                self.taken[role] = None
            elif wanted is not None:
                name = wanted if isinstance(wanted, int) else str(wanted)
                column = table.column(name, f"--{role}-column")
                if role == "mode" and column is self["status"]:  # Modes imply a status.
                    self.free.append(self.taken.pop("status") or column)
                self.take(role, column)
        # A stress goes by its whole header, which may hold its unit.
        self.stresses: dict[str, Column] = {}
        headers = [column.name for column in table.columns]
        for name in stress_names(options):
            column = table.column(name, "--stress")
            if column not in groups or column in self.stresses.values():
                self.reserve(column)
            is_distinct = column.name and headers.count(column.name) == 1
            self.stresses[column.name if is_distinct else str(name)] = column

    @cached_property
    def cells(self) -> Ints:
        """For each row, the number of its test: rows that share their group and their stresses."""
        cells = np.zeros(len(self.table.lines), dtype=np.int64)
        for column in [*self._groups, *self.stresses.values()]:
            cells = np.unique(cells * len(cells) + column.places(), return_inverse=True)[1]
        return cells

    def __getitem__(self, role: str) -> Column | None:
        return self.taken.get(role)

    def has(self, *roles: str) -> bool:
        """Whether any of these roles has a column."""
        return any(self[role] is not None for role in roles)

    def reserve(self, column: Column) -> None:
        if column not in self.free:
            raise InputError(f"Two options name {column.label}; give each a column of its own.")
        self.free.remove(column)

    def take(self, role: str, column: Column) -> None:
        self.reserve(column)
        self.taken[role] = column

    def where(self, fits: Callable[[Column], object]) -> list[Column]:
        return [column for column in self.free if fits(column)]

    def settle(self, role: str, found: list[Column]) -> None:
        """Give an open role to the only candidate."""
        if role in self.taken or not found:
            return
        if len(found) > 1:
            raise InputError(
                f"Each of the columns {references(found)} could be the {role} column; "
                f"name one with --{role.removeprefix('suspension_')}-column."
            )
        self.take(role, found[0])

    def require(self, role: str, what: str, likely: list[Column] | None = None) -> Column:
        """The column of a role that the layout cannot do without."""
        column = self[role]
        if column is None:
            choices = likely or self.free or self.table.columns
            raise InputError(
                f"No column clearly holds {what}; give --{role}-column "
                f"{'one of ' * (len(choices) > 1)}{references(choices)}."
            )
        return column

    def forbid(self, roles: tuple[str, ...], layout: str) -> None:
        """Refuse the options that have no meaning in a layout."""
        for role in filter(self.has, roles):
            raise InputError(f"--{role}-column has no meaning with {layout}; leave one out.")
