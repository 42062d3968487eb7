"""The estimated parameters of a model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from nextfail.arrays import Floats
from nextfail.data import Sample
from nextfail.errors import MissingOptionError
from nextfail.model.stress_design import StressDesign
from nextfail.nonparametric.positions import plotting_positions
from nextfail.numerics.sides import tail_probabilities
from nextfail.output import axes, probability_plot, wording
from nextfail.output.numbers import as_given, number_format, percent, rough_percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.posterior.point_estimate import PointEstimate
from nextfail.registry import Family
from nextfail.results.acceleration import Ratio, ratio_blocks
from nextfail.results.arguments import as_points, as_probabilities
from nextfail.results.base import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_WEIGHTS_SHOWN = 25
_POOR_FIT = 0.05
_INTERVALS = {
    "pivot": "from simulated tests of this design (pivot). "
    "+/- is the Monte Carlo standard error of a bound",
    "exact": "from the Bayesian posterior, and exact if the model holds",
    "calibrated": "from the Bayesian posterior, and approximate (calibrated)",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Result):
    """A fitted lifetime distribution.

    Attributes:
        family: the model, such as "weibull" or "xlindley:psi=4".
        method: the estimator, such as "blue" or "mle"; "given" where nothing was estimated. It can
            also be "posterior", a central value of the posterior, where there is a prior or the
            likelihood has no maximum.
        params: every parameter by name, fixed ones included. With stresses, "intercept" and the
            coefficients of log life take the place of the scale.
        free: the names of the estimated ones.
        law: the standard distribution at the fitted shapes.
        standard_errors: of the free parameters, where they have one.
        covariance: of the free parameters, in the order of `free`.
        log_likelihood: of the censored sample at `params`, less the combinatorial constant.
        log_scale: a linear method worked on log times. Then `weights`, `mse` and `efficiency`
            refer to the location and scale of the log times.
        weights: for a linear method, the coefficients of the sorted failures in "loc" and "scale".
            A parameter that was given is left out.
        mse: their joint mean squared errors in units of scale², in the order of `weights`.
            For BLUEs these are V1, V2 and V3 of Akhter et al.
        efficiency: the MSE of each BLUE over that of its BLIE.
        intervals: confidence bounds of the free parameters, at `level`.
        interval: how they were found: "pivot", "exact" or "calibrated"; "none" in a forecast.
        interval_errors: the Monte Carlo standard errors of pivot bounds.
        correlation: of the failures with their expected positions under the fit.
        p_value: the simulated chance of so low a correlation if the family is right. Without a
            correlation, that of the piecewise test of fit.
        prior: that of posterior intervals, in words.
        acceleration_factors: life at the use condition, or in the mildest cell, over each cell's.
        life_ratios: for a stress that names groups, each group's life over the first one's.
        modes: the fit of each failure mode, where the data name them; see `JointFit`.
    """

    family: str
    method: str
    params: Mapping[str, float]
    free: tuple[str, ...]
    law: Family
    sample: Sample
    standard_errors: Mapping[str, float] = field(default_factory=dict)
    covariance: Floats | None = None
    log_likelihood: float | None = None
    log_scale: bool = False
    weights: Mapping[str, Floats] = field(default_factory=dict)
    mse: Floats | None = None
    efficiency: Mapping[str, float] = field(default_factory=dict)
    intervals: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    interval: str = "none"
    interval_errors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    level: float | None = None
    correlation: float | None = None
    p_value: float | None = None
    warnings: tuple[str, ...] = ()
    prior: str = ""
    acceleration_factors: tuple[Ratio, ...] = ()
    life_ratios: tuple[Ratio, ...] = ()
    modes: Mapping[str, "Fit"] = field(default_factory=dict)
    table_sources: Mapping[str, str] = field(default_factory=dict)
    _estimate: PointEstimate = None  # type: ignore[assignment]
    _stresses: StressDesign | None = None
    # Set beside linear estimates that the caller did not ask for by name.
    _mle: Mapping[str, float] | None = None

    _heading = "The fitted distribution"

    def __post_init__(self) -> None:
        if self._estimate is None:  # a caller's own, made from its public fields
            vars(self)["_estimate"] = PointEstimate.given(self.law, self.params, self.sample)
        super().__post_init__()

    def cdf(self, time: ArrayLike) -> Floats:
        """The fraction of units that have failed by `time`; with stresses, at the use condition."""
        with np.errstate(all="ignore"):
            return -np.expm1(-hazard_at(self, as_points(time, "time")))

    def quantile(self, p: ArrayLike) -> Floats:
        """The time by which a fraction `p` of units have failed; see `cdf`."""
        with np.errstate(all="ignore"):
            p = as_probabilities(p)
            if self._stresses or self._estimate.space.model.spec.limited:
                return self._estimate.time_at(-np.log1p(-p), _at_use(self))
            return self.params["loc"] + self.params["scale"] * self.law.quantile(p)

    def plot(
        self, ax: "Axes | None" = None, *, label: str | None = None, color: str | None = None
    ) -> "Axes":
        """Draw the failures on this family's probability paper, on `ax` or in a new figure.

        Several fits can share `ax`, each with its own `label` and `color`.
        """
        loc, series = self.params.get("loc", 0), plot_series(self)
        values = [
            f"{key} {significant(self.params[key], 3)}"
            for key in self.free[:3]
            if key in self.params
        ]
        counts = f"{self.sample.r:,} failed"
        if self.sample.n is not None:
            counts += f", {self.sample.n - self.sample.r:,} not"
        series[0] = replace(series[0], summary="; ".join(filter(None, [", ".join(values), counts])))
        look = axes.Look.on(ax, label, color, "")
        return probability_plot.draw(ax, self.sample, self.law, loc, series, self.family, look)

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in super()._fields().items() if name != "law"}

    def _page(self) -> Page:
        return _describe(self)


def point_estimate(fit: Fit) -> PointEstimate:
    """The model behind `fit`, at its estimates. With failure modes, that of the commonest."""
    return fit._estimate


def hazard_at(fit: Fit, times: Floats) -> Floats:
    """The fitted cumulative hazard of one failure mode."""
    return fit._estimate.cumulative_hazard(times, _at_use(fit))


def plot_series(fit: Fit) -> list[probability_plot.Series]:
    """Each cell's points and line. The only population, or the use condition, gets the band."""
    estimate, design, level = fit._estimate, fit._stresses, fit.level or 0.95
    data, regression, series = estimate.space.data, estimate.space.model.regression, []
    cells = data.cells()
    for number, name in enumerate(design.labels if design else [""]):
        condition = regression.conditions[[number]] if regression else None
        curve, band = partial(estimate.cumulative_hazard, conditions=condition), None
        with np.errstate(all="ignore"):
            if number == len(cells):
                times = hazards = np.empty(0)
                ages, name = estimate.time_at(np.array([0.01, 0.1]), condition), f"use: {name}"
            elif data.n is None:
                # Its failures have no fraction of a sample: the k-th comes at about H = k - 1/3.
                times, ages = fit.sample.failures, np.empty(0)
                hazards = (fit.sample.failure_ranks - 1 / 3) / (data.records or 1)
            else:
                cell = cells[number]
                times, fractions = plotting_positions(cell)
                # With late entry, the positions are of the units that lived to the first entry.
                hazards = curve(cell.entry.min(keepdims=True)) - np.log1p(-fractions)
                ages = np.array([0.3, 1]) * cell.span[1] if not len(times) else np.empty(0)
        if estimate.space.model.free and (not design or number == design.use):
            tails = tail_probabilities(level, "two-sided")
            band = (
                f"{percent(level)} band",
                partial(estimate.band, tails=tails, condition=condition),
            )
        ages = ages[np.isfinite(ages)]
        series.append(probability_plot.Series(name, times, hazards, ages, curve, band))
    return series


def _at_use(fit: Fit) -> Floats | None:
    if (regression := fit._estimate.space.model.regression) is None or fit._stresses is None:
        return None
    if fit._stresses.use is None:
        raise MissingOptionError(
            "Each cell of this fit has its own distribution; give `use` to choose one."
        )
    return regression.conditions[-1:]


def _describe(fit: Fit) -> Page:
    """The estimates, how well the family fits, and the weights of a linear method."""
    facts = [wording.data_fact(fit.sample), *stress_fact(fit)]
    if fixed := _fixed_parameters(fit):
        facts.append(("Given", f"{fixed}."))
    facts += wording.prior_fact(fit.prior)
    if fit.intervals and fit.level is not None:
        how = _INTERVALS.get(fit.interval, fit.interval)
        facts.append(("Interval", f"{percent(fit.level)} confidence intervals, {how}."))
    if quality := _quality(fit):
        facts.append(("Fit", quality))
    if fit._mle:
        others = wording.listed(
            [f"{key} {parameter_format(fit, key)(fit._mle[key])}" for key in fit.free]
        )
        text = f"Maximum likelihood, which other tools, life and count print, gives {others}."
        facts.append(("Compare", f"{text} With few failures it understates the spread of lives."))
    if fit.efficiency and fit._mle is None:
        ratios = [f"{ratio:.3f} for {name}" for name, ratio in fit.efficiency.items()]
        text = "The mean squared error of the unbiased estimate over that of the invariant one is"
        facts.append(("Efficiency", f"{text} {wording.listed(ratios)}{_of_log_times(fit)}."))
    blocks: list[str | Facts | Table] = [_answer(fit)]
    if fit.free:
        blocks.append(_table(fit))
    blocks += [
        *ratio_blocks(fit.acceleration_factors, fit.life_ratios, fit.level or 0),
        Facts(facts),
    ]
    if fit.weights and fit._mle is None and fit.sample.failed.total <= _MOST_WEIGHTS_SHOWN:
        blocks.append(_weights_table(fit))
    return Page(blocks, fit.warnings, _csv_table(fit))


def stress_fact(fit: Fit) -> list[tuple[str, str]]:
    """The relationships of an accelerated test."""
    if (design := next(iter(fit.modes.values()), fit)._stresses) is None:
        return []
    named = wording.listed([f"{s.column} ({s.relationship.name})" for s in design.stresses])
    cells = wording.counted(design.cells, "cell")
    text = f"{cells}. Log life follows {named}, and its spread is the same in all."
    for stress in design.stresses:
        if stress.relationship.name in ("arrhenius", "eyring"):
            text += f" The coefficient of {stress.column} is the activation energy, in eV."
    return [("Stresses", text)]


def model_fact(fit: Fit, family_weights: Mapping[str, float]) -> tuple[str, str]:
    """The family and its parameters, or the members of an average and their weights."""
    if fit.modes:
        parts = [f"{mode}: {model_fact(each, {})[1]}" for mode, each in fit.modes.items()]
        averaged = " Each is the most probable member of an average." * bool(family_weights)
        return "Model", f"Independent failure modes. {' '.join(parts)}{averaged}"
    if len(family_weights) > 1:
        heaviest_first = sorted(family_weights.items(), key=lambda member: -member[1])
        members = wording.listed(
            [f"{name} {rough_percent(weight)}" for name, weight in heaviest_first]
        )
        return "Model", f"An average over families, with these model probabilities: {members}."
    parts = []
    if fit.free:
        parts.append(f"{_estimates(fit)}, by {wording.ESTIMATORS.get(fit.method, fit.method)}")
    if fixed := _fixed_parameters(fit):
        parts.append(fixed)
    return "Model", f"{fit.law.name}, with {'; '.join(parts)}."


def _fixed_parameters(fit: Fit) -> str:
    """Such as "psi fixed at 4 and loc fixed at 0"; empty when all were estimated."""
    fixed = {name: value for name, value in fit.params.items() if name not in fit.free}
    return wording.listed([f"{name} fixed at {as_given(value)}" for name, value in fixed.items()])


def parameter_format(fit: Fit, name: str) -> Callable[[float], str]:
    """Writes a parameter finely enough to show how well it is known."""
    value = fit.params[name]
    if name in fit.intervals:
        return number_format(value, *fit.intervals[name])
    spread = fit.standard_errors.get(name, fit.params.get("scale", 1) if name == "loc" else 0.0)
    return number_format(value, value + spread)


def p_value_text(p_value: float) -> str:
    """A p-value, to no more digits than it has."""
    return "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


def _answer(fit: Fit) -> str:
    if not fit.free:
        return f"The {fit.law.name} family, with every parameter given."
    if not fit.sample.r and fit.level and (bounds := fit.intervals.get("scale")):
        bound = wording.with_unit(significant(bounds[0]), fit.sample)
        if bounds[1] == np.inf:
            confidence = f"{percent(fit.level)} confidence"
            return f"No unit has failed. The scale is above {bound}, at {confidence}."
    how = f"{wording.ESTIMATORS.get(fit.method, 'the method')} ({fit.method})"
    on_logs = " on log times" * fit.log_scale
    return f"The {fit.law.name} fit has {_estimates(fit)}, by {how}{on_logs}."


def _estimates(fit: Fit) -> str:
    return wording.listed([f"{k} {parameter_format(fit, k)(fit.params[k])}" for k in fit.free])


def _of_log_times(fit: Fit) -> str:
    return " of the log times" if fit.log_scale else ""


def _quality(fit: Fit) -> str:
    sentences = []
    if fit.correlation is not None:
        text = (
            f"The failures have a correlation of {fit.correlation:.4f} with their expected values"
        )
        if fit.p_value is not None:
            verdict = (
                "speaks against" if fit.p_value < _POOR_FIT else "by itself is no evidence against"
            )
            text += f", which {verdict} this family (simulated p-value {p_value_text(fit.p_value)})"
        sentences.append(f"{text}.")
    elif fit.p_value is not None:
        verdict = "speaks against" if fit.p_value < _POOR_FIT else "is no evidence against"
        sentences.append(
            "A comparison of the failures seen and expected, age by age, "
            f"{verdict} this family (p-value {p_value_text(fit.p_value)})."
        )
    if fit.log_likelihood is not None:
        sentences.append(f"The log likelihood is {fit.log_likelihood:.2f}.")
    return " ".join(sentences)


def _table(fit: Fit) -> Table:
    writers = [parameter_format(fit, name) for name in fit.free]

    def by_row(key: str, values: Sequence[float | None], label: str) -> Column:
        """Each parameter has its own units, so each row has its own format."""
        texts = ["-" if v is None else write(v) for write, v in zip(writers, values, strict=True)]
        return Column(key, values, label, texts=texts)

    columns = [
        Column("parameter", fit.free),
        by_row("estimate", [fit.params[name] for name in fit.free], "estimate"),
    ]
    if fit.standard_errors:
        errors = [fit.standard_errors.get(name) for name in fit.free]
        columns.append(Column("standard_error", errors, "standard error", significant))
    for end, key in enumerate(("lower", "upper")):
        if fit.intervals and fit.level is not None:
            bounds = _ends(fit.intervals, fit.free, end)
            columns.append(by_row(key, bounds, f"{key} {percent(fit.level)}"))
        if fit.interval_errors:
            errors = _ends(fit.interval_errors, fit.free, end)
            columns.append(Column(f"{key}_error", errors, "+/-", lambda e: significant(e, 2)))
    return Table(columns)


def _csv_table(fit: Fit) -> Table:
    names = list(fit.params)
    return Table(
        [
            Column("family", [fit.law.name] * len(names)),
            Column("parameter", names),
            Column("estimate", list(fit.params.values())),
            Column("fixed", [name not in fit.free for name in names]),
            Column("standard_error", [fit.standard_errors.get(name) for name in names]),
            Column("lower", _ends(fit.intervals, names, 0)),
            Column("upper", _ends(fit.intervals, names, 1)),
            Column("lower_error", _ends(fit.interval_errors, names, 0)),
            Column("upper_error", _ends(fit.interval_errors, names, 1)),
        ]
    )


def _ends(
    pairs: Mapping[str, tuple[float, float]], names: Sequence[str], end: int
) -> list[float | None]:
    return [pairs[name][end] if name in pairs else None for name in names]


def _weights_table(fit: Fit) -> Table:
    columns = [
        Column("rank", fit.sample.failure_ranks, "failure"),
        Column("time", fit.sample.failures),
    ]
    columns += [
        Column(name, np.asarray(weights), format=lambda weight: f"{weight:z.4f}")
        for name, weights in fit.weights.items()
    ]
    estimates = wording.listed(list(fit.weights))
    return Table(columns, f"The weight of each failure in the {estimates}{_of_log_times(fit)}:")
