"""What a forecast of the number of failures says."""

import numpy as np

from nextfail.output import wording
from nextfail.output.numbers import as_given, rough_percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results import CountForecast

_MOST_ROWS = 20
_TAIL_LEFT_OUT = 0.005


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
    cumulative = count.cdf(counts)
    totals = {key: getattr(count, key) for key in ("expected", "median", "lower", "upper")}
    csv = [
        Column("count", counts),
        Column("probability", count.pmf(counts)),
        Column("cumulative", cumulative),
        *(Column(key, [value] * len(counts)) for key, value in totals.items()),
    ]
    first, last = np.searchsorted(cumulative, [_TAIL_LEFT_OUT, 1 - _TAIL_LEFT_OUT])
    shown = counts[min(first, len(counts) - 1) : last + 1]
    table = _table(count, int(shown[0]), int(shown[-1]))
    return Page([_answer(count), table, Facts(facts)], count.warnings, Table(csv))


def _answer(count: CountForecast) -> str:
    if count.by is not None:
        period = f"by {wording.with_unit(as_given(count.by), count.sample)}"
    else:
        period = f"within a further {wording.with_unit(as_given(count.horizon or 0), count.sample)}"
    name = wording.interval_name(count.level, count.side)
    span = wording.span(f"{count.lower:,}", f"{count.upper:,}", count.side)
    return f"Expect {_amount(count.expected)} more failures {period}; the {name} is {span}."


def _amount(expected: float) -> str:
    return f"{expected:,.0f}" if expected >= 1000 else significant(expected)


def _table(count: CountForecast, first: int, last: int) -> Table:
    """Every count from `first` to `last` where they are few, and else round ones among them."""
    steps = (digit * 10**power for power in range(10) for digit in (1, 2, 5))
    step = next(step for step in steps if (last - first) / step < _MOST_ROWS)
    counts = np.arange(first - first % step, last + 1, step)
    columns = [Column("count", counts, "more failures")]
    if step == 1:
        columns.append(Column("probability", count.pmf(counts), "chance", rough_percent))
    label = "chance of this many or fewer"
    return Table([*columns, Column("cumulative", count.cdf(counts), label, rough_percent)])
