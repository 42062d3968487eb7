"""Reliability demonstration tests: the units or the duration that show a target.

Each of n units runs for a time T, and none is replaced. The test is passed with at most c
failures. A product that is exactly on target fails by T with a probability p, and the test shows
the target at the confidence γ if such a product passes with probability 1 - γ at most:

    P(Binomial(n, p) ≤ c) ≤ 1 - γ.

With no family, T is the target's age and p = 1 - R. With a family whose only unknown is the
scale, the target fixes that scale, and p = F(T).
"""

import math
from bisect import bisect_left
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from nextfail.arrays import Floats
from nextfail.classical.plug_in import marginal_bounds
from nextfail.data import as_ranks
from nextfail.data.columns import as_number, as_times, as_whole_numbers
from nextfail.data.wording import named
from nextfail.errors import (
    BadValueError,
    ConflictError,
    DataError,
    LimitError,
    MissingOptionError,
    UnsupportedError,
)
from nextfail.orderstats import MAX_N
from nextfail.registry import Family, ModelSpec, Registry
from nextfail.registry.family import format_spec
from nextfail.results import Demonstration, DemonstrationTest
from nextfail.studies.planning import MAX_DESIGNS

# The default products fail by the target's age at these fractions of the target's rate.
_BETTER = np.array([1 / 2, 1 / 5, 1 / 10])
# So that a test that meets the confidence exactly, as 2 units do for R = 0.5 at 75%, is enough.
_ROUNDING = 1e-12
_CURVE_POINTS = 200


@dataclass(frozen=True)
class _Ageing:
    """Carries a reliability from the age `at` to other ages, whatever the scale."""

    spec: ModelSpec
    at: float

    @property
    def standard(self) -> Family:
        return self.spec.distribution()

    @property
    def loc(self) -> float:
        return self.spec.given["loc"]

    def scale(self, reliability: Floats) -> Floats:
        """The scale that gives each reliability at `at`; NaN where none does."""
        scale = (self.at - self.loc) / self.standard.ilogsf(np.log(reliability))
        return np.where((scale > 0) & np.isfinite(scale), scale, np.nan)

    def failing(self, reliability: Floats, duration: float) -> Floats:
        """The chance of failing within `duration`; NaN for a reliability that no scale gives."""
        z = (duration - self.loc) / self.scale(reliability)
        return np.where(np.isnan(z), np.nan, -np.expm1(self.standard.logsf(np.nan_to_num(z))))

    def is_informative(self, duration: float) -> bool:
        """Whether a change of scale moves the reliabilities at `duration` and `at` the same way."""
        return (duration > self.loc) == (self.at > self.loc) and duration != self.loc


def demonstrate(
    reliability: Any,
    at: Any,
    family: Any,
    *,
    level: float,
    duration: Any,
    n: Any,
    failures: Any,
    true_reliability: Any,
    registry: Registry,
) -> Demonstration:
    """See `PredictionService.demonstrate`."""
    target = _checked_fraction(reliability, "reliability")
    age = None if at is None else _checked_time(at, "at")
    allowed = np.unique(as_whole_numbers(failures, "failures", least=0)).tolist()
    others = _true_reliabilities(true_reliability, target)
    if duration is not None and n is not None:
        raise MissingOptionError(
            "Each of duration and n determines the other; give `duration` to find the units, "
            "or n to find the duration."
        )
    durations: list[float | None] = [age]
    if duration is not None:
        durations = [
            _checked_time(t, "duration") for t in np.unique(as_times(duration, "duration"))
        ]
    ageing = (
        None
        if family is None
        else _checked_ageing(registry.model(family).plain("A demonstration"), age, target)
    )
    if ageing is None and (n is not None or durations != [age]):
        raise MissingOptionError(
            "Without a family nothing is known of other ages, so each unit runs to the age at "
            "(`at`), and the number of units follows; leave duration and n out, or give a family "
            "such as weibull:shape=2."
        )

    def failing(reliabilities: Floats, time: float | None) -> Floats:
        if ageing is None or time is None:
            return 1 - reliabilities
        return ageing.failing(reliabilities, time)

    goal = np.array([target])
    designs: list[tuple[int, float | None, int]] = []
    if ageing is not None and n is not None:
        sizes = as_ranks(n, name="n", most=MAX_DESIGNS).tolist()
        _check_counts(n=sizes, failures=allowed)
        if sizes[-1] <= allowed[0]:
            raise ConflictError(
                f"A test with n = {sizes[-1]:,} that allows {allowed[0]:,} to fail cannot be "
                "failed, and so shows nothing; give more units than failures."
            )
        pairs = [(size, c) for size in sizes for c in allowed if c < size]
        designs += [(size, _duration(ageing, goal, size, c, level), c) for size, c in pairs]
    else:
        _check_counts(duration=durations, failures=allowed)
        for time in durations:
            if ageing is not None and time is not None:
                _check_duration(ageing, goal, time)
            p = failing(goal, time).item()
            designs += [(_units(p, c, level), time, c) for c in allowed]

    grid = np.linspace(max(2 * target - 1, 0), 1, _CURVE_POINTS + 2)[1:-1]
    tests, curves = [], []
    for size, time, c in designs:
        on_target, *chances = _passing(size, c, failing(np.append(goal, others), time)).tolist()
        tests.append(
            DemonstrationTest(
                n=size,
                duration=time,
                failures=c,
                confidence=1 - on_target,
                pass_chances=tuple(None if math.isnan(each) else each for each in chances),
            )
        )
        curves.append(_passing(size, c, failing(grid, time)))
    return Demonstration(
        reliability=target,
        at=age,
        level=level,
        family=None if ageing is None else str(ageing.spec),
        scale=None if ageing is None else ageing.scale(goal).item(),
        solved_for="n" if n is None else "duration",
        true_reliability=others,
        designs=tuple(tests),
        _curves=np.vstack([grid, *curves]),
    )


def _passing(n: int, c: int, p: Any) -> Floats:
    """P(Binomial(n, p) ≤ c), for c < n."""
    return np.asarray(special.betaincc(c + 1, n - c, p))


def _units(p: float, c: int, level: float) -> int:
    """The least n at which a product on target passes with probability 1 - level at most."""
    risk = (1 - level) * (1 + _ROUNDING)
    n = bisect_left(range(MAX_N + 1), True, lo=c + 1, key=lambda n: bool(_passing(n, c, p) <= risk))
    if n > MAX_N:
        raise LimitError(
            f"This test would need over {MAX_N:,} units; run it for longer with a family and a "
            "duration, or ask for a lower reliability or fewer failures."
        )
    return n


def _duration(ageing: _Ageing, target: Floats, n: int, c: int, level: float) -> float:
    """The `level` quantile of failure c + 1 of n, for a product on target."""
    z = marginal_bounds(ageing.standard, np.array([c + 1]), n, np.array([level]))
    duration: float = (ageing.loc + ageing.scale(target) * z).item()
    sound = 0 < duration < math.inf and ageing.is_informative(duration)
    # At an end of the support, or beside a large loc, rounding can swallow the solution.
    if not sound or not math.isclose(
        _passing(n, c, ageing.failing(target, duration)).item(), 1 - level, rel_tol=1e-3
    ):
        raise DataError(
            f"Under {ageing.spec} no duration can be found that shows this with n = {n:,} and "
            f"failures = {c:,}; give a duration instead, to find the units."
        )
    return duration


def _check_duration(ageing: _Ageing, target: Floats, duration: float) -> None:
    if ageing.failing(target, duration).item() == 0:
        raise DataError(
            f"Under {ageing.spec} a product on target cannot fail within {duration:g}, so such a "
            "test shows nothing; give a longer duration."
        )
    if not ageing.is_informative(duration):
        raise ConflictError(
            f"Under {ageing.spec} a test shows nothing unless it ends on the same side of loc as "
            f"at; give a duration {'above' if ageing.at > ageing.loc else 'below'} {ageing.loc:g}."
        )


def _checked_ageing(spec: ModelSpec, at: float | None, target: float) -> _Ageing:
    if spec.family.limit_law:
        raise UnsupportedError(
            f"The limit law {spec.family.name} counts no units; "
            "give a life distribution, such as weibull:shape=2."
        )
    if spec.free != ("scale",):
        raise UnsupportedError(_not_scale_alone(spec))
    if at is None:
        raise MissingOptionError("With a family the reliability is that at some age; give `at`.")
    ageing = _Ageing(spec, at)
    if np.isnan(ageing.scale(np.array([target]))).any():
        raise DataError(
            f"No scale gives {spec} a reliability of {target:g} at {at:g}; "
            "check its loc and its shapes, or give another age."
        )
    return ageing


def _not_scale_alone(spec: ModelSpec) -> str:
    unknown = [key for key in spec.free if key != "scale"]
    defaults = spec.family.fixed
    settings: dict[str, float | str] = {
        key: value
        for key, value in spec.given.items()
        if key != "scale" and defaults.get(key) != value
    }
    settings |= dict.fromkeys(unknown, "VALUE")
    if "scale" in defaults:
        settings["scale"] = "free"
    cause = f"leaves {' and '.join(unknown)} unknown" if unknown else "fixes the scale"
    return (
        f"A demonstration needs the scale to be the only unknown, and {spec} {cause}; write "
        f"{format_spec(spec.family.name, settings)}, "
        "or leave family out for a distribution-free test."
    )


def _true_reliabilities(values: Any, target: float) -> Floats:
    if values is None:
        return np.unique((1 - (1 - target) * _BETTER).round(15))
    given = as_times(values, "true reliability")
    return np.unique([_checked_fraction(each, "true_reliability") for each in given])


def _checked_fraction(value: Any, name: str) -> float:
    if not 0 < (fraction := as_number(value, name)) < 1:
        raise BadValueError(
            f"{named(name)} is {fraction:g}; give a fraction between 0 and 1, such as 0.9."
        )
    return fraction


def _checked_time(value: Any, name: str) -> float:
    if (time := as_number(value, name)) <= 0:
        raise BadValueError(f"{named(name)} is {time:g}; give a time above 0.")
    return time


def _check_counts(**lists: list[Any]) -> None:
    for name, values in lists.items():
        if not values:
            raise BadValueError(f"{named(name)} is empty; give at least one number.")
    if (count := math.prod(map(len, lists.values()))) > MAX_DESIGNS:
        raise LimitError(
            f"{' and '.join(lists)} make {count:,} tests, and the limit is {MAX_DESIGNS:,}; "
            "give fewer."
        )
