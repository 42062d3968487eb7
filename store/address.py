"""Where a store is, and how to speak of it without giving a password away."""

import os
import re
import sys
from dataclasses import dataclass, field
from itertools import takewhile
from typing import TYPE_CHECKING, Any, TypeAlias

from nextfail.errors import BadValueError, StoreError
from nextfail.redaction import redact

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

Location: TypeAlias = "str | os.PathLike[str] | URL | Engine"

# A mistyped URL, or a libpq string, must not become the name of a file.
_LOOKS_LIKE_URL = re.compile(
    r"://|^\s*[\w+]{2,}:.*@|^\s*[\w+;]*/+[^/]*:.*@|^postgres[\w+]*//|password\s*=", re.IGNORECASE
)
_SCHEME = re.compile(r"\s*\w[\w+]+://")
_OPEN_SECRET = re.compile(r"(pass|pwd|secret|token)\w*\s*=[^&]*$", re.IGNORECASE)
_SECRET_KEY = re.compile(r"pass|pwd|secret|token|key|conninfo|dsn", re.IGNORECASE)


@dataclass(frozen=True, repr=False)
class Address:
    """A store's location. Making one touches no file.

    Attributes:
        target: an absolute path, or a URL that may hold a password.
        invited: a host handed over its Engine, so other tables in the database are expected.
        engine: that Engine. Pickling drops it, and the URL serves in its place.
        process: the process that the Engine's pooled connections belong to.
    """

    target: "str | URL"
    invited: bool = False
    engine: "Engine | None" = None
    process: int = field(default_factory=os.getpid)

    @classmethod
    def of(cls, location: Location) -> "Address":
        """The address of a path, a URL or an Engine."""
        if isinstance(location, str | os.PathLike):
            text = "sqlite://" if location == ":memory:" else os.fsdecode(location)
            if _LOOKS_LIKE_URL.search(text):
                return cls(text)
            return cls(os.path.abspath(os.path.expanduser(text)))
        # Whoever holds a URL or an Engine has imported SQLAlchemy already.
        if sqlalchemy := sys.modules.get("sqlalchemy"):
            if isinstance(location, sqlalchemy.Engine):
                return cls(location.url, invited=True, engine=location)
            if isinstance(location, sqlalchemy.URL):
                return cls(location)
        raise BadValueError(
            f"A store cannot be of type {type(location).__name__}; "
            "give a path, a SQLAlchemy URL or an Engine."
        )

    @property
    def path(self) -> str | None:
        """The file, where the location was given as a path."""
        if isinstance(self.target, str) and not _LOOKS_LIKE_URL.search(self.target):
            return self.target
        return None

    def url(self) -> "URL":
        """The location as a URL of a supported database."""
        from sqlalchemy import URL

        if self.path:
            return URL.create("sqlite", database=self.path)
        url = _parse(self.target) if isinstance(self.target, str) else self.target
        if url.drivername in ("postgres", "postgresql") and self.engine is None:
            return url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() not in ("sqlite", "postgresql"):
            raise StoreError(
                f"A store cannot be kept in {url.get_backend_name()}; "
                "give a file's path or a postgresql:// URL."
            )
        return url

    def secrets(self) -> list[str]:
        """The password, and the value of each option that may be a secret."""
        if self.path:
            return []
        url = self.url()
        options = url.normalized_query.items()
        hidden = [value for key, values in options if _SECRET_KEY.search(key) for value in values]
        return [str(url.password or ""), *hidden]

    def __str__(self) -> str:
        if self.path:
            return redact(self.path)
        try:
            url = self.url()
        except StoreError:
            return "an unusable URL"
        # The whole query goes, since any of its values may be a secret.
        return url.set(drivername=url.get_backend_name(), query={}).render_as_string()

    def __repr__(self) -> str:
        return f"Address({self})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Address, (self.target, self.invited)


def split_locations(text: str) -> list[str]:
    """The stores in a list with semicolons between them. One inside a password stays there."""
    found: list[str] = []
    parts = text.split(";")
    for index, part in enumerate(parts):
        if found and _continues(found[-1], parts[index:]):
            found[-1] += f";{part}"
        else:
            found.append(part)
    return [location.strip() for location in found if location.strip()]


def _continues(location: str, following: list[str]) -> bool:
    """Whether the first of `following` is more of the password in `location`."""
    if location.strip().startswith("sqlite"):
        return False
    rest = list(takewhile(lambda part: not _is_store(part), following))
    if not rest:
        return False
    if _OPEN_SECRET.search(location):
        return any(rest)
    return bool(re.match(r"\s*[\w+]*:?/+[^/]*:", location)) and "@" in "".join(rest)


def _is_store(part: str) -> bool:
    name = os.path.expanduser(part.strip())
    named_as_one = "@" not in name and name.endswith((".db", ".sqlite", ".sqlite3"))
    return bool(_SCHEME.match(part)) or named_as_one or os.path.isfile(name)


def _parse(text: str) -> "URL":
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    # With a stray @ or a missing ?, a password passes for a host or a name, which messages show.
    garbled = text.count("@") > 1 or re.search(r"\?\w+=.*@|^[^?]*password=[^@]*$", text)
    misplaced = re.search(r"://[^/:@]*/.*@", text)  # a slash too many
    try:
        url = make_url(text)
        if text.startswith("sqlite") or not (garbled or misplaced):
            return url
    except (ArgumentError, ValueError):
        pass
    raise StoreError(
        "The store's URL cannot be read; write it as postgresql://USER:PASSWORD@HOST:PORT/NAME, "
        "with %40 for an @ inside a name or password."
    )
