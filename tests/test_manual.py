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
ANALYSES = ["predict", "life", "count", "fit", "compare", "backtest"]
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


def table_of_questions():
    """The questions of docs/questions.md, and each kind of data with its arguments and cells."""
    page = (ROOT / "docs" / "questions.md").read_text(encoding="utf-8")
    rows = [re.split(r" *\| *", line)[1:-1] for line in re.findall(r"(?m)^\| .*", page)]
    (_, *questions), *answers = (row for row in rows if len(row) > 2)
    arguments = dict(row for row in rows if len(row) == 2)
    return [
        pytest.param(arguments[kind], dict(zip(questions, cells, strict=True)), id=kind)
        for kind, *cells in answers
    ]


@pytest.mark.parametrize(("data", "answers"), table_of_questions())
def test_the_table_of_data_and_questions_is_true(data, answers, monkeypatch):
    monkeypatch.chdir(ROOT / "examples")
    family = "" if "--family" in data else "--family weibull"
    for question, answer in answers.items():
        fewer = "--cuts 2" if "backtest" in question else ""
        command = f"nextfail {question} {data} {family} {fewer}".replace("`", "")
        done = run_command(command)
        if answer != "yes":
            assert (done.returncode, done.stdout) == (2, ""), command
            assert re.match(r"Error: .+; .+\.\n", done.stderr), command  # a cause and a remedy
            if answer == "no":
                continue
            done = run_command(f"{command} {answer.removeprefix('with ').strip('`')}")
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
    options = {"count": "--by 3000", "backtest": "--cuts 1"}.get(name, "")
    command = f"nextfail {name} pumps.csv --n 20 --family exponential {options} --format"
    fields = [*json.loads(run_command(f"{command} json").stdout)]
    fields += run_command(f"{command} csv").stdout.splitlines()[0].split(",")
    page = (ROOT / "docs" / "cli.md").read_text(encoding="utf-8")
    sections = dict(re.findall(r"(?ms)^## ([^\n]+)\n(.*?)(?=^## |\Z)", page))
    text = sections[name] + sections["Output and exit codes"]
    assert [field for field in fields if f"`{field}`" not in text] == []
