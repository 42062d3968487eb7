"""Picks rows by family and size. It needs no plugin, as a row's may not be installed."""

from collections.abc import Collection, Iterable

from nextfail.errors import InputError
from nextfail.registry.spec import quote, split_spec
from nextfail.store.row import parse_shapes
from nextfail.store.tables import Entry


def select(
    entries: Iterable[Entry], families: Iterable[str] = (), sizes: Collection[int] = ()
) -> list[Entry]:
    """The entries of any of `families` and of any of `sizes`; an empty choice admits all.

    A family is a name, or a name with some of its shapes, such as "beta:a=2".
    """
    patterns = [_pattern(family) for family in families]
    return [
        entry
        for entry in entries
        if (not sizes or entry.n in sizes)
        and (not patterns or any(_matches(entry, *pattern) for pattern in patterns))
    ]


def _pattern(family: str) -> tuple[str, dict[str, float]]:
    name, settings = split_spec(family)
    pairs = [item.partition("=") for item in settings.split(",") if item.strip()]
    try:
        return name.lower(), {key.strip(): float(value) for key, _, value in pairs}
    except ValueError:
        raise InputError(
            f"Cannot read the shapes of {quote(family)}; write them as in weibull:shape=2."
        ) from None


def _matches(entry: Entry, name: str, shapes: dict[str, float]) -> bool:
    stored = parse_shapes(entry.shapes) or {}
    return entry.family.lower() == name and shapes.items() <= stored.items()
