"""Tables that depend on a design alone, with no data: moments and pivots."""

from dataclasses import replace
from typing import Any

import numpy as np

from nextfail.classical.pivots import Quantiles
from nextfail.data import Sample, as_ranks
from nextfail.data.columns import as_times, as_whole_number
from nextfail.errors import BadValueError, ConflictError, LimitError, MissingOptionError
from nextfail.lookup.design import Design, rough_table
from nextfail.lookup.source import TableSource
from nextfail.model.life_model import LifeModel
from nextfail.orderstats import MAX_RANKS, MomentTable
from nextfail.registry import ModelSpec
from nextfail.results import PivotTable
from nextfail.service.options import future_ranks


def moment_table(
    model: ModelSpec, n: Any, upto: Any, ranks: Any, tables: TableSource
) -> MomentTable:
    """The table of all n ranks, of the first `upto`, or of `ranks`."""
    standard = model.plain("A table").distribution()
    n = _checked_size(model, n)
    if upto is not None and ranks is not None:
        raise ConflictError(
            "Both `upto` and `ranks` choose the ranks of the table; give one of them."
        )
    if ranks is not None:
        chosen = as_ranks(ranks)
    elif (size := n if upto is None else as_whole_number(upto, "upto", least=1)) is None:
        raise MissingOptionError(f"{standard.name} has no last rank; give `upto`.")
    elif size > MAX_RANKS:
        raise LimitError(
            f"A table of {size:,} ranks is over the limit of {MAX_RANKS:,}; "
            "ask for the first few with `upto`."
        )
    else:
        chosen = np.arange(1, size + 1)
    if n is not None and chosen[-1] > n:
        raise BadValueError(
            f"There is no rank {chosen[-1]}, as n is {n}; give `ranks` from 1 to {n}."
        )
    table = tables.get(standard, n, chosen)
    return replace(table, warnings=table.warnings + rough_table(table))


def pivot_table(
    model: ModelSpec, n: Any, r: Any, ranks: Any, probabilities: Any, seed: int, tables: TableSource
) -> PivotTable:
    """Tables 7, 8 and 11 of Akhter et al., for any family and design."""
    n = _checked_size(model.plain("A table"), n)
    r = as_whole_number(r, "r", least=1, most=min(n or MAX_RANKS, MAX_RANKS))
    p = as_times(probabilities, "probability")
    if not len(p) or not ((p > 0) & (p < 1)).all():
        raise BadValueError("A probability is missing or out of range; give some between 0 and 1.")
    observed = np.arange(1, r + 1)
    future = future_ranks(ranks, Sample(observed, n))
    design = Design(LifeModel.without_data(model), n, observed, future, tables)
    simulated = design.pivots(p, seed)
    pivots = dict(simulated.standardised)
    if len(future):
        pivots["T1*"] = values, errors = simulated.failures
        ratio = 1 + design.theory.parameters.mse[1, 1]
        pivots["T2*"] = Quantiles(values * ratio, errors * ratio)
    return PivotTable(
        family=str(model),
        n=n,
        r=r,
        ranks=future,
        probabilities=p,
        quantiles={name: found.values for name, found in pivots.items()},
        errors={name: found.errors for name, found in pivots.items()},
        warnings=design.warnings,
    )


def _checked_size(model: ModelSpec, n: Any) -> int | None:
    if n is None and not model.family.limit_law:
        raise MissingOptionError(
            f"The tables of {model.family.name} depend on the sample size; give `n`."
        )
    return None if n is None else as_whole_number(n, "n", least=1)
