"""The replies are the command's, and a refusal is a problem."""

import base64
import http.client
import io
import json
import os
import re
import shlex
import shutil
import subprocess
from dataclasses import KW_ONLY
from pathlib import Path
from typing import Annotated
from xml.etree import ElementTree

import openpyxl
import pytest
from click.testing import CliRunner

from nextfail.cli import main
from nextfail.options import Kind, Option
from nextfail.requests import recipes
from nextfail.requests.analyses import FitRequest
from nextfail.requests.base import request
from nextfail.requests.questions import QUESTIONS, options_of
from nextfail.requests.schema import json_schema
from nextfail.results.base import plain
from nextfail.web import catalog, examples, labels, openapi, replies
from nextfail.web.exchange import MOST_BYTES
from nextfail.web.messages import Task

EXAMPLES = Path(__file__).parents[2] / "examples"
TEST = {"times": "41,77,102,150", "n": 10, "family": "exponential"}
GROUPS = "hours,lot\n5,A\n7,B\n9,A\n12,B\n20,A\n31,B\n"


def printed(line):
    done = CliRunner().invoke(main, shlex.split(line))
    assert done.exit_code == 0, done.output
    return done.stdout


def anywhere(text):
    """JSON, whether its tables were computed or found in the store."""
    return re.sub(r'": "(computed|memory|store [^"]*)"', '": "somewhere"', text)


@pytest.fixture
def in_examples(monkeypatch):
    monkeypatch.chdir(EXAMPLES)


def test_an_answer_is_right(served):
    fit = served.client.post("/api/v1/fit", json=TEST).json()
    assert fit["params"]["scale"] == pytest.approx((370 + 6 * 150) / 4)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("preview returns.csv", {}),
        ("predict cable.csv --n 20 --family weibull", {"n": 20, "family": "weibull"}),
        ("life pumps.csv --n 20 --percent 5,10", {"n": 20, "percent": [5, 10]}),
        (
            "count returns.csv --horizon 2 --every 1 --future 1300 --family exponential",
            {"horizon": 2, "every": 1, "future": 1300, "family": "exponential"},
        ),
        ("demonstrate --reliability 0.9", {"reliability": 0.9}),
        ("moments normal --n 4", {"family": "normal", "n": 4}),
        ("families", {}),
    ],
)
@pytest.mark.parametrize("form", ["json", "csv"])
def test_a_reply_is_what_the_command_prints(served, upload, in_examples, line, options, form):
    name, *words = line.split()
    data = {"data": upload(words[0])} if ".csv" in line else {}
    reply = served.client.post(f"/api/v1/{name}?format={form}", json=data | options)
    assert anywhere(reply.text) == anywhere(printed(f"{line} --format {form}"))


def test_a_picture_a_report_and_latex(served):
    picture = served.client.post("/api/v1/fit?format=svg", json=TEST)
    assert picture.headers["content-type"] == "image/svg+xml"
    assert ElementTree.fromstring(picture.text).tag.endswith("svg")
    report = served.client.post("/api/v1/report", json=TEST | {"title": "<b>Pumps"})
    assert "<h1>&lt;b&gt;Pumps</h1>" in report.text
    table = served.client.post(
        "/api/v1/tables?format=latex", json={"family": "normal", "n": 2, "only": "means"}
    )
    assert "0.5642" in table.text or "0.56419" in table.text  # 1/√π


def test_a_workbook_comes_as_base64(served):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for cell in ("hours", 41, 77, 102, 150):
        book.active.append([cell])
    book.save(stream)
    data = {"name": "test.xlsx", "base64": base64.b64encode(stream.getvalue()).decode()}
    fit = served.client.post("/api/v1/fit", json=TEST | {"times": None, "data": data}).json()
    assert fit["params"]["scale"] == pytest.approx(317.5)


def test_a_refusal_has_the_fields_of_its_problem(served):
    data = {"text": "hours,status\n5,1\n9,0\n12,1\n"}
    reply = served.client.post("/api/v1/life", json={"data": data})
    assert (reply.status_code, reply.headers["content-type"]) == (422, "application/problem+json")
    problem = reply.json()
    assert (problem["code"], problem["option"]) == ("ambiguous", "failed")
    assert (problem["choices"], problem["status"]) == (["0", "1"], 422)


@pytest.mark.parametrize(
    ("path", "body", "status", "option"),
    [
        ("fit", "{", 422, None),
        ("fit", "[]", 422, None),
        ("fit", '{"n": "many"}', 422, "n"),
        ("fit", '{"db": "other.db"}', 422, "db"),
        ("fit", '{"data": {"base64": "?"}}', 422, "data"),
        ("fit?format=pdf", "{}", 422, "format"),
        ("fit?level=0.9", "{}", 422, "format"),
        ("moments?format=svg", "{}", 422, "format"),
        ("db", "{}", 404, None),
        ("check-plugin", "{}", 404, None),
    ],
)
def test_what_cannot_be_read_is_refused(served, path, body, status, option):
    reply = served.client.post(f"/api/v1/{path}", content=body)
    assert (reply.status_code, reply.json()["option"]) == (status, option)


def test_a_horizon_longer_than_the_records_is_no_fault(served, upload):
    options = {"data": upload("returns.csv"), "horizon": 1e308}
    assert served.client.post("/api/v1/backtest", json=options).status_code == 422


def test_no_option_opens_a_file(served, tmp_path):
    path = tmp_path / "private.csv"
    path.write_text("hours\n1\n2\nconfidential\n")
    for name, kind in QUESTIONS.items():
        for option, declared in options_of(kind).items():
            if declared.option.kind in (Kind.FILE, Kind.LOTS):
                for value in (str(path), {"name": str(path)}):
                    problem = served.client.post(f"/api/v1/{name}", json={option: value}).json()
                    assert problem["code"] == "bad-value"
                    assert "confidential" not in problem["message"]


def test_too_large_a_request_is_refused_before_it_is_read(served):
    connection = http.client.HTTPConnection("127.0.0.1", served.client.base_url.port)
    headers = {"Authorization": f"Bearer {served.token}", "Content-Length": str(MOST_BYTES + 1)}
    connection.request("POST", "/api/v1/fit", headers=headers)
    reply = connection.getresponse()
    assert (reply.status, json.load(reply)["code"]) == (413, "limit")
    connection.close()


def test_too_large_a_file_is_refused(monkeypatch):
    monkeypatch.setattr(replies, "MAX_BYTES", 5)
    body = json.dumps({"data": {"text": "hours\n1\n2\n"}}).encode()
    assert replies.reply_to(Task("fit", "json", body), None).status == 413


def shown(served, question, options):
    line = served.client.post(f"/page/view/{question}", json=options).text.splitlines()[-1]
    assert "result" in json.loads(line), line
    return json.loads(line)["result"]


def assert_the_recipes_agree(served, question, options):
    """The command and the Python are run, where the files have the names that they were sent by."""
    reply = json.loads(anywhere(served.client.post(f"/api/v1/{question}", json=options).text))
    given = replies.decoded(QUESTIONS[question], json.dumps(options).encode())
    line = recipes.command(question, given).removeprefix("nextfail ")
    assert json.loads(anywhere(printed(f"{line} --format json"))) == reply
    exec(recipes.python(question, given), names := {})
    assert json.loads(anywhere(json.dumps(plain(names["result"])))).items() <= reply.items()


@pytest.mark.parametrize("name", examples.examples())
def test_each_example_is_answered_and_can_be_repeated(served, in_examples, name):
    example = served.client.get(f"/page/examples/{name}").json()
    # One family and a steady rate, for speed.
    quick = {"family": "weibull", "drift": "none"}
    quick = {key: quick[key] for key in quick.keys() & options_of(QUESTIONS[example["question"]])}
    assert_the_recipes_agree(served, example["question"], example["options"] | quick)


@pytest.mark.parametrize(
    ("question", "options"),
    [
        ("fit", {"data": {"name": "-it's $a b.csv", "text": GROUPS}, "group_by": ["lot"], "n": 5}),
        ("compare", TEST | {"family": None, "families": "weibull,gamma:shape=2", "ranks": "5-6"}),
        ("risk", TEST | {"horizon": 100}),
        ("plan", {"law": "weibull:shape=2,scale=100", "n": "5,10", "r": 3}),
        ("tables", {"family": "weibull", "shapes": {"shape": [1, 2]}, "n": 3, "only": "means"}),
        ("moments", {"family": "normal", "n": 3}),
        ("demonstrate", {"reliability": 0.9, "failures": [0, 1], "level": 0.9}),
    ],
)
def test_awkward_options_can_be_repeated(served, tmp_path, monkeypatch, question, options):
    monkeypatch.chdir(tmp_path)
    if "data" in options:
        Path(options["data"]["name"]).write_text(options["data"]["text"])
    given = {name: value for name, value in options.items() if value is not None}
    assert_the_recipes_agree(served, question, given)


def test_a_report_can_be_repeated(served, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("lots.csv").write_text(GROUPS)
    data = {"name": "lots.csv", "text": GROUPS}
    options = {"data": data, "group_by": ["lot"], "n": 5, "family": "exponential", "ranks": "4"}
    exec(shown(served, "report", options)["python"], {})
    assert (
        Path("report.html").read_text("utf-8")
        == served.client.post("/api/v1/report", json=options).text
    )


def test_a_cell_cannot_pass_for_an_option(served):
    data = {"text": "hours\n5\n9\n12\n`skip_lines=2`\n"}
    problem = served.client.post("/api/v1/life", json={"data": data}).json()
    assert "`skip_lines=2`" not in problem["message"]
    assert problem["line"] == 5


def test_a_new_question_and_its_option_need_no_work_here(monkeypatch):
    @request
    class Wager(FitRequest):
        """Fit at some odds."""

        _: KW_ONLY
        long_odds: Annotated[float, Option("The odds that the bounds hold.")] = 19

    monkeypatch.setitem(QUESTIONS, "wager", Wager)
    wager = catalog.catalog()["questions"][-1]
    assert (wager["title"], wager["analysis"], wager["leading"]) == ("Wager", True, ["long_odds"])
    field = wager["fields"][-1]
    assert (field["label"], field["control"], field["default"]) == ("Long odds", "number", "19")
    document = openapi.document()
    assert "/api/v1/wager" in document["paths"]
    assert document["components"]["schemas"]["Wager"] == json.loads(
        json.dumps(json_schema(Wager)["$defs"]["Wager"]).replace("$defs", "components/schemas")
    )


def test_no_two_fields_of_a_form_share_a_label():
    for kind in QUESTIONS.values():
        assert len(set(map(labels.label_of, options_of(kind)))) == len(options_of(kind))


@pytest.mark.parametrize(
    ("program", "opening", "due"),
    [
        (["bash"], "sh\necho", '"predicted": 202.9'),
        (["node", "--input-type=module"], "js\n", "1.569"),
    ],
)
def test_the_manuals_calls(served, program, opening, due):
    if not (shutil.which(program[0]) and shutil.which("curl")):
        pytest.skip(f"{program[0]} or curl is not installed")
    page = (EXAMPLES.parent / "docs" / "web.md").read_text(encoding="utf-8")
    block = page[page.index(f"```{opening}") :].split("```")[1].partition("\n")[2]
    done = subprocess.run(
        program,
        input=block.replace("http://127.0.0.1:8750/", served.url),
        env=os.environ | {"NEXTFAIL_TOKEN": served.token, "no_proxy": "127.0.0.1"},
        capture_output=True,
        text=True,
    )
    assert due in done.stdout, done.stderr
