"""Make the table of moment tables. A released revision is never edited."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "nextfail_tables",
        sa.Column("id", sa.BigInteger().with_variant(sa.Integer(), "sqlite")),
        sa.Column("family", sa.Text(), nullable=False),
        sa.Column("shapes", sa.Text(), nullable=False),
        sa.Column("revision", sa.BigInteger(), nullable=False),
        sa.Column("n", sa.BigInteger(), nullable=False),
        sa.Column("ranks", sa.Integer(), nullable=False),
        sa.Column("error", sa.Double(), nullable=False),
        sa.Column("generator", sa.Text(), nullable=False),
        sa.Column("producer", sa.Text(), nullable=False),
        sa.Column("checksum", sa.Text(), nullable=False),
        # The arrays come last, so that SQLite lists the tables without reading them.
        sa.Column("quantiles", sa.LargeBinary(), nullable=False),
        sa.Column("mean", sa.LargeBinary(), nullable=False),
        sa.Column("cov", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="nextfail_tables_pkey"),
        sa.UniqueConstraint(
            "family", "shapes", "revision", "n", "ranks", "quantiles", name="nextfail_tables_key"
        ),
    )
