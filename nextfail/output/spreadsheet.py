"""A table as CSV, with every digit, and with no text that a spreadsheet would run."""

import csv
import re
from typing import Any, TextIO

import numpy as np

from nextfail.output.page import Table
from nextfail.output.text import printable

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
# Where the list separator is a semicolon, a cell also starts after one.
_FORMULA_START = re.compile(r'(^|;)(?=[\s"]*[=+\-@＝＋－＠])')


def write_csv(table: Table, stream: TextIO) -> None:
    """Write the columns' keys, and then the rows. A missing value is an empty cell."""
    if not table.columns:
        return
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_cell(column.key) for column in table.columns)
    writer.writerows(zip(*(map(_cell, column.values) for column in table.columns), strict=True))


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, str) and not _NUMBER.fullmatch(value):
        return _FORMULA_START.sub(r"\1'", printable(value))
    return value
