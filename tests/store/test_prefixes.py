"""The first ranks of a large table are read, and checked, without the rest."""

import tracemalloc

import numpy as np
import pytest


@pytest.mark.parametrize(("highest", "held"), [(1, 100), (100, 100), (101, 200), (201, 250)])
def test_only_the_first_ranks_are_read(backend, dist, highest, held):
    whole = dist.row(250)
    backend.store().add([whole])
    row, damaged = backend.store().find(whole, highest)
    assert (len(row.cov), damaged) == (8 * held * (held + 1) // 2, {})
    np.testing.assert_array_equal(row.unpack().cov, dist.moments(250, np.arange(1, held + 1)).cov)


def test_sqlite_does_not_load_the_rest(sqlite, dist):
    sqlite.store().add([dist.row(1200)])  # 5.8 MB
    tracemalloc.start()
    try:
        table = sqlite.source().get(dist, 1200, range(1, 6))
        assert tracemalloc.get_traced_memory()[1] < 500_000
    finally:
        tracemalloc.stop()
    assert (dist.calls, table.mean[0]) == (1, 1 / 1200)


@pytest.mark.parametrize("column", ["mean", "cov", "quantiles"])
def test_damage_in_what_is_read_is_found(backend, dist, column):
    backend.store().add([dist.row(250)])
    backend.flip(column, 250)
    table = backend.source().get(dist, 250, [1, 2])
    assert table.warning_codes == ("table-damaged",)
    assert table.cov[0, 1] == pytest.approx(250.0**-2, rel=1e-15)


def test_damaged_checksums_cost_only_a_read_of_the_whole(backend, dist):
    backend.store().add([dist.row(250)])
    backend.sql("UPDATE nextfail_prefixes SET checksums = :zeros", zeros=bytes(64))
    assert backend.source().get(dist, 250, [1, 2]).warnings == () and dist.calls == 1


def test_the_checksums_go_with_their_table(backend, dist):
    store = backend.store()
    store.add([dist.row(250)])
    assert store.remove(entry.id for entry in store.entries()) == 1
    assert backend.sql("SELECT * FROM nextfail_prefixes") == []
