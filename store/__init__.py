"""Moment and pivot tables in SQL: their format, reading, writing and exchange.

SQLAlchemy takes longer to import than most tables take to compute, so only `engines` and
`postgres` import it. They are loaded for a server or a host's Engine, and to make or upgrade a
store. An existing SQLite file is served by the standard library.
"""

from nextfail.store.schema import include_name

__all__ = ["include_name"]
