"""Which of several groups lasts longer."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from nextfail.output import axes, wording
from nextfail.output.numbers import as_given, percent, rough_percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results.base import Record, Result
from nextfail.results.life import Life
from nextfail.results.life_pictures import plot_reliability

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_TOLD = 3
_FIGURES = ("percent", "ratio", "lower", "upper", "probability_longer")


@dataclass(frozen=True, kw_only=True)
class GroupContrast(Record):
    """The B-lives of two groups.

    Attributes:
        ratio, lower, upper: the first's life over the second's, with confidence bounds.
        probability_longer: that the first's is the longer.
        longer: the group that lasts longer; None if the bounds take in 1.
        crossing_age, crossing_percent: where the estimated curves cross, and the share failed by
            then; None if they do not between 1% and 90%.
    """

    groups: tuple[str, str]
    percent: float
    ratio: float
    lower: float
    upper: float
    probability_longer: float
    longer: str | None
    crossing_age: float | None
    crossing_percent: float | None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contrast(Result):
    """Which supplier, design or batch lasts longer.

    Attributes:
        contrasts: each pair in the order of the groups, at each percentage.
        lives: each group's own result.
    """

    contrasts: tuple[GroupContrast, ...]
    lives: Mapping[str, Life]
    level: float
    side: str
    warnings: tuple[str, ...] = ()

    _heading = "Which lasts longer"

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the reliability of every group, with its data, on `ax` or in a new figure."""
        ax = axes.given_or_new(ax)
        for name, life in self.lives.items():
            plot_reliability(life, ax, name, None, together=list(self.lives.values()))
        return axes.finish(ax, f"Reliability, with {wording.interval_name(self.level, self.side)}s")

    def _page(self) -> Page:
        pairs, level = self.contrasts, percent(self.level)
        sides = [k for k in ("lower", "upper") if self.side in (k, "two-sided")]
        names = [
            Column(key, [pair.groups[i] for pair in pairs])
            for i, key in enumerate(("first", "second"))
        ]
        values = {k: [getattr(pair, k) for pair in pairs] for k in vars(pairs[0]) if k != "groups"}
        ratios = Table(
            [
                *names,
                Column("life", [f"B{as_given(each)}" for each in values["percent"]]),
                Column("ratio", values["ratio"], format=_figure),
                *(Column(key, values[key], f"{key} {level}", _figure) for key in sides),
                Column(
                    "chance", values["probability_longer"], "chance that first is longer", _chance
                ),
            ]
        )
        rows = [(name, life, b) for name, life in self.lives.items() for b in life.b_lives]
        each = Table(
            [
                Column("group", [name for name, _, _ in rows]),
                Column("failed", [life.sample.r for _, life, _ in rows]),
                Column("unfailed", [(life.sample.n or 0) - life.sample.r for _, life, _ in rows]),
                Column("life", [f"B{as_given(b.percent)}" for _, _, b in rows]),
                Column("estimate", [b.estimate for _, _, b in rows], format=_figure),
                *(
                    Column(key, [getattr(b, key) for _, _, b in rows], f"{key} {level}", _figure)
                    for key in sides
                ),
            ],
            "Each group by itself:",
        )
        family = next(iter(self.lives.values())).family
        model = "An average over families" if family == "auto" else f"The family {family}"
        facts = [
            ("Model", f"{model}, fitted to each group alone."),
            ("Assumed", f"{wording.INDEPENDENT} The groups ran under like conditions."),
        ]
        whole = Table([*names, *(Column(key, column) for key, column in values.items())])
        return Page([self._short(self._answer()), ratios, each, Facts(facts)], self.warnings, whole)

    def _short(self, text: str) -> str:
        """`text` with "Acme" for "Supplier=Acme", where the value is a name by itself."""
        values = [name.partition("=")[2] for name in self.lives]
        if all(value[:1].isalpha() and len(value) > 2 and "=" not in value for value in values):
            return text.replace(next(iter(self.lives)).partition("=")[0] + "=", "")
        return text

    def _answer(self) -> str:
        first = min((each.percent for each in self.contrasts), key=lambda p: abs(p - 10))
        pairs = [each for each in self.contrasts if each.percent == first]
        if len(pairs) == 1:
            return f"{self._verdict(pairs[0])}{self._crossing(pairs[0])}"
        life = f"B{as_given(first)}"
        beaten = {
            name: [next(g for g in p.groups if g != name) for p in pairs if p.longer == name]
            for name in self.lives
        }
        told = [
            f"{name} lasts longer than {wording.listed(others)}"
            for name, others in sorted(beaten.items(), key=lambda item: -len(item[1]))
            if others
        ]
        if not told:
            crossing = next(filter(None, map(self._crossing, pairs)), "")
            return f"These data cannot tell which group has the longest {life}.{crossing}"
        rest = " These data cannot tell the other pairs apart." * any(not p.longer for p in pairs)
        rest = " The table has the other pairs." if len(told) > _MOST_TOLD else rest
        crossings = [self._crossing(each) for each in pairs if each.longer and each.crossing_age]
        return f"By {life}, {'; '.join(told[:_MOST_TOLD])}.{rest}{''.join(crossings[:_MOST_TOLD])}"

    def _verdict(self, pair: GroupContrast) -> str:
        (first, second), side = pair.groups, self.side
        ratio, lower, upper, sure = pair.ratio, pair.lower, pair.upper, pair.probability_longer
        if ratio < 1 and side == "two-sided" and lower > 0:
            first, second, ratio, lower, upper = second, first, 1 / ratio, 1 / upper, 1 / lower
            sure = 1 - sure
        verdict = (
            f"By B{as_given(pair.percent)}, {pair.longer} lasts longer."
            if pair.longer
            else f"These data cannot tell whether {first} or {second} lasts longer."
        )
        span = wording.span(_figure(lower), _figure(upper), side).replace("later", "more")
        return (
            f"{verdict} The B{as_given(pair.percent)} of {first} is {_figure(ratio)} times that of "
            f"{second} ({wording.interval_name(self.level, side)} {span}), and the chance that it "
            f"is the longer is {_chance(sure)}."
        )

    def _crossing(self, pair: GroupContrast) -> str:
        if pair.crossing_age is None:
            return ""
        age = wording.with_unit(
            significant(pair.crossing_age, 2), self.lives[pair.groups[0]].sample
        )
        return (
            f" The estimated curves of {wording.listed(list(pair.groups))} cross at about {age}, "
            f"when {pair.crossing_percent:.0f}% have failed; the order is reversed on the other "
            "side."
        )


def _figure(value: float) -> str:
    return "unbounded" if value == float("inf") else significant(value, 3)


def _chance(share: float) -> str:
    return rough_percent(min(max(share, 1e-9), 1 - 1e-9))
