"""The errors that nextfail raises. Each message is one sentence: the cause, then the remedy.

An error is also data: see `Problem`. Its class gives its code.
"""

import copy
from collections.abc import Iterable
from typing import Self

from nextfail.notes import Problem
from nextfail.redaction import redact


class NextfailError(Problem, Exception):
    """The root of every error that nextfail raises. Its message never shows a password."""

    code = "error"

    def __init__(
        self,
        *args: object,
        option: str | None = None,
        choices: Iterable[str] | None = None,
        line: int | None = None,
        column: str | None = None,
    ) -> None:
        Exception.__init__(self, *(redact(arg) if isinstance(arg, str) else arg for arg in args))
        self._locate(option, choices, line, column)

    def reworded(self, sentence: str) -> Self:
        """The same problem in another sentence, such as one with its group's name in front."""
        error = copy.copy(self)
        error.args = (redact(sentence),)
        return error


class InputError(NextfailError, ValueError):
    """The data, a file, an argument or a family's name cannot be used as given."""

    code = "input"


class BadValueError(InputError):
    """An option has a value that it cannot take."""

    code = "bad-value"


class MissingOptionError(InputError):
    """The question needs an option that was not given."""

    code = "missing-option"


class ConflictError(InputError):
    """An option contradicts another, or the data."""

    code = "conflict"


class AmbiguityError(InputError):
    """The data can be read in more than one way, and an option must say which."""

    code = "ambiguous"


class CellError(InputError):
    """A cell or a row of the data cannot be right."""

    code = "bad-cell"


class FileError(InputError):
    """A file cannot be opened, decoded or written, or holds no table."""

    code = "bad-file"


class DataError(InputError):
    """The data are well formed, but cannot answer the question."""

    code = "insufficient-data"


class UnsupportedError(InputError):
    """The method, the family or the kind of data is not one that this question can take."""

    code = "unsupported"


class LimitError(InputError):
    """The data or the question exceed a stated limit."""

    code = "limit"


class MomentError(NextfailError):
    """A moment does not exist, or cannot be computed to a useful accuracy."""

    code = "moment"


class FitError(NextfailError):
    """The data do not determine the parameters, or the likelihood has no maximum."""

    code = "fit"


class PluginError(NextfailError):
    """A family's plugin breaks its contract."""

    code = "plugin"


class StoreError(NextfailError):
    """A store cannot be opened, read or written."""

    code = "store"
