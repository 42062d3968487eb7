"""What a forecast of the number of failures says."""

import numpy as np

from nextfail.output import wording
from nextfail.output.numbers import as_given, rough_percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results import CountForecast

_MOST_ROWS = 20
_PERCENTILES = np.array([1, 5, 10, 25, 50, 75, 90, 95, 99]) / 100


def describe(count: CountForecast) -> Page:
    """The answer in a sentence, the distribution, and how they were reached."""
    summary = f"The median is {count.median:,}."
    if count.fit.free:
        plug_in = _amount(count.plug_in_expected)
        law = count.fit.law.name
        summary += f" If the fitted {law} law were the truth, {plug_in} would be expected."
    facts = [
        wording.data_fact(count.sample),
        wording.model_fact(count.fit, count.family_weights),
        ("Count", summary),
        wording.interval_fact(count, often="at least "),
        wording.assumption_fact(count.sample),
    ]
    counts = np.asarray(count._law.likely_counts(), dtype=np.int64)
    totals = {key: getattr(count, key) for key in ("expected", "median", "lower", "upper")}
    csv = [
        Column("count", counts),
        Column("probability", count.pmf(counts)),
        Column("cumulative", count.cdf(counts)),
        *(Column(key, [value] * len(counts)) for key, value in totals.items()),
    ]
    return Page([_answer(count), _table(count), Facts(facts)], count.warnings, Table(csv))


def _answer(count: CountForecast) -> str:
    number = as_given(count.by if count.by is not None else count.horizon or 0)
    time = wording.with_unit(number, count.sample)
    if count.by is not None:
        period = f"by time {time}" if time == number else f"by {time}"
    else:
        period = f"within a further time of {time}" if time == number else f"in the next {time}"
    name = wording.interval_name(count.level, count.side)
    span = wording.span(f"{count.lower:,}", f"{count.upper:,}", count.side)
    return f"Expect {_amount(count.expected)} more failures {period}; the {name} is {span}."


def _amount(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 1000 else significant(expected)


def _table(count: CountForecast) -> Table:
    """Every likely count where they are few, and else the percentiles."""
    counts = np.unique(count._law.quantile(_PERCENTILES))
    chances = []
    if counts[-1] - counts[0] < _MOST_ROWS:
        counts = np.arange(counts[0], counts[-1] + 1)
        chances = [Column("probability", count.pmf(counts), "chance", rough_percent)]
    at_most = Column("cumulative", count.cdf(counts), "chance of this many or fewer", rough_percent)
    return Table([Column("count", counts, "more failures"), *chances, at_most])
