"""A request as a method of the service, with the request's arguments and documentation."""

import inspect
import os
from collections.abc import Callable
from typing import Any, Concatenate, ParamSpec, TypeVar, cast

from nextfail.options import Kind, with_arguments
from nextfail.requests.base import Request
from nextfail.requests.samples import SampleRequest

_Arguments = ParamSpec("_Arguments")
_Answer = TypeVar("_Answer")
_Request = TypeVar("_Request", bound=Request[Any])

_PROGRESS = (
    "`progress` is called with (done, total) as the work goes on, and an exception that it raises "
    "stops the work."
)


def method(
    name: str, make: Callable[_Arguments, Request[_Answer]]
) -> Callable[Concatenate[Any, _Arguments], _Answer]:
    """The method `name`, which makes a request of its arguments and runs it."""
    kind = cast("type[Request[_Answer]]", make)

    def call(self: Any, /, *args: _Arguments.args, **options: _Arguments.kwargs) -> _Answer:
        return made(kind, name, *args, **options).run(self._resources)

    summary, heading, example = inspect.cleandoc(kind.__doc__ or "").partition("\nExample:")
    data = inspect.cleandoc(SampleRequest.__doc__ or "") if issubclass(kind, SampleRequest) else ""
    text = "\n\n".join(filter(None, [summary.rstrip(), data, _PROGRESS])) + "\n" + heading + example
    call.__doc__ = with_arguments(text, {key: each.option for key, each in kind.declared().items()})
    call.__name__, call.__qualname__ = name, f"PredictionService.{name}"
    call.__module__ = "nextfail.api.service"
    signature = inspect.signature(kind.__init__)
    plain = [each.replace(annotation=each.empty) for each in signature.parameters.values()]
    vars(call)["__signature__"] = inspect.Signature(plain)
    return call


def made(kind: type[_Request], name: str, /, *args: Any, **options: Any) -> _Request:
    """The request of a call to the method `name`, which is what a wrong argument's error names."""
    options = _with_files_read(kind, options)
    try:
        return kind(*args, **options)
    except TypeError as error:
        raise TypeError(str(error).replace(f"{kind.__name__}.__init__", name)) from None


def _with_files_read(kind: type[Request[Any]], options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the content of each file in place of its path."""
    paths = [name for name, value in options.items() if isinstance(value, str | os.PathLike)]
    declared = kind.declared() if paths else {}
    for name in paths:
        if name in declared and declared[name].option.kind in (Kind.FILE, Kind.LOTS):
            from nextfail.io.table.source import File, load

            options = options | {name: File(os.fspath(options[name]), load(options[name]))}
    return options
