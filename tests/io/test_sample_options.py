from unittest import mock

import pytest
from click.testing import CliRunner

from nextfail.cli import main
from nextfail.errors import InputError


def run(*arguments, stdin=None):
    """The samples that `nextfail preview` reads."""
    seen = {}

    def show(preview, output_format):
        if preview.questions and preview.sample is None:
            raise preview.questions[0]
        seen.update(preview.groups or {"": preview.sample})

    with mock.patch("nextfail.cli.questions.show", show):
        done = CliRunner().invoke(main, ["preview", *arguments], input=stdin)
    if done.exit_code:
        raise InputError(done.stderr.removeprefix("Error: ").splitlines()[0])
    return seen


def test_times_on_the_command_line():
    (name, sample), *_ = run("--times", "32,35.4", "--n", "1e9", "--elapsed", "40").items()
    assert (name, sample.failures.tolist(), sample.n, sample.now) == ("", [32, 35.4], 10**9, 40)


def test_observed_ranks():
    sample = run("--times", "1,2,3", "--n", "10", "--observed-ranks", "3-5")[""]
    assert (sample.ranks.tolist(), sample.running.total) == ([3, 4, 5], 5)


def test_standard_input_is_read_as_bytes(units):
    content = "t\tx\n1,5\t0\n3\t1\n".encode("utf-16")
    assert units(run("-", "--failed", "0", stdin=content)[""]) == ([1.5], [3])


def test_a_file_in_groups(tmp_path):
    path = tmp_path / "cells.csv"
    path.write_text("time,a,b\n1,x,p\n2,x,q\n")
    samples = run(str(path), "--group-by", "a", "--group-by", "b", "--n", "4")
    assert list(samples) == ["a=x, b=p", "a=x, b=q"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("", "no data"),
        ("absent.csv", "absent.csv"),
        ("a.csv --times 1", "Both"),
        ("--times 1 --failed 1", "--failed"),
        ("--times 1 --group-by a", "--group-by"),
        ("--times 1 --n 1,000", "--n cannot be '1,000'"),
        ("--times 1 --n 2.5", "--n cannot be 2.5"),
        ("--times 1 --n 2e9", "1,000,000,000"),
        ("--times 1 --elapsed nan", "elapsed"),
        ("--times 1,2 --observed-ranks 3-9", "do not match"),
    ],
)
def test_bad_arguments(refusal, arguments, said):
    assert said in refusal(run, *arguments.split())


def test_a_dated_file():
    text = "in,out\n03/01/2023,04/02/2023\n03/01/2023,\n"
    arguments = "- --start-column in --end-column out --date-format day-first --unit weeks"
    sample = run(*arguments.split(), "--as-of", "14/03/2023", stdin=text)[""]
    assert (sample.failures.tolist(), sample.now) == ([32 / 7], 10)
