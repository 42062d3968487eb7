"""Options that several commands share. The service, not this module, judges their values."""

import functools
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

if TYPE_CHECKING:
    from nextfail.service import PredictionService

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "json", "csv"], case_sensitive=False),
    default="table",
    show_default=True,
    help="Words and a table, strict JSON, or CSV with every digit.",
)
level_option = click.option(
    "--level",
    type=float,
    default=0.95,
    show_default=True,
    help="How often the interval should hold the truth.",
)
seed_option = click.option(
    "--seed", type=int, default=0, show_default=True, help="The seed of whatever is simulated."
)
db_option = click.option(
    "--db",
    metavar="PATH|URL|none",
    help="The store of moment tables; none keeps nothing.  "
    "[default: NEXTFAIL_DB, else a file in your cache folder]",
)
_shared_db_option = click.option(
    "--shared-db",
    metavar="PATH|URL",
    multiple=True,
    help="A store to read but never write, such as your team's. May be repeated.",
)


def service_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add `--db` and `--shared-db`, and hand the command the `service` that they describe."""

    @db_option
    @_shared_db_option
    @functools.wraps(command)
    def with_service(*args: Any, db: str | None, shared_db: tuple[str, ...], **kwargs: Any) -> None:
        command(*args, service=_open_service(db, shared_db), **kwargs)

    return with_service


def _open_service(db: str | None, shared: tuple[str, ...]) -> "PredictionService":
    from nextfail.service import PredictionService

    if db is None:
        return PredictionService(shared=shared)
    return PredictionService(store=None if db.lower() == "none" else db, shared=shared)
