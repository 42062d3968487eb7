"""The commands tables and demonstrate."""

import csv
import json
from pathlib import Path

import pytest

TABLES = (
    "tables",
    "xlindley",
    "--shapes",
    "psi=1,2",
    "--n",
    "6",
    "--r",
    "5",
    "--only",
    "variances",
)
TARGET = ("demonstrate", "--reliability", "0.9", "--at", "1000", "--level", "0.9")


def test_tables_in_each_format(invoke):
    """The numbers are from Table 9 of Akhter et al."""
    assert "6  5  0.05857  0.23378  -0.05325" in invoke(*TABLES, "--plot", "v.svg").stdout
    assert "Variances of the BLUEs" in Path("v.svg").read_text(encoding="utf-8")
    rows = json.loads(invoke(*TABLES, "--format", "json").stdout)["variances"]
    assert [row["V2"] for row in rows] == pytest.approx([0.23378, 0.24622], abs=5e-6)
    lines = list(csv.DictReader(invoke(*TABLES, "--format", "csv").stdout.splitlines()))
    assert [float(line["value"]) for line in lines if line["quantity"] == "V2"] == [
        row["V2"] for row in rows
    ]
    latex = invoke(*TABLES, "--format", "latex").stdout
    assert "$\\psi$ & $n$ & $r$ & $V_1$ & $V_2$ & $V_3$ & loc eff. & scale eff. \\\\\n" in latex
    assert "$1$ & $6$ & $5$ & $0.05857$ & $0.23378$ & $-0.05325$ &" in latex
    assert latex.count(r"\end{table}") == 1


def test_latex_escapes_a_name_and_sets_a_power_of_ten(invoke):
    command = ("tables", "scipy.weibull_min:c=1", "--n", "1000", "--r", "1", "--ranks", "2")
    latex = invoke(*command, "--only", "means", "--format", "latex").stdout
    assert r"scipy.weibull\_min" in latex
    assert r"$0.00100$ & $1.00 \times 10^{-6}$" in latex


def test_demonstrate_in_each_format(invoke):
    command = (*TARGET, "--family", "weibull:shape=2", "--duration", "1000,1500")
    assert "test 22 units for 1000" in invoke(*command, "--plot", "oc.svg").stdout
    assert "10 units for 1500" in Path("oc.svg").read_text(encoding="utf-8")
    designs = json.loads(invoke(*command, "--format", "json").stdout)["designs"]
    assert [test["n"] for test in designs] == [22, 10]
    output = invoke(*command, "--true-reliability", "0.99", "--format", "csv").stdout
    chances = [float(row["pass_0.99"]) for row in csv.DictReader(output.splitlines())]
    assert chances == pytest.approx([0.99**22, 0.99 ** (10 * 1.5**2)])


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*TARGET, "--family", "exponential", "--duration", "2,000"), "thousands separator"),
        ((*TARGET, "--failures", "one"), "plain number"),
        ((*TARGET, "--family", "weibull"), "weibull:shape=VALUE"),
        (("tables", "gamma", "--n", "5", "--shapes", "shape"), "Cannot read --shapes"),
    ],
)
def test_a_refusal_is_one_sentence(invoke, arguments, words):
    result = invoke(*arguments, status=2)
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert words in result.stderr


def test_records_from_a_file_must_rise(invoke, as_json):
    Path("floods.csv").write_text("flow\n1\n3\n2\n5\n")
    options = ("--records", "1", "--family", "exponential")
    for data in (["floods.csv"], ["--times", "1,3,2,5"]):
        assert "do not rise" in invoke("fit", *data, *options, status=2).output
    Path("floods.csv").write_text("flow\n1\n3\n5\n")
    assert as_json("fit", "floods.csv", *options)["params"]["scale"] == pytest.approx(5 / 3)
