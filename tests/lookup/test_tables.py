import os
import pickle
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from nextfail.errors import InputError, MomentError, PluginError
from nextfail.lookup.source import DEFAULT, TableSource
from nextfail.orderstats import MomentTable
from nextfail.orderstats.table import subtable
from nextfail.registry import Family, Registry
from nextfail.store.memory import MemoryCache


def uniform_table(n, ranks, width=1.0):
    cov = np.minimum.outer(ranks, ranks) * (n + 1.0 - np.maximum.outer(ranks, ranks))
    cov *= width**2 / ((n + 1) ** 2 * (n + 2))
    return MomentTable(n, ranks, width * ranks / (n + 1), cov, 0.0, "closed form")


def uniform(width=1.0, change=lambda table: table, **attributes):
    """An instance of a new class, always of one name, that notes the ranks it is asked for."""

    def moments(self, n, ranks):
        self.asked.append(len(ranks))
        return change(uniform_table(n, ranks, width))

    methods = {"quantile": lambda self, p: width * p, "moments": moments}
    return type("Uniform", (Family,), {"name": "flat", "asked": [], **methods, **attributes})()


def get(source, dist, n, ranks):
    table = source.get(dist, n, np.array(ranks))
    assert table.ranks.tolist() == list(ranks)
    np.testing.assert_array_equal(table.cov, uniform_table(n, np.array(ranks)).cov)
    return table


def stored(source):
    return [(entry.n, entry.ranks) for entry in source.open_store().entries()]


@pytest.fixture
def file(tmp_path):
    return tmp_path / "tables.db"


@pytest.mark.parametrize(
    ("n", "ranks", "computed", "rows"),
    [
        (20, [2, 9], 20, [(20, 20)]),
        (50_000, [2, 40], 40, [(50_000, 40)]),
        (50_000, [2, 50_000], 2, []),
        (50_000, range(1, 1101), 1100, [(50_000, 1100)]),
    ],
)
def test_what_is_computed_and_kept(file, n, ranks, computed, rows):
    dist, source = uniform(), TableSource(file)
    get(source, dist, n, ranks)
    get(source, dist, n, ranks)
    assert (dist.asked, stored(source)) == ([computed], rows)


def test_a_longer_row_serves_a_shorter_request(file):
    dist = uniform()
    get(TableSource(file), dist, 2000, range(1, 1201))
    source = TableSource(file)
    for ranks in ([3, 7], [1, 950], range(1, 1201)):
        assert get(source, dist, 2000, ranks).family == "flat"
    assert dist.asked == [1200]


def test_a_few_far_ranks_are_computed_without_opening_a_store(tmp_path):
    dist = uniform()
    assert get(TableSource(tmp_path), dist, 5000, [1, 2500, 5000]).warnings == ()  # it is no store
    assert dist.asked == [3]


def test_a_second_process_reads_without_computing_or_importing_sqlalchemy(file):
    TableSource(file).get(Registry().model("normal").distribution(), 2, [1, 2])
    script = """
import sys
from nextfail.registry import Registry
from nextfail.lookup.source import TableSource
source, dist = TableSource(), Registry().model("normal").distribution()
assert "sqlalchemy" not in sys.modules
dist.moments = None
print(source.get(dist, 2, [2]).mean[0], bool({"alembic", "sqlalchemy"} & sys.modules.keys()))
"""
    env = {**os.environ, "NEXTFAIL_DB": str(file)}
    mean, alembic = subprocess.check_output([sys.executable, "-c", script], env=env).split()
    assert (float(mean), alembic) == (pytest.approx(np.pi**-0.5), b"False")


@pytest.mark.parametrize(("family", "store"), [("auto", "new.db"), ("weibull", "none")])
def test_a_forecast_that_makes_no_store_imports_no_sqlalchemy(tmp_path, family, store):
    (tmp_path / "times.csv").write_text("41\n77\n102\n150\n")
    script = f"""
import atexit, sys
from nextfail.cli import main
atexit.register(lambda: print({{"alembic", "sqlalchemy"}} & sys.modules.keys()))
main("predict times.csv --n 9 --ranks 5 --family {family} --db {store}".split())
"""
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert printed.splitlines()[-1] == "set()" and os.listdir(tmp_path) == ["times.csv"]


def test_ranks_with_a_variance_are_served_beside_those_without(file):
    dist, source = Registry().model("pareto:shape=1.5").distribution(), TableSource(file)
    # The least of n is Pareto with n times the shape.
    assert source.get(dist, 10, [1, 4]).mean[0] == pytest.approx(15 / 14)
    assert stored(source) == [(10, 4)]
    with pytest.raises(MomentError):
        source.get(dist, 10, [1, 10])

    class Cauchy(Family):
        name = "cauchy"

        def cdf(self, z):
            return 0.5 + np.arctan(z) / np.pi

        def quantile(self, p):
            return -1 / np.tan(np.pi * p)

    assert source.get(Cauchy(), 11, [5, 6]).mean[1] == pytest.approx(0, abs=1e-9)
    assert stored(source) == [(10, 4)]


def test_a_limit_law_ignores_n(file):
    dist, source = Registry().model("l3").distribution(), TableSource(file)
    table = source.get(dist, None, [1, 2])
    assert table.mean[0] == pytest.approx(-np.euler_gamma)
    assert source.get(dist, 500, [1, 2]) is table
    assert TableSource(file).get(dist, 7, [1, 2]).n is None
    assert stored(source) == [(0, 2)]


def test_two_laws_of_one_name_each_keep_their_table(file):
    narrow, wide = uniform(1.0), uniform(1.000001)
    for source in (TableSource(file), TableSource(file)):
        assert source.get(narrow, 3, [2]).mean[0] == 0.5
        assert source.get(wide, 3, [2]).mean[0] == 0.5000005
    assert narrow.asked == wide.asked == [3]


def test_a_new_revision_is_computed_again(file):
    get(TableSource(file), uniform(), 3, [1])
    same, revised = uniform(), uniform(revision=2)
    for dist in (same, revised):
        get(TableSource(file), dist, 3, [1])
    assert (same.asked, revised.asked) == ([], [3])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: (t.mean, t.cov), "not a MomentTable"),
        (lambda t: subtable(t, np.array([1])), "not those asked for"),
        (lambda t: replace(t, n=9), "not those asked for"),
        (lambda t: replace(t, cov=t.cov[:2]), "one entry a rank"),
        (lambda t: replace(t, mean=t.mean * np.nan), "not finite"),
        (lambda t: replace(t, mean=-t.mean), "means fall"),
        (lambda t: replace(t, cov=np.triu(t.cov)), "not symmetric"),
        (lambda t: replace(t, cov=-t.cov), "not positive"),
        (lambda t: replace(t, cov=2 - np.eye(3)), "positive definite"),
        (lambda t: replace(t, cov=t.cov.astype("f4")), "float64"),
        (lambda t: replace(t, error=np.nan), "error estimate"),
        (lambda t: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_generators_unusable_table_is_refused_and_not_stored(file, change, cause):
    with pytest.raises(PluginError, match=cause):
        TableSource(file).get(uniform(change=change), 3, [1, 2, 3])
    assert not file.exists()


def test_a_generators_warning_is_not_lost_to_the_store(file):
    dist = uniform(change=lambda table: replace(table, warnings=("Rough.",)))
    for _ in range(2):
        assert get(TableSource(file), dist, 3, [1]).warnings == ("Rough.",)


@pytest.mark.parametrize(
    ("n", "ranks"),
    [(5, []), (5, [0]), (5, [6]), (5, [2, 1]), (5, [2, 2]), (None, [1]), (10**10, [1]), (5.5, [1])],
)
def test_a_bad_request_is_refused_even_with_the_table_at_hand(n, ranks):
    dist, source = uniform(), TableSource(None)
    get(source, dist, 5, [1])
    with pytest.raises(InputError):
        source.get(dist, n, ranks)


def test_a_stores_trouble_is_not_cached_with_the_table(tmp_path):
    dist, source = uniform(), TableSource(tmp_path)
    table = get(source, dist, 3, [1, 2, 3])
    assert table.warning_codes == ("store-unreadable",)
    assert table.to_dict()["warning_codes"] == ["store-unreadable"]
    assert get(source, dist, 3, [1, 2, 3]).warnings == ()


def test_the_environment_names_the_stores_and_no_file_is_touched(tmp_path, monkeypatch):
    monkeypatch.setenv("NEXTFAIL_DB", str(tmp_path / "own.db"))
    monkeypatch.setenv("NEXTFAIL_SHARED_DB", f"{tmp_path / 'a.db'}; {tmp_path / 'b.db'}")
    source = pickle.loads(pickle.dumps(TableSource(pickle.loads(pickle.dumps(DEFAULT)))))
    paths = [address.path for address in (source.address, *source.shared)]
    assert paths == [str(tmp_path / name) for name in ("own.db", "a.db", "b.db")]
    assert TableSource(shared=None).shared == ()
    monkeypatch.setenv("NEXTFAIL_DB", "none")
    assert TableSource().address is None
    monkeypatch.delenv("NEXTFAIL_DB")
    monkeypatch.setattr("platformdirs.user_cache_dir", lambda name, **_: str(tmp_path / name))
    assert TableSource().address.path == str(tmp_path / "nextfail" / "tables.db")
    assert not list(tmp_path.iterdir())


def test_memory_drops_the_table_that_was_used_longest_ago():
    table, cache = uniform_table(10, np.arange(1, 11)), MemoryCache(max_bytes=2000)
    cache.put("a", table, 800)
    cache.put("b", table, 800)
    cache.get("a")
    cache.put("c", table, 800)
    cache.put("too large", uniform_table(20, np.arange(1, 21)), 3200)
    assert [key for key in ("a", "b", "c", "too large") if cache.get(key)] == ["a", "c"]
