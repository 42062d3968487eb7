"""Reads a model's name, such as "weibull:shape=2,loc=free"."""

import difflib
import math
from collections.abc import Iterable, Mapping

from nextfail.errors import InputError
from nextfail.registry.declaration import domain
from nextfail.registry.family import Family

FREE = "free"


def split_spec(spec: str) -> tuple[str, str]:
    """The family's name, and the text of its settings."""
    name, _, settings = spec.partition(":")
    name = name.strip()
    if not name or "=" in name or "," in name:
        raise InputError(
            f"Cannot read the family {quote(spec)}; write a name and then any fixed values after "
            "a colon, as in weibull:shape=2,scale=100."
        )
    return name, settings


def parse_settings(family: type[Family], text: str) -> dict[str, float]:
    """The fixed parameters: the family's defaults, changed by "key=value,key=free"."""
    given = {key: float(value) for key, value in family.fixed.items()}
    seen = set()
    for item in text.split(",") if text.strip() else ():
        typed, equals, value = (part.strip() for part in item.partition("="))
        if not (typed and equals and value):
            raise InputError(
                f"Cannot read {quote(item)} in the settings of {family.name}; write NAME=NUMBER or "
                "NAME=free, with commas between settings and a point for decimals."
            )
        key = _parameter(family, typed)
        if key in seen:
            raise InputError(f"{key} of {family.name} is given twice; keep one of them.")
        seen.add(key)
        if value.lower() == FREE:
            given.pop(key, None)
        else:
            given[key] = _number(family, key, value)
    return given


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
    for candidate in (typed, typed.lower()):
        if candidate in keys:
            return candidate
    guess = "loc" if typed.lower() == "location" else closest(typed, keys)
    remedy = f"did you mean {guess}?" if guess else f"use {', '.join(keys[:-1])} or {keys[-1]}."
    raise InputError(f"{family.name} has no parameter {quote(typed)}; {remedy}")


def _number(family: type[Family], key: str, value: object) -> float:
    try:
        number = float(value)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(
            f"{key} of {family.name} is {quote(str(value))}; give one finite number, "
            f"or {FREE} to estimate it."
        )
    low, high = domain(family, key)
    if not low < number < high:
        low, high = round(low, 300) + 0.0, round(high, 300) + 0.0  # a closed end at 0 is 5e-324 out
        wanted = f"above {low:g}" if high == math.inf else f"strictly between {low:g} and {high:g}"
        raise InputError(f"{key} of {family.name} is {number:g}; give a value {wanted}.")
    return number
