"""Picks rows by family, size and kind. It needs no plugin, as a row's may not be installed."""

from collections.abc import Iterable
from dataclasses import dataclass

from nextfail.errors import BadValueError
from nextfail.registry.spec import quote, split_spec
from nextfail.store.entry import Entry
from nextfail.store.row import family_name, parse_shapes


@dataclass(frozen=True)
class Selection:
    """Any of `families`, of any of `sizes` and of `kind`; an empty choice admits all.

    A family is a name, or a name with some of its shapes, such as "beta:a=2".
    """

    families: tuple[str, ...] = ()
    sizes: frozenset[int] = frozenset()
    kind: str | None = None

    def of(self, entries: Iterable[Entry]) -> list[Entry]:
        """Those of `entries` that are selected."""
        patterns = [_pattern(family) for family in self.families]
        return [
            entry
            for entry in entries
            if self.kind in (None, entry.kind)
            and (not self.sizes or entry.n in self.sizes)
            and (not patterns or any(_matches(entry, *pattern) for pattern in patterns))
        ]


def _pattern(family: str) -> tuple[str, dict[str, float]]:
    name, settings = split_spec(family)
    pairs = [item.partition("=") for item in settings.split(",") if item.strip()]
    try:
        return name.lower(), {key.strip(): float(value) for key, _, value in pairs}
    except ValueError:
        raise BadValueError(
            f"Cannot read the shapes of {quote(family)}; write them as in weibull:shape=2.",
            option="family",
        ) from None


def _matches(entry: Entry, name: str, shapes: dict[str, float]) -> bool:
    stored = parse_shapes(entry.shapes) or {}
    return family_name(entry.family).lower() == name and shapes.items() <= stored.items()
