"""Read dates as people write them, under the one order of day and month that fits them all."""

import calendar
import datetime
import re
import unicodedata
from collections.abc import Sequence
from contextlib import suppress
from itertools import filterfalse, islice
from typing import NamedTuple

import numpy as np

from nextfail.arrays import Floats
from nextfail.data.wording import quoted
from nextfail.errors import AmbiguityError, BadValueError, InputError
from nextfail.io.table.columns import Column, Table
from nextfail.io.table.vocabulary import RUNNING_STATES, is_open_end, keyword

# English, German, French, Spanish, Portuguese, Italian and Dutch, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet juill julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    spelling: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for spelling in (name, name[:3], name[:4])
    if spelling != "jui"  # June or July
}
_ACCENTS = str.maketrans("äéûç", "aeuc")
_ZONE = re.compile(
    r":\d\d(?:[.,]\d+)? ?(?:[ap]\.?m\.? ?)?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)$", re.I | re.A
)
_SERIAL = re.compile(r"[1-7]\d{4}(?:[.,]\d+)?", re.ASCII)
_ORDERS = {"day-first": "dmy", "month-first": "mdy", "year-first": "ymd"}
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_CLOCK = re.compile(
    r"(?:t|,? +)([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))? ?(?:([ap])\.?m\.?)?"
    r" ?(?:z|utc|gmt|([+-])(\d\d):?(\d\d)?)?$",
    re.ASCII | re.IGNORECASE,
)
_FIELDS = re.compile(r"(?:(?:\d+(?:st|nd|rd|th)?(?!\d)|[a-z]+(?![a-z]))[-/.,' 年月日]*){2,3}", re.A)
_FIELD = re.compile(r"(\d+)(?:st|nd|rd|th)?|([a-z]+)")
# Spaces and commas part numbers, not the fields of a date, except in a month such as 2025 02.
_NUMBERS_APART = re.compile(r"(?!(?:19|20)\d\d (?:0[1-9]|1[0-2])$)[\d./-]*\d[ ,'][-\d./ ,']*")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[T ]\d\d:\d\d:\d\d)?", re.ASCII)
_COMPACT = re.compile(r"((?:19|20)\d\d)(\d\d)(\d\d)?", re.ASCII)
# The shape of a date, which may yet name a day that does not exist.
_SHAPE = re.compile(r"\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4}", re.ASCII)
# The `date_format` of a spreadsheet's count of days, and the ordinal of its day 0.
SERIAL = "serial"
SERIAL_DAYS = range(20_000, 80_000)  # From 1954 to 2119.
_SERIAL_ZERO = datetime.date(1899, 12, 30).toordinal()
_NEVER = re.compile(r"9999[-/.]?12[-/.]?31|(?:31[-/.]12|12[-/.]31)[-/.]9999")
_LONGEST = 60
_DAY = 86_400
_EPOCH = datetime.date(1970, 1, 1).toordinal()


class Moment(NamedTuple):
    """A date as its ordinal, with any time of day as the fraction. A month is its first day."""

    day: float
    whole_month: bool


class Dates(NamedTuple):
    """A column of moments (NaN where blank), and whether they name months and not days.

    `zone` is the offset from UTC, in days, of the clock that they are on, where the cells give one.
    """

    days: Floats
    whole_months: bool
    zone: float | None = None


def month_number(name: str) -> int | None:
    """The month, from 1, that a name or its abbreviation stands for."""
    return _MONTHS.get(name.casefold().translate(_ACCENTS).removesuffix("."))


def looks_like_date(cell: str) -> bool:
    """Whether a cell is a date in some order. A plain number such as 20240102 is not."""
    return not re.fullmatch(r"\d*[.,]?\d*", cell) and bool(_readings(cell))


def is_unended(cell: str) -> bool:
    """Whether a cell says that there is no date yet: a blank, 'running', or the year 9999."""
    is_word = cell[:1].isalpha() and keyword(cell) in RUNNING_STATES
    return is_open_end(cell) or is_word or ("9999" in cell and bool(_NEVER.match(cell)))


def holds_dates(column: Column, *, compact: bool = False) -> bool:
    """Whether dates prevail in a column. `compact` admits those written as 20240102."""
    cells = list(islice(filterfalse(is_unended, column.head), 40))
    is_date = _readings if compact else looks_like_date
    dated = sum(bool(_SHAPE.fullmatch(cell) or is_date(cell)) for cell in cells)
    return 2 * dated >= len(cells) > 0


def months_of(days: Floats) -> Floats:
    """The month of each moment, counted from January 1970."""
    dates = (np.nan_to_num(days, nan=_EPOCH) - _EPOCH).astype(np.int64).astype("datetime64[D]")
    return np.where(np.isnan(days), np.nan, dates.astype("datetime64[M]").astype(np.int64))


def first_days(months: Floats) -> Floats:
    """The first day of each month that is counted from January 1970."""
    days = months.astype(np.int64).astype("datetime64[M]").astype("datetime64[D]")
    return np.asarray(days.astype(float) + _EPOCH)


def month_of(date: datetime.date) -> int:
    """The month of a date, counted from January 1970."""
    return 12 * (date.year - 1970) + date.month - 1


def end_of_month(month: float) -> datetime.date:
    """The last day of a month that is counted from January 1970."""
    year, index = divmod(1970 * 12 + int(month), 12)
    return datetime.date(year, index + 1, calendar.monthrange(year, index + 1)[1])


def read_as_of(value: str | datetime.date, date_format: str | None) -> datetime.date:
    """The day that `as_of` names. A month stands for its last day."""
    if isinstance(value, datetime.date) and value == value:  # pandas' NaT is unequal to itself.
        return datetime.date(value.year, value.month, value.day)
    text = str(value).strip()
    moments = set(_readings(text, date_format).values() or _readings(text).values())
    if len(moments) != 1 or any(moment.day % 1 for moment in moments):
        raise BadValueError(f"`as_of` cannot be {quoted(text)}; give a date such as 2024-06-30.")
    day, whole_month = moments.pop()
    date = datetime.date.fromordinal(int(day))
    return end_of_month(month_of(date)) if whole_month else date


def read_dates(table: Table, columns: Sequence[Column], date_format: str | None) -> list[Dates]:
    """Some columns of dates, all in one order of day, month and year."""
    reader = DateReader(date_format)
    by_pattern = "%" in (date_format or "")
    parts = [(c.cells(), 0.0) if by_pattern else _without_clocks(c) for c in columns]
    for column, (cells, _) in zip(columns, parts, strict=True):
        for cell in dict.fromkeys(cells):
            if not is_unended(cell) and (fault := reader.add(cell)):
                raise _date_error(table, column, cells, cell, fault, date_format)
    moments = reader.moments()
    if order := reader.order:
        table.decide("date_format", order, "no other order of day and month fits every date")
    read = [
        _column_of_dates(table, column, cells, fractions, moments)
        for column, (cells, fractions) in zip(columns, parts, strict=True)
    ]
    if date_format == SERIAL and table.epoch:
        for column, dates in zip(columns, read, strict=True):
            dates.days[[bool(_SERIAL.fullmatch(cell)) for cell in column.cells()]] += table.epoch
    return _in_one_zone(columns, read)


def _date_error(
    table: Table, column: Column, cells: list[str], cell: str, fault: str, date_format: str | None
) -> InputError:
    if cell.startswith("="):
        return table.formula_error(cells.index(cell), column)
    bad = {each for each in set(cells) if not (is_unended(each) or _readings(each, date_format))}
    bad = bad if cell in bad else {cell}
    remedy = "correct it, or give `date_format`, as in `date_format='%d/%m/%Y'`"
    return table.error(np.flatnonzero([each in bad for each in cells]), column, fault, remedy)


def _in_one_zone(columns: Sequence[Column], read: list[Dates]) -> list[Dates]:
    """Local times with offsets, on the clock of the latest, which is the one that `as_of` is on.

    Where all are midnights they are plain dates, whatever zones they were saved in.
    """
    timed = (c for c, dates in zip(columns, read, strict=True) if (dates.days % 1 > 0).any())
    if not any(_ZONE.search(cell) for column in timed for cell in column.head):
        return read
    zones = np.array([list(map(_zone, column.cells())) for column in columns])
    days = np.array([dates.days for dates in read])
    zone = float(zones.flat[np.argmax(np.nan_to_num(days + 0 * zones))])
    days += np.nan_to_num(zone - zones)
    return [Dates(each, dates.whole_months, zone) for each, dates in zip(days, read, strict=True)]


def _zone(cell: str) -> float:
    if (found := _ZONE.search(cell)) is None:
        return np.nan
    return int(f"{found[1] or '+'}1") * (60 * int(found[2] or 0) + int(found[3] or 0)) / 1440


def _without_clocks(column: Column) -> tuple[list[str], Floats]:
    """Each cell's date, and its time as a fraction of a day. Apart, both repeat a great deal."""
    cells = column.cells()
    fractions = np.zeros(len(cells))
    dates: dict[str, str] = {}
    clocks: dict[str, float] = {}
    for row, cell in enumerate(cells):
        if ":" in cell and len(cell) <= _LONGEST and (clock := _CLOCK.search(cell)):
            if clock[0] not in clocks:
                clocks[clock[0]] = _fraction_of_day(clock)
            date = cell[: clock.start()]
            if not is_open_end(date):
                fractions[row], cell = clocks[clock[0]], date
        cells[row] = dates.setdefault(cell, cell)
    return cells, fractions


class DateReader:
    """Gathers dates, and narrows down the order of their fields as it goes."""

    def __init__(self, date_format: str | None) -> None:
        _check_format(date_format)
        self._format = date_format
        self._orders = set(_ORDERS.values())
        self._plain: dict[str, Moment] = {}
        self._ordered: dict[str, dict[str, Moment]] = {}
        self._decisive = ""

    def add(self, cell: str) -> str:
        """Take a cell in, and say what is wrong with it, if anything is."""
        if cell in self._plain or cell in self._ordered:
            return ""
        readings = _readings(cell, self._format)
        if not readings:
            return "which does not fit `date_format`" if self._format else "which is no date"
        if "" in readings:
            self._plain[cell] = readings[""]
            return ""
        if not self._orders & readings.keys():
            return f"whose day and month are not in the order of {quoted(self._decisive)}"
        if self._orders - readings.keys():
            self._orders, self._decisive = self._orders & readings.keys(), cell
        self._ordered[cell] = readings
        return ""

    @property
    def order(self) -> str | None:
        """The order of the fields, where some date could have had another."""
        names = [name for name, order in _ORDERS.items() if order in self._orders]
        return names[0] if self._ordered and len(names) == 1 else None

    def moments(self) -> dict[str, Moment]:
        """What each cell means."""
        orders = sorted(self._orders)
        for cell, readings in self._ordered.items():
            if len({readings[order] for order in orders}) > 1:
                choices = " or ".join(
                    f"`date_format='{name}'` for {datetime.date.fromordinal(int(readings[o].day))}"
                    for name, o in _ORDERS.items()
                    if o in orders
                )
                raise AmbiguityError(
                    f"The date {quoted(cell)} has several readings; give {choices}."
                )
        return self._plain | {cell: each[orders[0]] for cell, each in self._ordered.items()}


def _column_of_dates(
    table: Table,
    column: Column,
    cells: list[str],
    fractions: Floats | float,
    moments: dict[str, Moment],
) -> Dates:
    distinct = dict.fromkeys(cells, np.nan)
    example: dict[bool, str] = {}
    for cell in distinct:
        if (moment := moments.get(cell)) is not None:
            distinct[cell] = moment.day
            example.setdefault(moment.whole_month, cell)
    if len(example) > 1:
        what = f"which has no day, unlike {quoted(example[False])}"
        raise table.error(cells.index(example[True]), column, what, "write all its dates alike")
    days = np.fromiter(map(distinct.__getitem__, cells), np.float64, len(cells))
    return Dates(days + fractions, True in example)


def _check_format(date_format: str | None) -> None:
    if date_format is None or date_format in (*_ORDERS, *_ORDERS.values(), SERIAL):
        return
    if not (re.search("%[Yy]", str(date_format)) and re.search("%[mbBj]", date_format)):
        raise BadValueError(
            f"`date_format` cannot be {quoted(str(date_format))}; give day-first, month-first, "
            "year-first, serial, or a pattern with a year and a month, such as %d/%m/%Y."
        )


def _readings(cell: str, date_format: str | None = None) -> dict[str, Moment]:
    """What a cell means under each order that fits it, or under "" where order plays no part."""
    if len(cell) > _LONGEST:
        return {}
    if date_format == SERIAL:
        if not _SERIAL.fullmatch(cell):
            return _readings(cell)
        return {"": Moment(_SERIAL_ZERO + float(cell.replace(",", ".")), whole_month=False)}
    if date_format is not None and "%" in date_format:
        return _by_pattern(cell, date_format)
    if _ISO.fullmatch(cell):  # By far the commonest form, and much quicker to read so.
        with suppress(ValueError):
            return _from_datetime(datetime.datetime.fromisoformat(cell), whole_month=False)
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", cell).casefold())
    text = text.translate(_ACCENTS).replace(" de ", " ")
    fraction = 0.0
    if ":" in text:
        clock = _CLOCK.search(text)
        if clock is None:
            return {}
        text, fraction = text[: clock.start()], _fraction_of_day(clock)
    if compact := _COMPACT.fullmatch(text):
        fields = [field for field in compact.groups() if field]
    elif _FIELDS.fullmatch(text) and not _NUMBERS_APART.fullmatch(text):
        fields = [number or word for number, word in _FIELD.findall(text)]
    else:
        return {}
    orders = _possible_orders(fields, dotted="." in text)
    readings = {
        order if len(orders) > 1 else "": moment
        for order in orders
        if (moment := _moment(dict(zip(order, fields, strict=True)), fraction))
    }
    if date_format is None or "" in readings:
        return readings
    wanted = _ORDERS.get(date_format, date_format)
    stated = len(fields) == 3 and _moment(dict(zip(wanted, fields, strict=True)), fraction)
    return {"": stated} if stated else {}


def _possible_orders(fields: list[str], *, dotted: bool) -> list[str]:
    first = fields[0]
    if len(fields) == 2:
        if first.isdigit() and fields[1].isdigit() and 4 not in map(len, fields):
            return []
        return ["ym" if len(first) == 4 and first.isdigit() else "my"]
    if not first.isdigit():
        return ["mdy"]
    if len(first) == 4:
        return ["ymd"]
    if not fields[1].isdigit():
        return ["dmy"]
    year_may_lead = len(first) == 2 and len(fields[2]) <= 2 and not dotted
    return ["dmy", "mdy", "ymd"] if year_may_lead else ["dmy", "mdy"]


def _moment(fields: dict[str, str], fraction: float) -> Moment | None:
    year, month, day = fields["y"], fields["m"], fields.get("d", "1")
    if not (year.isdigit() and len(year) in (2, 4) and day.isdigit()):
        return None
    # Two-digit years turn at 69, as in POSIX.
    number = int(year) if len(year) == 4 else (int(year) - 69) % 100 + 1969
    try:
        date = datetime.date(number, _MONTHS.get(month) or int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return Moment(date.toordinal() + fraction, "d" not in fields) if 1800 < number < 9999 else None


def _fraction_of_day(clock: re.Match[str]) -> float:
    hour, minute, second, half, *_ = clock.groups("")
    hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
    return (3600 * hours + 60 * int(minute) + float(second.replace(",", ".") or 0)) / _DAY


def _by_pattern(cell: str, pattern: str) -> dict[str, Moment]:
    try:
        moment = datetime.datetime.strptime(cell, pattern)
    except (ValueError, re.error):
        # The date cells of a workbook come in ISO form, however the sheet shows them.
        return _readings(cell) if re.match(r"\d{4}-\d\d-\d\d", cell) else {}
    return _from_datetime(moment, whole_month=not re.search("%[dj]", pattern))


def _from_datetime(moment: datetime.datetime, *, whole_month: bool) -> dict[str, Moment]:
    day = moment.toordinal() + (3600 * moment.hour + 60 * moment.minute + moment.second) / _DAY
    return {"": Moment(day, whole_month)} if 1800 < moment.year < 9999 else {}
