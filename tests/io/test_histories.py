"""Units that are replaced or repaired. The spells that each test expects were worked by hand."""

import io
from math import inf

import numpy as np
import pytest

import nextfail as nf
from nextfail.data.sample import life_data
from nextfail.notes import codes_of

D = "2025-12-31"


def spells(sample):
    """(id, entry, lower, upper, running) for each unit."""
    data = life_data(sample)
    columns = (
        data.ids,
        np.maximum(data.entry, 0),
        np.maximum(data.lower, 0),
        data.upper,
        data.running,
    )
    rows = zip(*(np.repeat(each, data.counts).tolist() for each in columns), strict=True)
    return sorted(rows)


@pytest.mark.parametrize("name", ["pumps", "workorders"])
def test_a_log_and_its_lives_fit_alike(files, weibull, name):
    sample = nf.read_sample(files / f"{name}.csv", after_failure="replaced", as_of=D)
    assert weibull(sample) == pytest.approx((2.3287, 521.18), rel=5e-5)
    assert (sample.r, sample.running.total, sample.notes) == (279, 60, ())
    data = life_data(sample)
    assert data.process.after_failure == "replaced"
    assert data.lower[data.running & (data.ids == "P-142")].tolist() == [654]
    assert (data.lower + data.started)[data.running].tolist() == [0] * 60


@pytest.mark.parametrize("after", ["replaced", "repaired"])
@pytest.mark.parametrize("as_of", [D, "2022-03-01"])
def test_a_log_and_its_lives_have_the_same_spells(files, after, as_of):
    one, other = (
        nf.read_sample(files / f"{name}.csv", after_failure=after, as_of=as_of)
        for name in ("pumps", "workorders")
    )
    assert spells(one) == spells(other)


def test_lives_of_one_position_warn_without_the_option(files):
    (note,) = nf.read_sample(files / "pumps.csv", as_of=D).notes
    assert (note.code, note.option) == ("repairs", "after_failure")


@pytest.mark.parametrize("name", ["repairs-unnoticed", "claims-per-unit", "workorders"])
def test_repeated_ids_ask(files, name):
    (question, *_) = nf.preview(files / f"{name}.csv").questions
    assert (question.option, question.choices) == ("after_failure", ("replaced", "repaired"))


def test_repairs_beside_the_end_of_the_test(files, weibull):
    sample = nf.read_sample(files / "repairs-unnoticed.csv", after_failure="repaired")
    times = np.loadtxt(files / "repairs-unnoticed.csv", delimiter=",", skiprows=1, usecols=1)
    assert weibull(sample)[0] == pytest.approx(len(times) / np.log(4000 / times).sum(), rel=1e-5)


def test_a_units_total_is_no_count(files):
    sample = nf.read_sample(files / "claims-per-unit.csv", after_failure="repaired")
    assert (sample.r, sample.running.total) == (6, 8)


def test_ages_and_gaps(read, refusal):
    text = "engine,hours,status\nA,0.1,F\nB,9,S\nA,0.3,F\nA,7,S\n"
    ending = ("B", 0, 9, inf, True)
    assert spells(read(text, after_failure="repaired")) == [
        ("A", 0, 0.1, 0.1, False), ("A", 0.1, 0.3, 0.3, False), ("A", 0.3, 7, inf, True), ending
    ]  # fmt: skip
    replaced = read(text, after_failure="replaced")
    assert [row[2] for row in spells(replaced)] == [0.1, 0.2, 6.7, 9]
    assert life_data(replaced).offset.tolist() == [0, 0.1, 0.3, 0]
    assert codes_of(replaced.notes) == ("log-or-lives",)
    gaps = read(text, after_failure="repaired", layout="lives")
    assert [row[1:3] for row in spells(gaps)] == [(0, 0.1), (0.1, 0.4), (0.4, 7.4), (0, 9)]
    unordered = "engine,hours,status\nA,50,F\nA,90,F\nA,20,S\n"
    assert "--layout lives" in refusal(read, unordered, after_failure="replaced")


def test_one_unit_needs_no_id(read):
    sample = read("hours\n10\n25\n", after_failure="repaired", elapsed=40)
    data = life_data(sample)
    assert (data.lower.tolist(), data.entry.tolist()) == ([10, 25, 40], [-inf, 10, 25])
    assert "ends-at-failure" in codes_of(read("hours\n10\n25\n", after_failure="repaired").notes)


def test_n_adds_the_units_without_an_event(read):
    sample = read("serial,hours\nA,10\nA,25\n", after_failure="replaced", n=3, elapsed=40)
    assert [row[::2] for row in spells(sample)] == [
        ("", 40, True), ("", 40, True), ("A", 10, False), ("A", 15, False), ("A", 15, True)
    ]  # fmt: skip


LOG = """asset,date,work type
A,2024-01-01,Install
A,2024-01-11,Breakdown
A,2024-01-15,Inspection
A,2024-01-21,Preventive replacement
B,2024-01-05,Breakdown
B,2024-01-08,Breakdown
C,2024-01-02,Install
C,2024-01-09,Scrapped
"""


def test_the_kinds_of_event(read):
    sample = read(LOG, after_failure="replaced", as_of="2024-01-31")
    assert spells(sample) == [
        ("A", 0, 10, 10, False), ("A", 0, 10, inf, False), ("A", 0, 10, inf, True),
        ("B", 0, 3, 3, False), ("B", 0, 23, inf, True), ("C", 0, 7, inf, False),
    ]  # fmt: skip
    assert set(codes_of(sample.notes)) == {"other-statuses", "unknown-start"}
    assert spells(read(LOG, after_failure="repaired", as_of="2024-01-31")) == [
        ("A", 0, 10, 10, False), ("A", 0, 10, inf, True), ("A", 10, 20, inf, False),
        ("C", 0, 7, inf, False),
    ]  # fmt: skip


def test_an_unknown_kind_is_asked_about(read, refusal):
    text = LOG.replace("Inspection", "Leak")
    assert "--failed" in refusal(read, text, after_failure="replaced", as_of=D)
    assert read(text, after_failure="replaced", as_of=D, failed="leak,breakdown").r == 3


def test_the_wait_for_a_replacement_is_no_life(read):
    text = "tag,date,event\nA,2024-01-01,install\nA,2024-01-11,failure\nA,2024-01-14,install\n"
    sample = read(text, after_failure="replaced", as_of="2024-01-31")
    assert spells(sample) == [("A", 0, 10, 10, False), ("A", 0, 17, inf, True)]


def test_a_failure_without_its_successors_row_gains_one(read):
    text = "tag,installed,failed\nA,2024-01-01,2024-01-11\nA,2024-01-12,2024-01-21\n"
    sample = read(text, after_failure="replaced", as_of="2024-01-31")
    assert [row[2:4] for row in spells(sample)] == [(9, 9), (10, 10), (10, inf)]


def test_a_returned_unit_starts_again_as_its_period_ends(read, rows):
    chart = "month,shipped,2024-01,2024-02\n2024-01,100,2,3\n2024-02,50,,1\n"
    assert rows(read(chart, after_failure="replaced"), "started") == {
        (0, 1, -2): 2, (1, 2, -2): 3, (0, 1, -1): 1,
        (2, inf, -2): 95, (1, inf, -1): 49 + 2, (0, inf, 0): 3 + 1,
    }  # fmt: skip
    assert read(chart, after_failure="repaired").running.counts.tolist() == [50, 100]


def test_running_units_keep_their_ids_and_the_answers_stay(read):
    lines = [
        f"{i:03},2024-01-{1 + i % 3:02},{f'2024-0{2 + i % 5}-10' * (i < 12)}" for i in range(40)
    ]
    text = "\n".join(["serial,installed,failed", *lines])
    named, plain = (read(text, as_of=D, id_column=ids) for ids in (None, "none"))
    assert set(life_data(named).ids) == {"", *(f"{i:03}" for i in range(12, 40))}
    one, other = (nf.fit(each, family="weibull").to_dict() for each in (named, plain))
    assert one == other
    given = nf.Sample.from_intervals([5, 5, 9, 9], [5, 5, None, None], ids=["a", "b", 7, "007"])
    assert life_data(given).ids.tolist() == ["", "7", "007"]


@pytest.mark.parametrize(
    "text",
    [
        "celsius,unit,hours\n"
        + "".join(f"{c},{u},{c + u}\n" for c in (85, 125) for u in (1, 2, 3)),
        "machine,hours,status\n"
        + "".join(f"{m},{t},{s}\n" for m in "ABC" for t, s in zip((5, 9), "SS", strict=True)),
    ],
)
def test_labels_that_name_no_unit_ask_nothing(read, text):
    assert read(text, n=6).n == 6


def test_a_preview_shows_what_each_event_did():
    seen = nf.preview(io.StringIO(LOG), after_failure="replaced", as_of="2024-01-31")
    assert [row["read"] for row in seen.rows[:3]] == [
        "a new unit starts",
        "failed at 10 days",
        "no unit",
    ]
