"""The Alembic revisions of the store's schema."""

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sqlalchemy import Connection

# Oldest first. They are listed so that a store can be checked without importing Alembic.
REVISIONS = ("0001",)
VERSION_TABLE = "nextfail_version"


def upgrade(connection: "Connection") -> None:
    """Bring the schema up to date, inside the caller's transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).parent).replace("%", "%%"))
    command.upgrade(config, "head")
