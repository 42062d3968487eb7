"""All the models behind one answer: a model average for each failure mode."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from nextfail.arrays import Floats
from nextfail.data import LifeData, RiskSet, Sample, life_data
from nextfail.data.coverage import trusted
from nextfail.data.periods import has_periods
from nextfail.data.sample import with_data
from nextfail.errors import (
    BadValueError,
    ConflictError,
    MissingOptionError,
    UnsupportedError,
)
from nextfail.fitting.admission import check_size
from nextfail.fitting.analysis import Analysis
from nextfail.fitting.average import ModelAverage
from nextfail.fitting.context import FitContext
from nextfail.fitting.drift import RateHistory
from nextfail.fitting.modes import (
    MODES_IN_INTERVALS,
    alike_modes,
    check_has_modes,
    describes_each_mode,
    label_shares,
    models_of_modes,
    modes_kept,
    rare_labels,
)
from nextfail.model.bend import distances
from nextfail.model.prior import PriorText
from nextfail.model.stress import checked_stresses
from nextfail.model.stress_design import StressDesign
from nextfail.notes import Note, codes_of, prefixed
from nextfail.posterior.life import Unit
from nextfail.predictive.competing import CompetingHazards, Mixture
from nextfail.predictive.life_curve import LifeCurve, ParametricCurve, SampledCurve
from nextfail.predictive.predictive import Predictive

_UNNAMED_MODE = "unknown"
# The most cells that each get an answer of their own.
MOST_CELLS = 50


@dataclass(frozen=True)
class Ensemble:
    """What every question is put to.

    Attributes:
        modes: under the name of each mode or group of alike modes, the one with most failures
            first; under "" where all the failures are fitted as one.
        sample: the caller's, in cells if there are `stresses`.
        rows: those of its records that can be trusted.
        bend: forecasts at the use condition allow for a bend in the life-stress relationship.
        labels: for each of `modes`, the share of its failures that each label has.
    """

    name: str
    modes: Mapping[str, ModelAverage]
    sample: Sample
    stresses: StressDesign | None
    warnings: tuple[str, ...]
    rows: LifeData
    labels: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    bend: bool = False
    _history: list[RateHistory] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        family: object,
        sample: Sample,
        context: FitContext,
        *,
        each_mode: bool = False,
    ) -> "Ensemble":
        """The models that `family` names; see `ModelAverage.of`.

        With `each_mode` every failure mode has a model of its own, even where they are alike.
        """
        sample, stresses, notes = in_cells(sample, context)
        data = trusted(life_data(sample))
        check_has_modes(data, context)
        labels: dict[str, dict[str, float]] = {}
        if data.modes is not None and data.r:
            check_size(sample)
            unnamed = (data.modes == "") & (data.upper < np.inf)
            data = replace(data, modes=np.where(unnamed, _UNNAMED_MODE, data.modes))
            names, told = modes_kept(data, context)
            each_mode = each_mode or describes_each_mode(family, context)
            groups = [[name] for name in names] if each_mode else alike_modes(data, names)
            if len(groups) > 1 or context.without or each_mode:
                modes, labels = models_of_modes(
                    groups, family, data, sample.unit, context, stresses
                )
                told += tuple(
                    prefixed(name, w) for name, each in modes.items() for w in each.warnings
                )
                if data.interval_censored.any() and (len(groups) > 1 or context.without):
                    told += (MODES_IN_INTERVALS,)
                name = next(iter(modes.values())).name
                return cls(name, modes, sample, stresses, notes + told, data, labels)._with_bend(
                    context
                )
            data, labels = replace(data, modes=None).merged(), {"": label_shares(data, names)}
            notes += rare_labels(labels, data.r)
        fitted = sample if data is life_data(sample) else with_data(sample, data)
        lone = ModelAverage.of(family, fitted, context, stresses)
        return cls(
            lone.name, {"": lone}, sample, stresses, notes + lone.warnings, data, labels
        )._with_bend(context)

    def _with_bend(self, context: FitContext) -> "Ensemble":
        """A coefficient that the caller gave, or gave a prior, is taken at their word."""
        design, regression = self.stresses, self.best.model.regression
        if not (context.bend and design and design.use is not None and regression):
            return self
        estimated = any(
            not each.relationship.categorical and each.given is None and each.prior is None
            for each in design.stresses
        )
        beyond = (
            estimated
            and np.median(distances(self.best.posterior.draws().parameters, regression.conditions))
            > 0
        )
        return replace(self, bend=bool(beyond))

    @property
    def textbook(self) -> "Ensemble | None":
        """The same models with no allowance for a bend, if these have one."""
        return replace(self, bend=False) if self.bend else None

    @property
    def history(self) -> RateHistory | None:
        """The failures of the modes in question by calendar period, where the data have those."""
        if not self._history and has_periods(self.data):
            kept = [name for group in self.labels.values() for name in group]
            data = self.data.of_mode(*kept) if self.best.context.without else self.data
            # What the caller has said of the shape, or of stresses, has no rival.
            rival = (
                self.drifting
                and not self.stresses
                and all(
                    each.spec.free_shapes and not each.spec.priors
                    for each in (m.best for m in self.modes.values())
                )
            )
            self._history.append(RateHistory.of(self.steady_hazards(), data, rival=rival))
        return next(iter(self._history), None)

    @property
    def drifting(self) -> bool:
        """Whether forecasts let the failure rate change with the date."""
        return self.best.context.drift and has_periods(self.data)

    @property
    def lead(self) -> ModelAverage:
        """The models of the mode with most failures."""
        return next(iter(self.modes.values()))

    @property
    def best(self) -> Analysis:
        """The analysis that stands for all, where one is needed."""
        return self.lead.best

    @property
    def competing(self) -> bool:
        """Whether the failures have modes."""
        return "" not in self.modes

    @property
    def members(self) -> list[Analysis]:
        return [member for each in self.modes.values() for member in each.members]

    @property
    def single(self) -> bool:
        """Whether `best` is all there is."""
        return self.members == [self.best] and not (self.competing or self.drifting or self.bend)

    @property
    def is_exact(self) -> bool:
        """Whether posterior bounds on a failure time or a B-life cover exactly."""
        return self.single and self.best.is_exact

    @property
    def estimated(self) -> bool:
        """Whether anything is unknown."""
        return not self.single or bool(self.best.model.free)

    @property
    def family_weights(self) -> dict[str, float]:
        """The probability of each member of an average, after its mode's name if it has one."""
        return {
            f"{mode}: {name}" if mode else name: weight
            for mode, each in self.modes.items()
            for name, weight in each.family_weights.items()
        }

    @property
    def prior(self) -> str:
        """The prior of the members, in words."""
        return PriorText.of(*(analysis.space.prior for analysis in (self.best, *self.members)))

    @property
    def data(self) -> LifeData:
        return self.rows if self.competing else self.best.data

    def interval_name(self, asked: str) -> str:
        """Settle "auto", "exact" and "calibrated", which all integrate the parameters out."""
        if asked not in ("auto", "exact", "calibrated"):
            return asked
        unknown = [key for member in self.members for key in member.model.free_shapes]
        if unknown and asked == "exact":
            raise UnsupportedError(
                f"No exact interval exists for {self.name} with {', '.join(unknown)} unknown; "
                "give its value, or use the calibrated interval."
            )
        return "calibrated" if unknown else "exact"

    def risk_set(self, *, further_time: bool, cell: int | None = None) -> RiskSet:
        """The running units, of one cell or of all, on a clock of further time or the test's."""
        data = self.data if cell is None else self.data.of_cell(cell)
        clock = RiskSet.in_service if further_time or data.in_service else RiskSet.on_test
        return clock(data, None if self.sample.n is None else int(self._running(data)))

    def new_units(self, counts: Floats, waits: Floats, cell: int | None = None) -> RiskSet:
        """Lots of new units that start after `waits`, in `cell` or else at the use condition."""
        if self.data.n is None:
            raise UnsupportedError(
                f"The limit law {self.name} describes no single unit; "
                "choose an ordinary family, such as weibull."
            )
        if self.stresses and cell is None and (cell := self.stresses.use) is None:
            raise MissingOptionError(
                "New units need the stresses at which they will run; give `use`, "
                f"such as {self.stresses.labels[0].replace(' ', '')}."
            )
        return RiskSet.of_new_units(self.data, counts, waits, cell or 0)

    def cells(self) -> dict[str, int]:
        """The number of each tested cell under its label, the one with the longest lives first."""
        assert self.stresses is not None and self.best.model.regression is not None
        tested = self.best.model.regression.conditions[: self.stresses.cells]
        parameters, weights = self.best.posterior.draws()
        lives = weights @ np.broadcast_to(
            parameters.log_stretch(tested), (len(weights), len(tested))
        )
        return {self.stresses.labels[i]: int(i) for i in np.argsort(-lives, kind="stable")}

    def hazards(self, *, plug_in: bool = False) -> Mixture:
        """What a forecast is drawn from; with `plug_in`, at the estimates."""
        if self.drifting and not plug_in and (history := self.history):
            return history.hazards
        mixtures = tuple(
            each.hazards(plug_in=plug_in, bend=self.bend) for each in self.modes.values()
        )
        return ([CompetingHazards(mixtures)], np.ones(1)) if len(mixtures) > 1 else mixtures[0]

    def steady_hazards(self) -> CompetingHazards:
        """Equally weighted draws of all the modes, at a steady rate."""
        return CompetingHazards(
            tuple(each.hazards(plug_in=False, bend=self.bend) for each in self.modes.values())
        )

    def predictive(self, units: RiskSet, interval: str = "exact") -> Predictive:
        """The predictive distribution of the failures of `units`."""
        return Predictive.of(*self.hazards(plug_in=interval == "plug-in"), units)

    def life_curve(
        self, age: float | None, cell: int | None, *, plug_in: bool = False
    ) -> LifeCurve:
        """The survival of a unit in `cell` that has reached `age`, or of a new one."""
        new = self.new_units(np.ones(1), np.zeros(1), cell)
        sources, weights = self.hazards(plug_in=plug_in)
        if len(self.modes) > 1:
            return SampledCurve.of(sources[0], new, age, max(np.abs(self.data.span)))
        regression = self.best.model.regression
        condition = regression.conditions[new.cells] if regression else None
        unit = Unit(age, condition, all(member.positive for member in self.members))
        return ParametricCurve(tuple(sources), weights, unit)  # type: ignore[arg-type]

    def refuse_unless_plain(self, what: str) -> None:
        """The papers' methods are for one population, with one failure mode."""
        if self.competing or self.stresses:
            kind = "failure modes" if self.competing else "stresses"
            raise UnsupportedError(f"{what} cannot allow for {kind}; use the default.")
        self.best.spec.plain(what)

    def _running(self, data: LifeData) -> int:
        return self.sample.running.total if data.n is None else int(data.counts[data.running].sum())


def in_cells(
    sample: Sample, context: FitContext
) -> tuple[Sample, StressDesign | None, tuple[str, ...]]:
    """The sample with a cell for each combination of the named stresses, and their design."""
    data = life_data(sample)
    stresses = checked_stresses(
        data, context.stress or {}, context.temperature_unit, context.registry
    )
    named = [stress.column for stress in stresses]
    told = "unused-column" in codes_of(sample.notes)
    notes = tuple(
        Note(
            "unused-column",
            f"The stress {column} varies, and was left out, so its levels are pooled; "
            f"name its relationship with `stress`.",
        )
        for column, values in data.stresses.items()
        if column not in named and (values != values[0]).any() and not told
    )
    if not stresses:
        if context.use:
            raise MissingOptionError(
                "`use` gives a condition, and no stress is named; give `stress`, "
                "such as celsius=arrhenius."
            )
        return (
            sample if data.cell is None else with_data(sample, replace(data, cell=None)),
            None,
            notes,
        )
    if not (context.use is None or hasattr(context.use, "items")):
        raise BadValueError("`use` names no stresses; give a dict, such as {'celsius': 40}.")
    data = data.in_cells(named)
    if data.elapsed is not None and data.now < data.elapsed:
        raise ConflictError(
            f"One cell has survivors at {data.now:g}, and `elapsed` does not say whether they ran "
            "on too; leave it out, and list each cell's survivors at the age they have reached."
        )
    return with_data(sample, data), StressDesign.of(data, stresses, context.use or None), notes
