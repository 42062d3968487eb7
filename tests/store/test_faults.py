"""Whatever happens to a store, the table is right."""

import multiprocessing
import os
import signal
import socket
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from nextfail.errors import StoreError
from nextfail.lookup.source import TableSource
from nextfail.store import layers


@pytest.mark.usefixtures("patient")
def test_eight_processes_start_on_one_new_store(backend, dist, in_children, tmp_path):
    dist.served_by(TableSource(tmp_path / "imports.db"))
    start = multiprocessing.get_context("fork").Barrier(8)

    def work():
        own = 10 + start.wait()
        source = backend.source()
        assert dist.served_by(source, 5) == dist.served_by(source, own) == ()

    assert in_children(work, 8) == [0] * 8
    assert backend.sizes() == [5, *range(10, 18)]


@pytest.mark.usefixtures("patient")
@pytest.mark.parametrize("one_source", [True, False])
def test_eight_threads_start_on_one_new_store(backend, dist, one_source):
    start, common = threading.Barrier(8), backend.source()

    def work(own):
        source = common if one_source else backend.source()
        start.wait()
        return dist.served_by(source, 5) + dist.served_by(source, own)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, range(10, 18))) == [()] * 8
    assert backend.sizes() == [5, *range(10, 18)]


def test_a_killed_writer_loses_nothing_and_leaves_nothing(backend, dist, in_children):
    dist.served_by(backend.source())
    before = backend.snapshot()

    def rows():
        yield dist.row(1200)  # too large for SQLite's cache, so it reaches the file
        os.kill(os.getpid(), signal.SIGKILL)

    assert in_children(lambda: backend.store().add(rows())) == [-signal.SIGKILL]
    if backend.on_sqlite:
        assert backend.location.stat().st_size > 1e6
    assert dist.served_by(backend.source()) == ()
    assert dist.calls == 1
    assert backend.snapshot() == before


def test_an_interrupted_query_leaves_no_lock_behind(sqlite, dist):
    store = sqlite.store(patience=0)
    store.add([dist.row(3), dist.row(4)])
    with pytest.raises(KeyboardInterrupt), store.database.writing() as connection:
        unfinished = connection.sqlite.cursor().execute("SELECT n FROM nextfail_tables")
        raise KeyboardInterrupt
    assert store.add([dist.row(5)]) == 1
    del unfinished  # alive until here, as in a traceback


def test_a_killed_migration_leaves_no_half_schema(backend, dist, in_children):
    from nextfail import migrations

    def work():
        upgrade = migrations.upgrade
        migrations.upgrade = lambda c: (upgrade(c), os.kill(os.getpid(), signal.SIGKILL))
        backend.store().add([])

    assert in_children(work) == [-signal.SIGKILL]
    assert not backend.store().database.exists()
    assert dist.served_by(backend.source()) == ()
    assert backend.sizes() == [5]


@pytest.mark.parametrize("column", ["mean", "cov", "quantiles"])
def test_a_flipped_bit_is_reported_and_recomputed(backend, dist, column):
    dist.served_by(backend.source())
    backend.flip(column, 5)
    (warning,) = dist.served_by(backend.source())
    assert warning.code == "table-damaged"
    assert "counted for n = 5" in warning and "checksum" in warning
    assert dist.served_by(backend.source()) == ()
    assert (dist.calls, backend.sizes()) == (2, [5])


@pytest.mark.parametrize(
    "change", ["n = 4", "error = 0", "generator = 'x'", "producer = 'x'", "ranks = 4"]
)
def test_the_checksum_covers_the_key_and_the_description(backend, dist, change):
    dist.served_by(backend.source())
    backend.sql(f"UPDATE nextfail_tables SET {change}")
    n = 4 if change == "n = 4" else 5
    assert "checksum" in backend.source().get(dist, n, [1, 2]).warnings[0]


@pytest.mark.parametrize("value", ["'text'", "1000000000000", "CAST(x'ff' AS TEXT)"])
def test_a_column_of_the_wrong_type_is_damage(sqlite, dist, value):
    dist.served_by(sqlite.source())
    sqlite.sql(f"UPDATE nextfail_tables SET cov = {value}")
    assert "wrong type" in dist.served_by(sqlite.source())[0]


def test_no_flipped_byte_of_the_file_gives_a_wrong_table(sqlite, dist):
    expected = sqlite.source().get(dist, 5, range(1, 6))
    whole = sqlite.location.read_bytes()
    used = [at for at, byte in enumerate(whole) if byte]
    warned = 0
    for at in used[::17]:
        sqlite.location.write_bytes(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :])
        table = sqlite.source().get(dist, 5, range(1, 6))
        assert (table.mean == expected.mean).all() and (table.cov == expected.cov).all()
        assert not any("failed with" in warning for warning in table.warnings)
        warned += bool(table.warnings)
    assert warned > len(used) / 50


@pytest.mark.parametrize(("against", "calls"), [("readers", 4), ("writers", 3)])
def test_a_locked_store_is_waited_for_once(backend, dist, monkeypatch, caplog, against, calls):
    monkeypatch.setattr(layers, "PATIENCE", 0.05)
    dist.served_by(backend.source())
    source = backend.source()
    with backend.locked(against):
        (warning,) = dist.served_by(source, 6)
        assert dist.served_by(source, 7) == (warning,)
        dist.served_by(source, 5)
    assert "lock" in warning
    assert [(record.name, record.message) for record in caplog.records] == [("nextfail", warning)]
    assert dist.calls == calls  # a store that is only closed to writers is still read


def test_a_store_is_tried_again_after_a_rest(backend, dist, monkeypatch):
    monkeypatch.setattr(layers, "PATIENCE", 0.05)
    monkeypatch.setattr(layers, "REST", 0)
    source = backend.source()
    dist.served_by(source)
    with backend.locked("readers"):
        assert dist.served_by(source, 6)
    assert dist.served_by(source, 7) == ()
    assert backend.sizes() == [5, 7]


def check_unwritable(source, dist, cause, n=6):
    calls = dist.calls
    assert dist.served_by(source, 5) == ()
    assert dist.calls == calls
    (warning,) = dist.served_by(source, n)
    assert warning.code == "store-unwritable" and cause in warning


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_a_read_only_file_and_folder(dist, unprivileged, journal):
    def fill(file):
        dist.served_by(TableSource(file))
        with closing(sqlite3.connect(file)) as connection:
            connection.execute(f"PRAGMA journal_mode = {journal}")

    def work(file):
        assert dist.served_by(TableSource(None, shared=file)) == ()
        check_unwritable(TableSource(file), dist, "readonly")
        assert dist.calls == 2

    unprivileged(fill, work)


@pytest.mark.parametrize("option", ["mode=ro", "immutable=1"])
def test_a_url_that_says_read_only(tmp_path, dist, option):
    dist.served_by(TableSource(file := tmp_path / "r.db"))
    before, source = file.read_bytes(), TableSource(f"sqlite:///file:{file}?{option}&uri=true")
    check_unwritable(source, dist, "read-only")
    store = source.open_store()
    with pytest.raises(StoreError, match="read-only"):
        store.remove(entry.id for entry in store.entries())
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("mode=rw", "unable to open"),
        ("vfs=absent", "no such vfs"),
        ("mode=r", "cannot be read"),
        ("timeout=soon", "cannot be read"),
        ("mdoe=ro", "'mdoe'"),
    ],
)
def test_no_option_of_a_url_is_dropped(tmp_path, dist, option, cause):
    (warning,) = dist.served_by(TableSource(f"sqlite:///file:{tmp_path}/r.db?{option}&uri=true"))
    assert cause in warning and not list(tmp_path.iterdir())


def test_removing_a_damaged_row_spares_one_that_has_replaced_it(backend, dist):
    dist.served_by(backend.source())
    backend.sql("UPDATE nextfail_tables SET id = 1")  # as the first release numbered it
    backend.flip("cov", 5)
    (seen,) = backend.store().entries()
    dist.served_by(backend.source())
    assert backend.store().remove([seen.id]) == 0
    assert backend.sizes() == [5]


def test_a_read_only_server(postgres, dist):
    dist.served_by(postgres.source())
    postgres.sql(f"ALTER DATABASE {postgres.url.database} SET default_transaction_read_only = on")
    check_unwritable(postgres.source(), dist, "read-only")


def test_a_file_that_cannot_grow(sqlite, dist, in_children):
    import resource

    def work():
        size = sqlite.location.stat().st_size
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))
        check_unwritable(sqlite.source(), dist, "disk", n=300)

    dist.served_by(sqlite.source())
    assert in_children(work) == [0]
    assert sqlite.sizes() == [5] and sqlite.store().database.is_whole()


def test_a_full_server(postgres, dist):
    dist.served_by(postgres.source())
    postgres.sql(
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full "
        "USING MESSAGE = 'could not extend file: No space left on device'; END $$"
    )
    postgres.sql("CREATE TRIGGER t BEFORE INSERT ON nextfail_tables EXECUTE FUNCTION no_room()")
    check_unwritable(postgres.source(), dist, "free some space")


def test_an_unreachable_path(tmp_path, dist):
    (tmp_path / "file").touch()
    for path in (tmp_path / "file" / "tables.db", tmp_path):
        (warning,) = dist.served_by(TableSource(path))
        assert str(path) in warning


@pytest.mark.parametrize("listens", [False, True], ids=["refusing", "silent"])
def test_an_unreachable_server(dist, caplog, listens):
    with socket.socket() as server:
        server.bind(("127.0.0.1", 0))
        if listens:
            server.listen()
        source = TableSource(f"postgresql://ann:sesame@127.0.0.1:{server.getsockname()[1]}/db")
        (warning,) = dist.served_by(source)
        assert dist.served_by(source, 6) == (warning,)
    assert "server is running" in warning and "sesame" not in warning
    assert len(caplog.records) == 1


def check_untouched(backend, dist, cause):
    before = backend.snapshot()
    (warning,) = dist.served_by(backend.source(), 6)
    assert cause in warning
    for change in (lambda store: store.add([dist.row(3)]), lambda store: store.remove([1])):
        with pytest.raises(StoreError, match=cause):
            change(backend.store())
    assert backend.snapshot() == before


def test_a_newer_store_is_untouched(backend, dist):
    dist.served_by(backend.source())
    backend.sql("UPDATE nextfail_version SET version_num = '9999'")
    check_untouched(backend, dist, "newer release")


def test_someone_elses_table_of_our_name_is_untouched(backend, dist):
    backend.sql("CREATE TABLE nextfail_tables (x int)")
    check_untouched(backend, dist, "not a nextfail store")


def test_a_foreign_sqlite_file_is_untouched(sqlite, dist):
    sqlite.sql("CREATE TABLE orders (x int)")
    check_untouched(sqlite, dist, "not a nextfail store")


@pytest.mark.parametrize("content", [b"\n", b"time\n1\n", b"time\n" + b"1.5\n" * 2000])
def test_a_file_of_another_kind_is_untouched(sqlite, dist, content):
    sqlite.location.write_bytes(content)
    check_untouched(sqlite, dist, "not a database")


def test_a_shared_store_is_read_and_never_written(backend, dist, tmp_path):
    source = TableSource(tmp_path / "own.db", shared=backend.location)
    assert "no nextfail store" in dist.served_by(source, 4)[0]
    assert backend.snapshot() == {}

    backend.store().add([dist.row(5), dist.row(6)])
    backend.flip("cov", 6)
    before, dist.calls = backend.snapshot(), 0
    source = TableSource(tmp_path / "own.db", shared=[backend.location])
    assert dist.served_by(source, 5) == () and dist.calls == 0
    assert "damaged" in dist.served_by(source, 6)[0]
    assert dist.served_by(source, 7) == ()
    assert backend.snapshot() == before
    assert [entry.n for entry in source.open_store().entries()] == [4, 6, 7]
