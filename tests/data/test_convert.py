import datetime
import itertools
import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.stats import CensoredData

from nextfail.data import Sample, as_sample, life_data


@pytest.mark.parametrize(
    "make",
    [
        lambda: [3, 1, 2],
        lambda: range(1, 4),
        lambda: iter([3.0, 1.0, 2.0]),
        lambda: {"a": 3, "b": 1, "c": 2}.values(),
        lambda: [Decimal(3), Fraction(1), np.array(2.0)],
        lambda: np.array([[3], [1], [2]], dtype=np.uint8),
        lambda: np.ma.array([3, 1, 2]),
        lambda: pd.Series([3, 1, 2], index=[7, 8, 9], dtype="Int64"),
        lambda: pd.Series([3, 1, 2], dtype="category"),
        lambda: pl.Series([3, 1, 2]),
    ],
)
def test_any_column_of_numbers(make):
    sample = as_sample(make())
    assert (sample.failures.tolist(), sample.n, sample.unit) == ([1, 2, 3], None, "")


@pytest.mark.parametrize("library", [pd, pl])
def test_the_name_of_a_column_is_the_unit(library):
    frame = library.DataFrame({"hours": [1.0, 2.0]})
    assert as_sample(frame["hours"]).unit == as_sample(frame).unit == "hours"


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (list, "no failure"),
        (lambda: None, "missing"),
        (lambda: [1, None], "Entry 2"),
        (lambda: [1, float("nan")], "Entry 2"),
        (lambda: [1, float("inf")], "Entry 2 is inf"),
        (lambda: [1, 10**400], "range"),
        (lambda: np.ma.array([1, 2, 3], mask=[0, 1, 0]), "Entry 2 is masked"),
        (lambda: list(np.ma.array([1, 2], mask=[0, 1])), "Entry 2"),
        (lambda: pd.Series([1, None], dtype="Int64"), "Entry 2"),
        (lambda: pl.Series([1, None]), "Entry 2"),
        (lambda: [2.5, True], "true or false"),
        (lambda: np.array([True, False]), "true or false"),
        (lambda: np.array([1 + 0j]), "complex"),
        (lambda: np.array(["2024-01-02"], dtype="datetime64[D]"), "date"),
        (lambda: pl.Series([datetime.date(2024, 1, 2)]), "date"),
        (lambda: pd.Series(pd.to_datetime(["2024-01-02"], utc=True)), "date"),
        (lambda: pd.Series(pd.to_timedelta([1, 2], unit="h")), "time delta"),
        (lambda: [np.timedelta64(1, "h")], "time delta"),
        (lambda: "32", "read_sample"),
        (lambda: b"32", "read_sample"),
        (lambda: ["1", "2"], "text"),
        (lambda: {10: 2, 20: 1}, "counts"),
        (lambda: {10, 20}, "ties"),
        (lambda: [(10, 1), (20, 0)], "single column"),
        (lambda: np.ones((3, 2)), "single column"),
        (lambda: pd.DataFrame({"time": [10], "status": [1]}), "single column"),
        (lambda: np.zeros(2, dtype="f8,i4"), "not a number"),
        (lambda: np.broadcast_to(1.0, 10**10), "1,000,000"),
        (lambda: itertools.repeat(1.0), "1,000,000"),
    ],
)
def test_what_would_be_misread_is_refused(refusal, make, said):
    assert said in refusal(as_sample, make())


@pytest.mark.parametrize("n", [1, 2.5, True, "20", 1e9 + 1, float("nan"), [20], 10**400])
def test_a_bad_n(refusal, n):
    assert refusal(as_sample, [1, 2], n).startswith("--n ")


def test_settings_are_added_to_a_sample(refusal):
    plain = Sample([1, 2], unit="h", notes=("a note",))
    assert as_sample(plain) is plain
    sample = pickle.loads(pickle.dumps(as_sample(plain, 1e9, elapsed=5)))
    assert (sample.running.total, sample.now) == (10**9 - 2, 5)
    assert (sample.unit, sample.notes) == ("h", ("a note",))
    assert "already reach 2" in refusal(as_sample, plain, 5, 1.5)


def test_right_censored_data(refusal, units):
    data = CensoredData.right_censored([5, 10, 20, 30], [True, False, False, True])
    sample = as_sample(data)
    assert (units(sample), sample.n, sample.withdrawn.total) == (([10, 20], [5, 30]), 4, 1)
    assert as_sample(CensoredData([1, 2])).n == 2
    assert "4 units" in refusal(as_sample, data, 9)


def test_failures_of_unknown_time_keep_their_bounds_and_their_ranks():
    sample = as_sample(CensoredData([10, 20, 30], left=[10, 8], interval=[[20, 25]], right=[30]))
    assert (sample.ranks.tolist(), sample.n) == ([3, 4, 6], 7)
    data = life_data(sample)
    bounds = data.lower[data.interval_censored], data.upper[data.interval_censored]
    assert np.transpose(bounds).tolist() == [[-np.inf, 8], [-np.inf, 10], [20, 25]]


@pytest.mark.parametrize(
    "others", [{"left": [15]}, {"interval": [[5, 15]]}, {"interval": [[25, 30]]}]
)
def test_censoring_with_no_definite_rank_keeps_its_bounds_alone(others):
    sample = as_sample(CensoredData([10, 20], **others))
    assert (sample.ranks, sample.r, life_data(sample).interval_censored.sum()) == (None, 3, 1)


def test_no_heavy_library_is_imported():
    script = (
        "import io, sys; from nextfail.data import as_sample;"
        "from nextfail.io import read_sample;"
        "as_sample([1]); read_sample(io.StringIO('1'));"
        "print({'pandas', 'polars', 'scipy.stats', 'openpyxl'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
