import os
import sqlite3
from contextlib import closing

import pytest

from nextfail.errors import InputError, StoreError
from nextfail.store.address import Address
from nextfail.store.exchange import export_tables, import_tables
from nextfail.store.row import Row
from nextfail.store.tables import Store


@pytest.fixture
def file(tmp_path, dist):
    """An export of the tables for n = 3, 4 and 5."""
    origin = Store(Address.of(tmp_path / "origin.db"))
    origin.add(dist.row(n) for n in (3, 4, 5))
    path = tmp_path / "export.db"
    assert export_tables(origin, origin.entries(), str(path)) == (3, [])
    return path


def bring(store, file, judge=Row.damage):
    return import_tables(store, str(file), judge, lambda done, total: None)


def edit(file, script):
    with closing(sqlite3.connect(file)) as connection:
        connection.executescript(script)


def test_tables_pass_in_and_out_unchanged_and_only_once(backend, file, dist, tmp_path):
    store, before = backend.store(), file.read_bytes()
    store.add([dist.row(4)])
    assert bring(store, file) == (2, 1)
    assert bring(store, file) == (0, 3)
    assert file.read_bytes() == before
    export_tables(store, store.entries(), str(tmp_path / "again.db"))
    again = Store(Address.of(tmp_path / "again.db"))
    assert [row for _, row in again.rows(again.entries())] == [dist.row(n) for n in (3, 4, 5)]


def test_one_damaged_table_stops_the_whole_import(backend, file):
    edit(file, "UPDATE nextfail_tables SET mean = zeroblob(40) WHERE n = 5")
    with pytest.raises(StoreError, match=r"Nothing was imported.*n = 5"):
        bring(backend.store(), file)
    assert backend.snapshot() == {}


def test_a_file_that_changes_after_its_check_is_rolled_back(backend, file):
    def judge(row):
        if row.n == 5:
            edit(file, "UPDATE nextfail_tables SET mean = zeroblob(40) WHERE n = 5")

    with pytest.raises(StoreError, match="changed meanwhile"):
        bring(backend.store(), file, judge)
    assert backend.sizes() == []


def test_an_import_mends_a_damaged_table(backend, file, dist):
    backend.store().add([dist.row(5)])
    backend.flip("cov", 5)
    assert bring(backend.store(), file) == (3, 0)
    assert dist.served_by(backend.source()) == ()


@pytest.mark.parametrize(
    "script",
    [
        "ALTER TABLE nextfail_tables RENAME TO t; CREATE VIEW nextfail_tables AS SELECT * FROM t",
        "DROP TABLE nextfail_version; CREATE VIEW nextfail_version AS SELECT '0001' version_num",
        "ALTER TABLE nextfail_tables ADD COLUMN extra AS (n + 1)",
    ],
)
def test_sql_from_the_file_is_never_run(sqlite, file, script):
    edit(file, script)
    with pytest.raises(StoreError, match="not a nextfail store"):
        bring(sqlite.store(), file)


def test_a_truncated_or_missing_file_is_refused(sqlite, file):
    file.write_bytes(file.read_bytes()[:-5000])
    with pytest.raises(StoreError, match="malformed"):
        bring(sqlite.store(), file)
    file.unlink()
    with pytest.raises(StoreError, match="no nextfail store"):
        bring(sqlite.store(), file)
    assert not file.exists() and sqlite.snapshot() == {}


def test_an_export_leaves_out_damage_and_says_so(backend, dist, tmp_path):
    store = backend.store()
    store.add([dist.row(4), dist.row(5)])
    backend.flip("mean", 4)
    written, (warning,) = export_tables(store, store.entries(), str(tmp_path / "out.db"))
    assert written == 1 and "n = 4" in warning


def test_an_export_replaces_only_an_export_and_only_by_force(sqlite, file, dist, tmp_path):
    store = sqlite.store()
    store.add([dist.row(9)])

    def export(path, force=True):
        return export_tables(store, store.entries(), str(path), force=force)

    with pytest.raises(InputError, match="force=True"):
        export(file, force=False)
    assert export(file) == (1, [])
    with pytest.raises(InputError, match="the store itself"):
        export(sqlite.location)
    edit(file, "CREATE TABLE orders (x)")
    with pytest.raises(InputError, match="other tables"):
        export(file)
    (notes := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(StoreError, match="not a database"):
        export(notes)
    assert notes.read_text() == "mine"
    with pytest.raises(StoreError, match="cannot be written"):
        export(tmp_path / "no" / "folder.db")
    assert not list(tmp_path.glob(".nextfail-*"))


@pytest.mark.parametrize("suffix", ["-journal", "-wal"])
def test_no_export_is_put_beside_another_databases_journal(file, tmp_path, suffix):
    store, orphan = Store(Address.of(file)), tmp_path / f"out.db{suffix}"
    orphan.write_bytes(b"left by a killed writer")
    with pytest.raises(InputError, match=f"out.db{suffix}"):
        export_tables(store, store.entries(), str(tmp_path / "out.db"), force=True)
    assert list(tmp_path.glob("out.db*")) == [orphan]


def test_an_export_is_drafted_in_its_own_folder_and_gets_that_folders_rights(file, monkeypatch):
    """On Windows a file keeps the owner-only rights of a temporary folder that it was made in."""
    moves, replace = [], os.replace
    monkeypatch.setattr(os, "replace", lambda *paths: (moves.append(paths), replace(*paths)))
    store, out, plain = Store(Address.of(file)), file.with_name("out.db"), file.with_name("plain")
    export_tables(store, store.entries(), str(out))
    plain.touch()
    assert [draft.parent for draft, _ in moves] == [out.parent]
    assert out.stat().st_mode == plain.stat().st_mode
