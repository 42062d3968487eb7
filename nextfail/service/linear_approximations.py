"""Linear methods for a model that has none of its own, by way of a model that does."""

from dataclasses import replace

from nextfail.classical.limit_laws import limit_spec
from nextfail.data.records import generalised_size
from nextfail.errors import UnsupportedError
from nextfail.fitting.analysis import Analysis
from nextfail.lookup.source import TableSource
from nextfail.notes import Note, distinct
from nextfail.registry import ModelSpec
from nextfail.results import Fit


def at_estimated_shapes(analysis: Analysis, estimates: Fit) -> Analysis:
    """The analysis with its unknown shapes taken as known: section 10 of Akhter et al."""
    spec = analysis.spec
    shapes = {key: estimates.params[key] for key in spec.free_shapes}
    # No other sample will have just these shapes, so their tables are kept out of the store.
    tables = TableSource(None, shared=None)
    return _with_spec(analysis, replace(spec, given={**spec.given, **shapes}), tables)


def as_approximate(fit: Fit, estimates: Fit, analysis: Analysis) -> Fit:
    """A linear fit at the shapes of `estimates`, less the errors that take those as known."""
    shapes = " and ".join(key for key in estimates.free if key not in fit.free)
    note = Note(
        "estimated-shape",
        f"The linear weights are approximate, as they take the estimate of {shapes} as the truth; "
        "the result is not exactly unbiased, and its mean squared errors are understated.",
    )
    return replace(
        fit,
        family=estimates.family,
        method=f"approx-{fit.method}" if fit.free else estimates.method,
        free=estimates.free,
        standard_errors={},
        covariance=None,
        _estimate=analysis.at(dict(fit.params)),
        warnings=distinct(estimates.warnings, fit.warnings, (note,)),
    )


def at_limit_law(analysis: Analysis) -> tuple[Analysis, tuple[str, ...]]:
    """The analysis under the limit law of the first failures, and what a reader must be told."""
    if analysis.spec.family.limit_law:
        return analysis, ()
    check_ordinary(analysis)
    spec = limit_spec(analysis.model, analysis.context.registry)
    note = Note(
        "limit-law-estimates",
        f"These are the parameters of {spec}, the limit law of the first failures of "
        f"{analysis.spec} in a very large sample; for that family's own, use blue.",
    )
    return _with_spec(analysis, spec, analysis.context.tables), (note,)


def check_ordinary(analysis: Analysis) -> None:
    """The limit laws are those of ordinary order statistics."""
    if generalised_size(analysis.sample):
        raise UnsupportedError(
            "The methods for a very large sample cannot allow for removals or records; "
            "use blue or blup."
        )


def _with_spec(analysis: Analysis, spec: ModelSpec, tables: TableSource) -> Analysis:
    return Analysis(spec, analysis.sample, replace(analysis.context, tables=tables))
