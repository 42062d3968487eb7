"""What a user of the previews, reports and groups meets at their edges."""

import datetime
import io
import json

import pandas as pd
import pytest
from click.testing import CliRunner

import nextfail as nf
from nextfail import progress
from nextfail.cli.program import main

TIMES = [41, 77, 102, 150]
CHART = """Month,Shipped,2024-02,2024-03,2024-04
2024-01,100,2,5,9
2024-02,200,,3,7
2024-03,300,,,4
"""


def test_a_preview_says_what_became_of_each_lot():
    first, _, last = (row["read"] for row in nf.preview(io.StringIO(CHART)).rows)
    assert first == "16 of 100 failed by 3 months"
    assert last == "4 failed by 1 month; 296 running at 1 month"


@pytest.mark.parametrize("as_of", [datetime.date(2024, 6, 30), pd.Timestamp("2024-06-30 08:00")])
def test_a_date_is_pinned_as_json_can_hold_it(as_of):
    text = "installed,failed on\n01/02/2024,03/04/2024\n05/02/2024,\n"
    seen = nf.preview(io.StringIO(text), as_of=as_of, date_format="%d/%m/%Y")
    pins = json.loads(json.dumps(seen.to_dict()))["options"]
    assert pins["as_of"] == "2024-06-30"
    assert str(nf.read_sample(io.StringIO(text), **pins)) == str(seen.sample)


def test_a_report_can_be_stopped_while_it_is_drawn(monkeypatch, tmp_path):
    def stop(done, total):
        raise KeyError

    monkeypatch.setattr(progress, "_SECONDS_BETWEEN_TICKS", 0)
    with pytest.raises(KeyError):
        nf.report(nf.fit(TIMES, 10, "weibull"), tmp_path / "page.html", progress=stop)
    assert not (tmp_path / "page.html").exists()


def test_a_frame_is_no_mapping_of_groups():
    with pytest.raises(nf.InputError, match="read_groups"):
        nf.by_group("life", pd.DataFrame({"hours": TIMES}), n=10)


@pytest.mark.parametrize("name", ["predict", "report"])
def test_a_wrong_argument_names_the_function_that_was_called(name):
    with pytest.raises(TypeError, match=rf"^{name}\(\) got an unexpected keyword argument 'famly'"):
        getattr(nf, name)(TIMES, famly="weibull")


def test_several_guesses_at_a_flag_make_one_sentence():
    message = CliRunner().invoke(main, ["fit", "--bogus"]).stderr
    assert "'--bogus'; did you mean" in message
    assert ")" not in message
