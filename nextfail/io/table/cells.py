"""The typed values of a workbook or a data frame, as the text that a CSV file would hold."""

from collections.abc import Iterable
from typing import Any

# From here on, a float no longer holds every whole number.
_EXACT = 2.0**53


def as_texts(values: Iterable[Any], decimal: str) -> list[str]:
    """Each value as text, with `decimal` as its decimal mark. A missing value is blank."""
    texts = []
    for value in values:
        if isinstance(value, str):
            text = value.replace("\0", "\ufffd")
        elif not isinstance(value, float):
            text = "" if value is None else str(value)
        elif value.is_integer() and abs(value) < _EXACT:
            text = str(int(value))
        elif value != value:
            text = ""
        else:
            text = float.__repr__(value)
            # 1.092 could be read as 1092, and 1.0920 cannot.
            if text[-4:-3] == "." and 1 <= abs(value) < 1000:
                text += "0"
            if decimal != ".":
                text = text.replace(".", decimal)
        texts.append(text)
    return texts
