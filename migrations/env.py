"""Alembic runs this file. The store opens the connection, takes the lock and commits."""

from alembic import context

from nextfail.migrations import VERSION_TABLE

# Alembic loads the file under this name; a tool that imports every module must not start it.
if __name__ == "env_py":
    context.configure(
        connection=context.config.attributes["connection"],
        version_table=VERSION_TABLE,
        transactional_ddl=True,
    )
    context.run_migrations()
