"""What all requests have in common, and how the front ends read their declarations."""

from dataclasses import KW_ONLY, MISSING, dataclass, fields
from typing import (
    Annotated,
    Any,
    ClassVar,
    Generic,
    NamedTuple,
    TypeVar,
    dataclass_transform,
    get_args,
    get_origin,
)

from nextfail.lookup.source import TableSource
from nextfail.options import Option
from nextfail.progress import Progress, watched
from nextfail.registry import Registry
from nextfail.service.guard import guarded

Answer = TypeVar("Answer", covariant=True)
_Class = TypeVar("_Class")


class Resources(NamedTuple):
    """What a service brings to a request."""

    registry: Registry
    tables: TableSource


class Declared(NamedTuple):
    """An option, with its field's type and default. The default is MISSING where there is none."""

    option: Option
    type: Any
    default: Any

    @property
    def plain_type(self) -> Any:
        """The type of a plain option, less its None."""
        return next(each for each in get_args(self.type) or [self.type] if each is not type(None))

    @property
    def required(self) -> bool:
        """Whether a front end must be given it. One that can be None need not."""
        return self.default is MISSING and type(None) not in get_args(self.type)


@dataclass_transform(frozen_default=True, eq_default=False)
def request(cls: type[_Class]) -> type[_Class]:
    """Make a class a frozen record. Comparisons and reprs would only slow the start."""
    return dataclass(frozen=True, eq=False, repr=False)(cls)


@request
class Request(Generic[Answer]):
    """A question and its options. It holds data, and never a path.

    A field that is annotated with an `Option` is offered by every front end, and any other by
    Python alone. The docstring is that of the Python method; its first line is the command's.

    Attributes:
        examples: command lines, for the command's help.
        argument: the option that the command also takes without its flag.
        picture: what `--plot` draws, if anything.
        formats: those that the result has besides a table, JSON and CSV.
    """

    examples: ClassVar[tuple[str, ...]] = ()
    argument: ClassVar[str | None] = None
    picture: ClassVar[str] = ""
    formats: ClassVar[tuple[str, ...]] = ()

    _: KW_ONLY
    progress: Progress | None = None

    @classmethod
    def declared(cls) -> dict[str, Declared]:
        """The options, by name."""
        return {
            each.name: Declared(get_args(each.type)[1], get_args(each.type)[0], each.default)
            for each in fields(cls)
            if get_origin(each.type) is Annotated
        }

    @classmethod
    def takes(cls, name: str) -> bool:
        """Whether there is a field of that name."""
        return any(each.name == name for each in fields(cls))

    @guarded
    def run(self, resources: Resources) -> Answer:
        """The answer."""
        with watched(self.progress):
            return self._answer(resources)

    def _answer(self, resources: Resources) -> Answer:
        raise NotImplementedError
