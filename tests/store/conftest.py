import multiprocessing
import os
import tempfile
import traceback
import uuid
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa

from nextfail.lookup.source import TableSource
from nextfail.orderstats import MomentTable
from nextfail.registry import Family
from nextfail.store import layers
from nextfail.store.address import Address
from nextfail.store.row import Key, Row
from nextfail.store.tables import Store


class Exponential(Family):
    """Rényi's closed form, with a count of how often it was used."""

    name = "counted"
    calls = 0

    def cdf(self, z):
        return -np.expm1(-z)

    def quantile(self, p):
        return -np.log1p(-p)

    def moments(self, n, ranks):
        self.calls += 1
        steps = 1 / np.arange(n, 0, -1.0)
        variance = np.cumsum(steps**2)[ranks - 1]
        mean = np.cumsum(steps)[ranks - 1]
        return MomentTable(n, ranks, mean, np.minimum.outer(variance, variance), 1e-15 / 3, "test")

    def row(self, n):
        return Row.pack(Key.of(self, n), self.moments(n, np.arange(1, n + 1)))

    def served_by(self, source, n=5):
        """The warnings that come with the table, once it is seen to be right."""
        table = source.get(self, n, np.arange(1, n + 1))
        assert table.mean[0] == pytest.approx(1 / n)
        assert table.mean.sum() == pytest.approx(n)
        assert table.cov.sum() == pytest.approx(n)
        return table.warnings


class Backend:
    """A database of one test's own, where there is no store yet."""

    def __init__(self, location, url):
        self.location = location
        self.url = url
        self.on_sqlite = url.get_backend_name() == "sqlite"
        self.engine = sa.create_engine(url, poolclass=sa.NullPool)

    def source(self):
        return TableSource(self.location, shared=None)

    def store(self, **options):
        return Store(Address.of(self.location), **options)

    def sql(self, statement, **values):
        with self.engine.begin() as connection:
            result = connection.execute(sa.text(statement), values)
            return [tuple(row) for row in result] if result.returns_rows else None

    def sizes(self):
        return [entry.n for entry in self.store().entries()]

    def snapshot(self):
        """Everything that it holds, byte for byte where it is a file."""
        if self.on_sqlite:
            return {file.name: file.read_bytes() for file in self.location.parent.iterdir()}
        names = sa.inspect(self.engine).get_table_names()
        return {name: self.sql(f"SELECT * FROM {name}") for name in names}

    def flip(self, column, n):
        ((value,),) = self.sql(f"SELECT {column} FROM nextfail_tables WHERE n = {n}")
        flipped = value[:9] + bytes([value[9] ^ 1]) + value[10:]
        self.sql(f"UPDATE nextfail_tables SET {column} = :value WHERE n = {n}", value=flipped)

    @contextmanager
    def locked(self, against):
        modes = {"readers": ("EXCLUSIVE", "ACCESS EXCLUSIVE"), "writers": ("IMMEDIATE", "SHARE")}
        on_sqlite, on_postgres = modes[against]
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                f"BEGIN {on_sqlite}"
                if self.on_sqlite
                else f"LOCK nextfail_tables IN {on_postgres} MODE"
            )
            yield


@pytest.fixture
def dist():
    return Exponential()


@pytest.fixture
def sqlite(tmp_path):
    file = tmp_path / "a folder #1 100%" / "tables?.db"
    file.parent.mkdir()
    return Backend(file, sa.URL.create("sqlite", database=str(file)))


@pytest.fixture
def postgres():
    server = os.environ.get("NEXTFAIL_TEST_POSTGRES")
    if not server:
        reason = "there is no PostgreSQL server; run the tests under .ci/postgres"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    url, name = sa.make_url(server).set(drivername="postgresql+psycopg"), f"t{uuid.uuid4().hex}"
    admin = sa.create_engine(url, poolclass=sa.NullPool, isolation_level="AUTOCOMMIT")
    with admin.connect() as connection:
        connection.exec_driver_sql(f"CREATE DATABASE {name}")
        url = url.set(database=name)
        yield Backend(url.set(drivername="postgresql").render_as_string(hide_password=False), url)
        connection.exec_driver_sql(f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def pooler(postgres):
    """The URL of the same database through PgBouncer, which has one connection to it."""
    port = sa.make_url(os.environ["NEXTFAIL_TEST_PGBOUNCER"]).port
    return postgres.url.set(port=port)


@pytest.fixture
def role(postgres):
    """The URL of the same database for a new role, which has no privilege on any table."""
    name = f"readonly_{postgres.url.database}"
    postgres.sql(f"CREATE ROLE {name} LOGIN PASSWORD 'sesame'")
    yield postgres.url.set(username=name, password="sesame")
    postgres.sql(f"DROP OWNED BY {name}")
    postgres.sql(f"DROP ROLE {name}")


@pytest.fixture
def patient(monkeypatch):
    """A busy test machine must not pass for a locked store."""
    monkeypatch.setattr(layers, "PATIENCE", 30)


@pytest.fixture
def unprivileged(in_children):
    """Runs a function on a folder that it may only read, once `fill` has put a store there."""

    def run(fill, work):
        def as_nobody():
            if os.getuid() == 0:  # root may write to anything
                os.setuid(65534)
            work(file)

        with tempfile.TemporaryDirectory() as folder:
            fill(file := Path(folder, "tables.db"))
            before = file.read_bytes()
            file.chmod(0o444)
            file.parent.chmod(0o555)
            assert in_children(as_nobody) == [0]
            assert file.read_bytes() == before and os.listdir(folder) == [file.name]

    return run


@pytest.fixture(params=["sqlite", "postgres"])
def backend(request):
    return request.getfixturevalue(request.param)


@pytest.fixture
def in_children():
    """Runs a function in forked processes at once, and gives their exit codes."""
    if not hasattr(os, "fork"):
        pytest.skip("this system cannot fork")
    context = multiprocessing.get_context("fork")

    def child(work):
        try:
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    def run(work, count=1):
        children = [context.Process(target=child, args=(work,)) for _ in range(count)]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # forking beside threads
            for process in children:
                process.start()
        for process in children:
            process.join(60)
            process.kill()
        return [process.exitcode for process in children]

    return run
