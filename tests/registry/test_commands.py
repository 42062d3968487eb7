"""`nextfail families` and `nextfail check-plugin`, and the example plugin that they are run on."""

import csv
import io
import json
import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from click.testing import CliRunner

from nextfail.cli import main

ROOT = Path(__file__).parents[2]
EXAMPLE = ROOT / "examples" / "lindley-plugin"
LINDLEY = (EXAMPLE / "nextfail_lindley.py").read_text(encoding="utf-8")


def invoke(*arguments, status=0):
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def test_families_in_each_format(install_plugin):
    install_plugin("lindley", LINDLEY)
    text = " ".join(invoke("families").stdout.split())
    assert "a constant failure rate. Estimates scale; fixes loc=0." in text
    assert "lindley Lindley: a mixture" in text
    data = json.loads(invoke("families", "--format", "json").stdout)
    rows = {row["name"]: row for row in data["families"]}
    assert rows["weibull"]["shapes"] == {"shape": {"low": 0, "high": None}}
    assert (rows["weibull"]["twin"], rows["l3"]["limit_law"]) == ("gumbel-min", True)
    assert (rows["lindley"]["module"], data["problems"]) == ("nextfail_lindley", [])
    table = csv.DictReader(io.StringIO(invoke("families", "--format", "csv").stdout))
    table = {row["name"]: row for row in table}
    assert list(table) == list(rows)
    assert (table["beta"]["shapes"], table["beta"]["fixed"]) == ("a,b", "loc=0,scale=1")


def test_families_reports_a_broken_plugin_and_goes_on(install_plugin):
    install_plugin("broken", "print('loading'); raise SystemExit(1)")
    result = invoke("families", "--format", "json")
    data = json.loads(result.stdout)
    assert data["families"][0]["name"] == "weibull"
    assert "The plugin broken failed on import" in data["problems"][0]
    assert data["problems"][0] in result.stderr


def test_check_plugin_passes_the_example(install_plugin):
    install_plugin("lindley", LINDLEY)
    assert "lindley passes all" in invoke("check-plugin", "lindley").stdout
    data = json.loads(invoke("check-plugin", "lindley:theta=2", "--format", "json").stdout)
    assert (data["passed"], data["laws"]) == (True, ["lindley:theta=2"])


def test_check_plugin_exits_with_1_and_says_what_to_fix(install_plugin):
    install_plugin("lindley", LINDLEY.replace("2 * np.log(self.theta)", "np.log(self.theta)"))
    assert "lindley fails 1 of" in invoke("check-plugin", "lindley", status=1).stdout
    output = invoke("check-plugin", "lindley", "--format", "csv", status=1).stdout
    (failure,) = (row for row in csv.DictReader(io.StringIO(output)) if row["status"] == "failed")
    assert failure["check"] == "density"
    assert "correct logpdf" in failure["message"]


def test_check_plugin_tells_once_a_fault_that_fails_many_checks(install_plugin):
    install_plugin("lindley", LINDLEY.replace("np.clip(", "np.clipped("))
    said = invoke("check-plugin", "lindley:theta=2", status=1).stdout
    assert said.count("clipped") < said.count("As for ")


def test_check_plugin_says_why_a_plugin_did_not_load(install_plugin):
    install_plugin("lindley", LINDLEY.replace("    def ", "    def my_"))
    assert "has no cdf" in invoke("check-plugin", "lindley", status=1).stdout


def test_check_plugin_refuses_an_unknown_name():
    assert "did you mean weibull?" in invoke("check-plugin", "weibul", status=2).stderr


def test_the_example_passes_its_own_tests(install_plugin, tmp_path):
    project = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]
    assert project["entry-points"] == {"nextfail": {"lindley": install_plugin("lindley", LINDLEY)}}
    command = [sys.executable, "-m", "pytest", "-W", "error", "-p", "no:cacheprovider", EXAMPLE]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(sys.path),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    run = subprocess.run(command, capture_output=True, text=True, env=environment, cwd=tmp_path)
    assert run.returncode == pytest.ExitCode.OK, run.stdout
