import io
import tracemalloc

import pytest

from nextfail.cli.spelling import with_flags
from nextfail.data.limits import MAX_BYTES
from nextfail.io import read_sample

TEXT = "Durée µ;état\n32,5;F\n40;S\n"


class Endless(io.RawIOBase):
    def __init__(self, pattern):
        self.pattern = pattern

    def read(self, size):
        return self.pattern * (size // len(self.pattern))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_that_need_no_option(read, units, encoding):
    sample = read(TEXT.encode(encoding))
    assert (units(sample), sample.unit) == (([32.5], [40]), "Durée µ")
    assert bool(sample.notes) == (encoding == "cp1252")


@pytest.mark.parametrize(("name", "encoding"), [("Часы", "cp1251"), ("時間", "cp932")])
def test_another_code_page_can_spoil_only_a_label(read, name, encoding):
    content = f"{name}\n32.5\n".encode(encoding)
    guessed = read(content)
    assert guessed.failures.tolist() == [32.5]
    assert "--encoding" in with_flags(guessed.notes[0])
    assert read(content, encoding=encoding).unit == name


@pytest.mark.parametrize(
    ("content", "options", "said"),
    [
        (b"time\n\xff32\n", {"encoding": "utf-8"}, "Line 2"),
        (b"32\n", {"encoding": "klingon"}, "--encoding"),
        (b"32\n", {"encoding": "hex"}, "--encoding"),
        (b"32\n", {"delimiter": "::"}, "--delimiter"),
        (b"32\n", {"decimal": "x"}, "--decimal"),
        (b"32\n", {"sheet": "A"}, "--sheet"),
        (b"32\n", {"header_line": 9}, "--header-line"),
        (b"t\n32\n", {"time_column": "u"}, "one of 't'"),
        (b"t\n32\n", {"time_column": "t", "count_column": 1}, "Two options"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", {}, "Excel"),
        (bytes(range(256)), {}, "not text"),
        (b"PK\x03\x04 cut short", {}, "damaged"),
        (b"1," * 5000, {}, "1,000 cells"),
        (b"1" * 2_000_000, {}, "too long"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_cannot_be_read(read, refusal, content, options, said):
    assert said in refusal(read, content, **options)


def test_what_cannot_be_opened(tmp_path, refusal):
    assert "absent.csv" in refusal(read_sample, tmp_path / "absent.csv")
    assert "cannot be read" in refusal(read_sample, tmp_path)
    assert "cannot be read" in refusal(read_sample, "a\0b")
    assert "no file" in refusal(read_sample, [1, 2])


def test_text_from_a_file_cannot_drive_the_terminal(read, refusal):
    message = refusal(read, "time\n1\n2\n\x1b]0;owned\x07\u202e" + "x" * 5000)
    assert "\\x1b]0;owned\\x07\\u202exxx" in message


@pytest.mark.parametrize(("pattern", "said"), [(b"1\n", "1,000,000 rows"), (b"1", "100 MB")])
def test_an_endless_stream_is_refused_in_little_memory(refusal, pattern, said):
    tracemalloc.start()
    try:
        assert said in refusal(read_sample, Endless(pattern))
        assert tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_a_large_file_is_refused_by_its_size(tmp_path, refusal):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    assert "100 MB" in refusal(read_sample, tmp_path / "big.csv")


def test_the_row_limit_is_exact(read, refusal, monkeypatch):
    monkeypatch.setattr("nextfail.io.table.body.MAX_ROWS", 1000)
    assert read("time\n" + "7\n" * 1000).r == 1000
    assert "rows, which is the limit" in refusal(read, "time\n" + "7\n" * 1001)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_lines_keep_their_numbers_through_a_long_file(read, refusal, ending):
    text = ending.join(["time", *["12345.678e0"] * 7000, "oops", "5"])
    assert "Line 7002 has 'oops'" in refusal(read, text)
    assert read(text, skip_lines=7002).r == 7001


def test_empty_rows_do_not_count_against_the_limit(read):
    assert read("time,status\n5,F\n7,S\n" + ",\n" * 1_048_573).n == 2


@pytest.mark.parametrize("mark", "|;")
def test_a_second_delimiter_in_a_cell(read, refusal, mark):
    text = "110,A|7\n220,B|12\n330,B|31\n".replace("|", mark)
    assert "--delimiter comma or" in refusal(read, text)
    quoted = '110,"A|7|x"\n220,"B|12|y"\n330,"B|31|z"\n'.replace("|", mark)
    for sample in (read(text, delimiter="comma"), read("hours,lot\n" + text), read(quoted)):
        assert sample.failures.tolist() == [110, 220, 330]
    assert read(f"lot{mark}hours\n{text}").failures.tolist() == [7, 12, 31]
