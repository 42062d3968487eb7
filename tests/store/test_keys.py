"""Tables of schemes, and of changed plugins, each under a key of their own."""

import json
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sqlalchemy as sa
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from click.testing import CliRunner

import nextfail as nf
from nextfail.cli import db, main
from nextfail.filters import ignoring
from nextfail.store import include_name

PLUGIN = """
import numpy as np
import nextfail as nf

def steps(n):
    return {rate} / np.arange(n, 0, -1.0)

class Mine(nf.Family):
    name = "mine"

    def cdf(self, z):
        return -np.expm1(-{slope} * np.maximum(z, 0))

    def moments(self, n, ranks):
        variance = np.cumsum(steps(n) ** 2)[ranks - 1]
        cov = np.minimum.outer(variance, variance)
        return nf.MomentTable(n, ranks, np.cumsum(steps(n))[ranks - 1], cov, 1e-15, "closed form")
"""


def registry_with(rate=1, slope=1):
    scope = {"__name__": "my_plugin"}
    exec(PLUGIN.format(rate=rate, slope=slope), scope)
    registry = nf.Registry(entry_points=False)
    registry.register(scope["Mine"])
    return registry


def command(line, store):
    result = CliRunner().invoke(main, ["db", *line.split(), "--db", str(store), "--format", "json"])
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def test_each_scheme_has_its_own_tables(backend):
    asked = [
        {"n": 5},
        {"removals": [2, 0, 0]},
        {"removals": [0, 2, 0]},
        {"records": 1},
        {"records": 2},
    ]
    second = [1 / 5 + 1 / 4, 1 / 5 + 1 / 2, 1 / 5 + 1 / 4, 2, 1]
    for source in ("computed", "store"):
        service = nf.PredictionService(backend.location, shared=None)
        tables = [service.moment_table("exponential", upto=3, **each) for each in asked]
        assert [table.mean[1] for table in tables] == pytest.approx(second)
        assert all(table.source.startswith(source) and not table.warnings for table in tables)
    assert backend.sql("SELECT n FROM nextfail_tables WHERE family = 'exponential'") == [(5,)]


def test_precomputed_schemes_serve_data_and_pass_verify(backend, tmp_path):
    with ThreadPoolExecutor(2) as pool:
        service = nf.PredictionService(backend.location, shared=None)
        assert service.precompute("normal", removals=[2, 0, 3], r=3, executor=pool).computed == 3
    reader = nf.PredictionService(None, shared=backend.location)
    forecast = reader.predict(
        nf.Sample([1, 2, 4], removed=[2, 0, 3]), family="normal", method="blup", interval="pivot"
    )
    assert [source[:6] for source in forecast.table_sources.values()] == ["shared"] * 2
    if backend.on_sqlite:
        command("precompute --family normal --records 2 --upto 5", backend.location)
        checked = command("verify --family normal", backend.location)["tables"]
        assert [row["scheme"] for row in checked] == ["records=2", *["removals=2"] * 3]
        assert all(row["compared"] and not row["fault"] for row in checked)


def test_a_scheme_too_long_to_index_is_computed(backend):
    removals = [1000, 2000] * 210
    service = nf.PredictionService(backend.location, shared=None)
    assert service.moment_table("exponential", removals=removals, upto=2).warnings == ()
    with pytest.raises(nf.InputError, match="characters"):
        service.precompute("exponential", removals=removals)


def test_a_corrected_generator_is_not_served_its_old_table(tmp_path):
    def table(rate):
        return nf.PredictionService(tmp_path / "s.db", registry_with(rate)).moment_table("mine", 4)

    wrong, right, again = table(1.5), table(1), table(1)
    assert (wrong.mean[0], right.mean[0]) == (1.5 / 4, 1 / 4)
    assert again.source.startswith("store") and np.array_equal(again.cov, right.cov)


def test_the_tables_of_a_changed_plugin_are_listed_and_removed_as_stale(tmp_path, monkeypatch):
    store, now = tmp_path / "s.db", registry_with()
    for registry in (registry_with(slope=2), registry_with(rate=2), now):
        nf.PredictionService(store, registry).moment_table("mine", 4)
    assert {row["status"] for row in command("list", store)["tables"]} == {"no plugin"}
    monkeypatch.setattr(db, "Registry", lambda: now)
    assert sorted(row["status"] for row in command("list", store)["tables"]) == [
        "current",
        "stale",
        "stale",
    ]
    assert (
        "0 damaged, 2 stale"
        in CliRunner().invoke(main, ["db", "verify", "--db", str(store)]).output
    )
    assert command("remove --stale", store)["removed"] == 2
    assert [row["status"] for row in command("verify", store)["tables"]] == ["current"]


def test_only_db_upgrade_among_the_looking_commands_changes_an_old_store(tmp_path, request):
    before = (request.path.parent / "released" / "0001.db").read_bytes()
    (store := tmp_path / "old.db").write_bytes(before)
    for line in ("list", "verify", f"export {tmp_path / 'copy.db'}"):
        command(line, store)
    assert store.read_bytes() == before
    assert command("upgrade", store)["warning_codes"] == ["store-upgraded"]
    assert command("upgrade", store)["upgraded"] == 0


def test_a_hosts_autogenerate_can_leave_the_store_alone(backend):
    backend.store().add([])
    backend.sql("CREATE TABLE orders (id integer)")
    with backend.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": include_name})
        ((change, table),) = compare_metadata(context, sa.MetaData())
    assert (change, table.name) == ("remove_table", "orders")


def test_a_filter_that_is_set_while_a_warning_is_ignored_stays():
    before = list(warnings.filters)
    with ignoring("noise"):
        warnings.warn("noise", stacklevel=1)
        warnings.filterwarnings("ignore", "the host's")
    assert warnings.filters[1:] == before and warnings.filters[0][1].match("the host's")
