"""Read a sample, or one for each group: a table, then its mapping, then its records."""

import os
import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Unpack

import numpy as np

from nextfail.data import Sample
from nextfail.data.sample import read_from
from nextfail.data.wording import continued, quoted
from nextfail.errors import AmbiguityError, InputError
from nextfail.io.detect import detect
from nextfail.io.detect.charts import chart_header
from nextfail.io.detect.draft import Draft
from nextfail.io.detect.population import find_claims, find_shared_id, find_units
from nextfail.io.detect.readouts import with_fractions_split
from nextfail.io.detect.unused import find_spare, note_unused
from nextfail.io.layouts.ages import read_ages
from nextfail.io.layouts.assembly import make_sample
from nextfail.io.layouts.checks import check_merged
from nextfail.io.layouts.dated import read_dated
from nextfail.io.layouts.groups import group_rows
from nextfail.io.layouts.joined import Joined, read_joined
from nextfail.io.layouts.labels import read_labels
from nextfail.io.layouts.log import read_log
from nextfail.io.layouts.nevada import read_chart
from nextfail.io.layouts.readouts import read_readouts
from nextfail.io.layouts.records import Records
from nextfail.io.layouts.second_table import in_population
from nextfail.io.layouts.spells import table_spells
from nextfail.io.options import (
    DECLARED,
    ReadOptions,
    check_options,
    has_population,
    population_options,
)
from nextfail.io.table.columns import SEPARATOR, Column, Table, line_ranges
from nextfail.io.table.frames import is_frame
from nextfail.io.table.opening import open_population, open_table
from nextfail.io.table.periods import with_periods_dated
from nextfail.io.table.source import File, Source, load
from nextfail.io.table.spelling import decimal_mark, is_number
from nextfail.notes import attach, surviving
from nextfail.options import documented
from nextfail.progress import tick

GroupBy = str | int | Sequence[str | int]


class Reading:
    """One source on its way to being a sample. After a refusal it shows how far it got."""

    def __init__(self, options: ReadOptions, group_by: GroupBy | None = None) -> None:
        self.options, self.group_by = options, group_by
        self.notes: list[str] = []
        self.mapping: Draft | None = None
        self.population: Draft | None = None
        self.records: Records | None = None
        self._units: Table | None = None

    def open(self, source: Source) -> Table:
        """The cells of a file or a frame."""
        header = partial(chart_header, stated=self.options.get("layout") in ("nevada", "readouts"))
        population = self.options.get("population")
        if population is None and has_population(self.options):
            population = source = source if is_frame(source) else File("", load(source))
        with surviving(self.notes):
            if population is None:
                return with_fractions_split(open_table(source, self.options, self.notes, header))
            with in_population(self.notes, notes := list[str]()):
                self._units = with_periods_dated(open_population(population, self.options, notes))
            taken = self.options.get("population_sheet") if population is source else None
            return with_periods_dated(open_table(source, self.options, self.notes, taken=taken))

    def map(self, table: Table) -> Draft:
        """How the table is to be read."""
        self.mapping = Draft(table, self.options.copy())
        if self._units is None:
            self.mapping.apply_options(self.group_by)
            detect(self.mapping)
            return self.mapping
        # Every unit needs its group and its stresses, so those are the population's.
        self.mapping.options["stress_columns"] = None
        self.mapping.apply_options(None)
        self.population = Draft(self._units, population_options(self.options))
        described = partial(in_population, table.notes, self._units.notes)
        with described():
            self.population.apply_options(self.group_by)
        find_shared_id(self.mapping, self.population)
        with described():
            find_units(self.population)
            find_spare(self.population)
        find_claims(self.mapping, self.population)
        return self.mapping

    @property
    def stresses(self) -> list[str]:
        """The whole header of each stress."""
        mapping = self.population or self.mapping
        return list(mapping.stresses if mapping else ())

    def sample(self, table: Table) -> Sample:
        """The sample of the whole table."""
        with surviving(table.notes):
            records, labels, _ = self._read(self.map(table))
            return make_sample(records, labels, self.options, table.notes)

    def groups(self, table: Table) -> dict[str, Sample | InputError]:
        """The sample of each group. One that is no sample gives its error, and the rest go on."""
        with surviving(table.notes):
            mapping = self.map(table)
            units = self.population or mapping
            groups = group_rows(units.table, units.groups)
            records, labels, unit_of = self._read(mapping)
        group_of = np.empty(len(units.table.lines), dtype=np.int64)
        for number, rows in enumerate(groups.values()):
            group_of[rows] = number
        owners = group_of[unit_of[records.rows]]
        sizes = np.bincount(owners, minlength=len(groups))
        members = np.split(np.argsort(owners, kind="stable"), np.cumsum(sizes)[:-1])
        samples: dict[str, Sample | InputError] = {}
        for (name, rows), index in zip(groups.items(), members, strict=True):
            tick()
            try:
                samples[name] = make_sample(records.only(index), labels, self.options, table.notes)
            except InputError as error:
                lines = line_ranges(table.lines[rows]) if units is mapping else ""
                where = f" ({table.place.lower()}{'s' * (len(rows) > 1)} {lines})" if lines else ""
                sentence = f"In the group {quoted(name, 100)}{where}, {continued(str(error))}"
                samples[name] = attach(error.reworded(sentence), table.notes)
        return samples

    def _read(self, mapping: Draft) -> Joined:
        check_merged(mapping)
        if self.population is not None:
            with in_population(mapping.table.notes, []):
                check_merged(self.population)
            read = read_joined(mapping, self.population)
        else:
            records = _layout_of(mapping)(mapping)
            if self.options.get("after_failure") is not None:
                records = table_spells(mapping, records)
            self.records = records
            read = Joined(
                records, read_labels(mapping, records), np.arange(len(mapping.table.lines))
            )
        self.records = read.records
        note_unused(mapping)
        return read


def _layout_of(mapping: Draft) -> Callable[[Draft], Records]:
    if mapping.layout in ("nevada", "readouts"):
        return read_chart if mapping.layout == "nevada" else read_readouts
    return read_dated if mapping.has("start") else read_log if mapping.has("end") else read_ages


@documented(DECLARED)
def read_sample(source: Source, **options: Unpack[ReadOptions]) -> Sample:
    """Read a sample from CSV, TSV, plain text, a workbook, or a pandas or polars frame.

    `source` is a path, a file open for reading, or a data frame. Whatever was assumed is in the
    sample's `notes`. A file that can be read in two ways raises InputError, which names the option
    that settles it; `preview` shows the whole reading. A column is given by its name or by its
    number from 1, and "none" says that there is none.

    Example:
        >>> import io
        >>> read_sample(io.StringIO("lower,upper,count\\n0,168,2\\n168,500,5\\n500,,70"))
        Sample(n=77, 7 failed by 500, 0 withdrawn, 70 running)
    """
    reading = Reading(options)
    return read_from(reading.sample(reading.open(source)), _repeatable(source, options))


def read_groups(
    source: Source, group_by: GroupBy, **options: Unpack[ReadOptions]
) -> dict[str, Sample]:
    """Read one sample for each combination of the values in the columns `group_by`.

    The keys are like "celsius=170, volts=200", in the file's order. The options are those of
    `read_sample`, and apply to each group.

    Example:
        >>> import nextfail as nf
        >>> import io
        >>> list(nf.read_groups(io.StringIO("hours,lot\\n5,A\\n7,B\\n9,A"), "lot"))
        ['lot=A', 'lot=B']
    """
    reading, samples = Reading(options, group_by), {}
    for name, outcome in reading.groups(reading.open(source)).items():
        if isinstance(outcome, InputError):
            raise outcome
        samples[name] = outcome
    if given := _repeatable(source, options):
        given |= {"group_by": group_by, "groups": tuple(samples)}
    return {name: read_from(sample, given) for name, sample in samples.items()}


def _repeatable(source: Source, options: ReadOptions) -> dict[str, Any] | None:
    """The options of a reading with its file as `data`, if every table came from a path."""
    tables = source, options.get("population", "")
    if all(isinstance(each, str | os.PathLike | None) for each in tables):
        return {"data": source, **options}
    return None


def parse_times(text: str, **options: Unpack[ReadOptions]) -> Sample:
    """The sample of a list such as "32,35.4,36.2", or "32; 35,4" with decimal commas."""
    check_options(options)
    decimal = decimal_mark(options.get("decimal"))
    cells = _split_times(text.strip().removeprefix("[").removesuffix("]").strip(" ,;"), decimal)
    column = Column(1, "", [SEPARATOR.join(cell.strip().replace(SEPARATOR, "?") for cell in cells)])
    lines = np.arange(1, len(cells) + 1, dtype=np.int64)
    return Reading(options).sample(Table([column], lines, "Entry", ",", decimal, []))


def _split_times(text: str, decimal: str | None) -> list[str]:
    if ";" in text:
        return text.split(";")
    apart = re.split(r",?\s+", text)
    if decimal == "," or (decimal == "." and len(apart) > 1 and all(map(is_number, apart))):
        return apart
    cells = re.split(r"\s*,\s*|\s+", text)
    commas_within = 1 < len(apart) < len(cells) and all(map(is_number, apart))
    if commas_within or any(re.fullmatch(r"0\d\d(\.\d*)?", cell) for cell in cells[1:]):
        raise AmbiguityError(
            f"In `times={quoted(text)}` a comma may be part of a number; "
            "put semicolons between the times, or write them with no comma inside."
        )
    return cells
