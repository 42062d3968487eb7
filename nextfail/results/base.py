"""What all results have in common."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import numpy as np

from nextfail.frames import data_frame
from nextfail.notes import codes_of, warning_fields
from nextfail.output.markup import as_html
from nextfail.output.page import Page
from nextfail.output.pictures import Drawable
from nextfail.output.text import as_text_with_warnings

if TYPE_CHECKING:
    from pandas import DataFrame


class FrozenDict(dict[str, Any]):
    """A dict that cannot be changed and, unlike a mapping proxy, can be pickled."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("A result cannot be changed; copy it with dict() first.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


class Record:
    """The base of the small frozen dataclasses that are rows of a result."""

    def to_dict(self) -> dict[str, Any]:
        """Plain values, fit for strict JSON: an infinite value is None."""
        return dict(plain(vars(self)))


class Result:
    """The base of the frozen dataclasses in this package.

    A subclass defines `_page`, and so has text, HTML, CSV, a frame and a section in the report,
    under its `_heading`. If it defines `plot(ax=None)`, the report and `--plot` draw it; if it then
    also has a `fit`, the report adds that fit's probability plot.
    """

    _heading: ClassVar[str] = ""

    def __post_init__(self) -> None:
        vars(self).update({name: _frozen(value) for name, value in vars(self).items()})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.__post_init__()

    def to_dict(self) -> dict[str, Any]:
        """Plain lists, numbers and strings, fit for strict JSON: an infinite value is None."""
        fields = self._fields()
        if "warnings" in fields:
            fields |= warning_fields(fields["warnings"])
        return {name: plain(value) for name, value in fields.items()}

    def to_frame(self) -> "DataFrame":
        """The table that the command gives as CSV, as a pandas frame."""
        return data_frame({column.key: column.items() for column in self._page().csv_table.columns})

    @property
    def warning_codes(self) -> tuple[str, ...]:
        """The stable code of each of `warnings`, in the same order."""
        return codes_of(vars(self).get("warnings", ()))

    def _fields(self) -> dict[str, Any]:
        """What `to_dict` reports."""
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def _json(self) -> Iterator[str]:
        """`to_dict` as JSON, in pieces."""
        yield json.dumps(self.to_dict(), indent=2, allow_nan=False) + "\n"

    def _page(self) -> Page:
        """What this result says in a terminal, in a notebook and in CSV."""
        raise NotImplementedError

    def _panels(self) -> Mapping[str, Drawable]:
        """What its picture shows, by title; "" keeps a panel's own."""
        return {"": self} if isinstance(self, Drawable) else {}

    def __repr__(self) -> str:
        return as_text_with_warnings(self._page())

    def _repr_html_(self) -> str:
        return as_html(self._page())


def page_of(result: Result) -> Page:
    """What `result` says, for any renderer of `nextfail.output`."""
    return result._page()


def warnings_of(result: Result) -> Sequence[str]:
    """All of a result's warnings. Most results have them at hand, without making their page."""
    own = vars(result).get("warnings")
    return result._page().warnings if own is None else own


def json_of(result: Result) -> Iterator[str]:
    """A result as strict JSON, in pieces."""
    return result._json()


def panels_of(result: Result) -> dict[str, Drawable]:
    """The panels of a result's picture: one, one for each cell, or none."""
    return dict(result._panels())


def heading_of(result: Result) -> str:
    """The heading of a result's section in the report."""
    return result._heading or type(result).__name__


def plain(value: Any) -> Any:
    """`value` in the types of strict JSON."""
    if hasattr(value, "to_dict"):
        return value.to_dict()
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, str):
        return str(value)
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def records(**columns: Any) -> list[dict[str, Any]]:
    """One dict a row. A column that is None is None in every row."""
    size = len(next(iter(columns.values())))
    filled = [[None] * size if column is None else column for column in columns.values()]
    return [dict(zip(columns, row, strict=True)) for row in zip(*filled, strict=True)]


def _frozen(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        value.setflags(write=False)
    elif isinstance(value, dict):
        return FrozenDict({key: _frozen(item) for key, item in value.items()})
    return value
