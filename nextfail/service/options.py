"""The choices that a caller makes, checked in one place for every entry point."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral
from typing import Any

from nextfail.arrays import Floats, Ints
from nextfail.data import Sample, as_ranks, life_data
from nextfail.data.columns import as_number
from nextfail.data.ranks import next_ranks
from nextfail.errors import BadValueError, ConflictError
from nextfail.numerics.sides import SIDES, tail_probabilities
from nextfail.orderstats import MAX_N

LINEAR_METHODS = ("blup", "blip")
LIMIT_METHODS = ("ablup", "ablip")
APPROXIMATE_METHODS = ("approx-blup", "approx-blip")
METHODS = (
    "auto",
    *LINEAR_METHODS,
    "exponential",
    "uniform",
    "mean",
    "median",
    *LIMIT_METHODS,
    *APPROXIMATE_METHODS,
)
PLUG_IN_INTERVALS = ("plug-in", "normal-approx", "marginal")
INTERVALS = ("auto", "exact", "pivot", "calibrated", *PLUG_IN_INTERVALS, "none")
COUNT_INTERVALS = ("auto", "exact", "calibrated", "plug-in")
FIT_METHODS = ("auto", "blue", "blie", "mle", "ablue", "ablie", "approx-blue", "approx-blie")

DRIFTS = ("auto", "none")

_SMALLEST_TAIL = 1e-10


@dataclass(frozen=True)
class Options:
    """How to forecast."""

    level: float
    side: str
    method: str
    interval: str
    seed: int
    simultaneous: bool = False

    @classmethod
    def checked(cls, level: Any, side: Any, method: Any, interval: Any, seed: Any) -> "Options":
        return cls(
            checked_level(level),
            checked_choice(side, "side", SIDES),
            checked_choice(method, "method", METHODS),
            checked_choice(interval, "interval", INTERVALS),
            checked_seed(seed),
        )

    @property
    def tails(self) -> Floats:
        """The probabilities below the two bounds."""
        return tail_probabilities(self.level, self.side)


def checked_choice(value: Any, name: str, choices: tuple[str, ...]) -> str:
    """One of `choices`, in any case."""
    typed = str(value).strip().lower().replace("_", "-")
    if typed in choices:
        return typed
    close = get_close_matches(typed, choices, 1)
    remedy = f"did you mean {close[0]}?" if close else f"choose from {', '.join(choices)}."
    raise BadValueError(
        f"There is no {name} {str(value)[:40]!r} here; {remedy}", option=name, choices=choices
    )


def as_names(value: Any) -> list[str]:
    """The names in a text, or in several, between commas."""
    texts = [value] if isinstance(value, str) or not isinstance(value, Iterable) else value
    return [name for text in texts for name in str(text).split(",")]


def checked_level(value: Any) -> float:
    """A probability that double precision can tell from 0 and 1 with digits to spare."""
    level = as_number(value, "level")
    if not 0 < level < 1:
        raise BadValueError(f"`level` is {level:g}; give a fraction between 0 and 1, such as 0.95.")
    if min(level, 1 - level) < 0.999 * _SMALLEST_TAIL:
        raise BadValueError(
            f"`level` is {level!r}; keep it at least {_SMALLEST_TAIL:g} from 0 and 1."
        )
    return level


def checked_seed(value: Any) -> int:
    """A whole number from 0."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise BadValueError(f"`seed` is {value!r}; give a whole number from 0.")
    return int(value)


def last_rank(sample: Sample) -> int:
    """The rank of the last failure there can be."""
    endless = life_data(sample).process.after_failure and sample.running.total
    return MAX_N if sample.n is None or endless else sample.r + sample.running.total


def ranks_among_new(ranks: Any, size: int) -> Ints:
    """The ascending ranks to predict among `size` new units: by default the first 100 at most."""
    future = next_ranks(0, size) if ranks is None else as_ranks(ranks)
    if future[-1] > size:
        raise BadValueError(
            f"There is no rank {future[-1]} among {size} new units; give `ranks` up to {size}, "
            "or more units with `new`."
        )
    return future


def future_ranks(ranks: Any, sample: Sample) -> Ints:
    """The ascending ranks to predict: by default the next 100 at most."""
    last = last_rank(sample)
    if ranks is None:
        return next_ranks(sample.r, last)
    future = as_ranks(ranks)
    if last == sample.r:
        raise ConflictError(
            "No unit is left to fail, so no rank can be predicted; leave `ranks` out."
        )
    remedy = f"give `ranks` from {sample.r + 1} to {last}."
    if future[0] <= sample.r:
        raise BadValueError(f"Rank {future[0]} has already failed; {remedy}")
    if future[-1] > last:
        why = "as withdrawn units take no rank" if sample.withdrawn.total else f"as n is {last}"
        raise BadValueError(f"There is no rank {future[-1]}, {why}; {remedy}")
    return future
