"""Where a store is, and how to speak of it without giving a password away."""

import os
import re
import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias
from urllib.parse import quote, quote_plus

from nextfail.errors import InputError, StoreError

if TYPE_CHECKING:
    from sqlalchemy import URL, Engine

Location: TypeAlias = "str | os.PathLike[str] | URL | Engine"

# A URL with a slash missing, or a libpq string, must not become the name of a file.
_LOOKS_LIKE_URL = re.compile(r"://|^[\w+]{2,}:.*@|password\s*=", re.IGNORECASE)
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
            is_url = _LOOKS_LIKE_URL.search(text)
            return cls(text if is_url else os.path.abspath(os.path.expanduser(text)))
        # Whoever holds a URL or an Engine has imported SQLAlchemy already.
        if sqlalchemy := sys.modules.get("sqlalchemy"):
            if isinstance(location, sqlalchemy.Engine):
                return cls(location.url, invited=True, engine=location)
            if isinstance(location, sqlalchemy.URL):
                return cls(location)
        raise InputError(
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

    def redact(self, text: str) -> str:
        """`text` without this address's secrets, as a driver's message might quote them."""
        url = self.url()
        secrets = [str(url.password or "")]
        for key, values in url.normalized_query.items():
            if _SECRET_KEY.search(key):
                secrets += values
        for secret in sorted(filter(None, secrets), key=len, reverse=True):
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(spelling, "***")
        return text

    def __str__(self) -> str:
        if self.path:
            return self.path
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


def _parse(text: str) -> "URL":
    from sqlalchemy import make_url
    from sqlalchemy.exc import ArgumentError

    # With a stray @ or a missing ?, a password passes for a host or a name, which messages show.
    garbled = text.count("@") > 1 or re.search(r"\?\w+=.*@|^[^?]*password=[^@]*$", text)
    try:
        if text.startswith("sqlite") or not garbled:
            return make_url(text)
    except (ArgumentError, ValueError):
        pass
    raise StoreError(
        "The store's URL cannot be read; write it as postgresql://USER:PASSWORD@HOST:PORT/NAME, "
        "with %40 for an @ inside a name or password."
    )
