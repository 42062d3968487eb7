"""Errors and warnings as data, each spelt as its front end would."""

import ast
import io
import json
import pickle
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

import nextfail as nf
from nextfail import errors
from nextfail.cli import main

ROOT = Path(__file__).parents[2]
DATED = "installed,failed\n2024-01-05,2024-03-20\n2024-02-11,\n"


def refused(call, *args, **options):
    with pytest.raises(nf.NextfailError) as caught:
        call(*args, **options)
    return pickle.loads(pickle.dumps(caught.value))


@pytest.mark.parametrize(
    ("text", "options", "fields"),
    [
        (DATED, {}, ("missing-option", "as_of", None, None, None)),
        (
            "hours,cycles\n5,7\n9,8",
            {},
            ("ambiguous", "time_column", ("hours", "cycles"), None, None),
        ),
        ("hours,status\n5,1\n9,0", {}, ("ambiguous", "failed", ("0", "1"), None, "status")),
        ("hours\n5\n7\nabc\n9", {}, ("bad-cell", "skip_lines", None, 4, "hours")),
        (
            "hours\n5",
            {"unit": "eons"},
            ("bad-value", "unit", ("days", "weeks", "months", "years"), None, None),
        ),
    ],
)
def test_a_refusal_of_a_file_says_where_and_what_to_choose(text, options, fields):
    error = refused(nf.read_sample, io.StringIO(text), **options)
    assert (error.code, error.option, error.choices, error.line, error.column) == fields


@pytest.mark.parametrize(
    ("options", "code", "option"),
    [
        ({"n": None}, "missing-option", "n"),
        ({"level": 95}, "bad-value", "level"),
        ({"horizon": "soon"}, "bad-value", "horizon"),
        ({"side": "top"}, "bad-value", "side"),
        ({"every": 0.001}, "limit", "every"),
        ({"family": "weibul"}, "bad-value", "family"),
    ],
)
def test_a_refusal_of_a_question_names_its_option(options, code, option):
    error = refused(nf.count, [1, 2, 4], **{"n": 9, "horizon": 5} | options)
    assert (error.code, error.option) == (code, option)


def test_each_front_end_spells_an_option_its_own_way():
    assert "`as_of`" in str(refused(nf.read_sample, io.StringIO(DATED)))
    done = CliRunner().invoke(main, ["life", "-", "--format", "json"], input=DATED)
    assert (done.exit_code, json.loads(done.stdout)["error"]["option"]) == (2, "as_of")
    assert "--as-of" in done.stderr and "`" not in done.stderr


def test_a_fault_in_the_command_line_is_json_too():
    done = CliRunner().invoke(main, ["life", "--format=JSON", "--no-such-flag"])
    assert json.loads(done.stdout)["error"]["code"] == "bad-value"


def test_a_warning_is_data_too():
    sample = nf.read_sample(io.StringIO("hours,failed\n5,1\n7,1\n9,0"))
    (details,) = nf.fit(sample, family="exponential").to_dict()["warning_details"]
    assert (details["code"], details["option"], details["column"]) == (
        "status-flags",
        "failed",
        "failed",
    )


def test_no_sentence_outside_the_command_spells_a_flag():
    files = [
        f
        for top in ("nextfail", "registry", "store", "plugins")
        for f in (ROOT / top).rglob("*.py")
    ]
    for file in (
        each for each in files if not {"cli", "web"} & set(each.parts) and each.name != "options.py"
    ):
        tree = ast.parse(file.read_text(encoding="utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        examples = {
            id(each)
            for node in ast.walk(tree)
            if isinstance(node, ast.Assign) and getattr(node.targets[0], "id", "") == "examples"
            for each in ast.walk(node)
        }
        for node in ast.walk(tree):
            if isinstance(node, ast.Constant) and id(node) not in docstrings | examples:
                assert not re.search(r"(?:^|[ (])--[a-z]", str(node.value)), file


def test_the_manual_lists_every_code_of_an_error():
    page = (ROOT / "docs" / "warnings.md").read_text(encoding="utf-8")
    kinds = [
        each
        for each in vars(errors).values()
        if isinstance(each, type) and issubclass(each, Exception)
    ]
    assert [kind.code for kind in kinds if f"`{kind.code}`" not in page] == []
