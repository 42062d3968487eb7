"""Reads a model's name, such as "weibull:shape=1.5..3,loc=free"."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping

from nextfail.errors import BadValueError, ConflictError
from nextfail.registry.declaration import FRACTION, domain
from nextfail.registry.family import Family
from nextfail.registry.model_spec import ModelSpec

FREE = "free"


def split_spec(spec: str) -> tuple[str, str]:
    """The family's name, and the text of its settings."""
    name, _, settings = spec.partition(":")
    name = name.strip()
    if not name or "=" in name or "," in name:
        raise BadValueError(
            f"Cannot read the family {quote(spec)}; write a name and then any fixed values after "
            "a colon, as in weibull:shape=2,scale=100.",
            option="family",
        )
    return name, settings


def split_average(spec: str) -> list[str]:
    """The members of "a+b". The sign in a number, as in scale=1e+3, parts nothing."""
    return [name.strip() for name in re.split(r"\+(?![\d.])", spec)]


def parse_settings(family: type[Family], text: str) -> ModelSpec:
    """The model that "key=value,key=low..high,key=free" makes of the family's defaults."""
    given = {key: float(value) for key, value in family.fixed.items()}
    priors = {}
    seen = set()
    for item in text.split(",") if text.strip() else ():
        typed, equals, value = (part.strip() for part in item.partition("="))
        if not (typed and equals and value):
            raise BadValueError(
                f"Cannot read {quote(item)} in the settings of {family.name}; write NAME=NUMBER, "
                "NAME=LOW..HIGH or NAME=free, with commas between settings and a point for "
                "decimals.",
                option="family",
            )
        key = _parameter(family, typed)
        if key in seen:
            raise ConflictError(
                f"{key} of {family.name} is given twice; keep one of them.", option="family"
            )
        seen.add(key)
        if value.lower() == FREE:
            given.pop(key, None)
        elif ".." in value:
            given.pop(key, None)
            priors[key] = parse_range(value, f"{key} of {family.name}", *domain(family, key))
        elif key == FRACTION and key not in family.shapes and _float(value) == 1:
            seen.remove(key)  # every unit can fail, as without the setting
        else:
            given[key] = _number(family, key, value)
    limited = FRACTION in seen and FRACTION not in family.shapes
    if limited and family.limit_law:
        raise ConflictError(
            f"The limit law {family.name} counts no units; leave fraction out.", option="family"
        )
    return ModelSpec(family, given, priors=priors, limited=limited)


def parse_range(
    text: str, name: str, least: float, greatest: float, option: str = "family"
) -> tuple[float, float]:
    """The two ends of the prior "low..high" on `name`, strictly inside its domain."""
    first, _, second = text.partition("..")
    low, high = _float(first), _float(second)
    if not (math.isfinite(low) and math.isfinite(high)) or second.startswith("."):
        raise BadValueError(
            f"Cannot read the range {quote(text)} of {name}; write two numbers, such as 0.5..2.",
            option=option,
        )
    if low >= high:
        remedy = "write the lower end first" if low > high else f"write {low:g} alone to fix it"
        raise BadValueError(
            f"The range of {name} runs from {low:g} to {high:g}; {remedy}.", option=option
        )
    if not least < low < high < greatest:
        raise BadValueError(
            f"The range {low:g}..{high:g} leaves the domain of {name}; "
            f"give ends {_within(least, greatest)}.",
            option=option,
        )
    return low, high


def check_values(family: type[Family], given: Mapping[str, object]) -> dict[str, float]:
    """Fixed values that came as objects, held to the same rules as typed ones."""
    return {
        _parameter(family, key): _number(family, _parameter(family, key), value)
        for key, value in given.items()
    }


def closest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` most probably misspells."""
    by_lower = {choice.lower(): choice for choice in choices}
    matches = difflib.get_close_matches(word[:60].lower(), by_lower, n=1, cutoff=0.6)
    return by_lower[matches[0]] if matches else None


def quote(text: str) -> str:
    """A user's text, fit for a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _parameter(family: type[Family], typed: str) -> str:
    keys = (*family.shapes, "loc", "scale")
    if typed.lower() == FRACTION:
        return FRACTION
    for candidate in (typed, typed.lower()):
        if candidate in keys:
            return candidate
    guess = "loc" if typed.lower() == "location" else closest(typed, keys)
    remedy = f"did you mean {guess}?" if guess else f"use {', '.join(keys[:-1])} or {keys[-1]}."
    raise BadValueError(f"{family.name} has no parameter {quote(typed)}; {remedy}", option="family")


def _number(family: type[Family], key: str, value: object) -> float:
    number = _float(value)
    if not math.isfinite(number):
        raise BadValueError(
            f"{key} of {family.name} is {quote(str(value))}; give one finite number, "
            f"or {FREE} to estimate it.",
            option="family",
        )
    low, high = domain(family, key)
    if not low < number < high:
        raise BadValueError(
            f"{key} of {family.name} is {number:g}; give a value {_within(low, high)}.",
            option="family",
        )
    return number


def _float(value: object) -> float:
    try:
        return float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _within(low: float, high: float) -> str:
    low, high = round(low, 300) + 0.0, round(high, 300) + 0.0  # a closed end at 0 is 5e-324 out
    return f"above {low:g}" if high == math.inf else f"strictly between {low:g} and {high:g}"
