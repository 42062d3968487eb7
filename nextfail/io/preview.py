"""A reading laid open: each column's role, the first rows, the open questions, and its options."""

import datetime
from contextlib import suppress
from dataclasses import replace
from typing import Any, cast

import numpy as np

from nextfail.data import Sample
from nextfail.data.sample import missing_size
from nextfail.errors import AmbiguityError, FileError, InputError, LimitError, MissingOptionError
from nextfail.io.layouts.records import Records
from nextfail.io.mapping import Event, Mapping
from nextfail.io.options import DECLARED, POPULATION_ROLES, ROLES, ReadOptions, check_options
from nextfail.io.reading import GroupBy, Reading
from nextfail.io.status import event_rows
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.frames import is_frame
from nextfail.io.table.source import File, Source, load
from nextfail.notes import distinct

_ROWS, _RECORDS_IN_ROW, _MOST_QUESTIONS = 8, 3, 4
_CLAIMS = ("id", "start", "end", "status", "count")


def preview(source: Source, options: ReadOptions, group_by: GroupBy | None) -> dict[str, Any]:
    """The fields of a `Preview`."""
    check_options(options)
    source = source if is_frame(source) else File("", load(source))
    population = options.get("population")
    if population is not None and not is_frame(population):  # A stream can be read only once.
        options = options | {"population": File("", load(population))}
    reading, read, questions = Reading(options, group_by), None, []
    try:
        read = _read(reading, source)
    except (FileError, LimitError):
        raise
    except InputError as error:
        questions = _with_later_questions(error, source, options, group_by)
    fields: dict[str, Any] = {"warnings": distinct(reading.notes)}
    if isinstance(read, Sample):
        fields |= {"sample": read, "warnings": read.notes}
        questions += [missing_size(read)] * (read.n is None)
    elif read is not None:
        fields["groups"] = {name: each for name, each in read.items() if isinstance(each, Sample)}
        questions += [each for each in read.values() if isinstance(each, InputError)]
    if (mapping := reading.mapping) is not None:
        decisions = _decisions(mapping, options)
        pins = _pins(reading, {each["option"]: each["value"] for each in decisions})
        units = reading.population
        fields |= {
            "layout": mapping.layout,
            "columns": tuple(_column(mapping, column) for column in mapping.table.columns),
            "rows": _rows(mapping, reading.records),
            "decisions": decisions,
            "population_columns": tuple(_column(units, c) for c in units.table.columns)
            if units
            else (),
            "options": pins,
        }
    return fields | {"questions": tuple(questions[:_MOST_QUESTIONS])}


def _read(reading: Reading, source: Source) -> Sample | dict[str, Sample | InputError]:
    table = reading.open(source)
    return reading.sample(table) if reading.group_by is None else reading.groups(table)


def _with_later_questions(
    first: InputError, source: Source, options: ReadOptions, group_by: GroupBy | None
) -> list[InputError]:
    """Each question is answered on trial by its first choice, to see what would be asked next."""
    questions, trial = [first], dict(options)
    while len(questions) < _MOST_QUESTIONS:
        last = questions[-1]
        if not (isinstance(last, AmbiguityError) and last.option in DECLARED and last.choices):
            break
        trial[last.option] = last.choices[0]
        try:
            _read(Reading(cast("ReadOptions", trial), group_by), source)
            break
        except InputError as error:
            # A fault that the trial answer may itself have caused is not the file's.
            if not isinstance(error, AmbiguityError | MissingOptionError) or error.option in trial:
                break
            questions.append(error)
    return questions


def _column(mapping: Mapping, column: Column) -> dict[str, Any]:
    role, reason = mapping.role_of(column), mapping.reasons.get(column)
    return {"number": column.number, "name": column.name, "role": role, "reason": reason}


def _decisions(mapping: Mapping, options: ReadOptions) -> tuple[dict[str, Any], ...]:
    return tuple(
        {"option": option, "value": value, "reason": reason}
        for option, (value, reason) in mapping.table.decisions.items()
        if (options.get(option) is None or options.get(option) is False) and value != ""
    )


def _pins(reading: Reading, decided: dict[str, Any]) -> dict[str, Any]:
    """The caller's options other than a second table, and one for each decision and each role."""
    mapping, units, options = reading.mapping, reading.population, reading.options
    assert mapping is not None
    table = mapping.table
    pins = {
        name: value for name, value in options.items() if value is not None and value is not False
    }
    pins |= decided
    if isinstance(as_of := pins.get("as_of"), datetime.date):
        pins["as_of"] = str(as_of)[:10]  # JSON has no dates.
    if mapping.layout in (DECLARED["layout"].choices or ()):
        pins["layout"] = mapping.layout
    for role in ROLES:
        if (column := mapping[role]) is not None:
            pins[f"{role}_column"] = _name_of(table, column)
    if units is not None:
        pins.pop("population", None)
        for prefix, each, roles in (
            ("", mapping, _CLAIMS),
            ("population_", units, POPULATION_ROLES),
        ):
            for role in roles:
                column = each[role]
                if column is not None or (role != "time" and reading.records is not None):
                    pins[f"{prefix}{role}_column"] = (
                        _name_of(each.table, column) if column else "none"
                    )
        return pins
    # Naming one column can make another look likely for a role that it did not have.
    with suppress(InputError):
        again = Reading(cast("ReadOptions", pins), reading.group_by).map(
            replace(table, notes=[], decisions={})
        )
        pins |= {
            f"{role}_column": "none" for role in ROLES if again.has(role) and not mapping.has(role)
        }
    return pins


def _name_of(table: Table, column: Column) -> str | int:
    """Its name, unless that would not find it."""
    with suppress(InputError):
        if column.name != "none" and table.column(column.name, "") is column:
            return column.name
    return column.number


def _rows(mapping: Mapping, records: Records | None) -> tuple[dict[str, Any], ...]:
    table, starts = mapping.table, event_rows(mapping, Event.INSTALL, Event.RENEWAL)
    cells = [column.first(_ROWS) for column in table.columns]
    return tuple(
        {
            "line": line,
            "cells": [column[row] for column in cells],
            "read": None
            if records is None
            else _as_read(records.only(records.rows == row))
            or ("a new unit starts" if starts[row] else "no unit"),
        }
        for row, line in enumerate(table.lines[:_ROWS].tolist())
    )


def _as_read(records: Records) -> str:
    """What became of one row."""
    records = records.only(records.counts > 0)
    parts = [_phrase(records, at) for at in range(len(records.rows))[:_RECORDS_IN_ROW]]
    if len(records.rows) > _RECORDS_IN_ROW:
        failed, oldest = records.failed, records.times.max()
        reached = f"{oldest:.6g}{_unit(records, oldest)}"
        return f"{records.counts[failed].sum():,} of {records.counts.sum():,} failed by {reached}"
    return "; ".join(parts)


def _phrase(records: Records, at: int) -> str:
    lower, upper, count = records.lower[at], records.upper[at], records.counts[at]
    if upper == np.inf:
        state = (
            "not failed"
            if records.running is None
            else "running"
            if records.running[at]
            else "removed"
        )
        text = f"{state} at {lower:.6g}"
    elif lower == upper:
        text = f"failed at {upper:.6g}"
    else:
        text = (
            f"failed by {upper:.6g}"
            if lower <= 0 < upper
            else f"failed from {lower:.6g} to {upper:.6g}"
        )
    watched = records.entry is not None and records.entry[at] > 0
    since = (
        f", watched from {records.entry[at]:.6g}" if watched and records.entry is not None else ""
    )
    unit = _unit(records, lower if upper == np.inf else upper)
    return f"{f'{count:,} ' * int(count != 1)}{text}{unit}{since}"


def _unit(records: Records, age: float) -> str:
    unit = f" {records.unit}" if records.calendar else ""
    return unit.removesuffix("s") if age == 1 else unit
