"""Runs every example in the README and the docs, and checks that their links lead somewhere.

Python blocks of a page share one namespace, and one with `>>>` is a doctest. A console block holds
`$ ` commands, each followed by its output, in which `...` stands for anything.
"""

import doctest
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from nextfail.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "examples" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PLAIN_COMMAND = re.compile(r"nextfail (?!db\b)[\w ,.:=+/-]*")
ANALYSES = ["predict", "life", "count", "risk", "replace", "contrast", "fit", "compare", "backtest"]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def run_command(command):
    """A plain analysis runs in this process, which saves the time of a start."""
    if not PLAIN_COMMAND.fullmatch(command) or "--jobs" in command:
        return subprocess.run(command, shell=True, capture_output=True, encoding="utf-8")
    result = CliRunner().invoke(main, shlex.split(command)[1:], catch_exceptions=False)
    return subprocess.CompletedProcess(command, result.exit_code, result.stdout, result.stderr)


def run_console(block):
    for example in re.split(r"^\$ ", block, flags=re.MULTILINE)[1:]:
        command, _, expected = example.replace("\\\n", "").partition("\n")
        done = run_command(command)
        # Progress bars are left out, as they hold timings.
        shown = done.stdout + "".join(re.findall(r"(?m)^(?:Warning|Error): .*\n", done.stderr))
        transcript = f"$ {command}\n{done.stdout}{done.stderr}"
        assert done.returncode == 0 or "Error: " in expected, transcript
        matches = doctest.OutputChecker().check_output(expected, shown, FLAGS)
        assert matches or not expected.strip(), transcript


def run_python(block, namespace, name):
    if ">>> " not in block:
        exec(compile(block, name, "exec"), namespace)
        return
    test = doctest.DocTestParser().get_doctest(block, namespace, name, name, 0)
    assert not doctest.DocTestRunner(optionflags=FLAGS).run(test, clear_globs=False).failed
    namespace.update(test.globs)


@each_page
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("NEXTFAIL_DB", str(tmp_path / "cache" / "tables.db"))
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    monkeypatch.delenv("COLUMNS", raising=False)
    namespace = {"__name__": "manual"}
    for kind, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if kind == "console":
            run_console(block)
        else:
            run_python(block, namespace, page.name)


@each_page
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


DATA = {
    "stopped at a failure": "pumps.csv --n 20",
    "stopped by the clock": "pumps.csv --n 20 --elapsed 2500",
    "no failure": "--times none --n 20 --elapsed 1000 --family weibull:shape=2",
    "inspections": "readouts.csv --n 77 --inspected",
    "rounded times": "pumps.csv --n 20 --resolution 0.1",
    "late entry": "valves.csv --entry-column entry",
    "fleet of ages": "fleet.csv --in-service",
    "fleet with dates": "meters.csv --as-of 2025-12-31",
    "Nevada chart": "returns.csv",
    "log": "workorders.csv --after-failure replaced --as-of 2025-12-31",
    "stresses": "oven.csv --stress celsius=arrhenius",
    "failure modes": "gearboxes.csv --mode-column mode",
}
NEW, REPLACE = "predict --new 10", "replace --planned-cost 1 --failure-cost 5"
# Each question, and the kinds of data for which docs/cli.md says that it is refused.
REFUSED = {
    "fit": set(),
    "life": set(),
    "predict": set(),
    NEW: {"stresses"},
    "count --horizon 6 --every 3": set(),
    "count --by 2026-06-30": set(DATA) - {"fleet with dates", "Nevada chart", "log"},
    "risk --horizon 6": set(),
    REPLACE: {"stresses"},
    "compare": {"no failure"},
    "backtest --cuts 2": {"no failure"},
    "predict --method blup": set(DATA) - {"stopped at a failure", "stopped by the clock"},
}


@pytest.mark.parametrize("kind", DATA)
def test_every_analysis_takes_every_kind_of_data_but_for_the_stated_exceptions(kind, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    family = "" if "--family" in DATA[kind] else "--family weibull"
    for question, refused in REFUSED.items():
        command = f"nextfail {question} {DATA[kind]} {family}"
        done = run_command(command)
        if kind in refused:
            assert (done.returncode, done.stdout) == (2, ""), command
            assert re.match(r"Error: .+; .+\.\n", done.stderr), command  # a cause and a remedy
            if question not in (NEW, REPLACE):
                continue
            done = run_command(f"{command} --use celsius=40")
        assert done.returncode == 0, f"{command}\n{done.stderr}"
        assert re.search(r"(?m)^Data ", done.stdout), command


@each_page
def test_the_tables_of_options_are_the_generated_ones(page):
    generated = runpy.run_path(str(ROOT / "docs" / "generate.py"))["generated"]
    text = page.read_text(encoding="utf-8")
    assert text == generated(text), "run python docs/generate.py"


@pytest.mark.parametrize("name", [*ANALYSES, "report"])
def test_the_reference_has_every_option(name):
    pages = "".join((ROOT / "docs" / f"{p}.md").read_text("utf-8") for p in ("cli", "input"))
    flags = re.findall(
        r"(?m)^  (?:-\w, )?(--[\w-]+)", run_command(f"nextfail {name} --help").stdout
    )
    assert len(flags) > 30
    assert [flag for flag in flags if not re.search(rf"{flag}(?![\w-])", pages)] == []


@pytest.mark.parametrize("name", ANALYSES)
def test_the_reference_has_every_field(name, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    data = "suppliers.csv --group-by supplier" if name == "contrast" else "pumps.csv --n 20"
    options = {
        "count": "--by 3000",
        "risk": "--horizon 100",
        "replace": "--planned-cost 1 --failure-cost 5",
        "backtest": "--cuts 1",
    }.get(name, "")
    command = f"nextfail {name} {data} --family exponential {options} --format"
    fields = [*json.loads(run_command(f"{command} json").stdout)]
    fields += run_command(f"{command} csv").stdout.splitlines()[0].split(",")
    page = (ROOT / "docs" / "cli.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"(?ms)^## ([^\n]+)\n(.*?)(?=^## |\Z)", page))
    text = sections[name] + sections["Output and exit codes"]
    assert [field for field in fields if f"`{field}`" not in text] == []
