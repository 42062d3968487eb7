"""A mapping in the making: the roles that are settled, and the columns that have none yet."""

from collections.abc import Callable, Sequence

from nextfail.errors import AmbiguityError, BadValueError, ConflictError
from nextfail.io.mapping import Mapping
from nextfail.io.options import ROLES, stress_names
from nextfail.io.table.columns import Column, references

_GIVEN = "an option names it"
# A column can play both roles of these pairs.
_DOUBLE_ROLES = ({"count", "suspension_count"},)


class Draft(Mapping):
    """It is filled in place, so that what was settled can be shown after a refusal."""

    def apply_options(self, group_by: str | int | Sequence[str | int] | None) -> None:
        """Settle the roles that the caller has named."""
        table = self.table
        self.groups = [] if group_by is None else self._group_columns(group_by)
        self.reasons |= dict.fromkeys(self.groups, _GIVEN)
        self.unused = [column for column in table.columns if column not in self.groups]
        for role in ROLES:
            wanted = self.options.get(f"{role}_column")
            if wanted == "none" and role != "time":
                self.columns[role] = None
            elif wanted is not None:
                name = wanted if isinstance(wanted, int) else str(wanted)
                column = table.column(name, f"{role}_column")
                if role == "mode" and column is self["status"]:  # Modes imply a status.
                    self.unused.append(self.columns.pop("status") or column)
                if {role, self.role_of(column)} in _DOUBLE_ROLES:
                    self.columns[role] = column
                else:
                    self.take(role, column, _GIVEN)
        headers = [column.name for column in table.columns]
        for name in stress_names(self.options):
            column = table.column(
                name,
                "stress"
                if isinstance(self.options.get("stress_columns"), dict)
                else "stress_columns",
            )
            if column not in self.groups or column in self.stresses.values():
                self.reserve(column, _GIVEN)
            is_distinct = column.name and headers.count(column.name) == 1
            self.stresses[column.name if is_distinct else str(name)] = column

    def reserve(self, column: Column, reason: str) -> None:
        """Keep a column from every role that is still open."""
        if column not in self.unused:
            raise ConflictError(
                f"Two options name {column.label}; give each a column of its own.",
                column=column.key,
            )
        self.unused.remove(column)
        self.reasons[column] = reason

    def take(self, role: str, column: Column, reason: str) -> None:
        self.reserve(column, reason)
        self.columns[role] = column

    def where(self, fits: Callable[[Column], object]) -> list[Column]:
        """The unused columns that fit."""
        return [column for column in self.unused if fits(column)]

    def settle(self, role: str, found: list[Column], reason: str) -> None:
        """Give an open role to the only candidate."""
        if role in self.columns or not found:
            return
        if len(found) > 1:
            raise AmbiguityError(
                f"Each of the columns {references(found)} could be the "
                f"{role.replace('_', ' ')} column; name one with `{role}_column`.",
                choices=[column.key for column in found],
            )
        self.take(role, found[0], reason)

    def require(self, role: str, what: str, likely: list[Column] | None = None) -> Column:
        """The column of a role that the layout cannot do without."""
        column = self[role]
        if column is None:
            choices = likely or self.unused or self.table.columns
            raise AmbiguityError(
                f"No column clearly holds {what}; give `{role}_column` "
                f"{'one of ' * (len(choices) > 1)}{references(choices)}.",
                choices=[column.key for column in choices],
            )
        return column

    def forbid(self, roles: tuple[str, ...], layout: str) -> None:
        """Refuse the options that have no meaning in a layout."""
        for role in filter(self.has, roles):
            raise ConflictError(f"`{role}_column` has no meaning with {layout}; leave one out.")

    def _group_columns(self, group_by: str | int | Sequence[str | int]) -> list[Column]:
        """A text may name several columns, between commas."""
        wanted: list[str | int] = []
        for entry in [group_by] if isinstance(group_by, str | int) else group_by:
            is_list = isinstance(entry, str) and all(c.name != entry for c in self.table.columns)
            wanted.extend(str(entry).split(",") if is_list else [entry])
        if not wanted:
            raise BadValueError("`group_by` names no column; give at least one.")
        return list(dict.fromkeys(self.table.column(name, "group_by") for name in wanted))
