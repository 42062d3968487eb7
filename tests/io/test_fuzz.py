"""Whatever the input, a reader gives the units that were written, or one safe sentence."""

import csv
import datetime
import io
import os
from collections import Counter
from itertools import accumulate, pairwise
from math import inf

import pytest
from hypothesis import assume, example, given, settings
from hypothesis import strategies as st

import nextfail as nf
from nextfail.data import parse_ranks
from nextfail.data.calendar import Calendar
from nextfail.errors import InputError
from nextfail.io import read_groups, read_shipments
from nextfail.io.reading import parse_times
from nextfail.io.table.source import File

fuzz = settings(
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("NEXTFAIL_FUZZ_EXAMPLES", "150")),
)

PIECES = [
    *"0129,,;;\t |\n\n\n\r\"#.-+e<>=()'\0\x1b\u00a0²٣",
    *["32", "1.234", "1,234", "1e308", "F", "S", "h", "nan", "Total", "sep=", "```", "true"],
    *[
        "time",
        "status",
        "count",
        "failed",
        "failures",
        "censored",
        "removed",
        "n",
        "id",
        "2024-01-02",
    ],
]
texts = st.lists(st.sampled_from(PIECES), max_size=30).map("".join)
grids = st.lists(
    st.lists(st.sampled_from([*PIECES, *[""] * 5, *"0125" * 5]), max_size=4), max_size=6
)
options = st.fixed_dictionaries(
    {},
    optional={
        "failed": st.sampled_from([0, 1, "F", ""]),
        "decimal": st.sampled_from(".,"),
        "header_line": st.integers(0, 2),
        "delimiter": st.sampled_from([",", " ", "none"]),
        **{
            f"{role}_column": st.sampled_from([1, 2, 3, "none"])
            for role in ("time", "status", "count", "removed", "suspension")
        },
    },
)


def outcome(call, *args, **keywords):
    try:
        return call(*args, **keywords)
    except InputError as error:
        assert str(error).isprintable()
        assert str(error).endswith(".")
        return None


def as_csv(rows, delimiter=","):
    csv.writer(text := io.StringIO(), delimiter=delimiter).writerows(rows)
    return text.getvalue()


@pytest.mark.parametrize(
    "strategy", [st.deferred(lambda: plausible_files()), grids.map(lambda rows: (as_csv(rows), {}))]
)
def test_the_fuzzing_reaches_files_that_are_read(read, strategy):
    """Otherwise the tests that allow a refusal would prove nothing."""
    outcomes = []

    @fuzz
    @given(strategy)
    def attempt(file):
        outcomes.append(outcome(read, file[0], **file[1]) is not None)

    attempt()
    assert 0.02 < sum(outcomes) / len(outcomes) < 0.9


@fuzz
@given(texts | st.binary(max_size=40) | grids.map(as_csv), st.just({}) | options)
def test_no_file_crashes_the_reader(read, content, options):
    sample = outcome(read, content, **options)
    assert sample is None or all(text.isprintable() for text in (sample.unit, *sample.notes))


@fuzz
@given(grids.map(as_csv), st.integers(1, 3))
def test_no_file_crashes_the_grouping(text, column):
    assert all(map(str.isprintable, outcome(read_groups, io.StringIO(text), column) or ()))


@fuzz
@given(texts)
def test_no_text_crashes_the_lists(text):
    ranks, sample = outcome(parse_ranks, text), outcome(parse_times, text)
    assert ranks is None or (ranks[0] >= 1 and ranks.tolist() == sorted(set(ranks.tolist())))
    assert sample is None or sample.r >= 1


@fuzz
@given(st.lists(st.tuples(st.integers(1, 300), st.integers(0, 40)), min_size=1, max_size=8))
def test_ranges_give_their_union(spans):
    text = ",".join(f"{first}-{first + length}" for first, length in spans)
    union = {rank for first, length in spans for rank in range(first, first + length + 1)}
    assert parse_ranks(text).tolist() == sorted(union)


@st.composite
def saved_files(draw):
    """A file in some local style, and the failures and suspensions that it holds."""
    places = draw(st.sampled_from([0, 1, 3]))
    times = draw(st.lists(st.integers(1, 3_000_000), min_size=1, max_size=6))
    decimal, thousands = draw(
        st.sampled_from([".", ",", ".,", ",.", ", "]).map(lambda s: (s[0], s[1:]))
    )
    style = str.maketrans({".": decimal, ",": thousands})
    times = [time / 10**places for time in times]
    columns = {
        draw(st.sampled_from(["time", "y"])): [f"{t:,.{places}f}".translate(style) for t in times]
    }
    states = ["F"] * len(times)
    if draw(st.booleans()):
        states[1:] = [draw(st.sampled_from("FS")) for _ in times[1:]]
        columns["status"] = states
    if draw(st.booleans()):
        columns["id"] = [f"u{i}" for i in range(len(times))]
    names = draw(st.permutations(list(columns)))
    above = draw(st.sampled_from([[], [names], [["A life test"], [], names]]))
    text = as_csv(
        [*above, *zip(*map(columns.get, names), strict=True)], draw(st.sampled_from(",;\t"))
    )
    held = tuple(sorted(t for t, s in zip(times, states, strict=True) if s == k) for k in "FS")
    return text, decimal, held, bool(above) and len(names) > 1


@fuzz
@given(saved_files())
def test_a_saved_file_is_read_rightly_or_queried(read, units, saved):
    text, decimal, held, headed = saved
    sample = outcome(read, text, decimal=decimal)
    # Only without a header of several names can a comma or a space leave any doubt.
    assert (sample is None and not headed) or units(sample) == held
    guessed = outcome(read, text)
    # With nothing to suggest otherwise, 2.135 is taken at its face value.
    at_face_value = decimal == "," and "." in text
    assert guessed is None or guessed.notes or at_face_value or units(guessed) == held


NUMBERS = ["0", "0", "1", "2", "5", "40", "900", "1.5", "-3", "1e308", "", "", "*"]
DATES = [
    *["2024-01-05", "2024-03-01", "2023-12-31 23:00", "1801-01-01", "9998-12-31", "9999-12-31"],
    *["2024-01", "2024-02", "Feb", "Mar", "01/02/2024", "2024-W02", "Q1 2024", "45000", "2024", ""],
]
READOUTS = [*NUMBERS, "1/40"]
STATUSES = ["F", "F", "S", "Left", "Interval", "removed", "running", "wear", "0", "1", ""]
CELLS = {
    **dict.fromkeys(["hours", "lower", "upper", "start", "end", "entry", "count"], NUMBERS),
    **dict.fromkeys(["failures", "cum failures", "shipped", "removed", "celsius"], NUMBERS),
    **dict.fromkeys(["1", "2", "3", "Jan", "Feb", "2024-01", "2024-02", "2024-03"], NUMBERS),
    **dict.fromkeys(["installed", "failure date", "removal date", "watched from", "month"], DATES),
    **dict.fromkeys(["status", "mode"], STATUSES),
    **dict.fromkeys(["age", "168 h", "500 h"], READOUTS),
    "serial": ["A", "A", "B", "007", "7", ""],
    "date": DATES,
    "event": ["install", "failure", "failure", "replacement", "end", "inspection", "scrapped", ""],
}
LAYOUTS = [
    *(["lower", "upper"], ["hours", "failures"], ["hours", "status"], ["hours", "cum failures"]),
    *(["installed", "failure date"], ["month", "shipped"], ["shipped", "1", "2", "3"]),
    *(["month", "shipped", "1", "2"], ["month", "shipped", "Jan", "Feb"]),
    ["month", "shipped", "2024-01", "2024-02", "2024-03"],
    *(["serial", "hours", "status"], ["serial", "installed", "failure date"]),
    *(["serial", "date", "event"], ["month", "shipped", "age", "failures"]),
    *(["month", "failure date", "shipped", "failures"], ["shipped", "168 h", "500 h"]),
]
LAYOUT_OPTIONS = {
    "n": [3, 1000],
    "elapsed": [1000],
    "in_service": [True],
    "inspected": [True],
    "resolution": [1],
    "failed": [1, "wear"],
    "layout": ["nevada", "at-risk", "failed-so-far", "log", "lives", "readouts"],
    "after_failure": ["replaced", "repaired"],
    "counts": ["cumulative"],
    "runout": [40],
    "as_of": ["2024-02", "2024-06-15", "9998-12-31"],
    "unit": ["weeks"],
    "date_format": ["day-first", "serial", "%Y-%m"],
    "stress_columns": [[1], [3]],
    **{f"{role}_column": [1, 3] for role in ("mode", "entry", "start", "end", "lower", "size")},
}


@st.composite
def plausible_files(draw):
    """A known layout with any cells and some more columns, and a few options."""
    names = draw(st.sampled_from(LAYOUTS)) + draw(st.lists(st.sampled_from([*CELLS]), max_size=2))
    row = st.tuples(*(st.sampled_from(CELLS[name]) for name in names))
    keywords = draw(st.lists(st.sampled_from([*LAYOUT_OPTIONS]), max_size=3))
    options = {name: draw(st.sampled_from(LAYOUT_OPTIONS[name])) for name in keywords}
    return as_csv([names, *draw(st.lists(row, min_size=1, max_size=3))]), options


@fuzz
@example(("hours,status\n5,F\n9,S", {}))
@given(plausible_files())
def test_no_layout_crashes_the_reader(read, same_sample, file):
    text, options = file
    sample, seen = outcome(read, text, **options), outcome(nf.preview, io.StringIO(text), **options)
    if sample is not None:
        assert all(note.isprintable() for note in sample.notes)
        assert same_sample(read(text, **seen.options), sample)
    outcome(read_groups, io.StringIO(text), 1, **options)
    outcome(read_shipments, io.StringIO(text), Calendar(datetime.date(2023, 12, 31), "months"))


@fuzz
@given(
    st.lists(st.tuples(st.integers(0, 50), st.integers(0, 3) | st.just(inf)), min_size=1),
    st.sampled_from(["", "*", "NA"]),
    st.sampled_from(",;\t"),
)
def test_saved_bounds_are_read_rightly(read, rows, spans, open_end, delimiter):
    bounds = [(2.5 * lower, 2.5 * (lower + width)) for lower, width in spans]
    cells = [[lower, open_end if upper == inf else upper] for lower, upper in bounds]
    assert rows(read(as_csv([["lower", "upper"], *cells], delimiter))) == Counter(bounds)


@fuzz
@given(
    st.lists(st.tuples(st.integers(0, 900), st.integers(1, 900)), min_size=1, max_size=5),
    st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%m/%d/%y", "%d.%m.%y", "%d %b %Y"]),
    st.sampled_from(",;\t"),
)
def test_saved_dates_are_read_rightly_or_queried(read, rows, lives, pattern, delimiter):
    as_of = datetime.date(2024, 6, 30)

    def ago(days):
        return f"{as_of - datetime.timedelta(days):{pattern}}" if days >= 0 else ""

    cells = [[ago(age), ago(age - life)] for age, life in lives]
    held = Counter((life, life) if life <= age else (age, inf) for age, life in lives)
    text = as_csv([["installed", "failed"], *cells], delimiter)
    assert rows(read(text, as_of=as_of, date_format=pattern)) == held
    guessed = outcome(read, text, as_of=as_of)
    assert guessed is not None or "/" in pattern or "%y" in pattern
    assert guessed is None or rows(guessed) == held or "whole months" in guessed.notes[0]


@fuzz
@given(
    st.integers(2, 14).flatmap(
        lambda lots: st.tuples(
            *(st.tuples(*[st.sampled_from([0, 0, 1, 9])] * (lots - i)) for i in range(lots))
        )
    ),
    st.sampled_from(["%Y-%m", "%b", "%b-%y", "%Y-%m-%d"]),
    st.sampled_from(["same month", "next month", "by age"]),
    st.booleans(),
)
def test_a_saved_chart_is_read_rightly(read, rows, lots, pattern, style, newest_first):
    months = [f"{datetime.date(2023 + m // 12, m % 12 + 1, 1):{pattern}}" for m in range(7, 24)]
    periods = {"same month": months, "next month": months[1:], "by age": range(1, 20)}[style]
    body, held = [], Counter()
    for i, returns in enumerate(lots):
        body.append([months[i], 500, *[""] * (style != "by age") * i, *returns])
        held.update({(k, k + 1, -len(returns)): count for k, count in enumerate(returns)})
        held[len(returns), inf, -len(returns)] = 500 - sum(returns)
    header = ["month", "shipped", *periods[: len(lots)]]
    assert rows(read(as_csv([header, *body[:: 1 - 2 * newest_first]])), "started") == +held


@fuzz
@given(plausible_files(), st.sampled_from(["replaced", "repaired"]))
def test_no_history_crashes_the_reader(read, same_sample, file, after):
    text, options = file[0], file[1] | {"after_failure": after}
    if (sample := outcome(read, text, **options)) is not None:
        assert same_sample(read(text, **nf.preview(io.StringIO(text), **options).options), sample)


@st.composite
def tables(draw, layouts):
    names = draw(st.sampled_from(layouts))
    likely = {name: CELLS[name][:2] * 9 + CELLS[name] for name in names}
    row = st.tuples(*(st.sampled_from(likely[name]) for name in names))
    return as_csv([names, *draw(st.lists(row, min_size=1, max_size=3))])


@fuzz
@given(
    tables(
        [["serial", "date", "event"], ["installed", "failure date", "count"], ["serial", "age"]]
    ),
    tables([["serial", "installed", "removal date"], ["month", "shipped"], ["serial", "age"]]),
    st.sampled_from([None, "replaced", "repaired"]),
    st.sampled_from([None, "2024-06-30", "2024-06-30"]),
)
def test_no_join_crashes_the_reader(read, same_sample, claims, units, after, as_of):
    options = {"population": File("", units.encode()), "after_failure": after, "as_of": as_of}
    if (sample := outcome(read, claims, **options)) is not None:
        pins = nf.preview(io.StringIO(claims), **options).options
        assert same_sample(read(claims, **options | pins), sample)


@fuzz
@given(
    st.lists(st.lists(st.integers(1, 200), min_size=1, max_size=4), min_size=2, max_size=5),
    st.sampled_from(["log", "lives", "register", "ages"]),
    st.sampled_from(["replaced", "repaired"]),
    st.randoms(use_true_random=False),
)
def test_a_saved_history_is_read_rightly(read, rows, histories, form, after, random):
    """Each position's spells end in failures, but for the last, which runs until the as-of date."""
    as_of = datetime.date(2024, 6, 30)
    options, held, body, register = {"as_of": as_of}, Counter(), [], [["tag", "installed"]]
    for number, spells in enumerate(histories):
        tag, ages = f"{number:03}", [0, *accumulate(spells)]
        dates = [as_of - datetime.timedelta(ages[-1] - age) for age in ages]
        register.append([tag, dates[0]])
        body += [[tag, dates[0], "install"]] * (form == "log")
        for at, (start, end) in enumerate(pairwise(ages), 1):
            failed, origin = at < len(spells), start * (after == "replaced")
            held[end - origin, end - origin if failed else inf, start - origin, tag] += 1
            if form == "lives":
                body.append([tag, dates[at - 1], dates[at] if failed else ""])
            elif form == "ages":
                body.append([tag, end, "F" if failed else "S"])
            elif failed:
                body.append([tag, dates[at], "failure"])
    assume(any(len(spells) > 1 for spells in histories))
    random.shuffle(body)
    header = {"lives": ["installed", "failed"], "ages": ["days", "status"]}.get(
        form, ["date", "event"]
    )
    if form == "register":
        options["population"] = io.StringIO(as_csv(register))
    options = {} if form == "ages" else options
    sample = read(as_csv([["tag", *header], *body]), after_failure=after, **options)
    assert rows(sample, "entry", "ids") == held


@fuzz
@given(
    st.integers(2, 6).flatmap(
        lambda lots: st.tuples(*(st.tuples(*[st.integers(0, 9)] * (lots - i)) for i in range(lots)))
    ),
    st.booleans(),
    st.sampled_from(["each", "cumulative"]),
    st.randoms(use_true_random=False),
)
def test_a_saved_long_chart_is_read_rightly(read, rows, lots, by_date, counts, random):
    body, held = [], Counter()
    for i, returns in enumerate(lots):
        for k, count in enumerate(accumulate(returns) if counts == "cumulative" else returns):
            body.append(
                [f"2024-{i + 1:02}", 500, f"2024-{i + k + 1:02}" if by_date else k + 1, count]
            )
        held.update({(k, k + 1, -len(returns)): count for k, count in enumerate(returns)})
        held[len(returns), inf, -len(returns)] = 500 - sum(returns)
    random.shuffle(body)
    header = ["ship month", "shipped", "return month" if by_date else "age", "returns"]
    assert rows(read(as_csv([header, *body]), counts=counts), "started") == +held
