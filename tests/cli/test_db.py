import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from nextfail.cli import main
from nextfail.lookup.source import TableSource
from nextfail.registry import Registry
from nextfail.store.pivot_row import PivotRow
from nextfail.store.row import Key, Row


@pytest.fixture(autouse=True)
def _scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("NEXTFAIL_DB", "own.db")


def db(line, status=0):
    result = CliRunner().invoke(main, ["db", *line.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def data(line, status=0):
    return json.loads(db(f"{line} --format json", status).stdout)


def listed(options=""):
    return [(table["family"], table["n"]) for table in data(f"list {options}")["tables"]]


def edit(statement):
    with closing(sqlite3.connect("own.db")) as connection, connection:
        connection.execute(statement)


def forge(n, ranks, change, **key_changes):
    """Store a wrong exponential table with a right checksum."""
    law = Registry().model("exponential").distribution()
    table = change(law.moments(n, np.arange(1, ranks + 1)))
    TableSource().open_store().add([Row.pack(replace(Key.of(law, n), **key_changes), table)])


def test_precompute_list_and_remove():
    result = db("precompute --family normal --family weibull --shapes shape=2,10 --n 3-4")
    assert "Computed 6 tables" in result.stdout
    assert listed("--n 4") == [("normal", 4), ("weibull:shape=2", 4), ("weibull:shape=10", 4)]
    header, row = db("list --family normal --n 3 --format csv").stdout.splitlines()
    assert header.startswith("family,revision,n,ranks,error,generator,bytes,kind,")
    assert row.startswith("normal,1,3,3,") and f",{8 * (3 + 6)},moments," in row
    assert "6 tables" in db("list").stdout
    assert data("remove --family weibull:shape=2.0")["removed"] == 2
    assert data("remove --family WEIBULL --n 3")["removed"] == 1
    assert listed() == [("normal", 3), ("normal", 4), ("weibull:shape=10", 4)]


def test_removing_gives_the_space_back():
    db("precompute --family exponential --n 400")
    assert db("remove --all --format csv").stdout == "removed\n1\n"
    assert os.path.getsize("own.db") < 50_000


def test_a_table_that_cannot_be_computed_exits_with_1():
    done = data("precompute --family pareto --shapes shape=1,9 --n 3", status=1)
    assert (done["computed"], done["failed"], len(done["warnings"])) == (1, 1, 1)


def test_export_and_import():
    db("precompute --family exponential --family l3 --n 3,4 --upto 9")
    assert data("export out.db --family exponential")["exported"] == 2
    assert data("import out.db --db other.db")["imported"] == 2
    again = data("import out.db --db other.db")
    assert again == {
        "imported": 0,
        "present": 2,
        "warnings": [],
        "warning_codes": [],
        "warning_details": [],
    }
    assert listed("--db other.db") == [("exponential", 3), ("exponential", 4)]


def test_verify_passes_every_built_in_family():
    laws = ["normal", "logistic", "gumbel-min", "gumbel-max", "exponential", "l3", "xlindley:psi=4"]
    laws += ["beta:a=0.5,b=3", "gamma-mixture:weight=0.9,shape1=1,scale1=5,shape2=5,scale2=10"]
    laws += ["weibull", "lognormal", "loglogistic", "pareto", "gamma", "mke", "l1", "l2"]
    families = " ".join(f"--family {law}" for law in laws)
    db(f"precompute {families} --shapes shape=3.5 --n 6,120 --upto 120")
    tables = data("verify")["tables"]
    assert len(tables) == 31 and all(table["compared"] for table in tables)


def test_verify_finds_damage_and_remove_clears_it():
    db("precompute --family exponential --n 3-5")
    assert "0 damaged" in db("verify").stdout
    edit("UPDATE nextfail_tables SET cov = zeroblob(80) WHERE n = 4")
    edit("UPDATE nextfail_tables SET family = x'00', shapes = 7, n = 'x' WHERE n = 5")
    assert "checksum does not match" in db("verify", status=1).stdout
    assert len(listed()) == 3
    assert data("remove --damaged")["removed"] == 2
    assert [table["n"] for table in data("verify")["tables"]] == [3]


def test_a_damaged_index_is_mended_and_an_applications_data_stay():
    db("precompute --family exponential --n 3")
    edit("CREATE TABLE orders AS SELECT 42 AS x")
    with open("own.db", "r+b") as file:
        file.seek(file.read().rindex(b"exponential"))
        file.write(b"E")
    found = data("verify", status=1)
    assert found["warning_codes"] == ["index-damaged"] and "delete" not in found["warnings"][0]
    assert "Removed 0 tables, and rebuilt" in db("remove --damaged").stdout
    assert "1 table: 0 damaged" in db("verify").stdout
    with closing(sqlite3.connect("own.db")) as connection:
        assert connection.execute("SELECT x FROM orders").fetchall() == [(42,)]


def test_every_command_handles_pivot_tables():
    line = "precompute --family weibull --n 4,5 --r 5 --seed 3"
    assert data(line)["computed"] == 3  # moments for each n; pivots for n = 5, with none to come
    assert data(f"{line} --r 3 --n 5 --ranks 5,9")["computed"] == 2
    assert data(line)["present"] == 3
    pivots = data("list --kind pivots")["tables"]
    described = [(t["observed"], t["future"], t["estimated"], t["seed"]) for t in pivots]
    assert sorted(described) == [
        (*ranks, "loc,scale", 3) for ranks in (("1-3", ""), ("1-3", "5"), ("1-5", ""))
    ]
    assert "Pivots:" in db("list").stdout
    assert data("export out.db --n 5")["exported"] == 4
    assert data("import out.db --db other.db")["imported"] == 4
    assert data("list --kind pivots --db other.db")["tables"] == pivots
    edit("UPDATE nextfail_pivots SET errors = points WHERE design LIKE '%\"1-5%'")
    checked = data("verify", status=1)["tables"]
    assert sorted(table["compared"] for table in checked) == [False] + [True] * 4
    assert data("remove --damaged --kind pivots")["removed"] == 1
    assert data("remove --kind pivots")["removed"] == 2
    assert len(listed()) == 2


def forge_pivots(change=lambda table: table, **design_changes):
    db("precompute --family exponential --n 3 --r 3 --db right.db")
    store = TableSource("right.db").open_store()
    ((_, row),) = store.rows(entry for entry in store.entries() if entry.kind == "pivots")
    design, table = row.unpack()
    forged = PivotRow.pack(row, replace(design, **design_changes), change(table))
    TableSource().open_store().add([forged])


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"change": lambda table: table * 1.002}, "differs from a new simulation"),
        ({"seed": 1}, "differs from a new simulation"),
        ({"change": lambda table: table[:, ::-1]}, "quantiles fall"),
        ({"observed": "1-4"}, "out of range"),
        ({"observed": "3-1"}, "design cannot be read"),
        ({"loc_free": True}, "wrong length"),
    ],
)
def test_a_wrong_pivot_table_with_a_right_checksum_is_caught(changes, fault):
    forge_pivots(**changes)
    assert fault in data("verify", status=1)["tables"][0]["fault"]
    assert fault in db("import own.db --db other.db", status=2).stderr


def test_pivots_of_another_simulator_are_kept_with_a_warning():
    forge_pivots(simulator="later")
    assert data("import own.db --db other.db")["warning_codes"] == ["tables-not-compared"]


def test_an_import_can_skip_the_recomputation_but_not_the_checksums(monkeypatch):
    db("precompute --family exponential --n 3 --r 3")
    for name in ("generate", "simulate_afresh"):
        monkeypatch.setattr(f"nextfail.lookup.audit.{name}", None)
    done = data("import own.db --db other.db --no-recompute")
    assert (done["imported"], done["warnings"]) == (2, [])
    edit("UPDATE nextfail_pivots SET errors = points")
    assert "checksum" in db("import own.db --db third.db --no-recompute", status=2).stderr


@pytest.mark.parametrize(
    ("n", "ranks", "change", "fault"),
    [
        (5, 5, lambda t: replace(t, mean=t.mean + 1e-6), "means do not sum"),
        (5, 5, lambda t: replace(t, cov=t.cov * 1.00001), "covariances do not sum"),
        (5, 5, lambda t: replace(t, cov=t.cov * 1.5, error=0.9), "covariances do not sum"),
        (5, 5, lambda t: replace(t, cov=2 - np.eye(5)), "positive definite"),
        (500, 5, lambda t: replace(t, mean=t.mean * 1.0001), "means differ"),
        (500, 200, lambda t: replace(t, cov=t.cov * 1.0001), "covariances differ"),
    ],
)
def test_a_wrong_table_with_a_right_checksum_is_caught(n, ranks, change, fault):
    forge(n, ranks, change)
    assert fault in data("verify", status=1)["tables"][0]["fault"]
    assert fault in db("import own.db --db other.db", status=2).stderr
    assert not os.path.exists("other.db")


@pytest.mark.parametrize("key", [{"family": "=absent"}, {"revision": 99}])
def test_a_table_without_its_plugin_is_kept_with_a_warning(key):
    forge(3, 3, lambda table: table, **key)
    assert "not compared" in db("verify").stderr
    assert "not compared" in db("import own.db --db other.db").stderr
    assert "\n=" not in db("list --format csv").stdout


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("remove", "--all"),
        ("remove --all --n 3", "--all"),
        ("verify", "no nextfail store"),
        ("export out.db", "no nextfail store"),
        ("import missing.db", "no nextfail store"),
        ("list --db none", "needs a store"),
        ("list --db .", "cannot be read"),
        ("list --family weibull:shape", "Cannot read"),
        ("precompute --family wiebull --n 3", "did you mean weibull"),
        ("precompute --family gamma --shapes 2 --n 3", "shape=1,1.5,2"),
        ("precompute --family normal --n 3 --jobs 2 --scheduler x", "one of them"),
        ("precompute --family normal --n 3 --r 4", "up to --n"),
        ("precompute --family normal --n 3 --ranks 3", "give --r too"),
        ("precompute --family normal --n 3 --r 2 --seed -1", "seed is -1"),
        ("precompute --family weibull:loc=free --n 3 --r 2", "every shape"),
        ("precompute --family normal --n 3 --jobs -1", "--jobs"),
    ],
)
def test_a_refusal_is_one_line_and_makes_no_file(line, cause):
    (message,) = db(line, status=2).stderr.splitlines()
    assert cause in message
    assert os.listdir() == []


def test_listing_a_missing_store_says_so_and_does_not_make_it():
    assert "no store" in db("list").stderr
    assert os.listdir() == []


@pytest.mark.skipif(not hasattr(os, "killpg"), reason="this system has no process groups")
def test_ctrl_c_ends_the_workers_quietly_and_loses_nothing():
    line = "precompute --family exponential --n 1-3000 --upto 3 --jobs 2"
    command = [sys.executable, "-m", "nextfail", "db", *line.split()]
    with subprocess.Popen(
        command,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while len(seen := listed()) < 2 and process.poll() is None:
            time.sleep(0.1)
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert "Traceback" not in errors and "Warning" not in errors
    assert set(seen) <= set(listed())
    db("verify --n 1-20")
