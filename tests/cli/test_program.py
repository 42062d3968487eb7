"""How the command starts, refuses and ends."""

import logging
import os
import subprocess
import sys
from importlib.metadata import version

import pytest

from nextfail.cli import main

TIMES = ("--times", "1,2,4", "--n", "5", "--family", "weibull")


def process(*arguments, **settings):
    command = [sys.executable, *arguments]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **settings)


def test_version(invoke):
    assert invoke("--version").stdout == f"nextfail {version('nextfail')}\n"


def test_every_listed_command_has_help(invoke):
    listing = invoke().stdout.split("Commands:\n")[1].split("\n\n")[0]
    names = [line.split()[0] for line in listing.splitlines() if line[2] != " "]
    assert len(names) == len(main.list_commands(None))
    for name in names:
        assert invoke(name, "--help").stdout.startswith(f"Usage: nextfail {name} ")


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["predcit"], "did you mean predict?"),
        (["predict", *TIMES, "--levle", "0.9"], "--level"),
        (["predict", *TIMES, "--level", "high"], "cannot be 'high'"),
        (["predict", *TIMES, "--level", "95"], "95"),
        (["predict", *TIMES, "--level"], "--level"),
        (["predict", *TIMES, "--format", "xml"], "'json'"),
        (["predict", *TIMES, "--method", "best"], "blup"),
        (["predict", *TIMES, "--family", "wiebull"], "weibull"),
        (["predict", *TIMES, "--ranks", "5-4"], "5-4"),
        (["predict", *TIMES, "--plot", "a.gif"], ".png"),
        (["predict", *TIMES, "--plot", "absent/a.png"], "no folder absent"),
        (["predict", "absent\x1b[2J.csv", "--n", "5"], "absent"),
        (["count", *TIMES], "horizon"),
        (["moments", "--n", "5"], "family"),
        (["report", *TIMES, "--output", "examples"], "is a folder"),
    ],
)
def test_bad_input_gets_one_sentence(invoke, arguments, named):
    result = invoke(*arguments, status=2)
    assert result.stdout == ""
    (sentence,) = result.stderr.splitlines()
    assert sentence.startswith("Error: ")
    assert sentence.isprintable()
    assert named in sentence
    assert ". " not in sentence


def test_ctrl_c_ends_quietly(invoke, monkeypatch):
    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    monkeypatch.setattr("nextfail.requests.analyses.forecast", interrupt)
    assert invoke("predict", *TIMES, status=130).output.strip() == ""


@pytest.mark.parametrize("module", ["logging", "click", "numpy"])
def test_ctrl_c_during_an_import_ends_quietly(module):
    script = f"""
import sys

class Interrupter:
    def find_spec(self, name, *others):
        if name == {module!r}:
            raise KeyboardInterrupt

sys.modules.pop({module!r}, None)
sys.meta_path.insert(0, Interrupter())
from nextfail.cli import main
main(["families"])
"""
    with process("-c", script) as running:
        assert b"".join(running.communicate()).strip() == b""
    assert running.returncode == 130


def test_a_closed_pipe_ends_quietly():
    arguments = ("moments", "exponential", "--n", "300", "--format", "csv", "--db", "none")
    with process("-m", "nextfail", *arguments) as running:
        assert running.stdout.readline().startswith(b"rank,mean,")
        running.stdout.close()
        assert running.stderr.read() == b""


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_gets_one_sentence():
    command = [sys.executable, "-E", "-m", "nextfail", "moments", "l3", "--upto", "2"]
    with open("/dev/full", "w") as full:
        result = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    (sentence,) = result.stderr.splitlines()
    assert "disk is full" in sentence


def test_a_terminal_without_unicode_gets_the_forecast(tmp_path):
    (tmp_path / "a.csv").write_text("時間\n1\n2\n4\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "latin-1"}
    with process("-m", "nextfail", "predict", tmp_path / "a.csv", *TIMES[2:], env=environment) as p:
        assert rb"\u6642\u9593" in p.communicate()[0]
    assert p.returncode == 0


def test_a_forecast_imports_nothing_slow(invoke):
    invoke("predict", *TIMES)
    with process("-X", "importtime", "-m", "nextfail", "predict", *TIMES) as running:
        lines = running.communicate()[1].decode().splitlines()
    imported = {line.split("|")[-1].strip() for line in lines}
    assert running.returncode == 0
    assert "click" in imported
    assert not imported & {"matplotlib", "rich", "alembic", "scipy.stats", "scipy.optimize"}


def test_store_trouble_is_said_once(invoke, tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger("nextfail"), "propagate", False)
    (tmp_path / "foreign.db").write_text("not a database" * 20)
    result = invoke("predict", *TIMES, "--db", "foreign.db")
    assert result.stdout.startswith("Expect the next failure")
    assert sum("foreign.db" in line for line in result.stderr.splitlines()) == 1


def test_db_none_keeps_nothing(invoke, tmp_path, monkeypatch):
    monkeypatch.setenv("NEXTFAIL_DB", str(tmp_path / "default.db"))
    invoke("moments", "normal", "--n", "4", "--db", "none")
    assert [path.name for path in tmp_path.iterdir()] == ["examples"]
    invoke("moments", "normal", "--n", "4")
    assert (tmp_path / "default.db").exists()
