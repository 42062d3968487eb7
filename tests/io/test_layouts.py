"""The same few units, laid out in the ways that people and programs save them."""

import io

import pytest

from nextfail.cli.spelling import with_flags
from nextfail.io import read_sample

TIMES = [32.0, 35.4, 36.2]
CLEAN = "hours,status\n32,F\n35.4,F\n36.2,F\n40,S\n40,S\n"
EXPECTED = (TIMES, [40.0, 40.0])


@pytest.mark.parametrize(
    "text",
    [
        "32\n35.4\n36.2",
        "time\n36.2\n32\n35.4\n",
        "time\r32\r35.4\r36.2\r",
        "time\r\r\n32\r\r\n35.4\r\r\n36.2\r\r\n\x1a",
        "\n\ntime\n32\n\n  \n35.4\n36.2\n\n",
        '"time"\n"32"\n"35.4"\n"36.2"\n',
        "time,\n32,\n35.4,\n36.2,\n,\n",
        "time\n32\n35,4\n36,2\n",
        "32\n35,4\n36,2\n",
        "time\n3.2e1\n+35.4\n３６．２\n",
        "time\n32 h\n35.4h\n36.2 h\n",
        "Failure time\n32 hours\n35.4 hours\n36.2 hours\n",
        "Life test of cables, spring 2024\n\nvoltage\n32\n35.4\n36.2\n",
        'Cable test\n""\nvoltage\n32\n35.4\n36.2\n',
        "Cable test\nhours\n32\n35.4\n36.2\n",
        "voltage\n[kV]\n32\n35.4\n36.2\n",
        "Sample 1\n32\n35.4\n36.2\n",
        "# made by the rig, v2\ntime\n32\n# lunch\n35.4\n36.2\n",
        "# time\n3.2e+01\n3.54e+01\n3.62e+01\n",
        "```csv\ntime\n32\n35.4\n36.2\n```\n",
        ",voltage\n0,32\n1,35.4\n2,36.2\n",
        '"","x"\n"1",32\n"2",35.4\n"3",36.2\n',
        "Unnamed: 0,y\n0,32\n1,35.4\n2,36.2\n",
        "#,time\n1,32\n2,35.4\n3,36.2\n",
        "No.,voltage\n1,32\n2,35.4\n3,36.2\n",
        "serial number,voltage\n1007,32\n1003,35.4\n1019,36.2\n",
        "unit,time\n#1,32\n#2,35.4\n#3,36.2\n",
        "A,32\nB,35.4\nC,36.2\n",
        "batch,time\nA,32\nC,35.4\nR,36.2\n",
        "date,time,hours\n2024-01-02,10:00,32\n2024-01-02,13:24,35.4\n2024-01-02,14:12,36.2\n",
        "temperature,Time to failure\n20.1,32\n20.7,35.4\n20.3,36.2\n",
    ],
)
def test_a_column_of_times_reads_without_remark(read, text):
    sample = read(text)
    assert (sample.failures.tolist(), sample.n, sample.notes) == (TIMES, None, ())


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " | "),
        CLEAN.replace(",", ";"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", " ").replace(".", ","),
        CLEAN.replace(",", ", "),
        CLEAN.replace("F\n", "F\0\0\n"),
        CLEAN.removeprefix("hours,status\n"),
        "sep=:\n" + CLEAN.replace(",", ":"),
        "# " + CLEAN,
        "# " + CLEAN.replace(",", " "),
        "Cable test,\n,\n" + CLEAN,
        "Exported: 2024-01-02\nOperator,Kim\n\n" + CLEAN,
        "|hours|status|\n|---|:--|\n|32|F|\n|35.4|F|\n|36.2|F|\n|40|S|\n|40|S|\n",
        "Measured,Judged\n" + CLEAN,
        CLEAN.replace("status\n", "status\nh,-\n"),
        CLEAN.replace("hours,status", "Time (h) status").replace(",", " "),
        'hours,status\n"32,0",F\n"35,4",F\n"36,2",F\n40,S\n40,S\n',
        "x,y\n32,fail\n35.4,FAILED\n36.2, Failure.\n40,Right-censored\n40,survived\n",
        "status,t\nR,40\nｆ,32\nF,36.2\nC,40\nf,35.4\n",
        "hours,event,count\n32,F,1.0\n35.4,F,1\n36.2,F,1\n38,F,0\n40,S,2.0\n",
        "Number in State,State F or S,State End Time\n1,F,32\n1,F,35.4\n1,F,36.2\n2,S,40\n",
        "event time,censoring code,quantity\n32,F,1\n35.4,F,1\n36.2,F,1\n40,C,2\n",
        "hours,censored\n32,F\n35.4,F\n36.2,F\n40,T\n40,T\n",
        "hours,Failed?\n32,yes\n35.4,Yes\n36.2,yes\n40,no\n40,no\n",
        "failure time,censored\n32,False\n35.4,False\n36.2,False\n40,True\n40,True\n",
        "failures,right censored\n32,40\n35.4,40\n36.2,\n",
        "Failure times;Suspension times\n32;\n35,4;\n36,2;\n;40\n;40\n",
        "failures,number of failures,right censored,number of right censored\n"
        "32,1,40,2\n35.4,1\n36.2,1\n",
        "failures,suspensions,count\n32,,1\n35.4,,1\n36.2,,1\n,40,2\n",
        "hours,failures,suspensions\n32,1,\n35.4,1,0\n36.2,1,0\n40,,2\n",
        'hours,status,remark\n32,F,"burnt\nout"\n35.4,F,\n36.2,F,\n40,S,\n40,S,\n',
    ],
)
def test_failures_and_suspensions_read_without_remark(read, units, text):
    sample = read(text)
    assert (units(sample), sample.n, sample.notes) == (EXPECTED, 5, ())


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("time\n32,0\n35,4\n36,2\n", "'32,0' was read as one number"),
        ("32, 35.4, 36.2\n", "list of failure times"),
        ("32 35.4 36.2", "list of failure times"),
        ("Units on test,20\n\nid,time\nA,32\nB,35.4\nC,36.2\n", "1 ('Units on test, 20')"),
        ("time\n32\n#33.1\n35.4\n36.2\n", "(line 3)"),
        ("id,time\nA,32\nB,35.4\nC,36.2\nTotal,103.6\nMean:,34.5\n", "5 ('Total') and 6"),
        ("id,time\n1,32\n2,35.4\n3,36.2\n\nGrand total,103.6\n", "6 ('Grand total')"),
        ("time,status\n32,\n35.4,\n36.2,\n", "column 'status'"),
        ("Life (h, corrected)\n32,0\n35,4\n36,2\n", "one number"),
        ("Time, hours\n32,0\n35,4\n36,2\n", "one number"),
        ("time,result\n32,OK\n35.4,NOK\n36.2,NOK\n", "--status-column"),
        ("time,x\n32,\n35.4,*\n36.2,\n", "--status-column"),
        ("hours,failures,survivors\n32,1,9\n35.4,1,8\n36.2,1,7\n", "column 'survivors'"),
        ("time,count\n32,\n35.4,\n36.2,\n", "column 'count'"),
        ("time,r\n32,0\n35.4,3\n36.2,2\n", "--removed-column"),
        ('time,remark\n32,"5 inch\n33,pipe"\n35.4,\n36.2,\n', "Lines 2 to 3"),
    ],
)
def test_what_is_assumed_or_left_out_is_said(read, text, remark):
    sample = read(text)
    assert sample.failures.tolist() == TIMES
    assert remark in with_flags(" ".join(sample.notes))


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("0\n32\n35.4\n36.2\n", "Line 1 was read as the time 0"),
        ("2024\n1\n2\n4\n8\n9\n", "may be a header"),
        ("time\n32\n35.4\n36.2\n103.6\n", "--skip-lines 5"),
        ("id,time\n1,32\n2,35\n,33.5\n", "--skip-lines 4"),
        ("time,note\n32,\n35,\n67,total\n", "--skip-lines 4"),
    ],
)
def test_a_doubtful_row_is_kept_and_named(read, text, remark):
    sample = read(text)
    assert sample.r == sum(not line[0].isalpha() for line in text.splitlines())
    assert remark in with_flags(" ".join(sample.notes))


def test_a_label_like_a_summary_is_data_when_data_follow(read):
    assert read("load,time\nmax,32\nlow,35.4\nmax,36.2\n").failures.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "said", "options"),
    [
        ("32,0\n35,4\n36,2\n", "--delimiter", {"delimiter": "none"}),
        ("32,0\n35,4\n36,2\n", "one number or two", {"decimal": "comma"}),
        ("n/a\n32\n35.4\n36.2\n", "Line 1 has 'n/a'", {"skip_lines": 1}),
        ("3O.1\n32\n35.4\n36.2\n", "--header-line", {"header_line": 1}),
        ("time\nNaN\n32\n35.4\n36.2\n", "Line 2 has 'NaN'", {"skip_lines": "2"}),
        ("time\n#DIV/0!\n32\n35.4\n36.2\n", "Line 2 has '#DIV/0!'", {"skip_lines": [2]}),
        ("y\nabout 30\n32\n35.4\n36.2\n", "Line 2 has 'about 30'", {"skip_lines": 2}),
        ("time\nbroken\n32\n35.4\n36.2\n", "Line 2 has 'broken'", {"skip_lines": 2}),
        ('time\n32\n""\n35.4\n36.2\n', "Line 3 has an empty cell", {"skip_lines": 3}),
        ("id,time\nA,\nB,32\nC,35.4\nD,36.2\n", "Line 2 has nothing", {"skip_lines": 2}),
        ("id,time\nA,32\nB,\nC,35.4\nD,36.2\n", "Line 3 has nothing", {"skip_lines": 3}),
        ("time\n32\n35.4\ntime\n36.2\n", "Line 4 has 'time'", {"skip_lines": 4}),
        ("time\n32\n35.4\n36.2\nEnd of report\n", "--skip-lines 5", {"skip_lines": 5}),
        ("id,time\nA,32\nSubtotal,32\nB,35.4\nC,36.2\n", "Line 3", {"skip_lines": 3}),
        ('id,time\nA,32\n"B,33\nC,35.4\nD,36.2\n', "Line 3 has a quotation", {"skip_lines": 3}),
        ("id,time\nA,32\nB,1,234\nC,35.4\nD,36.2\n", "3 cells", {"skip_lines": 3}),
        ("a,b\n32,7.5\n35.4,8\n36.2,9\n", "--time-column", {"time_column": "A"}),
        ("1,32\n2,35.4\n3,36.2\n", "--time-column", {"time_column": 2}),
        ("t,t\n1.5,32\n2,35.4\n3,36.2\n", "--time-column", {"time_column": "2"}),
        ("end (h),age (h)\n1,32\n2,35.4\n3,36.2\n", "--time-column", {"time_column": "age"}),
        ("time,n\n32,20\n35.4,20\n36.2,20\n", "--count-column none", {"count_column": "none"}),
        ("time,x\n32,1\n35.4,0\n36.2,1\n", "--status-column none", {"status_column": "none"}),
    ],
)
def test_an_unclear_file_names_the_option_that_settles_it(read, refusal, text, said, options):
    assert said in refusal(read, text)
    assert read(text, **options).failures.tolist() == TIMES


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        (" \n,,\n", "empty"),
        ("hours,status\n", "no rows"),
        ("hours,status\n,F\n32,F\n", "Line 2 has nothing"),
        ("hours,status\n-,S\n32,F\n", "Line 2 has '-'"),
        ("time,unit\n10,h\n20,min\n", "one unit"),
        ("date,failures\n2024-01-02,5\n2024-01-09,7\n", "date"),
        ("time\n32 # first\n35\n", "Line 2"),
        ("failures,suspensions,count\n32,40,5\n", "row of its own"),
        ("hours\n-\n32\n", "Line 2 has '-'"),
        ("hours,status\nca. 30,F\n32,F\n", "Line 2 has 'ca. 30'"),
        ("n/a,Failure\n32,Failure\n", "Line 1 has 'n/a'"),
        ("id,time\n1,2024-01-02\n2,2024-01-05\n", "date"),
        ("id,date\n1,2024-01-02\n2,2024-01-05\n", "--population"),
        ("failed on\n02.01.2024\n05.01.2024\n", "date"),
        ("time\n1:30\n2:45\n", "clock"),
        ("id time status\nA 32 F\n35 F\n", "Line 3"),
        ("time,count\n32,1.5\n35,1\n", "whole number"),
        ("time,count\n32,\n35,1\n", "Line 2 has nothing"),
        ("time,count\n32,-1\n35,1\n", "whole number"),
        ("id,failures,suspensions\nA,32,\nB,,\nC,,40\n", "Line 3"),
    ],
)
def test_a_faulty_file_is_refused(read, refusal, text, said):
    assert said in refusal(read, text)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("Time (h)\n32\n", "Time (h)"),
        ("voltage\nkV\n32\n", "voltage (kV)"),
        ("life\n32 km\n", "life (km)"),
        ("32\n", ""),
        ("\x1b[31mtime\n32\n", "\\x1b[31mtime"),
    ],
)
def test_the_header_labels_the_times(read, text, unit):
    assert read(text).unit == unit


def test_a_numeric_header_can_be_declared(read):
    sample = read("170,180\n32,1.5\n35.4,2\n36.2,3\n", header_line=1, time_column="170")
    assert sample.failures.tolist() == TIMES


def test_progressive_withdrawals(read):
    sample = read("time,removed\n32,2\n35.4,0\n36.2,4\n")
    assert (sample.n, sample.withdrawn.total, sample.running.total) == (9, 2, 4)


def test_a_path_and_both_kinds_of_stream_agree(tmp_path, units):
    path = tmp_path / "test (copy 2).CSV"
    path.write_text("\ufeff" + CLEAN, encoding="utf-8")
    with path.open(encoding="utf-8") as text, path.open("rb") as binary:
        for source in (path, str(path), text, binary, io.StringIO(CLEAN)):
            assert units(read_sample(source)) == EXPECTED


def test_a_misspelt_keyword_is_not_ignored(read):
    with pytest.raises(TypeError, match="timecolumn"):
        read(CLEAN, timecolumn="hours")
