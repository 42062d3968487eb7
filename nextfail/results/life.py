"""B-lives, reliabilities and the mean life."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nextfail.data import Sample, life_data
from nextfail.numerics.sides import tail_probabilities
from nextfail.output import wording
from nextfail.output.numbers import (
    as_given,
    bound_text,
    number_format,
    percent,
    significant,
    uninformative,
)
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.output.pictures import Drawable
from nextfail.predictive.life_curve import LifeCurve
from nextfail.results.acceleration import Ratio, bend_fact, by_cell, ratio_blocks
from nextfail.results.base import Result, plain
from nextfail.results.drift import drift_fact
from nextfail.results.fit import Fit, model_fact, stress_fact
from nextfail.results.life_pictures import plot_against_stress, plot_hazard, plot_reliability
from nextfail.results.recurrence import Recurrence, recurrence_facts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_WORDS = {"inf": "infinite"}


@dataclass(frozen=True, kw_only=True)
class _Bounded:
    estimate: float
    lower: float
    upper: float
    mle: float | None

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers, fit for strict JSON: an infinite value is None."""
        own = {key: value for key, value in vars(self).items() if key not in _FIGURES}
        return dict(plain(own | {key: getattr(self, key) for key in _FIGURES}))


_FIGURES = tuple(_Bounded.__annotations__)


@dataclass(frozen=True, kw_only=True)
class BLife(_Bounded):
    """The age by which `percent` of the units have failed. See `Life` for the other fields."""

    percent: float


@dataclass(frozen=True, kw_only=True)
class Reliability(_Bounded):
    """The share of the units that survive to `time`. See `Life` for the other fields."""

    time: float


@dataclass(frozen=True, kw_only=True)
class Hazard(_Bounded):
    """The failure rate of the units that survive to `time`. See `Life` for the other fields."""

    time: float


@dataclass(frozen=True, kw_only=True)
class MeanLife(_Bounded):
    """The mean age at failure, which is infinite where none exists. See `Life` for the fields."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Life(Result):
    """How long units live, and how sure that is.

    Each answer has an `estimate`, which is the posterior median; its `lower` and `upper` confidence
    bounds, of which an open side is the end of the possible range; and `mle`, the
    maximum-likelihood value, which is None for an average or where there is no maximum.

    Attributes:
        b_lives: one for each `percent` that was asked for.
        reliability, hazard: one of each for each `time`.
        recurrence: the MTBF and the trend, where units are replaced or repaired.
        mean_life: the mean age at failure.
        age: what the unit has already survived. All ages and times still count from new.
        exact: the bounds on B-lives and reliabilities cover exactly, if the model holds.
        standard_bounds: they are the χ² bounds of the standards, for a clock stop and a known
            shape.
        acceleration_factors, life_ratios: as in `Fit`.

    The rest is as in `Forecast`.
    """

    b_lives: tuple[BLife, ...]
    reliability: tuple[Reliability, ...]
    mean_life: MeanLife
    age: float | None
    level: float
    side: str
    family: str
    interval: str
    exact: bool
    prior: str
    standard_bounds: bool
    fit: Fit
    sample: Sample
    warnings: tuple[str, ...] = ()
    family_weights: Mapping[str, float] = field(default_factory=dict)
    condition: str | None = None
    cells: Mapping[str, "Life"] = field(default_factory=dict)
    acceleration_factors: tuple[Ratio, ...] = ()
    life_ratios: tuple[Ratio, ...] = ()
    textbook: "Life | None" = None
    hazard: tuple[Hazard, ...] = ()
    recurrence: Recurrence | None = None
    _curve: LifeCurve
    _cured: bool = False

    _heading = "How long units live"

    def plot(
        self, ax: "Axes | None" = None, *, label: str | None = None, color: str | None = None
    ) -> "Axes":
        """Draw the reliability and the data over age or, with stresses, life against the first.

        With a `label`, it is always the reliability, so that several results can share `ax`.
        """
        if label or color or not self.fit._stresses:
            return plot_reliability(self, ax, label, color)
        tails = tail_probabilities(self.level, self.side)
        with np.errstate(all="ignore"):
            return plot_against_stress(
                self, ax, tails, wording.interval_name(self.level, self.side)
            )

    def plot_hazard(
        self, ax: "Axes | None" = None, *, label: str | None = None, color: str | None = None
    ) -> "Axes":
        """Draw the hazard over age, with its bounds, on `ax` or in a new figure."""
        return plot_hazard(self, ax, label, color)

    def _panels(self) -> Mapping[str, Drawable]:
        return {"": self} | ({"Hazard": _HazardPanel(self)} if self.hazard else {})

    def _page(self) -> Page:
        whole = _describe(self)
        if self.cells:
            pages = {k: _describe(replace(cell, condition=None)) for k, cell in self.cells.items()}
            whole = by_cell(pages, whole)
        ratios = ratio_blocks(self.acceleration_factors, self.life_ratios, self.level)
        return replace(whole, blocks=[*whole.blocks[:-1], *ratios, whole.blocks[-1]])


class _HazardPanel(NamedTuple):
    life: Life

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        return self.life.plot_hazard(ax)


def _describe(life: Life) -> Page:
    names = [f"B{as_given(each.percent)}" for each in life.b_lives]
    lives = [*life.b_lives, life.mean_life]
    blocks: list[str | Facts | Table] = [
        _answer(life),
        replace(
            _table(life, Column("life", [*names, "mean"]), lives, partial(_texts_within, life)),
            detail=bool(life.reliability and not life.b_lives),
        ),
    ]
    if life.reliability:
        times = Column("time", [each.time for each in life.reliability], format=as_given)
        caption = "Reliability, the share that survives:"
        blocks.append(_table(life, times, life.reliability, _reliability_texts, caption))
        caption = f"Hazard, the failures {wording.per_unit(life.sample)} of a unit that survives:"
        blocks.append(_table(life, times, life.hazard, partial(_hazard_texts, 1), caption))
        if life.sample.unit.lower() in ("h", "hr", "hrs", "hours"):
            caption = "The hazard in FIT, failures in a billion hours:"
            blocks.append(_table(life, times, life.hazard, partial(_hazard_texts, 1e9), caption))
    facts = [
        wording.data_fact(life.sample),
        *recurrence_facts(life.recurrence, life.sample),
        model_fact(life.fit, life.family_weights),
        *stress_fact(life.fit),
        *wording.prior_fact(life.prior),
        ("Estimate", "The posterior median. Other tools print the maximum-likelihood value."),
        _interval_fact(life),
        *bend_fact(_answer(replace(life.textbook, condition=None)) if life.textbook else None),
    ]
    if life.age is not None:
        survived = wording.with_unit(as_given(life.age), life.sample)
        facts.append(("Age", f"For a unit that has survived {survived}. All ages count from new."))
    if life_data(life.sample).calendar is not None:
        facts.append(drift_fact(None, dated=True))
    facts.append(("Assumed", wording.INDEPENDENT))
    return Page([*blocks, Facts(facts)], life.warnings, _csv_table(life))


def _answer(life: Life) -> str:
    name, sentences = wording.interval_name(life.level, life.side), []

    def told(estimate: str, least: str, lower: str, upper: str) -> str:
        """Without a failure only the lower bound rests on the data, so it is the answer."""
        if lower == "inf":
            return estimate
        if not life.sample.r and life.side != "upper":
            sure = life.level if life.side == "lower" else (1 + life.level) / 2
            return f"at least {least}, with {percent(sure)} confidence"
        return f"{estimate} ({name} {wording.span(lower, upper, life.side)})"

    if life.b_lives:
        b = min(life.b_lives, key=lambda each: abs(each.percent - 10))
        estimate, lower, upper, _ = _life_texts(b)
        when = wording.with_unit(estimate, life.sample)
        when = "probably never reached" if b.estimate == np.inf else when
        units = "units" if life.age is None else f"units aged {as_given(life.age)}"
        sentences.append(
            f"B{as_given(b.percent)}, the age by which {percent(b.percent / 100)} of {units} fail, "
            f"is {told(when, wording.with_unit(lower, life.sample), lower, upper)}."
        )
    if life.reliability:
        estimate, lower, upper, _ = _reliability_texts(first := life.reliability[0])
        given = f", for a unit that has survived to {as_given(life.age)}," if life.age else ""
        sentences.append(
            f"The reliability at {wording.given_age(first.time, life.sample)}{given} is "
            f"{told(estimate, lower, lower, upper)}."
        )
    where = f"At {life.condition}: " if life.condition else ""
    return where + (" ".join(sentences) or "The mean life:")


def _life_texts(life: _Bounded) -> list[str]:
    shown = np.inf if uninformative(life.estimate, life.upper) else life.upper
    write = number_format(life.estimate, life.lower, shown, digits=3)
    upper = bound_text(life.estimate, life.upper, write)
    return [write(life.estimate), write(life.lower), upper, write(life.mle or 0.0)]


def _texts_within(life: Life, row: _Bounded) -> list[str]:
    """A mean life that is absurdly far beyond every B-life is not given as a figure."""
    reach = max(
        [
            abs(life_data(life.sample).span[1]),
            *(b.estimate for b in life.b_lives if b.estimate < np.inf),
        ]
    )
    absurd = isinstance(row, MeanLife) and not life.condition and uninformative(reach, row.estimate)
    texts = _life_texts(row)
    return ["not determined", texts[1], "unbounded", "-"] if absurd else texts


def _reliability_texts(each: _Bounded) -> list[str]:
    """Each with three decimals, or with those that show two digits of the share failed."""
    shares = [getattr(each, key) or 0 for key in _FIGURES]
    decimals = np.clip(1 - np.floor(np.log10([1 - share or 1 for share in shares])), 3, 12)
    return [f"{share:.{places:.0f}f}" for share, places in zip(shares, decimals, strict=True)]


def _hazard_texts(factor: float, each: _Bounded) -> list[str]:
    return [significant(factor * (getattr(each, key) or 0), 3) for key in _FIGURES]


def _table(
    life: Life,
    first: Column,
    rows: Sequence[_Bounded],
    texts: Callable[[_Bounded], list[str]],
    caption: str = "",
) -> Table:
    level = percent(life.level)
    labels = ("estimate", f"lower {level}", f"upper {level}", "max. likelihood")
    shown = (True, life.side != "upper", life.side != "lower", rows[0].mle is not None)
    cells = zip(*([_WORDS.get(text, text) for text in texts(row)] for row in rows), strict=True)
    columns = [
        Column(key, [getattr(row, key) for row in rows], label, texts=column)
        for key, label, column, show in zip(_FIGURES, labels, cells, shown, strict=True)
        if show
    ]
    return Table([first, *columns], caption)


def _interval_fact(life: Life) -> tuple[str, str]:
    if life.standard_bounds:
        return "Interval", (
            f"{wording.interval_name(life.level, life.side)}, as the standards give it for a test "
            "stopped by the clock: chi-squared with 2r + 2 degrees of freedom below, and 2r above. "
            "It errs on the safe side, further than a count of new units does."
        )
    estimated = bool(life.fit.free) or bool(life.family_weights)
    label, text = wording.interval_fact(
        life.interval, life.level, life.side, exact=life.exact, estimated=estimated
    )
    bends = life.exact and set(life.fit.free) - {"loc", "scale"}
    return label, f"{text} That of the mean is approximate." if bends else text


def _csv_table(life: Life) -> Table:
    rows = [*life.b_lives, *life.reliability, life.mean_life, *life.hazard]
    kinds = {BLife: "b_life", Reliability: "reliability", MeanLife: "mean_life", Hazard: "hazard"}
    figures = (
        Column(key, [getattr(row, key, None) for row in rows])
        for key in ("percent", "time", *_FIGURES)
    )
    return Table([Column("quantity", [kinds[type(row)] for row in rows]), *figures])
