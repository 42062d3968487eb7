"""Data as the command and HTTP receive them: a file's content or a list, and how to read it."""

from collections.abc import Mapping
from typing import Annotated, Any, cast

from nextfail.data import Sample, as_sample
from nextfail.data.columns import as_whole_number
from nextfail.data.sample import missing_size
from nextfail.errors import ConflictError, InputError, MissingOptionError
from nextfail.io.options import COLUMNS, DECLARED, TEST, ReadOptions
from nextfail.io.preview import preview
from nextfail.io.reading import GroupBy, Reading, parse_times
from nextfail.io.table.source import Source
from nextfail.options import Kind, Option
from nextfail.requests.base import Declared, Request, Resources, request
from nextfail.results import Preview


@request
class DataRequest(Request[Preview]):
    """Show how a file is read, and what is still to be settled."""

    examples = ("claims.csv", "fleet.xlsx --as-of 2026-06-30 --format json")

    data: Annotated[Source | None, Option("The file.", "FILE", TEST, kind=Kind.FILE)] = None
    times: Annotated[
        str | None, Option("The failure times, in place of a file; or 'none'.", "T1,T2,...", TEST)
    ] = None
    group_by: Annotated[
        GroupBy | None,
        Option(
            "Treat each value of these columns as a test of its own.",
            "COLUMNS",
            COLUMNS,
            kind=Kind.NAMES,
        ),
    ] = None
    options: ReadOptions | None = None

    @classmethod
    def declared(cls) -> dict[str, Declared]:
        """The reader's options too."""
        hints = ReadOptions.__annotations__
        reading = {
            name: Declared(option, kind, False if kind is bool else None)
            for name, option in DECLARED.items()
            for kind in [hints[name].__origin__]
        }
        return super().declared() | reading

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "DataRequest":
        """From those of the options that describe the data."""
        options = cast("ReadOptions", {name: given[name] for name in DECLARED if name in given})
        return cls(given.get("data"), given.get("times"), given.get("group_by"), options)

    def read(self) -> tuple[Sample | dict[str, Sample | InputError], list[str]]:
        """The sample, or that of each group; and the whole header of each stress."""
        options = self._checked_options()
        if self.data is None:
            return self._listed(options), []
        reading = Reading(options, self.group_by)
        table = reading.open(self.data)
        read = reading.sample(table) if self.group_by is None else reading.groups(table)
        return read, reading.stresses

    def _answer(self, resources: Resources) -> Preview:
        options = self._checked_options()
        if self.data is None:
            sample = self._listed(options)
            return Preview(sample=sample, questions=(missing_size(sample),) * (sample.n is None))
        return Preview(**preview(self.data, options, self.group_by))

    def _checked_options(self) -> ReadOptions:
        options = self.options or {}
        if (n := options.get("n")) is not None:
            as_whole_number(n, "n", least=1)
        if self.data is not None and self.times is not None:
            raise ConflictError(
                "Both a file and `times` are given; give one of them, and write the times with "
                "commas and no spaces."
            )
        return options

    def _listed(self, options: ReadOptions) -> Sample:
        if self.times is None:
            unfailed = " (`times='none'` if no unit has failed)" * ("elapsed" in options)
            raise MissingOptionError(
                f"There are no data; give a file, or `times`{unfailed}.", option="data"
            )
        if "stress_columns" in options:
            raise ConflictError(
                "`stress` names a column of a file; give a file in place of `times`."
            )
        for name in [*options, *["group_by"] * (self.group_by is not None)]:
            if name != "decimal" and self.declared()[name].option.group != TEST:
                raise ConflictError(
                    f"`{name}` describes a file; leave it out, or give a file for `times`."
                )
        if self.times.strip().lower() != "none":
            return parse_times(self.times, **options)
        if "n" not in options or "elapsed" not in options:
            raise MissingOptionError(
                "`times='none'` needs the units and how long they ran; give `n` and `elapsed`.",
                option="elapsed" if "n" in options else "n",
            )
        return as_sample([], options["n"], options["elapsed"])
