"""Locations, and the passwords in them. The only port named is one that the test holds."""

import logging
import socket
import sys
import traceback
from pathlib import Path, PureWindowsPath

import pytest
import sqlalchemy as sa

from nextfail.errors import InputError, StoreError
from nextfail.lookup.source import TableSource
from nextfail.store.address import Address, split_locations
from nextfail.store.sqlite import uri_of


@pytest.fixture
def server():
    """HOST:PORT, at which connections are refused."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


def everything_said(location, dist, caplog):
    caplog.set_level(logging.DEBUG)
    source = TableSource(location, shared=location)
    warnings = dist.served_by(source)
    assert len(warnings) == 2
    with pytest.raises(StoreError) as refusal:
        source.open_store().entries()
    trace = "".join(traceback.format_exception(refusal.value))
    return " ".join([*warnings, repr(source), repr(source.address), trace, caplog.text])


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:sesame@{}/db",
        "postgres://ann:sesame%40sesame@{}/db",
        "postgresql://ann@{}/db?password=sesame",
        "postgresql://ann@{}/db?sslpassword=sesame&sslmode=sesame",
        "postgresql+nodriver://ann:sesame@{}/db",
        "mysql://ann:sesame@{}/db",
    ],
)
def test_no_password_is_shown(url, server, dist, caplog):
    assert "sesame" not in everything_said(url.format(server), dist, caplog)


@pytest.mark.parametrize(
    "url",
    [
        "postgresql://ann:sesame@sesame@host/db",
        "postgresql://host:1/db?password=sesame@sesame",
        "postgresql://host/db;password=sesame",
        "postgresql://ann:sesame/db",
        "postgresql:/ann:sesame@host/db",
        Path("postgresql://ann:sesame@host/db"),
        "postgresql:///ann:sesame@host/db",
        "postgresql//ann:sesame@host/db",
        Path("postgresql//ann:sesame@host/db"),
        "//ann:sesame@host/db",
        " postgresql:ann:sesame@host/db",
        "host=host user=ann password=sesame",
    ],
)
def test_a_garbled_url_is_refused_without_being_repeated(url):
    address = Address.of(url)
    with pytest.raises(StoreError, match="cannot be read") as refusal:
        address.url()
    assert "sesame" not in f"{address} {address!r} {refusal.value}"


def test_a_server_that_refuses_the_password(postgres, dist, caplog):
    said = everything_said(postgres.url.set(password="sesame"), dist, caplog)
    assert "check the user name and password" in said and "sesame" not in said


def test_a_missing_driver_names_the_extra(server, dist, monkeypatch):
    monkeypatch.setitem(sys.modules, "psycopg", None)
    assert "nextfail[postgres]" in dist.served_by(TableSource(f"postgresql://{server}/db"))[0]


def test_every_spelling_of_a_file_reaches_the_same_store(tmp_path, dist, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    file = tmp_path / "new" / "t.db"
    spellings = [file, "new/t.db", "~/new/t.db", f"sqlite:///{file}"]
    spellings += [sa.URL.create("sqlite", database=str(file)), f"sqlite:///file:{file}?uri=true"]
    for location in spellings:
        assert dist.served_by(TableSource(location)) == ()
        assert dist.served_by(TableSource(None, shared=location)) == ()
    assert dist.calls == 1


@pytest.mark.parametrize("location", ["sqlite://", "sqlite:///:memory:", ":memory:"])
def test_a_database_in_memory_is_no_store(location, dist, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "keep nothing" in dist.served_by(TableSource(location))[0]
    assert not list(tmp_path.iterdir())


def test_something_that_is_no_location():
    with pytest.raises(InputError, match="type int"):
        TableSource(3)


@pytest.mark.parametrize(
    "locations",
    [
        ["a.db", "/mnt/ann@corp/b.db", "c"],
        ["postgresql://ann:ses;ame@host/db", "team.db"],
        ["team", "postgresql://ann:12;/se;;same@host:5/db", "postgresql://bob:;@host/db"],
        ["postgresql://ann:s@s;ame@host/db"],
        ["postgresql//ann:ses;ame@host/db"],
        ["postgresql://host:5/db?password=ses;ame", "/mnt/team.db"],
        ["postgresql://host:5/db", "postgresql://ann:sesame@host/db", "team"],
    ],
)
def test_a_semicolon_separates_stores_except_in_a_password(locations):
    assert split_locations(";".join(locations)) == locations
    assert split_locations(" ; ".join(locations) + ";") == locations


def test_a_semicolon_in_a_shared_stores_password(server, dist, monkeypatch):
    monkeypatch.setenv("NEXTFAIL_SHARED_DB", f"postgresql://ann:open;sesame@{server}/db")
    (warning,) = dist.served_by(TableSource(None))
    assert server in warning and "sesame" not in warning and "open" not in warning


@pytest.mark.parametrize(
    ("path", "uri"),
    [
        (r"\\files\team share\t.db", "file:////files/team%20share/t.db"),
        (r"C:\data\t#1.db", "file:///C:/data/t%231.db"),
    ],
)
def test_a_windows_path_makes_a_uri_with_no_host(path, uri):
    assert uri_of(PureWindowsPath(path)) == uri


def test_sqlite_opens_a_path_that_begins_like_a_windows_share(tmp_path, dist):
    assert dist.served_by(TableSource(f"/{tmp_path}/t.db")) == ()
    assert (tmp_path / "t.db").exists()
