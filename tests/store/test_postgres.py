"""What is particular to PostgreSQL: schemas, connections and a pooler. All of it is on loopback."""

import pytest
import sqlalchemy as sa

import nextfail as nf
from nextfail.lookup.source import TableSource
from nextfail.store import reuse


@pytest.fixture
def connections():
    """Every connection that an engine makes from here on."""
    made = []

    def count(driver, _):
        made.append(driver)

    sa.event.listen(sa.pool.Pool, "connect", count)
    yield made
    sa.event.remove(sa.pool.Pool, "connect", count)


def test_ones_own_store_is_in_the_first_schema_and_a_shared_one_in_any(postgres, dist):
    dist.served_by(postgres.source())
    postgres.sql('CREATE SCHEMA "Mine"')
    url = postgres.url.update_query_dict({"options": '-c search_path="Mine",public'})
    assert dist.served_by(TableSource(None, shared=url)) == () and dist.calls == 1
    assert dist.served_by(TableSource(url), 6) == ()
    assert postgres.sql('SELECT n FROM "Mine".nextfail_tables') == [(6,)]
    assert postgres.sql("SELECT n FROM public.nextfail_tables") == [(5,)]


def test_a_wrong_password_is_not_judged_by_the_roles_name(role, dist):
    (warning,) = dist.served_by(TableSource(role.set(password="wrong")))
    assert "readonly" in warning and "check the user name and password" in warning


def test_a_table_takes_one_connection_and_so_does_a_whole_grid(postgres, dist, connections):
    connections.clear()
    assert dist.served_by(postgres.source()) == ()
    assert len(connections) == 1
    assert nf.PredictionService(postgres.location).precompute("exponential", "2-9").computed == 8
    assert len(connections) == 2 and all(driver.closed for driver in connections)


def test_a_connection_that_has_been_idle_is_not_trusted(postgres, dist, monkeypatch):
    monkeypatch.setattr(reuse, "_MOST_IDLE_SECONDS", 0)
    store = postgres.store()
    with reuse.one_connection():
        store.add([dist.row(3)])
        postgres.sql(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
            "WHERE datname = current_database() AND pid != pg_backend_pid()"
        )
        assert store.add([dist.row(4)]) == 1


def test_through_a_pooler_in_transaction_mode(postgres, pooler):
    for sizes in ("2-12", "13-24"):  # enough for the driver to prepare its statements
        assert nf.PredictionService(pooler).precompute("exponential", sizes).failures == ()
    assert postgres.sizes() == list(range(2, 25))


def test_a_busy_pooler_is_waited_for_once(pooler, dist):
    source = TableSource(pooler)
    with sa.create_engine(pooler, poolclass=sa.NullPool).begin() as rival:
        rival.exec_driver_sql("SELECT 1")
        (warning,) = dist.served_by(source)
        assert dist.served_by(source, 6) == (warning,)
    assert "no answer in 2 seconds" in warning and "pooler" in warning
    assert dist.served_by(TableSource(pooler)) == ()


def test_a_pooler_whose_server_is_down(pooler, dist):
    (warning,) = dist.served_by(TableSource(pooler.set(database="down")))
    assert warning.code == "store-unreadable" and "server is running" in warning


def test_a_store_in_public_stays_ones_own_when_the_role_gets_a_schema(postgres, dist):
    dist.served_by(postgres.source())
    postgres.sql("CREATE SCHEMA AUTHORIZATION CURRENT_USER")
    assert dist.served_by(postgres.source()) == dist.served_by(postgres.source(), 6) == ()
    assert postgres.sql("SELECT n FROM public.nextfail_tables ORDER BY n") == [(5,), (6,)]
