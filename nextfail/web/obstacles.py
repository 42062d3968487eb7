"""What stands between some data and each question, found by starting it and stopping at once."""

from collections.abc import Mapping
from typing import Any

from nextfail.errors import DataError, FitError, MissingOptionError, NextfailError, UnsupportedError
from nextfail.io.table.source import File
from nextfail.progress import watched
from nextfail.requests.base import Request, Resources
from nextfail.requests.questions import QUESTIONS, options_of, request_of
from nextfail.web.catalog import is_analysis

# Each question reads the data anew. Of a large file, it is quicker to ask the one that is wanted.
_MOST_BYTES = 1_000_000


class _BegunError(Exception):
    """The checks are passed, and the work has begun."""


def obstacles(given: Mapping[str, Any], resources: Resources) -> dict[str, dict[str, Any]]:
    """The refusal that each question would meet before any long work."""
    if sum(len(each.content) for each in given.values() if isinstance(each, File)) > _MOST_BYTES:
        return {}
    errors = {
        name: _refusal(kind, given, resources)
        for name, kind in QUESTIONS.items()
        if is_analysis(kind)
    }
    return {
        name: error.details() | {"option": _remedy(error, QUESTIONS[name], given, resources)}
        for name, error in errors.items()
        if error is not None
    }


def _remedy(
    error: NextfailError, kind: type[Request[Any]], given: Mapping[str, Any], resources: Resources
) -> str | None:
    """The option that may help. A refusal that the simplest model does not meet is the model's."""
    if error.option is not None or "family" not in kind.declared():
        return error.option
    again = _refusal(kind, {**given, "family": "exponential"}, resources)
    return None if str(again) == str(error) and not isinstance(error, FitError) else "family"


def _refusal(
    kind: type[Request[Any]], given: Mapping[str, Any], resources: Resources
) -> NextfailError | None:
    """A number that is still to be typed is tried as 1, to see whether it would be any use."""
    options = options_of(kind)
    trial = {name: value for name, value in given.items() if name in options}
    first = error = _attempt(kind, trial, resources)
    while isinstance(error, MissingOptionError) and error.option in kind.declared():
        name = "horizon" if error.option == "by" else error.option  # A deadline of 1 is long past.
        if trial.get(name) is not None or options[name].option.group != "Question":
            break
        trial[name] = 1 + len(trial.keys() - given.keys())
        error = _attempt(kind, trial, resources)
    return error if isinstance(error, DataError | UnsupportedError) else first


def _attempt(
    kind: type[Request[Any]], given: Mapping[str, Any], resources: Resources
) -> NextfailError | None:
    def stop(done: int, total: int) -> None:
        raise _BegunError

    try:
        request = request_of(kind, given)
        with watched(stop, at_once=True):
            request.run(resources)
    except NextfailError as error:
        return error
    except _BegunError:
        pass
    return None
