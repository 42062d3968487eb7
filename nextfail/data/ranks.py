"""Sets of ranks, as people write them."""

import re
from typing import Any

import numpy as np

from nextfail.arrays import Ints
from nextfail.data.columns import as_whole_numbers
from nextfail.data.wording import named, quoted
from nextfail.errors import BadValueError, LimitError
from nextfail.orderstats import MAX_N, MAX_RANKS

DEFAULT_RANKS = 100
_RANK = r"(\d{1,30}(?:e\d)?)"
_SPAN = re.compile(rf"{_RANK}(?:\s*(?:-|–|\.\.)\s*{_RANK})?", re.ASCII | re.IGNORECASE)


def parse_ranks(text: str, *, name: str = "ranks", most: int = MAX_RANKS) -> Ints:
    """The ascending, distinct ranks that a text such as "10,15-20" names.

    Args:
        text: ranks and inclusive ranges, between commas.
        name: what the messages call them.
        most: how many there may be.
    """
    spans: list[tuple[int, int]] = []
    reached = 0
    for first, last in sorted(_span(piece.strip(), name) for piece in text.split(",")):
        if last > reached:
            spans.append((max(first, reached + 1), last))
            reached = last
    _check_count(sum(last - first + 1 for first, last in spans), name, most)
    return np.concatenate([np.arange(first, last + 1, dtype=np.int64) for first, last in spans])


def as_ranks(value: Any, *, name: str = "ranks", most: int = MAX_RANKS) -> Ints:
    """Ascending, distinct ranks from a number, an iterable, or a text for `parse_ranks`."""
    if isinstance(value, str):
        return parse_ranks(value, name=name, most=most)
    if isinstance(value, range) and value:
        _check_count((value[-1] - value[0]) // value.step + 1, name, most)
    if isinstance(value, set | frozenset):
        value = list(value)
    ranks = np.unique(as_whole_numbers(value, name, least=1))
    _check_count(len(ranks), name, most)
    return ranks


def next_ranks(r: int, last: int) -> Ints:
    """The ranks that are predicted by default: those after `r`, up to `last` and at most 100."""
    return np.arange(r + 1, min(r + DEFAULT_RANKS, last) + 1)


def _span(piece: str, name: str) -> tuple[int, int]:
    match = _SPAN.fullmatch(piece)
    # A leading zero betrays a thousands separator, as in 1,050.
    if match is None or re.match(r"0\d\d\b", piece):
        raise BadValueError(
            f"{named(name)} cannot hold {quoted(piece)}; "
            "write whole numbers and ranges as in 10,15-20, with no thousands separators."
        )
    first, last = int(float(match[1])), int(float(match[2] or match[1]))
    if first > last:
        raise BadValueError(
            f"The range {quoted(piece)} in {named(name)} runs backwards; swap its ends."
        )
    if first < 1 or last > MAX_N:
        raise BadValueError(
            f"{named(name)} cannot hold {quoted(piece)}; give numbers from 1 to {MAX_N:,}."
        )
    return first, last


def _check_count(count: int, name: str, most: int) -> None:
    if count == 0:
        raise BadValueError(f"{named(name)} is empty; give at least one.")
    if count > most:
        raise LimitError(
            f"{named(name)} holds more than {most:,} numbers, which is the limit; give fewer."
        )
