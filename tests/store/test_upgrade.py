"""A store of format 0001: upgraded whole where it may be, and read as it is where it may not."""

import multiprocessing
import os
import shutil
import signal
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.migration import MigrationContext
from alembic.operations import Operations

import nextfail as nf
from nextfail import migrations
from nextfail.lookup.source import TableSource
from nextfail.migrations.versions import r0001_tables

RELEASED = Path(__file__).parent / "released" / "0001.db"


def insert(backend, row):
    columns = vars(row)
    names, values = ", ".join(columns), ", ".join(f":{name}" for name in columns)
    backend.sql(f"INSERT INTO nextfail_tables ({names}) VALUES ({values})", **columns)


def make_old(backend, dist):
    with backend.engine.begin() as connection:
        with Operations.context(MigrationContext.configure(connection)):
            r0001_tables.upgrade()
        connection.exec_driver_sql("CREATE TABLE nextfail_version (version_num varchar(32))")
        connection.exec_driver_sql("INSERT INTO nextfail_version VALUES ('0001')")
    for n in (5, 250):
        insert(backend, dist.row(n))
    dist.calls = 0
    return backend


@pytest.fixture
def old(backend, dist):
    """A store as the first release made it, with the tables for n = 5 and 250."""
    return make_old(backend, dist)


def version(backend):
    ((found,),) = backend.sql("SELECT version_num FROM nextfail_version")
    return found


def moments(backend):
    return backend.sql("SELECT * FROM nextfail_tables WHERE n IN (5, 250) ORDER BY n")


def test_ones_own_store_is_upgraded_with_every_row_as_it_was(old, dist):
    before = moments(old)
    assert dist.served_by(old.source()) == dist.served_by(old.source(), 250) == ()
    store = old.source().open_store()
    assert len(list(store.rows(store.entries()))) == 2 and store.database.is_whole()
    assert (dist.calls, version(old)) == (0, "0001")  # looking changes nothing
    (warning,) = dist.served_by(old.source(), 6)
    assert warning.code == "store-upgraded" and "colleagues" in warning
    assert (dist.calls, version(old), moments(old)) == (1, "0002", before)
    assert old.sql("SELECT checksums FROM nextfail_prefixes") == [
        (dist.row(250).prefix_checksums(),)
    ]
    assert nf.PredictionService(old.location).pivot_table("exponential", 3, 3).warnings == ()
    assert len(old.sql("SELECT id FROM nextfail_pivots")) == 1


def test_an_upgrade_does_not_vouch_for_a_damaged_table(old, dist):
    old.flip("cov", 250)
    table = old.source().get(dist, 250, [1, 2])
    assert (version(old), table.warning_codes) == ("0002", ("table-damaged", "store-upgraded"))
    assert table.cov[0, 1] == pytest.approx(250.0**-2)


@pytest.mark.parametrize("after", ["CREATE TABLE nextfail_pivots", "UPDATE nextfail_version"])
def test_a_killed_upgrade_leaves_the_old_store(old, dist, in_children, after):
    before = old.snapshot()

    def die(connection, cursor, statement, *_):
        if after in statement:
            os.kill(os.getpid(), signal.SIGKILL)

    def work():
        sa.event.listen(sa.Engine, "after_cursor_execute", die)
        dist.served_by(old.source(), 6)

    assert in_children(work) == [-signal.SIGKILL]
    assert version(old) == "0001"
    assert before.items() <= old.snapshot().items() if old.on_sqlite else before == old.snapshot()
    old.source().open_store().database.upgrade()
    assert dist.served_by(old.source()) == ()
    assert (dist.calls, version(old)) == (0, "0002")


@pytest.mark.usefixtures("patient")
def test_six_processes_race_to_upgrade(old, dist, in_children):
    before, start = moments(old), multiprocessing.get_context("fork").Barrier(6)

    def work():
        own, source = 10 + start.wait(), old.source()
        assert dist.served_by(source, 250) == ()
        assert {note.code for note in dist.served_by(source, own)} <= {"store-upgraded"}
        assert dist.calls == 1

    assert in_children(work, 6) == [0] * 6
    assert (version(old), moments(old)) == ("0002", before)
    assert old.sizes() == [5, *range(10, 16), 250]
    assert len(old.sql("SELECT id FROM nextfail_prefixes")) == 1


def test_a_shared_store_is_read_unchanged(old, dist, tmp_path):
    before, source = old.snapshot(), TableSource(tmp_path / "own.db", shared=old.location)
    assert source.get(dist, 250, [1]).mean[0] == 1 / 250
    assert dist.served_by(source) == dist.served_by(source, 250) == ()
    service = nf.PredictionService(None, shared=old.location)
    assert service.pivot_table("exponential", 3, 3).warnings == ()
    assert (dist.calls, old.snapshot()) == (0, before)


def test_a_few_ranks_of_a_large_old_table_are_computed_as_that_is_quicker(sqlite, dist):
    insert(make_old(sqlite, dist), dist.row(1100))
    source, dist.calls = TableSource(None, shared=sqlite.location), 0
    assert source.get(dist, 1100, [1]).warnings == dist.served_by(source, 1100) == ()
    assert dist.calls == 1


def test_ones_own_read_only_file_is_read_unchanged(unprivileged):
    normal = nf.Registry(entry_points=False).model("normal").distribution()
    normal.moments = None  # so that it can only have been read

    def work(file):
        source = TableSource(file)
        assert source.get(normal, 2, [1, 2]).warnings == ()
        assert len(source.open_store().entries()) == 4

    unprivileged(lambda file: shutil.copy(RELEASED, file), work)


def test_a_failed_upgrade_is_rolled_back_and_the_store_still_serves(old, dist, monkeypatch):
    upgrade = migrations.upgrade
    monkeypatch.setattr(migrations, "upgrade", lambda c: (upgrade(c), c.exec_driver_sql("fail")))
    assert dist.served_by(old.source()) == dist.served_by(old.source(), 6) == ()
    assert (dist.calls, version(old), old.sizes()) == (1, "0001", [5, 6, 250])
    assert "nextfail_pivots" not in sa.inspect(old.engine).get_table_names()


def test_a_role_keeps_its_privileges_through_the_owners_upgrade(postgres, role, dist):
    make_old(postgres, dist)
    postgres.sql(f"GRANT ALL ON nextfail_tables, nextfail_version TO {role.username}")
    assert dist.served_by(TableSource(role)) == dist.served_by(TableSource(role), 6) == ()
    (warning,) = nf.PredictionService(role).pivot_table("exponential", 3, 3).warnings
    assert "its owner" in warning and version(postgres) == "0001"
    postgres.source().open_store().database.upgrade()
    assert sorted(postgres.sizes()) == [3, 5, 6, 250] and version(postgres) == "0002"
    assert nf.PredictionService(role).pivot_table("exponential", 3, 3).warnings == ()
    assert dist.served_by(TableSource(role), 150) == ()
    assert sorted(postgres.sizes()) == [3, 3, 5, 6, 150, 250]
