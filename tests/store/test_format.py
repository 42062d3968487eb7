"""The stored format. The files in released/ are never made again: each release must open them."""

import hashlib
import math
import re
import shutil
import sqlite3
import struct
from contextlib import closing
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory
from scipy import stats

from nextfail import migrations
from nextfail.lookup.audit import audit
from nextfail.lookup.source import TableSource
from nextfail.registry import Registry
from nextfail.store import schema
from nextfail.store.address import Address
from nextfail.store.pivot_row import PivotRow
from nextfail.store.row import Key, Row
from nextfail.store.tables import Store

RELEASED = Path(__file__).parent / "released"


def closed_forms():
    """α and Σ from David and Nagaraja, Order Statistics, and Nagaraja's Lemma 2."""
    i = np.arange(1.0, 5)
    uniform = np.minimum.outer(i, i) * (5 - np.maximum.outer(i, i)) / (25 * 6)
    steps = 1 / (1e6 - np.arange(3))
    spread = np.cumsum(steps**2)
    trigamma = math.pi**2 / 6 - np.array([0, 1, 1.25])
    return {
        ("beta:a=1,b=1", 4): (i / 5, uniform),
        ("exponential", 10**6): (np.cumsum(steps), np.minimum.outer(spread, spread)),
        ("l3", None): (
            np.array([0, 1, 1.5]) - np.euler_gamma,
            np.minimum.outer(trigamma, trigamma),
        ),
        ("normal", 2): (
            np.array([-1, 1]) / math.sqrt(math.pi),
            np.array([[math.pi - 1, 1], [1, math.pi - 1]]) / math.pi,
        ),
    }


@pytest.mark.parametrize("revision", migrations.REVISIONS)
def test_every_released_format_opens_whole(revision, tmp_path, monkeypatch):
    file = shutil.copy(RELEASED / f"{revision}.db", tmp_path)
    store, registry = Store(Address.of(file)), Registry(entry_points=False)
    verdicts = [audit(row, registry) for _, row in store.rows(store.entries())]
    assert len(verdicts) == {"0001": 4, "0002": 6}[revision]
    assert {verdict.fault for verdict in verdicts} == {None}
    assert sum(verdict.compared for verdict in verdicts) >= 4
    for (family, n), (mean, cov) in closed_forms().items():
        dist = registry.model(family).distribution()
        monkeypatch.setattr(dist, "moments", None)  # so that it can only have been read
        table = TableSource(file).get(dist, n, np.arange(1, len(mean) + 1))
        np.testing.assert_allclose(table.mean, mean, rtol=1e-9)
        np.testing.assert_allclose(table.cov, cov, rtol=1e-9)
        assert table.warnings == ()


def test_the_released_pivot_table_holds_the_exponential_laws_closed_forms(tmp_path):
    """With r of n failed, 2r·σ̂/σ is χ²(2r), and (n - r) times the next wait over σ̂ is F(2, 2r)."""
    store = Store(Address.of(shutil.copy(RELEASED / "0002.db", tmp_path)))
    ((_, row),) = store.rows(entry for entry in store.entries() if entry.kind == "pivots")
    design, (points, errors) = row.unpack()
    assert (row.n, design.observed, design.future) == (6, "1-4", "5-6")
    for column, exact in ((1, stats.chi2(8, scale=1 / 8)), (4, stats.f(2, 8, scale=1 / 2))):
        gaps = points[:, column] - exact.ppf(design.probabilities)
        assert (np.abs(gaps) < 4 * errors[:, column]).all()


def test_a_pivot_row_reads_as_documented_without_nextfail():
    with closing(sqlite3.connect(f"{(RELEASED / '0002.db').as_uri()}?mode=ro", uri=True)) as store:
        store.row_factory = sqlite3.Row
        (row,) = store.execute("SELECT * FROM nextfail_pivots")
    text = f"exponential\n{{}}\n1\n6\n{row['design']}\n{row['producer']}\n".encode()
    numbers = row["quantiles"] + row["points"] + row["errors"]
    assert row["checksum"] == hashlib.sha256(text + numbers).hexdigest()
    assert row["design_hash"] == hashlib.sha256(row["design"].encode()).hexdigest()
    assert len(row["points"]) == len(row["errors"]) == 8 * 11 * (2 + 2 + 2)


def test_the_released_table_of_101_ranks_is_read_in_part(tmp_path):
    store = Store(Address.of(shutil.copy(RELEASED / "0002.db", tmp_path)))
    row, _ = store.find(
        Key.of(Registry(entry_points=False).model("exponential").distribution(), 101), 2
    )
    assert (row.held, row.unpack().mean[0]) == (100, pytest.approx(1 / 101))


def test_a_row_reads_as_documented_without_nextfail(sqlite, dist):
    dist.served_by(sqlite.source(), 3)
    with closing(sqlite3.connect(sqlite.location)) as connection:
        connection.row_factory = sqlite3.Row
        (row,) = connection.execute("SELECT * FROM nextfail_tables")
    assert struct.unpack("<3d", row["mean"]) == pytest.approx([1 / 3, 5 / 6, 11 / 6])
    assert struct.unpack("<6d", row["cov"]) == pytest.approx(np.array([4, 4, 13, 4, 13, 49]) / 36)
    assert struct.unpack("<11d", row["quantiles"])[5] == pytest.approx(math.log(2))
    assert re.fullmatch("counted code=[0-9a-f]{8}", row["family"])
    text = f"{row['family']}\n{{}}\n1\n3\n3\ntest\n{row['producer']}\n".encode()
    numbers = struct.pack("<d", row["error"]) + row["quantiles"] + row["mean"] + row["cov"]
    assert row["checksum"] == hashlib.sha256(text + numbers).hexdigest()


@pytest.mark.parametrize(
    ("change", "damage"),
    [
        ({"ranks": 4}, "out of range"),
        ({"n": -3}, "out of range"),
        ({"n": 0, "ranks": 10**9}, "out of range"),
        ({"cov": b"12345678"}, "wrong length"),
        ({"mean": struct.pack("<3d", 1, math.nan, 3)}, "not finite"),
        ({"family": "\x1b[2J"}, "description"),
        ({"shapes": "[1]"}, "description"),
        ({"shapes": '{"a": NaN}'}, "description"),
    ],
)
def test_a_matching_checksum_does_not_excuse_a_malformed_row(dist, change, damage):
    row = replace(dist.row(3), **change)
    assert damage in replace(row, checksum=row.digest()).damage()


def test_a_law_is_known_through_rounding_but_not_through_a_change():
    registry = Registry(entry_points=False)
    for family in ("normal", "weibull:shape=1e5", "gamma:shape=0.05", "pareto:shape=0.5"):
        key = Key.of(registry.model(family).distribution(), 5)
        quantiles = np.frombuffer(key.quantiles)
        assert key.same_distribution((quantiles * (1 + 1e-15)).tobytes())
        assert not key.same_distribution((quantiles * (1 + 1e-8)).tobytes())


def test_a_longer_row_replaces_a_shorter_one(backend, dist):
    def first(count):
        return Row.pack(Key.of(dist, 500), dist.moments(500, np.arange(1, count + 1)))

    store = backend.store()
    assert [store.add([first(count)]) for count in (10, 30, 20)] == [1, 1, 0]
    assert [entry.ranks for entry in store.entries()] == [30]


def test_the_revisions_make_todays_schema(backend):
    scripts = ScriptDirectory(str(Path(migrations.__file__).parent))
    assert [step.revision for step in scripts.walk_revisions()][::-1] == list(migrations.REVISIONS)
    backend.store().add([])
    inspector = sa.inspect(backend.engine)
    assert set(inspector.get_table_names()) == set(schema.OURS)
    for table, row in ((schema.MOMENTS, Row), (schema.PIVOTS, PivotRow)):
        columns = {column["name"] for column in inspector.get_columns(table)}
        assert columns - {"id", "design_hash"} == {column.name for column in fields(row)}


def test_a_later_release_upgrades_its_own_store_and_no_other(backend, dist, tmp_path, monkeypatch):
    dist.served_by(backend.source())
    later = shutil.copytree(Path(migrations.__file__).parent, tmp_path / "migrations")
    (later / "versions" / "later.py").write_text(
        "from alembic import op\n"
        f"revision, down_revision = 'later', {migrations.REVISIONS[-1]!r}\n"
        "def upgrade(): op.execute('ALTER TABLE nextfail_tables ADD note text')\n"
    )
    monkeypatch.setattr(migrations, "__file__", str(later / "__init__.py"))
    monkeypatch.setattr(schema, "REVISIONS", (*migrations.REVISIONS, "later"))
    assert len(backend.store(read_only=True).entries()) == 1
    assert backend.sql("SELECT * FROM nextfail_version") == [(migrations.REVISIONS[-1],)]
    assert dist.served_by(backend.source()) == () and dist.calls == 1
    backend.store().database.upgrade()
    assert backend.sql("SELECT n, note FROM nextfail_tables") == [(5, None)]
