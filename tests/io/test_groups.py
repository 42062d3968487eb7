import io

import pytest

from nextfail.io import read_groups

TEXT = "hours,status,celsius,lot\n9,F,180,é\n5,F,170,b\n7,S,170.0,B\n8,F,180,e\u0301\n3,F,180,b\n"


def groups(text, group_by, **options):
    return read_groups(io.StringIO(text), group_by, **options)


@pytest.mark.parametrize("group_by", ["celsius,lot", "Celsius, 4", ["celsius", "lot"], (3, 4)])
def test_groups_come_in_the_order_of_the_file(units, group_by):
    assert [(name, units(sample)) for name, sample in groups(TEXT, group_by).items()] == [
        ("celsius=180, lot=é", ([8, 9], [])),
        ("celsius=170, lot=b", ([5], [7])),
        ("celsius=180, lot=b", ([3], [])),
    ]


def test_labels_merged_across_case_are_named():
    assert groups(TEXT, "lot")["lot=b"].notes[0] == "In column 'lot', 'B' was taken for 'b'."


def test_options_apply_to_each_group():
    samples = groups("lot,y\nA,1.5\nB,2\nA,3\n", "lot", n=10, elapsed=4)
    assert [(s.n, s.r, s.now) for s in samples.values()] == [(10, 2, 4), (10, 1, 4)]


def test_a_bad_group_is_named_with_its_lines(refusal):
    text = "time,status,lot\n1,F,A\n2,S,B\n3,S,B\n4,S,A\n5,S,B\n"
    assert "group 'lot=B' (lines 3-4,6), --n is 2" in refusal(groups, text, "lot", n=2)
    assert list(groups(text, "lot", n=2, skip_lines="3-4,6")) == ["lot=A"]
    assert [(s.n, s.r) for s in groups(text, "lot").values()] == [(2, 1), (3, 0)]


def test_a_row_needs_its_group(refusal):
    assert "Line 3 has nothing" in refusal(groups, "lot,time\nA,1\n,2\n", "lot")
    assert "No column 'batch'" in refusal(groups, TEXT, "batch")


def test_a_name_is_safe_to_print():
    assert list(groups("lot,time\n\x1b[2JA,1\n", "lot")) == ["lot=\\x1b[2JA"]


def test_a_group_for_every_row_is_refused(refusal):
    text = "id,time\n" + "".join(f"u{i},5\n" for i in range(10_001))
    assert "10,000 groups" in refusal(groups, text, "id")
