"""The plain words that several results share: what was read, assumed and used."""

import re
from collections.abc import Iterable

import numpy as np

from nextfail.data import Sample, life_data
from nextfail.data.calendar import DAYS_IN
from nextfail.model.prior import PriorText
from nextfail.output.numbers import as_given, percent

ESTIMATORS = {
    "blue": "best linear unbiased estimation",
    "blie": "best linear invariant estimation",
    "ablue": "asymptotically best linear unbiased estimation",
    "ablie": "asymptotically best linear invariant estimation",
    "approx-blue": "approximate best linear unbiased estimation, at the estimated shape",
    "approx-blie": "approximate best linear invariant estimation, at the estimated shape",
    "mle": "maximum likelihood",
    "posterior": "Bayesian estimation",
}
_INTERVALS = {
    "exact": "from the Bayesian posterior",
    "pivot": "from simulated tests of this design",
    "calibrated": "from the Bayesian posterior of all the unknowns",
    "plug-in": "taking the estimates as the truth",
    "normal-approx": "by a normal approximation, taking the estimates as the truth",
    "marginal": "from the fitted distribution alone, taking the estimates as the truth",
}
INDEPENDENT = "Units fail independently, and the distribution also holds beyond the data."
_AFTER_FAILURE = {
    None: "none is replaced",
    "replaced": "one that fails is replaced at once by a new one",
    "repaired": "one that fails is repaired at once and goes on at its age",
}
_SIDES = {"two-sided": "interval", "lower": "lower bound", "upper": "upper bound"}
# A header such as "hours" can follow a number; one such as "voltage" is said once, in brackets.
_UNIT = re.compile(
    r"(thousand |million |kilo)?"
    r"(seconds|minutes|hours|days|weeks|months|years|cycles|revolutions|miles|meters|metres)"
    r"|s|ms|min|h|hr|hrs|km|kV",
    re.IGNORECASE,
)


def listed(items: list[str]) -> str:
    """Such as "a, b and c"."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def counted(number: int, noun: str) -> str:
    """Such as "1 unit" or "1,703 units"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def scheme_phrase(removals: tuple[int, ...] | None, records: int | None) -> str:
    """What follows a sample size, such as ", with removals 2,0,3"; empty for an ordinary sample."""
    if records:
        return f", as upper {f'{records}-' * (records > 1)}records"
    shown = [*map(str, (removals or ())[:20]), *["..."] * (len(removals or ()) > 20)]
    return f", with removals {','.join(shown)}" if removals else ""


def source_fact(sources: Iterable[str]) -> list[tuple[str, str]]:
    """The shared stores that an answer relies on. One's own is only a cache, and is not named."""
    shared = [each for each in dict.fromkeys(sources) if each.startswith("shared")]
    return [("Tables", f"Read from the {listed(shared)}.")] if shared else []


def with_unit(time: str, sample: Sample) -> str:
    """A written time, followed by its unit if the user's file names one."""
    unit = sample.unit.lower() if len(sample.unit) > 3 else sample.unit
    if time == "1" and len(unit) > 3:
        unit = unit.removesuffix("s")
    return f"{time} {unit}" if _UNIT.fullmatch(sample.unit) else time


def given_age(age: float, sample: Sample) -> str:
    """An age that the user gave, with its unit. Of dated records, 730.5 days were "2 years"."""
    calendar = life_data(sample).calendar
    if calendar is not None and calendar.unit in ("days", "weeks") and age > 0:
        months = 12 * age / calendar.year
        if abs(months - (whole := round(months))) < 1e-9 * months:
            return counted(whole, "month") if whole % 12 else counted(whole // 12, "year")
    return with_unit(_age(age), sample)


def per_unit(sample: Sample) -> str:
    """What follows a rate, such as "per day"."""
    unit = with_unit("1", sample)[2:]
    return f"per {unit}{'s' * (' ' in unit)}" if unit else "per unit of time"


def further_time(span: str, horizon: float, date: str | None, sample: Sample) -> str:
    """A horizon, of which `span` is the caller's wording: "in the next year, to 2027-06-30"."""
    ahead, number = span.removeprefix("1 "), f"{horizon:.12g}"
    if date:
        return f"in the next {ahead}, to {date}" if span else f"by {date}"
    if span[-1:].isalpha():
        return f"in the next {ahead}"
    time = with_unit(number, sample)
    return f"within a further time of {time}" if time == number else f"in the next {time}"


def about(time: float, sample: Sample) -> str:
    """A further time of dated records, in the unit that suits its length: "about 3 days"."""
    calendar = life_data(sample).calendar
    assert calendar is not None
    days = time / calendar.day
    if days < 1:
        return "less than a day"
    unit = "day" if days < 60 else "month" if days < 730 else "year"
    return f"about {counted(round(days / DAYS_IN[unit + 's']), unit)}"


def interval_name(level: float, side: str) -> str:
    """Such as "95% interval" or "90% lower bound"."""
    return f"{percent(level)} {_SIDES[side]}"


def span(lower: str, upper: str, side: str) -> str:
    """What follows an interval's name: its one bound, or such as "46.2 to 50.9"."""
    if side != "two-sided":
        return lower if side == "lower" else upper
    return f"{lower} or later" if upper in ("inf", "unbounded") else f"{lower} to {upper}"


def data_fact(sample: Sample) -> tuple[str, str]:
    """How many units failed, are still running and were withdrawn."""
    data, parts = life_data(sample), ["none has failed"]
    if sample.r:
        last = with_unit(_age(sample.failed.times[-1]), sample)
        if sample.unit.lower() not in ("", "t", "x", "time", "times") and last[-1].isdigit():
            last += f" ({sample.unit})"
        at = "at" if sample.failed.times[-1] in data.exact.times else "by"
        age = f"the oldest {at} an age of" if sample.in_service else f"the last {at}"
        parts = [f"{sample.r:,} failed, {age if sample.r > 1 else at} {last}"]
    if unrecorded := sample.r - data.exact.total:
        how = (
            "at an unrecorded time" if data.scheme.exact_times else "known only within an interval"
        )
        parts[0] += f", {'all' if unrecorded == sample.r else f'{unrecorded:,}'} of them {how}"
    if data.records:
        noun = f"upper {f'{data.records}-' * (data.records > 1)}record"
        return "Data", f"{counted(sample.r, noun)}, the last at {last}."
    if sample.n is None:
        return "Data", f"Out of very many units, {parts[0]}."
    parts.append(_running(sample))
    if after := data.process.after_failure:
        if data.calendar and data.calendar.as_of:
            parts.append(f"the records end on {data.calendar.as_of}")
        parts[0] = f"{counted(sample.r, 'failure')} of units that are then {after}"
        return "Data", f"{'; '.join(parts)}."
    if withdrawn := sample.withdrawn.total:
        verb = "was" if withdrawn == 1 else "were"
        parts.append(f"{withdrawn:,} {verb} withdrawn unfailed")
    if data.truncated:
        parts.append(f"{data.counts[data.entry > -np.inf].sum():,} were watched only from mid-life")
    if data.calendar and data.calendar.as_of:
        parts.append(f"the records end on {data.calendar.as_of}")
    return "Data", f"{counted(sample.n, 'unit')}: {'; '.join(parts)}."


def interval_fact(
    interval: str, level: float, side: str, *, exact: bool, estimated: bool, often: str = ""
) -> tuple[str, str]:
    """How the bounds were found, and whether their coverage is a theorem.

    `estimated` is false where the family and all its parameters were given.
    """
    name = interval_name(level, side)
    how = _INTERVALS.get(interval, interval)
    if not estimated:
        how = "from the given parameters"
    # "exact" names a method, and beside "approximate" it would only confuse.
    label = "" if interval == "exact" else f" ({interval})"
    exactly = f"It is exact: right {often}{percent(level)} of the time if the model holds."
    verdict = exactly if exact else "It is approximate."
    return "Interval", f"{name}{label}, {how}. {verdict}"


def prior_fact(prior: str) -> list[tuple[str, str]]:
    """What the user gave of the prior, if the answer used one. JSON has all its parts."""
    defaults = "he defaults, described under Methods in the manual."
    if isinstance(prior, PriorText) and prior.given:
        return [("Prior", f"{listed(list(prior.given))}; otherwise t{defaults}")]
    return [("Prior", f"T{defaults}")] if prior else []


def assumption_fact(sample: Sample) -> tuple[str, str]:
    """What no life test can show by itself."""
    if life_data(sample).records:
        return "Assumed", "The records are of independent values, all from one distribution."
    text = INDEPENDENT
    text += _coverage(sample)
    if sample.in_service:
        after = _AFTER_FAILURE[life_data(sample).process.after_failure]
        text += f" All units gain running time at the same rate, and {after}."
    elif sample.withdrawn.total:
        text += " Withdrawn units were no weaker than the rest, and are not forecast."
    return "Assumed", text


def _coverage(sample: Sample) -> str:
    """The gaps in the records that were allowed for."""
    data, text = life_data(sample), ""
    until, delay, spread = data.coverage
    if until is not None:
        text += f" Failures are on record only up to an age of {given_age(until, sample)}."
    if delay:
        late = given_age(delay, sample).removeprefix("1 ")
        text += f" The records of the last {late} are incomplete, and took no part in the fit."
    if data.delays is not None:
        text += " Recent failures are still to be reported, with delays like those of the past."
    return text + " Each lot entered service throughout its first period." * bool(spread)


def _age(value: float) -> str:
    """An age as it was given; one that was worked out from dates has endless digits."""
    text = as_given(value)
    return f"{value:.4g}" if len(text) > 14 and abs(value) < 9999 else text


def _running(sample: Sample) -> str:
    times, total = sample.running.times, sample.running.total
    if not total:
        return "none is still running"
    first, last = _age(times[0]), _age(times[-1])
    subject = f"{total:,} {'is' if total == 1 else 'are'} still"
    if sample.in_service:
        ages = f"an age of {first}" if len(times) == 1 else f"ages from {first} to {last}"
        return f"{subject} in service, at {ages}"
    return f"{subject} running at {first if len(times) == 1 else f'{first} to {last}'}"
