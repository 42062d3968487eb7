"""The reading that `preview` shows, and the options that pin it."""

import io
import json
import shlex
from pathlib import Path

import pytest
from click.testing import CliRunner

import nextfail as nf
from nextfail.cli import main

ROOT = Path(__file__).parents[2]
FILES = [*sorted((ROOT / "tests/io/files").iterdir()), *sorted(ROOT.glob("examples/*.csv"))]


def test_columns_rows_and_reasons():
    text = "Life test\n\nunit;hours;state;note\n1;5,5;F;x\n2;9;S;y\n"
    seen = nf.preview(io.StringIO(text))
    assert [each["role"] for each in seen.columns][1:] == ["time", "status", None]
    assert all(each["reason"] for each in seen.columns if each["role"])
    assert [(row["line"], row["cells"][1], row["read"]) for row in seen.rows] == [
        (4, "5,5", "failed at 5.5"),
        (5, "9", "not failed at 9"),
    ]
    expected = {"header_line": 3, "delimiter": "semicolon", "decimal": "comma", "failed": "f"}
    assert expected.items() <= seen.options.items()
    assert (seen.layout, seen.questions, seen.sample.n) == ("times", (), 2)


def test_an_ambiguous_file_gives_each_open_question():
    text = "installed,ended,status\n01/02/2024,03/04/2024,1\n05/06/2024,,0\n"
    done = CliRunner().invoke(main, ["preview", "-", "--format", "json"], input=text)
    seen = json.loads(done.stdout)
    assert (done.exit_code, seen["sample"], seen["layout"]) == (0, None, "dates")
    assert [each["option"] for each in seen["questions"]][:2] == ["failed", "date_format"]
    assert [each["role"] for each in seen["columns"]] == ["start", "end", "status"]
    assert seen["rows"][0]["read"] is None


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_the_options_pin_the_reading_of_every_file(file, same_sample):
    options = {}
    for _ in range(6):
        seen = nf.preview(file, **options)
        asked = [each for each in seen.questions if each.choices or each.option == "as_of"]
        if seen.sample or not asked:
            break
        options[asked[0].option] = (asked[0].choices or ["2026-06-30"])[0]
    if seen.sample is None:
        with pytest.raises(nf.InputError) as caught:
            nf.read_sample(file, **options)
        assert str(caught.value) == str(seen.questions[0])
        return
    assert same_sample(nf.read_sample(file, **seen.options), nf.read_sample(file, **options))
    assert nf.preview(file, **seen.options).decisions == ()


def test_the_command_prints_flags_that_a_shell_would_take():
    text = "Time (h),State\n5,F\n9,S\n"
    shown = CliRunner().invoke(main, ["preview", "-"], input=text).stdout
    flags = shlex.split(" ".join(shown.partition("Pinned by")[2].split()))
    assert flags[flags.index("--time-column") + 1] == "Time (h)"
    assert (
        CliRunner()
        .invoke(main, ["fit", "-", *flags, "--family", "exponential"], input=text)
        .exit_code
        == 0
    )


@pytest.mark.parametrize(
    ("header", "counts", "failures"),
    [("total failed", None, 16), ("total failed", "cumulative", 9), ("cum failures", "each", 16)],
)
def test_counts_overrides_the_header(read, header, counts, failures):
    text = f"hours,{header}\n168,2\n500,5\n1000,9\n"
    assert read(text, count_column=2, n=77, inspected=True, counts=counts).r == failures


def test_first_period_overrides_the_blanks(read, rows):
    chart = "month,shipped,2024-01,2024-02\n2024-01,100,0,3\n2024-02,50,,0\n"
    assert rows(read(chart))[1, 2] == rows(read(chart, first_period="next"))[0, 1] == 3


def test_a_column_of_counts_can_serve_the_failures_alone(read):
    text = "failures,suspensions,count\n5,9,2\n"
    assert read(text, suspension_count_column="none").n == 3
    with pytest.raises(nf.InputError, match="the failures or the suspensions"):
        read(text)
