import numpy as np
import pytest

from nextfail.data import as_ranks, parse_ranks


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("10,15-17", [10, 15, 16, 17]),
        (" 5 - 6, 2..3 ,3–5", [2, 3, 4, 5, 6]),
        ("1e9", [10**9]),
        (7, [7]),
        (np.int64(7), [7]),
        ([3.0, 1, 3], [1, 3]),
        ({2, 1}, [1, 2]),
        (range(9, 4, -2), [5, 7, 9]),
        ("1-5000,1-5000", list(range(1, 5001))),
    ],
)
def test_ranks_are_ascending_and_distinct(value, expected):
    ranks = as_ranks(value)
    assert (ranks.tolist(), ranks.dtype) == (expected, np.int64)


@pytest.mark.parametrize(
    "text",
    ["", "0", "-3", "3-", "5-3", "1,,2", "1 2", "2.5", "1,050", "1e9-2e9", "9" * 5000, "\x1b"],
)
def test_bad_text(refusal, text):
    assert "ranks" in refusal(parse_ranks, text)


@pytest.mark.parametrize("value", [[], range(0), 0, 1.5, True, None, [[1, 2]]])
def test_bad_values(refusal, value):
    assert "ranks" in refusal(as_ranks, value)


@pytest.mark.parametrize("value", ["1-5001", "1-1000000000", range(1, 10**30), np.arange(1, 5002)])
def test_too_many_are_refused_before_they_are_listed(refusal, value):
    assert "5,000" in refusal(as_ranks, value)
