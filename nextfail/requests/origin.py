"""The files that a report came from, and the command that repeats it."""

import datetime
import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from nextfail.data.sample import Sample, reading_of
from nextfail.io.table.source import File
from nextfail.options import Kind
from nextfail.reporting import Origin
from nextfail.requests import recipes
from nextfail.requests.questions import QUESTIONS, options_of

_MOST_LISTED = 200


def origin_of(question: str, given: Mapping[str, Any]) -> Origin:
    """That of a question with the options `given`, as the command and HTTP receive them."""
    return Origin(_names(given), recipes.command(question, given))


def origin_of_call(data: Any, options: Mapping[str, Any]) -> Origin:
    """That of `report(data, **options)` in Python. It has a command only if one says as much."""
    if (reading := _reading(data)) is None:
        return Origin()
    declared = options_of(QUESTIONS["report"])
    given = {
        name: value for name, value in (*reading.items(), *options.items()) if value is not None
    }
    given.pop("executor", None)  # It changes no number.
    stresses = given.pop("stress_columns", ())
    for name, value in given.items():
        is_file = name in declared and declared[name].option.kind in (Kind.FILE, Kind.LOTS)
        if is_file and isinstance(value, str | os.PathLike):
            given[name] = File(os.fspath(value), b"")
        elif isinstance(value, np.ndarray | np.generic | range):
            given[name] = np.asarray(value).tolist()
    # The command reads as stresses the columns that `stress` names, and no others.
    same_stresses = len([stresses] if isinstance(stresses, str) else stresses) == len(
        given.get("stress", ())
    )
    if same_stresses and all(
        name in declared and _can_be_typed(value, declared[name].option.kind)
        for name, value in given.items()
    ):
        return origin_of("report", given)
    return Origin(_names(given))


def _names(given: Mapping[str, Any]) -> tuple[str, ...]:
    first = sorted(given, key=lambda name: name != "data")
    return tuple(each.name for name in first if isinstance(each := given[name], File) and each.name)


def _reading(data: Any) -> dict[str, Any] | None:
    """The options that give `data`: a short list, or all that was read from one file."""
    if isinstance(data, list | tuple | np.ndarray):
        if not (0 < np.size(data) <= _MOST_LISTED and np.ndim(data) == 1):
            return None
        return {"times": ",".join(map(str, np.asarray(data).tolist()))}
    samples = list(data.values()) if isinstance(data, Mapping) else [data]
    readings = [reading_of(each) if isinstance(each, Sample) else None for each in samples]
    if readings[0] is None or any(each is not readings[0] for each in readings):
        return None
    given = dict(readings[0])
    if given.pop("groups", None) != (tuple(data) if isinstance(data, Mapping) else None):
        return {"data": given["data"], "groups": "only some"}
    return given


def _can_be_typed(value: Any, kind: Kind | None) -> bool:
    if isinstance(value, File):
        return True
    if isinstance(value, dict):
        items = list(value.values())
    elif isinstance(value, list | tuple) and kind is not Kind.LOTS:
        items = list(value)
    else:
        items = [value]
    return 0 < len(items) <= _MOST_LISTED and all(
        isinstance(each, str | int | float | datetime.date) for each in items
    )
