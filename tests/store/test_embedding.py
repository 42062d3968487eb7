"""A store inside a host application's database."""

import os
import pickle
from concurrent.futures import ThreadPoolExecutor

import pytest
import sqlalchemy as sa
from alembic import context, op
from alembic.config import Config
from alembic.operations import Operations
from alembic.runtime.environment import EnvironmentContext
from alembic.script import ScriptDirectory

from nextfail.lookup.source import TableSource


@pytest.fixture
def host(backend):
    backend.sql("CREATE TABLE alembic_version (version_num text)")
    backend.sql("INSERT INTO alembic_version VALUES ('theirs')")
    engine = sa.create_engine(backend.url, pool_size=1, isolation_level="SERIALIZABLE")
    yield engine
    engine.dispose()


def settings(engine):
    setting = "PRAGMA busy_timeout" if engine.name == "sqlite" else "SHOW lock_timeout"
    with engine.connect() as connection:
        return (
            engine.pool,
            connection.connection.driver_connection,
            connection.get_isolation_level(),
            connection.exec_driver_sql(setting).scalar(),
            dict(engine.get_execution_options()),
        )


def test_a_hosts_engine_keeps_its_tables_and_settings(backend, host, dist):
    before = settings(host)
    assert dist.served_by(TableSource(host)) == dist.served_by(TableSource(host)) == ()
    assert dist.calls == 1
    assert settings(host) == before
    names = set(sa.inspect(host).get_table_names())
    assert names == {
        "alembic_version",
        *(f"nextfail_{n}" for n in ("tables", "pivots", "prefixes", "version")),
    }
    assert backend.sql("SELECT * FROM alembic_version") == [("theirs",)]


def test_a_pickled_source_reaches_the_hosts_database_by_its_url(backend, host, dist):
    copy = pickle.loads(pickle.dumps(TableSource(host)))
    assert copy.address.engine is None
    assert dist.served_by(copy) == ()
    assert backend.sizes() == [5]


def test_a_forked_child_leaves_the_hosts_connections_alone(backend, host, dist, in_children):
    source = TableSource(host)
    dist.served_by(source)
    sa.event.listen(host, "connect", lambda _, record: record.info.update(pid=os.getpid()))
    used = []
    sa.event.listen(host, "checkout", lambda _, record, __: used.append(record.info.get("pid")))

    def work():
        assert dist.served_by(source, 6) == ()
        assert set(used) == {os.getpid()}

    assert in_children(work) == [0]
    assert dist.served_by(source, 6) == ()
    assert dist.calls == 1


def test_locks_held_at_a_fork_do_not_hold_the_child(sqlite, dist, in_children):
    source = sqlite.source()
    with source._memory._lock:
        assert in_children(lambda: dist.served_by(source)) == [0]
    assert sqlite.sizes() == [5]


@pytest.mark.parametrize("options", [{"isolation_level": "AUTOCOMMIT"}, {}])
def test_a_write_is_atomic_on_a_hosts_engine(backend, dist, options):
    engine = sa.create_engine(backend.url, poolclass=sa.NullPool, **options)

    def rows():
        yield dist.row(3)
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        TableSource(engine).open_store().add(rows())
    assert dist.served_by(TableSource(engine)) == ()
    assert backend.sizes() == [5]


def test_a_host_that_begins_its_own_sqlite_transactions(sqlite, dist):
    engine = sa.create_engine(
        sqlite.url, poolclass=sa.NullPool, connect_args={"isolation_level": None}
    )
    sa.event.listen(engine, "begin", lambda connection: connection.exec_driver_sql("BEGIN"))
    assert dist.served_by(TableSource(engine)) == ()
    assert sqlite.sizes() == [5]


@pytest.mark.parametrize("pool", [sa.StaticPool, sa.SingletonThreadPool])
def test_a_hosts_open_transaction_is_neither_committed_nor_lost(dist, pool):
    engine = sa.create_engine("sqlite://", poolclass=pool)
    with engine.connect() as connection:
        connection.exec_driver_sql("CREATE TABLE orders (x)")
        connection.exec_driver_sql("INSERT INTO orders VALUES (1)")
        assert "open transaction" in dist.served_by(TableSource(engine))[0]
        assert connection.exec_driver_sql("SELECT count(*) FROM orders").scalar() == 1
        connection.rollback()
        assert connection.exec_driver_sql("SELECT count(*) FROM orders").scalar() == 0
    assert dist.served_by(TableSource(engine)) == dist.served_by(TableSource(engine)) == ()
    assert dist.calls == 2
    engine.dispose()


def test_threads_take_turns_on_a_hosts_single_connection(dist):
    engine = sa.create_engine(
        "sqlite://", poolclass=sa.StaticPool, connect_args={"check_same_thread": False}
    )
    source = TableSource(engine)
    with ThreadPoolExecutor(8) as pool:
        assert set(pool.map(lambda n: dist.served_by(source, n), range(2, 26))) == {()}
    assert len(source.open_store().entries()) == 24
    engine.dispose()


def test_a_postgresql_url_is_an_invitation_to_share(postgres, dist):
    postgres.sql("CREATE TABLE orders (x int)")
    assert dist.served_by(postgres.source()) == ()
    assert postgres.sizes() == [5]


def test_first_use_inside_a_hosts_alembic_migration(sqlite, dist, tmp_path):
    engine = sa.create_engine(f"sqlite:///{tmp_path / 'host.db'}", poolclass=sa.NullPool)
    with (
        engine.begin() as connection,
        EnvironmentContext(Config(), ScriptDirectory(str(tmp_path))) as environment,
    ):
        environment.configure(connection=connection)
        with Operations.context(environment.get_context()):
            assert dist.served_by(sqlite.source()) == ()
            op.create_table("orders", sa.Column("x", sa.Integer))
            assert context.get_bind() is connection
    assert sa.inspect(engine).get_table_names() == ["orders"]
    assert sqlite.sizes() == [5]
