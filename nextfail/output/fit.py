"""What a fit says."""

from collections.abc import Mapping, Sequence

import numpy as np

from nextfail.output import wording
from nextfail.output.numbers import percent, significant
from nextfail.output.page import Column, Facts, Page, Table
from nextfail.results import Fit

_MOST_WEIGHTS_SHOWN = 25
_POOR_FIT = 0.05
_INTERVALS = {
    "pivot": "from simulated tests of this design (pivot). "
    "+/- is the Monte Carlo standard error of a bound",
    "exact": "from the weight that the data give to each parameter value",
    "calibrated": "approximate, and allowing for the uncertainty of the others (calibrated)",
}


def describe(fit: Fit) -> Page:
    """The estimates, how well the family fits, and the weights of a linear method."""
    facts = [wording.data_fact(fit.sample)]
    if fixed := wording.fixed_parameters(fit):
        facts.append(("Given", f"{fixed}."))
    if fit.intervals and fit.level is not None:
        how = _INTERVALS.get(fit.interval, fit.interval)
        facts.append(("Interval", f"{percent(fit.level)} confidence intervals, {how}."))
    if quality := _quality(fit):
        facts.append(("Fit", quality))
    if fit.efficiency:
        ratios = [f"{ratio:.3f} for {name}" for name, ratio in fit.efficiency.items()]
        text = "The mean squared error of the unbiased estimate over that of the invariant one is"
        facts.append(("Efficiency", f"{text} {wording.listed(ratios)}{_of_log_times(fit)}."))
    blocks: list[str | Facts | Table] = [_answer(fit)]
    if fit.free:
        blocks.append(_table(fit))
    blocks.append(Facts(facts))
    if fit.weights and fit.sample.failed.total <= _MOST_WEIGHTS_SHOWN:
        blocks.append(_weights_table(fit))
    return Page(blocks, fit.warnings, _csv_table(fit))


def p_value_text(p_value: float) -> str:
    """A simulated p-value, to no more digits than it has."""
    return "<0.001" if p_value < 0.001 else f"{p_value:.3f}"


def _answer(fit: Fit) -> str:
    if not fit.free:
        return f"The {fit.law.name} family, with every parameter given."
    how = f"{wording.ESTIMATORS.get(fit.method, 'the method')} ({fit.method})"
    return f"The {fit.law.name} family, fitted by {how}{' on log times' if fit.log_scale else ''}."


def _of_log_times(fit: Fit) -> str:
    return " of the log times" if fit.log_scale else ""


def _quality(fit: Fit) -> str:
    sentences = []
    if fit.correlation is not None:
        text = (
            f"The failures have a correlation of {fit.correlation:.4f} with their expected places"
        )
        if fit.p_value is not None:
            verdict = (
                "speaks against" if fit.p_value < _POOR_FIT else "by itself is no evidence against"
            )
            text += f", which {verdict} this family (simulated p-value {p_value_text(fit.p_value)})"
        sentences.append(f"{text}.")
    if fit.log_likelihood is not None:
        sentences.append(f"The log likelihood is {fit.log_likelihood:.2f}.")
    return " ".join(sentences)


def _table(fit: Fit) -> Table:
    writers = [wording.parameter_format(fit, name) for name in fit.free]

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
